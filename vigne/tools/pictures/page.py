"""Pairs as grids in HTML: the correcting page, and a notebook's picture.

Only the cells that hold something are written, so a long pair stays small.
"""

import html
from collections.abc import Collection, Iterable, Iterator, Sequence

from vigne.io.links.alignment import SIDES, Link
from vigne.tools.pictures.concordance import Listing
from vigne.tools.pictures.contents import Contents
from vigne.tools.pictures.markup import (
    escape_text,
    fingerprint,
    format_data,
    format_document,
    read_assets,
)
from vigne.tools.pictures.pair import (
    Cell,
    Pair,
    Sentence,
    clip_label,
    format_gold,
    is_right_to_left,
)

CELL_PIXELS = 18  # as in page.css
# For each kind of cell, the probability that its sample is shaded by, and its meaning.
LEGEND = {
    "link": (1, "link, darker if likelier"),
    "weak": (0.4, "no link, but some probability"),
    "possible": (0, "possible gold link"),
    "added": (1, "added"),
    "removed": (0, "removed"),
    "wrong": (1, "wrong link"),
    "missed": (0, "missed gold link"),
}


def format_page(contents: Contents) -> Iterator[str]:
    """Yield a page in which to correct the links and save them as gold."""
    scripts = "page.js", "review.js", "views.js", "editor.js"
    body = _format_body(contents)
    return format_document(contents.summary, ["page.css", "editor.css"], scripts, body)


def format_fragment(contents: Contents) -> Iterator[str]:
    """Yield HTML for a notebook, where one only looks."""
    yield f'<style>{read_assets("page.css")}</style>\n<div class="vigne" dir="ltr">\n'
    if contents.summary:
        kinds = {cell.kind for pair in contents.pairs for cell in pair.cells}
        yield _format_header(contents, kinds)
    yield from map(_format_section, contents.pairs)
    yield f"</div>\n<script>{read_assets('page.js')}</script>\n"


def links_as_fragment(links: Sequence[Link]) -> str:
    """Draw links alone for a notebook, with positions in place of the words."""
    source, target = (
        Sentence(list(map(str, range(max(side) + 1))), [], [], [])
        for side in zip(*links, strict=True)
    )
    pair = Pair(source, target, [Cell(*link, 1, "link") for link in links])
    return "".join(format_fragment(Contents("", [pair])))


def _format_body(contents: Contents) -> Iterator[str]:
    """Yield the controls, and each pair in a noscript element.

    A browser takes those as mere text, so thousands open at once, and the script builds the ones
    that come into view. Without scripts, all are drawn.
    """
    gold, pairs = contents.gold, contents.pairs
    # A pair's key names its stored edits. It outlasts a new model, but reaches no other text.
    keys = [
        fingerprint([contents.corpus_size, pair.line, *map(_identify, pair.sides)])
        for pair in pairs
    ]
    has_unspaced_words = any(side.has_unspaced_words for pair in pairs for side in pair.sides)
    corpus = {
        "size": contents.corpus_size,
        "gold": gold and gold.lines,
        "showsErrors": bool(gold and gold.is_complete),
        "savesSpans": has_unspaced_words or bool(gold and gold.links_spans),
        "key": fingerprint([keys, gold]),
    }
    yield f'<div class="vigne" dir="ltr">\n{_format_header(contents, LEGEND)}'
    yield f"{read_assets('editor.html')}<main {format_data(corpus)}>\n"
    for pair, key in zip(pairs, keys, strict=True):
        description = format_data(_describe_pair(pair, key))
        yield f"<noscript {description}>{_format_section(pair)}</noscript>\n"
    yield "</main>\n</div>\n"


def _identify(sentence: Sentence) -> tuple[str, int]:
    """Return what fixes a sentence's character offsets, however it is cut into labels."""
    return sentence.text, max((end for _, end in sentence.spans), default=0)


def _describe_pair(pair: Pair, key: str) -> dict[str, object]:
    """Return what the script must know of a pair that it has not built yet."""
    return {
        "key": key,
        "line": pair.line,
        "expectedError": round(pair.expected_error, 4),
        "score": round(pair.score, 4),
        "text": [side.text for side in pair.sides],
        "words": [side.words for side in pair.sides],
        "spans": [side.spans for side in pair.sides],
        "aligned": " ".join(f"{cell.source}-{cell.target}" for cell in pair.cells if cell.is_link),
        "given": pair.gold and format_gold(pair.gold),
    }


def _format_header(contents: Contents, kinds: Collection[str]) -> str:
    legend = "".join(
        f'<span data-kind="{kind}">{_format_grid(1, 1, [Cell(0, 0, shade, kind)])} {meaning}</span>'
        for kind, (shade, meaning) in LEGEND.items()
        if kind in kinds
    )
    listings = "".join(map(_format_listing, contents.listings))
    return f"<header><h1>{escape_text(contents.summary)}</h1>{listings}{legend}</header>\n"


def _format_listing(listing: Listing) -> str:
    buttons = "".join(
        f"<button disabled {format_data([example.line for example in entry.examples])}>"
        f"<bdi>{escape_text(entry.label)}</bdi> <b>{entry.translation.count:,}</b></button> "
        for entry in listing.illustrated
    )
    title = escape_text(listing.title)
    return f'<div class="translations"><h2>{title}</h2>{buttons}{listing.remainder}</div>'


def _format_section(pair: Pair) -> str:
    directions = ["rtl" if is_right_to_left("".join(side.labels)) else "ltr" for side in pair.sides]
    labels = "".join(
        f'<div class="{name}">'
        + "".join(f"<div><bdi>{html.escape(clip_label(text))}</bdi></div>" for text in side.labels)
        + "</div>"
        for name, side in zip(SIDES, pair.sides, strict=True)
    )
    grid = _format_grid(len(pair.target.labels), len(pair.source.labels), pair.cells)
    figure = f'<figure dir="{directions[1]}">{labels}{grid}</figure>'
    if not pair.title:
        return f"<section>{figure}</section>\n"
    sentences = "".join(
        f'<p class="{name}" dir="{direction}">{_format_sentence(side, marked)}</p>'
        for name, direction, side, marked in zip(
            SIDES, directions, pair.sides, pair.marked, strict=True
        )
    )
    heading = f"<h2><bdi>{html.escape(pair.title)}</bdi><span>{pair.errors}</span></h2>"
    return f"<section>{heading}<div>{sentences}</div>{figure}</section>\n"


def _format_sentence(sentence: Sentence, marked: Collection[int]) -> str:
    """Put each label in a span. These are not isolated, as a foreign phrase keeps its own order."""
    spans = (
        ('<span class="found">' if position in marked else "<span>") + f"{escape_text(text)}</span>"
        for position, text in enumerate(sentence.labels)
    )
    return sentence._replace(gaps=list(map(escape_text, sentence.gaps))).join(spans)


def _format_grid(columns: int, rows: int, cells: Iterable[Cell]) -> str:
    size = f'width="{columns * CELL_PIXELS}" height="{rows * CELL_PIXELS}"'
    rectangles = "".join(
        f'<rect class="{cell.kind}" x="{cell.target}" y="{cell.source}" width="1" height="1" '
        f'fill-opacity="{cell.probability:.2f}"/>'
        for cell in cells
    )
    return f'<svg {size} viewBox="0 0 {columns} {rows}">{rectangles}</svg>'
