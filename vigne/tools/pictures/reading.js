// The reading page: wrapping a row's words, lighting their partners, and searching.

const rows = [...main.querySelectorAll("section > div")];
const preparedRows = [];
const sentencesOf = (row) => [row.children[0], row.children[1]];
const tabStopsOf = (sentence) => [...sentence.querySelectorAll("[tabindex='0']")];

let query = null; // of the search box
let matchingRows = [];
let currentMatch = -1; // an index into matchingRows

// Wraps each label of a row in a span that knows its `partners`. reading.py describes the data.
function prepare(row) {
  if (row.isPrepared) return;
  row.isPrepared = true;
  preparedRows.push(row);
  const [sourceLabels, targetLabels, links] = row.dataset.links.split(",").map(parseLinks);
  const sources = wrapLabels(row.children[0], sourceLabels);
  const targets = wrapLabels(row.children[1], targetLabels);
  for (const [i, j] of links) {
    sources[i].partners.push(targets[j]);
    targets[j].partners.push(sources[i]);
  }
  for (const word of [...sources, ...targets]) {
    // Punctuation is dimmed only with the word before it.
    const followsLinkedWord = word.tabIndex < 0 && word.previousElementSibling?.matches(":not(.alone)");
    word.classList.toggle("alone", !word.partners.length && !followsLinkedWord);
  }
  markMatches(row);
}

function wrapLabels(sentence, labels) {
  const characters = [...sentence.textContent]; // offsets count code points
  let end = 0;
  const take = (length) => characters.slice(end, (end += length)).join("");
  sentence.replaceChildren();
  for (const [gap, length] of labels) {
    if (gap) sentence.append(take(gap));
    const word = Object.assign(document.createElement("span"), { textContent: take(length), partners: [] });
    word.tabIndex = /[\p{L}\p{N}]/u.test(word.textContent) ? 0 : -1;
    sentence.append(word);
  }
  if (end < characters.length) sentence.append(take(characters.length));
  return [...sentence.children];
}

// Lights some words and their partners. With `isSaid`, the readout names the partners too, for
// screen readers and in case they are out of sight.
function light(words, isSaid) {
  for (const word of main.querySelectorAll(".lit")) word.classList.remove("lit");
  const partners = [...new Set(words.flatMap((word) => word.partners))];
  for (const word of [...words, ...partners]) word.classList.add("lit");
  const names = words.length === 1 && (partners.map((word) => word.textContent).join(" ") || "no partner");
  byId("readout").textContent = (isSaid && names) || "";
}

// The words that a selection covers, in the column where it began.
function findSelectedWords() {
  const selection = getSelection();
  const sentence = selection.anchorNode?.parentElement?.closest("main p");
  if (selection.isCollapsed || !sentence) return [];
  const range = selection.getRangeAt(0);
  const side = sentence.previousSibling ? 1 : 0;
  const isCovered = ({ firstChild: text }) =>
    range.intersectsNode(text) &&
    !(text === range.endContainer && range.endOffset === 0) &&
    !(text === range.startContainer && range.startOffset === text.length);
  const coveredRows = preparedRows.filter((row) => range.intersectsNode(row));
  return coveredRows.flatMap((row) => [...row.children[side].children].filter(isCovered));
}

// A selection comes first, then the word under the pointer, and then the one with the focus.
function lightChoice(pointed) {
  const selected = findSelectedWords();
  if (selected.length) light(selected, true);
  else if (pointed?.partners) light([pointed], pointed === document.activeElement);
  else light(document.activeElement.partners ? [document.activeElement] : [], true);
}

function markMatches(row) {
  for (const word of row.querySelectorAll(".found")) word.classList.remove("found");
  for (const word of query ? sentencesOf(row).flatMap((sentence) => query.findWords(sentence)) : []) {
    for (const marked of [word, ...word.partners]) marked.classList.add("found");
  }
}

function search() {
  const typed = byId("search").value.trim();
  const textsOf = (row) => sentencesOf(row).map((sentence) => sentence.textContent);
  [query, matchingRows] = typed ? Query.run(typed, rows, textsOf) : [null, []];
  preparedRows.forEach(markMatches);
  byId("previous").disabled = byId("next").disabled = !matchingRows.length;
  // The place is kept while typing, and Enter goes on from there.
  const top = elementAtTop("section > div") ?? rows[0];
  const isAbove = (row) => row.compareDocumentPosition(top) & Node.DOCUMENT_POSITION_FOLLOWING;
  currentMatch = matchingRows.filter(isAbove).length - 1;
  main.querySelector(".current")?.classList.remove("current");
  const count = `${formatNumber(matchingRows.length)} found`;
  byId("status").textContent = !typed ? "" : matchingRows.length ? count : "No such word; * ends a prefix";
  measureToolbar();
}

// Firefox does not scroll into a section that it has not laid out. The neighbours are laid out too,
// or they would move the element when their real heights became known.
function scrollToElement(element, block) {
  const section = element.closest("section");
  for (const near of [section.previousElementSibling, section, section.nextElementSibling]) {
    near?.classList.add("laid-out");
  }
  element.scrollIntoView({ block });
}

function goToMatch(step) {
  if (!matchingRows.length) return;
  const previous = main.querySelector(".current");
  currentMatch += step < 0 && !previous ? 0 : step;
  currentMatch = (currentMatch + matchingRows.length) % matchingRows.length;
  const row = matchingRows[currentMatch];
  prepare(row);
  previous?.classList.remove("current");
  row.classList.add("current");
  scrollToElement(row.querySelector(".found") ?? row, "center");
  byId("status").textContent = `${formatNumber(currentMatch + 1)} of ${formatNumber(matchingRows.length)}`;
}

// Moves the focus to the first word of the next row that has one on that side.
function focusRow(index, step, side) {
  for (; rows[index]; index += step) {
    prepare(rows[index]);
    const [word] = tabStopsOf(rows[index].children[side]);
    if (word) return word.focus();
  }
}

// Returns what a key does, if anything.
function findAction(key, { target, shiftKey }) {
  if (target === byId("search")) return key === "enter" && (() => goToMatch(shiftKey ? -1 : 1));
  if (key === "/") return () => byId("search").select();
  if (key === "tab" && !shiftKey && target.matches("#dim, body")) {
    // Tab enters the text where it is being read, and not at its start.
    const top = elementAtTop("section > div");
    return top && (() => focusRow(rows.indexOf(top), 1, 0));
  }
  if (!target.partners || shiftKey) return;
  const sentence = target.parentNode;
  const [index, side] = [rows.indexOf(sentence.parentNode), sentence.previousSibling ? 1 : 0];
  const neighbours = [target.previousElementSibling, target.nextElementSibling];
  const [left, right] = sentence.dir === "rtl" ? neighbours.reverse() : neighbours;
  return {
    arrowleft: () => left?.focus(),
    arrowright: () => right?.focus(),
    arrowup: () => focusRow(index - 1, -1, side),
    arrowdown: () => focusRow(index + 1, 1, side),
    escape: () => target.blur(),
  }[key];
}

document.onkeydown = (event) => {
  const action = !event.ctrlKey && !event.metaKey && findAction(keyOf(event), event);
  if (!action) return;
  event.preventDefault();
  action();
};
main.onmouseover = (event) => lightChoice(event.target);
main.onclick = (event) => event.target.partners && event.target.focus({ preventScroll: true });
main.onmouseleave = document.onselectionchange = () => lightChoice();
for (const type of ["focusin", "focusout"]) main.addEventListener(type, () => lightChoice());
main.onpointerdown = (event) => {
  // A selection over several rows stays in its column.
  const sentence = event.target.closest("p");
  main.classList.toggle("selecting-source", Boolean(sentence && !sentence.previousSibling));
  main.classList.toggle("selecting-target", Boolean(sentence?.previousSibling));
};

onSearch(search);
byId("previous").onclick = () => goToMatch(-1);
byId("next").onclick = () => goToMatch(1);
byId("dim").onchange = () => main.classList.toggle("dim", byId("dim").checked);
onbeforeprint = () => byId("dim").checked && rows.forEach(prepare);

const prepareSection = (section) => section.querySelectorAll("div").forEach(prepare);
const observer = drawWhenNear(prepareSection);
for (const section of main.children) observer.observe(section);

const place = keepPlace(() => ({ row: rows.indexOf(elementAtTop("section > div")), dims: byId("dim").checked }));
byId("dim").checked = main.classList.toggle("dim", Boolean(place?.dims));
if (rows[place?.row]) scrollToElement(rows[place.row], "start");
