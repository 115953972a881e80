import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from nltk.translate import Alignment as NltkAlignment
from nltk.translate.metrics import alignment_error_rate

from vigne import Gold, Scores, evaluate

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
    assert evaluate([Gold([(0, 0)])], [[]]) == Scores(1, 0, 0, 0)
