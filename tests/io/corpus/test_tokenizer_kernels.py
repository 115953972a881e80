"""The compiled tokeniser, the joining of pieces and the stored forms, against their twins."""

import pytest
import subwords_twin
import tokenizer_twin
from hypothesis import given, settings
from hypothesis import strategies as st

from vigne.io.corpus._storing import pack_lines, pack_spans, unpack_lines, unpack_spans
from vigne.io.corpus._tokenizer import UnitTrie, count_signs, split_words
from vigne.io.corpus.tokens import join_pieces, split_word
from vigne.runtime._text import replace_odd_spaces
from vigne.runtime.ragged import RaggedArray

# Some of every kind of character, and some that composition changes.
CHARACTERS = "aé1-.,!\xa0\u0301\u200b\u200d日本\uf900かが\u3099ターｶﾞกเั่ำ្ខ်္မབོ་😀🏽🇫🇷\0"
PLACEHOLDER_PARTS = [*"%%%{{}}$#<>/()sdlL019._-+*aé|", "%(a)", "%1$", "ll"]
WORDS = st.text(CHARACTERS, min_size=1, max_size=12) | st.text(min_size=1).filter(
    lambda word: not set(word) & set(" \t\n")
)
COSTS = st.dictionaries(st.text("日本かがกเั่", min_size=1, max_size=3), st.integers(0, 9))


def check_against_twin(words, costs, placeholders):
    listed = "".join(f"{word}\n" for word in words).encode()
    text, spans = split_words(listed, None if costs is None else UnitTrie(costs), placeholders, 999)
    expected = [tokenizer_twin.split_word(word, costs, placeholders) for word in words]
    assert list(spans.lists()) == [[edge for span in one for edge in span] for one in expected]
    assert text.decode().split("\n")[:-1] == [
        "".join(f"{word[start:end]} " for start, end in one)
        for word, one in zip(words, expected, strict=True)
    ]


@settings(max_examples=200)
@given(st.lists(WORDS, min_size=5), st.none() | COSTS)
def test_words_are_split_as_stored_models_expect(words, costs):
    check_against_twin(words, costs, placeholders=False)


@settings(max_examples=200)
@given(st.lists(st.lists(st.sampled_from(PLACEHOLDER_PARTS), min_size=1).map("".join), min_size=5))
def test_placeholders_are_those_of_the_pattern(words):
    check_against_twin(words, {}, placeholders=True)


@pytest.mark.parametrize(
    "expected",
    [
        "„ %(value)s “ .",
        "( %1$s / %.2f )",
        "%.*s : %-*d",
        "50 % off",
        "%d 件",
        "{name} ' s",
        "${total} , {{n}} {}",
        "<0> red </0> <x1/>",
    ],
)
def test_a_placeholder_is_one_token(expected):
    word = expected.replace(" ", "")
    assert [word[start:end] for start, end in split_word(word)] == expected.split()


PIECES = {
    "bpe": ["a", "é@@", "b@@", "@", "c@@@", "日@@本"],
    "sentencepiece": ["▁a", "é", "▁", "b▁c", "<0xE6>", "<0x97>", "<0xA5>", "<0x41>", "<0xZZ>"],
}


@pytest.mark.parametrize("kind", PIECES)
@given(data=st.data())
def test_pieces_are_joined_as_by_the_twin(kind, data):
    pieces = st.lists(st.sampled_from(PIECES[kind]))
    lines = [" ".join(line).encode() for line in data.draw(st.lists(pieces))]
    given_text = b"".join(line + b"\n" for line in lines)
    text, spans = join_pieces(given_text, kind)
    assert text == subwords_twin.joined(given_text, kind)
    expected = (subwords_twin.piece_spans(line, kind) for line in lines)
    assert list(spans.lists()) == [[edge for span in one for edge in span] for one in expected]


@given(st.lists(st.binary().map(lambda line: line.replace(b"\n", b""))))
def test_stored_lines_come_back(lines):
    text = b"".join(line + b"\n" for line in lines)
    rows = pack_lines(text)
    assert (rows.size, unpack_lines(rows)) == (len(lines), text)


@given(st.lists(st.lists(st.tuples(st.integers(0, 2), *[st.integers(0, 50_000)] * 2))))
def test_stored_places_come_back(sentences):
    rows = [[number for place in sentence for number in place] for sentence in sentences]
    assert list(unpack_spans(pack_spans(RaggedArray.from_lists(rows))).lists()) == rows


@given(st.text("a\n é\xa0\u3000\u2028\x1c\x85…"))
def test_odd_spaces_are_replaced(text):
    expected = "".join(" " if one.isspace() and one != "\n" else one for one in text)
    assert replace_odd_spaces(text.encode()).decode() == expected


def test_the_signs_of_raw_text_are_counted():
    text = "Mr. Smith , hello ...\nOui, non ?\n\n東京 に 行く。はい\n"
    expected = [[5, 1, 1, 0, 0], [3, 1, 0, 0, 0], [0, 0, 0, 0, 0], [3, 1, 0, 7, 2]]
    assert count_signs(text.encode()).tolist() == expected
