"""Links between subword pieces, and output that other programs read."""

import csv
import io
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from subwords_twin import joined, piece_spans

SENTENCEPIECE = "▁the ▁r ed ▁ho use . ||| ▁ la ▁mais on ▁rouge ."
BPE = "the r@@ ed ho@@ use . ||| l@@ a mais@@ on rouge ."
LINKS = "0-0 0-1 1-4 2-4 3-2 3-3 4-2 4-3 5-5"


@pytest.mark.parametrize(("kind", "line"), [("sentencepiece", SENTENCEPIECE), ("bpe", BPE)])
def test_links_count_pieces(vigne, model, aligner, kind, line):
    Path("both").write_text(f"\n{line}\n", "utf-8")
    options = "both", "--model", model, "--subwords", kind, "--format"
    assert vigne("align", *options, "pieces") == f"\n{LINKS}\n"
    row = line.replace(" ||| ", "\t") + f"\t{LINKS}\n"
    assert vigne("align", *options, "tsv") == f"\t\t\n{row}"
    aligner.write_links([line.split(" ||| ")], "streamed", format="tsv", subwords=kind)
    assert Path("streamed").read_text("utf-8") == row
    source, target = (side.split() for side in line.split("|||"))
    shortlist = {
        tuple(entry.split()[:2]) for entry in vigne("lexicon", *options, "marian").splitlines()
    }
    assert shortlist == {(target[int(link[2])], source[int(link[0])]) for link in LINKS.split()}
    assert "house\tmaison" in vigne("lexicon", *options, "tsv")


def test_without_subwords(vigne, model):
    Path("both").write_text("red  house. ||| maison rouge\n")
    vigne("align", "both", "--format", "pieces", fails=["--subwords"])
    row = vigne("align", "both", "--model", model, "--tokenize", "--format", "tsv")
    assert row == "red house.\tmaison rouge\t0-1 1-0\n"


def test_byte_pieces():
    line = "▁caf <0xC3> <0xA9> ▁ <0xE6> <0x9D> <0xB1> <0xFF> <0x41>x".encode()
    assert joined(line + b"\n", "sentencepiece").decode() == "café 東\ufffd<0x41>x\n"
    spans = [(0, 3), (3, 4), (3, 4), *[(5, 6)] * 4, (6, 7), (7, 14)]
    assert piece_spans(line, "sentencepiece") == spans


@pytest.fixture(scope="module")
def cutter(tiny):
    sentencepiece = pytest.importorskip("sentencepiece")
    sentencepiece.SentencePieceTrainer.train(
        input=tiny.source, model_writer=(model := io.BytesIO()), vocab_size=320, byte_fallback=True
    )
    return sentencepiece.SentencePieceProcessor(model_proto=model.getvalue())


@given(text=st.text("the ousé東😀.", max_size=20))
def test_joining_is_sentencepieces_own(cutter, text):
    pieces = cutter.encode(text, out_type=str)
    line, whole = " ".join(pieces).encode(), cutter.decode(pieces)
    assert joined(line + b"\n", "sentencepiece").decode() == f"{whole}\n"
    for piece, (start, end) in zip(pieces, piece_spans(line, "sentencepiece"), strict=True):
        if piece.startswith("<0x"):
            assert int(piece[3:5], 16) in whole[start:end].encode()
        else:
            assert whole[start:end] == piece.lstrip("▁") or piece == "▁"


def test_tokens_stay_text_for_other_programs(vigne):
    tokens = ["=1+1", "@x", '"', "[1]", "a\fb", "c,d"]
    Path("both").write_text("".join(f"{token}\t{token}\n" for token in tokens))
    Path("links").write_text("0-0\n" * len(tokens))
    given = "both", "--links", "links"
    vigne("lexicon", *given, "--format", "csv", "-o", "words.csv")
    with Path("words.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [row["target"] for row in csv.DictReader(file)] == ["'=1+1", "'@x", *tokens[2:]]
    assert len(vigne("lexicon", *given, "--format", "marian").split()) == 3 * (len(tokens) - 1)
    assert "\n&#91;1&#93; ||| &#91;1&#93; |||" in vigne("phrases", *given)
