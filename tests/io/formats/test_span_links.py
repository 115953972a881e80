"""Links and gold between character spans, in every command that takes them."""

import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vigne import Aligner, Corpus, evaluate
from vigne.io.links.spans import link_spanned_tokens
from vigne.runtime.ragged import RaggedArray

NOUNS = {"猫": "cat", "犬": "dog", "鳥": "bird", "馬": "horse", "魚": "fish"}
PAIRS = [(f"{a}看{b}。", f"{NOUNS[a]} sees {NOUNS[b]}.") for a in NOUNS for b in NOUNS if a != b]
RAW = "--tokenize", "--plain-units"


def true_links(english):
    spans = (word.span() for word in re.finditer(r"\w+|\.", english))
    return " ".join(f"{n}:{n + 1}-{start}:{end}" for n, (start, end) in enumerate(spans))


@pytest.fixture
def text(vigne):
    Path("text").write_text("".join(f"{zh}\t{en}\n" for zh, en in PAIRS), "utf-8")
    return "text", *RAW


@given(st.lists(st.text("ab ", min_size=1, max_size=9).filter(str.strip), max_size=4), st.data())
def test_spans_link_the_tokens_that_they_overlap(lines, data):
    tokens = [[word.span() for word in re.finditer("a+|b+", line)] for line in lines]
    token_spans = RaggedArray.from_lists(
        [n for span in line for n in (0, *span)] for line in tokens
    )
    links, expected = [], []
    for line in tokens:
        edges = st.integers(0, line[-1][1])
        overlaps = {
            span: [n for n, (start, end) in enumerate(line) if start < span[1] and span[0] < end]
            for span in data.draw(st.lists(st.tuples(edges, edges), max_size=3))
        }
        spans = [span for span in overlaps if span[0] < span[1] and overlaps[span]]
        links.append(list(zip(spans, spans[::-1], strict=True)))
        cells = {(i, j) for a, b in links[-1] for i in overlaps[a] for j in overlaps[b]}
        expected.append([position for cell in sorted(cells) for position in cell])
    starts, ends = (
        RaggedArray.from_lists([span[edge] for link in pair for span in link] for pair in links)
        for edge in (0, 1)
    )
    assert list(link_spanned_tokens(starts, ends, [token_spans, token_spans]).lists()) == expected


def test_pins_are_kept_token_by_token(vigne, text):
    Path("pins").write_text("\n-\n0:1-9:14 2:3-0:3 1:2?4:8\n" + "\n" * 17)
    command = "align", *text, "--format", "offsets", "--pin", "pins"
    assert vigne(*command).split("\n")[1:3] == ["", "0:1-9:14 2:3-0:3"]
    Path("pins").write_text("0:1-9:12\n" + "\n" * 19)
    assert {"0:1-9:12", "3:4-12:13"} <= set(vigne(*command, "--partial-pin").split("\n")[0].split())


def test_pins_outlast_cutting_by_a_models_units(tmp_path):
    (tmp_path / "pins").write_text("0:1-9:12\n" + "\n" * 19)
    aligner = Aligner.train(PAIRS, tokenize=True, plain_units=True)
    with Corpus(PAIRS, tokenize=True, offsets=True, pin=tmp_path / "pins") as corpus:
        assert next(iter(aligner.align_offsets(corpus))) == [((0, 1), (9, 12))]


def test_eval_counts_by_the_golds_spans(tmp_path):
    (tmp_path / "gold").write_text("0:2-0:5 2:3-6:8 3:4?6:8\n")
    (tmp_path / "links").write_text("0:1-0:5 1:2-0:5 3:4-6:8 4:5-9:11\n")
    spans = [[((0, 1), (0, 5)), ((1, 2), (0, 5)), ((3, 4), (6, 8)), ((4, 5), (9, 11))]]
    for links in tmp_path / "links", spans:
        scores = evaluate(tmp_path / "gold", links)
        assert (scores.precision, scores.recall) == pytest.approx((2 / 3, 1 / 2))


def test_tuning_learns_from_spans(vigne, text):
    gold = (true_links(english).rpartition(" ")[0] for _, english in PAIRS)  # no link for stops
    Path("gold").write_text("\n".join(gold) + "\n")
    precisions = []
    for command in ("train", *text), ("tune", "text", "gold", *RAW):
        vigne(*command, "-o", "model")
        vigne("align", *text, "--model", "model", "--format", "offsets", "-o", "links")
        precisions.append(evaluate("gold", "links").precision)
    assert precisions[0] < 0.8 and precisions[1] > 0.95


def test_spans_that_cannot_be_used_are_refused(vigne, text):
    command = "align", *text, "--format", "offsets", "--pin", "pins"
    for line, advice in {"0:9-0:3": "0:9 does not fit", "0:1-0:3 1-1": "not all links"}.items():
        Path("pins").write_text(f"0:1-0:3\n{line}\n" + "\n" * 18)
        vigne(*command, fails=["pins, line 2", advice])
    Path("spans").write_text("0:1-0:3\n")
    Path("words").write_text("0-0\n")
    vigne("eval", "spans", "words", fails=["words", "--format offsets"])
    vigne("eval", "words", "spans", fails=["spans", "count characters"])
