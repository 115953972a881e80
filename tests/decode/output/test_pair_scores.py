"""The evidence about a pair against a slow twin, and what the score makes of it."""

import math
import pickle
import re
import unicodedata
from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from noise import crawls, figures

import vigne
from vigne import Aligner, VigneError
from vigne.aligner import model_of
from vigne.decode.batches import LinkedBatch
from vigne.decode.pair_network import PAIR_INPUTS
from vigne.decode.pair_scores import evidence, first_release
from vigne.runtime._counter import COUNT_UNIT
from vigne.runtime.words import fold, in_latin_letters

GARBLED = re.compile("[ÂÃÄÅÐÑ][©¨]|[a-z][ÂÃÄÅÐÑ]|\ufffd")
WORDS = (
    "the house red wine la maison rouge vin Paris Été 猫 zzyzx 12 012,5 ١٢ a5 . ! dÃ © Ã¨ \ufffd"
)
SENTENCES = st.lists(st.sampled_from(WORDS.split()), min_size=1, max_size=9)


def letters(word):
    return min(sum(1 + (letter >= "\u3000") for letter in word), 5)


class SlowLanguage:
    """Of a small model, whose last view has whole words."""

    def __init__(self, statistics, side):
        table, words = statistics.counts.translations[-1], statistics.stems[side][-1].words
        names, self.seen, self.unlinked = [0, 0, *words.decode().split()], Counter(), Counter()
        for *ids, count in zip(table.rows, table.columns, table.counts / COUNT_UNIT, strict=True):
            if ids[side]:
                self.seen[names[ids[side]]] += count
                self.unlinked[names[ids[side]]] += count * (not ids[1 - side])
        self.grams = Counter()
        for word, count in self.seen.items():
            for history, letter in self.trigrams(word):
                for key in (history[n:] + end for n in (2, 1, 0) for end in (letter, "\0")):
                    self.grams[key] += count**0.5
        spelt = [(word, count) for word, count in self.seen.items() if word >= "a"]
        self.usual = sum(count * self.surprise(word) for word, count in spelt)
        self.usual /= 1 + sum(count * (len(word) + 1) for word, count in spelt)
        self.letters = 2 + sum(count * letters(word) for word, count in self.seen.items())

    def trigrams(self, word):
        return [(f"\n\n{word}"[n : n + 2], letter) for n, letter in enumerate(word + "\n")]

    def surprise(self, word):
        others, total = max(self.seen[word] - 1, 0), 0
        own = self.seen[word] ** 0.5 - others**0.5 * (others > 0.5)
        for history, letter in self.trigrams(word):
            chance = 1 / 200
            for n in 2, 1, 0:
                found, of = (max(self.grams[history[n:] + end] - own, 0) for end in (letter, "\0"))
                chance = (found + 10 * chance) / (of + 10)
            total -= math.log(chance)
        return total

    def describe(self, word):
        others = max(self.seen[word] - 1, 0)
        rarity = 1 - math.log(others + 1) / math.log(2 + self.seen.total())
        linkedness = max(others - self.unlinked[word], 0) / (others + 1)
        return rarity, linkedness, self.surprise(word) - self.usual * (len(word) + 1), len(word) + 1


@cache
def slow_languages(aligner):
    return [SlowLanguage(model_of(aligner).statistics, side) for side in (0, 1)]


def in_latin(word):
    return in_latin_letters(fold(word.encode())).decode()


def slow_side(own, other, language, unlinked, unexplained, own_numbers):
    at = [n for n, word in enumerate(own) if re.search("[a-z0-9]", in_latin(word))]
    words, unlinked = [own[n] for n in at], unlinked[at]
    copied = np.array([word in other for word in words], bool)
    capital = np.array([word[0].isupper() for word in words], bool)
    spelt = np.array([not re.search("[0-9]", in_latin(word)) for word in words], bool)
    rarity, sure, odd, size = np.reshape([language.describe(w.lower()) for w in words], (-1, 4)).T
    unexplained, count, gaps = unexplained[at] * ~copied, len(words), [0]
    for chance in unlinked:
        gaps.append((gaps[-1] + 1) * chance)
    names = unexplained @ (capital & (np.array(at) > 0))
    shares = [
        (np.sum(1 - unlinked) + 0.25) / (count + 0.5),
        ((1 - unlinked) @ rarity + 0.25) / (rarity.sum() + 0.5),
        (np.sum(1 - unexplained) + 0.25) / (count + 0.5),
        unexplained @ (rarity * sure) / (rarity.sum() + 0.5),
        *np.divide([names, capital.sum()], count + 1),
        *np.divide([sum(copied & spelt), sum(copied & spelt & ~capital)], spelt.sum() + 1),
        max(gaps) / (count + 1),
        *(odd @ some / (size @ some + 10) for some in (spelt & ~copied, spelt & ~capital)),
    ]
    garbled = sum(
        bool(GARBLED.search(word) or re.match("[ÂÃ][©¨]", before[-1] + word))
        for before, word in zip([" ", *own], own, strict=False)
    )
    counts = [count, np.sum(1 - unexplained - copied), unexplained @ rarity, names]
    counts += [np.cumprod(unlinked).sum(), gaps[-1], own_numbers, min(garbled, 2)]
    return [*shares, *np.log1p(counts)]


@given(SENTENCES, SENTENCES)
def test_the_evidence_is_its_twins(aligner, source, target):
    aligned, pair = aligner._decode_pair(source, target, False), (source, target)
    matrices, languages = aligned.matrices, slow_languages(aligner)
    known = matrices._replace(probabilities=matrices.probabilities * aligned.support())
    chances = [some.unlinked(aligned.batch.sentences) for some in (matrices, known)]
    numbers = [Counter(re.findall("[1-9][0-9]*", in_latin(" ".join(side)))) for side in pair]
    own = [(numbers[n] - numbers[1 - n]).total() for n in (0, 1)]
    sides = [
        slow_side(pair[n], pair[1 - n], languages[n], chances[0][n], chances[1][n], own[n])
        for n in (0, 1)
    ]
    sizes = [5 + sum(map(letters, side)) for side in pair]
    ratio = sizes[0] / sizes[1] * languages[1].letters / languages[0].letters
    whole = math.log1p((numbers[0] & numbers[1]).total()), float(min(own) > 0)
    expected = [
        *np.sort(sides, axis=0).T.ravel(),
        *whole,
        math.log(sum(sizes)) * abs(math.log(ratio)),
    ]
    assert len(expected) == PAIR_INPUTS
    assert evidence(aligned)[0].tolist() == pytest.approx(expected, abs=5e-3)


def test_bare_links_are_explained_by_spelling_alone(aligner):
    def explained(*pair):
        aligned = aligner._decode_pair(*pair, False)
        assert len(aligned.links().values) == 2
        return evidence(LinkedBatch(aligned.words, aligned.batch, aligned.links()))[0, 4]

    assert explained("wine", "rouge") == pytest.approx(0.25 / 1.5)
    assert explained("international", "internationale") == pytest.approx(1.25 / 1.5)


@pytest.mark.parametrize("preset", ["default", "linear", "hmm"])
def test_numbers_names_and_language_count(tiny, preset):
    aligner = Aligner.train(tiny.pairs, preset=preset)
    source, target = "the house of Marie is red : 12", "la maison de Marie est rouge : 12"
    right = aligner.score_pair(source, target)
    assert right > 0.5
    names = [("Marie", "Jacques")] * (preset != "hmm")  # bare links join any two by position
    for old, new in ("12", "47"), ("maison", "mÃ¢ison"), *names:
        assert aligner.score_pair(source, target.replace(old, new)) < right
    assert aligner.score_pair(source, source) < 0.5
    assert aligner.score_pair(source, "der Hund schläft überhaupt nicht .") < 0.5


def test_a_score_depends_on_the_pair_alone_and_not_on_its_accents_form(aligner, tiny):
    pairs = [*tiny.pairs, ("the summer tea", "le thé Été été")]
    together = list(vigne.score(pairs, aligner=aligner))
    apart = [[unicodedata.normalize("NFD", side) for side in pair] for pair in pairs]
    assert [aligner.score_pair(*pair) for pair in apart] == pytest.approx(together, abs=1e-6)


def test_a_model_keeps_the_weights_of_its_score(aligner, tiny, tmp_path):
    model, pair = model_of(aligner), tiny.pairs[0]
    network = model.pair_network._replace(offset=model.pair_network.offset - 30)
    Aligner(replace(model, pair_network=network)).save(tmp_path / "own")
    own = Aligner.load(tmp_path / "own")
    for one in own, pickle.loads(pickle.dumps(own)), own.using(beam=2), own.train_more([pair]):
        assert one.score_pair(*pair) < 0.01 < 0.9 < aligner.score_pair(*pair)
    Aligner(replace(model, pair_network=None)).save(tmp_path / "old")
    [odds] = first_release.log_odds(aligner._decode_pair(*pair, False))
    old = Aligner.load(tmp_path / "old").score_pair(*pair)
    assert old == pytest.approx(1 / (1 + math.exp(-odds)), abs=1e-9)


@pytest.mark.parametrize("part", ["weights", "biases", "outputs", "offset"])
@pytest.mark.parametrize("damage", [lambda array: array[1:], lambda array: array * np.nan])
def test_damaged_weights_are_refused(aligner, tmp_path, part, damage):
    model = model_of(aligner)
    network = model.pair_network._replace(**{part: damage(getattr(model.pair_network, part))})
    Aligner(replace(model, pair_network=network)).save(tmp_path / "model")
    with pytest.raises(VigneError, match="a damaged model"):
        Aligner.load(tmp_path / "model")


def test_a_real_crawl(data):
    crawl = crawls(data, "dev")["ende"]
    scores = np.array(list(vigne.score(crawl.pairs, tokenize=True)))
    area, kept, dropped, _ = (float(one.rstrip("%")) for one in figures([crawl.labels], [scores]))
    assert (area > 0.92, kept > 85, dropped > 75) == (True, True, True)
