"""All that a picture holds, whatever draws it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from vigne.io.links.alignment import Gold
from vigne.tools.pictures.concordance import Listing
from vigne.tools.pictures.pair import Pair


class Contents(NamedTuple):
    """The corpus's size and its gold are for the page, which saves gold for every line."""

    summary: str
    pairs: Sequence[Pair]
    listings: Sequence[Listing] = ()  # if words were looked up
    corpus_size: int = 0
    gold: Mapping[int, Gold] = {}  # by line, also of pairs that are not drawn
