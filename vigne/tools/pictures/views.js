// What the correcting page shows: each pair with its links, and the list of those asked for.

const CELL_PIXELS = { least: 16, most: 28 };
const ROOM_BESIDE_GRID = { across: 170, down: 260 }; // pixels, for the labels and the toolbar

// The size of a cell at which a pair's grid fills the window, but stays easy to click.
function cellSize({ spans }) {
  const down = (innerHeight - ROOM_BESIDE_GRID.down) / spans[0].length;
  const across = (innerWidth - ROOM_BESIDE_GRID.across) / spans[1].length;
  return Math.floor(Math.max(CELL_PIXELS.least, Math.min(CELL_PIXELS.most, down, across)));
}

// Whether the middle of an element is in the window, and covered by nothing outside `owner`.
function isInView(element, owner = element) {
  const { x, y, width, height } = element.getBoundingClientRect();
  return owner.contains(document.elementFromPoint(x + width / 2, y + height / 2));
}

class PairView {
  constructor(pair) {
    const template = document.createElement("template");
    template.innerHTML = pair.markup.textContent;
    this.pair = pair;
    this.section = pair.section;
    this.section.append(...template.content.firstChild.children);
    this.section.style.height = "";
    this.remarks = this.section.querySelector("h2 span");
    this.remarks.insertAdjacentHTML("afterend", '<label><input type="checkbox">reviewed</label><em>not saved</em>');
    this.checkbox = this.section.querySelector("input");
    this.figure = this.section.querySelector("figure");
    this.grid = this.section.querySelector("svg");
    this.size = pair.spans.map((side) => side.length);
    this.lookedUp = new Set(this.section.querySelectorAll(".found"));
    this.aligned = parseMarks(pair.aligned);

    // By "i j": the rectangle, and its kind when the page was made.
    this.cells = new Map();
    for (const rect of this.grid.children) {
      const cell = `${rect.getAttribute("y")} ${rect.getAttribute("x")}`;
      this.cells.set(cell, { rect, kind: rect.getAttribute("class") });
    }
    this.cursor = this.figure.appendChild(document.createElement("i"));
    this.aim([0, 0]);
  }

  get isEmpty() {
    return this.size.includes(0);
  }

  get isCursorInView() {
    return this.isEmpty ? isInView(this.checkbox) : isInView(this.cursor, this.grid);
  }

  // Sizes the grid for the window. One that is still too wide scrolls by itself.
  fit() {
    const { figure, section } = this;
    const setLength = (name, pixels) => figure.style.setProperty(name, `${pixels}px`);
    const cell = cellSize(this.pair);
    setLength("--cell", cell);
    Object.assign(this.grid.style, { height: `${cell * this.size[0]}px`, width: `${cell * this.size[1]}px` });
    const [rowLabels, columnLabels] = figure.children;
    setLength("--label-width", rowLabels.offsetWidth);
    setLength("--label-height", columnLabels.offsetHeight);
    section.classList.toggle("wide", rowLabels.offsetWidth + cell * this.size[1] + 24 > section.clientWidth);
    section.classList.toggle("beside", figure.previousSibling.offsetLeft > figure.offsetLeft);
  }

  // A label's two elements: in the sentence, and beside the grid.
  labels(side, position) {
    const lists = this.section.querySelectorAll(side ? ".target" : ".source");
    return [...lists].map((list) => list.children[position]);
  }

  // Moves the cursor to a row and a column.
  aim(positions) {
    if (this.isEmpty) return;
    this.aimed = positions.map((position, side) => Math.max(0, Math.min(position, this.size[side] - 1)));
    this.cursor.style.setProperty("--row", this.aimed[0]);
    this.cursor.style.setProperty("--column", this.aimed[1]);
    for (const label of this.section.querySelectorAll(".aimed")) label.classList.remove("aimed");
    for (const side of [0, 1]) {
      for (const label of this.labels(side, this.aimed[side])) label.classList.add("aimed");
    }
  }

  revealCursor() {
    const nearest = { block: "nearest", inline: "nearest" };
    if (this.section.matches(".wide")) this.figure.scrollIntoView(nearest);
    (this.isEmpty ? this.checkbox : this.cursor).scrollIntoView(nearest);
  }

  // Draws the user's own links, or with `showsErrors` the aligner's against the given gold.
  paint(showsErrors, isUnsaved) {
    const { links, isReviewed } = this.pair.state;
    const marks = parseMarks(links);
    for (const cell of marks.keys()) {
      if (!this.cells.has(cell)) this.#addCell(cell);
    }
    for (const [cell, { rect, kind }] of this.cells) {
      rect.setAttribute("class", showsErrors ? kind : this.#ownKind(marks.get(cell), this.aligned.has(cell)));
      if (marks.get(cell) === POSSIBLE) rect.classList.add("possible");
    }
    const kinds = showsErrors ? ["wrong", "missed"] : ["added", "removed"];
    const counts = kinds.map((kind) => [this.grid.querySelectorAll(`.${kind}`).length, kind]);
    this.remarks.textContent = counts.map(([count, kind]) => (count || showsErrors ? `, ${count} ${kind}` : "")).join("");
    this.checkbox.checked = this.section.classList.toggle("reviewed", isReviewed);
    this.section.classList.toggle("own", isReviewed && !showsErrors);
    this.section.classList.toggle("unsaved", isUnsaved);
  }

  // Marks the words that a query matches, or else those looked up, and their partners.
  light(query) {
    const sentences = [...this.section.querySelectorAll("p")];
    const matches = new Set(query ? sentences.flatMap((sentence) => query.findWords(sentence)) : []);
    const lit = new Set(query ? matches : this.lookedUp);
    for (const [i, j] of parseLinks(this.pair.state.links)) {
      const words = [sentences[0].children[i], sentences[1].children[j]];
      if (words.some((word) => matches.has(word))) words.forEach((word) => lit.add(word));
    }
    for (const word of this.section.querySelectorAll("p span")) word.classList.toggle("found", lit.has(word));
  }

  #ownKind(mark, isAligned) {
    if (!mark) return isAligned ? "removed" : "weak";
    if (mark === POSSIBLE) return "possible";
    return isAligned ? "link" : "link added";
  }

  #addCell(cell) {
    const [y, x] = positionsOf(cell);
    const rect = document.createElementNS(this.grid.namespaceURI, "rect");
    for (const attribute of Object.entries({ x, y, width: 1, height: 1, "fill-opacity": "0.00" })) {
      rect.setAttribute(...attribute);
    }
    this.cells.set(cell, { rect: this.grid.appendChild(rect), kind: "weak" });
  }
}

// Every listed pair has its section in the document, but an empty one until it comes near.
class PairList {
  pairs = [];

  constructor(draw) {
    this.draw = draw;
    this.observer = drawWhenNear((section) => draw(section.pair));
  }

  show(pairs) {
    this.pairs = pairs;
    this.observer.disconnect();
    main.replaceChildren();
    for (const pair of pairs) {
      pair.section ??= Object.assign(document.createElement("section"), { pair, tabIndex: 0 });
      if (!pair.view) pair.section.style.height = `${pair.spans[0].length * cellSize(pair) + 120}px`;
      this.observer.observe(main.appendChild(pair.section));
    }
    this.drawAround(pairs[0]);
  }

  // Draws a pair and its neighbours now, so that it does not move after it is scrolled to.
  drawAround(pair) {
    const index = this.pairs.indexOf(pair);
    this.pairs.slice(Math.max(index - 4, 0), index + 5).forEach(this.draw);
  }
}
