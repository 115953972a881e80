"""One alignment from the two that one-direction aligners give."""

from typing import NamedTuple

from vigne._symmetrize import join_links
from vigne.errors import VigneError
from vigne.rows import Rows


class Method(NamedTuple):
    whole_union: bool = False
    grow: bool = False
    moses: bool = False
    final: int = 0  # how many of its words must be unlinked for the last sweeps to take a link


_GROWING = {"grow-diag": 0, "grow-diag-final": 1, "grow-diag-final-and": 2}

METHODS = {
    "intersect": Method(),
    "union": Method(whole_union=True),
    **{name: Method(grow=True, final=final) for name, final in _GROWING.items()},
    **{f"moses-{name}": Method(False, True, True, final) for name, final in _GROWING.items()},
}


def join(forward: Rows, reverse: Rows, method: str) -> Rows:
    """In `forward` each target word has at most one link, in `reverse` each source word."""
    if method not in METHODS:
        raise VigneError(f"there is no method {method!r}; choose from {', '.join(METHODS)}")
    if not METHODS[method].moses:
        return join_links(forward, reverse, *METHODS[method])
    # Moses works in target-major order. The union of links with themselves sorts them.
    joined = swapped(join_links(swapped(forward), swapped(reverse), *METHODS[method]))
    return join_links(joined, joined, *METHODS["union"])


def swapped(links: Rows) -> Rows:
    return Rows(links.offsets, links.values.reshape(-1, 2)[:, ::-1].flatten())
