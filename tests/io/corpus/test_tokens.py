"""Raw text and subwords: links between the user's words, or as offsets."""

import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vigne import Aligner, Alignment, Corpus, Gold
from vigne.io.corpus.stored import get_stored
from vigne.io.corpus.tokens import Tokenizer, split_word


@pytest.mark.parametrize(
    "expected",
    [
        "« l ' été » ,",
        "( 3.14 ) ;",
        "well-known -",
        "cafe\u0301 !",
        "東 京 タ ワ ー は 333m 。",
        "हिन्दी ।",
        "서울에 .",
    ],
)
def test_tokens(expected):
    word = expected.replace(" ", "")
    assert [word[start:end] for start, end in split_word(word)] == expected.split()


@given(st.lists(st.text("aé1.,- \t語😀\u0301\xa0", max_size=12)), st.booleans())
def test_places_point_at_the_tokens(lines, split):
    block = Tokenizer(split, offsets=True).block(0, "".join(f"{x}\n" for x in lines).encode())
    vocabulary = block.words.decode().split("\n")
    for line, ids, token_spans in zip(
        lines, block.sentences.lists(), block.token_spans.lists(), strict=True
    ):
        expected = [
            (index, word.start() + start, word.start() + end)
            for index, word in enumerate(re.finditer("[^ \t]+", line))
            for start, end in (split_word(word[0]) if split else [(0, len(word[0]))])
        ]
        assert token_spans == [number for place in expected for number in place]
        assert [vocabulary[n] for n in ids] == [line[start:end] for _, start, end in expected]


@pytest.mark.parametrize(
    ("line", "options", "offsets"),
    [
        ("The  café, red. ||| Le café, rouge.", ["--tokenize"], "0:3-0:2 5:9-3:7 9:10-7:8"),
        (
            "▁The ▁ca fé , ▁red . ||| ▁ Le ▁café , ▁rou ge .",
            ["--subwords", "sentencepiece"],
            "0:3-0:2 4:8-3:7 8:9-7:8",
        ),
        (
            "The ca@@ f@@ é red ||| Le café rou@@ ge",
            ["--subwords", "bpe"],
            "0:3-0:2 4:8-3:7 9:12-8:13",
        ),
    ],
)
def test_links_between_words_and_as_offsets(vigne, model, line, options, offsets):
    Path("both").write_bytes(f"\n{line}\n".encode())
    command = "align", "both", "--model", model, *options
    assert vigne(*command) == "\n0-0 1-1 2-2\n"
    assert vigne(*command, "--format", "offsets").startswith(f"\n{offsets}")


def test_gold_and_hints_count_the_users_words_too(tiny, tmp_path):
    raw = [[f"({side.replace(' .', '.')}" for side in pair] for pair in tiny.pairs]
    gold = [
        Alignment(re.sub(r"\S+\?\S+", "", line))[:-1] for line in tiny.gold.read_text().splitlines()
    ]
    (tmp_path / "hint").write_text("".join(f"{Alignment(links)}\n" for links in gold))
    with Corpus(raw, tokenize=True, hints=[tmp_path / "hint"]) as corpus:
        hint = next(get_stored(corpus).store.read(range(1)).hints[0].lists())
        tuning = Aligner.train(corpus).tune(corpus, map(Gold, gold))
    assert hint[:10] == [0, 0, 0, 1, 1, 0, 1, 1, 2, 2]  # "(" and "the" are one word
    assert tuning.after <= tuning.before < 0.05
