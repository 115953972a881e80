"""Pictures as text, and the choice of their pairs."""

import re
from pathlib import Path

import pytest
from wcwidth import wcswidth

from vigne import Alignment, Corpus, Gold, VigneError, evaluate, score
from vigne.tools.pictures.pair import WIDEST_LABEL
from vigne.tools.pictures.picture import show


def lines_shown(text):
    return list(map(int, re.findall(r"line (\d+), score", str(text))))


def body(*arguments, **options):
    return str(show(*arguments, **options)).split("\n")[1:]


def test_every_kind_of_cell():
    pairs, links = [("a b c d", "w x y z")], [Alignment("0-0 1-1")]
    gold = [Gold(Alignment("0-0 2-1"), Alignment("2-2"))]
    assert str(show(pairs, links=links, gold=gold)).split("\n")[0].endswith("1 wrong, 1 missed")
    assert body(pairs, links=links, gold=gold)[2:] == [
        "  a  w  1.00",
        "  b  x  1.00  wrong",
        "  c  x  0.00  missed",
        "  d",
        "     y",
        "     z",
    ]
    assert body(pairs, links=links, gold=gold, grid=True) == [
        *("   w", "   | x", "   | | y", "   | | | z"),
        *("a  # . . .", "b  . X . .", "c  . O ? .", "d  . . . ."),
    ]
    assert "0 wrong, 1 missed" in str(show(pairs, links=links, gold=gold, partial_gold=True))


@pytest.mark.parametrize("grid", [False, True])
def test_wide_and_combining_characters_line_up(grid):
    widths = {"日本語": 6, "e\u0301te\u0301": 3, "😀": 2, "ｶﾅ": 2, "שלום": 4, "\u0301": 1, "a": 1}
    links = [[(i, 0) for i in range(len(widths))]]
    rows = body([(" ".join(widths), "#")], links=links, grid=grid)[-len(widths) :]
    for row, width in zip(rows, widths.values(), strict=True):
        assert re.search(r"\S( +)#", row)[1] == " " * (8 - width)
    assert len({wcswidth(row) for row in rows}) == 1


MEMORIES = {
    "shop.po": '\nmsgctxt "cart"\nmsgid "red car"\nmsgstr "voiture rouge"\n',
    "shop.tmx": '<tmx version="1.4"><header srclang="en"/><body>\n<tu tuid="cart">'
    '<tuv xml:lang="en"><seg>red car</seg></tuv>'
    '<tuv xml:lang="fr"><seg>voiture rouge</seg></tuv></tu></body></tmx>',
    "shop.xlf": '<xliff version="1.2"><file source-language="en" target-language="fr"><body>\n'
    '<trans-unit id="cart"><source>red car</source><target>voiture rouge</target>'
    "</trans-unit></body></file></xliff>",
}


@pytest.mark.parametrize("name", MEMORIES)
def test_a_pair_of_a_memory_is_shown_with_its_file_and_id(vigne, name):
    Path(name).write_text(MEMORIES[name], "utf-8")
    Path("links").write_text("0-1 1-0\n", "utf-8")
    for output, *options in (
        ["pair.txt"],
        ["pair.txt", "--find", "car"],
        ["pair.svg"],
        ["pair.html"],
        ["pair.html", "--read"],
    ):
        vigne("show", name, "--links", "links", "-o", output, *options)
        assert re.search(rf"{name}:[23] \(cart", Path(output).read_text("utf-8")), options


def test_control_characters_are_spelt_out():
    picture = show([("\x1b[2J a\u202eb", "\x9b\x07")], links=[[(0, 0)]])
    for text in str(picture), picture._repr_html_():
        assert not set(text) & set("\x1b\u202e\x9b\x07") and "U+001B" in text


def test_a_wide_grid_is_cut_to_the_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    rows = body([("a", "word " * 50)], links=[[(0, j) for j in range(50)]], grid=True)
    assert max(map(len, rows)) <= 40
    assert "".join(rows).count("#") == "".join(rows).count("word") == 50


def test_tokens_are_shown_unless_links_are_between_words(aligner):
    with Corpus([("the house.", "la maison."), ("", "")], tokenize=True, offsets=True) as corpus:
        assert "  house  maison  0." in str(show(corpus, aligner=aligner))
        gold = [Gold([(1, 1)]), Gold([])]
        assert "  house.  maison.  0." in str(show(corpus, aligner=aligner, gold=gold))
        assert "  house.  maison.  1.00" in str(show(corpus, links=[[(1, 1)], []]))


def test_tokenised_text_keeps_the_users_tokens(aligner):
    pairs = [("the house isn't small .", "l' été est là .")] * 20
    rows = body(pairs, aligner=aligner, limit=1, grid=True)
    assert [row.split()[0] for row in rows[-5:]] == pairs[0][0].split()
    assert [row.split()[-1] for row in rows[:5]] == pairs[0][1].split()


@pytest.mark.parametrize("letter", ["x", "語", "\u0301", "\x1b"])
@pytest.mark.parametrize("options", [{}, {"grid": True}, {"find": "w"}])
def test_a_huge_token_does_not_widen_its_column(letter, options):
    side = "w " * 200 + letter * 10_000
    text = str(
        show([(side, side)], links=[[(n, 200) for n in range(201)]], tokenize=False, **options)
    )
    rows = [row for row in text.split("\n") if not row.startswith("w w w")]
    assert max(map(wcswidth, rows)) < 12 * WIDEST_LABEL and "..." in text
    assert sum(map(len, rows)) < 300_000


@pytest.mark.parametrize("space", "\u00a0\u202f\u3000")
def test_a_space_inside_a_word_is_kept_and_starts_no_word(space):
    pairs, raw = [(f"{space}10{space}000 euros.", "x")], {"tokenize": True}
    by_words = body(pairs, links=[[(0, 0)]], **raw)
    assert by_words[0] == pairs[0][0]
    assert [row.split("  ")[1] for row in by_words[2:]] == [f"10{space}000", "euros."]


def test_the_least_sure_pairs_have_the_highest_expected_error(aligner, tiny):
    pairs = [(s, " ".join(t.split()[n % 4 :])) for n, (s, t) in enumerate(tiny.pairs)]
    doubts = []
    for links, weighted in zip(aligner.align(pairs), aligner.align_weighted(pairs), strict=True):
        likely = weighted.to_numpy()
        made = links.to_numpy(likely.shape)
        doubts.append(abs(made - likely).sum() / (made.sum() + likely.sum() + 1))
    picture = show(pairs, aligner=aligner, order="unsure", limit=9)
    shown = [doubts[line - 1] for line in lines_shown(picture)]
    assert shown == pytest.approx(sorted(doubts)[:-10:-1], abs=1e-5)
    assert "The least sure 9 of 50 pairs" in repr(picture)
    assert lines_shown(show(pairs, aligner=aligner, order="worst", limit=9)) == lines_shown(picture)


def test_a_pair_with_an_empty_line_of_gold_is_not_judged(tmp_path):
    (tmp_path / "gold").write_text("\n0-0 1-0\n\n")
    picture = show([("a b", "x y")] * 3, links=[[(0, 0), (1, 1)]] * 3, gold=tmp_path / "gold")
    assert re.findall(r"line (\d), score [\d.]+(.*)", str(picture)) == [
        ("2", ", 1 wrong, 1 missed"),
        ("1", ""),
        ("3", ""),
    ]
    assert "AER 50.0%, precision 50.0%, recall 50.0% on the 1 with gold" in repr(picture)


def test_the_worst_pairs_of_many_batches(aligner, tiny):
    pairs = tiny.pairs * 60
    for line in 7, 1500, 2999:
        pairs[line] = pairs[line][0], pairs[line - 3][1]
    links = list(aligner.align(pairs))
    scores = list(score(pairs, links=links))
    expected = sorted(range(1, 3001), key=lambda line: scores[line - 1])[:5]
    assert lines_shown(show(pairs, links=links, limit=5)) == expected
    assert set(lines_shown(show(pairs, aligner=aligner, limit=3))) == {8, 1501, 3000}
    part = show(pairs, aligner=aligner, lines=slice(1400, -1), limit=1)
    assert (lines_shown(part), repr(part)[:37]) == ([1501], "<Picture: The worst 1 of 1,599 pairs,")


def test_gold_orders_by_errors_and_gives_the_scores_of_eval(vigne, tiny):
    links = [[(0, 0), (1, 1), (2, 2)]] * 50
    picture = show(tiny.pairs, links=links, gold=tiny.gold, limit=None)
    errors = [int(a) + int(b) for a, b in re.findall(r"(\d+) wrong, (\d+) missed", str(picture))]
    assert len(errors) == 50 and errors == sorted(errors, reverse=True) != errors[::-1]
    assert f"AER {evaluate(tiny.gold, links).aer:.1%}" in repr(picture)


def test_the_command(vigne, tiny, model):
    command = "show", tiny.source, tiny.target, "--model", model
    assert lines_shown(vigne(*command)) == list(range(1, 51))
    assert lines_shown(vigne(*command, "--lines", "3:9", "--limit", 2, "--grid")) == [4, 5]
    Path("gold").write_text("".join(tiny.gold.read_text().splitlines(keepends=True)[3:9]))
    part, whole = (vigne(*command, "--lines", "3:9", "--gold", g) for g in ("gold", tiny.gold))
    assert part == whole and lines_shown(part) == [4, 5, 6, 7, 8, 9]
    vigne(*command, "-o", "page.HTML", "--order", "line", "--limit", 3)
    page = Path("page.HTML").read_text("utf-8")
    assert lines_shown(page) == [1, 2, 3] and "The first 3 of 50 pairs" in page
    vigne(*command, "--gold", "gold", "-o", "x.html", fails=["--lines"])
    vigne(*command, "--gold", "gold", "-o", "gold", fails=["overwrite"])
    vigne(*command, "--lines", "60:", fails=["none of its 50 lines"])
    vigne(*command, "--limit", 0, fails=["limit"])
    vigne(*command, "--partial-gold", fails=["--gold"])
    Path("gold").write_text("9-9\n" * 50)
    vigne(*command, "--gold", "gold", fails=["gold, line 1", "outside its pair"])


def test_gold_that_looks_swapped_is_refused():
    with pytest.raises(VigneError, match=r"swapped=True. as the gold"):
        show([("a b", "x y")] * 30, links=[[(0, 1)]] * 30, gold=[Gold([(1, 0)])] * 30)


def test_wrong_arguments(tiny):
    for wrong in {"order": "best"}, {"lines": (1, 2)}, {"lines": slice(0, 9, 2)}, {"limit": 1.5}:
        with pytest.raises(VigneError):
            show(tiny.pairs, **wrong)


def test_a_long_pair_makes_a_small_page(tmp_path):
    show([("w " * 4000,) * 2], links=[[(n, n) for n in range(4000)]]).save(tmp_path / "long.html")
    assert (tmp_path / "long.html").stat().st_size < 900_000


def test_alignments_draw_themselves_if_there_is_a_grid_to_draw():
    assert re.findall(r'x="(\d)" y="(\d)"', Alignment("0-2 1-0")._repr_html_()) == [
        ("2", "0"),
        ("0", "1"),
    ]
    assert Alignment()._repr_html_() is Alignment("0-999999")._repr_html_() is None
