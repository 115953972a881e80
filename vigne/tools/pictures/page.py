"""Pairs as HTML that needs no other file. Only the cells that hold something are drawn."""

import base64
import hashlib
import html
import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from importlib.resources import files

from vigne.io.links.alignment import SIDES, Gold, Link
from vigne.tools.pictures.concordance import Listing
from vigne.tools.pictures.contents import Contents
from vigne.tools.pictures.pair import Cell, Pair, Sentence, clipped, is_right_to_left, visible

CELL_PIXELS = 18  # as in page.css
LEGEND = {
    "link": (1, "link, darker if likelier"),
    "weak": (0.4, "no link, but some probability"),
    "wrong": (1, "wrong link"),
    "missed": (0, "missed gold link"),
    "possible": (0, "possible gold link"),
}


def _read(*names: str) -> str:
    return "".join(
        files("vigne.tools.pictures").joinpath(name).read_text("utf-8") for name in names
    )


def as_page(contents: Contents) -> Iterator[str]:
    """A page in which to correct the links. Its policy lets in its own style and script alone.

    Each pair is in a noscript element. A browser takes that as mere text, so thousands open at
    once, and the script builds those that come into view. Without scripts, all are drawn.
    """
    style = _read("page.css", "editor.css")
    script = _read("page.js", "review.js", "views.js", "editor.js")
    policy = f"default-src 'none'; style-src {_digest(style)}; script-src {_digest(script)}"
    gold = {line: _gold_line(links) for line, links in contents.gold.items()}
    yield (
        '<!DOCTYPE html>\n<html>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        '<meta name="viewport" content="width=device-width">\n'
        f"<title>{_escaped(contents.summary)}</title>\n"
        f'<style>{style}</style>\n<div class="vigne" dir="ltr">\n'
        f"{_header(contents, LEGEND)}{_read('editor.html')}"
        f"<main {_data({'size': contents.corpus_size, 'gold': gold})}>\n"
    )
    for pair in contents.pairs:
        facts: dict[str, object] = {
            "line": pair.line,
            "doubt": round(pair.doubt, 4),
            "score": round(pair.score, 4),
            "text": [visible(side.text) for side in pair.sides],
            "key": _key(pair, contents.corpus_size, gold.get(pair.line or 0)),
        }
        if any(side.words != list(range(len(side.words))) for side in pair.sides):
            facts["words"] = [side.words for side in pair.sides]
        yield f"<noscript {_data(facts)}>{_section(pair)}</noscript>\n"
    yield f"</main>\n</div>\n<script>{script}</script>\n</html>\n"


def as_fragment(contents: Contents) -> Iterator[str]:
    """For a notebook, where one only looks."""
    yield f'<style>{_read("page.css")}</style>\n<div class="vigne" dir="ltr">\n'
    if contents.summary:
        yield _header(contents, {cell.kind for pair in contents.pairs for cell in pair.cells})
    yield from map(_section, contents.pairs)
    yield f"</div>\n<script>{_read('page.js')}</script>\n"


def links_as_fragment(links: Sequence[Link]) -> str:
    """Positions stand in for the words."""
    source, target = (
        Sentence.of_words(list(map(str, range(max(side) + 1)))) for side in zip(*links, strict=True)
    )
    pair = Pair(source, target, [Cell(*link, 1, "link") for link in links])
    return "".join(as_fragment(Contents("", [pair])))


def _header(contents: Contents, kinds: Collection[str]) -> str:
    keys = "".join(
        f"<span>{_svg(1, 1, [_rectangle(Cell(0, 0, shade, kind))])} {meaning}</span>"
        for kind, (shade, meaning) in LEGEND.items()
        if kind in kinds
    )
    listings = "".join(map(_listing, contents.listings))
    return f"<header><h1>{_escaped(contents.summary)}</h1>{listings}{keys}</header>\n"


def _listing(listing: Listing) -> str:
    buttons = "".join(
        f"<button disabled {_data([example.line for example in entry.examples])}>"
        f"<bdi>{_escaped(entry.label)}</bdi> <b>{entry.translation.count:,}</b></button> "
        for entry in listing.illustrated
    )
    title = _escaped(listing.title)
    return f'<div class="translations"><h2>{title}</h2>{buttons}{listing.remainder}</div>'


def _section(pair: Pair) -> str:
    ways = ["rtl" if is_right_to_left(side.text) else "ltr" for side in pair.sides]
    sentences = "".join(
        f'<p class="{name}" dir="{way}">{_sentence(side, found)}</p>'
        for name, way, side, found in zip(SIDES, ways, pair.sides, pair.found, strict=True)
    )
    labels = "".join(
        f'<div class="{name}">'
        + "".join(f"<div><bdi>{html.escape(clipped(label))}</bdi></div>" for label in side.labels)
        + "</div>"
        for name, side in zip(SIDES, pair.sides, strict=True)
    )
    grid = _svg(len(pair.target.labels), len(pair.source.labels), map(_rectangle, pair.cells))
    heading = f"<h2>{pair.title}<span>{pair.errors}</span></h2><div>{sentences}</div>"
    figure = f'<figure dir="{ways[1]}">{labels}{grid}</figure>'
    return f"<section>{heading if pair.title else ''}{figure}</section>\n"


def _sentence(sentence: Sentence, found: Collection[int]) -> str:
    """Its words are not isolated, since a foreign phrase must keep its own order."""
    starts = (
        '<span class="found">' if n in found else "<span>" for n in range(len(sentence.labels))
    )
    spans = (
        f"{start}{_escaped(label)}</span>"
        for start, label in zip(starts, sentence.labels, strict=True)
    )
    return sentence._replace(gaps=list(map(_escaped, sentence.gaps))).joined(spans)


def _svg(columns: int, rows: int, shapes: Iterable[str]) -> str:
    size = f'width="{columns * CELL_PIXELS}" height="{rows * CELL_PIXELS}"'
    return f'<svg {size} viewBox="0 0 {columns} {rows}">{"".join(shapes)}</svg>'


def _rectangle(cell: Cell) -> str:
    return (
        f'<rect class="{cell.kind}" x="{cell.target}" y="{cell.source}" width="1" height="1" '
        f'fill-opacity="{cell.probability:.2f}"/>'
    )


def _gold_line(gold: Gold) -> str:
    sure = set(gold.sure)
    links = sorted(sure.union(gold.possible))
    return " ".join(f"{i}{'-' if (i, j) in sure else '?'}{j}" for i, j in links) or "-"


def _key(pair: Pair, corpus_size: int, gold: str | None) -> str:
    """The name under which the browser keeps a pair's edits. They outlast a new model, but reach
    neither another text nor a page that was made with newer gold."""
    identity = json.dumps([corpus_size, pair.line, pair.sides, gold])
    return hashlib.sha256(identity.encode()).hexdigest()[:16]


def _data(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    return "data-json='{}'".format(html.escape(text, quote=False).replace("'", "&#39;"))


def _escaped(text: str) -> str:
    return html.escape(visible(text))


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
