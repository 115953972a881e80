"""Gold that is repeated, given in other forms, or not about the links that it is held against."""

from itertools import accumulate
from pathlib import Path

import pytest

import vigne as api
from vigne import Gold, VigneError, VigneWarning, evaluate, read_gold


@pytest.fixture(scope="module")
def dev(spanish):
    """The dev pairs, their gold, and the default model's links."""
    sides = (
        Path(file).read_text("utf-8").splitlines()[spanish.dev.lines] for file in spanish.files
    )
    pairs = list(zip(*sides, strict=True))
    return pairs, read_gold(spanish.dev.gold), list(spanish.aligner.align(pairs))


@pytest.mark.parametrize("method", ["network", "logistic"])
def test_copies_and_near_copies_of_gold_count_once(spanish, dev, method):
    pairs, gold = dev[0][:15], dev[1][:15]
    varied = [(source.upper(), f"{target} 12") for source, target in pairs]
    once, thrice = (
        spanish.aligner.tune(text, gold * (len(text) // 15), method=method)
        for text in (pairs, pairs + varied + pairs)
    )
    assert (thrice.before, thrice.held_out) == (once.before, once.held_out)
    assert thrice.aligner.weights == once.aligner.weights


@pytest.mark.parametrize(("first", "message"), [(0, "gold of other lines"), (60, "about lines 5")])
def test_gold_of_other_lines_is_refused(spanish, dev, first, message):
    pairs, gold, _ = dev
    slipped = [*gold[:first], *gold[first + 1 :], gold[first]]
    in_range = [
        [(i, j) for i, j in pair.sure if i <= source.count(" ") and j <= target.count(" ")]
        for pair, (source, target) in zip(slipped, pairs, strict=True)
    ]
    with pytest.raises(VigneError, match=message):
        spanish.aligner.tune(pairs, in_range)


def test_tune_takes_text_as_align_does_and_gold_as_strings(aligner, tiny):
    sources, targets = zip(*tiny.pairs[:8], strict=True)
    lines = tiny.gold.read_text().splitlines()[:8]
    tunings = [
        aligner.tune(tiny.pairs[:8], read_gold(tiny.gold)[:8], method="logistic"),
        aligner.tune(sources, targets, lines, method="logistic"),
        aligner.tune(sources, target=targets, gold=lines, method="logistic"),
        api.tune(sources, targets, gold=lines, aligner=aligner, method="logistic"),
    ]
    assert all(tuning.aligner.weights == tunings[0].aligner.weights for tuning in tunings)
    for arguments in (sources,), (sources, targets, targets, lines):
        with pytest.raises(TypeError, match=r"tune\(source, target, gold\)"):
            aligner.tune(*arguments)


def test_gold_as_strings_has_possible_links_and_unlinked_pairs():
    scores = evaluate(["0-0 1?1", "-", [(0, 1)]], [[(0, 0), (1, 1)], [(0, 0)], []])
    assert (scores.precision, scores.recall) == (2 / 3, 1 / 2)
    with pytest.raises(VigneError, match="line 2: '0:1' is not links"):
        evaluate(["0-0", "0:1"], [[], []])


def test_pairs_that_nobody_looked_at_are_not_scored(dev, recwarn):
    _, gold, links = dev
    begun = [*gold[:20], *[None] * (len(gold) - 20)]
    assert evaluate(begun, links, partial_gold=True) and not recwarn
    with pytest.warns(VigneWarning, match="are not scored"):
        assert evaluate(begun, links) == evaluate(gold[:20], links[:20])


def test_swapped_gold_is_refused(dev):
    _, gold, links = dev
    with pytest.raises(VigneError, match="looks swapped"):
        evaluate([[link[::-1] for link in pair.sure] for pair in gold], links)


@pytest.mark.parametrize(
    ("first", "slip", "message"),
    [(0, 1, "lines 1 to .* one line later"), (60, 1, "lines 5"), (0, -3, "3 lines earlier")],
)
def test_gold_that_has_slipped_is_not_scored(dev, first, slip, message):
    _, gold, links = dev
    slipped = [*gold[:first], *gold[first:][slip:], *gold[first:][:slip]]
    with pytest.raises(VigneError, match=message):
        evaluate(slipped, links)


def test_poor_links_are_scored(dev):
    pairs, gold, _ = dev
    lengths = ([len(side.split()) for side in pair] for pair in pairs)
    diagonal = [
        [(j * sources // targets, j) for j in range(targets)] for sources, targets in lengths
    ]
    assert 0.5 < evaluate(gold, diagonal).aer < 0.9


def test_links_between_pieces_are_refused(dev):
    """Every word of seven letters or more is two pieces."""
    pairs, gold, links = dev
    between_pieces = []
    for pair, output in zip(pairs, links, strict=True):
        sources, targets = (
            [0, *accumulate(1 + (len(word) >= 7) for word in side.split())] for side in pair
        )
        between_pieces.append([(sources[i], targets[j]) for i, j in output])
    with pytest.raises(VigneError, match="count tokens or pieces"):
        evaluate(gold, between_pieces)
    assert evaluate([Gold(pair.sure[: len(pair.sure) // 2]) for pair in gold], links).recall > 0.7


def test_a_file_of_tokens_is_refused_only_against_gold_between_words(vigne, tiny, model):
    raw = (f"{source} ||| {target}\n".replace(" .", ".") for source, target in tiny.pairs)
    Path("raw").write_text("".join(raw), "utf-8")
    vigne("align", "raw", "--model", model, "-o", "words")
    vigne("align", "raw", "--model", model, "--format", "tokens", "-o", "tokens")
    vigne("eval", "words", "tokens", fails=["count tokens or pieces"])
    assert "AER" in vigne("eval", tiny.gold, "tokens")
