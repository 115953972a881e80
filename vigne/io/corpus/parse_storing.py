"""From a side's parses to its rows in a corpus's store."""

import os
import pickle
import zlib
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from vigne.io.corpus.parse_fitting import fitted, misfit
from vigne.io.formats.parse_records import Dependencies, Failed, Parse, Tree
from vigne.io.formats.parses import read_parses
from vigne.io.links.alignment import SIDES
from vigne.runtime.errors import Fault, Message, StrPath, VigneError, at_line
from vigne.runtime.ragged import RaggedArray, RowFile, writing_in

if TYPE_CHECKING:
    from vigne.io.corpus.stored import StoredCorpus

AT_ONCE = 2000  # sentences


@lru_cache(maxsize=1 << 14)
def symbol(name: str) -> int:
    """Return the positive number that stands for a label or a tag, in any corpus and any model."""
    return zlib.crc32(name.encode()) & 0x7FFFFFFF or 1


def parsed_lines(parsed: slice | None, size: int) -> range:
    if parsed is None:
        return range(size)
    ends = (parsed.start, parsed.stop) if isinstance(parsed, slice) else ("",)
    if not all(end is None or hasattr(end, "__index__") for end in ends) or parsed.step:
        raise VigneError(f"the parsed lines are {parsed!r}; give them as in slice(100, 200)")
    if any(abs(end or 0) > size for end in ends) or not range(size)[parsed]:
        problem = "{parsed} is no part of the {:,} pairs; mend the range"
        raise VigneError(Message(problem, size, parsed=parsed))
    return range(size)[parsed]


class SideParses:
    """The parses of some `lines` of one side. `store` checks them and adds them to the corpus."""

    def __init__(
        self, corpus: "StoredCorpus", side: int, source: StrPath | Iterable[object], lines: range
    ) -> None:
        self._corpus, self._side, self._source, self._lines = corpus, side, source, lines
        self._name: StrPath = f"the {SIDES[side]} parses"
        self._unit = "item"
        if isinstance(source, str | os.PathLike):
            self._name, self._unit = source, "line"
        elif not isinstance(source, Iterable):
            raise VigneError(f"{self._name} are {source!r}; give a file, or a parse per sentence")
        self._kind: type | None = None
        self._count = 0
        self._failed: list[int] = []

    def store(self) -> None:
        corpus, spool = self._corpus, self._corpus.new_path("parses")
        file = RowFile(corpus.new_path("parse"))
        file.append(RaggedArray.blank(self._lines.start))
        try:
            rows = self._rows(self._spooled(spool))
            while block := list(islice(rows, AT_ONCE)):
                file.append(RaggedArray.from_lists(block))
        except Fault as fault:
            raise fault.at(self._name, 0, self._unit) from None
        spool.unlink()
        file.append(RaggedArray.blank(len(corpus) - file.size))
        files = corpus.store.arcs if self._kind is Dependencies else corpus.store.trees
        if self._kind and not files:
            files += [RowFile(corpus.new_path("unparsed"))] * 2
            files[0].append(RaggedArray.blank(len(corpus)))
        if self._kind:
            files[self._side] = file
        if self._failed:
            corpus.notes.append(
                f"{self._name}: pairs that go without a parse, since it failed: "
                f"{len(self._failed):,}, the first in {self._unit} {self._failed[0] + 1}"
            )

    def _spooled(self, path: Path) -> Iterator[Parse]:
        """Keep the parses aside while they are counted.

        Only their number tells whether gaps are failed parses, and a pipe is read once.
        """
        parses, solid, gaps, inner_gaps, pieces = read_parses(self._source), 0, 0, 0, 0
        with writing_in(path.parent.parent), path.open("wb") as spool:
            while block := list(islice(parses, AT_ONCE)):
                for parse in block:
                    if _is_gap(parse):
                        gaps += 1
                    else:
                        solid, inner_gaps = solid + 1, gaps
                pickle.dump(block, spool)
                pieces += 1
        wanted = len(self._lines)
        empty = int((self._corpus.store.sides[self._side].lengths(self._lines) == 0).sum())
        as_layout = max(solid - wanted, wanted - empty - solid, 0)
        as_failures = max(solid + inner_gaps - wanted, wanted - solid - gaps, 0)
        keeps_gaps = as_failures <= as_layout and solid != wanted
        self._count = solid + inner_gaps * keeps_gaps
        with path.open("rb") as spool:
            for _ in range(pieces):
                yield from (one for one in pickle.load(spool) if keeps_gaps or not _is_gap(one))

    def _sentences(self) -> Iterator[list[str]]:
        words = self._corpus.words[self._side].spellings.decode().split("\n")
        for start in range(0, len(self._lines), AT_ONCE):
            rows = self._corpus.store.sides[self._side].read(self._lines[start : start + AT_ONCE])
            yield from ([words[token] for token in row] for row in rows.lists())

    def _rows(self, parses: Iterator[Parse]) -> Iterator[list[int]]:
        text, skipped = self._corpus.names[self._side], set(self._corpus.skipped_lines)
        parse = next(parses, None)
        has_all = self._count >= len(self._lines)
        for line, tokens in zip(self._lines, self._sentences(), strict=True):
            is_due = has_all or line in skipped or (parse is not None and _is_gap(parse))
            if not tokens and not is_due:  # most parsers pass over an empty line
                yield []
                continue
            if parse is None:
                raise at_line(
                    text,
                    line,
                    Message(
                        "no parse for this line, since {} ended after {:,}; "
                        "give one for each sentence, or name the parsed lines with {parsed}",
                        self._name,
                        self._count,
                    ),
                )
            if isinstance(parse, Failed) or line in skipped:
                self._failed += [parse.line] * bool(tokens)
                yield []
            elif fitting := fitted(parse, tokens):
                yield self._row(fitting)
            else:
                raise Fault(
                    parse.line,
                    f"this parse does not fit {text}, line {line + 1}: {misfit(parse, tokens)}; "
                    "parse the very tokens that are aligned, one sentence to a line",
                )
            parse = next(parses, None)
        while parse is not None:
            if not _is_gap(parse):
                raise Fault(
                    parse.line,
                    f"no sentence for this parse after {text}, line {self._lines.stop}; "
                    "give one parse for each sentence",
                )
            parse = next(parses, None)

    def _row(self, parse: Tree | Dependencies) -> list[int]:
        if self._kind not in (None, type(parse)):
            raise Fault(parse.line, "trees and dependencies are mixed; give one kind for a side")
        self._kind = type(parse)
        if isinstance(parse, Tree):
            numbers = parse.numbers
            columns = [self._symbols(parse.labels), numbers[::3], numbers[1::3], numbers[2::3]]
        else:
            parse.depths()
            labels = [label.partition(":")[0] for label in parse.labels]
            columns = [parse.heads, self._symbols(labels), self._symbols(parse.tags)]
        row = [0] * sum(map(len, columns))
        for index, column in enumerate(columns):
            row[index :: len(columns)] = column
        return row

    def _symbols(self, names: list[str]) -> list[int]:
        symbols = list(map(symbol, names))
        self._corpus.store.symbols.update(zip(symbols, names, strict=True))
        return symbols


def _is_gap(parse: Parse) -> bool:
    return isinstance(parse, Failed) and parse.is_gap
