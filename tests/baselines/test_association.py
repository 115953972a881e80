"""Moore's two stages against their definitions."""

from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise, product
from math import log
from unittest.mock import patch

import pytest
from generated import pairs, search_for, seeds
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.random import default_rng

from vigne import Aligner, Corpus, Weights
from vigne.baselines import association

corpora = st.lists(pairs(5, shortest=0), min_size=1, max_size=25)
fewer = settings(max_examples=25)


def folded(corpus):
    return [tuple([word.lower() for word in side] for side in pair) for pair in corpus]


def valued(aligner, pair, weights):
    """The features' values by name for a list of links, among all cells."""
    link_gains = search_for(aligner, pair, replace(weights, floor=0)).link_gains
    cells = link_gains.select(0)
    return lambda links: dict(
        zip(link_gains.names, link_gains.values(sorted(map(cells.index, links))), strict=True)
    )


def ratio(corpus, f, e):
    table, size = Counter((f in source, e in target) for source, target in corpus), len(corpus)
    rows = {has: table[has, True] + table[has, False] for has in (True, False)}
    columns = {has: table[True, has] + table[False, has] for has in (True, False)}
    total = sum(n * log(n / columns[b] / (rows[a] / size)) for (a, b), n in table.items())
    return total if table[True, True] * size > rows[True] * columns[True] and total >= 1 else 0


@fewer
@given(corpora, st.sampled_from([100, 10**8]))
def test_ratios_follow_the_table_of_four_cells(corpus, cells_per_pass):
    with patch.object(association, "CELLS_PER_PASS", cells_per_pass):
        aligner = Aligner.train(corpus, preset="llr", threads=1)
    corpus = folded(corpus)
    words = [sorted({"unseen"}.union(*side)) for side in zip(*corpus, strict=True)]
    values = valued(aligner, words, aligner.weights)
    for (i, f), (j, e) in product(*map(enumerate, words)):
        expected, found = ratio(corpus, f, e), values([(i, j)])
        assert (found["llr"], found["log_llr"]) == pytest.approx((expected, log(1 + expected)))


def jumps_of(aligner, links):
    found = valued(aligner, (["a"] * 6, ["b"] * 6), Weights({"backward_jumps": 1}))(links)
    return found["backward_jumps"], found["backward_distance"]


def test_the_backward_jumps_of_the_worked_example(aligner):
    assert jumps_of(aligner, [(0, 0), (1, 3), (1, 4), (2, 1), (4, 5)]) == (1, 3)


@fewer
@given(st.sets(st.tuples(st.integers(0, 5), st.integers(0, 5))))
def test_backward_jumps_are_the_falls_of_the_sorted_links(aligner, links):
    falls = [j - k for (_, j), (_, k) in pairwise(sorted(links)) if j > k]
    assert jumps_of(aligner, links) == (len(falls), sum(falls))


def components(links):
    groups = []
    for i, j in links:
        met = [group for group in groups if any(i == k or j == m for k, m in group)]
        groups = [group for group in groups if group not in met] + [{(i, j)}.union(*met)]
    return groups


def words_of(pair, links):
    sides = zip(pair, zip(*links, strict=True), strict=True)
    return tuple(tuple(words[n] for n in sorted(set(some))) for words, some in sides)


def is_cluster(links):
    return len(links) <= 3 and any(len(set(some)) == 1 for some in zip(*links, strict=True))


def all_clusters(pair):
    cells = list(product(*(range(len(side)) for side in pair)))
    return [set(some) for n in (1, 2, 3) for some in combinations(cells, n) if is_cluster(some)]


def chances(corpus, alignments):
    linked, present = Counter(), Counter()
    for pair, links in zip(corpus, alignments, strict=True):
        linked.update({words_of(pair, some) for some in components(links) if is_cluster(some)})
        present.update({words_of(pair, some) for some in all_clusters(pair)})
    return {words: log((count - 0.4) / present[words]) for words, count in linked.items()}


def assert_has_chances(aligner, corpus, alignments):
    expected = chances(corpus, alignments)
    assert len(aligner._model.submodels["clp"].arrays["scores.keys"]) == len(expected)
    for pair, links in zip(corpus, alignments, strict=True):
        values = valued(aligner, pair, aligner.weights)
        known = [some for some in all_clusters(pair) if words_of(pair, some) in expected]
        for some in known:
            assert values(some)["clp"] == pytest.approx(expected[words_of(pair, some)], abs=1e-5)
        if all(map(is_cluster, clusters := components(links))):
            total = sum(expected[words_of(pair, some)] for some in clusters)
            assert values(links)["clp"] == pytest.approx(total, abs=1e-4)
        proposed = search_for(aligner, pair, aligner.weights).link_gains.select(0)
        likely = [some for some in known if expected[words_of(pair, some)] > log(0.02) + 1e-5]
        assert set(proposed) >= set().union(*likely)


def trained_on_a_hint(corpus, seed, folder):
    random = default_rng(seed)
    cells = (product(range(len(source)), range(len(target))) for source, target in corpus)
    hints = [[cell for cell in some if random.random() < 0.25] for some in cells]
    lines = (" ".join(f"{i}-{j}" for i, j in links) + "\n" for links in hints)
    (folder / "hint").write_text("".join(lines))
    with Corpus(corpus, hints=[folder / "hint"], threads=1) as text:
        return Aligner.train(text, preset="clp", threads=1), hints


@fewer
@given(st.lists(pairs(4), min_size=1, max_size=12), seeds)
def test_link_probabilities_are_counted_in_a_hint(tmp_path, corpus, seed):
    aligner, hints = trained_on_a_hint(corpus, seed, tmp_path)
    assert_has_chances(aligner, folded(corpus), hints)


def test_without_a_hint_they_are_counted_in_the_first_stage(tiny):
    corpus = folded([[side.split()[:5] for side in pair] for pair in tiny.pairs])
    first = list(Aligner.train(corpus, preset="llr", tokenize=False).align(corpus))
    assert_has_chances(Aligner.train(corpus, preset="clp", tokenize=False), corpus, first)


def moore_search(associations, extensions, score, beam, threshold):
    kept = [frozenset()]
    for new in associations:
        kept = [links for links in kept if score(links) >= score(kept[0]) - threshold]
        offered = {frozenset(rest | new) for old in kept for rest in extensions(old, new)}
        allowed = {
            links
            for links in offered
            if all(min(map(len, map(set, zip(*c, strict=True)))) == 1 for c in components(links))
        }
        kept = sorted({*kept, *allowed}, key=score, reverse=True)[:beam]
    return score(kept[0])


def touch(links, others):
    return any(i == k or j == m for i, j in links for k, m in others)


def searched(aligner, pair, features, beam, threshold):
    """The best score found, the candidates, and the score of any links."""
    weights = replace(aligner.weights, features=features, beam=beam, threshold=threshold)
    values, search = valued(aligner, pair, weights), search_for(aligner, pair, weights)
    score = cache(lambda links: sum(values(links)[name] * features[name] for name in features))
    [(claimed, links)] = search.nbest(0, 1)
    cells = search.link_gains.cells()
    assert claimed == pytest.approx(score(frozenset(cells[link] for link in links)), abs=1e-3)
    return claimed, cells, score


@pytest.mark.parametrize(("beam", "threshold"), [(1, 9), (3, 0.5), (20, 1e9)])
def test_the_first_stages_search_is_the_papers(tiny, beam, threshold):
    aligner = Aligner.train(tiny.pairs, preset="llr")
    features = {"llr": 1, "backward_jumps": -2.1, "one_to_many": -1.3, "diagonal_distance": -0.7}

    def extensions(old, new):
        return [old, *(old - {link} for link in old if touch([link], new))]

    for pair in tiny.pairs[:20]:
        found, cells, score = searched(aligner, pair, features, beam, threshold)
        order = sorted((frozenset([cell]) for cell in cells), key=score, reverse=True)
        expected = moore_search(order, extensions, score, beam, threshold)
        assert found == pytest.approx(expected, abs=1e-3)


@fewer
@given(st.lists(pairs(3), min_size=8, max_size=20), seeds)
def test_a_wide_second_stage_finds_the_best_disjoint_clusters(tmp_path, corpus, seed):
    aligner, hints = trained_on_a_hint(corpus, seed, tmp_path)
    corpus = folded(corpus)
    known, features = chances(corpus, hints), {"clp": 1, "linked_words": 0.7, "backward_jumps": -1}
    for pair in corpus[:4]:
        found, _, score = searched(aligner, pair, features, 1000, 1e9)
        every = [frozenset()]
        for new in all_clusters(pair):
            if words_of(pair, new) in known:
                every += [old | new for old in every if not touch(old, new)]
        assert found == pytest.approx(max(map(score, every)), abs=1e-3)


def test_a_cluster_drops_the_whole_cluster_in_its_way(tmp_path):
    corpus = [("a", "x y")] * 2 + [("b c", "y"), ("a b c", "x y")]
    (tmp_path / "hint").write_text("0-0 0-1\n0-0 0-1\n0-0 1-0\n\n")
    with Corpus(corpus, hints=[tmp_path / "hint"]) as text:
        aligner = Aligner.train(text, preset="clp")
    for bonus, links in (0, "0-0 0-1"), (1, "1-1 2-1"):
        features = {"clp": 1, "linked_words": 1, "many_to_one": bonus}
        greedy = aligner.using(weights=replace(aligner.weights, features=features, beam=1))
        assert str(greedy.align_pair(*corpus[-1])) == links
