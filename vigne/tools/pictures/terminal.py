"""Pairs as text for a terminal. The marks are ASCII, which has one width in every locale."""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence

from wcwidth import wcswidth

from vigne.tools.pictures.concordance import Listing
from vigne.tools.pictures.pair import Cell, Pair, Sentence, clipped, is_right_to_left, visible

MARKS = {"link": "#", "wrong": "X", "missed": "O", "possible": "?", "weak": "."}
FEWEST_COLUMNS = 10  # of a grid, however narrow the terminal
CONTEXT = 8  # labels before and after what an example is about


def as_text(pairs: Iterable[Pair], grid: bool, width: int) -> Iterator[str]:
    """A piece for each pair. A grid of more than `width` characters is cut into several."""
    for number, pair in enumerate(pairs):
        source, target = (list(map(_word, side.labels)) for side in pair.sides)
        if grid:
            lines = list(_grid(source, target, pair.cells, width))
        else:
            lines = [visible(side.text) for side in pair.sides]
            lines += _linked_words(source, target, pair.cells)
        yield _paragraph(number, [pair.title + pair.errors, *lines])


def listings_as_text(listings: Sequence[Listing], pairs: Iterable[Pair]) -> Iterator[str]:
    by_line = {pair.line: pair for pair in pairs}
    for number, listing in enumerate(listings):
        yield _paragraph(number, _translations(listing, by_line))


def _paragraph(number: int, lines: Iterable[str]) -> str:
    return "\n" * bool(number) + "".join(f"{line.rstrip(' ')}\n" for line in lines)


def _translations(listing: Listing, pairs: Mapping[int | None, Pair]) -> Iterator[str]:
    """The counts together, and then the examples."""
    yield visible(listing.title)
    entries, total = listing.illustrated, listing.total
    for entry in entries:
        count = entry.translation.count
        yield f"  {count:{len(f'{total:,}')},}  {count / total:4.0%}  {entry.label}"
    if listing.remainder:
        yield f"  {listing.remainder}"
    digits = max((len(str(one.line + 1)) for e in entries for one in e.examples), default=0)
    for entry in entries:
        yield from ("", entry.label)
        for _, line, positions in entry.examples:
            source, target = map(_in_context, pairs[line].sides, positions)
            start = f"  line {line + 1:<{digits}}  "
            yield from (start + source, " " * len(start) + target)


def _in_context(sentence: Sentence, marked: list[int]) -> str:
    """Brackets go round each run of marked labels. A sentence without any is given whole."""
    labels, size, inside = sentence.labels, len(sentence.labels), set(marked)
    start = max(min(marked, default=0) - CONTEXT, 0)
    stop = min(max(marked, default=size) + 1 + CONTEXT, size)
    text = "".join(
        visible(sentence.gaps[n]) * (n > start)
        + "[" * (n in inside and n - 1 not in inside)
        + clipped(labels[n])
        + "]" * (n in inside and n + 1 not in inside)
        for n in range(start, stop)
    )
    return "... " * (start > 0) + text + " ..." * (stop < size)


def _word(word: str) -> str:
    word = clipped(word)
    if unicodedata.category(word[0]).startswith("M"):  # it would sit on its neighbour
        word = "◌" + word
    # A left-to-right mark keeps a terminal that reorders text from swapping the columns.
    return f"\u200e{word}\u200e" if any(map(is_right_to_left, word)) else word


def _padded(words: list[str]) -> list[str]:
    widths = list(map(wcswidth, words))
    widest = max(widths, default=0)
    return [word + " " * (widest - width) for word, width in zip(words, widths, strict=True)]


def _linked_words(source: list[str], target: list[str], cells: list[Cell]) -> Iterator[str]:
    """A line for each link and each missed one, and for each word that has neither."""
    cells = [cell for cell in cells if cell.is_link or cell.kind == "missed"]
    rows = [
        (i, j, f"{probability:.2f}  {'' if kind == 'link' else kind}")
        for i, j, probability, kind in cells
    ]
    rows += ((i, -1, "") for i in set(range(len(source))) - {c.source for c in cells})
    rows.sort()
    rows += ((-1, j, "") for j in sorted(set(range(len(target))) - {c.target for c in cells}))
    source, target = _padded([*source, ""]), _padded([*target, ""])
    return (f"  {source[i]}  {target[j]}  {remark}" for i, j, remark in rows)


def _grid(source: list[str], target: list[str], cells: list[Cell], width: int) -> Iterator[str]:
    """A row for each source word. The target's words stand on steps above their columns."""
    *source, margin = _padded([*source, ""])
    marks = {(cell.source, cell.target): MARKS[cell.kind] for cell in cells}
    room = width - len(margin) - 1 - max(map(wcswidth, target), default=0)
    step = max(room // 2, FEWEST_COLUMNS)
    for first in range(0, len(target) or 1, step):
        columns = range(first, min(first + step, len(target)))
        yield from (f"{margin}  {'| ' * (j - first)}{target[j]}" for j in columns)
        for i, word in enumerate(source):
            yield f"{word}  {' '.join(marks.get((i, j), '.') for j in columns)}"
