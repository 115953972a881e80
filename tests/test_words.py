"""Tokens, word ids and spellings against plain Python."""

from collections import Counter

import numpy as np
import pytest
import twins
from hypothesis import given
from hypothesis import strategies as st

from vigne import Corpus
from vigne.io.corpus.stored import get_stored
from vigne.io.formats import compression
from vigne.runtime._spelling import cut_words, transliterate
from vigne.runtime.words import FIRST_STEM, StemScheme, WordList, rank_stems

words = st.text("abé\xa0\u2028\x0c語😀", min_size=1, max_size=3)
spaces = st.text(" \t", min_size=1, max_size=2)
sentences = st.lists(st.lists(st.tuples(words, spaces), max_size=6), max_size=40)


@given(sentences, st.integers(4, 200))
def test_reading_gives_back_the_tokens(tmp_path, monkeypatch, text, block):
    monkeypatch.setattr(compression, "BLOCK_BYTES", block)
    path = tmp_path / "text"
    path.write_bytes("".join("".join(map("".join, line)) + "\n" for line in text).encode())
    tokens = [[word for word, _ in line] for line in text]
    with Corpus(path, path, tokenize=False, threads=3) as corpus:
        rows = get_stored(corpus).whole().sentences[1]
    vocabulary = get_stored(corpus).words[1].spellings.decode().split("\n")[:-1]
    assert [[vocabulary[n] for n in row] for row in rows.lists()] == tokens
    counted = list(zip(vocabulary, get_stored(corpus).frequencies[1], strict=True))
    assert counted == list(Counter(word for line in tokens for word in line).items())


@given(st.lists(st.text("abéЖ語", min_size=1)), st.integers(1, 6))
def test_stems(some, letters):
    def stem(word):
        fits = (n for n in range(len(word)) if n + word[:n].count("語") < letters)
        return word[: max(fits) + 1]

    found = cut_words("".join(f"{word}\n" for word in some).encode(), letters)
    assert found.decode().split() == list(map(stem, some))


@given(st.lists(st.tuples(st.text("abé", min_size=1, max_size=4), st.integers(1, 4))))
def test_frequent_words_stay_whole(entries):
    totals, by_stem = Counter(), Counter()
    for word, count in entries:
        totals[word] += count
    wanted = [word if totals[word] >= 4 else word[:2] for word, _ in entries]
    for stem, (_, count) in zip(wanted, entries, strict=True):
        by_stem[stem] += count
    listed = "".join(f"{word}\n" for word, _ in entries).encode()
    stems = rank_stems(
        listed, np.array([n for _, n in entries], np.int64), StemScheme(2, whole_from=4)
    )
    ranked = stems.words.decode().split()
    assert [by_stem[stem] for stem in ranked] == sorted(by_stem.values(), reverse=True)
    assert [ranked[n - FIRST_STEM] for n in stems.ids(listed)] == wanted


@given(st.text(st.characters(codec="utf-8")))
def test_transliteration_replaces_whole_characters(text):
    expected = "".join(letter if letter.isascii() else letter.encode().hex() for letter in text)
    assert transliterate(text.encode(), lambda letter: letter.hex().encode()) == expected.encode()


def test_spelling_ignores_case_accents_and_script():
    listed = "Moskva\nмосква\nCAFÉ\ncafe\u0301\ncafe\n«\n42\n"
    latin, cyrillic, upper, decomposed, plain, *_ = described = WordList(listed.encode()).describe()
    assert twins.likeness(latin, cyrillic) == twins.likeness(upper, plain) == 1
    assert twins.likeness(latin, plain) == pytest.approx(0, abs=0.2)
    assert upper["identity"] == decomposed["identity"] != plain["identity"]
    assert described["is_punctuation"].tolist() == [0, 0, 0, 0, 0, 1, 0]
