// The gold that a reviewer makes: its history, its storage, and the file that is saved.
//
// A pair's `state` has its `links` between the grid's rows and columns ("i-j" is sure, "i?j" is
// possible, and "-" is none), and whether it `isReviewed`. Only reviewed pairs go into the file.

const SURE = "-";
const POSSIBLE = "?";

// From a line of links to a Map from "i j" to SURE or POSSIBLE.
function parseMarks(line) {
  return new Map(parseLinks(line).map(([i, j, mark]) => [`${i} ${j}`, mark]));
}

// From [i, j, mark] triples to a line. Of two marks for one cell, the sure one counts.
function formatLinks(links, name = (side, position) => position) {
  const sorted = [...links].sort((a, b) => a[0] - b[0] || a[1] - b[1] || (a[2] === SURE ? -1 : 1));
  const distinct = sorted.filter(([i, j], n) => i !== sorted[n - 1]?.[0] || j !== sorted[n - 1][1]);
  return distinct.map(([i, j, mark]) => name(0, i) + mark + name(1, j)).join(" ") || "-";
}

function positionsOf(cell) {
  return cell.split(" ").map(Number);
}

// Two words are linked if any of their labels are.
function linksBetweenWords({ state, words }) {
  return formatLinks(parseLinks(state.links).map(([i, j, mark]) => [words[0][i], words[1][j], mark]));
}

function linksBetweenSpans({ state, spans }) {
  return formatLinks(parseLinks(state.links), (side, position) => spans[side][position].join(":"));
}

// The reverse of linksBetweenSpans, also for a page that cut the text into other labels.
function linksFromSpans({ spans }, line) {
  const overlapping = (side, start, end) =>
    [...spans[side].keys()].filter((n) => spans[side][n][0] < Number(end) && Number(start) < spans[side][n][1]);
  const links = [...line.matchAll(/(\d+):(\d+)([-?])(\d+):(\d+)/g)].flatMap(([, a, b, mark, c, d]) =>
    overlapping(0, a, b).flatMap((i) => overlapping(1, c, d).map((j) => [i, j, mark])),
  );
  return formatLinks(links);
}

const isSameState = (one, other) => one.links === other.links && one.isReviewed === other.isReviewed;

class Review {
  done = [];
  undone = [];
  isKept = true; // whether the browser has stored every edit

  // `corpus` has its `size`, and by line any `gold` that the page was made with.
  constructor(corpus, pairs, onChange) {
    Object.assign(this, { corpus, pairs, onChange });
    // A file that is written again is a new page, even with the same content.
    this.page = corpus.key + (location.protocol === "file:" ? document.lastModified : "");
    for (const pair of pairs) {
      pair.initial = { links: pair.given ?? (pair.aligned || "-"), isReviewed: Boolean(pair.given) };
      this.#restore(pair);
    }
    addEventListener("storage", (event) => {
      // The pair is open in another tab too.
      const pair = pairs.find(({ key }) => event.key === `vigne ${key}`);
      if (!pair) return;
      this.#restore(pair);
      onChange(pair);
    });
  }

  isAsGiven(pair) {
    return isSameState(pair.state, pair.initial);
  }

  isUnsaved(pair) {
    return pair.fileLine !== pair.savedLine;
  }

  edit(pair, state) {
    if (isSameState(state, pair.state)) return;
    this.done.push([pair, pair.state]);
    this.undone = [];
    this.#change(pair, state);
  }

  // Each of these returns the pair that it changed and the state that it replaced, if any.
  undo() {
    return this.#step(this.done, this.undone);
  }

  redo() {
    return this.#step(this.undone, this.done);
  }

  // Returns the file, which has a line for each line of the corpus, and counts all as saved.
  // Given gold is carried over, so that rounds add up.
  save() {
    const lines = Object.assign(new Array(this.corpus.size).fill(""), this.corpus.gold);
    for (const pair of this.pairs) {
      lines[pair.line] = pair.fileLine;
      if (!this.isUnsaved(pair)) continue;
      pair.savedLine = pair.fileLine;
      this.#change(pair, pair.state);
    }
    return `${lines.join("\n")}\n`;
  }

  #step(from, to) {
    if (!from.length) return;
    const [pair, state] = from.pop();
    to.push([pair, pair.state]);
    this.#change(pair, state);
    return to.at(-1);
  }

  #givenLine(pair) {
    return this.corpus.gold?.[pair.line] ?? "";
  }

  #setState(pair, state) {
    pair.state = state;
    if (this.isAsGiven(pair)) pair.fileLine = this.#givenLine(pair);
    else if (!state.isReviewed) pair.fileLine = "";
    else pair.fileLine = this.corpus.savesSpans ? linksBetweenSpans(pair) : linksBetweenWords(pair);
  }

  // The browser holds one record for each pair of a text: its latest edit in any page.
  #change(pair, state) {
    this.#setState(pair, state);
    const isSaved = !this.isUnsaved(pair);
    const { savedLine } = pair;
    const record = { links: linksBetweenSpans(pair), isReviewed: state.isReviewed, savedLine, isSaved, page: this.page };
    if (!store(pair.key, record)) this.isKept = false;
    this.onChange(pair);
  }

  #restore(pair) {
    const record = load(pair.key);
    if (record && this.#isCurrent(record, pair)) {
      pair.savedLine = record.savedLine;
      this.#setState(pair, { links: linksFromSpans(pair, record.links), isReviewed: record.isReviewed });
    } else if (!pair.state) {
      pair.savedLine = this.#givenLine(pair);
      this.#setState(pair, pair.initial);
    }
  }

  // A gold file wins over other pages' edits, except those that were made since it was saved.
  #isCurrent(record, pair) {
    if (record.page === this.page) return true;
    if (this.corpus.gold) return !record.isSaved && record.savedLine === this.#givenLine(pair);
    return record.isReviewed;
  }
}
