"""Links that a user wants kept, for some lines of a corpus."""

import os
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from vigne.io.formats.links import PAIRS_AT_ONCE, read_link_blocks
from vigne.io.links.alignment import UNLINKED, Alignment, Gold, Link, is_reviewed, to_link_rows
from vigne.io.links.probabilities import LinkProbabilities
from vigne.runtime.errors import StrPath
from vigne.runtime.ragged import RaggedArray

Pin = Gold | Iterable[Link] | str | None
Pins = StrPath | Iterable[Pin]  # a file, or an item per pair


def pin_blocks(
    pins: Pins, pad_to: int
) -> Iterator[tuple[RaggedArray, RaggedArray | None, NDArray[np.bool_]]]:
    """Yield blocks of sure links, with any `span_ends`, and whether each pair has a pin."""
    if isinstance(pins, str | os.PathLike):
        for block in read_link_blocks(pins, pad_to, allow_spans=True):
            is_given = block.links.lengths > 0
            is_given[list(block.unlinked)] = True
            ends = (
                block.span_ends
                and LinkProbabilities.certain(block.span_ends).only(block.sure).cells
            )
            yield LinkProbabilities.certain(block.links).only(block.sure).cells, ends, is_given
        return
    items = map(_as_gold, pins)
    while batch := list(islice(items, PAIRS_AT_ONCE)):
        yield (
            to_link_rows(gold.sure for gold in batch),
            None,
            np.array(list(map(is_reviewed, batch))),
        )


def _as_gold(pin: Pin) -> Gold:
    if isinstance(pin, Gold):
        return pin
    if isinstance(pin, str) and pin.strip() == "-":
        return UNLINKED
    return Gold(Alignment(() if pin is None else pin))
