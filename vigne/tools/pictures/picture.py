"""The Python interface to pictures."""

import shutil
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Unpack

from vigne.aligner import Aligner, Options
from vigne.io.corpus.public import Pairs
from vigne.io.corpus.text import Source
from vigne.io.formats.links import Links
from vigne.io.formats.names import misleading_name, suffix_among
from vigne.io.formats.output import write_all
from vigne.io.links.alignment import Gold
from vigne.linking import Job
from vigne.runtime.errors import StrPath, warn
from vigne.runtime.execution import Execution
from vigne.tools.pictures.concordance import Translation
from vigne.tools.pictures.contents import Contents
from vigne.tools.pictures.page import as_fragment, as_page
from vigne.tools.pictures.pair import Pair
from vigne.tools.pictures.selection import Selection
from vigne.tools.pictures.terminal import as_text, listings_as_text

if TYPE_CHECKING:
    from distributed import Client

LIMIT = 100


class Picture:
    """Some pairs with their links. `str` gives them as text, and a notebook draws them."""

    def __init__(self, _contents: Contents, _grid: bool) -> None:
        self._contents, self._grid = _contents, _grid

    @property
    def translations(self) -> list[Translation]:
        """All those of the words that were looked up, by side and the commonest first."""
        return [entry.translation for side in self._contents.listings for entry in side.entries]

    def __repr__(self) -> str:
        return f"<Picture: {self._contents.summary}>"

    def __str__(self) -> str:
        return "".join(self._text()).removesuffix("\n")

    def _repr_html_(self) -> str:
        return "".join(as_fragment(self._contents))

    def save(self, path: StrPath) -> None:
        """As a page if the name ends in .html, and otherwise as text."""
        warn(misleading_name(path, "text"))
        write_all(path, map(str.encode, as_page(self._contents) if is_page(path) else self._text()))

    def _text(self) -> Iterator[str]:
        pairs, listings = self._contents.pairs, self._contents.listings
        yield from listings_as_text(listings, pairs)
        if listings and self._grid:
            yield "\n"
        if self._grid or not listings:
            yield from _as_text(pairs, self._grid)


def is_page(path: StrPath) -> bool:
    return bool(suffix_among(path, "html?"))


def _as_text(pairs: Iterable[Pair], grid: bool) -> Iterator[str]:
    return as_text(pairs, grid, shutil.get_terminal_size((120, 24)).columns)


def show(
    corpus: Pairs,
    target: Source | None = None,
    *,
    aligner: Aligner | None = None,
    links: Links | None = None,
    find: str | None = None,
    gold: StrPath | Iterable[Gold] | None = None,
    lines: slice | None = None,
    partial_gold: bool = False,
    order: str = "worst",
    limit: int | None = LIMIT,
    grid: bool = False,
    threads: int | None = None,
    client: "Client | None" = None,
    progress: bool = False,
    **options: Unpack[Options],
) -> Picture:
    """Draw up to `limit` of the pairs in `lines`, with their errors if there is `gold`.

    `find` is a word or phrase of either side: the picture then has its translations, and the pairs
    are examples of them. The `order` is "worst" (most errors first, then as "unsure"), "unsure"
    (least sure links first) or "line". The gold is about `lines` or about the whole corpus. With
    `grid`, the picture's text is grids, not linked words.
    """
    selection = Selection(gold, lines, order, limit, partial_gold, find)
    job = Job.of(corpus, target, aligner, links, options, Execution(threads, client, progress))
    with job.linked(selection.fit) as text:
        return Picture(selection.contents(text), grid)


def write_picture(job: Job, selection: Selection, path: StrPath, grid: bool) -> None:
    """What show(...).save(path) writes. As text, the pairs need not all be held at once."""
    with job.linked(selection.fit) as text:
        if is_page(path) or selection.find:
            Picture(selection.contents(text), grid).save(path)
        else:
            warn(misleading_name(path, "text"))
            write_all(path, map(str.encode, _as_text(selection.pairs(text), grid)))
