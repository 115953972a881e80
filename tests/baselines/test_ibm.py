"""IBM Models 1 to 4 and the HMM against their formulas."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise
from math import log, prod
from types import SimpleNamespace

import numpy as np
import pytest
from generated import kernel_input, seeds
from generative_twins import (
    WORDS,
    Twin,
    assert_same_counts,
    counted,
    dense_key,
    opposite,
    pair_of,
    random_direction,
    sentences,
)
from hypothesis import given, settings
from hypothesis import strategies as st

from vigne import Aligner, Weights, evaluate
from vigne._core import BeamSearch
from vigne._gain import Candidates, LinkGains
from vigne.baselines.generative._chain import Chain
from vigne.baselines.generative._counting import climbed as climbed_links
from vigne.baselines.generative._counting import count_neighbourhoods, count_posteriors
from vigne.baselines.generative._features import LogProbability, WordProbabilities
from vigne.baselines.generative.classes import cluster
from vigne.em.translation_model import EMPTY_MODEL, FERTILITIES, SparseCounts, pair_keys
from vigne.features import IBM, PROVIDERS
from vigne.io.corpus.store import Batch
from vigne.io.links.alignment import pair_up_links
from vigne.model import FeatureContext
from vigne.runtime.words import FIRST_STEM

sides = st.integers(0, 1)
fewer = settings(max_examples=30)


def scorer_of(aligner, group, lengths):
    """Every cell is a candidate, and the group's first feature has all the weight."""
    vocabulary, words = kernel_input(aligner._model, [tuple(["a"] * length for length in lengths)])
    posteriors = FeatureContext(
        aligner._model, vocabulary, Batch(words), "portable"
    ).bare_posteriors()
    link_gains = LinkGains(Candidates(posteriors, 0, groups=[group]), EMPTY_MODEL.log_fertilities)
    link_gains.set_weights(np.equal(link_gains.names, group.names[0]).astype(float))
    return link_gains


def case_of(aligner, model, side, seed, given, generated):
    direction, order = random_direction(model, side, seed), slice(None, None, 1 if side else -1)
    group = LogProbability("log", pair_of(direction, given, generated))
    link_gains = scorer_of(aligner, group, (len(given), len(generated))[order])
    cells = link_gains.select(0)

    def indices(alignment):
        return [cells.index((i - 1, j)[order]) for j, i in enumerate(alignment) if i]

    return SimpleNamespace(
        twin=Twin(direction, given, generated), link_gains=link_gains, indices=indices
    )


@pytest.mark.parametrize("model", IBM)
@fewer
@given(sides, seeds, sentences(14), sentences(14), st.data())
def test_values_and_gains_follow_the_formulas(aligner, model, side, seed, words, others, data):
    case = case_of(aligner, model, side, seed, words, others)
    positions = st.integers(0, data.draw(st.sampled_from([1, len(words)])))
    alignment, links = [0] * len(others), []
    for j in data.draw(st.permutations(range(len(others)))):
        before = log(case.twin.probability(alignment))
        assert case.link_gains.values(links)[-1] == pytest.approx(before, abs=1e-4)
        alignment[j] = data.draw(positions)
        for link in set(case.indices(alignment)) - set(links):
            gain = log(case.twin.probability(alignment)) - before
            assert case.link_gains.gains(links, link)[-1] == pytest.approx(gain, abs=1e-4)
            assert case.link_gains.kept_gains(links)[link] == pytest.approx(gain, abs=1e-3)
            links.append(link)


@pytest.mark.parametrize("side", [0, 1])
def test_a_generated_word_has_one_link(aligner, side):
    case = case_of(aligner, "ibm4", side, 0, [2, 3], [4, 5])
    assert case.link_gains.allows(case.indices([1, 1]))
    assert not case.link_gains.allows(case.indices([1, 0]) + case.indices([2, 0]))
    assert case.link_gains.kept_gains(case.indices([1, 0]))[case.indices([2, 0])[0]] == -np.inf


@pytest.mark.parametrize("model", IBM)
def test_the_beam_search_finds_the_best_alignment(aligner, model):
    is_exact, hits = model in ("ibm1", "ibm2"), 0
    for seed in range(30):
        words, others = np.random.default_rng(seed).integers(2, WORDS, size=(2, 3)).tolist()
        case = case_of(aligner, model, seed % 2, seed, words, others)
        [(_, links)] = BeamSearch(case.link_gains, 1 if is_exact else 100, 1e9).nbest(0, 1)
        best = log(max(map(case.twin.probability, case.twin.alignments())))
        hits += case.link_gains.values(links)[-1] == pytest.approx(best, abs=1e-4)
    assert hits >= (30 if is_exact else 24)


@pytest.mark.parametrize("model", ["ibm1", "ibm2"])
@fewer
@given(sides, seeds, sentences(3), sentences(4))
def test_exact_counts_are_those_of_all_alignments(model, side, seed, words, others):
    direction = random_direction(model, side, seed)
    twin, translations, offsets = Twin(direction, words, others), Counter(), Counter()
    total = sum(map(twin.probability, twin.alignments()))
    for alignment in twin.alignments():
        share = twin.probability(alignment) / total
        for j, i in enumerate(alignment, 1):
            translations[twin.key(j, i)] += share
            if i and model == "ibm2":
                offset = i - opposite(j, twin.length, twin.size)
                offsets.update(twin.shares("offsets", offset, twin.size, share))
    found = counted(lambda tally: count_posteriors(pair_of(direction, words, others), tally))
    assert_same_counts(found[0], translations, 3e-3)
    assert_same_counts(found[1], offsets, 3e-3)


def changes(twin, alignment, j):
    """The moves of word j, and its swaps with later words."""
    for i in range(twin.size + 1):
        if i != alignment[j]:
            yield [*alignment[:j], i, *alignment[j + 1 :]]
    for other in range(j + 1, twin.length):
        if alignment[other] != alignment[j]:
            swapped = list(alignment)
            swapped[j], swapped[other] = alignment[other], alignment[j]
            yield swapped


def climbed(twin, alignment):
    """Until no move or swap helps."""
    start = alignment
    for j in range(twin.length):
        best = max(changes(twin, alignment, j), key=twin.probability)
        if twin.probability(best) > 1.0001 * twin.probability(alignment):
            alignment = best
    return alignment if alignment == start else climbed(twin, alignment)


@pytest.mark.parametrize("model", ["ibm3", "ibm4"])
@given(seeds, sentences(5, unique=True), sentences(6, unique=True), st.booleans())
def test_counts_are_those_around_a_local_optimum(model, seed, words, others, climbing):
    """The neighbours' weights are the kernel's ratios for moves and swaps."""
    direction = random_direction(model, 1, seed)
    twin, pair = Twin(direction, words, others), pair_of(direction, words, others)
    path = {j: i + 1 for i, j in pair_up_links(next(Chain(pair).align().lists()))}
    top, neighbours = [path.get(j, 0) for j in range(len(others))], []
    if climbing:
        top = climbed(twin, top)
        neighbours = [new for j in range(twin.length) for new in changes(twin, top, j)]
        links = pair_up_links(next(climbed_links(pair).lists()))
        assert sorted(links) == sorted((i - 1, j) for j, i in enumerate(top) if i)
    total, translations, dense = (
        sum(map(twin.probability, [top, *neighbours])),
        Counter(),
        Counter(),
    )
    for alignment in [top, *neighbours]:
        share = twin.probability(alignment) / total
        if alignment is not top and share < 0.02:
            continue
        for j, i in enumerate(alignment, 1):
            translations[twin.key(j, i)] += share
            if i and model == "ibm3":
                offset = j - opposite(i, twin.size, twin.length)
                dense.update(twin.shares("offsets", offset, twin.length, share))
        for word, cept in zip(words, twin.cepts(alignment)[1:], strict=True):
            dense[dense_key("fertility", word * FERTILITIES + len(cept))] += share
        for place in twin.distortions(alignment):
            dense[dense_key(*place)] += share
    found = counted(lambda tally: count_neighbourhoods(pair, tally, climbing))
    assert_same_counts(found[0], translations, 3e-3)
    assert_same_counts(found[1], dense, 3e-3)


@fewer
@given(seeds, sentences(4), sentences(12), st.data())
def test_word_probabilities_are_products_over_both_directions(aligner, seed, source, target, data):
    both = [
        (random_direction("ibm4", side, seed + side), *words)
        for side, words in [(1, (source, target)), (0, (target, source))]
    ]
    group = WordProbabilities(["translation", "fertility"], *(pair_of(*one) for one in both))
    link_gains = scorer_of(aligner, group, (len(source), len(target)))
    cells = link_gains.select(0)
    indices = data.draw(st.permutations(range(len(cells))))[: data.draw(st.integers(1, 48))]
    links, translation, fertility = [(cells[n][0] + 1, cells[n][1] + 1) for n in indices], 0, 0
    for one in both:
        twin = Twin(*one)
        for j in range(1, twin.length + 1):
            translation += log(prod(twin.t(j, i) for i in [i for i, k in links if k == j] or [0]))
        for i, word in enumerate(twin.given[1:], 1):
            size = min(sum(k == i for k, _ in links), FERTILITIES - 1)
            fertility += log(twin.arrays["fertility"][word * FERTILITIES + size])
        links = [link[::-1] for link in links]
    assert link_gains.values(indices)[-2:] == pytest.approx([translation, fertility], abs=1e-3)
    change = link_gains.values(indices) - link_gains.values(indices[1:])
    assert link_gains.gains(indices[1:], indices[0])[-2:] == pytest.approx(change[-2:], abs=1e-3)


def bigram_likelihood(text, classes):
    pairs = [(classes[first], classes[second]) for first, second in pairwise(text)]
    counts = map(Counter, [pairs, *zip(*pairs, strict=True)])
    joint, first, second = (sum(n * log(n) for n in some.values()) for some in counts)
    return joint - first - second


@fewer
@given(st.lists(st.sampled_from([0, *range(FIRST_STEM, 10)]), min_size=30, max_size=80))
def test_no_single_move_improves_the_word_classes(text):
    bigrams = SparseCounts(*np.unique(pair_keys(text[:-1], text[1:]), return_counts=True))
    classes = cluster(bigrams, 10, size=4).tolist()
    found = bigram_likelihood(text, classes)
    assert classes[:FIRST_STEM] == [0] * FIRST_STEM
    assert found >= bigram_likelihood(text, np.clip(np.arange(10) - FIRST_STEM + 1, 0, 3)) - 1e-9
    for word in range(FIRST_STEM, 10):
        for option in 1, 2, 3:
            moved = [*classes[:word], option, *classes[word + 1 :]]
            assert bigram_likelihood(text, moved) <= found + 1e-5


def test_words_in_like_places_share_a_class():
    text = (np.random.default_rng(0).integers(3, size=300) + np.tile([2, 5, 8], 100)).tolist()
    bigrams = SparseCounts(*np.unique(pair_keys(text[:-1], text[1:]), return_counts=True))
    classes = cluster(bigrams, 11, size=4)[2:].reshape(3, 3)
    assert sorted(classes.tolist()) == [[1] * 3, [2] * 3, [3] * 3]


@pytest.mark.parametrize("name", [*IBM, "word_to_phrase", "llr", "clp", "jumps", "anchors"])
def test_each_model_is_a_feature_beside_the_default_ones(tiny, name):
    weights, added = Weights.default(), dict.fromkeys(PROVIDERS[name].features, 0.01)
    aligner = Aligner.train(tiny.pairs, weights=replace(weights, features=weights.features | added))
    vocabulary, words = kernel_input(aligner._model, tiny.pairs)
    assert added.keys() <= set(
        aligner._model.search(vocabulary, Batch(words), "portable").link_gains.names
    )
    assert evaluate(tiny.gold, aligner.align(tiny.pairs)).aer < 0.15


def test_a_large_corpus_is_sampled_and_climbs(tiny, monkeypatch, tmp_path):
    monkeypatch.setattr("vigne.baselines.generative.training.SMALL_CORPUS", 0)
    monkeypatch.setattr("vigne.baselines.generative.direction.FREQUENT", 9)
    monkeypatch.setattr("vigne.baselines.generative.decoder", None)
    Aligner.train(tiny.pairs * 8, preset="ibm4").save(tmp_path / "model")
    assert evaluate(tiny.gold, Aligner.load(tmp_path / "model").align(tiny.pairs)).aer < 0.1


@pytest.mark.parametrize("preset", ["ibm2", "hmm", "ibm4", "llr", "clp"])
def test_a_long_pair_takes_the_narrow_search_and_leaves_the_others_alone(tiny, preset):
    aligner = Aligner.train(tiny.pairs, preset=preset)
    long = tuple(" ".join(side) for side in zip(*tiny.pairs * 2, strict=True))
    *others, links = aligner.align([*tiny.pairs, long])
    assert others == list(aligner.align(tiny.pairs))
    known = {
        (source.split()[i], target.split()[j])
        for (source, target), some in zip(tiny.pairs, others, strict=True)
        for i, j in some
    }
    source, target = map(str.split, long)
    assert len(source) > 500 and sum((source[i], target[j]) in known for i, j in links) > 100
