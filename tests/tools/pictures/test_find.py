"""Looking up how words were translated."""

import re
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from vigne import Alignment, Gold, VigneError, show

PAIRS = [
    ("Red wine", "Vin rouge"),
    ("the red wine", "le vin très rouge"),
    ("red wine or red wine", "vin rouge ou vin rouge"),
    ("red", "wine"),
    ("wine", "red wine"),
]
LINKS = list(map(Alignment, ["0-1 1-0", "1-3 2-1", "0-1 1-0 3-4 4-3", "0-0", ""]))


def found(*arguments, **options):
    return [(t.side, t.text, t.count, t.lines) for t in show(*arguments, **options).translations]


def test_counts_and_examples_from_both_sides():
    assert str(show(PAIRS, links=LINKS, find="RED  wine", order="line")).split("\n") == [
        "RED wine, in the source: 4 times in 3 pairs",
        "  3   75%  vin rouge",
        "  1   25%  vin ... rouge",
        "",
        "vin rouge",
        "  line 1  [Red wine]",
        "          [Vin rouge]",
        "  line 3  [red wine] or red wine",
        "          [vin rouge] ou vin rouge",
        "",
        "vin ... rouge",
        "  line 2  the [red wine]",
        "          le [vin] très [rouge]",
        "",
        "RED wine, in the target: 1 time in 1 pair",
        "  1  100%  (no link)",
        "",
        "(no link)",
        "  line 5  wine",
        "          [red wine]",
    ]


def test_the_limit_cuts_examples_but_no_count():
    whole = found(PAIRS, links=LINKS, find="red wine")
    assert found(PAIRS, links=LINKS, find="red wine", limit=1) == whole
    assert whole[0] == ("source", "vin rouge", 3, [0, 2])
    one, three = (
        str(show(PAIRS, links=LINKS, find="red wine", limit=n, order="line")) for n in (1, 3)
    )
    assert re.findall(r"line (\d)", one) == ["1"] and "1 translation over the limit" in one
    assert re.findall(r"line (\d)", three) == ["1", "2", "5"]
    assert found(PAIRS, links=LINKS, find="rouge", lines=slice(1, 2)) == [("target", "red", 1, [1])]


def slow_translations(pairs, links, phrase):
    counts = Counter()
    for pair, some in zip(pairs, links, strict=True):
        for side, name in enumerate(["source", "target"]):
            for start in range(len(pair[side])):
                if pair[side][start : start + len(phrase)] == phrase:
                    inside = [link for link in some if 0 <= link[side] - start < len(phrase)]
                    partners = sorted({link[1 - side] for link in inside})
                    counts[name, " ".join(pair[1 - side][n] for n in partners)] += 1
    return counts


sentences = st.lists(st.sampled_from("abc"), max_size=5)


@given(st.lists(st.tuples(sentences, sentences), min_size=1, max_size=30), sentences, st.randoms())
def test_counts_are_those_of_a_plain_search(pairs, phrase, random):
    links = [
        [(i, j) for i in range(len(s)) for j in range(len(t)) if random.random() < 0.3]
        for s, t in pairs
    ]
    expected = slow_translations(pairs, links, phrase[:2])
    assume(phrase and expected)
    counts = Counter()
    for side, text, count, _ in found(pairs, links=links, find=" ".join(phrase[:2]), limit=2):
        counts[side, text.replace(" ...", "")] += count
    assert counts == expected


def test_scattered_lines_of_many_batches_have_the_links_of_align(aligner, tiny):
    pairs = tiny.pairs * 60
    links = list(aligner.align(pairs))
    for words in "wine", "the":
        assert found(pairs, aligner=aligner, find=words) == found(pairs, links=links, find=words)
    lines = [n for n, (source, _) in enumerate(pairs) if "wine" in source.split()]
    assert found(pairs, links=links, find="wine") == [("source", "vin", len(lines), lines)]


def test_accents_count_except_in_a_prefix():
    pairs = [("Λόγος", "word"), ("λογίζομαι", "count"), ("co\u0302te *", "coast"), ("côté", "side")]

    def texts(words):
        return [text for _, text, _, _ in found(pairs, links=[[(0, 0)]] * 4, find=words)]

    assert (texts("ΛΌΓΟΣ"), texts("λογ*")) == (["word"], ["word", "count"])
    assert (texts("côte"), texts("côte *"), texts("*")) == (["coast"], ["coast"], [""])
    with pytest.raises(VigneError, match=r"'logos' is on neither side .*; try 'Λόγος'"):
        texts("logos")


def test_words_are_found_however_they_were_cut(aligner):
    pairs, raw = [("I like green tea.", "我 喜欢 绿茶")], {"tokenize": True}
    assert found(pairs, links=[[(1, 1)]], find="like", **raw) == [("source", "喜欢", 1, [0])]
    assert found(pairs, links=[[(1, 1)]], find="喜欢", **raw) == [("target", "like", 1, [0])]
    pairs = [("l'eau", "a"), ("l ' eau", "b"), ("10\u00a0000", "c")]
    for words, lines in {"l'eau": [0], "l'e*": [0], "l ' eau": [0, 1], "10\u202f000": [2]}.items():
        assert found(pairs, links=[[]] * 3, find=words, **raw) == [
            ("source", "", len(lines), lines)
        ]
    pairs = [("Oh, the house.", "Oh, la maison.")]
    assert "Oh, la [maison]." in str(show(pairs, aligner=aligner, find="house", **raw))
    by_words = show(pairs, aligner=aligner, find="house", gold=[Gold([(2, 2)])], **raw)
    assert "Oh, la [maison.]" in str(by_words)
    pieces = [("▁the ▁ho use", "▁la ▁mai son")]
    options = {"aligner": aligner, "subwords": "sentencepiece"}
    assert found(pieces, find="the house", **options) == [("source", "la maison", 1, [0])]


def test_segmented_text_and_either_apostrophe_are_matched():
    pairs, links = [("江戸 時代 に", "l' époque Edo")], [[(0, 2), (1, 1), (2, 0)]]
    assert found(pairs, links=links, find="江戸時代") == [("source", "époque Edo", 1, [0])]
    assert found(pairs, links=links, find="l\u2019") == [("target", "に", 1, [0])]


def test_the_command(vigne, tiny, model):
    command = "show", tiny.source, tiny.target, "--model", model, "--find"
    assert len(re.findall(r"  line \d+  ", vigne(*command, "the"))) == 12
    assert re.search(r"\[vin\].*\nwine +(\. )*#", vigne(*command, "wine", "--grid"), re.S)
    vigne(*command, "vin", "-o", "page.html")
    assert "vin, in the target" in Path("page.html").read_text("utf-8")
    vigne(
        *command,
        "ouse",
        "-o",
        "x.html",
        fails=["'ouse' is on neither side of the 50 pairs", "try 'house'"],
    )
    vigne(*command, "wine the", fails=["fewer words"])
    for wrong in "", " ", "\udce9":
        vigne(*command, wrong, "--tokenize", fails=["--find"])
