"""The searches, by the setting `moves`, and what each can do."""

from typing import NamedTuple

# Tokens on a side, beyond which the searches that are slow on long pairs take a narrower way.
LONG_PAIR = 250


class Moves(NamedTuple):
    # It has search(link_gains, context, groups), and is imported on first use. None is _core's own.
    module: str | None = None
    # Whether a link's gain is its own, whatever other links there are.
    weighs_alone: bool = False
    # Whether it only takes links from two directions' union, which two hints may give. Then it
    # has no direction of its own, takes a stop list, and may be unable to reach the gold.
    prunes_union: bool = False
    # The field of a Batch that it counts on.
    parses: str | None = None
    # Whether the default model's and the encoder's weights suit it.
    is_standard: bool = False


MOVES = {
    "add": Moves(is_standard=True),
    "cluster": Moves("vigne.baselines.cluster_search"),
    "delete": Moves("vigne.baselines.syntax.deletion_search", prunes_union=True, parses="trees"),
    "anchored": Moves("vigne.baselines.syntax.anchored_search", weighs_alone=True, parses="arcs"),
}
