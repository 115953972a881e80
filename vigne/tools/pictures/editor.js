// The correcting page's controls, mouse and keyboard.

const corpus = readData(main);
const translations = [...document.querySelectorAll(".translations button")];
const pairs = [...main.children].map((markup) => ({ ...readData(markup), markup }));
const review = new Review(corpus, pairs, (pair) => {
  if (pair.view) paint(pair);
  updateStatus();
});
const list = new PairList(draw);
const title = document.title;

let query = null; // of the search box
let translation = null; // the button that is pressed
let current = null; // the pair that the keys are about
let picked = null; // a word that was clicked, and waits for its partner

const ORDERS = {
  given: () => 0,
  unsure: (one, other) => other.expectedError - one.expectedError || one.score - other.score,
  line: (one, other) => one.line - other.line,
};
const FILTERS = {
  all: () => true,
  open: (pair) => !pair.state.isReviewed,
  reviewed: (pair) => pair.state.isReviewed,
};

function draw(pair) {
  pair.view ??= new PairView(pair);
  paint(pair);
  pair.view.fit();
}

function paint(pair) {
  const showsErrors = byId("errors").checked && Boolean(pair.given) && review.isAsGiven(pair);
  pair.view.paint(showsErrors, review.isUnsaved(pair));
  pair.view.light(query);
}

// Lists the pairs that the search, the filter and the translation's button ask for.
function choosePairs() {
  const typed = byId("search").value.trim();
  const line = Number(typed.match(/^#(\d+)$/)?.[1]);
  let matches = line ? pairs.filter((pair) => pair.line === line - 1) : pairs;
  query = null;
  if (typed && !line) [query, matches] = Query.run(typed, pairs, (pair) => pair.text);
  const examples = translation && new Set(readData(translation));
  const chosen = matches.filter(FILTERS[byId("filter").value]).filter((pair) => examples?.has(pair.line) ?? true);
  for (const button of translations) button.setAttribute("aria-pressed", button === translation);
  list.show(chosen.sort(ORDERS[byId("order").value]));
  byId("nothing").textContent = chosen.length ? "" : explainEmptyList(typed, line, matches.length);
  if (!chosen.includes(current)) current = null;
  scrollTo(0, Math.min(scrollY, main.offsetTop - toolbar.offsetHeight));
  updateStatus();
}

function explainEmptyList(typed, line, hiddenPairs) {
  if (hiddenPairs || !typed) return "No pair on this page passes the filter.";
  const problem = line
    ? `Line ${line} is not on this page.`
    : `No pair on this page has “${typed}”. Whole words are matched; end one in * to match its start.`;
  if (pairs.length === corpus.size || line > corpus.size) return problem;
  const option = line ? `--lines ${line - 1}:${line}` : `--find "${typed.replace(/["$`\\]/g, "\\$&")}"`;
  const share = `${formatNumber(pairs.length)} of the corpus's ${formatNumber(corpus.size)} pairs`;
  return `${problem} The page has only ${share}. To look in all of them, run vigne show again with ${option}.`;
}

function updateStatus() {
  const count = (test) => pairs.filter(test).length;
  const [reviewed, unsaved] = [count(FILTERS.reviewed), count((pair) => review.isUnsaved(pair))];
  const elsewhere = Object.keys(corpus.gold ?? {}).length - count((pair) => pair.given);
  byId("status").textContent =
    `${formatNumber(list.pairs.length)} of ${formatNumber(pairs.length)} shown, ${formatNumber(reviewed)} reviewed` +
    (elsewhere ? `, and gold for ${formatNumber(elsewhere)} more` : "");
  byId("unsaved").textContent = unsaved ? `${formatNumber(unsaved)} not saved` : "";
  document.title = unsaved ? `● ${title}` : title;
  byId("save").disabled = !(reviewed + elsewhere + unsaved || corpus.gold);
  byId("save").classList.toggle("due", unsaved > 0);
  byId("undo").disabled = !review.done.length;
  byId("redo").disabled = !review.undone.length;
  byId("unkept").hidden = review.isKept;
  describeCell(current?.view);
  measureToolbar();
}

// The readout names the cell under the pointer, or else the one under the cursor.
function describeCell(view, positions = view?.aimed) {
  if (!positions) return byId("readout").replaceChildren();
  const [source, target] = positions.map((position, side) => view.labels(side, position)[1].cloneNode(true));
  const mark = parseMarks(view.pair.state.links).get(positions.join(" "));
  const kind = { [SURE]: "sure", [POSSIBLE]: "possible" }[mark] ?? "no";
  byId("readout").replaceChildren(source.firstChild, " – ", target.firstChild, `: ${kind} link`);
}

function goTo(pair) {
  if (!pair) return;
  list.drawAround(pair);
  pair.section.focus({ preventScroll: true });
  const isTall = pair.section.offsetHeight > innerHeight - toolbar.offsetHeight - 42;
  pair.section.scrollIntoView({ block: isTall ? "start" : "nearest" });
  pair.view.revealCursor();
}

function goToNeighbour(step) {
  const firstSeen = elementAtTop("section")?.pair ?? list.pairs[0];
  goTo(current ? list.pairs[list.pairs.indexOf(current) + step] : firstSeen);
}

function toggleLink(view, positions, mark) {
  if (view.isEmpty) return;
  const marks = parseMarks(view.pair.state.links);
  const cell = positions.join(" ");
  if (marks.get(cell) === mark) marks.delete(cell);
  else marks.set(cell, mark);
  view.aim(positions);
  const links = formatLinks([...marks].map(([key, kind]) => [...positionsOf(key), kind]));
  review.edit(view.pair, { links, isReviewed: true });
}

function pickWord(word) {
  for (const label of document.querySelectorAll(".picked")) label.classList.remove("picked");
  picked = word;
  for (const label of word?.view.labels(word.side, word.position) ?? []) label.classList.add("picked");
}

// Goes to the cell that an undo or a redo has changed. If the list lacks its pair, all are listed.
function showChange([pair, before] = []) {
  if (!pair) return;
  if (!list.pairs.includes(pair)) {
    [byId("search").value, byId("filter").value, translation] = ["", "all", null];
    choosePairs();
  }
  list.drawAround(pair);
  const [was, is] = [before, pair.state].map((state) => parseMarks(state.links));
  const cell = [...was.keys(), ...is.keys()].find((key) => was.get(key) !== is.get(key));
  if (cell) pair.view.aim(positionsOf(cell));
  goTo(pair);
  describeCell(pair.view);
}

function saveGold() {
  if (byId("save").disabled) return;
  const name = decodeURIComponent(location.pathname.split("/").at(-1)).replace(/\.html?$/i, "");
  const link = document.createElement("a");
  // As text/plain, some browsers would add .txt to the name.
  link.href = URL.createObjectURL(new Blob([review.save()], { type: "application/octet-stream" }));
  link.download = `${name || "links"}.gold`;
  link.click();
  current?.section.focus({ preventScroll: true });
}

main.addEventListener("focusin", (event) => {
  current = event.target.closest("section").pair;
  if (!current.view) draw(current);
  describeCell(current.view);
});
main.onclick = (event) => {
  const view = event.target.closest("section")?.pair.view;
  const label = event.target.closest(".source > *, .target > *");
  const mark = event.shiftKey ? POSSIBLE : SURE;
  const first = picked?.view === view ? picked : null;
  const isSelectingText = label?.matches("span") && !getSelection().isCollapsed;
  pickWord(null);
  if (!view) return;
  view.section.focus({ preventScroll: true });
  if (event.target === view.checkbox) {
    review.edit(view.pair, { ...view.pair.state, isReviewed: view.checkbox.checked });
  } else if (event.target.closest("svg")) {
    toggleLink(view, vigneCellAt(view.grid, event), mark);
  } else if (label && !isSelectingText) {
    const side = label.parentNode.className === "source" ? 0 : 1;
    const position = [...label.parentNode.children].indexOf(label);
    if (first && first.side !== side) {
      toggleLink(view, side ? [first.position, position] : [position, first.position], mark);
    } else if (first?.position !== position) {
      pickWord({ view, side, position });
    }
  }
};
main.onmousemove = (event) => {
  const view = event.target.closest("svg")?.closest("section").pair.view;
  if (view) describeCell(view, vigneCellAt(view.grid, event));
  else describeCell(current?.view);
};
main.onmousedown = (event) => {
  // Shift or a quick second click would select text, when words are meant.
  if (!event.target.closest(".source > *, .target > *")) return;
  getSelection().removeAllRanges();
  if (event.shiftKey || picked) event.preventDefault();
};

// Returns what a key does anywhere in the page, if anything.
function findPageAction(key, event) {
  const isTyping = event.target === byId("search");
  if (event.ctrlKey || event.metaKey) {
    if (key === "s") return saveGold;
    if (isTyping) return;
    if (key === "y" || (key === "z" && event.shiftKey)) return () => showChange(review.redo());
    return key === "z" && (() => showChange(review.undo()));
  }
  if (isTyping) return key === "enter" && (() => goTo(list.pairs[0]));
  if (event.target.matches("select")) return;
  if (key === " " && event.target === current?.view.checkbox && !isInView(event.target)) {
    return () => event.target.scrollIntoView({ block: "nearest" });
  }
  return {
    "/": () => byId("search").select(),
    escape: () => pickWord(null),
    j: () => goToNeighbour(1),
    k: () => goToNeighbour(-1),
    home: () => goTo(list.pairs[0]),
    end: () => goTo(list.pairs.at(-1)),
  }[key];
}

// Returns what a key does in the pair that has the focus, if anything.
function findPairAction(key, event) {
  if (event.ctrlKey || event.metaKey || event.target !== current?.section) return;
  const { view } = current;
  const rightwards = view.figure.dir === "rtl" ? -1 : 1;
  const move = (down, across) => () => {
    if (view.isEmpty) return;
    view.aim([view.aimed[0] + down, view.aimed[1] + across]);
    view.revealCursor();
    describeCell(view);
  };
  // Nothing unseen is edited: Space scrolls on as in any page, and the other keys scroll back.
  const edit = (change) => {
    if (view.isCursorInView) return () => event.repeat || change(); // a held key would edit blindly
    return key !== " " && (() => view.revealCursor());
  };
  const accept = () => {
    review.edit(current, { ...current.state, isReviewed: true });
    goToNeighbour(1);
  };
  return {
    arrowup: move(-1, 0),
    arrowdown: move(1, 0),
    arrowleft: move(0, -rightwards),
    arrowright: move(0, rightwards),
    s: edit(() => toggleLink(view, view.aimed, SURE)),
    p: edit(() => toggleLink(view, view.aimed, POSSIBLE)),
    " ": edit(() => toggleLink(view, view.aimed, event.shiftKey ? POSSIBLE : SURE)),
    enter: edit(accept),
  }[key];
}

document.onkeydown = (event) => {
  const key = keyOf(event);
  const action = findPageAction(key, event) || findPairAction(key, event);
  if (!action) return;
  event.preventDefault();
  action();
};

function describePlace() {
  const top = elementAtTop("section");
  return {
    controls: ["search", "order", "filter"].map((id) => [id, byId(id).value]),
    translation: translations.indexOf(translation),
    top: top && [top.pair.line, top.getBoundingClientRect().top],
    cursor: current && [current.line, current.view.aimed],
  };
}

function restorePlace(place) {
  for (const [id, value] of place?.controls ?? []) byId(id).value = value;
  translation = translations[place?.translation] ?? null;
  choosePairs();
  const [top, focused] = [place?.top, place?.cursor].map((spot) => list.pairs.find(({ line }) => line === spot?.[0]));
  if (focused) {
    focused.section.focus({ preventScroll: true });
    list.drawAround(focused);
    current = focused;
    focused.view.aim(place.cursor[1]);
    describeCell(focused.view);
  }
  if (top) {
    list.drawAround(top);
    scrollBy(0, top.section.getBoundingClientRect().top - place.top[1]);
  }
}

const drawnPairs = () => list.pairs.filter((pair) => pair.view);

for (const button of translations) {
  button.disabled = false;
  button.onclick = () => {
    translation = translation === button ? null : button;
    choosePairs();
  };
}
onSearch(choosePairs);
byId("order").onchange = byId("filter").onchange = choosePairs;
byId("errors").onchange = () => drawnPairs().forEach(paint);
byId("undo").onclick = () => showChange(review.undo());
byId("redo").onclick = () => showChange(review.redo());
byId("save").onclick = saveGold;
onresize = () => drawnPairs().forEach((pair) => pair.view.fit());
onbeforeprint = () => list.pairs.forEach(draw);
onbeforeunload = (event) => {
  if (!review.isKept && pairs.some((pair) => review.isUnsaved(pair))) event.preventDefault();
};

document.querySelector("details").hidden = false;
byId("errors").parentNode.hidden = !pairs.some((pair) => pair.given);
byId("errors").checked = corpus.showsErrors;
byId("spans").hidden = !corpus.savesSpans;
byId("tokens").hidden = corpus.savesSpans || pairs.every(({ words }) => words.every((side) => new Set(side).size === side.length));
restorePlace(keepPlace(describePlace));
