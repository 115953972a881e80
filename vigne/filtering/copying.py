"""Copies of a file that each have some of its rows, and all that stands above them."""

import io
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.io.formats._lines import skip_lines
from vigne.io.formats._rows import Quoting, RowStatus, ScorePlace, copy_rows
from vigne.io.formats.compression import CopiedPipe
from vigne.io.formats.delimited import Table
from vigne.io.formats.lines import Transcription, cut_at_lines, find_line_end
from vigne.io.formats.output import Write
from vigne.io.formats.parallel import SCORE_NAME, Framing
from vigne.runtime.errors import StrPath, VigneError

Mask = NDArray[np.bool_]  # by pair
Scores = NDArray[np.float64]

PARQUET_ROWS = 1 << 16  # in a row group
BEFORE_SCORE = {"bars": " ||| ", "jsonl": f', "{SCORE_NAME}": '}  # or else the delimiter


class Copy(NamedTuple):
    """An output, and the rows that go into it."""

    write: Write
    wanted: Mask


def copy_text(
    path: StrPath,
    encoding: str | None,
    framing: Framing,
    copies: Sequence[Copy],
    scores: Scores | None,
) -> None:
    """Copy rows as they are, but for any `scores`. The file is read once for all the copies."""
    table = replace(framing.table or Table(), columns=(0, 0))
    is_quoted = table.quoting == Quoting.QUOTED
    if encoding and not is_quoted and b"\n".decode(encoding, "replace") == "\n":
        encoding = None  # its lines can be told apart as they are, which keeps every byte
    file = Transcription(path.copy if isinstance(path, CopiedPipe) else path, encoding)
    line_end, buffers = (table.line_end, file.pieces) if is_quoted else find_line_end(file.pieces)
    table = replace(table, line_end=line_end)
    head, blocks = _split_head(cut_at_lines(path, buffers, line_end, "keep"), framing, table)

    separator = BEFORE_SCORE.get(framing.format, table.delimiter).encode()
    place = ScorePlace.IN_JSON if framing.format == "jsonl" else ScorePlace.IN_NEW_COLUMN
    if scores is not None and framing.header_lines:
        names, column = head.rstrip(b"\r\n"), separator + SCORE_NAME.encode()
        if names.endswith(column):
            place = ScorePlace.IN_LAST_COLUMN
        else:
            head = names + column + head[len(names) :]
    for copy in copies:
        copy.write(file.mark + file.restore(head))

    pairs, done = len(copies[0].wanted), 0
    for scan in table.scan_all(blocks):
        rows, row_bytes = slice(done, done + len(scan.rows)), scan.rows.view(np.uint8)
        if np.any(scan.rows["status"][max(pairs - done, 0) :] != RowStatus.BLANK):
            raise changed_meanwhile(path)  # but one of two files may end in more blank lines
        for write, wanted in copies:
            mask, shown = wanted[rows].view(np.uint8), None if scores is None else scores[rows]
            text = copy_rows(
                scan.text, row_bytes, mask, shown, place, separator, table.header_width
            )
            write(file.restore(text))
        done = rows.stop
    if done < pairs:
        raise changed_meanwhile(path)


def _split_head(
    blocks: Iterator[bytes], framing: Framing, table: Table
) -> tuple[bytes, Iterator[bytes]]:
    """Return the lines up to the end of any header, and the blocks that follow."""
    start = b""
    for block in blocks:
        start += block
        if (cut := skip_lines(start, framing.header_lines, table.line_end[0])) < len(start):
            return start[:cut], chain([start[cut:]], blocks)
    return start, blocks


def copy_parquet(path: StrPath, copies: Sequence[Copy], scores: Scores | None) -> None:
    """Copy rows with the schema and the metadata. Scores replace those of an earlier run."""
    import pyarrow
    from pyarrow.parquet import ParquetFile, ParquetWriter

    try:
        with Path(path).open("rb") as opened, ParquetFile(opened) as file, ExitStack() as stack:
            if file.metadata.num_rows != len(copies[0].wanted):
                raise changed_meanwhile(path)
            schema, first = file.schema_arrow, 0
            if scores is not None:
                if SCORE_NAME in schema.names:
                    schema = schema.remove(schema.names.index(SCORE_NAME))
                schema = schema.append(pyarrow.field(SCORE_NAME, pyarrow.float64()))
            writers = [stack.enter_context(ParquetWriter(_Sink(c.write), schema)) for c in copies]
            for batch in file.iter_batches(PARQUET_ROWS):
                rows, first = slice(first, first + len(batch)), first + len(batch)
                columns = batch.columns
                if scores is not None:
                    named = zip(batch.schema.names, columns, strict=True)
                    columns = [column for name, column in named if name != SCORE_NAME]
                    columns.append(scores[rows])
                table = pyarrow.Table.from_arrays(columns, schema=schema)
                for writer, copy in zip(writers, copies, strict=True):
                    writer.write_table(_select_rows(table, copy.wanted[rows]))
    except BrokenPipeError:
        raise
    except (pyarrow.ArrowException, OSError) as error:
        raise VigneError(f"{path}: its rows cannot be copied ({error}); write it again") from None


def _select_rows(table: Any, wanted: Mask) -> Any:
    import pyarrow

    try:
        return table.filter(wanted)
    except pyarrow.ArrowNotImplementedError:  # Arrow can only slice some types, as string_view
        runs = np.flatnonzero(np.diff(wanted, prepend=False, append=False)).reshape(-1, 2)
        return pyarrow.concat_tables([table[:0], *(table[a:b] for a, b in runs.tolist())])


class _Sink(io.RawIOBase):
    def __init__(self, write: Write) -> None:
        self._write = write

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._write(bytes(data))
        return len(data)


def changed_meanwhile(path: StrPath) -> VigneError:
    return VigneError(
        f"{path}: it has changed since its rows were scored; leave it alone while it is filtered"
    )
