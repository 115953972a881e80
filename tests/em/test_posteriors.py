"""Posteriors and expected counts against their slow twins, in every kernel variant."""

import pickle
from collections import Counter as Tally

import numpy as np
import pytest
import twins
from generated import kernel_input, pairs
from hypothesis import assume, given, settings

from vigne._core import count_batch
from vigne.em.schedule import Step
from vigne.em.simd import posteriors_type
from vigne.runtime._counter import COUNT_UNIT, Counter
from vigne.runtime.workers import variants

pytestmark = pytest.mark.parametrize("variant", variants())

# The table of frequent stems keeps 8 bits of each count.
CLOSE = {"rtol": 0.02, "atol": 2e-3}


class Case:
    def __init__(self, aligner, pair, variant):
        self.translation_model = aligner._model.translation_model
        self.parameters = self.translation_model.parameters
        # A longer pair comes first, so that anything it leaves in the buffers would show.
        (_, words, _), sentences = kernel_input(
            aligner._model, [("the house " * 30, "la " * 50), pair]
        )
        self.posteriors = posteriors_type(variant)(self.parameters, words, sentences)
        self.posteriors.compute(0)
        last = [side.part(range(1, 2)) for side in sentences]
        self.alone = posteriors_type(variant)(self.parameters, words, last)
        self.words = [some[side.values] for some, side in zip(words, last, strict=True)]

    def both_ways(self, hmm, taken_off=None):
        emission = twins.emissions(self.translation_model, *self.words, taken_off)
        return [
            hmm(matrix, self.parameters.jumps[side], twins.jump_classes(self.words[side]))
            for side, matrix in enumerate([emission, emission.T])
        ]

    def count(self, step, own=None):
        counters = [Counter() for _ in range(2 + len(self.parameters.tables))]
        expectation = count_batch(self.alone, step, own, counters)
        items = (zip(*counter.items(), strict=True) for counter in counters)
        return expectation, [
            {divmod(int(key), 1 << 32): count / COUNT_UNIT for key, count in some} for some in items
        ]

    def shares(self, step, taken_off=None):
        source, target = self.both_ways(twins.hmm_by_matrices, taken_off)
        product = source * target.T
        cells = (1 - step.softness) * product + step.softness * np.sqrt(product)
        shares = np.pad(cells, [(1, 0), (1, 0)])
        shares[1:, 0] = np.maximum(1 - cells.sum(axis=1), 0)
        shares[0, 1:] = np.maximum(1 - cells.sum(axis=0), 0)
        return shares

    def check_translations(self, found, shares):
        for view, counts in enumerate(found):
            expected, (fs, es) = Tally(), (twins.stems_of(side, view) for side in self.words)
            for (i, j), share in np.ndenumerate(shares):
                expected[fs[i], es[j]] += share
            assert counts.keys() <= expected.keys()
            found_in_order = [counts.get(key, 0) for key in expected]
            np.testing.assert_allclose(found_in_order, list(expected.values()), 0.03, 0.02)


@given(pairs(4))
def test_forward_backward_agrees_with_enumeration(aligner, variant, pair):
    case = Case(aligner, pair, variant)
    (source, source_jumps), (target, target_jumps) = case.both_ways(twins.hmm_by_enumeration)
    np.testing.assert_allclose(case.posteriors.compute(1), [source, target.T], **CLOSE)
    expectation, _ = case.count(Step("hmm", [], 0.01, details=True))
    np.testing.assert_allclose(expectation.jumps, [source_jumps, target_jumps], **CLOSE)


@settings(max_examples=15)
@given(pairs(45))
def test_long_pairs_agree_with_plain_matrices(aligner, variant, pair):
    case = Case(aligner, pair, variant)
    source, target = case.both_ways(twins.hmm_by_matrices)
    np.testing.assert_allclose(case.posteriors.compute(1), [source, target.T], **CLOSE)


@given(pairs(12))
def test_model2(aligner, variant, pair):
    lengths = len(pair[0]), len(pair[1])
    places = np.subtract.outer(*((np.arange(n) + 0.5) / n for n in lengths)) * 16
    assume(np.all((np.abs(places - places.round()) > 1e-4) | (places == 0)))  # off a bucket's edge
    case = Case(aligner, pair, variant)
    source, target = case.both_ways(
        lambda matrix, *_: twins.model2(matrix, case.parameters.diagonal)
    )
    np.testing.assert_allclose(case.posteriors.compute(1, hmm=False), [source, target.T], **CLOSE)
    chosen, offered = case.count(Step("model2", [], 0.01))[0].diagonal.sum(axis=1)
    assert (chosen, offered) == pytest.approx((source.sum() + target.sum(), sum(lengths)), 0.02)


@settings(max_examples=25)
@given(pairs(7))
def test_counts_and_the_discount_of_a_pairs_own(aligner, variant, pair):
    case = Case(aligner, pair, variant)
    step = Step("hmm", [], 1e-4, details=True, remember=True, discount=0.02)
    expectation, counts = case.count(step)
    shares = case.shares(step)
    case.check_translations(counts[2:], shares)
    if np.all(np.abs(shares[1:, 1:] - 0.25) > 0.02):
        for side, words in enumerate(case.words):
            links = (shares[1:, 1:] > 0.25).sum(axis=1 - side).tolist()
            assert counts[side] == Tally(zip(twins.stems_of(words, 0)[1:], links, strict=True))
    own = pickle.loads(pickle.dumps(expectation.remembered))
    case.check_translations(case.count(step, own)[1][2:], case.shares(step, 0.02 * shares))
