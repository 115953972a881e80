"""Links that the user gives come back as given, and the rest make way."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vigne as api
from vigne import Aligner, Alignment, VigneError
from vigne.io.links.alignment import iter_alignments, to_link_rows
from vigne.io.links.pins import apply_pins
from vigne.io.links.probabilities import LinkProbabilities
from vigne.runtime.ragged import RaggedArray

LINKS = st.sets(st.tuples(st.integers(0, 4), st.integers(0, 4)), max_size=6)


@given(st.lists(st.tuples(LINKS, LINKS, st.booleans()), min_size=1, max_size=4))
def test_pinning_equals_its_twin(pairs):
    found, pinned, whole = zip(*pairs, strict=True)
    pins = [to_link_rows(pinned), RaggedArray.from_lists([1] * one for one in whole)]
    result = apply_pins(LinkProbabilities.certain(to_link_rows(found)), pins, ())
    for links, (own, kept, is_whole) in zip(iter_alignments(result.links()), pairs, strict=True):
        free = {(i, j) for i, j in own if all(i != k and j != n for k, n in kept)}
        assert links == Alignment(kept if is_whole else kept | free)


@pytest.mark.parametrize("preset", ["default", "linear", "ibm2", "llr"])
def test_given_lines_come_back_as_given(vigne, tiny, preset):
    Path("pins").write_text("0-4 4-0 1?1\n\n - \r\n" + "\n" * 47)
    lines = vigne("align", tiny.source, tiny.target, "--preset", preset, "--pin", "pins").split(
        "\n"
    )
    assert (lines[0], lines[2]) == ("0-4 4-0", "")
    assert "0-0" in lines[1] and len(lines) == 51


def test_the_rest_is_aligned_round_partial_pins(tiny):
    aligner, pair = Aligner.train(tiny.pairs), [("the house the car", "la maison la voiture")]
    assert str(*aligner.align(pair)) == "0-0 1-1 2-2 3-3"
    assert str(*aligner.align(pair, pin=["0-2"], partial_pin=True)) == "0-2 1-1 2-0 3-3"
    assert str(*aligner.align(pair, pin=[None])) == "0-0 1-1 2-2 3-3"


def test_a_pin_carries_to_other_pairs_in_training():
    pairs = [("a b", "x y")] * 10 + [("c d", "z w"), ("c", "z")] * 10
    assert str(api.align(pairs)[9]) == "0-0 1-1"
    assert str(api.align(pairs, pin=["0-1 1-0"] * 5 + [None] * 25)[9]) == "0-1 1-0"


def test_pins_are_certain_in_every_output(vigne, tiny):
    Path("pins").write_text("1-3\n" + "\n" * 49)
    first = vigne(
        "align", tiny.source, tiny.target, "--pin", "pins", "--partial-pin", "--nbest", 3
    ).split("\n")[0]
    record = json.loads(first)
    assert record["probabilities"][record["links"].index([1, 3])] == 1
    assert all([1, 3] in one["links"] and [1, 1] not in one["links"] for one in record["nbest"])


def test_pins_count_words_and_keep_the_links_between_their_tokens(tiny):
    aligner, pair = Aligner.train(tiny.pairs, tokenize=True), [("the house.", "la maison.")]
    [spans] = aligner.align_offsets(pair, tokenize=True, pin=["1-1"])
    assert spans == [((4, 9), (3, 9)), ((9, 10), (9, 10))]
    with api.Corpus(pair, tokenize=True, pin=["0-1"]) as corpus:
        assert str(*aligner.align(corpus)) == "0-1"


def test_pins_that_do_not_fit_are_refused(vigne, tiny):
    Path("pins").write_text("\n0-99\n" + "\n" * 48)
    vigne("align", tiny.source, tiny.target, "--pin", "pins", fails=["pins, line 2", "outside"])
    Path("pins").write_text("0-0\n")
    vigne("align", tiny.source, tiny.target, "--pin", "pins", fails=["50", "pins"])
    vigne("align", tiny.source, tiny.target, "--pin", "pins", "-o", "pins", fails=["pins"])
    vigne("align", tiny.source, tiny.target, "--partial-pin", fails=["--pin"])
    with pytest.raises(VigneError, match="pin"):
        api.tune(tiny.source, [api.Gold([(0, 0)])] * 50, target=tiny.target, pin=np.full(50, None))


def test_a_dash_is_gold_without_links_and_an_empty_line_is_none(vigne, tiny):
    gold = tiny.gold.read_text().split("\n")
    rates = []
    for mark in "", "-":
        Path("gold").write_text("\n".join([*gold[:40], *[mark] * 10]) + "\n")
        rates.append(api.tune(tiny.source, "gold", target=tiny.target).before)
    assert rates[0] < 0.05 < 0.1 < rates[1]
