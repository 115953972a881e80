// The row and the column under the pointer.
function vigneCellAt(grid, event) {
  const box = grid.getBoundingClientRect();
  const { width, height } = grid.viewBox.baseVal;
  const across = grid.parentNode.dir === "rtl" ? box.right - event.clientX : event.clientX - box.left;
  const index = (share, size) => Math.max(0, Math.min(Math.floor(share * size), size - 1));
  return [index((event.clientY - box.top) / box.height, height), index(across / box.width, width)];
}

// Pointing at a word lights its partners; pointing into a grid lights that cell's two words.
for (const picture of document.querySelectorAll(".vigne")) {
  let marked = [];

  const mark = (element, name) => {
    element.classList.add(name);
    marked.push(element);
  };
  const markWord = (section, side, position, name) => {
    for (const words of section.querySelectorAll(`.${side}`)) {
      if (words.children[position]) mark(words.children[position], name);
    }
  };

  const pointAtWord = (section, word) => {
    const position = [...word.parentNode.children].indexOf(word);
    const side = word.parentNode.className;
    const [axis, otherAxis, other] = side === "source" ? ["y", "x", "target"] : ["x", "y", "source"];
    markWord(section, side, position, "lit");
    for (const cell of section.querySelectorAll(`rect[${axis}="${position}"]`)) {
      const partner = cell.getAttribute(otherAxis);
      if (cell.matches(".missed")) markWord(section, other, partner, "wanted");
      if (cell.matches(".wrong")) markWord(section, other, partner, "unwanted");
      if (cell.matches(".link, .wrong")) {
        markWord(section, other, partner, "lit");
        mark(cell, "lit");
      }
    }
  };

  const pointAtCell = (section, grid, event) => {
    const figure = grid.parentNode;
    const [y, x] = vigneCellAt(grid, event);
    markWord(section, "source", y, "lit");
    markWord(section, "target", x, "lit");
    const cell = grid.querySelector(`rect[x="${x}"][y="${y}"]`);
    figure.title = cell ? `${cell.classList[0]}, probability ${cell.getAttribute("fill-opacity")}` : "";
  };

  picture.onmousemove = picture.onmouseleave = (event) => {
    for (const element of marked) element.classList.remove("lit", "wanted", "unwanted");
    marked = [];
    const section = event.target.closest(".vigne section");
    if (!section) return;
    section.querySelector("figure").title = "";
    const word = event.target.closest(".vigne .source > *, .vigne .target > *");
    const grid = event.target.closest("svg");
    if (word) pointAtWord(section, word);
    else if (grid) pointAtCell(section, grid, event);
  };
}
