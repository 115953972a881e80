"""Links that a user wants kept, for some lines of a corpus."""

import os
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from vigne.io.formats.links import PAIRS_AT_ONCE, read_link_blocks
from vigne.io.links.alignment import UNLINKED, Alignment, Gold, Link, is_reviewed, rows_of
from vigne.io.links.matrices import Matrices
from vigne.runtime.errors import StrPath
from vigne.runtime.rows import Rows

Pin = Gold | Iterable[Link] | str | None
Pins = StrPath | Iterable[Pin]  # a file, or an item per pair


def pin_blocks(pins: Pins, pad_to: int) -> Iterator[tuple[Rows, Rows | None, NDArray[np.bool_]]]:
    """Some pairs' sure links, any `span_ends` of those, and whether each pair has a pin."""
    if isinstance(pins, str | os.PathLike):
        for block in read_link_blocks(pins, pad_to, allow_spans=True):
            is_given = block.links.lengths > 0
            is_given[list(block.unlinked)] = True
            ends = block.span_ends and Matrices.certain(block.span_ends).only(block.sure).cells
            yield Matrices.certain(block.links).only(block.sure).cells, ends, is_given
        return
    items = map(_as_gold, pins)
    while some := list(islice(items, PAIRS_AT_ONCE)):
        yield rows_of(gold.sure for gold in some), None, np.array(list(map(is_reviewed, some)))


def _as_gold(pin: Pin) -> Gold:
    if isinstance(pin, Gold):
        return pin
    if isinstance(pin, str) and pin.strip() == "-":
        return UNLINKED
    return Gold(Alignment(() if pin is None else pin))
