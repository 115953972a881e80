import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nltk.translate import Alignment as NltkAlignment
from nltk.translate.metrics import alignment_error_rate

from vigne import Evaluation, Gold, evaluate
from vigne.tuning.evaluation.bootstrap import compare, interval
from vigne.tuning.evaluation.metrics import completed, fully_connected_counts, rates

links = st.sets(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=1)


@given(st.lists(st.tuples(links, links, links), min_size=1, max_size=4))
def test_aer_is_nltks(sentences):
    def as_one_pair(sets):
        return NltkAlignment((5 * n + i, j) for n, some in enumerate(sets) for i, j in some)

    sure, maybe, found = zip(*sentences, strict=True)
    possible = map(set.union, sure, maybe)
    expected = alignment_error_rate(*map(as_one_pair, (sure, found, possible)))
    assert evaluate(map(Gold, sure, maybe), found).aer == pytest.approx(expected)


def test_scores_worked_out_on_paper(vigne, tmp_path):
    (tmp_path / "gold").write_text("0-0 1-1 2?2\n0-1 1p0\n")
    (tmp_path / "links").write_text("9-9\n0-0 2-2 3-1\n1-0 1-1\n\n")
    command = "eval", "gold", "links", "--lines", "1:3"
    assert json.loads(vigne(*command, "--json", "--alpha", 0.25)) == pytest.approx(
        {"aer": 1 - 4 / 8, "precision": 3 / 5, "recall": 1 / 3, "f": 1 / (0.25 / 0.6 + 0.75 * 3)}
    )
    assert json.loads(vigne(*command, "--json", "--partial-gold"))["precision"] == 3 / 4
    assert vigne(*command).split()[:2] == ["AER", "50.00%"]
    assert vigne(*command[:3], "--lines=-3:-1") == vigne(*command)
    vigne(*command[:3], fails=["links, line 3", "--lines"])
    vigne(*command[:4], "1:4", fails=["picks 3", "has 2"])
    vigne(*command[:4], "2:9", fails=["of its 4 lines"])
    vigne(*command, "--alpha", 2, fails=["from 0 to 1"])


def test_no_links_score_nothing():
    assert evaluate([Gold([(0, 0)])], [[]]) == Evaluation(1, 0, 0, 0)


def test_f_of_a_published_precision_and_recall():
    both = 7587 * 7814
    _, *found = rates(np.array([78_140_000, 75_870_000, both, both]), 0.5)
    assert np.round(found, 4).tolist() == [0.7587, 0.7814, 0.7699]


@given(links, links)
def test_with_only_sure_links_aer_is_one_minus_f(sure, found):
    scores = evaluate([Gold(sure)], [found])
    assert scores.aer == pytest.approx(1 - scores.f)


@given(links)
def test_completing_is_closing_every_corner(some):
    closed = set(some)
    for _ in range(4):
        closed |= {(i, m) for i, j in closed for k, m in closed if (k, j) in closed}
    assert completed(some) == closed


def test_fully_connected_counts_worked_out_on_paper():
    # The sure links gain 1-0, and the output 0-1 and 3-3. Possible links connect nothing.
    gold = Gold([(0, 0), (0, 1), (1, 1), (2, 2)], [(2, 3), (3, 2)])
    found = [(0, 0), (1, 0), (1, 1), (2, 2), (2, 3), (3, 2)]
    assert fully_connected_counts(gold, found) == (8, 5, 5, 7)


def test_the_bootstrap_against_the_binomial():
    right, wrong = (1, 1, 1, 1), (1, 1, 0, 0)
    half = [right, wrong] * 50
    # The middle 95% of 100 tosses of a coin have 40 to 60 heads.
    assert interval(half, "aer") == pytest.approx((0.5, 0.4, 0.6))
    assert interval(half, lambda sums: sums[..., 2]) == (50, 40, 60)
    assert compare(half, half, "f") == (0, 0, 0, 1)
    # Three pairs are better, and a sample misses them all with probability 0.97^100.
    better = [right] * 6 + half[6:]
    found = compare(better, half, "aer")
    assert found[:3] == pytest.approx((-0.03, -0.07, 0))
    assert found.p == pytest.approx(2 * 0.97**100, abs=0.015)
    assert found == compare(better, half, "aer") != compare(better, half, "aer", seed=1)


def test_gold_with_pairs_that_nobody_looked_at_gets_a_note(vigne):
    Path("links").write_text("0-0\n" * 3)
    for other, is_noted in ("", True), ("-", False):
        Path("gold").write_text(f"0-0\n{other}\n0-0\n")
        assert "20.00%" in vigne("eval", "gold", "links")
        assert ("1 of 3 pairs have no gold" in vigne.said) == is_noted
