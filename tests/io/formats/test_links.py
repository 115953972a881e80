"""Links in any form."""

import json
from pathlib import Path

import pytest

import vigne as package
from vigne import LinkFile, read_links
from vigne.io.formats import compression
from vigne.io.formats.links import read_gold


def giza(number, links="NULL ({ 2 }) das ({ 1 }) Haus ({ 3 }) "):
    header = f"# Sentence pair ({number}) source length 2 target length 3 alignment score : 0.0012"
    return f"{header}\nthe big house \n{links}\n"


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("1p2  0-0\r\n\r\n3?1", [], "0-0 1?2\n\n3?1\n"),
        ("1-2 2p1\n", ["--links-one-based", "--links-swapped"], "0?1 1-0\n"),
        ("0-0 1?2\n", ["--possible", "drop"], "0-0\n"),
        ("0-0 1?2\n", ["--possible", "sure"], "0-0 1-2\n"),
        ("0-0 1?2\n", ["--possible", "p", "--format", "pharaoh-one-based"], "1-1 2p3\n"),
        ("\n0-0 1?2\n", ["--format", "naacl"], "1 0 0 P\n2 1 1 S\n2 2 3 P\n"),
        ("1 0 0 P\n2 1 1 S\n3 0 0 P\n", [], "\n0-0\n\n"),
        ("0003 1 2 P 0.5\n01 2 2\n1 0 1 S\n1 1 1 S\n", [], "0-0 1-1\n\n0?1\n"),
        ("1001 1 1 S\n1005 2 2 S\n", [], "0-0\n1-1\n"),
        (giza(1) + giza(3), [], "0-0 1-2\n\n0-0 1-2\n"),
        (giza(1), ["--links-swapped"], "0-0 2-1\n"),
        ("a b\tc d\t0-1 1-0\n", [], "0-1 1-0\n"),
        ("0-1 ||| -3.5\n ||| -1e+02\n", [], "0-1\n\n"),
        ("a ||| b c ||| 0-1 ||| -3.5\n", [], "0-1\n"),
        ("", [], ""),
    ],
)
def test_convert(vigne, content, options, expected):
    Path("links").write_bytes(content.encode())
    assert vigne("convert", "links", *options) == expected


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("1-1\n0-1\n", ["--links-one-based"], ["line 2", "position 0"]),
        ("1 1 1 S\n1 1 X\n", [], ["line 2", "NAACL"]),
        (giza(1) + giza(2, "NULL ({ }) das ({ 1 })"), [], ["line 4", "cut short"]),
        (giza(1, "NULL ({ }) das ({ 1 }) Haus ({ 4 })"), [], ["line 1", "do not fit"]),
        ("0-99999999999\n", [], ["line 1", "not a link"]),
    ],
)
def test_bad_links(vigne, content, options, words):
    Path("links").write_text(content)
    vigne("convert", "links", *options, "-o", "out", fails=words)


def test_mgiza_parts_with_missing_and_repeated_pairs(vigne):
    Path("A3.final.part000").write_text(giza(4) + giza(1))
    Path("A3.final.part001").write_text(giza(2, "NULL ({ }) das ({ 1 2 3 }) Haus ({ })") + giza(4))
    assert vigne("convert", "A3.final") == "0-0 1-2\n0-0 0-1 0-2\n\n0-0 1-2\n"
    Path("gold").write_text("0-0 1-2\n\n\n\n0-0\n")
    assert json.loads(vigne("eval", "gold", "A3.final", "--json"))["recall"] == 2 / 3


@pytest.mark.parametrize(
    ("name", "part"),
    [("test.wa.nullalign", "test"), ("test.wa.nonullalign", "test"), ("trial.wa", "dev")],
)
def test_the_naacl_tasks_own_links(data, name, part):
    expected = read_gold(data / "gold" / "hansards" / f"{part}.gold")
    assert read_gold(data / "files" / "naacl" / name) == expected


@pytest.mark.parametrize(
    ("written", "read"),
    [
        (["--format", "pharaoh-one-based"], ["--gold-one-based"]),
        (["--links-swapped"], ["--gold-swapped"]),
        (
            ["--links-swapped", "--format", "pharaoh-one-based"],
            ["--gold-one-based", "--gold-swapped"],
        ),
    ],
)
def test_misread_gold_is_called_out(vigne, spanish, written, read):
    spanish.aligner.write_links(spanish.corpus, "links")
    lines = "--lines", f"{spanish.test.first}:"
    right = vigne("eval", spanish.test.gold, "links", *lines)
    assert vigne.said == ""
    vigne("convert", spanish.test.gold, *written, "-o", "gold")
    vigne("eval", "gold", "links", *lines, fails=["looks"])
    assert vigne.said.endswith(f"pass {' '.join(read)}\n")
    assert vigne("eval", "gold", "links", *lines, *read) == right
    vigne("tune", *spanish.files, "gold", *lines, "-o", "model", fails=["gold, line", "outside"])
    with pytest.raises(package.VigneError, match="looks"):
        package.evaluate("gold", "links", lines=spanish.test.lines)


def test_tuning_refuses_gold_that_fits_only_when_swapped(aligner):
    pairs = [
        (f"red house {city} .", f"{city} rouge maison .")
        for city in ("Paris", "Berlin", "Madrid", "Oslo", "Tokyo", "Dakar", "Quito", "Sydney")
    ]
    gold = [package.Gold([(j, i) for i, j in links]) for links in aligner.align(pairs)]
    with pytest.raises(package.VigneError, match="looks swapped"):
        aligner.tune(pairs, gold)


@pytest.mark.parametrize(
    "method", ["intersect", "union", "grow-diag", "grow-diag-final", "grow-diag-final-and"]
)
def test_symmetrizing_equals_atools(vigne, data, monkeypatch, method):
    monkeypatch.setattr(compression, "BLOCK_BYTES", 3000)
    folder = data / "files" / "atools-run"
    forward, reverse, expected = folder / "forward", folder / "reverse", folder / method
    assert vigne("symmetrize", forward, reverse, "--method", method) == expected.read_text()
    assert vigne("atools", "-i", forward, "-j", reverse, "-c", method) == expected.read_text()
    assert package.symmetrize(read_links(forward), reverse, method) == read_links(expected)


def test_symmetrizing_equals_moses(data):
    folder = data / "files" / "moses-run"
    files = folder / "en-fr.A3.final.gz", folder / "fr-en.A3.final.gz"
    joined = package.symmetrize(*files, "moses-grow-diag-final-and")
    assert joined == read_links(folder / "aligned.grow-diag-final-and")


def test_symmetrizing_needs_equally_many_lines(vigne):
    Path("one").write_text("0-1\n")
    Path("two").write_text("1-0\n\n")
    vigne("symmetrize", "one", "two", "-o", "out", fails=["two, line 2", "no such line in one"])
    both = LinkFile("two", swapped=True), [[(0, 1)], []]
    assert package.symmetrize(*both, "intersect") == [((0, 1),), ()]


def test_a_real_giza_run_fits_its_text(data):
    folder = data / "files" / "giza-run"
    hints = [folder / "fwd.A3.final", LinkFile(folder / "rev.A3.final", swapped=True)]
    with package.Corpus(folder / "c.src", folder / "c.trg", hints=hints) as corpus:
        assert package.evaluate(map(package.Gold, package.align(corpus)), hints[1]).aer < 0.5
