"""All that a picture of chosen pairs holds, whatever draws it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from vigne.tools.pictures.concordance import Listing
from vigne.tools.pictures.pair import Pair


class GivenGold(NamedTuple):
    """The gold that a correcting page starts from, and saves again with the user's changes."""

    lines: Mapping[int, str]  # the text of each line that is not empty, whether drawn or not
    links_spans: bool  # whether its links join character spans, and not words
    is_complete: bool  # whether every pair that could be drawn has gold


class Contents(NamedTuple):
    """The pairs to draw, and what is known about the corpus that they were chosen from."""

    summary: str
    pairs: Sequence[Pair]
    listings: Sequence[Listing] = ()  # if words were looked up
    corpus_size: int = 0
    gold: GivenGold | None = None
