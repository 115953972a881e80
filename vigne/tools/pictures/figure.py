"""Laying pairs out as a figure for a paper: lines between the words, or a grid.

Lengths are in points, and y grows downwards. Errors differ in shape or dashes as well as in
colour, so that they can be told apart in grey print.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from wcwidth import wcswidth

from vigne.tools.pictures.pair import Pair, Sentence, clip_label, is_right_to_left

Point = tuple[float, float]
MeasureText = Callable[[str], float]  # gives the width of a text at FONT_SIZE

FONT_SIZE = 10
MARGIN = 4
WORD_GAP = 7
LINK_HEIGHT = 46  # at least
LEAST_SLOPE = 0.2  # of a link; flatter ones cannot be told apart
CELL = 15
SLANT = 55  # degrees, of the labels over a grid
INK, GREY, RULE = "#1c2430", "#6b7480", "#d5dae1"


class Style(NamedTuple):
    """How a shape is painted. `dashes` are the lengths of strokes and gaps."""

    stroke: str
    width: float
    fill: str = "none"
    dashes: Sequence[float] = ()


LINE_STYLES = {
    "link": Style("#1f5fae", 1),
    "wrong": Style("#d0312d", 1.1, dashes=(4, 2)),
    "missed": Style("#d97a00", 1.5, dashes=(1.2, 1.8)),
    "possible": Style("#8a93a0", 0.5),
}
CELL_STYLES = {
    "link": Style("#1f5fae", 0.5, "#1f5fae"),
    "wrong": Style("#d0312d", 0.5, "#d0312d"),
    "missed": Style("#d97a00", 1.6),
    "possible": Style(GREY, 0.7, dashes=(1.5, 1.5)),
}
MEANINGS = {
    "link": "link",
    "wrong": "wrong link",
    "missed": "missed gold link",
    "possible": "possible gold link",
}


class Shape(NamedTuple):
    """A line if it has two points, a polygon if more, and a circle of `radius` if one."""

    kind: str  # of the cell that it draws, or "rule" or "legend"
    points: Sequence[Point]
    style: Style
    radius: float = 0


class Label(NamedTuple):
    """A text whose `anchor` ("start", "middle" or "end") is at a point on its baseline."""

    text: str
    point: Point
    anchor: str
    angle: float = 0  # degrees, anticlockwise
    colour: str = INK


@dataclass
class Drawing:
    """Shapes and labels, and the size of the canvas that they need so far."""

    width: float = 2 * MARGIN
    height: float = MARGIN
    shapes: list[Shape] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    def extend(self, right: float, bottom: float) -> None:
        self.width, self.height = max(self.width, right + MARGIN), bottom + MARGIN


def lay_out(pairs: Sequence[Pair], grid: bool, measure: MeasureText) -> Drawing:
    """Draw the pairs one under the other, with titles if several, and a legend if any has gold."""
    drawing = Drawing()
    for pair in pairs:
        if len(pairs) > 1 or pair.origin:
            baseline = drawing.height + (2.4 if drawing.labels else 1) * FONT_SIZE
            title = pair.title + pair.errors
            drawing.labels.append(Label(title, (MARGIN, baseline), "start", colour=GREY))
            drawing.extend(MARGIN + measure(title), baseline + 2)
        (_draw_grid if grid else _draw_lines)(drawing, pair, measure)
    if any(pair.gold for pair in pairs):
        _draw_legend(drawing, {cell.kind for pair in pairs for cell in pair.cells}, grid, measure)
    return drawing


def estimate_width(text: str) -> float:
    """Measure a text without its font. It errs on the wide side of the usual sans-serif ones."""

    def ems(character: str) -> float:
        if wcswidth(character) != 1:
            return 1.05 if wcswidth(character) == 2 else 0
        if character in "fijlrtI.,:;!'|()[] ":
            return 0.37
        if character in "mwMW%@&жмшщыюфЖМШЩЫЮФ…\u2014":
            return 0.97
        return 0.76 if character.isupper() or character >= "\u0900" else 0.63

    return FONT_SIZE * sum(map(ems, text))


def _prepare_labels(sentence: Sentence) -> list[str]:
    """Right-to-left marks keep the punctuation of such a word on its proper side."""
    return [
        f"\u200f{label}\u200f" if is_right_to_left(label) and not label.isalpha() else label
        for label in map(clip_label, sentence.labels)
    ]


def _draw_lines(drawing: Drawing, pair: Pair, measure: MeasureText) -> None:
    """Set the source above the target, both spread to the same width."""
    labels = list(map(_prepare_labels, pair.sides))
    widths = [[measure(label) + WORD_GAP for label in side] for side in labels]
    total = max(map(sum, widths))
    centres = []
    for side, sentence in enumerate(pair.sides):
        padding = (total - sum(widths[side])) / max(len(widths[side]), 1)
        slots = [width + padding for width in widths[side]]
        middles = [end - slot / 2 for end, slot in zip(accumulate(slots), slots, strict=True)]
        if is_right_to_left(sentence.text):
            middles = [total - middle for middle in middles]
        centres.append([MARGIN + middle for middle in middles])

    cells = [cell for cell in pair.cells if cell.kind in LINE_STYLES]
    runs = (abs(centres[0][cell.source] - centres[1][cell.target]) for cell in cells)
    top = drawing.height + FONT_SIZE + 5
    bottom = top + max(LINK_HEIGHT, LEAST_SLOPE * max(runs, default=0))
    baselines = top - 5, bottom + FONT_SIZE + 2
    for side, baseline in enumerate(baselines):
        for label, x in zip(labels[side], centres[side], strict=True):
            drawing.labels.append(Label(label, (x, baseline), "middle"))
    for source, target, _, kind in sorted(cells, key=lambda cell: cell.kind != "possible"):
        ends = (centres[0][source], top), (centres[1][target], bottom)
        drawing.shapes.append(Shape(kind, ends, LINE_STYLES[kind]))
    drawing.extend(MARGIN + total, baselines[1] + 3)


def _draw_grid(drawing: Drawing, pair: Pair, measure: MeasureText) -> None:
    """Give each source label a row, and each target label a column in its own direction."""
    rows, columns = map(_prepare_labels, pair.sides)
    order = range(len(columns))[:: -1 if is_right_to_left(pair.target.text) else 1]
    widths = list(map(measure, columns))
    slant = math.radians(SLANT)
    left = MARGIN + max(map(measure, rows), default=0) + 5
    top = drawing.height + max(widths, default=0) * math.sin(slant) + FONT_SIZE + 2
    right, bottom = left + CELL * len(columns), top + CELL * len(rows)

    rule = Style(RULE, 0.5)
    for y in (top + CELL * row for row in range(len(rows) + 1)):
        drawing.shapes.append(Shape("rule", [(left, y), (right, y)], rule))
    for x in (left + CELL * column for column in range(len(columns) + 1)):
        drawing.shapes.append(Shape("rule", [(x, top), (x, bottom)], rule))
    for row, label in enumerate(rows):
        drawing.labels.append(Label(label, (left - 5, top + CELL * (row + 0.5) + 3.5), "end"))
    for column, label, width in zip(order, columns, widths, strict=True):
        x = left + CELL * (column + 0.5) + 2
        drawing.labels.append(Label(label, (x, top - 3), "start", SLANT))
        right = max(right, x + width * math.cos(slant) + 2)
    for source, target, _, kind in pair.cells:
        if kind in CELL_STYLES:
            centre = left + CELL * (order[target] + 0.5), top + CELL * (source + 0.5)
            drawing.shapes.append(_mark_cell(kind, centre))
    drawing.extend(right, bottom)


def _mark_cell(kind: str, centre: Point) -> Shape:
    """Return a ring for a missed link, a diamond for a wrong one, and otherwise a square."""
    (x, y), style = centre, CELL_STYLES[kind]
    if kind == "missed":
        return Shape(kind, [centre], style, 0.3 * CELL)
    square = [(-0.36, -0.36), (0.36, -0.36), (0.36, 0.36), (-0.36, 0.36)]
    corners = [(0, -0.42), (0.42, 0), (0, 0.42), (-0.42, 0)] if kind == "wrong" else square
    return Shape(kind, [(x + CELL * across, y + CELL * down) for across, down in corners], style)


def _draw_legend(drawing: Drawing, kinds: set[str], grid: bool, measure: MeasureText) -> None:
    """Explain the kinds that occur, in as many lines as the drawing's width needs."""
    sample_width = CELL if grid else 20
    x, y = float(MARGIN), drawing.height + FONT_SIZE + 2
    for kind in filter(kinds.__contains__, MEANINGS):
        width = sample_width + 4 + measure(MEANINGS[kind])
        if x > MARGIN and x + width > drawing.width:
            x, y = MARGIN, y + CELL
        line = Shape(kind, [(x, y), (x + sample_width, y)], LINE_STYLES[kind])
        sample = _mark_cell(kind, (x + CELL / 2, y)) if grid else line
        drawing.shapes.append(sample._replace(kind="legend"))
        point = x + sample_width + 4, y + 3.5
        drawing.labels.append(Label(MEANINGS[kind], point, "start", colour=GREY))
        drawing.extend(x + width, y + CELL / 2)
        x += width + 10
