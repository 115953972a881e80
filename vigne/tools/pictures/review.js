// The gold links that a reviewer makes: their history, their storage, and the file that is saved.
//
// A pair's `gold` is a line of that file: "i-j" for a sure link and "i?j" for a possible one, "-"
// for no links, and empty if it is not reviewed. But it counts the grid's rows and columns, and
// where those are tokens the pair's `words` have the word of each.

const SURE = "-";
const POSSIBLE = "?";

// From a line to a Map from "i j" to SURE or POSSIBLE, and back.
function parseGold(line) {
  return new Map([...line.matchAll(/(\d+)([-?])(\d+)/g)].map(([, i, mark, j]) => [`${i} ${j}`, mark]));
}

function formatGold(marks) {
  const links = [...marks].map(([cell, mark]) => [...positionsOf(cell), mark]);
  links.sort((one, other) => one[0] - other[0] || one[1] - other[1]);
  return links.map(([i, j, mark]) => i + mark + j).join(" ") || "-";
}

function positionsOf(cell) {
  return cell.split(" ").map(Number);
}

// Two words are linked if any of their tokens are, and surely if any surely are.
function goldBetweenWords({ gold, words }) {
  if (!gold || !words) return gold;
  const marks = new Map();
  for (const [tokens, mark] of parseGold(gold)) {
    const cell = positionsOf(tokens).map((token, side) => words[side][token]).join(" ");
    if (marks.get(cell) !== SURE) marks.set(cell, mark);
  }
  return formatGold(marks);
}

class Review {
  done = [];
  undone = [];
  isKept = true; // whether the browser has stored every edit

  // `corpus` has its `size`, and by line the `gold` that the page was made with.
  constructor(corpus, pairs, onChange) {
    Object.assign(this, { corpus, pairs, onChange });
    for (const pair of pairs) this.#restore(pair);
    addEventListener("storage", (event) => {
      // The pair is open in another tab too.
      const pair = pairs.find((one) => this.#key(one) === event.key);
      if (!pair) return;
      this.#restore(pair);
      onChange(pair);
    });
  }

  given(pair) {
    return this.corpus.gold[pair.line] ?? "";
  }

  edit(pair, gold) {
    if (gold === pair.gold) return;
    this.done.push([pair, pair.gold]);
    this.undone = [];
    this.#set(pair, gold);
  }

  // Each returns the pair that it changed, if any.
  undo() {
    return this.#step(this.done, this.undone);
  }

  redo() {
    return this.#step(this.undone, this.done);
  }

  // A line for each line of the corpus. Given gold is carried over, so that rounds add up.
  file() {
    const lines = new Array(this.corpus.size).fill("");
    for (const [line, gold] of Object.entries(this.corpus.gold)) lines[line] = gold;
    for (const pair of this.pairs) lines[pair.line] = goldBetweenWords(pair);
    return `${lines.join("\n")}\n`;
  }

  #step(from, to) {
    if (!from.length) return;
    const [pair, gold] = from.pop();
    to.push([pair, pair.gold]);
    this.#set(pair, gold);
    return pair;
  }

  #key(pair) {
    return `vigne ${pair.key}`;
  }

  #restore(pair) {
    pair.gold = this.given(pair);
    this.#withStorage((storage) => (pair.gold = storage.getItem(this.#key(pair)) ?? pair.gold));
  }

  #set(pair, gold) {
    pair.gold = gold;
    this.#withStorage((storage) => {
      if (gold === this.given(pair)) storage.removeItem(this.#key(pair));
      else storage.setItem(this.#key(pair), gold);
    });
    this.onChange(pair);
  }

  #withStorage(use) {
    try {
      use(localStorage);
    } catch {
      this.isKept = false; // it is full, or forbidden
    }
  }
}

