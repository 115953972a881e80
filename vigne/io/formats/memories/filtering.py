"""Memories written back without some of their pairs, and still valid."""

import sys
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from vigne.io.formats.memories.index import (
    JUDGED,
    OPENS_FILE,
    SHARES_UNIT,
    Column,
    Mask,
    MemoryFile,
    Table,
)
from vigne.io.formats.memories.writing import Edit, copy_with_edits, write_copies
from vigne.io.formats.parallel import Layout
from vigne.runtime.errors import StrPath

Scores = NDArray[np.float64]


def write_filtered(
    layout: Layout,
    kept: Mask,
    scores: Scores | None,
    outputs: Sequence[StrPath],
    as_folders: bool,
) -> None:
    """Copy the memories that were read with the `kept` pairs, and to a second output with the rest.

    `kept` is as `MemoryIndex.settle` gives it. Any `scores` are written into the units.
    """
    files = layout.memory.files
    starts = np.cumsum([0, *map(len, files)])

    def copy(output: int, number: int) -> Iterator[bytes]:
        file, rows, are_rejects = files[number], slice(*starts[number : number + 2]), output == 1
        table, unwanted = file.table(), kept[rows] == are_rejects
        if are_rejects and file.header_end is not None:
            edits = _keep_only_entries(table[~unwanted], file.header_end)
        else:
            edits = _remove_pairs(file, table, unwanted, are_rejects)
        if scores is not None:
            edits += _mark_scores(file, table[~unwanted], scores[rows][~unwanted])
        return copy_with_edits(file, layout.encoding, sorted(edits))

    write_copies(outputs, files, copy, as_folders)


def _remove_pairs(file: MemoryFile, table: Table, unwanted: Mask, are_rejects: bool) -> list[Edit]:
    """Return the edits that remove the `unwanted` pairs.

    A unit goes as a whole if nothing in it is wanted. Otherwise its unwanted pairs are cut out.
    """
    flags, starts = table[:, Column.FLAGS], table[:, Column.UNIT_START]
    opens_unit = np.diff(starts, prepend=-1) > 0
    units = np.cumsum(opens_unit)
    holds_unit = ~unwanted if are_rejects else ~unwanted | (flags & SHARES_UNIT > 0)
    loses_unit = (np.bincount(units, holds_unit) == 0)[units]

    scopes = np.cumsum(flags & OPENS_FILE > 0)
    empties_file = (flags & OPENS_FILE > 0) & (np.bincount(scopes, ~loses_unit) == 0)[scopes]
    unit_spans = table[:, [Column.UNIT_START, Column.UNIT_END]]
    cut_spans = table[unwanted & ~loses_unit][:, [Column.CUT_START, Column.CUT_END]]
    removed = np.concatenate([unit_spans[loses_unit & opens_unit & ~empties_file], cut_spans])
    edits = [Edit(start, end) for start, end in removed.tolist() if start < end]
    filler = file.empty_group.encode()
    edits += (Edit(start, end, filler) for start, end in unit_spans[empties_file].tolist())
    return edits


def _keep_only_entries(table: Table, header_end: int) -> list[Edit]:
    """Return the edits that leave of a catalogue its header and the entries of some pairs."""
    entries = np.unique(table[:, [Column.UNIT_START, Column.UNIT_END]], axis=0)
    edges = [header_end, *entries.ravel().tolist(), sys.maxsize]
    return [
        Edit(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if start < end
    ]


def _mark_scores(file: MemoryFile, table: Table, scores: Scores) -> Iterator[Edit]:
    """Pairs that share a place for their scores, as the forms of a plural do, list them there."""
    is_judged = table[:, Column.FLAGS] & JUDGED > 0
    spans = table[is_judged][:, [Column.SCORE_START, Column.SCORE_END]].tolist()
    for span, pairs in groupby(zip(spans, scores[is_judged], strict=True), lambda pair: pair[0]):
        listed = " ".join(f"{score:.4f}" for _, score in pairs)
        yield Edit(span[0], span[1], file.score_mark.format(listed).encode())
