from itertools import chain, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vigne import symmetrize
from vigne.io.formats._pharaoh import format_links, parse_links
from vigne.io.links.alignment import pair_up_links
from vigne.io.links.symmetrization import METHODS, join
from vigne.runtime.ragged import RaggedArray

links = st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), max_size=10)


def as_rows(*alignments):
    return RaggedArray.from_lists(list(chain(*some)) for some in alignments)


def plain_join(forward, reverse, method):
    union, taken = set(forward) | set(reverse), set(forward) & set(reverse)

    def unlinked(link):
        return sum(all(other[side] != link[side] for other in taken) for side in (0, 1))

    before = None
    while method.grow and before != taken:
        before = set(taken)
        for i, j in sorted(union - taken):
            around = product(range(i - 1, i + 2), range(j - 1, j + 2))
            near = {(k, m) for k, m in around if method.grow == 8 or k == i or m == j}
            if unlinked((i, j)) and taken & near:
                taken.add((i, j))
    for link in sorted(forward) + sorted(reverse) if method.final else []:
        if unlinked(link) >= method.final:
            taken.add(link)
    return sorted(union if method.whole_union else taken)


@pytest.mark.parametrize("name", [name for name in METHODS if "moses" not in name])
@given(links, links)
def test_the_heuristics_against_plain_sets(name, forward, reverse):
    [_, found] = join(as_rows([(9, 9)], forward), as_rows([], reverse), name).lists()
    assert pair_up_links(found) == plain_join(forward, reverse, METHODS[name])


def test_each_heuristic_adds_a_link_to_the_one_before():
    methods = "intersect", "grow", "grow-diag", "grow-diag-final"
    links = [(1, 1), (1, 2), (2, 3), (4, 4)]
    for size, method in enumerate(methods, 1):
        assert symmetrize([links], [[(1, 1)]], method) == [tuple(links[:size])]


@given(st.lists(st.lists(st.tuples(st.integers(0, 99_999), st.integers(0, 9)))))
def test_pharaoh_text_both_ways(alignments):
    text = "".join(" ".join(f"{i}-{j}" for i, j in some) + "\n" for some in alignments).encode()
    assert format_links(as_rows(*alignments)) == text
    assert list(map(pair_up_links, parse_links(text)[0].lists())) == alignments
