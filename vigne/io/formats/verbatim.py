"""A file that has been read as pairs, cut into its rows again with every byte as it is."""

import codecs
import csv
import re
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from itertools import chain, islice

from vigne.io.formats.compression import read_bytes
from vigne.io.formats.layout import Framing
from vigne.io.formats.lines import LONGEST_LINE, encoding_of
from vigne.runtime.errors import StrPath, VigneError

SCORE_NAME = "vigne_score"

EXACT_CODECS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
SPACE = " \t\r\n"
# The scores of an earlier run, as `with_score` writes them.
SCORE_IN_UNIT = re.compile(
    r'\A(?:<\?vigne score="[\d.]+"\?>|<([^\s<>:]+:|)prop type="x-vigne-score">[\d.]+</\1prop>)'
)
SCORE_IN_OBJECT = re.compile(rf', "{SCORE_NAME}": [\d.]+\Z')
# In a spreadsheet a lone carriage return ends a line too, unless `blocks_in` drops it as stray.
SPREADSHEET_LINE = re.compile(r"(?:[^\r]++|\r++(?=\t| *\|\|\|))*+(?:\r*+\Z|\r++\n|\r)")
UNITS = {"tmx": "tu", "xliff": "trans-unit|segment|unit"}
# What may hide a tag, to its end or to that of the text so far; or a unit's tag.
MARKUP = (
    r"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)|<\?.*?(?:\?>|\Z)"
    r"""|<(?P<end>/?)(?P<prefix>[^\s<>/:]++:)?(?P<name>{})(?=[\s/>])(?:[^>"']|"[^"]*"|'[^']*')*+>"""
)


class Kind(Enum):
    ROW = auto()  # one pair
    FRAME = auto()  # what any selection of the rows needs too
    HEADER = auto()  # likewise, and it names the columns
    OPENING = auto()  # up to the next CLOSING, it is valid only with a row inside
    CLOSING = auto()


Piece = tuple[Kind, str]


class Verbatim:
    """Its `pieces` add up to the file's unpacked bytes, once they are `encoded`."""

    def __init__(self, path: StrPath, encoding: str | None, framing: Framing) -> None:
        self._path, self._framing, self._width = path, framing, 0
        self._ends_in_score = False  # by its header
        self._markup = re.compile(MARKUP.format(UNITS.get(framing.format)), re.A | re.I | re.S)
        blocks = read_bytes(path)
        first = next(blocks, b"")
        marks = [mark for mark in [*EXACT_CODECS, codecs.BOM_UTF8] if first.startswith(mark)]
        self.mark = marks[0] if marks else b""
        named = EXACT_CODECS.get(self.mark) or encoding_of(first, encoding) or "utf-8"
        # Where separators are ASCII, Latin-1 finds them and gives any other byte back.
        self._codec = "latin-1" if b"\n<".decode(named, "replace") == "\n<" else named
        self._blocks = chain([first[len(self.mark) :]], blocks)

    def encoded(self, text: str) -> bytes:
        return text.encode(self._codec, "surrogatepass")

    def pieces(self) -> Iterator[Piece]:
        if self._framing.format in UNITS:
            return _units(self._texts(), self._markup)
        return self._rows()

    def with_score(self, row: str, score: str = SCORE_NAME) -> str:
        """In place of any earlier one. Or without a score, the header with a name for it."""
        format, content = self._framing.format, row.rstrip("\r\n")
        if format in UNITS:
            tag = self._markup.search(row)
            assert tag is not None
            added = f'<?vigne score="{score}"?>'  # XLIFF 2 allows no element or attribute here
            if format == "tmx":
                prefix = tag["prefix"] or ""
                added = f'<{prefix}prop type="x-vigne-score">{score}</{prefix}prop>'
            rest = SCORE_IN_UNIT.sub("", row[tag.end() :])
            return row if tag[0].endswith("/>") else row[: tag.end()] + added + rest
        if format == "jsonl":
            end = len(row.rstrip(SPACE)) - 1
            added = {"}": f', "{SCORE_NAME}": {score}', "]": f", {score}"}.get(row[end:][:1], "")
            return SCORE_IN_OBJECT.sub("", row[:end]) + added + row[end:]
        separator = " ||| " if format == "bars" else self._framing.delimiter
        missing = self._width - self._cells(content) if self._width else 0
        padded = content + separator * missing
        if self._ends_in_score and missing >= 0:
            padded = padded.rpartition(separator)[0]
        return padded + separator + score + row[len(content) :]

    def _cells(self, content: str) -> int:
        delimiter = self._framing.delimiter
        if self._framing.format == "tsv" or '"' not in content:
            return content.count(delimiter) + 1
        lines = content.replace("\r", "").split("\n")
        return len(next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True)))

    def _texts(self) -> Iterator[str]:
        try:
            yield from codecs.iterdecode(self._blocks, self._codec, "surrogatepass")
        except UnicodeError:
            problem = f"some bytes are not {self._codec}, so its rows cannot be told apart"
            raise VigneError(f"{self._path}: {problem}; save it as UTF-8") from None

    def _rows(self) -> Iterator[Piece]:
        lines, framing = _lines(self._texts()), self._framing
        if framing.format in ("csv", "quoted-tsv"):
            lines = chain.from_iterable(map(_cut_at_returns, lines))
        if framing.header:
            yield Kind.FRAME, "".join(islice(lines, framing.header.start))
            header = "".join(islice(lines, len(framing.header)))
            self._width = self._cells(header.rstrip("\r\n"))
            self._ends_in_score = header.rstrip("\r\n").endswith(framing.delimiter + SCORE_NAME)
            yield Kind.HEADER, header
        number = framing.header.stop
        for line in lines:
            size = framing.long_rows.get(number, 1)
            yield Kind.ROW, line if size == 1 else line + "".join(islice(lines, size - 1))
            number += size


def _lines(texts: Iterator[str]) -> Iterator[str]:
    """With their ends, which are carriage returns if no line feed comes in time."""
    start = ""
    while "\n" not in start and len(start) <= LONGEST_LINE and (more := next(texts, "")):
        start += more
    end, unfinished = "\r" if "\r" in start and "\n" not in start else "\n", list[str]()
    for text in chain([start], texts):
        *whole, rest = text.split(end)
        if whole:
            whole[0], unfinished = "".join([*unfinished, whole[0]]), []
            yield from [line + end for line in whole]
        unfinished.append(rest)
    yield from filter(None, ["".join(unfinished)])


def _cut_at_returns(line: str) -> Iterable[str]:
    return filter(None, SPREADSHEET_LINE.findall(line)) if "\r" in line.rstrip("\r\n") else [line]


def _units(texts: Iterable[str], markup: re.Pattern[str]) -> Iterator[Piece]:
    """Of well-formed XML. A unit takes the space before it along."""
    text, done, scanned, is_in_row = "", 0, 0, False
    for more in chain(texts, [None]):
        text, scanned, done = text[done:] + (more or ""), scanned - done, 0
        limit = len(text) if more is None else max(text.rfind("<"), scanned)  # a tag may be cut
        for tag in markup.finditer(text, scanned, limit):
            if not tag["name"] and tag.end() == limit:
                break
            scanned = tag.end()
            if not tag["name"]:
                continue
            is_empty, is_row = tag[0].endswith("/>"), tag["name"].lower() != "unit"
            if not is_row and (is_empty or is_in_row):
                continue
            if not tag["end"]:
                frame = text[done : tag.start()].rstrip(SPACE)
                yield Kind.FRAME, frame
                done, is_in_row = done + len(frame), is_row
                if not is_row:
                    yield Kind.OPENING, ""
            if tag["end"] or is_empty:
                yield Kind.ROW if is_row else Kind.CLOSING, text[done:scanned]
                done, is_in_row = scanned, False
    yield Kind.FRAME, text[done:]
