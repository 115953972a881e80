"""The word-to-phrase HMM and its syntactic variants against the enumeration of all paths."""

from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from generated import seeds
from generative_twins import (
    WORDS,
    Twin,
    assert_same_counts,
    counted,
    dense_key,
    pair_of,
    random_direction,
    sentences,
)
from hypothesis import given
from hypothesis import strategies as st

from vigne import Aligner, Corpus, VigneError, Weights
from vigne.baselines.generative import training
from vigne.baselines.generative._chain import PHRASE_FACTOR, Chain
from vigne.baselines.generative._tables import Tally
from vigne.baselines.generative.direction import LONGEST, WORD_BITS
from vigne.decode.submodels import sparse_arrays
from vigne.em.tallies import Tallies
from vigne.io.links.alignment import pair_up_links
from vigne.runtime.ragged import RaggedArray
from vigne.tuning.evaluation.gold import GoldSet

BITS = int(WORD_BITS)


def triple(given, previous, word):
    return (given << BITS | previous) << BITS | word


def label_key(given, words, label):
    return given << 35 | words << 32 | label


def having(direction, numbers, **tables):
    arrays = {}
    for name, table in tables.items():
        keys = np.array(list(table), np.uint64)
        arrays |= sparse_arrays(name, keys, np.array(list(table.values())))
    return direction.having(arrays, **numbers)


def table_of(direction, name):
    keys, values = (direction.arrays[f"{name}.{part}"].tolist() for part in ("keys", "values"))
    return dict(zip(keys, values, strict=True))


class PhraseTwin(Twin):
    """`arcs` has a head and a label for each generated word, or nothing."""

    def __init__(self, direction, given, generated, arcs):
        super().__init__(direction, given, generated)
        self.arcs = arcs
        names = "bigrams", "backoffs", "labels", "label_priors"
        self.bigrams, self.backoffs, self.labels, self.priors = (
            table_of(direction, name) for name in names
        )

    def label(self, first, last):
        for word, head in (first, last), (last, first):
            if self.arcs and first < last and self.arcs[word - 1][0] == head:
                return self.arcs[word - 1][1]
        return 0

    def constraint(self, word, first, last):
        words, label, zeta = last - first + 1, self.label(first, last), self.numbers.unjoined
        if words == 1:
            return self.arrays["lengths"][word * LONGEST] if self.numbers.weighs_single_words else 1
        if not label:
            return zeta
        share = self.labels.get(label_key(word, words, 0), 1)
        share *= self.priors[label_key(0, words, label)]
        return (1 - zeta) * (share + self.labels.get(label_key(word, words, label), 0))

    def emission(self, first, last, i):
        word, total = self.given[i], self.t(first, i)
        if self.numbers.longest == 1:
            return total
        for j in range(first + 1, last + 1):
            backoff = self.backoffs.get(triple(word, self.generated[j - 1], 1), 1)
            key = triple(word, *self.generated[j - 1 : j + 1])
            total *= self.bigrams.get(key, backoff * self.t(j, i))
        total *= PHRASE_FACTOR * self.arrays["lengths"][word * LONGEST + last - first]
        return total * (self.constraint(word, first, last) if self.arcs else 1)

    def paths(self, first=1, origin=0):
        """Each probability, with its phrases as (first, last, origin, position)."""
        if first > self.length:
            yield 1, []
        ends = range(first, min(first + int(self.numbers.longest), self.length + 1))
        for last, i in product(ends, range(self.size + 1)):
            empty = self.numbers.empty
            own = (1 - empty) * self.step("jumps", origin, i, self.size) if i else empty
            own *= self.emission(first, last, i)
            for rest, phrases in self.paths(last + 1, i or origin):
                yield own * rest, [(first, last, origin, i), *phrases]


def chain_for(direction, words, others, arcs):
    row = [number for head, label in arcs for number in (head, label, 1)]
    return Chain(pair_of(direction, words, others), RaggedArray.from_lists([row]))


@st.composite
def cases(draw):
    shapes = [(3, 4, 1), (2, 5, 1), (14, 2, 12)]  # the last has far jumps
    size, length, shortest = draw(st.sampled_from(shapes))
    words, others, seed = draw(sentences(size, shortest)), draw(sentences(length, 2)), draw(seeds)
    random, arcs = np.random.default_rng(seed), []
    if draw(st.booleans()):
        arcs = [(random.integers(len(others) + 1), int(random.integers(1, 3))) for _ in others]

    def some(keys, share=0.6):
        return {key: random.uniform(0.1, 1) for key in keys if random.random() < share}

    contexts = list(some(product([0, *words], others)))
    numbers = {"longest": draw(st.integers(1, 4)), "weighs_single_words": draw(st.integers(0, 1))}
    direction = having(
        random_direction("hmm", 1, seed),
        {**numbers, "unjoined": 0.1},
        backoffs=some((triple(*context, 1) for context in contexts), 1),
        bigrams=some(triple(*context, word) for context in contexts for word in others),
        labels=some(label_key(*key) for key in product(words, [2, 3, 4], [0, 1, 2])),
        label_priors=some((label_key(0, *key) for key in product([2, 3, 4], [1, 2])), 1),
    )
    return direction, words, others, arcs


@given(cases())
def test_posteriors_counts_and_the_best_path_are_those_of_all_paths(case):
    twin, chain = PhraseTwin(*case), chain_for(*case)
    paths = list(twin.paths())
    total, best = sum(weight for weight, _ in paths), Counter()
    posteriors = np.zeros((twin.length, twin.size + 1))
    expected = translations, dense, bigrams, labels = [Counter() for _ in range(4)]
    for weight, phrases in paths:
        share = weight / total
        links = frozenset((i - 1, j) for a, b, _, i in phrases if i for j in range(a - 1, b))
        best[links] = max(best[links], share)
        for first, last, origin, i in phrases:
            word = twin.given[i]
            posteriors[first - 1 : last, i] += share
            if i:
                dense.update(twin.shares("jumps", i - origin, twin.size, share))
            if twin.numbers.longest > 1:
                dense[dense_key("lengths", word * LONGEST + last - first)] += share
            if i and twin.label(first, last):
                labels[label_key(word, last - first + 1, twin.label(first, last))] += share
            for j in range(first, last + 1):
                translations[twin.key(j, i)] += share
                bigrams[triple(word, *twin.generated[j - 1 : j + 1])] += share * (j > first)
    found = chain.posteriors(0, Tally(Tallies(4).counters))
    np.testing.assert_allclose(found, posteriors, atol=1e-6)
    for counts, right in zip(counted(chain.count), expected, strict=True):
        assert_same_counts(counts, right, 0.01)  # the kernel drops each count under 0.001
    path = frozenset(pair_up_links(next(chain.align().lists())))
    assert best[path] == pytest.approx(max(best.values()))


@given(seeds, sentences(40), sentences(200), st.integers(1, LONGEST))
def test_the_posteriors_of_a_word_sum_to_one(seed, words, others, longest):
    direction = random_direction("hmm", 0, seed).having({}, longest=longest)
    found = chain_for(direction, words, others, []).posteriors(0, Tally(Tallies(4).counters))
    np.testing.assert_allclose(found.sum(axis=1), 1)


@pytest.mark.parametrize(
    ("head", "weighs", "phrase", "single"), [(2, 0, 0.475, 1), (0, 0, 0.05, 1), (2, 1, 0.475, 0.8)]
)
def test_the_constraints_of_the_worked_example(head, weighs, phrase, single):
    """With zeta 0.05, pr 0.5 and n(1|g) 0.8, the odds of one phrase against two show R."""
    plain = random_direction("hmm", 1, 0).having({"lengths": np.full(WORDS * LONGEST, 0.8)})
    odds = []
    for zeta in 0, 0.05:
        numbers = {"longest": 2, "unjoined": zeta, "weighs_single_words": weighs}
        direction = having(plain, numbers, label_priors={label_key(0, 2, 7): 0.5})
        bigrams = counted(chain_for(direction, [2], [3, 4], [(head, 7), (0, 8)]).count)[2]
        odds.append(sum(bigrams.values()) / (1 - sum(bigrams.values())))
    assert odds[1] / odds[0] == pytest.approx(phrase / single**2, rel=0.02)


def test_phrases_of_one_word_are_the_hmm(tiny):
    weights = replace(Weights.preset("word-to-phrase"), phrase_length=1)
    phrases = Aligner.train(tiny.pairs, weights=weights)._model.submodels["word_to_phrase"]
    words = Aligner.train(tiny.pairs, preset="hmm")._model.submodels["hmm"]
    np.testing.assert_equal(phrases.arrays, words.arrays)


@given(seeds, sentences(3), sentences(3))
def test_paths_of_single_words_have_the_hmms_probabilities(seed, words, others):
    twin = PhraseTwin(random_direction("hmm", 1, seed), words, others, [])
    for weight, phrases in twin.paths():
        assert weight == pytest.approx(twin.probability([i for *_, i in phrases]))


def packed_pairs():
    """Each source word always gives the same one or two target words."""
    random = np.random.default_rng(0)
    for _ in range(150):
        words = random.choice(12, 5, replace=False)
        yield (
            [f"s{n}" for n in words],
            [token for n in words for token in [f"t{n}", f"u{n}"][: 1 + n % 2]],
        )


def test_phrases_are_learnt_and_the_bigram_table_sums_to_one():
    model = Aligner.train(list(packed_pairs()), preset="word-to-phrase")._model
    direction = model.submodels["word_to_phrase"].directions["forward"]
    names = model.vocabularies[0].words.decode().split()
    likeliest = direction.arrays["lengths"].reshape(-1, LONGEST)[-len(names) :].argmax(axis=1)
    assert likeliest.tolist() == [int(name[1:]) % 2 for name in names]
    singles, bigrams = table_of(direction, "translation"), table_of(direction, "bigrams")
    assert bigrams
    for key, backoff in table_of(direction, "backoffs").items():
        word = key >> 2 * BITS
        floor = direction.arrays["floors"][word]
        row = [
            bigrams.get(key - 1 + other, backoff * singles.get(word << 32 | other, floor))
            for other in range(model.vocabularies[1].size)
        ]
        assert sum(row) == pytest.approx(1, abs=1e-3)


def test_labels_start_uniform_and_then_are_learnt(monkeypatch):
    pairs, after, seen = list(packed_pairs()), training._after, []

    def parse(words):
        heads = [n if word[0] == "u" else 0 for n, word in enumerate(words)]
        return heads, ["fixed" if head else "root" for head in heads]

    def watched(step, direction, *rest, **more):
        if direction.side and direction.numbers.longest == 2:
            seen.append(table_of(direction, "label_priors"))
        return after(step, direction, *rest, **more)

    monkeypatch.setattr(training, "_after", watched)
    with Corpus(pairs, target_parse=[parse(target) for _, target in pairs]) as corpus:
        Aligner.train(corpus, preset="syntactic-hmm")
    assert [list(priors.values()) for priors in seen] == [[0.5, 0.5], [1]]


def test_the_syntactic_hmm_asks_for_parses(tiny):
    with pytest.raises(VigneError, match="needs dependencies"):
        Aligner.train(tiny.pairs, preset="syntactic-hmm")


def test_it_finds_more_one_to_many_links_than_the_hmm(spanish):
    golds = GoldSet.of(spanish.dev.gold).pairs

    def found(preset):
        weights = replace(Weights.preset(preset), direction="forward")
        links = list(Aligner.train(spanish.corpus, weights=weights).align(spanish.corpus))
        return sum(
            sum(k == i for k, _ in gold.sure) > 1
            for gold, some in zip(golds, links[spanish.dev.lines], strict=True)
            for i, _ in set(gold.sure) & set(some)
        )

    assert found("word-to-phrase") > found("hmm")
