// The controls, the mouse and the keyboard.

const byId = (id) => document.getElementById(id);
const dataOf = (element) => JSON.parse(element.dataset.json);
const main = document.querySelector("main");
const translations = [...document.querySelectorAll(".translations button")];

const pairs = [...main.children].map((markup) => ({ ...dataOf(markup), markup }));
const review = new Review(dataOf(main), pairs, (pair) => {
  if (pair.view) draw(pair);
  report();
});
const list = new PairList(main, draw);

let pattern = null; // of the search
let translation = null; // the button that is pressed
let picked = null; // a word that was clicked, and waits for its partner
let isSaved = true;

const ORDERS = {
  given: () => 0,
  unsure: (one, other) => other.doubt - one.doubt || one.score - other.score,
  line: (one, other) => one.line - other.line,
};
const FILTERS = { all: () => true, open: (pair) => !pair.gold, reviewed: (pair) => pair.gold };

function draw(pair) {
  pair.view ??= new PairView(pair);
  pair.view.paint(pair.gold === review.given(pair));
  pair.view.light(pattern);
  return pair.view.section;
}

function choosePairs() {
  const typed = byId("search").value.trim();
  const line = typed.match(/^#(\d+)$/);
  pattern = line ? null : patternOf(typed);
  let chosen = pairs.filter(FILTERS[byId("filter").value]);
  if (line) chosen = chosen.filter((pair) => pair.line + 1 === Number(line[1]));
  if (pattern) {
    chosen = chosen.filter((pair) => (pair.folded ??= pair.text.map(folded).join("\n")).search(pattern) >= 0);
  }
  if (translation) {
    const lines = new Set(dataOf(translation));
    chosen = chosen.filter((pair) => lines.has(pair.line));
  }
  list.show(chosen.sort(ORDERS[byId("order").value]));
  const top = main.offsetTop - document.querySelector("nav").offsetHeight;
  scrollTo(0, Math.min(scrollY, top));
  report();
}

function report() {
  const number = (count) => count.toLocaleString("en");
  const reviewed = pairs.filter((pair) => pair.gold).length;
  const elsewhere = Object.keys(review.corpus.gold).length - pairs.filter((pair) => review.given(pair)).length;
  byId("status").textContent =
    `${number(list.pairs.length)} of ${number(pairs.length)} shown, ${number(reviewed)} reviewed` +
    (elsewhere ? `, and gold for ${number(elsewhere)} more` : "");
  byId("undo").disabled = !review.done.length;
  byId("redo").disabled = !review.undone.length;
  byId("save").disabled = !(reviewed + elsewhere);
  byId("cell").textContent = "";
  byId("unkept").hidden = review.isKept;
}

function edit(pair, gold) {
  isSaved = false;
  review.edit(pair, gold);
}

function toggle(view, positions, mark) {
  if (view.isEmpty) return;
  const marks = view.marks();
  const cell = positions.join(" ");
  if (marks.get(cell) === mark) marks.delete(cell);
  else marks.set(cell, mark);
  edit(view.pair, formatGold(marks));
  aim(view, positions);
}

function aim(view, positions) {
  view.aim(positions);
  describe(view, view.aimed);
}

function describe(view, positions) {
  const [source, target] = positions.map((position, side) => view.labels(side, position)[1].cloneNode(true));
  const kind = { [SURE]: "sure", [POSSIBLE]: "possible" }[view.marks().get(positions.join(" "))] ?? "no";
  byId("cell").replaceChildren(source.firstChild, " – ", target.firstChild, `: ${kind} link`);
}

function pick(word) {
  for (const label of document.querySelectorAll(".picked")) label.classList.remove("picked");
  picked = word;
  for (const label of word?.view.labels(word.side, word.position) ?? []) label.classList.add("picked");
}

function step(changed) {
  if (changed) isSaved = false;
  list.goTo(changed);
  report();
}

function save() {
  if (byId("save").disabled) return;
  const name = decodeURIComponent(location.pathname.split("/").at(-1)).replace(/\.html?$/i, "");
  const link = document.createElement("a");
  // As text/plain, some browsers would add .txt to the name.
  link.href = URL.createObjectURL(new Blob([review.file()], { type: "application/octet-stream" }));
  link.download = `${name || "links"}.gold`;
  link.click();
  isSaved = true;
}

main.onclick = (event) => {
  const view = event.target.closest("section")?.view;
  const label = event.target.closest(".source > *, .target > *");
  const mark = event.shiftKey ? POSSIBLE : SURE;
  const first = picked?.view === view ? picked : null;
  pick(null);
  if (!view) return;
  if (event.target === view.checkbox) {
    edit(view.pair, view.checkbox.checked ? formatGold(view.marks()) : "");
  } else if (event.target.closest("svg")) {
    toggle(view, vigneCellAt(view.grid, event), mark);
  } else if (label && getSelection().isCollapsed) {
    const side = label.parentNode.className === "source" ? 0 : 1;
    const position = [...label.parentNode.children].indexOf(label);
    if (first && first.side !== side) {
      toggle(view, side ? [first.position, position] : [position, first.position], mark);
    } else if (first?.position !== position) {
      pick({ view, side, position });
    }
  }
  view.section.focus({ preventScroll: true });
};
main.onmousemove = (event) => {
  const view = event.target.closest("svg")?.closest("section").view;
  if (view) describe(view, vigneCellAt(view.grid, event));
  else byId("cell").textContent = "";
};
main.onmousedown = (event) => {
  if (event.shiftKey && picked) event.preventDefault(); // or it would select the text in between
};

// On a keyboard without Latin letters, a key goes by its place.
function keyOf(event) {
  const key = /^[ -~]+$/.test(event.key) ? event.key : event.code.replace(/^Key/, "");
  return key.toLowerCase();
}

function pageAction(key, event, view) {
  const isTyping = event.target === byId("search");
  if (event.ctrlKey || event.metaKey) {
    if (key === "s") return save;
    if (isTyping) return;
    if (key === "y" || (key === "z" && event.shiftKey)) return () => step(review.redo());
    return key === "z" && (() => step(review.undo()));
  }
  if (isTyping) return key === "enter" && (() => list.goTo(list.pairs[0]));
  if (event.target.matches("select")) return;
  const place = list.pairs.indexOf(view?.pair);
  return {
    "/": () => byId("search").select(),
    escape: () => pick(null),
    j: () => list.goTo(list.pairs[place + 1]),
    k: () => list.goTo(list.pairs[place - 1]),
  }[key];
}

function pairAction(key, event, view) {
  if (!view || event.ctrlKey || event.metaKey || event.target !== view.section) return;
  const rightwards = view.grid.parentNode.dir === "rtl" ? -1 : 1;
  const move = (down, across) => () => {
    if (view.isEmpty) return;
    aim(view, [view.aimed[0] + down, view.aimed[1] + across]);
    view.cursor.scrollIntoView({ block: "nearest", inline: "nearest" });
  };
  const mark = (kind) => () => event.repeat || toggle(view, view.aimed, kind);
  return {
    arrowup: move(-1, 0),
    arrowdown: move(1, 0),
    arrowleft: move(0, -rightwards),
    arrowright: move(0, rightwards),
    s: mark(SURE),
    p: mark(POSSIBLE),
    " ": mark(event.shiftKey ? POSSIBLE : SURE),
    enter: () => {
      if (event.repeat) return; // a key that is held down would pass pairs unseen
      edit(view.pair, formatGold(view.marks()));
      list.goTo(list.pairs[list.pairs.indexOf(view.pair) + 1]);
    },
  }[key];
}

document.onkeydown = (event) => {
  if (event.altKey || event.isComposing) return;
  const [key, view] = [keyOf(event), event.target.closest("section")?.view];
  const action = pageAction(key, event, view) || pairAction(key, event, view);
  if (!action) return;
  event.preventDefault();
  action();
};

for (const button of translations) {
  button.disabled = false;
  button.onclick = () => {
    translation = translation === button ? null : button;
    for (const other of translations) other.setAttribute("aria-pressed", other === translation);
    choosePairs();
  };
}
byId("search").oninput = byId("order").onchange = byId("filter").onchange = choosePairs;
byId("undo").onclick = () => step(review.undo());
byId("redo").onclick = () => step(review.redo());
byId("save").onclick = save;
onbeforeprint = () => list.extend(pairs.length);
onbeforeunload = (event) => {
  if (!review.isKept && !isSaved) event.preventDefault();
};

for (const element of document.querySelectorAll("nav, details")) element.hidden = false;
byId("tokens").hidden = !pairs.some((pair) => pair.words);
choosePairs();
