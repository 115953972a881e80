"""Pairs as text for a terminal. The marks are ASCII, which has one width in every locale."""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence

from wcwidth import wcswidth

from vigne.tools.pictures.concordance import Listing
from vigne.tools.pictures.pair import Cell, Pair, Sentence, clip_label, is_right_to_left, visible

MARKS = {"link": "#", "wrong": "X", "missed": "O", "possible": "?", "weak": "."}
FEWEST_COLUMNS = 10  # of a grid, however narrow the terminal
CONTEXT = 8  # labels before and after what an example is about


def format_pairs(pairs: Iterable[Pair], grid: bool, width: int) -> Iterator[str]:
    """Yield the text of each pair. A grid wider than `width` characters is cut into several."""
    for number, pair in enumerate(pairs):
        source, target = (list(map(_protect_label, side.labels)) for side in pair.sides)
        if grid:
            lines = list(_grid(source, target, pair.cells, width))
        else:
            lines = [visible(side.text) for side in pair.sides]
            lines += _linked_words(source, target, pair.cells)
        yield _paragraph(number, [pair.title + pair.errors, *lines])


def format_listings(listings: Sequence[Listing], pairs: Iterable[Pair]) -> Iterator[str]:
    """Yield the text of each side's translations. `pairs` are their examples."""
    by_line = {pair.line: pair for pair in pairs}
    for number, listing in enumerate(listings):
        yield _paragraph(number, _translations(listing, by_line))


def _paragraph(number: int, lines: Iterable[str]) -> str:
    return "\n" * bool(number) + "".join(f"{line.rstrip(' ')}\n" for line in lines)


def _translations(listing: Listing, pairs: Mapping[int | None, Pair]) -> Iterator[str]:
    """Yield the lines of the counts, and then those of the examples."""
    yield visible(listing.title)
    entries, total = listing.illustrated, listing.total
    for entry in entries:
        count = entry.translation.count
        yield f"  {count:{len(f'{total:,}')},}  {count / total:4.0%}  {entry.label}"
    if listing.remainder:
        yield f"  {listing.remainder}"
    examples = [example for entry in entries for example in entry.examples]
    digits = max((len(str(example.line + 1)) for example in examples), default=0)
    for entry in entries:
        yield from ("", entry.label)
        for _, line, positions in entry.examples:
            source, target = map(_in_context, pairs[line].sides, positions)
            start = f"  line {line + 1:<{digits}}  "
            yield from (start + source, " " * len(start) + target)
            if pairs[line].origin:
                yield " " * len(start) + visible(pairs[line].origin)


def _in_context(sentence: Sentence, marked: list[int]) -> str:
    """Bracket each run of marked labels, and cut off far context. With none, keep it all."""
    labels, size, inside = sentence.labels, len(sentence.labels), set(marked)
    start = max(min(marked, default=0) - CONTEXT, 0)
    stop = min(max(marked, default=size) + 1 + CONTEXT, size)
    text = "".join(
        visible(sentence.gaps[n]) * (n > start)
        + "[" * (n in inside and n - 1 not in inside)
        + clip_label(labels[n])
        + "]" * (n in inside and n + 1 not in inside)
        for n in range(start, stop)
    )
    return "... " * (start > 0) + text + " ..." * (stop < size)


def _protect_label(word: str) -> str:
    """Keep a label from disturbing the columns beside it."""
    word = clip_label(word)
    if unicodedata.category(word[0]).startswith("M"):  # it would sit on its neighbour
        word = "◌" + word
    # A left-to-right mark keeps a terminal that reorders text from swapping the columns.
    return f"\u200e{word}\u200e" if any(map(is_right_to_left, word)) else word


def _pad_to_widest(words: list[str]) -> list[str]:
    widths = list(map(wcswidth, words))
    widest = max(widths, default=0)
    return [word + " " * (widest - width) for word, width in zip(words, widths, strict=True)]


def _linked_words(source: list[str], target: list[str], cells: list[Cell]) -> Iterator[str]:
    """Yield a line for each link and each missed one, and for each word that has neither."""
    cells = [cell for cell in cells if cell.is_link or cell.kind == "missed"]
    rows = [
        (i, j, f"{probability:.2f}  {'' if kind == 'link' else kind}")
        for i, j, probability, kind in cells
    ]
    rows += ((i, -1, "") for i in set(range(len(source))) - {c.source for c in cells})
    rows.sort()
    rows += ((-1, j, "") for j in sorted(set(range(len(target))) - {c.target for c in cells}))
    source, target = _pad_to_widest([*source, ""]), _pad_to_widest([*target, ""])
    return (f"  {source[i]}  {target[j]}  {remark}" for i, j, remark in rows)


def _grid(source: list[str], target: list[str], cells: list[Cell], width: int) -> Iterator[str]:
    """Yield a row for each source word, below the target's words on steps over their columns."""
    *source, margin = _pad_to_widest([*source, ""])
    marks = {(cell.source, cell.target): MARKS[cell.kind] for cell in cells}
    room = width - len(margin) - 1 - max(map(wcswidth, target), default=0)
    step = max(room // 2, FEWEST_COLUMNS)
    for first in range(0, len(target) or 1, step):
        columns = range(first, min(first + step, len(target)))
        yield from (f"{margin}  {'| ' * (j - first)}{target[j]}" for j in columns)
        for i, word in enumerate(source):
            yield f"{word}  {' '.join(marks.get((i, j), '.') for j in columns)}"
