"""Links in a RaggedArray: a flat row of source, target, source, target ... for each pair."""

from vigne.io.links._symmetrize import join_links
from vigne.runtime.ragged import RaggedArray


def swapped(links: RaggedArray) -> RaggedArray:
    return RaggedArray(links.offsets, links.values.reshape(-1, 2)[:, ::-1].flatten())


def sorted_links(links: RaggedArray) -> RaggedArray:
    """Sort each row and drop its repeats, which is what a union with nothing does."""
    return join_links(
        links, RaggedArray.blank(links.size), whole_union=True, grow=False, outward=False, final=0
    )
