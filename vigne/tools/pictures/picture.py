"""The Python interface to pictures, and the choice of a file's format by its name."""

import html
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Literal, Unpack

from vigne.aligner import Aligner
from vigne.io.corpus.parallel_reader import Source
from vigne.io.corpus.stored import Pairs, StoredCorpus
from vigne.io.formats.links import Links
from vigne.io.formats.output import write_all
from vigne.options import JobOptions
from vigne.pipeline import Job
from vigne.runtime.errors import Message, Option, StrPath, VigneError
from vigne.tools.pictures.concordance import Translation
from vigne.tools.pictures.contents import Contents
from vigne.tools.pictures.figure_files import check_matplotlib, format_svg, plot_figure
from vigne.tools.pictures.page import format_fragment, format_page
from vigne.tools.pictures.pair import Pair, visible
from vigne.tools.pictures.paragraphs import read_outline, rereadable
from vigne.tools.pictures.reading import Book, align_book, format_book
from vigne.tools.pictures.selection import Selection, check_limits, choose_lines
from vigne.tools.pictures.terminal import format_listings, format_pairs
from vigne.tuning.evaluation.gold import GoldLinks

LIMIT = 100
FIGURE_FORMATS = ("svg", "pdf", "png")
FORMATS_BY_ENDING = {
    **dict.fromkeys(["", ".txt", ".text", ".log", ".out"], "text"),
    **dict.fromkeys([".html", ".htm"], "html"),
    **{f".{format}": format for format in FIGURE_FORMATS},
}


class Picture:
    """Some pairs with their links. `str` gives them as text, and a notebook draws them."""

    def __init__(self, _contents: Contents, _grid: bool) -> None:
        self._contents, self._grid = _contents, _grid

    @property
    def translations(self) -> list[Translation]:
        """Every translation of the words that were looked up, by side and the commonest first."""
        return [entry.translation for side in self._contents.listings for entry in side.entries]

    def __repr__(self) -> str:
        return f"<Picture: {self._contents.summary}>"

    def __str__(self) -> str:
        return "".join(self._format_text()).removesuffix("\n")

    def _repr_html_(self) -> str:
        return "".join(format_fragment(self._contents))

    def save(self, path: StrPath) -> None:
        """Write a page (.html), a figure (.svg, .pdf or .png) or text (.txt, or no ending).

        PDF and PNG need the plot extra. Any other ending raises a VigneError.
        """
        format, pairs = choose_format(path), self._contents.pairs
        if format == "text":
            _write_pieces(path, self._format_text())
        elif format == "html":
            _write_pieces(path, format_page(self._contents))
        elif format == "svg":
            _write_pieces(path, format_svg(pairs, self._grid))
        else:
            write_all(path, [plot_figure(pairs, self._grid, path, format)])

    def _format_text(self) -> Iterator[str]:
        pairs, listings = self._contents.pairs, self._contents.listings
        yield from format_listings(listings, pairs)
        if listings and self._grid:
            yield "\n"
        if self._grid or not listings:
            yield from _format_for_terminal(pairs, self._grid)


class _BookPicture(Picture):
    """A whole text for reading. Its only file format is the reading page."""

    def __init__(self, book: Book) -> None:
        super().__init__(Contents(book.summary, []), False)
        self._book = book

    def _repr_html_(self) -> str:
        page = html.escape("".join(format_book(self._book, "")))
        return f'<iframe srcdoc="{page}" width="100%" height="600" style="border: 0"></iframe>'

    def save(self, path: StrPath) -> None:
        choose_format(path, read=True)
        title = "" if os.fspath(path) == "-" else _plain_name(path).stem
        _write_pieces(path, format_book(self._book, title))

    def _format_text(self) -> Iterator[str]:
        yield "\n".join("{}\n{}\n".format(*map(visible, row.sides)) for row in self._book.rows)


def show(
    corpus: Pairs,
    target: Source | None = None,
    *,
    aligner: Aligner | None = None,
    links: Links | None = None,
    read: bool = False,
    find: str | None = None,
    gold: GoldLinks | None = None,
    lines: slice | None = None,
    partial_gold: bool = False,
    order: str | None = None,
    limit: int | Literal["auto"] | None = "auto",
    grid: bool = False,
    **options: Unpack[JobOptions],
) -> Picture:
    """Draw up to `limit` of the pairs in `lines`, with their errors if there is `gold`.

    read    keep the whole text in order, to be saved as a page of running text
    find    a word or phrase of either side; the picture has its translations, with examples
    gold    gold links for `lines`, or for the whole corpus
    order   "worst" (the default: most errors first, then as "unsure"), "unsure" (least sure links
            first) or "line"
    limit   None keeps all the pairs; "auto" keeps 100, or all with `read`
    grid    draw grids, in text and in figures, and not linked words
    """
    if not read:
        most = LIMIT if limit == "auto" else limit
        selection = Selection(gold, lines, order or "worst", most, partial_gold, find)
        job = Job.of(corpus, target, aligner, links, options)
        with job.linked(selection.fit) as text:
            return Picture(selection.contents(text), grid)

    unusable = {"find": find, "gold": gold, "partial_gold": partial_gold, "grid": grid}
    for name, value in (unusable | {"order": None if order == "line" else order}).items():
        if value is not None and value is not False:
            problem = "{} has no effect with {read}, which shows the whole text; leave one out"
            raise VigneError(Message(problem, Option(name), read=True))
    most = None if limit == "auto" else limit
    check_limits(lines, most)

    def check_lines(stored: StoredCorpus) -> None:
        choose_lines(stored, lines)

    with rereadable(corpus, target, options.get("temp_dir")) as source:
        job = Job.of(source, target, aligner, links, options)
        with job.linked(check_lines) as text:
            outline = read_outline(source, target, options.get("encoding"))
            return _BookPicture(align_book(text, choose_lines(text.corpus, lines)[:most], outline))


def write_picture(job: Job, selection: Selection, path: StrPath, grid: bool) -> None:
    """Write what show(...).save(path) would. As text, the pairs need not all be held at once."""
    with job.linked(selection.fit) as text:
        if choose_format(path) != "text" or selection.find:
            Picture(selection.contents(text), grid).save(path)
        else:
            _write_pieces(path, _format_for_terminal(selection.pairs(text), grid))


def choose_format(path: StrPath, read: bool = False) -> str:
    """Return "text", "html" or a figure's format. Raises a VigneError if it cannot be written."""
    ending = _plain_name(path).suffix.lower()
    format = FORMATS_BY_ENDING.get(ending)
    if read:
        if format != "html" and os.fspath(path) != "-":
            problem = "{}: {read} makes a page; end its name in .html"
            raise VigneError(Message(problem, path, read=True))
        return "html"
    if format is None:
        problem = f"a picture cannot be written as {ending}"
        raise VigneError(f"{path}: {problem}; end its name in .html, .svg, .pdf, .png or .txt")
    if format in ("pdf", "png"):
        check_matplotlib(path)
    return format


def _plain_name(path: StrPath) -> Path:
    """Return a path without the ending that asks for compression."""
    return Path(re.sub(r"(?i)\.(gz|bz2|xz|zst)$", "", os.fspath(path)))


def _write_pieces(path: StrPath, pieces: Iterable[str]) -> None:
    write_all(path, (piece.encode(errors="replace") for piece in pieces))


def _format_for_terminal(pairs: Iterable[Pair], grid: bool) -> Iterator[str]:
    return format_pairs(pairs, grid, shutil.get_terminal_size((120, 24)).columns)
