"""Each kernel of the sentence aligner against a slow, obvious twin."""

from itertools import combinations, pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vigne.runtime.execution import Execution
from vigne.tools.sentences._guide import heaviest_chain, rough_path
from vigne.tools.sentences._matches import evidence, word_matches
from vigne.tools.sentences._paths import best_path, candidates, posteriors, state_posteriors
from vigne.tools.sentences.collection import Collection
from vigne.tools.sentences.evidence import Matches, find_windows
from vigne.tools.sentences.groups import Band
from vigne.tools.sentences.guide import SHAPES
from vigne.tools.sentences.held_out import train_held_out
from vigne.tools.sentences.reading import Lines

generators = st.integers(0, 10**6).map(np.random.default_rng)


def some_band(random, longest):
    ends = random.integers(1, longest + 1, 2)
    band = Band.around(np.array([[0, 0], random.integers(0, ends), ends]), random.integers(2))
    nodes = [(i, j) for i in range(ends[0] + 1) for j in range(band.lows[i], band.highs[i])]
    return band, nodes, [random.random((end + 1, 4), np.float32) * 3 for end in ends]


def all_paths(groups, end, node=(0, 0)):
    if node == end:
        yield []
    for index, group in enumerate(groups):
        if tuple(group[:2]) == node:
            yield from ([index, *rest] for rest in all_paths(groups, end, tuple(group[2:])))


def kind(group):
    return 0 if group[1] == group[3] else 1 if group[0] == group[2] else 2


@given(generators)
def test_the_heaviest_chain(random):
    columns, weights = random.integers(0, 6, 8, np.int32), random.random(8, np.float32)
    subsets = (list(some) for size in range(1, 7) for some in combinations(range(8), size))
    rising = (some for some in subsets if (np.diff(columns[some]) > 0).all())
    expected = max(rising, key=lambda some: weights[some].sum())
    assert heaviest_chain(columns, weights, 6).tolist() == expected


@given(generators)
def test_the_rough_path(random):
    band, nodes, roots = some_band(random, 4)
    bonuses, priors = random.random(band.size, np.float32), -random.random(5, np.float32)
    shapes = list(zip(*SHAPES, strict=True))

    def score(path):
        total, in_gap = 0, False
        for (a, b), (i, j) in pairwise(path):
            if a == i or b == j:
                total -= 0.5 + (not in_gap)
            else:
                total += priors[shapes.index((i - a, j - b))]
                total -= abs(roots[0][i, i - a] - roots[1][j, j - b])
                cells = product(range(a + 1, i + 1), range(b + 1, j + 1))
                total += sum(bonuses[nodes.index(cell)] for cell in cells if cell in nodes)
            in_gap = a == i or b == j
        return total

    steps = [*shapes, (0, 1), (1, 0)]
    groups = [(*a, *b) for a, b in product(nodes, nodes) if (b[0] - a[0], b[1] - a[1]) in steps]
    paths = ([(0, 0), *(groups[n][2:] for n in path)] for path in all_paths(groups, nodes[-1]))
    found, path = rough_path(band, bonuses, roots, priors, (1, 0.5))
    assert [found, score(path.tolist())] == pytest.approx([max(map(score, paths))] * 2, abs=1e-4)


@given(generators)
def test_candidates_posteriors_and_the_best_path(random):
    band, nodes, roots = some_band(random, 4)
    assert [band.origins[i] + j for i, j in nodes] == list(range(band.size))
    tolerances = np.array([[0, np.inf, 0], [np.inf, 2, 1], [0, 1, 1]], np.float32)
    groups = candidates(band, roots, tolerances)
    assert groups.tolist() == [
        [a, b, i, j]
        for (a, b), (i, j) in product(nodes, nodes)
        if 0 <= i - a < 3 and 0 <= j - b < 3
        if abs(roots[0][i, i - a] - roots[1][j, j - b]) < tolerances[i - a, j - b]
    ]
    scores, transitions = random.standard_normal(len(groups), np.float32), random.random((3, 3))
    paths = list(all_paths(groups.tolist(), nodes[-1]))
    total, shares, counts = 0, np.zeros(len(groups)), np.zeros((3, 3))
    for path in paths:
        steps = list(pairwise([2, *map(kind, groups[path])]))
        weight = np.exp(scores[path].sum() + sum(transitions[step] for step in steps))
        total += weight
        shares[path] += weight
        np.add.at(counts, tuple(np.transpose(steps)), weight)
    expected = np.log(total), shares / total, counts / total
    for one, other in zip(posteriors(band, groups, scores, transitions), expected, strict=True):
        assert one == pytest.approx(other, abs=1e-4)
    assert best_path(band, groups, scores).tolist() == max(paths, key=lambda p: scores[p].sum())


@given(generators)
def test_the_posteriors_of_two_states(random):
    log_odds = random.standard_normal(random.integers(1, 7)) * 4
    states = np.array(list(product([0, 1], repeat=len(log_odds))))
    weights = np.exp(states @ log_odds - 2 * np.abs(np.diff(states)).sum(axis=1))
    assert state_posteriors(log_odds, 2) == pytest.approx(
        weights @ states / weights.sum(), abs=1e-6
    )


@given(generators)
def test_the_evidence_of_matches(random):
    band, nodes, roots = some_band(random, 5)
    groups = candidates(band, roots, np.full((3, 3), 9, np.float32))[random.integers(3) :]
    starts = [np.cumsum([0, *random.integers(1, 5, end)]) for end in nodes[-1]]
    strengths = random.random((starts[0][-1], starts[1][-1], 2), np.float32) * 50
    rows = [
        [(i, j) for j in range(*starts[1][[start, stop]]) for i in range(*starts[0][row : row + 2])]
        for row, start, stop in find_windows(groups)
    ]
    tokens = np.array([match for row in rows for match in row], np.int32).reshape(-1, 2)
    matches = Matches(np.cumsum([0, *map(len, rows)]), tokens, strengths[tuple(tokens.T)])

    def twin(group):
        block = strengths[slice(*starts[0][group[::2]]), slice(*starts[1][group[1::2]])]
        if not block.size:
            return 0
        source, target = ((np.arange(size) + 0.5) / size for size in block.shape[:2])
        weights = 0.2 + 0.8 * 4 * np.maximum(1 - 4 * abs(source[:, None] - target), 0)
        return sum(np.log1p((block[..., n] * weights).mean(axis=1 - n)).sum() for n in (0, 1))

    assert evidence(matches, starts, groups) == pytest.approx(list(map(twin, groups)), rel=1e-4)


@pytest.fixture(scope="module")
def held_out(tiny):
    """The tiny corpus in two folds. Only the first pair, of fold 0, has a zebra."""
    pairs = [("zebra", "quadrupède"), *tiny.pairs, ("Dhaulagiri 8167", "8167 Dhaulagiris")]
    collection = Collection([[Lines("", list(side)) for side in zip(*pairs, strict=True)]])
    groups = np.arange(len(pairs), dtype=np.int32)[:, None] + np.int32([0, 0, 1, 1])
    return collection, train_held_out(collection, [groups], 2, None, Execution(1), None)


def matches_in(held_out, row, fold):
    collection, found = held_out
    tokens = [side.tokens for side in collection.documents[0]]
    tables = [model.parameters.tables for model in found.models]
    window = np.int32([[row, fold, row, row + 1]])
    _, pairs, strengths = word_matches(tokens, found.words, found.shares, tables, window)
    ids = np.column_stack([side.values[some] for side, some in zip(tokens, pairs.T, strict=True)])
    return dict(zip(map(tuple, ids.tolist()), strengths.tolist(), strict=True))


def test_a_fold_has_not_seen_its_own_pairs(held_out):
    assert (list(matches_in(held_out, 0, 0)), list(matches_in(held_out, 0, 1))) == ([], [(0, 0)])


def test_numbers_and_names_match_by_spelling(held_out):
    source, target = (words.as_list for words in held_out[0].words)
    found = matches_in(held_out, 51, held_out[1].folds[0][51])
    expected = [(b"8167", b"8167"), (b"Dhaulagiri", b"Dhaulagiris")]
    assert [(source[i], target[j]) for i, j in found] == expected


@pytest.mark.parametrize("row", [1, 2, 3, 20])
def test_the_strengths_of_translations(held_out, row):
    collection, found = held_out
    translation_model = found.models[0]

    def strength(ids, side):
        total = 0
        for view, sparse in enumerate(translation_model.counts.translations):
            table, counts = translation_model.parameters.tables[view], sparse.counts / (1 << 16)
            f, e = (found.words[n]["stems"][ids[n], view] for n in (0, 1))
            sizes = [stems[view].size for stems in translation_model.stems]
            linked = [
                counts[(sparse.rows == f) & (sparse.columns > 0)].sum() + 3e-4 * sizes[1] + 0.5,
                counts[(sparse.columns == e) & (sparse.rows > 0)].sum() + 3e-4 * sizes[0] + 0.5,
            ]
            unlinked = table.count(f, 0), table.count(0, e)
            share = (linked[1 - side] + unlinked[1 - side]) / (counts.sum() + 1)
            total += table.count(f, e) / (unlinked[side] + 1 + 0.15 * linked[side]) / share
        return total / len(translation_model.counts.translations)

    sides = [side.tokens.part(range(row, row + 1)).values for side in collection.documents[0]]
    matches, checked = matches_in(held_out, row, 0), 0
    for ids in product(*sides):
        source, target = (found.words[n]["bigrams"][ids[n]] for n in (0, 1))
        if sum(int(bits).bit_count() for bits in source & target) < 2:  # no likeness
            expected = [strength(ids, 0), strength(ids, 1)]
            assert matches.get(ids) == (
                pytest.approx(expected, 1e-3) if sum(expected) > 4 else None
            )
            checked += ids in matches
    assert checked
