import json
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vigne import Alignment, Gold
from vigne.tuning.evaluation.detail import evaluate_detail
from vigne.tuning.evaluation.link_types import TYPES, link_types, outcomes

links = st.sets(st.tuples(st.integers(0, 6), st.integers(0, 6)), max_size=9)


def test_link_types_worked_out_on_paper():
    found = Alignment("0-0 1-1 1-2 2-3 4-3 5-4 5-5 6-5 7-6 7-7 7-8 7-10 8-11 9-11 10-11")
    assert link_types(found, (13, 12)) == {
        **{"1-to-1": 1, "1-to-2": 1, "2-to-1 with a gap": 1, "m-to-n": 1},
        **{"1-to-4+ with a gap": 1, "3-to-1": 1, "1-to-0": 3, "0-to-1": 1},
    }


@given(links)
def test_the_other_direction_has_the_mirrored_types(some):
    found, mirrored = link_types(some, (7, 8)), link_types({(j, i) for i, j in some}, (8, 7))
    assert found.keys() <= set(TYPES)
    for name in TYPES[:-1]:
        sizes, space, gap = name.partition(" ")
        assert found[name] == mirrored["-".join(sizes.split("-")[::-1]) + space + gap]


@pytest.mark.parametrize(
    ("gold", "found", "expected"),
    [
        ("0-1", "0-1 1-1", ("1-to-1", "correct")),
        ("0-1", "0-1 0-9", ("1-to-1", "correct")),  # 0-9 is possible
        ("0-1", "0-1 0-2", ("1-to-1", "redundant")),
        ("0-1", "0-2", ("1-to-1", "incorrect")),
        ("0-1", "", ("1-to-1", "incorrect")),
        ("0-1 0-2", "0-1 0-2", ("1-to-2", "correct")),
        ("0-1 0-2", "0-1 0-2 0-3", ("1-to-2", "redundant")),
        ("0-1 0-2", "0-2", ("1-to-2", "incomplete-missing")),
        ("0-1 0-3", "0-1 0-2", ("1-to-2 with a gap", "incomplete-redundant")),
        ("0-1 0-3", "0-2", ("1-to-2 with a gap", "incorrect")),
        ("0-1 0-2 0-3", "0-2", None),
    ],
)
def test_each_outcome(gold, found, expected):
    classes = outcomes(Gold(Alignment(gold), [(0, 9)]), Alignment(found), 0)
    assert list(classes) == [expected] * bool(expected)


def test_a_report_worked_out_on_paper(vigne):
    Path("gold").write_text("0-0 0-1 1-1\n0-0 1-1\n")
    Path("links").write_text("5-5\n0-0 1-0 1-1\n0-0 1-1\n")
    Path("other").write_text("\n1-1\n1-1 2-2\n")
    Path("text").write_text("a ||| b\na b c ||| a b\na b ||| a b c d\n")
    command = "eval", "gold", "links", "--lines", "1:", "--against", "other", "--against-one-based"
    found = json.loads(vigne(*command, "--json"))
    # A sample is the first pair twice, the second twice, or both.
    assert found["scores"]["links"]["aer"] == pytest.approx({"value": 0.2, "low": 0, "high": 1 / 3})
    assert found["scores"]["links"]["fully_connected_f"] == {"value": 1, "low": 1, "high": 1}
    assert found["scores"]["against"]["fully_connected_f"]["value"] == pytest.approx(2 / 3)
    recall = {"value": 0.2, "low": 0, "high": 1 / 3, "p": 0.5}
    assert found["differences"]["recall"] == pytest.approx(recall, abs=0.02)
    assert found["agreement"] == pytest.approx(6 / 8)
    assert +Counter(found["link_types"]["against"]) == {"1-to-1": 3, "1-to-0": 1, "0-to-1": 1}
    assert +Counter(found["micro"]["links"]["target"]["1-to-1"]) == {"correct": 2, "redundant": 1}
    rows = [" ".join(row.split()) for row in vigne(*command, "--source", "text").splitlines()]
    assert "AER 20.00% 0.00 to 33.33 25.00% 0.00 to 50.00 -5.00 -16.67 to +0.00" in rows[1]
    assert "0-to-1 2 33.33% 2 33.33% 3 37.50%" in rows
    assert "source 1-to-2 1 0.00% 0.00% 100.00% 0.00% 0.00%" in rows

    Path("other").write_text("\n1-1\n3-1\n")
    vigne(*command, "--source", "text", fails=["other, line 3"])
    vigne(*command[:6], "gold", fails=["gold", "picks 1"])
    vigne(*command, "--alpha", 3, fails=["from 0 to 1"])


def test_partial_gold_is_applied_before_completing():
    found = evaluate_detail([Gold([(0, 0), (1, 1)])], [[(0, 0), (0, 2), (1, 2)]], partial_gold=True)
    assert found.scores["links"]["fully_connected_f"].value == pytest.approx(2 / 3)
    assert (found.differences, found.agreement) == ({}, None)


def test_rule_f_worked_out_on_paper(vigne):
    # Without the link of b, the rules of S and of B give way to one for S that holds b and y.
    for name, text in {
        "text": "c ||| z\na b ||| x y\n",
        "trees": "(S (A a) (B b))\n",
        "gold": "0-0 1-1\n",
        "links": "\n0-0\n",
    }.items():
        Path(name).write_text(text)
    command = "eval", "gold", "links", "--lines", "1:", "--source-parse", "trees", "--parsed", "1:"
    found = json.loads(vigne(*command, "--source", "text", "--json"))
    assert found["scores"]["links"]["rule_f"]["value"] == pytest.approx(2 * 1 / (2 + 3))
    assert "rule F(0.5)" in vigne(*command, "--source", "text")
    vigne(*command, fails=["--source"])


def test_labels_and_tags_worked_out_on_paper(vigne):
    words = [
        ("the", "DET", 2, "det"),
        ("man", "NOUN", 3, "arg"),
        ("gave", "VERB", 0, "root"),
        ("up", "ADP", 3, "prt"),
        ("the", "DET", 6, "det"),
        ("game", "NOUN", 3, "arg"),
    ]
    rows = ("{}\t{}\t_\t{}\t_\t_\t{}\t{}\t_\t_\n".format(n, *w) for n, w in enumerate(words, 1))
    Path("parse").write_text("".join(rows))
    Path("text").write_text("the man gave up the game ||| mannen slutade det spelet\n")
    Path("gold").write_text("0-0 1-0 2-1 3-1 4-2 5-3\n")
    Path("links").write_text("1-0\n")
    command = "eval", "gold", "links", "--source", "text", "--source-parse", "parse"
    found = json.loads(vigne(*command, "--json"))
    assert [(name, *row.values()) for name, row in found["labels"]["source"].items()] == [
        ("prt", 1, 1, 0.5, 2 / 3),
        ("det", 2, 1, 0.5, 1 / 3),
        ("arg", 2, 0, 0, 0),
    ]
    assert [(name, *row.values()) for name, row in found["tags"]["links"]["source"].items()] == [
        ("DET", 2, 0, 0.5),
        ("NOUN", 2, 0.5, 0),
        ("ADP", 1, 0, 0),
        ("VERB", 1, 0, 1),
    ]
    assert vigne(*command).split()[-4:] == ["VERB", "1", "0.00%", "100.00%"]
