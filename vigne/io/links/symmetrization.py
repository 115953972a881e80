"""One alignment from the two that one-direction aligners give."""

from typing import NamedTuple

from vigne.runtime.errors import VigneError
from vigne.runtime.ragged import RaggedArray


class Method(NamedTuple):
    whole_union: bool = False
    grow: int = 0  # to so many neighbours of a link: 4, or 8 with the diagonal ones
    moses: bool = False
    final: int = 0  # how many of its words must be unlinked for the last sweeps to take a link


_GROWING = {"grow-diag": 0, "grow-diag-final": 1, "grow-diag-final-and": 2}

USUAL = "grow-diag-final-and"
METHODS = {
    "intersect": Method(),
    "union": Method(whole_union=True),
    "grow": Method(grow=4),
    **{name: Method(grow=8, final=final) for name, final in _GROWING.items()},
    **{f"moses-{name}": Method(False, 8, True, final) for name, final in _GROWING.items()},
}


def join(forward: RaggedArray, reverse: RaggedArray, method: str) -> RaggedArray:
    """Join two directions' links by one of METHODS.

    In `forward` each target word has at most one link, in `reverse` each source word.
    """
    from vigne.io.links._symmetrize import join_links
    from vigne.io.links.link_rows import sorted_links, swapped

    if method not in METHODS:
        raise VigneError(f"there is no method {method!r}; choose from {', '.join(METHODS)}")
    if not METHODS[method].moses:
        return join_links(forward, reverse, *METHODS[method])
    # Moses works in target-major order.
    return sorted_links(swapped(join_links(swapped(forward), swapped(reverse), *METHODS[method])))
