"""The features of frequent words and of cohesion, and the tuners that fit weights by links."""

import pickle
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from generated import kernel_input, pairs
from hypothesis import given

from vigne import Aligner, VigneError, Weights, evaluate
from vigne.features import COHESION
from vigne.io.corpus.store import Batch
from vigne.runtime._spelling import cut_words
from vigne.tuning.regression import regress


@pytest.fixture(scope="module")
def accurate(tiny):
    """A model with the features of frequent words and of cohesion."""
    linear = Weights.preset("linear")
    features = {**linear.features, **dict.fromkeys(COHESION, 0.1), "frequent_words": 0}
    return Aligner.train(tiny.pairs, weights=replace(linear, features=features))._model


@given(pairs(6))
def test_values_follow_their_definitions(accurate, tiny, pair):
    names = ["source_word:the", "target_word_next:la", "word_pair:the la", "source_cohesion"]
    model = replace(accurate, weights=Weights(dict.fromkeys(names, 1), floor=0))
    vocabulary, sentences = kernel_input(model, [pair])
    link_gains = model.search(vocabulary, Batch(sentences), "portable").link_gains
    found = {
        cell: Counter(dict(zip(link_gains.names, link_gains.gains([], n), strict=True)))
        for n, cell in enumerate(link_gains.select(0))
    }
    mean = Counter(
        {c: (h["source_posterior"] + h["target_posterior"]) / 2 for c, h in found.items()}
    )
    words = [[word.lower() for word in side] for side in pair]

    def share(side, position):
        lines = [text[side].lower().split() for text in tiny.pairs]
        bigram = tuple(words[side][max(position, 0) : position + 2])
        together = sum(list(pairwise(line)).count(bigram) for line in lines)
        rarer = min(sum(line.count(word) for line in lines) for word in bigram)
        return (together - 1) / (rarer + 1) * ((together - 1) / (rarer + 1) >= 0.02)

    for (i, j), h in found.items():
        is_the, is_la = words[0][i] == "the", words[1][j] == "la"
        expected = {
            "source_word:the": int(is_the),
            "source_word_previous:the": is_the * mean[i - 1, j],
            "target_word_next:la": is_la * mean[i, j + 1],
            "word_pair:the la": int(is_the and is_la),
            "source_coheres_next": share(0, i) * mean[i + 1, j],
            "target_coheres_previous": share(1, j - 1) * mean[i, j - 1],
            "source_cohesion": share(0, i) + share(0, i - 1),
        }
        assert {name: h[name] for name in expected} == pytest.approx(expected, abs=1e-5)


def test_the_ends_of_words():
    assert cut_words("houses\nà\nдомами\n図書館\n".encode(), -3).decode() == "ses\nà\nами\n書館\n"


def test_regression_finds_the_odds():
    features = np.array([[1, 0]] * 4 + [[1, 1]] * 5, float)
    labels = np.array([1, 0, 0, 0, 1, 1, 1, 1, 0], float)
    found = regress(features, labels, 1.0, np.array([30.0, -70.0]), 1e-9)
    assert found == pytest.approx([np.log(1 / 3), np.log(12)], abs=1e-3)


@pytest.mark.parametrize("method", ["logistic", "perceptron"])
def test_a_tuner_mends_bad_weights(spanish, method):
    old, how = spanish.aligner.weights, {"lines": spanish.dev.lines, "method": method}
    aligner = spanish.aligner.using(
        weights=replace(old, features={**old.features, "link_count": -5})
    )
    tuning = aligner.tune(spanish.corpus, spanish.dev.gold, **how)
    found = evaluate(
        spanish.test.gold, tuning.aligner.align(spanish.corpus), lines=spanish.test.lines
    )
    assert max(found.aer, tuning.held_out) < 0.17 < tuning.before
    assert ("source_word:the" in tuning.aligner.weights.features) == (method == "logistic")
    assert pickle.loads(pickle.dumps(tuning.aligner.weights)) == tuning.aligner.weights


def test_a_words_feature_brings_the_statistics_that_it_needs(tiny):
    weights = Weights({"source_word:red": 2, "link_count": -1}, floor=0)
    assert str(Aligner.train(tiny.pairs, weights=weights).align_pair("a red", "b")) == "1-0"


@pytest.mark.parametrize(
    "name", ["word_pair:the ", "word_pair:a", "source_word:", "target_word:a b"]
)
def test_a_name_must_have_as_many_words_as_its_kind(name):
    with pytest.raises(VigneError, match="after the colon"):
        Weights({name: 1})


def test_options_that_would_have_no_effect(vigne, tiny):
    files = tiny.source, tiny.target
    vigne("align", *files, "--preset", "ibm1", "--hint", tiny.gold, fails=["--hint has no effect"])
    vigne("lexicon", *files, "--links-swapped", fails=["no --links"])
    vigne("tune", *files, tiny.gold, "-o", "m", "--min-probability", 0.9, fails=["afterwards"])
