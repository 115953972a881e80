"""The evidence about a pair against a slow twin, which works from the model's raw counts."""

import math
import re
from collections import Counter
from functools import cache

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from vigne.decode.batches import LinkedBatch
from vigne.decode.pair_scores import evidence
from vigne.pipeline import Job, get_model
from vigne.runtime._counter import COUNT_UNIT
from vigne.runtime.words import WordList, fold, in_latin_letters

GARBLED = re.compile("[ÂÃÄÅÐÑ][©¨]|[a-z][ÂÃÄÅÐÑ]|\ufffd")
WORDS = "the house red wine The la maison rouge vin Paris Été 猫 zzyzx 12 012,5 ١٢ a5 %s . ! , :"
WORDS += " dÃ © Ã¨ \ufffd"
SENTENCES = st.lists(st.sampled_from(WORDS.split()), min_size=1, max_size=9)
EXPLAINED = 4  # the column of the less explained side's share


def lengths(words):
    """In tokens, in letters of stems, and in letters."""
    letters = [sum(1 + (letter >= "\u3000") for letter in word) for word in words]
    return np.array([len(words), sum(min(n, 5) for n in letters), sum(letters)])


def in_latin(word):
    return in_latin_letters(fold(word.encode())).decode()


def is_word(token):
    return bool(re.search("[a-z0-9]", in_latin(token)))


def is_code(token):
    return bool(re.search("[0-9%]", in_latin(token)))


def spelling_support(*words):
    bits = [WordList(word.encode() + b"\n").described["bigrams"].tobytes() for word in words]
    one, other = map(int.from_bytes, bits)
    dice = 2 * (one & other).bit_count() / (one.bit_count() + other.bit_count())
    return np.clip(2 * dice - 0.5, 0, 1)


class SlowLanguage:
    """One side of a small model, whose last view has whole words."""

    def __init__(self, translation_model, side):
        table, words = (
            translation_model.counts.translations[-1],
            translation_model.stems[side][-1].words,
        )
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
        self.lengths = 2 + sum(count * lengths([word]) for word, count in self.seen.items())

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


class SlowLexicon:
    def __init__(self, translation_model, view, is_strict):
        self.is_strict = is_strict
        table, self.stems = translation_model.counts.translations[view], translation_model.stems
        entries = zip(table.rows, table.columns, table.counts / COUNT_UNIT, strict=True)
        self.view, self.counts = view, {(f, e): count for f, e, count in entries}
        sizes = [side[view].size for side in translation_model.stems]
        self.totals = [np.full(sizes[side], 0.5 + 3e-4 * sizes[1 - side]) for side in (0, 1)]
        self.seen, self.supported = np.zeros((2, 2, max(sizes)))
        self.all_counts = 1 + sum(self.counts.values())
        for stems, count in self.counts.items():
            for side in 0, 1:
                self.seen[side, stems[side]] += count
                self.totals[side][stems[side]] += count * all(stems)
        for stems, count in self.counts.items():
            if all(stems):
                self.supported[[0, 1], stems] += count * self.support(stems, self.shrunk(stems) - 1)

    def shrunk(self, stems):
        """The count as the table holds it: with 8 significant bits."""
        count = self.counts.get(stems, 0)
        fraction, exponent = math.frexp(count**2 / (count + 0.15))
        return math.ldexp(round(fraction * 256) / 256, exponent)

    def support(self, stems, count):
        source_count, target_count = self.totals[0][stems[0]], self.totals[1][stems[1]]
        if self.is_strict:
            return min(4 * max(count, 0) / (source_count + target_count + 30), 1)
        chance = source_count * target_count / self.all_counts
        return min(math.log1p(max(count, 0) / chance) / 5, 1)

    def judge(self, pair, links):
        """Return each link's support, and by side each token's support and its usual support."""
        ids = [
            self.stems[side][self.view].ids(fold("\n".join([*pair[side], ""]).encode())).tolist()
            for side in (0, 1)
        ]
        own_links, supports = Counter(), []
        for (i, j), probability in links.items():
            own_links[ids[0][i], ids[1][j]] += probability
        unsupported = [np.ones(len(side)) for side in pair]
        usual = [self.supported[side, ids[side]] for side in (0, 1)]
        for link, probability in links.items():
            stems = ids[0][link[0]], ids[1][link[1]]
            count = self.shrunk(stems) * (probability >= 0.05)
            others = count - (1 if count > 100 else max(own_links[stems], 1))
            supports.append(self.support(stems, others))
            with_pair, without = (n * self.support(stems, n - 1) for n in (count, others))
            if count > 100:
                with_pair, without = supports[-1], 0
            for side in 0, 1:
                unsupported[side][link[side]] *= 1 - probability * supports[-1]
                usual[side][link[side]] -= probability * (with_pair - without)
        for side in 0, 1:
            others = (self.seen[side, ids[side]] - [ids[side].count(n) for n in ids[side]]).clip(0)
            usual[side] = (usual[side].clip(0, others) + others.clip(0, 1) / 2) / (others + 0.7)
        return supports, [(1 - unsupported[side], usual[side].clip(0, 0.95)) for side in (0, 1)]


@cache
def slow_tables(aligner):
    translation_model = get_model(aligner).translation_model
    letters = [stems.view.letters for stems in translation_model.stems[0]]
    lexicons = [
        SlowLexicon(translation_model, letters.index(wanted), is_strict)
        for wanted, is_strict in [(4, False), (99, False), (4, True)]
    ]
    return [SlowLanguage(translation_model, side) for side in (0, 1)], lexicons


def slow_side(tokens, other_side, language, unlinked, unexplained, by_lexicon, unmatched_numbers):
    at = [position for position, token in enumerate(tokens) if is_word(token)]
    words, unlinked = [tokens[position] for position in at], unlinked[at]
    copied = np.array([word.lower() in map(str.lower, other_side) for word in words], bool)
    capital = np.array([word[0].isupper() for word in words], bool)
    plain = np.array([not is_code(word) for word in words], bool)
    rarity, sure, odd, size = np.reshape([language.describe(w.lower()) for w in words], (-1, 4)).T
    unexplained, count, gaps = unexplained[at] * ~copied, len(words), [0]
    for chance in unlinked:
        gaps.append((gaps[-1] + 1) * chance)
    names, fading = unexplained @ (capital & (np.array(at) > 0)), 0.7 ** np.arange(count)
    supports, usual = (np.array([one[part][at] for one in by_lexicon]) for part in (0, 1))
    shares = [
        (np.sum(1 - unlinked) + 0.25) / (count + 0.5),
        ((1 - unlinked) @ rarity + 0.25) / (rarity.sum() + 0.5),
        (np.sum(1 - unexplained) + 0.25) / (count + 0.5),
        *((1 - unexplained) @ way / (fading.sum() + 0.1) for way in (fading, fading[::-1])),
        unexplained @ (rarity * sure) / (rarity.sum() + 0.5),
        *np.divide([names, capital.sum()], count + 1),
        *np.divide([sum(copied & plain), sum(copied & plain & ~capital)], plain.sum() + 1),
        max(gaps) / (count + 1),
        *(odd @ chosen / (size @ chosen + 10) for chosen in (plain & ~copied, plain & ~capital)),
        *((usual * np.maximum(supports, copied)).sum(axis=1) + 0.25) / (usual.sum(axis=1) + 0.5),
    ]
    garbled = sum(
        bool(GARBLED.search(token) or re.match("[ÂÃ][©¨]", before[-1] + token))
        for before, token in zip([" ", *tokens], tokens, strict=False)
    )
    counts = [count, np.sum(1 - unexplained - copied), unexplained @ rarity, names]
    counts += [np.cumprod(unlinked).sum(), gaps[-1], unmatched_numbers, min(garbled, 2)]
    against = (usual - 1 + unexplained).clip(0) * -np.log(1 - usual)
    counts += [*usual.sum(axis=1), *supports @ ~copied, *against.sum(axis=1)]
    return [*shares, *np.log1p(counts)]


def slow_surface(tokens):
    """Whether it starts with a capital, its last mark, its sentence breaks, and its marks."""
    kinds = "".join(
        in_latin(token)[0] if not is_word(token) else "A" if token[0].isupper() else "a"
        for token in tokens
    )
    first = next(filter(is_word, tokens), "a")
    breaks = len(re.findall("[.!?][^Aa]*A", kinds))
    marks = Counter(re.sub("[Aa,'\"<>-]", "", kinds))
    return first[0].isupper() or is_code(first), kinds[-1].strip("Aa"), breaks, marks


def slow_evidence(aligner, pair, links):
    languages, lexicons = slow_tables(aligner)
    judged = [lexicon.judge(pair, links) for lexicon in lexicons]
    spelling = [spelling_support(pair[0][i], pair[1][j]) for i, j in links]
    probabilities = np.array(list(links.values()))
    explained = probabilities * np.max([spelling, *(supports for supports, _ in judged)], axis=0)
    numbers = [Counter(re.findall("[1-9][0-9]*", in_latin(" ".join(side)))) for side in pair]
    unmatched, sides = [(numbers[n] - numbers[1 - n]).total() for n in (0, 1)], []
    for side in 0, 1:
        without = np.ones((2, len(pair[side])))
        for link, *chances in zip(links, probabilities, explained, strict=True):
            without[:, link[side]] *= np.subtract(1, chances)
        by_lexicon = [tokens[side] for _, tokens in judged]
        known = languages[side], *without, by_lexicon, unmatched[side]
        sides.append(slow_side(pair[side], pair[1 - side], *known))
    source, target = (np.add(lengths(side), [2, 5, 8]) for side in pair)
    ratios = source / target * languages[1].lengths / languages[0].lengths
    shifts = [(i + 0.5) / len(pair[0]) - (j + 0.5) / len(pair[1]) for i, j in links]
    starts, ends, breaks, marks = zip(*map(slow_surface, pair), strict=True)
    other_marks = (marks[0] - marks[1]).total() + (marks[1] - marks[0]).total()
    return [
        *np.sort(sides, axis=0).T.ravel(),
        *(math.log1p((numbers[0] & numbers[1]).total()), min(unmatched) > 0),
        *np.log(source + target) * np.abs(np.log(ratios)),
        *5 * np.abs([explained @ shifts, explained @ np.abs(shifts)]) / (1 + explained.sum()),
        *(starts[0] != starts[1], ends[0] != ends[1]),
        *np.log1p([abs(breaks[0] - breaks[1]), other_marks]),
        *np.log([500, 0.6]),  # The text is small, and parallel.
    ]


def decoded(aligner, pair):
    job = Job.of([pair], None, aligner, None, {"tokenize": False, "threads": 1})
    [aligned] = job.map(lambda aligned: aligned, "scoring")
    return aligned


@pytest.mark.filterwarnings("ignore::vigne.VigneWarning")
@given(SENTENCES, SENTENCES)
@example(["the", "red", "wine", "!", "The", "red", "house"], ["vin", "rouge", "maison", "rouge"])
def test_the_evidence_is_its_twins(aligner, source, target):
    aligned = decoded(aligner, (source, target))
    cells = map(tuple, aligned.matrices.cells.values.reshape(-1, 2).tolist())
    links = dict(zip(cells, aligned.matrices.probabilities.tolist(), strict=True))
    expected = np.array(slow_evidence(aligner, (source, target), links), float)
    assert evidence(aligned)[0].tolist() == pytest.approx(expected.tolist(), abs=5e-3)


def test_bare_links_are_explained_by_spelling_alone(aligner):
    def explained_share(*pair):
        aligned = decoded(aligner, pair)
        assert len(aligned.links().values) == 2
        return evidence(LinkedBatch(aligned.words, aligned.batch, aligned.links()))[0, EXPLAINED]

    assert explained_share("wine", "rouge") == pytest.approx(0.25 / 1.5)
    assert explained_share("international", "internationale") == pytest.approx(1.25 / 1.5)
