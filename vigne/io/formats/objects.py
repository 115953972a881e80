"""Parallel text that is in Python already: pairs, two sequences, or a table with columns.

Series, data frames, datasets and spaCy documents are known by what they can do, so none of
their libraries is imported.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import islice, zip_longest
from typing import Any

from vigne.io.formats.parallel import PAIRS_PER_CHUNK, Layout, Record, TextChunk, chunks_of_records
from vigne.io.formats.parallel import Columns as Columns
from vigne.io.formats.rows import (
    NESTED,
    RowReader,
    by_language,
    choose_columns,
    has_columns,
    make_record,
)
from vigne.runtime.errors import Message, Option, VigneError

Sentence = str | Iterable[Any]  # a string, or its tokens: strings, or objects with a `text`
Pair = tuple[Sentence, Sentence]

_ENDED = object()


def read_object_chunks(source: Any, target: Any, layout: Layout) -> Iterator[TextChunk]:
    """Yield the chunks of two sequences, or of one table, or of one sequence of rows."""
    for name in ("header", "input_format", "encoding"):
        if getattr(layout, name):
            raise VigneError(Message("{} is about files, and has no effect here", Option(name)))
    records = _records(source, target, layout)
    batches = iter(lambda: list(islice(records, PAIRS_PER_CHUNK)), [])
    is_empty = True
    for chunk in chunks_of_records(batches, layout, _at_pair, "line"):
        is_empty = False
        yield chunk
    if is_empty and isinstance(source, Iterator):
        layout.notes.append(
            "the iterator has no pairs, so it may be used up; "
            "to use a text twice, give a list or a Corpus"
        )


def pair_as_lines(index: int, pair: Pair) -> list[bytes]:
    record = make_record(index, *pair)
    if record.problem:
        raise _at_pair(index, record.problem)
    return [record.source, record.target]


def _at_pair(index: int, problem: str) -> VigneError:
    return VigneError(Message("pair {}: {}", index, problem))


def _records(source: Any, target: Any, layout: Layout) -> Iterator[Record]:
    if target is None and (isinstance(source, Mapping) or hasattr(source, "columns")):
        names = list(source if isinstance(source, Mapping) else source.columns)
        if NESTED in names and not has_columns(names, layout) and _holds_rows(source[NESTED]):
            source = ({NESTED: translation} for translation in source[NESTED])
        else:
            source, target = (source[name] for name in choose_columns(names, layout))
    if target is not None:
        yield from (make_record(index, *pair) for index, pair in _side_by_side(source, target))
        return
    reader = RowReader(layout)
    for index, row in enumerate(source):
        if layout.columns or isinstance(row, dict):
            yield reader.record(index, row)
        elif isinstance(row, str | bytes) or not hasattr(row, "__len__") or len(row) != 2:
            remedy = (
                "give (source, target) sentences, or the source and the target as two arguments"
            )
            yield Record(index, problem=f"not a pair; {remedy}")
        else:
            yield make_record(index, *row)


def _holds_rows(column: Any) -> bool:
    cells = (cell for cell in column if cell is not None)
    return isinstance(column, Collection) and by_language(next(cells, None)) is not None


def _side_by_side(sources: Any, targets: Any) -> Iterator[tuple[int, tuple[Any, Any]]]:
    for side in sources, targets:
        if isinstance(side, str | bytes | Mapping | set | frozenset) or hasattr(side, "columns"):
            raise VigneError(f"a {type(side).__name__} is not a side; give a list of sentences")
    for index, pair in enumerate(zip_longest(sources, targets, fillvalue=_ENDED)):
        for name, sentence in zip(("source", "target"), pair, strict=True):
            if sentence is _ENDED:
                raise VigneError(
                    f"the {name} ends after {index:,} sentences, and the other side goes on; "
                    "both must have one per pair, and an iterator must not be used up"
                )
        yield index, pair
