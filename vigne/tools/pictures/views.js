// What the page shows: a pair with its gold, and the list of the pairs that are asked for.

// As in phrase.py.
const ACCENTS = /[\u0300-\u036f\u0591-\u05bd\u05bf\u05c1\u05c2\u05c7\u064b-\u065f]/g;
const PAIRS_AT_ONCE = 20;

function folded(text) {
  const bare = text.toLowerCase().normalize("NFD").replace(ACCENTS, "").normalize("NFC");
  return bare.replaceAll("ς", "σ").replace(/\s/g, " ");
}

// What is typed, as a pattern for folded text. In quotes it must be whole words.
function patternOf(typed) {
  const quoted = typed.match(/^["“„«](.+)["”“»]$/);
  const words = folded(quoted ? quoted[1] : typed).trim();
  const literal = words.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replace(/ +/g, " +");
  const letter = "[\\p{L}\\p{N}\\p{M}]";
  return words ? new RegExp(quoted ? `(?<!${letter})${literal}(?!${letter})` : literal, "gu") : null;
}

function svgElement(name, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const attribute of Object.entries(attributes)) element.setAttribute(...attribute);
  return element;
}

class PairView {
  constructor(pair) {
    const template = document.createElement("template");
    template.innerHTML = pair.markup.textContent;
    this.pair = pair;
    this.section = document.adoptNode(template.content.firstChild);
    this.section.tabIndex = 0;
    this.section.view = this;
    this.errors = this.section.querySelector("h2 span");
    this.errors.insertAdjacentHTML("afterend", '<label><input type="checkbox">reviewed</label>');
    this.checkbox = this.section.querySelector("input");
    this.grid = this.section.querySelector("svg");
    this.size = [this.grid.viewBox.baseVal.height, this.grid.viewBox.baseVal.width];
    this.lookedUp = new Set(this.section.querySelectorAll(".found"));

    // By "i j": the rectangle, and its kind when the page was made.
    this.cells = new Map();
    for (const rect of this.grid.children) {
      const cell = `${rect.getAttribute("y")} ${rect.getAttribute("x")}`;
      this.cells.set(cell, { rect, kind: rect.getAttribute("class") });
    }
    const isLink = (cell) => ["link", "wrong"].includes(this.cells.get(cell).kind);
    this.links = new Set([...this.cells.keys()].filter(isLink));
    this.cursor = this.grid.appendChild(svgElement("path", { class: "cursor" }));
    this.aim([0, 0]);
  }

  get isEmpty() {
    return this.size.includes(0);
  }

  // The gold, which at first is the aligner's links.
  marks() {
    if (this.pair.gold) return parseGold(this.pair.gold);
    return new Map([...this.links].map((cell) => [cell, SURE]));
  }

  // In the sentence and beside the grid.
  labels(side, position) {
    const lists = this.section.querySelectorAll(side ? ".target" : ".source");
    return [...lists].map((list) => list.children[position]);
  }

  aim(positions) {
    if (this.isEmpty) return;
    this.aimed = positions.map((position, side) => Math.max(0, Math.min(position, this.size[side] - 1)));
    this.cursor.setAttribute("d", `M${this.aimed[1] + 0.03} ${this.aimed[0] + 0.03}h.94v.94h-.94z`);
    for (const label of this.section.querySelectorAll(".aimed")) label.classList.remove("aimed");
    for (const side of [0, 1]) {
      for (const label of this.labels(side, this.aimed[side])) label.classList.add("aimed");
    }
  }

  // Gold that is as it was given keeps its kinds, which know whether it is partial.
  paint(isAsGiven) {
    const marks = this.marks();
    for (const cell of marks.keys()) {
      if (this.cells.has(cell)) continue;
      const [y, x] = positionsOf(cell);
      const rect = svgElement("rect", { x, y, width: 1, height: 1, "fill-opacity": "0.00" });
      this.cells.set(cell, { rect: this.grid.insertBefore(rect, this.cursor), kind: "weak" });
    }
    for (const [cell, { rect, kind }] of this.cells) {
      const mark = marks.get(cell);
      const unmade = { [SURE]: "missed", [POSSIBLE]: "possible" }[mark] ?? "weak";
      const made = mark ? "link" : "wrong";
      rect.setAttribute("class", isAsGiven ? kind : this.links.has(cell) ? made : unmade);
      if (mark === POSSIBLE) rect.classList.add("possible");
    }
    const count = (kind) => `, ${this.grid.querySelectorAll(`.${kind}`).length} ${kind}`;
    this.checkbox.checked = this.section.classList.toggle("reviewed", Boolean(this.pair.gold));
    this.errors.textContent = this.pair.gold ? count("wrong") + count("missed") : "";
  }

  // The words that match, with their partners. Without a pattern, those that were looked up.
  light(pattern) {
    const sentences = [...this.section.querySelectorAll("p")];
    const found = sentences.map((sentence) => (pattern ? matchingWords(sentence, pattern) : new Set()));
    const links = [...this.marks().keys()].map(positionsOf);
    sentences.forEach((sentence, side) => {
      const partners = links.filter((link) => found[1 - side].has(link[1 - side]));
      const lit = new Set([...found[side], ...partners.map((link) => link[side])]);
      [...sentence.children].forEach((word, position) => {
        word.classList.toggle("found", pattern ? lit.has(position) : this.lookedUp.has(word));
      });
    });
  }
}

function matchingWords(sentence, pattern) {
  let text = "";
  const spans = [];
  for (const node of sentence.childNodes) {
    const start = text.length;
    text += folded(node.textContent);
    if (node instanceof Element) spans.push([start, text.length]);
  }
  const matches = [...text.matchAll(pattern)];
  const isMatched = ([start, end]) => matches.some((m) => m.index < end && start < m.index + m[0].length);
  return new Set([...spans.keys()].filter((position) => isMatched(spans[position])));
}

// Only the first of its pairs are in the document, and more follow as the end comes near.
class PairList {
  pairs = [];

  constructor(element, sectionOf) {
    Object.assign(this, { element, sectionOf });
    this.watcher = new IntersectionObserver(
      (seen) => seen.some((one) => one.isIntersecting) && this.extend(PAIRS_AT_ONCE),
      { rootMargin: "1500px" },
    );
  }

  show(pairs) {
    this.pairs = pairs;
    this.element.replaceChildren();
    this.extend(PAIRS_AT_ONCE);
  }

  extend(count) {
    const first = this.element.children.length;
    const sections = this.pairs.slice(first, first + count).map(this.sectionOf);
    for (const section of sections) this.element.append(section);
    this.watcher.disconnect();
    if (sections.length) this.watcher.observe(sections.at(-1));
  }

  // A pair that is far down the list, or not in it, moves to its top.
  goTo(pair) {
    if (!pair) return;
    if (pair === this.pairs[this.element.children.length]) this.extend(PAIRS_AT_ONCE);
    if (!pair.view?.section.isConnected) this.show([pair, ...this.pairs.filter((one) => one !== pair)]);
    pair.view.section.focus({ preventScroll: true });
    pair.view.section.scrollIntoView({ block: "nearest" });
  }
}

