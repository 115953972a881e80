"""A corpus with a file for each side."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from vigne.io.formats._lines import find_unequal_identifiers
from vigne.io.formats.compression import is_pipe
from vigne.io.formats.lines import (
    IDENTIFIER,
    by_side,
    cut_into_blocks,
    in_step,
    line_at,
    read_start,
    sample_lines,
)
from vigne.io.formats.names import format_in_name
from vigne.io.formats.parallel import (
    BOTH,
    Layout,
    Sides,
    TextChunk,
    find_bad_bytes,
    open_corpus_file,
)
from vigne.runtime.errors import Fault, Message, StrPath, VigneError
from vigne.runtime.workers import read_ahead

PIPE_BLOCKS = 32  # by which one pipe may be ahead of the other
FEWEST_ROWS = 3  # that show a table by having equally many tabs

NAACL_LINE = re.compile(rb"\s*<s\s+snum=[\"']?0*(\d+)[\"']?\s*> ?(.*)</s>\s*")
APPENDED_SCORE = re.compile(rb"\t[01]\.\d{4}$")
JSON_OBJECT = re.compile(rb'\s*\{\s*"[^"]*"\s*:.*\}\s*$')
CSV_LINE = re.compile(rb'".*"(?:[,;]|$)|.*[,;]\S')


def read_two_files(paths: Sequence[StrPath], layout: Layout) -> Iterator[TextChunk]:
    """Yield chunks with the same lines of the source's and the target's file."""
    files = [
        cut_into_blocks(path, open_corpus_file(path, encoding, layout), layout.skips)
        for path, encoding in zip(paths, by_side(layout.encoding), strict=True)
    ]
    if all(map(is_pipe, paths)):  # one program may write both, and must not get stuck on either
        files = [read_ahead(file, PIPE_BLOCKS) for file in files]
    starts, blocks = zip(*map(read_start, paths, files), strict=True)
    unwrap = _choose_unwrapping(paths, list(map(sample_lines, starts)), layout)
    for texts in in_step(paths, blocks):
        yield TextChunk(BOTH, texts, unwrap, is_typical=True)


def _choose_unwrapping(
    paths: Sequence[StrPath], samples: Sequence[list[bytes]], layout: Layout
) -> Callable[..., Sides]:
    if not all(samples):
        samples = [[b""], [b""]]
    if layout.columns:
        columns = list(map(int, layout.columns))
        return _TwoTables(columns, min(columns) > 1 and _have_identifiers(samples))
    if all(NAACL_LINE.fullmatch(lines[0]) for lines in samples):
        return _unwrap_naacl
    _refuse_more_than_sentences(paths, samples)
    return Sides.of_lines


def _have_identifiers(samples: Sequence[list[bytes]]) -> bool:
    """Tell whether both first columns number the rows, or name them as in `menu.open`."""
    if all(IDENTIFIER.match(lines[0]) for lines in samples):
        return True
    source_keys, target_keys = ({line.partition(b"\t")[0] for line in lines} for lines in samples)
    return 2 * len(source_keys & target_keys) >= len(samples[0])


@dataclass(frozen=True)
class _TwoTables:
    """Takes a column of each side's own file, and checks that any identifiers agree."""

    columns: Sequence[int]
    has_identifiers: bool

    def __call__(self, *texts: bytes) -> Sides:
        from vigne.io.formats.delimited import Table

        tables = [Table(columns=(column, 0), may_hide_header=False) for column in self.columns]
        parts = [table(text) for table, text in zip(tables, texts, strict=True)]
        bad_rows = [part.bad_rows for part in parts]
        if self.has_identifiers:
            bad_rows.append(find_unequal_identifiers(*texts))

        def explain(row: int) -> Fault:
            for side, part in enumerate(parts):
                if part.explain and row in part.bad_rows:
                    return Fault(row, part.explain(row).problem, side)
            source, target = (
                line_at(text, row).partition(b"\t")[0][:40].decode(errors="replace")
                for text in texts
            )
            problem = (
                f"the identifier is {target!r}, but the source has {source!r} here; give both "
                "files the same rows, or cut the first column off if it does not pair them"
            )
            return Fault(row, problem, 1)

        return Sides([part.texts[0] for part in parts], reduce(np.union1d, bad_rows), explain)


def _unwrap_naacl(*texts: bytes) -> Sides:
    sides: list[list[bytes]] = [[], []]
    faults: dict[int, Fault] = {}
    for row, lines in enumerate(zip(*(text.split(b"\n")[:-1] for text in texts), strict=True)):
        numbers = []
        for side, line in enumerate(lines):
            if not (match := NAACL_LINE.fullmatch(line)) and line.strip():
                problem = "not NAACL text; write <s snum=1> a sentence </s>"
                faults.setdefault(row, find_bad_bytes(row, lines) or Fault(row, problem, side))
            numbers.append(match[1].decode() if match else "none")
            sides[side].append((match[2] if match else b"") + b"\n")
        if numbers[0] != numbers[1]:
            problem = f"sentence {numbers[1]}, but the source has {numbers[0]} here"
            problem += "; both files must have the same sentences"
            faults.setdefault(row, Fault(row, problem, 1))
    return Sides(list(map(b"".join, sides)), np.array(list(faults), np.int64), faults.__getitem__)


def _refuse_more_than_sentences(paths: Sequence[StrPath], samples: Sequence[list[bytes]]) -> None:
    """Raise if the first lines hold something that would be taken for words."""
    if all(b" ||| " in line for lines in samples for line in lines):
        raise VigneError(
            f"{paths[0]} and {paths[1]} each have both sides; give shards as a pattern in quotes"
        )
    for side, (path, lines) in enumerate(zip(paths, samples, strict=True)):
        if lines[0].startswith((b"<?xml", b"<tmx")) or all(map(JSON_OBJECT.match, lines)):
            raise VigneError(
                f"{path}: XML or JSON, where sentences belong; give one file that has both sides"
            )
        if format_in_name(path) == "csv" and _looks_like_csv(lines):
            raise VigneError(
                f"{path}: CSV, where sentences belong; give one table that has both sides, "
                "or rename the file if it has a plain sentence on each line"
            )
        columns = list(map(_find_sentence_column, samples))
        if columns[side]:
            problem = (
                "{}: its lines have columns, and an identifier or a score would count as a word; "
                "choose each file's with {columns}, give shards as a pattern in quotes, "
                "or replace the tabs by spaces"
            )
            raise VigneError(Message(problem, path, columns=tuple(n or 1 for n in columns)))


def _find_sentence_column(lines: Sequence[bytes]) -> int:
    """Return the likely column of a file's sentences, or 0 if its lines have no columns."""
    if all(map(IDENTIFIER.match, lines)):
        return 2
    tabs = {line.strip().count(b"\t") for line in lines}
    is_regular = len(lines) >= FEWEST_ROWS and len(tabs) == 1 and tabs != {0}
    return int(is_regular or all(map(APPENDED_SCORE.search, lines)))


def _looks_like_csv(lines: Sequence[bytes]) -> bool:
    """Tell whether the first line is a column's name, or some line has quotes or delimiters."""
    return b" " not in lines[0].strip() or any(map(CSV_LINE.match, lines))
