"""Figures, and the endings that choose a file's format."""

import sys
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import pytest

from vigne import Alignment, Gold, VigneError, show

PAIRS, LINKS = [("the <red> $x$", "la voiture &rouge\uffff")], [Alignment("0-0 1-1 2-1")]
GOLD = [Gold(Alignment("0-0 1-2 2-1"), Alignment("2-0"))]


def draw(path, pairs=PAIRS, links=LINKS, **options):
    show(pairs, links=links, **options).save(path)
    return ElementTree.parse(path).getroot()


def find_words(svg):
    return {text.text: float(text.get("x")) for text in svg.findall("{*}text")}


def test_lines_join_the_linked_words(tmp_path):
    svg = draw(tmp_path / "pair.svg", [("a b c", "אב גד")], [Alignment("0-0 2-1")])
    words = find_words(svg)
    ends = [(float(line.get("x1")), float(line.get("x2"))) for line in svg.findall("{*}line")]
    assert ends == [(words["a"], words["אב"]), (words["c"], words["גד"])]
    assert words["a"] < words["c"] and words["אב"] > words["גד"]


def test_links_across_a_long_pair_are_not_flat(tmp_path):
    svg = draw(tmp_path / "pair.svg", [("word " * 30, "מילה " * 30)], [Alignment("0-0")])
    x1, y1, x2, y2 = (float(svg.find("{*}line").get(name)) for name in ("x1", "y1", "x2", "y2"))
    assert (y2 - y1) / (x2 - x1) > 0.15


def test_a_font_that_is_newer_than_matplotlibs_list_is_found(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib", "3.11")
    from matplotlib import font_manager

    fonts = font_manager.fontManager.ttflist
    installed = [font.fname for font in fonts if font.name == "STIXGeneral"]
    listed = [font for font in fonts if font.name == "DejaVu Sans"]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", listed)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: installed)
    show([("\u210a", "g")], links=[[]]).save(tmp_path / "pair.pdf")  # a script g
    assert b"STIXGeneral" in (tmp_path / "pair.pdf").read_bytes()


@pytest.mark.parametrize("grid", [False, True])
def test_gold_is_marked_and_markup_stays_text(tmp_path, grid):
    svg = draw(tmp_path / "pair.SVG", gold=GOLD, grid=grid)
    kinds = Counter(shape.get("class") for shape in svg)
    assert [kinds[kind] for kind in ("link", "wrong", "missed", "possible")] == [2, 1, 1, 1]
    assert bool(kinds["rule"]) == grid
    assert {"<red>", "&rouge<U+FFFF>", "missed gold link"} <= find_words(svg).keys()


def test_pdf_and_png(tmp_path):
    pytest.importorskip("matplotlib", "3.11")
    from matplotlib.image import imread

    picture = show([("the red $\\x$", "la voiture rouge")], links=LINKS, gold=GOLD, grid=True)
    picture.save(tmp_path / "pair.pdf")
    assert (tmp_path / "pair.pdf").read_bytes().startswith(b"%PDF")
    picture.save(tmp_path / "pair.png")
    pixels = (255 * imread(tmp_path / "pair.png")).round().astype("u1").reshape(-1, 4)
    blue, red = (
        (pixels[:, :3] == list(bytes.fromhex(c))).all(1).sum() for c in ("1f5fae", "d0312d")
    )
    assert blue > 1.5 * red > 1000  # two squares and a diamond, and one of each in the legend
    with pytest.raises(VigneError, match=r"no installed font has .*U\+10FFFD"):
        show([("\U0010fffd", "x")], links=[[]]).save(tmp_path / "other.png")
    assert not (tmp_path / "other.png").exists()


def test_the_command_draws_one_pair_and_refuses_other_endings(vigne, tiny, monkeypatch):
    command = "show", tiny.source, tiny.target, "--links", tiny.gold
    vigne(*command, "-o", "one.svg")
    assert set(find_words(ElementTree.parse("one.svg"))) == set(" ".join(tiny.pairs[0]).split())
    vigne(*command, "-o", "two.svg", "--lines", "3:5")
    assert Path("two.svg").read_text("utf-8").count(">line ") == 2
    for name in "pair.jpg", "pair.tex", "pair.json.gz":
        vigne(*command, "-o", name, fails=[name, ".svg"])
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    vigne(*command, "-o", "pair.pdf", fails=["[plot]"])
