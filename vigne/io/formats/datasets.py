"""JSON Lines and Parquet, in which each row has its own names."""

import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from vigne.io.formats.layout import Layout, Record
from vigne.io.formats.lines import decode
from vigne.io.formats.rows import RowReader
from vigne.runtime.errors import Fault, StrPath, VigneError, missing_extra

ROWS_AT_ONCE = 2000


def parse_json(line: bytes) -> Any:
    """Raises a Fault."""
    try:
        return json.loads(decode(line), strict=False)
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "too long a number, or nested too deeply")
        raise Fault(0, f"not JSON ({cause}); write a whole object on each line") from None


def read_jsonl(path: StrPath, blocks: Iterable[bytes], layout: Layout) -> Iterator[list[Record]]:
    def record(line: int, text: bytes) -> Record:
        try:
            return reader.record(line, parse_json(text)) if text.strip() else Record(line)
        except Fault as fault:
            return Record(line, problem=fault.problem)

    reader, first = RowReader(layout, path), 0
    for block in blocks:
        lines = block.split(b"\n")[:-1]
        yield [record(*numbered) for numbered in enumerate(lines, first)]
        first += len(lines)


def is_parquet(path: StrPath) -> bool:
    """Its index is at its end, so it must be a regular file."""
    try:
        if os.fspath(path) == "-" or not Path(path).is_file():
            return False
        with Path(path).open("rb") as file:
            return file.read(5) == b"PAR1\x15"
    except (OSError, ValueError):
        return False


def read_parquet(path: StrPath, layout: Layout) -> Iterator[list[Record]]:
    try:
        import pyarrow
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise missing_extra(f"{path}: Parquet", "parquet") from None
    reader, first = RowReader(layout, path), 0
    try:
        with Path(path).open("rb") as opened, ParquetFile(opened) as file:
            names = [name for name in file.schema_arrow.names if not name.startswith("__index")]
            if layout.columns and set(layout.columns) <= set(names):
                names = list(dict.fromkeys(layout.columns))
            for batch in file.iter_batches(ROWS_AT_ONCE, columns=names):
                rows = map(_python_row, batch.to_struct_array())
                yield [reader.record(*numbered) for numbered in enumerate(rows, first)]
                first += batch.num_rows
    except (pyarrow.ArrowException, OSError, UnicodeError) as error:
        raise VigneError(f"{path}: not readable as Parquet ({error}); write it again") from None


def _python_row(row: Any) -> Any:
    try:
        return row.as_py()
    except (ValueError, OverflowError):  # such as a string that is not UTF-8
        return None
