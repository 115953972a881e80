from itertools import pairwise

import numpy as np
import pytest
from generated import seeds
from hypothesis import given
from hypothesis import strategies as st

from vigne import Aligner, Gold, VigneError, Weights, evaluate
from vigne.tuning.mert import line_search
from vigne.tuning.problem import Hypotheses, Loss


@given(seeds, st.sampled_from([Loss("aer", 0.5), Loss("f", 0.3)]))
def test_the_line_search_agrees_with_trying_every_step(seed, loss):
    random = np.random.default_rng(seed)
    offsets = np.cumsum([0, *random.integers(1, 8, 5)])
    # Whole numbers make parallel lines, repeated lines and shared crossings common.
    values = random.integers(-3, 4, (offsets[-1], 3)).astype(float)
    counts = random.integers(0, 5, (offsets[-1], 4)) + np.array([5, 5, 0, 0])
    weights, direction = random.integers(-2, 3, (2, 3)).astype(float)
    edges, losses = line_search(Hypotheses(offsets, values, counts), weights, direction, loss)
    assert np.all(np.diff(edges) > 0)
    for step in np.arange(-40, 40, 0.173) + 1e-4:
        scores = values @ weights + step * (values @ direction)
        best = [start + scores[start:stop].argmax() for start, stop in pairwise(offsets)]
        assert losses[np.searchsorted(edges, step)] == pytest.approx(loss(counts[best].sum(axis=0)))


def test_tuning_mends_poor_weights_and_uses_only_their_features(aligner, tiny):
    poor = Weights({"link_count": -1.995, "source_posterior": 1, "target_posterior": 1})
    tuning = aligner.using(weights=poor).tune(tiny.pairs, tiny.gold)
    assert max(tuning.after, tuning.held_out) < tuning.before / 2
    assert tuning.after == evaluate(tiny.gold, tuning.aligner.align(tiny.pairs)).aer
    assert tuning.aligner.weights.features.keys() == poor.features.keys()


def test_weights_that_cannot_be_bettered_stay(aligner, tiny):
    tuning = aligner.tune(tiny.pairs, map(Gold, aligner.align(tiny.pairs)))
    assert (tuning.before, tuning.after) == (0, 0)
    assert tuning.aligner.weights.features == aligner.weights.features


def scores_on_test(spanish, aligner):
    return evaluate(spanish.test.gold, aligner.align(spanish.corpus), lines=spanish.test.lines)


def test_a_hundred_pairs_do_not_overfit(spanish):
    tuning = spanish.aligner.tune(spanish.corpus, spanish.dev.gold, lines=spanish.dev.lines)
    assert tuning.held_out < tuning.before - 0.005
    before, after = (scores_on_test(spanish, one).aer for one in (spanish.aligner, tuning.aligner))
    assert after < before - 0.005


def test_alpha_trades_precision_for_recall(spanish):
    gold, lines = spanish.dev.gold, spanish.dev.lines
    low, high = (
        scores_on_test(spanish, tuning.aligner)
        for alpha in (0.1, 0.9)
        for tuning in [
            spanish.aligner.tune(spanish.corpus, gold, lines=lines, loss="f", alpha=alpha)
        ]
    )
    assert low.recall > high.recall + 0.03
    assert high.precision > low.precision + 0.03


def test_a_model_tuned_with_hints_needs_them(vigne, tiny, model):
    text, hint = (tiny.source, tiny.target), ("--hint", tiny.gold)
    report = vigne("tune", *text, tiny.gold, "--model", model, *hint, "-o", "tuned")
    assert "before tuning" in report
    assert "hint_1" in Aligner.load("tuned").weights.features
    assert vigne("align", *text, "--model", "tuned", *hint).count("\n") == 50
    vigne("align", *text, "--model", "tuned", "-o", "links", fails=["hint_1", "--hint"])


def test_partial_gold_does_not_punish_unlabelled_words(aligner, tiny):
    gold = [Gold(links[:2]) for links in aligner.align(tiny.pairs)]
    assert aligner.tune(tiny.pairs, gold, partial_gold=True).before == 0
    with pytest.raises(VigneError, match="partial_gold=True"):
        aligner.tune(tiny.pairs, gold)
