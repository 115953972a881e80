"""Every feature's value against its definition, and its gain against the change in value."""

from collections import Counter
from dataclasses import replace
from itertools import combinations
from math import log, sqrt

import numpy as np
import pytest
import twins
from generated import DICTIONARY, kernel_input, pairs, random_weights, search_for, seeds, vector_for
from hypothesis import given
from hypothesis import strategies as st

from vigne import Aligner, Weights
from vigne._gain import FEATURES, Candidates, LinkGains
from vigne.em.simd import posteriors_type
from vigne.features import needs_statistics
from vigne.runtime._counter import COUNT_UNIT


@st.composite
def cases(draw):
    """A pair, two hints, and links in some order as indices into all its cells."""
    pair = draw(pairs(12))
    cells = [(i, j) for i in range(len(pair[0])) for j in range(len(pair[1]))]
    hints = [draw(st.sets(st.sampled_from(cells))) for _ in range(2)]
    order = draw(st.permutations(range(len(cells))))
    return pair, hints, order[: draw(st.integers(1, 40))]


@given(cases(), seeds)
def test_gain_is_the_difference_of_values(aligner, case, seed):
    pair, hints, links = case
    link_gains = search_for(aligner, pair, random_weights(seed), hints).link_gains
    link_gains.select(0)
    for size, link in enumerate(links):
        change = link_gains.values(links[: size + 1]) - link_gains.values(links[:size])
        np.testing.assert_allclose(link_gains.gains(links[:size], link), change, atol=2e-4)


@given(cases(), seeds)
def test_the_search_keeps_every_gain_up_to_date(aligner, case, seed):
    pair, hints, links = case
    weights = random_weights(seed)
    link_gains = search_for(aligner, pair, weights, hints).link_gains
    vector = vector_for(link_gains, weights, len(hints))
    expected = [
        -np.inf if link in links else link_gains.gains(links, link) @ vector
        for link in range(len(link_gains.select(0)))
    ]
    np.testing.assert_allclose(link_gains.kept_gains(links), expected, atol=1e-3)


@given(cases())
def test_values_follow_their_definitions(aligner, case):
    pair, hints, indices = case
    link_gains = search_for(aligner, pair, random_weights(0), hints).link_gains
    cells = link_gains.select(0)
    expected = defined_values(aligner._model, pair, hints, [cells[index] for index in indices])
    assert expected.keys() <= set(FEATURES)
    found = dict(zip(FEATURES, link_gains.values(indices), strict=True))
    assert found == pytest.approx({name: expected[name] for name in FEATURES}, rel=2e-3, abs=0.01)


def defined_values(model, pair, hints, links):
    (_, described, _), sentences = kernel_input(model, [pair])
    words = [some[side.values] for some, side in zip(described, sentences, strict=True)]
    translation_model = model.translation_model
    posteriors = posteriors_type("portable")(translation_model.parameters, described, sentences)
    LinkGains(
        Candidates(posteriors, 0, replace(model, dictionary=DICTIONARY).listed_pairs),
        translation_model.log_fertilities,
    ).select(0)
    p, q = posteriors.compute(0)  # with the dictionary's counts
    table = twins.Table(translation_model, -1)
    stems = [twins.stems_of(side, len(translation_model.stems[0]) - 1)[1:] for side in words]
    everything = 1 + translation_model.counts.translations[-1].counts.sum() / COUNT_UNIT
    h, frequency, partners, rarity, unlinked_share = Counter(), {}, {}, {}, {}
    for side in 0, 1:
        for position, stem in enumerate(stems[side]):
            own = partners[side, position] = [
                link[1 - side] for link in links if link[side] == position
            ]
            unlinked = table.count(*((0, stem) if side else (stem, 0))) + table.smoothing
            frequency[side, position] = log(
                1 + 2000 * (table.totals[side][stem] + unlinked) / everything
            )
            rarity[side, position] = (table.totals[side][stem] + unlinked) ** -0.5
            unlinked_share[side, position] = (unlinked + 0.3) / (
                table.totals[side][stem] + unlinked + 1
            )
            first_stem = words[side]["stems"][position, 0]
            h["fertility"] += translation_model.log_fertilities[side][first_stem, min(len(own), 9)]
            if own:
                h["linked_words"] += 1
                h["sibling_distance"] += max(own) - min(own) - len(own) + 1
            else:
                h["translation"] += log(unlinked / table.totals[1 - side][0])
    for (i, j), (k, m) in combinations(links, 2):
        h["crossings"] += (i - k) * (j - m) < 0
        h["neighbours"] += (i - k, j - m) in [(1, 1), (-1, -1)]
    mean = np.pad((p + q) / 2, [(0, 1), (0, 1)])  # 0 at index -1 and after the end
    source_free, target_free = 1 - (p * q).sum(axis=1), 1 - (p * q).sum(axis=0)
    for i, j in links:
        f, e, count = (
            words[0][i],
            words[1][j],
            table.count(stems[0][i], stems[1][j]) + table.smoothing,
        )
        spelt = pair[0][i].lower(), pair[1][j].lower()
        listed = spelt in [("horse", "cheval"), ("the", "la")]
        least_total = min(table.totals[0][stems[0][i]], table.totals[1][stems[1][j]])
        kinds = ["one" if len(partners[word]) == 1 else "many" for word in [(1, j), (0, i)]]
        h.update(
            {
                "_to_".join(kinds): 1,
                "link_count": 1,
                "translation": log(count / table.totals[0][stems[0][i]])
                + log(count / table.totals[1][stems[1][j]]),
                "exact_match": spelt[0] == spelt[1],
                "spelling": twins.likeness(f, e),
                "source_posterior": p[i, j],
                "target_posterior": q[i, j],
                "agreement": sqrt(p[i, j] * q[i, j]),
                "agreed_links": p[i, j] + q[i, j] >= 1,
                "length_balance": (p - q)[i, j] * log((len(pair[0]) + 1) / (len(pair[1]) + 1)),
                "diagonal_support": mean[i - 1, j - 1] + mean[i + 1, j + 1],
                "source_joins_next": mean[i + 1, j] * source_free[i],
                "source_joins_previous": mean[i - 1, j] * source_free[i],
                "target_joins_next": mean[i, j + 1] * target_free[j],
                "target_joins_previous": mean[i, j - 1] * target_free[j],
                "source_leans_next": mean[i + 1, j] * source_free[i] * frequency[0, i],
                "source_leans_previous": mean[i - 1, j] * source_free[i] * frequency[0, i],
                "target_leans_next": mean[i, j + 1] * target_free[j] * frequency[1, j],
                "target_leans_previous": mean[i, j - 1] * target_free[j] * frequency[1, j],
                "source_joins_rare": source_free[i] * rarity[1, j],
                "target_joins_rare": target_free[j] * rarity[0, i],
                "swap_support": mean[i - 1, j + 1] + mean[i + 1, j - 1],
                "crowding": q[i].sum() * q[i, j] + p[:, j].sum() * p[i, j],
                "known_agreement": max(log(count), -4) * sqrt(p[i, j] * q[i, j]),
                "unlinked_agreement": (unlinked_share[0, i] + unlinked_share[1, j])
                * sqrt(p[i, j] * q[i, j]),
                "source_frequency": frequency[0, i],
                "target_frequency": frequency[1, j],
                "frequent_agreement": (frequency[0, i] + frequency[1, j]) * sqrt(p[i, j] * q[i, j]),
                "punctuation_mismatch": spelt.count(".") == 1,
                "diagonal_distance": abs((i + 0.5) / len(pair[0]) - (j + 0.5) / len(pair[1])),
                "dictionary": listed,
                "rare_dictionary": listed * 10 / (10 + least_total),
                "hint_missing": sum((i, j) not in hint for hint in hints),
                **{f"hint_{n}": (i, j) in hint for n, hint in enumerate(hints, 1)},
            }
        )
    return h


@given(cases(), seeds)
def test_the_matrix_holds_each_candidates_own_features_and_can_stand_in(aligner, case, seed):
    pair, hints, links = case
    weights = random_weights(seed)
    weights = replace(weights, features={**weights.features, "source_word:the": 1.5})
    search = search_for(aligner, pair, weights, hints)
    link_gains, matrix = search.link_gains, search.link_gains.link_matrix()
    cells = link_gains.select(0)
    assert matrix.cells().values.reshape(-1, 2).tolist() == list(map(list, cells))
    alone = np.array([link_gains.gains([], link) for link in range(len(cells))])
    of_words = ["translation", "fertility", "linked_words", "one_to_one"]
    own = ~np.isin(link_gains.names, of_words)
    np.testing.assert_allclose(matrix.dense()[:, own], alone[:, own], rtol=1e-6)

    def answers():
        link_gains.select(0)
        return link_gains.kept_gains(links), link_gains.values(links).tolist(), search.nbest(0, 3)

    expected = answers()
    link_gains.use(matrix)
    assert answers() == expected


def test_a_feature_needs_statistics_just_if_it_has_no_value_without(aligner):
    pair, found = ("the red house is red .", "la maison rouge est la rouge ."), []
    for one in aligner, Aligner.train([], weights=Weights({"link_count": 1})):
        link_gains = search_for(one, pair, random_weights(0), [[(0, 0)]]).link_gains
        found.append(link_gains.values(range(0, len(link_gains.select(0)), 2)))
    changed = {name for name, a, b in zip(FEATURES, *found, strict=True) if a != b}
    assert changed == {name for name in FEATURES if needs_statistics([name])}
