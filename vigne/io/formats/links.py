"""Link files of any format, as rows of zero-based source and target positions."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import islice
from operator import index
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.io.formats._pharaoh import parse_links
from vigne.io.formats.datasets import parse_json
from vigne.io.formats.lines import peek, read_blocks
from vigne.io.formats.numbered_links import GIZA_HEADER, NAACL_LINK, read_giza, read_naacl
from vigne.io.formats.output import find_part_files
from vigne.io.formats.span_links import has_span_links, parse_span_links
from vigne.io.links.alignment import UNLINKED, Alignment, Gold, Link, pair_up_links, to_link_rows
from vigne.io.links.link_rows import swapped
from vigne.runtime.errors import Fault, Message, Option, StrPath, VigneError, at_line
from vigne.runtime.ragged import RaggedArray

Links = StrPath | Iterable[Iterable[Link]]  # a file, or an item per pair
Parsed = tuple[
    RaggedArray, NDArray[np.bool_], Sequence[int], RaggedArray | None
]  # a LinkBlock but for its lines
PAIRS_AT_ONCE = 2000


@dataclass(frozen=True)
class LinkFile:
    """Stands for a path wherever links are read, and says how to take its numbers.

    `one_based` is for Pharaoh files that count from 1; `swapped` is for any that have the
    target first.
    """

    path: StrPath
    _: KW_ONLY
    one_based: bool = False
    swapped: bool = False

    def __fspath__(self) -> str:
        return os.fspath(self.path)

    __str__ = __fspath__


class LinkBlock(NamedTuple):
    lines: range
    links: RaggedArray
    sure: NDArray[np.bool_]
    unlinked: Sequence[int] = ()  # the rows that say with a dash that they have no links
    span_ends: RaggedArray | None = (
        None  # if the links join character spans, which start at `links`
    )


class LinkReader:
    """The first line decides the format. With `reverse`, GIZA++'s links are turned round, since
    its reverse run has the target where the source belongs. Links between character spans are an
    error without `allow_spans`."""

    def __init__(self, path: StrPath, reverse: bool = False, allow_spans: bool = False) -> None:
        self._allow_spans = allow_spans
        self.file = path if isinstance(path, LinkFile) else LinkFile(path)
        self._parts: Sequence[StrPath] = find_part_files(path) or [self.file]
        self._start, self._blocks = peek(read_blocks(self._parts[0]))
        self._is_giza = bool(GIZA_HEADER.match(self._start)) or self._parts != [self.file]
        self.may_end_early = False  # known once it is read: see Numbered
        self._is_numbered = self._is_giza or bool(NAACL_LINK.fullmatch(self._start))
        self._swapped = self.file.swapped or (reverse and self._is_giza)

    def __iter__(self) -> Iterator[LinkBlock]:
        line = 0
        blocks = self._numbered() if self._is_numbered else self._pharaoh()
        for links, sure, unlinked, ends in blocks:
            lines = range(line, line + links.size)
            if self._swapped:
                links, ends = swapped(links), ends and swapped(ends)
            yield LinkBlock(lines, links, sure, unlinked, ends)
            line += links.size

    def _numbered(self) -> Iterator[Parsed]:
        if self._is_giza:
            others = ((part, read_blocks(part)) for part in self._parts[1:])
            numbered = read_giza([(self._parts[0], self._blocks), *others])
        else:
            numbered = read_naacl(self.file, self._blocks)
        self.may_end_early = numbered.may_end_early
        yield numbered.links, numbered.sure, (), None

    def _pharaoh(self) -> Iterator[Parsed]:
        line = 0
        has_text = b"|||" in self._start or (
            self._start.count(b"\t") == 2 and parse_links(self._start + b"\n")[2] >= 0
        )
        for text in self._blocks:
            if not has_text and has_span_links(text):
                yield self._spans(text, line)
                line += text.count(b"\n")
                continue
            if re.match(rb'\s*\{\s*"', self._start):
                lines = enumerate(text.split(b"\n")[:-1], line)
                text = b"".join(self._json_links(*numbered) + b"\n" for numbered in lines)
            elif has_text:
                text = b"".join(_links_field(one) + b"\n" for one in text.split(b"\n")[:-1])
            links, sure, fault, unlinked = parse_links(text)
            if fault >= 0:
                bad_link = re.split(rb"[ \n]", text[fault : fault + 40])[0].decode(errors="replace")
                problem = f"{bad_link!r} is not a link; write 3-4, or 3?4 for a possible gold link"
                raise at_line(self.file, line + links.size, problem)
            if self.file.one_based:
                if (zeros := np.flatnonzero(links.values == 0)).size:
                    problem = "position 0, so this file does not count from 1; drop that option"
                    raise at_line(self.file, line + links.find_row(zeros[0]), problem)
                links.values[:] -= 1
            yield links, sure, unlinked, None
            line += links.size

    def _spans(self, text: bytes, line: int) -> Parsed:
        if not self._allow_spans:
            problem = "these links count characters, as in 0:2-4:9; give links between words, 3-4"
            raise VigneError(f"{self.file}: {problem}")
        if self.file.one_based:
            raise VigneError(f"{self.file}: character spans always count from 0; drop that option")
        try:
            return parse_span_links(text)
        except Fault as fault:
            raise fault.at(self.file, line) from None

    def _json_links(self, line: int, text: bytes) -> bytes:
        """Rewrite JSON Lines as Pharaoh, from any objects that have "links"."""
        try:
            links = parse_json(text)["links"] if text.strip() else ""
            if not isinstance(links, str):
                links = " ".join(f"{index(i)}-{index(j)}" for i, j in links)
        except Fault as fault:
            raise fault.at(self.file, line) from None
        except (LookupError, TypeError, ValueError):
            problem = 'no list of links; write {"links": [[0, 0], [1, 2]]}'
            raise at_line(self.file, line, problem) from None
        return links.replace("\n", " ").encode(errors="replace")


def _links_field(line: bytes) -> bytes:
    """Take the links from XL-WA's three columns, or from what fast_align prints with -s or -f."""
    fields = line.split(b"|||" if b"|||" in line else b"\t")
    if len(fields) == 2 and re.fullmatch(rb"\s*-?(inf|nan|[\d.]+(e[-+]\d+)?)\s*", fields[1]):
        return fields[0]
    return fields[min(2, len(fields) - 1)]


def read_link_blocks(
    path: StrPath, pad_to: int = 0, allow_spans: bool = False
) -> Iterator[LinkBlock]:
    """Read a file of links in blocks.

    A file that numbers its pairs is taken to have at least `pad_to`.
    """
    reader, line = LinkReader(path, allow_spans=allow_spans), 0
    for block in reader:
        yield block
        line = block.lines.stop
    if reader.may_end_early and line < pad_to:
        yield LinkBlock(range(line, pad_to), RaggedArray.blank(pad_to - line), np.zeros(0, bool))


def iter_link_rows(links: Links, pad_to: int) -> Iterator[RaggedArray]:
    if isinstance(links, str | os.PathLike):
        yield from (block.links for block in read_link_blocks(links, pad_to))
        return
    pairs = iter(links)
    while batch := list(islice(pairs, PAIRS_AT_ONCE)):
        yield to_link_rows(batch)


def blocks_with_spans(
    links: Links, pad_to: int
) -> Iterator[tuple[RaggedArray, RaggedArray | None]]:
    """Yield blocks of links, each with its `span_ends` if the file links character spans."""
    if isinstance(links, str | os.PathLike):
        return ((block.links, block.span_ends) for block in read_link_blocks(links, pad_to, True))
    return ((rows, None) for rows in iter_link_rows(links, pad_to))


def read_links(path: StrPath) -> list[Alignment]:
    """Read the links of a file in any format, possible ones included."""
    return [
        Alignment(pair_up_links(row))
        for block in read_link_blocks(path)
        for row in block.links.lists()
    ]


def read_gold(path: StrPath) -> list[Gold]:
    """Read the sure and the possible links of a file in any format."""
    return gold_from_blocks(read_link_blocks(path))


def gold_from_blocks(blocks: Iterable[LinkBlock]) -> list[Gold]:
    gold = []
    for block in blocks:
        is_sure = iter(block.sure.tolist())
        for row in block.links.lists():
            links = pair_up_links(row)
            gold.append(Gold(Alignment(link for link in links if next(is_sure)), Alignment(links)))
        for dash in block.unlinked:
            gold[block.lines[dash]] = UNLINKED
    return gold


def check_range(
    path: StrPath, first_line: int, links: RaggedArray, lengths: list[NDArray[np.int64]], role: str
) -> None:
    """Raise unless every link falls inside its pair. `role` starts the file's options' names."""
    positions = links.values.reshape(-1, 2)
    limits = np.repeat(np.stack(lengths, axis=1), links.lengths // 2, axis=0)
    outside = np.flatnonzero((positions < 0) | (positions >= limits))
    if not outside.size:
        return
    one_based, turned = Option("one_based", True, role), Option("swapped", True, role)
    doubt = ""
    if isinstance(path, LinkFile) and path.swapped:
        doubt = Message(", and {} has turned these round: try without it", turned)
    elif np.all((positions > 0) & (positions <= limits)):
        doubt = Message(", and these look one-based: pass {}", one_based)
    elif np.all(positions[:, ::-1] < limits):
        doubt = Message(", and these look swapped: pass {}", turned)
    link = outside[0] // 2
    problem = (
        "link {}-{} is outside its pair of {} by {} tokens; links count from 0, source first{}"
    )
    line = first_line + links.find_row(outside[0])
    raise at_line(path, line, Message(problem, *positions[link], *limits[link], doubt))
