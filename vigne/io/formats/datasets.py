"""JSON Lines and Parquet, whose rows have named fields.

A library decodes the usual rows, all at once. A RowReader takes any other row, and says what is
wrong with a bad one.
"""

import io
import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from itertools import chain
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vigne.io.formats._lines import join_strings, join_tokens
from vigne.io.formats.layout import Layout, Record
from vigne.io.formats.lines import decode
from vigne.io.formats.parallel import BOTH, Sides, TextChunk
from vigne.io.formats.rows import NESTED, RowReader, RowShape, has_columns, two_of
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
    """The first good row shows which fields are the sides."""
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
        from msgspec import DecodeError

        lines, shape = text.split(b"\n")[:-1], self.reader.shape
        if shape is None:
            return _sides_of_records(_read_json_row(self.reader, line) for line in lines)
        decode_row, getters = _make_decoder(shape)
        parts: list[Sequence[bytes]] = []
        problems: dict[int, str] = {}
        unread, done = iter(lines), 0
        while done < len(lines):
            rows: list[Any] = []
            with suppress(DecodeError, UnicodeError, RecursionError):
                rows.extend(map(decode_row, unread))  # which keeps the rows before an error
            if rows:
                parts.append([_join_sentences(list(map(get, rows))) for get in getters])
            if (done := done + len(rows)) < len(lines):
                record = _read_json_row(self.reader, lines[done])
                parts.append([record.source, record.target])
                if record.problem:
                    problems[done] = record.problem
                done += 1
        return Sides.with_problems(list(map(b"".join, zip(*parts, strict=True))), problems)


@cache
def _make_decoder(shape: RowShape) -> tuple[Callable[[bytes], Any], list[Callable[[Any], Any]]]:
    """Return a function that decodes a row of this shape, and one that gets each of its sides."""
    from msgspec import defstruct
    from msgspec.json import Decoder

    types = [list[str] if is_list else str for is_list in shape.has_tokens]
    type_by_key = dict(zip(shape.keys, types, strict=True))
    keys = range(1, shape.width + 1) if shape.width else type_by_key
    names = {key: f"field{number}" for number, key in enumerate(keys)}
    row_type = defstruct(
        "Row",
        [(name, type_by_key.get(key, Any)) for key, name in names.items()],
        rename={name: str(key) for key, name in names.items()},
        array_like=bool(shape.width),
        forbid_unknown_fields=bool(shape.width),
        gc=False,
    )
    prefix = ""
    if shape.is_nested:
        row_type, prefix = defstruct("Outer", [(NESTED, row_type)], gc=False), f"{NESTED}."
    return Decoder(row_type).decode, [attrgetter(prefix + names[key]) for key in shape.keys]


def _join_sentences(sentences: list[Any]) -> bytes:
    """Return a line for each sentence. They are all strings, or all lists of tokens."""
    has_tokens = isinstance(sentences[0], list)
    strings = list(map(str.encode, chain.from_iterable(sentences) if has_tokens else sentences))
    characters, offsets = np.frombuffer(b"".join(strings), np.uint8), _find_starts(strings)
    if has_tokens:
        return join_tokens(characters, offsets, _find_starts(sentences))
    return join_strings(characters, offsets)


def _find_starts(items: list[Any]) -> NDArray[np.int64]:
    return np.fromiter(chain([0], map(len, items)), np.int64, len(items) + 1).cumsum()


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
    """Its index is at its end, so it must be a regular file."""
    try:
        if os.fspath(path) == "-" or not Path(path).is_file():
            return False
        with Path(path).open("rb") as file:
            return file.read(5) == b"PAR1\x15"
    except (OSError, ValueError):
        return False


def read_parquet(path: StrPath, layout: Layout) -> Iterator[TextChunk]:
    """Only the columns that hold the sides are read, so the types of the others do not matter."""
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
        keys = two_of(names, layout)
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
    if first_tokens is None:
        return join_strings(characters, offsets)
    return join_tokens(characters, offsets, first_tokens)


def _read_arrow_rows(reader: RowReader, batch: Any) -> Sides:
    return _sides_of_records(_read_arrow_row(reader, row) for row in batch.to_struct_array())


def _read_arrow_row(reader: RowReader, row: Any) -> Record:
    try:
        values = row.as_py()
    except (ValueError, OverflowError):  # such as a string that is not UTF-8
        values = None
    return reader.record(0, values)
