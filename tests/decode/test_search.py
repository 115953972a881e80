from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations

import pytest
from generated import pairs, random_weights, search_for, seeds, vector_for
from hypothesis import given, settings
from hypothesis import strategies as st

from vigne import Weights
from vigne.io.links.alignment import pair_up_links


def scoring(search, weights):
    """The candidates, and the score of a frozenset of them from the features' values."""
    cells, vector = search.link_gains.select(0), vector_for(search.link_gains, weights)
    empty = search.link_gains.values([])
    return cells, cache(lambda links: (search.link_gains.values(sorted(links)) - empty) @ vector)


def paper_search(size, score, beam, threshold):
    """The scores of all the alignments that the paper's search offers to its n-best list."""
    level, offered = [frozenset()], {frozenset()}
    while level:
        extended = [(old, old | {link}) for old in level for link in range(size) if link not in old]
        offered |= {new for _, new in extended}
        gaining = {new for old, new in extended if score(new) > score(old)}
        level = sorted(gaining, key=score, reverse=True)[:beam]
        level = [links for links in level if score(links) >= score(level[0]) - threshold]
    return sorted(map(score, offered), reverse=True)


distinct_pairs = pairs(4).filter(lambda pair: all(len(set(side)) == len(side) for side in pair))


@given(distinct_pairs, seeds, st.integers(1, 6), st.sampled_from([0.5, 3, 1e9]), st.integers(1, 30))
def test_the_search_is_the_papers(aligner, pair, seed, beam, threshold, size):
    weights = random_weights(seed, beam=beam, threshold=threshold)
    search = search_for(aligner, pair, weights)
    best = search.nbest(0, size)
    cells, score = scoring(search, weights)
    found = [frozenset(links) for _, links in best]
    expected = paper_search(len(cells), score, beam, threshold)[:size]
    assert len(set(found)) == len(found)
    assert [claimed for claimed, _ in best] == pytest.approx(expected, abs=1e-3)
    assert list(map(score, found)) == pytest.approx(expected, abs=1e-3)
    assert pair_up_links(next(search.align().lists())) == sorted(cells[link] for link in found[0])


@given(pairs(3), seeds)
def test_a_wide_beam_finds_the_best_of_all_alignments(aligner, pair, seed):
    """If links only ever hinder each other, each link of the best alignment gains in any order."""
    free = random_weights(seed).features
    names = ["link_count", "spelling", "agreement", "diagonal_distance", "source_posterior"]
    features = {name: free[name] for name in names} | {"crossings": -0.4, "linked_words": 0.7}
    weights = Weights(features, beam=200, threshold=1e9, floor=0)
    search = search_for(aligner, pair, weights)
    [(found, _)] = search.nbest(0, 1)
    cells, score = scoring(search, weights)
    every = (some for n in range(len(cells) + 1) for some in combinations(range(len(cells)), n))
    assert found == pytest.approx(max(score(frozenset(links)) for links in every), abs=1e-3)


@settings(max_examples=25)
@given(pairs(70), st.sampled_from([0.01, 0.1, 0.6]))
def test_candidates_are_the_likely_the_hinted_and_the_listed_cells(aligner, pair, floor):
    names = ["source_posterior", "target_posterior", "dictionary", "hint_1"]
    hints = [{(len(pair[0]) - 1, 0)}]
    weights = Weights(dict.fromkeys(names, 0.5), floor=0)
    every = search_for(aligner, pair, weights, hints).link_gains
    cells = every.select(0)
    assert len(cells) == len(pair[0]) * len(pair[1])
    gains = dict(zip(cells, every.kept_gains([]), strict=True))
    values = {
        cell: dict(zip(every.names, every.gains([], n), strict=True))
        for n, cell in enumerate(cells)
    }
    marked = [
        (i, j) in hints[0]
        or (pair[0][i].lower(), pair[1][j]) in [("horse", "cheval"), ("the", "la")]
        for i, j in cells
    ]
    free = Counter()
    for cell in cells:
        if gains[cell] - 0.5 * (values[cell]["dictionary"] + values[cell]["hint_1"]) >= floor:
            agreed = values[cell]["source_posterior"] * values[cell]["target_posterior"]
            free.subtract({(0, cell[0]): agreed, (1, cell[1]): agreed})

    def joins(i, j):
        beside = [((i + n, j), (0, i)) for n in (-1, 1)] + [((i, j + n), (1, j)) for n in (-1, 1)]
        return any(
            (values[cell]["source_posterior"] + values[cell]["target_posterior"])
            / 2
            * (1 + free[word])
            >= 5 * floor
            for cell, word in beside
            if cell in values
        )

    expected = [
        cell
        for cell, mark in zip(cells, marked, strict=True)
        if mark or gains[cell] >= floor or joins(*cell)
    ]
    assert (
        search_for(aligner, pair, replace(weights, floor=floor), hints).link_gains.select(0)
        == expected
    )
