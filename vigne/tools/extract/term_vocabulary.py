"""What a glossary must know of one side's words before it looks for terms."""

import re
import unicodedata
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from vigne.em.translation_model import SparseCounts, pair_keys
from vigne.io.corpus.characters import classify
from vigne.pipeline import LinkedCorpus
from vigne.runtime._counter import Counter
from vigne.runtime._text import Vocabulary
from vigne.runtime.words import WordList, in_latin_letters
from vigne.tools.extract._phrases import Alphabet
from vigne.tools.extract._term_tokens import Context, Kind, TokenReader
from vigne.tools.extract.function_words import WordUsage
from vigne.tools.extract.tables import Strings
from vigne.tools.extract.word_counts import WordCounts

LONG_WORD = 10  # letters; a longer word is no more likely to be a content word
MIN_BOUND_DICE = 0.3  # of two tokens that are one word
MIN_BOUND_SHARE = 0.4  # of the occurrences of the one that is a lone character
MIN_PARTNER_SHARE = 0.66  # of a word's links, and of the more frequent partner's frequency
SMALL_LETTER_BONUS = 3  # titles and menus capitalise words that are properly in small letters
CAPITALISED_NOUNS = 0.25  # with a higher share of capitalised words, a language is like German
MIN_SMALL_COUNT, MIN_SMALL_SHARE = 5, 0.3  # see _find_variables

# A word's shape has a letter for each of its characters: see _classify_character.
KINDS = {
    Kind.WORD: re.compile("w[w0j]*"),
    Kind.UNSPACED_WORD: re.compile("[wu][wu0j]*"),
    Kind.JOINER: re.compile("j"),
    Kind.STOP: re.compile("s+"),
    Kind.SIGIL: re.compile("g"),
    Kind.SYMBOL: re.compile("[xsgj]+"),
    Kind.VALUE: re.compile(".*"),
}
SIGNS = {"j": "'-‐‑・·", "s": ".,;:!?()…。、，：；！？（）،؛؟।¿¡", "g": "</\\$%@={"}


class TermVocabulary:
    """One side's words with their case folded. Kernels read its arrays, most of them by folded id.

    folded_ids, kinds   by the corpus's id: a word's folded id, and its Kind
    function_chances    the probability that it is a function word, which the caller sets
    needs_complement    whether it cannot end a longer term, likewise
    bound_pairs         the sorted keys of the neighbours in an unspaced script that are one word
    labels              the sorted hashes of the strings that are only two or three words
    folded, spellings   its text for comparing, and for showing
    """

    def __init__(self, words: WordList, frequencies: NDArray[np.int64]) -> None:
        vocabulary = Vocabulary()
        self.folded_ids = vocabulary.add(_unify(words.folded.decode()).encode()).values
        self.spellings = self.folded = Strings(vocabulary.words())
        size = len(vocabulary)
        self.frequencies = np.bincount(self.folded_ids, frequencies, size).astype(np.int64)
        self.kinds = _classify_words(self.folded.text.decode())[self.folded_ids]
        self.kinds[self._find_variables(words, frequencies)] = Kind.VALUE
        self.needs_complement = np.zeros(size, bool)
        self.function_chances = np.zeros(size, np.float32)
        self.bound_pairs = self.labels = np.zeros(0, np.uint64)
        self.alphabet = Alphabet(self.folded.text, self.frequencies)
        self.ids_by_rank = np.argsort(np.asarray(self.alphabet.ranks)).astype(np.int32)

    def study(self, text: LinkedCorpus, side: int) -> WordUsage:
        """Read the side's sentences, to set `spellings`, `bound_pairs` and `labels`."""
        corpus, store = text.corpus, replace(text.corpus.store, texts=[])
        letters = np.diff(Strings(in_latin_letters(self.folded.text)).starts) - 1
        lengths = np.log(np.clip(letters, 1, LONG_WORD))
        contexts, sets = np.zeros((len(lengths), len(Context))), np.zeros((len(lengths), 2), "u8")
        usage = WordUsage(self.folded_ids, lengths, contexts, sets)
        inside_clause, neighbours = np.zeros(len(self.folded_ids), np.int64), Counter()
        labels = [self.labels]
        for lines in corpus.chunks:
            reader = TokenReader(store.read(lines), side, self)
            keys, chunk_labels = reader.count_contexts(usage, inside_clause)
            labels.append(chunk_labels)
            neighbours.update(keys + np.uint64(1), np.ones(len(keys), np.int64))  # no key may be 0
        self.labels = np.unique(np.concatenate(labels))
        keys, counts = neighbours.items(2)
        self._bind(SparseCounts(keys - np.uint64(1), counts))
        self._choose_spellings(corpus.words[side], corpus.frequencies[side], inside_clause)
        return usage

    def _find_variables(self, words: WordList, frequencies: NDArray[np.int64]) -> NDArray[np.bool_]:
        """In a command's help, FILE stands for a value. It differs from URL in that the text often
        has it in small letters."""
        is_small, is_capitals = map(Strings(words.spellings).test, (str.islower, str.isupper))
        small = np.bincount(self.folded_ids, frequencies * is_small, len(self.folded))
        is_often_small = small >= np.maximum(MIN_SMALL_SHARE * self.frequencies, MIN_SMALL_COUNT)
        is_long = np.diff(self.folded.starts) > len("ab\n")
        return np.asarray(is_capitals & (is_often_small & is_long)[self.folded_ids])

    def _bind(self, neighbours: SparseCounts) -> None:
        """A lone character that keeps to one neighbour is a part of its word, as in 新しい."""
        left, right = neighbours.rows, neighbours.columns
        dice = 2 * neighbours.counts / (self.frequencies[left] + self.frequencies[right])
        is_character = self.folded.test(re.compile(".").fullmatch)
        is_loyal = [
            is_character[ids] & (neighbours.counts >= MIN_BOUND_SHARE * self.frequencies[ids])
            for ids in (left, right)
        ]
        is_bound = (dice >= MIN_BOUND_DICE) & (is_loyal[0] | is_loyal[1])
        self.bound_pairs = np.sort(neighbours.keys[is_bound])

    def _choose_spellings(
        self, words: WordList, frequencies: NDArray[np.int64], inside_clause: NDArray[np.int64]
    ) -> None:
        """Spell each word as it mostly is inside a clause, where no position asks for a capital.

        A word that is seen only at the start of clauses loses its capital, unless nouns have one.
        """
        spellings = np.array(words.spellings.decode().split("\n")[:-1], object)
        is_small, is_title = map(Strings(words.spellings).test, (str.islower, str.istitle))
        capitals, smalls = (np.count_nonzero(inside_clause[kind]) for kind in (is_title, is_small))
        nouns_have_capitals = capitals > CAPITALISED_NOUNS * (capitals + smalls)
        bonus = 1 if nouns_have_capitals else SMALL_LETTER_BONUS
        votes = np.where(is_small, bonus * frequencies, inside_clause)
        order = np.lexsort([-frequencies, -votes, self.folded_ids])
        chosen = order[np.flatnonzero(np.diff(self.folded_ids[order], prepend=-1))]
        if not nouns_have_capitals:
            lowered = chosen[(votes[chosen] == 0) & is_title[chosen]]
            spellings[lowered] = list(map(_unify, map(str.lower, spellings[lowered])))
        self.spellings = Strings("\n".join([*spellings[chosen], ""]).encode())


def find_partners(
    source: TermVocabulary, target: TermVocabulary, counts: WordCounts
) -> NDArray[np.int32]:
    """Return for each target word the source word that it always goes with, or -1.

    Where one word is translated by several, as "password" is by "mot de passe", the aligner is sure
    of only one. The others give themselves away by having the same frequency and no other partner.
    """
    rows, columns = counts.pairs.rows - 1, counts.pairs.columns - 1
    is_link, counter = (rows >= 0) & (columns >= 0), Counter()
    keys = pair_keys(source.folded_ids[rows[is_link]] + 1, target.folded_ids[columns[is_link]])
    counter.update(keys, counts.pairs.counts[is_link])
    pairs = SparseCounts(*counter.items(1))
    sources, targets = pairs.rows - 1, pairs.columns
    frequencies = np.sort([source.frequencies[sources], target.frequencies[targets]], axis=0)
    is_partner = pairs.counts > MIN_PARTNER_SHARE * np.bincount(targets, pairs.counts)[targets]
    is_partner &= frequencies[0] >= np.maximum(MIN_PARTNER_SHARE * frequencies[1], 2)
    partners = np.full(len(target.folded), -1, np.int32)
    partners[targets[is_partner]] = sources[is_partner]
    return partners


def _unify(text: str) -> str:
    """Make the two apostrophes one, and drop the dot that İ leaves when it is made small."""
    return text.replace("’", "'").replace("i\N{COMBINING DOT ABOVE}", "i")


def _classify_words(words: str) -> NDArray[np.uint8]:
    """Return the Kind of each word of a word list."""
    table = {ord(character): _classify_character(character) for character in set(words) - {"\n"}}
    return np.fromiter(map(cache(_classify_shape), words.translate(table).split()), np.uint8)


def _classify_character(character: str) -> str:
    """Return w for a letter or accent, u for a letter of an unspaced script, 0 for a digit, the
    key in SIGNS for one of those, and x for the rest."""
    category = unicodedata.category(character)
    if category[0] in "LM" or category == "Cf":
        return "u" if classify(character) in "hktup" else "w"
    if category[0] == "N":
        return "0"
    return next((letter for letter, signs in SIGNS.items() if character in signs), "x")


def _classify_shape(shape: str) -> Kind:
    return next(kind for kind, pattern in KINDS.items() if pattern.fullmatch(shape))
