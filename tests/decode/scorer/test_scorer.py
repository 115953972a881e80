"""The link scorer's kernels against twins in NumPy, and its place in a model."""

import base64
from collections import Counter
from dataclasses import replace
from itertools import chain, pairwise
from pathlib import Path

import numpy as np
import pytest
from generated import kernel_input, pairs, seeds
from hypothesis import given, settings
from hypothesis import strategies as st

from vigne import Aligner, Gold, VigneError, Weights, evaluate
from vigne.decode.scorer.network import (
    CELL_INPUTS,
    MLP,
    SECOND_INPUTS,
    WORD_INPUTS,
    Network,
    parse_network,
)
from vigne.io.corpus.store import Batch
from vigne.io.links.alignment import pair_up_links
from vigne.model import FeatureContext
from vigne.runtime._counter import COUNT_UNIT
from vigne.runtime.workers import variants
from vigne.tuning.descent import first_inputs
from vigne.tuning.evaluation.metrics import Judge
from vigne.tuning.problem import GoldPairs
from vigne.tuning.scorer_examples import Examples

OLD = Path(__file__).parents[2] / "releases" / "0.1.0"


def examples_of(model, some_pairs):
    vocabulary, sentences = kernel_input(model, some_pairs)
    judges = [Judge(Gold([]), False)] * len(some_pairs)
    gold = GoldPairs(vocabulary, Batch(sentences), judges, "portable")
    return gold, Examples.of(model, gold)


def rows_of_inputs(examples, words, vectors):
    known = dict(zip(words.tolist(), vectors, strict=True))
    rows = []
    for cell, places in zip(examples.cell_inputs, examples.word_rows, strict=True):
        rows.append([*cell])
        for word in (place + step for place in places for step in (-1, 0, 1)):
            vector = known.get(int(examples.identities[word]), np.zeros(vectors.shape[1]))
            rows[-1] += [*examples.words[word], *vector]
    return np.array(rows, np.float64).reshape(
        -1, CELL_INPUTS + 6 * (WORD_INPUTS + vectors.shape[1])
    )


def random_round(random, inputs, units):
    shapes = (inputs, units), units, units, 1
    return MLP(*(random.normal(0, 0.2, shape).astype(np.float32) for shape in shapes))


@pytest.mark.parametrize("variant", variants())
@settings(max_examples=20)
@given(st.lists(pairs(30), min_size=1, max_size=3), seeds, st.sampled_from([0, 3]), st.booleans())
def test_the_kernel_computes_the_network(aligner, variant, some_pairs, seed, width, has_second):
    random, (gold, examples) = np.random.default_rng(seed), examples_of(aligner._model, some_pairs)
    words = np.unique(examples.identities)[1::2] if width else np.zeros(0, np.uint64)
    width *= len(words) > 0
    first = random_round(random, CELL_INPUTS + 6 * (WORD_INPUTS + width), 96)
    vectors = random.normal(size=(len(words), width)).astype(np.float32)
    second = random_round(random, SECOND_INPUTS, 32) if has_second else None
    network = Network(first, second, 0, words, vectors)
    expected = first(rows_of_inputs(examples, words, vectors))
    if second:
        odds = iter(expected)
        rows = (
            second_inputs({cell: next(odds) for cell in pair_up_links(cells)})
            for cells in examples.cells.lists()
        )
        expected = second(np.array(list(chain(*rows))).reshape(-1, SECOND_INPUTS))
    weights = replace(aligner.weights, features={"scorer": 1}, network=network.text())
    search = replace(aligner._model, weights=weights).search(gold.vocabulary, gold.batch, variant)
    cells, gains, chosen = search.weigh()
    assert list(cells.lists()) == list(examples.cells.lists())
    assert gains == pytest.approx(expected, abs=2e-3)
    assert chosen.tolist() == (gains > 0).tolist()


@settings(max_examples=15)
@given(pairs(12), seeds)
def test_the_gradients_are_the_slopes_of_the_loss(aligner, pair, seed):
    random, (_, examples) = np.random.default_rng(seed), examples_of(aligner._model, [pair])
    words, size = np.unique(examples.identities)[1:], len(examples.cell_inputs)
    first = random_round(random, CELL_INPUTS + 6 * (WORD_INPUTS + 7), 32)
    arrays = [*first, random.normal(size=(len(words), 7)).astype(np.float32)]
    labels, shares = random.random((2, size), np.float32)

    def loss(*parts):
        odds = MLP(*parts[:4])(rows_of_inputs(examples, words, parts[4]))
        return shares @ (np.logaddexp(0, odds) - labels * odds)

    inputs, chosen = first_inputs(examples, words, arrays[4]), random.permutation(size)
    for n, gradient in enumerate(inputs.gradients(first, chosen, labels, shares)):
        way = 1e-7 * random.normal(size=arrays[n].shape)
        high, low = (loss(*arrays[:n], arrays[n] + s * way, *arrays[n + 1 :]) for s in (1, -1))
        expected = (high - low) / 2e-7
        assert np.sum(gradient[: len(way)] * way) / 1e-7 == pytest.approx(expected, 1e-3, 1e-2)


def around(matrix, i, j):
    """A link's inputs from one side: the cells above and below it, those beyond, and the swap."""
    return [matrix.get((i + step, j), 0) for step in (-1, 1, -2, 2)] + [
        matrix.get((i + 1, j - 1), 0)
    ]


def second_inputs(odds):
    chances = {cell: 1 / (1 + np.exp(-value)) for cell, value in odds.items()}
    turned = {cell[::-1]: value for cell, value in chances.items()}
    for i, j in odds:
        expected = [odds[i, j], chances[i, j], *(chances.get((i + n, j + n), 0) for n in (-1, 1))]
        for matrix, own, other in (chances, i, j), (turned, j, i):
            rows = [[p for (k, _), p in matrix.items() if k == own + n] for n in (0, -1, 1)]
            expected += [sum(rows[0]) - chances[i, j], max(rows[0]), sum(rows[1]), sum(rows[2])]
            expected += around(matrix, own, other)
        yield expected


@settings(max_examples=25)
@given(pairs(9))
def test_the_first_rounds_inputs_follow_the_posteriors(aligner, pair):
    gold, examples = examples_of(aligner._model, [pair])
    p, q = FeatureContext(aligner._model, *gold[:2], "portable").posteriors.compute(0)
    cells = pair_up_links(next(examples.cells.lists()))
    assert set(cells) >= set(zip(*np.nonzero(p + q > 2.01 * aligner.weights.floor), strict=True))
    for side, (own, other) in enumerate([(p, q), (q.T, p.T)]):
        mean, turned = dict(np.ndenumerate((own + other) / 2)), [c[:: 1 - 2 * side] for c in cells]
        for (i, j), row, word in zip(turned, examples.cell_inputs, examples.word_rows, strict=True):
            inputs, mine = row[9 + 11 * side :], [cell for cell in turned if cell[0] == i]
            assert [row[0] ** 2, inputs[0]] == pytest.approx(
                [own[i, j] * other[i, j], own[i, j]], abs=1e-5
            )
            assert inputs[[3, 4, 7, 8, 9]] == pytest.approx(around(mean, i, j), abs=1e-5)
            sums = [sum(matrix[cell] for cell in mine) for matrix in (own * other, own, other)]
            expected = [1 - sums[0], max(mean[cell] for cell in mine), *sums[1:]]
            assert examples.words[word[side], :4] == pytest.approx(expected, abs=1e-4)


def test_context_counts_have_breaks_and_bigrams(tiny):
    translation_model = Aligner.train(tiny.pairs, tokenize=False)._model.translation_model
    for side in range(2):
        names = ["", "", *translation_model.stems[side][-1].words.decode().split()]
        lines, expected = [pair[side].lower().split() for pair in tiny.pairs], Counter()
        for line in lines:
            for before, word, after in zip([".", *line], line, [*line[1:], "."], strict=False):
                expected.update(
                    {(word, 0): 1, (word, 1): before in ".,?", (word, 2): after in ".,?"}
                )
        words, bigrams = (
            {(r, c): n / COUNT_UNIT for r, c, n in zip(t.rows, t.columns, t.counts, strict=True)}
            for t in translation_model.context_counts[side::2]
        )
        assert {(names[r], c): n for (r, c), n in words.items() if c < 3} == +expected
        seen = Counter(bigram for line in lines for bigram in pairwise(line))
        assert {(names[r], names[c]): n for (r, c), n in bigrams.items()} == {
            bigram: n for bigram, n in seen.items() if n > 1
        }


@pytest.mark.parametrize(
    "spoil",
    [
        lambda b: b[:-4],
        lambda b: b + bytes(4),
        lambda b: b"\2" + b[1:],
        lambda b: b[:-4] + b"\xff" * 4,
    ],
)
def test_a_damaged_network_is_refused(spoil):
    text = base64.b64encode(spoil(parse_network(Weights.default().network).to_bytes())).decode()
    with pytest.raises(VigneError, match="network is damaged"):
        replace(Weights.default(), network=text)


def test_a_model_holds_its_network_and_a_weights_file_names_a_shipped_one(aligner, model):
    assert aligner.weights.network.encode() in model.read_bytes()
    assert 'network = "general-2"' in str(aligner.weights)


def test_accurate_is_the_default_with_more_effort():
    assert Weights.preset("accurate") == replace(Weights.default(), effort=10)


def test_one_pair_is_aligned_by_its_spelling():
    pair = "she left early today", "today she left early"
    assert str(Aligner.train([pair]).align_pair(*pair)) == "0-1 1-2 2-3 3-0"


def test_a_model_from_before_the_scorer_is_tuned_and_trained_further(tiny):
    old = Aligner.load(OLD / "default.vigne.xz")
    with pytest.raises(VigneError, match="no tables for the feature scorer"):
        old.using(preset="default")
    before = evaluate(tiny.gold, old.align(tiny.pairs)).aer
    assert evaluate(tiny.gold, old.train_more(tiny.pairs).align(tiny.pairs)).aer < before
    assert old.tune(tiny.pairs, tiny.gold).after < before


def test_a_weights_file_that_names_the_former_network_gets_its_successor():
    old = Weights.load(OLD.parent / "0.2.0" / "default.toml")
    assert (old.network, old.features["link_count"]) == (Weights.default().network, 0.4)
