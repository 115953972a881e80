"""Copying some of a file's rows, with all that stands round them."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vigne.io.formats.output import Write
from vigne.io.formats.verbatim import SCORE_NAME, Kind, Verbatim
from vigne.runtime.errors import StrPath, VigneError

Wanted = NDArray[np.bool_]  # by pair
Scores = NDArray[np.float64]

PIECES_AT_ONCE = 4096
PARQUET_ROWS = 1 << 16  # in a row group


def copy_text(
    name: StrPath, file: Verbatim, wanted: Wanted, scores: Scores | None, write: Write
) -> None:
    """Any `scores` are added to the rows."""
    waiting: list[str] = []
    opening, has_rows, pair, flags = None, False, 0, wanted.tobytes()
    write(file.mark)
    for kind, text in file.pieces():
        if kind is Kind.ROW:
            if pair == len(flags):
                raise _other_rows(name, pair)
            if flags[pair]:
                has_rows = True
                waiting.append(
                    text if scores is None else file.with_score(text, f"{scores[pair]:.4f}")
                )
            pair += 1
        elif kind is Kind.OPENING:
            opening, has_rows = len(waiting), False
        else:
            is_named = kind is Kind.HEADER and scores is not None
            waiting.append(file.with_score(text) if is_named else text)
            if kind is Kind.CLOSING:
                if not has_rows and opening is not None:
                    del waiting[opening:]
                opening = None
        if len(waiting) >= PIECES_AT_ONCE and opening is None:
            write(file.encoded("".join(waiting)))
            waiting.clear()
    if pair != len(flags):
        raise _other_rows(name, len(flags))
    write(file.encoded("".join(waiting)))


def copy_parquet(path: StrPath, wanted: Wanted, scores: Scores | None, write: Write) -> None:
    """With its schema and metadata. Scores replace those of an earlier run."""
    import pyarrow
    from pyarrow.parquet import ParquetFile, ParquetWriter

    try:
        with Path(path).open("rb") as opened, ParquetFile(opened) as file:
            if file.metadata.num_rows != len(wanted):
                raise _other_rows(path, len(wanted))
            schema, first = file.schema_arrow, 0
            if scores is not None:
                if SCORE_NAME in schema.names:
                    schema = schema.remove(schema.names.index(SCORE_NAME))
                schema = schema.append(pyarrow.field(SCORE_NAME, pyarrow.float64()))
            with ParquetWriter(_Sink(write), schema) as writer:
                for batch in file.iter_batches(PARQUET_ROWS):
                    rows, first = slice(first, first + len(batch)), first + len(batch)
                    columns = batch.columns
                    if scores is not None:
                        named = zip(batch.schema.names, columns, strict=True)
                        columns = [*(one for n, one in named if n != SCORE_NAME), scores[rows]]
                    writer.write_batch(pyarrow.record_batch(columns, schema).filter(wanted[rows]))
    except BrokenPipeError:
        raise
    except (pyarrow.ArrowException, OSError) as error:
        raise VigneError(f"{path}: its rows cannot be copied ({error}); write it again") from None


class _Sink(io.RawIOBase):
    def __init__(self, write: Write) -> None:
        self._write = write

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._write(bytes(data))
        return len(data)


def _other_rows(name: StrPath, pairs: int) -> VigneError:
    return VigneError(
        f"{name}: its rows are not the {pairs:,} that were scored; "
        "leave it unchanged while it is filtered, and put no unit inside another"
    )
