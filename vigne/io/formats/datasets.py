"""JSON Lines and Parquet, whose rows have named fields.

Compiled code reads the usual rows, many at once. A RowReader takes any other row, and says what is
wrong with a bad one.
"""

import io
import json
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from vigne.io.formats._json_rows import read_json_rows
from vigne.io.formats._lines import count_lines, join_strings
from vigne.io.formats.lines import decode
from vigne.io.formats.parallel import BOTH, Layout, Record, Sides, TextChunk
from vigne.io.formats.rows import NESTED, RowReader, RowShape, choose_columns, has_columns
from vigne.runtime.errors import Fault, StrPath, VigneError, at_line, missing_extra

PARQUET_ROWS = 8192  # in a chunk
FIRST_PARQUET_ROWS = 64  # in a chunk, until a row has shown which fields are the sides


def parse_json(line: bytes) -> Any:
    """Return the value of a line of JSON, or raise a Fault."""
    try:
        return json.loads(decode(line), strict=False)
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "too long a number, or nested too deeply")
        raise Fault(0, f"not JSON ({cause}); write a whole object on each line") from None


def read_jsonl(path: StrPath, blocks: Iterable[bytes], layout: Layout) -> Iterator[TextChunk]:
    """Read pairs from JSON Lines. The first good row shows which fields are the sides."""
    reader = RowReader(layout, path)
    for block in blocks:
        if not reader.shape:
            start = 0
            for line in io.BytesIO(block):
                _read_json_row(reader, line)
                if reader.shape:
                    break
                start += len(line)
            if start:
                yield TextChunk(BOTH, [block[:start]], _JsonRows(RowReader(layout)))
            block = block[start:]
        if block:
            yield TextChunk(BOTH, [block], _JsonRows(reader), is_typical=True)


@dataclass(frozen=True)
class _JsonRows:
    reader: RowReader

    def __call__(self, text: bytes) -> Sides:
        if (shape := self.reader.shape) is None:
            return _sides_of_records(_read_json_row(self.reader, row) for row in io.BytesIO(text))
        outer_key = NESTED.encode() if shape.is_nested else b""
        sources, targets, problems, start, row = [], [], {}, 0, 0
        while start < len(text):
            source, target, start = read_json_rows(text, start, outer_key, shape.keys, shape.width)
            sources.append(source)
            targets.append(target)
            if start < len(text):
                row, stop = row + count_lines(source), text.index(b"\n", start) + 1
                record = _read_json_row(self.reader, text[start:stop])
                sources.append(record.source)
                targets.append(record.target)
                if record.problem:
                    problems[row] = record.problem
                row, start = row + 1, stop
        return Sides.with_problems([b"".join(sources), b"".join(targets)], problems)


def _read_json_row(reader: RowReader, line: bytes) -> Record:
    try:
        return reader.record(0, parse_json(line)) if line.strip() else Record(0)
    except Fault as fault:
        return Record(0, problem=fault.problem)


def _sides_of_records(records: Iterable[Record]) -> Sides:
    _, sources, targets, problems = zip(*records, strict=True)
    bad_rows = {row: problem for row, problem in enumerate(problems) if problem}
    return Sides.with_problems([b"".join(sources), b"".join(targets)], bad_rows)


def is_parquet(path: StrPath) -> bool:
    """Tell whether a file is Parquet. Its index is at its end, so it must be a regular file."""
    try:
        if os.fspath(path) == "-" or not Path(path).is_file():
            return False
        with Path(path).open("rb") as file:
            return file.read(5) == b"PAR1\x15"
    except (OSError, ValueError):
        return False


def read_parquet(path: StrPath, layout: Layout) -> Iterator[TextChunk]:
    """Read pairs from a Parquet file.

    Only the columns that hold the sides are read, so the types of the others do not matter.
    """
    try:
        import pyarrow
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise missing_extra(f"{path}: Parquet", "parquet") from None
    try:
        with Path(path).open("rb") as opened, ParquetFile(opened) as file:
            reader = RowReader(layout, path)
            names = _choose_parquet_columns(path, file.schema_arrow, reader, layout)
            for batch in file.iter_batches(PARQUET_ROWS, columns=names, use_threads=False):
                while len(batch) and not reader.shape:
                    sides = _read_arrow_rows(reader, batch[:FIRST_PARQUET_ROWS])
                    yield TextChunk(BOTH, [], partial(Sides._make, sides), unit="row")
                    batch = batch[FIRST_PARQUET_ROWS:]
                if len(batch):
                    yield TextChunk(BOTH, [], partial(_unwrap_batch, reader, batch), unit="row")
    except (pyarrow.ArrowException, OSError, UnicodeError) as error:
        raise VigneError(f"{path}: not readable as Parquet ({error}); write it again") from None


def _choose_parquet_columns(
    path: StrPath, schema: Any, reader: RowReader, layout: Layout
) -> list[str]:
    from pyarrow import types

    names = [name for name in schema.names if not name.startswith("__index")]
    if names.count(NESTED) == 1 and not has_columns(names, layout):
        kind = schema.field(NESTED).type
        if types.is_nested(getattr(kind, "value_type", kind)) or types.is_map(kind):
            return [NESTED]
    try:
        keys = choose_columns(names, layout)
    except VigneError as error:
        raise at_line(path, 0, error.args[0], "row") from None
    reader.settle(RowShape(tuple(keys)))
    return list(dict.fromkeys(keys))


def _unwrap_batch(reader: RowReader, batch: Any) -> Sides:
    import pyarrow

    assert reader.shape is not None
    try:
        columns = [_select_side(batch, reader.shape, key) for key in reader.shape.keys]
        texts = list(map(_join_arrow_sentences, columns))
    except (pyarrow.ArrowException, KeyError, TypeError):
        return _read_arrow_rows(reader, batch)
    is_null = [column.is_null().to_numpy(zero_copy_only=False) for column in columns]

    def explain(row: int) -> Fault:
        return Fault(row, _read_arrow_row(reader, batch.to_struct_array()[row]).problem or "")

    return Sides(texts, np.flatnonzero(is_null[0] | is_null[1]), explain, suggests_skipping=True)


def _select_side(batch: Any, shape: RowShape, key: Any) -> Any:
    from pyarrow import compute, types

    if not shape.is_nested:
        return batch[key]
    if types.is_map(batch[NESTED].type):
        return compute.map_lookup(batch[NESTED], key, "first")
    return compute.struct_field(batch[NESTED], [key])


def _join_arrow_sentences(column: Any) -> bytes:
    """Return a line for each string or list of tokens. Raise a TypeError for anything else."""
    from pyarrow import large_list, large_string, types

    first_tokens = None
    if types.is_list(column.type) or types.is_large_list(column.type):
        column = column.cast(large_list(column.type.value_type))
        first_tokens, column = column.offsets.to_numpy(), column.values
    value_type = column.type.value_type if types.is_dictionary(column.type) else column.type
    if "string" not in str(value_type) or (first_tokens is not None and column.null_count):
        raise TypeError
    column = column.cast(large_string())
    _, offset_buffer, character_buffer = column.buffers()
    offsets = np.frombuffer(offset_buffer, np.int64)[column.offset :][: len(column) + 1]
    characters = np.frombuffer(character_buffer or b"", np.uint8)
    return join_strings(characters, offsets, first_tokens)


def _read_arrow_rows(reader: RowReader, batch: Any) -> Sides:
    return _sides_of_records(_read_arrow_row(reader, row) for row in batch.to_struct_array())


def _read_arrow_row(reader: RowReader, row: Any) -> Record:
    try:
        values = row.as_py()
    except (ValueError, OverflowError):  # such as a string that is not UTF-8
        values = None
    return reader.record(0, values)
