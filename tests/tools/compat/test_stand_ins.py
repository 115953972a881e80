"""`vigne fast_align` and `vigne atools`."""

import math
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vigne import Alignment, evaluate

TABLE = {("<eps>", "x"): 0.3, ("a", "x"): 0.6, ("a", "y"): 0.37, ("b", "y"): 0.9, ("B", "z"): 1.0}


def by_the_formula(given_words, generated, tension, p0, ratio):
    """`p0` is None where the empty word is as likely as any other."""
    length, mean = len(given_words), 0.05 + len(given_words) * ratio
    score, links = (
        math.log(mean ** len(generated) / math.exp(mean) / math.factorial(len(generated))),
        [],
    )
    empty = 1 / (length + 1) if p0 is None else p0
    for j, word in enumerate(generated):
        near = [
            math.exp(-tension * abs((i + 1) / length - (j + 1) / len(generated)))
            for i in range(length)
        ]
        priors = [empty, *((1 - empty) * one / sum(near) for one in near)]
        chances = [
            prior * TABLE.get((other, word), 1e-9)
            for prior, other in zip(priors, ["<eps>", *given_words], strict=True)
        ]
        score += math.log(sum(chances))
        top = max(chances)
        links.append([(i - 1, j) for i, chance in enumerate(chances) if chance > top * (1 - 1e-9)])
    return links, score


@pytest.mark.parametrize(
    ("flags", "settings"),
    [
        ("-d", (4, 0.08, 1)),
        ("-T 7 -q 0.2 -m 1.3", (7, 0.2, 1.3)),
        ("", (0, None, 1)),
        ("-N", (0, 0, 1)),
    ],
)
@given(st.text("abBc", min_size=1, max_size=6), st.text("xyzw", max_size=6), st.booleans())
def test_forced_alignment_follows_the_formula(
    vigne, flags, settings, given_words, generated, reverse
):
    Path("table").write_text("".join(f"{f}\t{e}\t{math.log(p)}\n" for (f, e), p in TABLE.items()))
    sides = [list(given_words), list(generated)][:: -1 if reverse else 1]
    Path("both").write_text(" ||| ".join(map(" ".join, sides)) + "\n")
    line = vigne("fast_align", "-i", "both", "-f", "table", *flags.split(), *["-r"] * reverse)
    *echoed, links, score = line.split("|||")
    best, expected = by_the_formula(given_words, generated, *settings)
    partners = {j: i for i, j in (link[:: -1 if reverse else 1] for link in Alignment(links))}
    assert [side.split() for side in echoed] == sides
    assert all((partners.get(j, -1), j) in ties for j, ties in enumerate(best))
    assert float(score) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("generated", [1, 0])
def test_each_direction_on_a_real_set(vigne, spanish, generated):
    sides = (path.read_bytes().splitlines() for path in spanish.files)
    Path("both").write_bytes(
        b"".join(s + b" ||| " + t + b"\n" for s, t in zip(*sides, strict=True))
    )
    flags = ["-dov", "-I", 5, "-a", 0.01, "-b", 100] + ["-r"] * (generated == 0)
    links = list(map(Alignment, vigne("fast_align", "-i", "both", *flags).splitlines()))
    assert max(n for one in links for n in Counter(link[generated] for link in one).values()) == 1
    assert evaluate(spanish.test.gold, links, lines=spanish.test.lines).aer < 0.2


def test_the_table_and_the_scores(vigne, tiny):
    pairs = [*tiny.pairs, ("", "rien"), ("the cat sleeps .", "Paul achète du pain")]
    Path("both").write_bytes("".join(f"{s}\t{t}\n" for s, t in pairs).encode())
    scored = vigne(
        "fast_align", "-i", "both", "-d", "-s", "-p", "table", "-t", "-10000"
    ).splitlines()
    assert "final tension: 4\n" in vigne.said
    ratio = vigne.said.split("source length * ")[1].split()[0]
    links, scores = zip(*(line.split(" ||| ") for line in scored), strict=True)
    assert (links[1], links[50]) == ("0-0 2-1 1-2 3-3 4-4 5-5", "")
    table = [line.split("\t") for line in Path("table").read_text(encoding="utf-8").splitlines()]
    totals = Counter()
    for word, _, log in table:
        totals[word] += math.exp(float(log))
    assert {"<eps>", "Marie", "window"} <= totals.keys()
    assert list(totals.values()) == pytest.approx([1] * len(totals), abs=1e-4)
    forced = vigne("fast_align", "-i", "both", "-d", "-f", "table", "-m", ratio).splitlines()
    assert forced[0].startswith("the house is small . ||| la maison est petite . ||| 0-0 1-1 ")
    again = [float(line.split()[-1]) for line in forced]
    assert again[:50] == pytest.approx(list(map(float, scores[:50])), abs=0.1)
    vigne("fast_align", "-i", "both", "-p", "pruned")
    assert 0 < Path("pruned").stat().st_size < Path("table").stat().st_size
    vigne("fast_align", "-i", "both", "-f", "both", fails=["both, line 1", "ln p"])


def test_atools_other_commands(vigne):
    Path("a").write_text("1-0 0-2\n")
    Path("b").write_text("x ||| y ||| 1-0 1-1 2-2\n")
    assert vigne("atools", "-c", "convert", "-i", "a") == "0-2 1-0\n"
    assert vigne("atools", "-c", "invert", "-i", "a") == "0-1 2-0\n"
    assert vigne("atools", "-c", "display", "-i", "a") == " 012\n0..*0\n1*..1\n 012\n\n0-2 1-0\n"
    assert (
        vigne("atools", "-c", "fmeasure", "-i", "a", "-j", "b") == "P: 0.5\nR: 0.333333\nF: 0.4\n"
    )
    vigne("atools", "-c", "union", "-i", "a", fails=["add -j"])


def test_a_real_fast_align_table_gives_fast_aligns_output(vigne, tiny):
    """fast_align cab1e9a wrote both files from the example corpus: -dov -p, and then -d -f."""
    fixtures = Path(__file__).parents[2] / "fixtures"
    Path("both").write_bytes("".join(f"{s} ||| {t}\n" for s, t in tiny.pairs).encode())
    found = vigne("fast_align", "-i", "both", "-d", "-f", fixtures / "fast_align.table")
    assert found == (fixtures / "fast_align.forced").read_text(encoding="utf-8")


def test_any_line_is_a_pair_as_in_fast_align(vigne):
    lines = [b"a|||b c ||| d", b"a ||| b ||| c", b"a\tb\tc", b"a \xc3 ||| b", b"a b", b"a|||b"]
    Path("both").write_bytes(b"\n".join(lines))
    assert vigne("fast_align", "-i", "both", "-t", "-1e3").count("\n") == len(lines)
    assert "both, line 4: not UTF-8" in vigne.said
    Path("table").write_text("a\tb\t-0.1\n")
    printed = vigne("fast_align", "-i", "both", "-f", "table").splitlines()
    starts = ["a|||b c ||| d |||", "a ||| b ||| c |||", "a ||| b ||| c |||", "a \\xc3 ||| b |||"]
    assert all(map(str.startswith, printed, starts))
