"""Learning from gold: the descent, the counts, and what a tuned model remembers."""

from pathlib import Path

import numpy as np
import pytest
from generated import cipher, kernel_input, write_pairs

from vigne import Aligner, Alignment, Gold, Weights, evaluate, read_gold
from vigne.em.observed import add_link_counts
from vigne.io.links.alignment import to_link_rows
from vigne.runtime._counter import COUNT_UNIT
from vigne.tuning.descent import Schedule, fitted, table_inputs


def test_descent_learns_what_no_linear_model_can_and_keeps_the_mirror():
    table = np.random.default_rng(0).normal(3, 5, (2000, 3)).astype(np.float32)
    labels = ((table[:, 1] > 3) ^ (table[:, 2] > 3)).astype(np.float32)
    shares = np.float32(np.arange(2000) < 1500)
    spoilt = np.where(shares, labels, 1 - labels)
    learnt = fitted(
        32, table_inputs(table), spoilt, shares, Schedule(400, 64, 0.02, 0), np.array([0, 2, 1])
    )
    assert np.mean((learnt(table) > 0)[1500:] == labels[1500:]) > 0.95
    assert learnt(table) == pytest.approx(learnt(table[:, [0, 2, 1]]), abs=1e-3)


@pytest.mark.parametrize("whole", [True, False])
def test_gold_links_are_counted(aligner, whole):
    old = aligner._model.translation_model
    vocabulary, sentences = kernel_input(aligner._model, [("the house unheard", "voiture")])
    new = add_link_counts(old, vocabulary.described, sentences, to_link_rows([[(1, 0)]]), 2, whole)
    before, after = (dict(zip(*one.counts.translations[-1], strict=True)) for one in (old, new))
    (the, house, _), (voiture,) = (side["stems"][:, -1].tolist() for side in vocabulary.described)
    changes = {key: n - before.get(key, 0) for key, n in after.items() if n != before.get(key)}
    assert changes == dict.fromkeys([house << 32 | voiture, *[the << 32] * whole], 2 * COUNT_UNIT)


@pytest.fixture(scope="module")
def convention():
    """Gold in which one common word is never linked, for no reason that the text shows."""
    pairs, truth = cipher(300, vocabulary=60)
    word = pairs[0][0].split()[1]
    gold = [
        Gold([(i, j) for i, j in links if source.split()[i] != word])
        for (source, _), links in zip(pairs, truth, strict=True)
    ]
    return Aligner.train(pairs), pairs, gold


def test_a_words_convention_carries_to_other_pairs_and_is_saved(convention, tmp_path):
    aligner, pairs, gold = convention
    tuned = [aligner.tune(pairs[:200], gold[:200], threads=n).aligner for n in (1, 3)]
    assert tuned[0].__getstate__() == tuned[1].__getstate__()
    tuned[0].save(tmp_path / "model")
    tuned[0].weights.save(tmp_path / "weights")
    assert Weights.load(tmp_path / "weights") == tuned[0].weights
    before, after = (
        evaluate(gold[200:], one.align(pairs[200:])).aer
        for one in (aligner, Aligner.load(tmp_path / "model"))
    )
    assert after < before / 2


def test_raw_text_is_tuned_by_its_words(convention):
    _, pairs, gold = convention
    raw = [(f"{source}.", f"{target}.") for source, target in pairs]
    tuning = Aligner.train(raw, tokenize=True).tune(raw[:200], gold[:200], tokenize=True)
    measured = evaluate(gold[:200], tuning.aligner.align(raw[:200], tokenize=True)).aer
    assert tuning.after == pytest.approx(measured, abs=1e-3)  # Tuning counts copies once.
    assert tuning.held_out < tuning.before


def test_gold_for_words_does_not_link_a_word_with_its_partners_comma(convention):
    _, pairs, gold = convention
    raw = [tuple(side.replace(" ", ", ", 2) + "." for side in pair) for pair in pairs]
    tuning = Aligner.train(raw, tokenize=True).tune(raw[:200], gold[:200], tokenize=True)
    found = tuning.aligner.align_offsets(raw[200:], tokenize=True)
    mixed = [
        (source[start] in ",.") != (target[other] in ",.")
        for (source, target), links in zip(raw[200:], found, strict=True)
        for (start, _), (other, _) in links
    ]
    assert tuning.held_out < tuning.before
    assert np.mean(mixed) < 0.05


def test_partial_gold_does_not_teach_to_link_the_words_that_it_leaves_out(spanish):
    aligner, dev = spanish.aligner, spanish.dev
    gold = [Gold([(i, j) for i, j in one.sure if i % 2]) for one in read_gold(dev.gold)]
    tuning = aligner.tune(spanish.corpus, gold, lines=dev.lines, partial_gold=True)
    before, after = (
        evaluate(spanish.test.gold, list(one.align(spanish.corpus))[spanish.test.lines]).aer
        for one in (aligner, tuning.aligner)
    )
    assert tuning.held_out < tuning.before
    assert after < before + 0.01


def test_pairs_that_a_model_was_tuned_on_are_not_learnt_again(convention, tmp_path):
    aligner, pairs, gold = convention
    aligner.tune(pairs[:20], gold[:20]).aligner.save(tmp_path / "model")
    once = Aligner.load(tmp_path / "model")
    with pytest.warns(
        UserWarning, match="on 20 of these 22 pairs, or trained with them pinned, so it stays"
    ):
        assert once.tune(pairs[:22], gold[:22]).aligner.__getstate__() == once.__getstate__()
    with pytest.warns(
        UserWarning,
        match="on 20 of these 97 pairs, or trained with them pinned, so those are left out",
    ):
        more = once.tune(pairs[:100], gold[:100])
    rest = once.tune(pairs[20:100], gold[20:100])
    assert more.before == pytest.approx(rest.before, abs=1e-3)  # but for a copy of a known pair
    with pytest.warns(UserWarning, match="on 97 of these 97 pairs"):
        more.aligner.tune(pairs[:100], gold[:100])


def test_tuning_twice_on_the_same_gold_claims_no_held_out_loss(vigne, convention, tmp_path):
    aligner, pairs, gold = convention
    aligner.tune(pairs[:20], gold[:20]).aligner.save("model")
    Path("gold").write_text("".join(f"{Alignment(one.sure)}\n" for one in gold[:20]))
    report = vigne(
        "tune", *write_pairs(tmp_path, pairs[:20]), "gold", "--model", "model", "-o", "2"
    )
    assert "before tuning" in report and "held-out" not in report


def test_pairs_that_were_pinned_in_training_are_not_held_out(convention):
    _, pairs, gold = convention
    pinned = Aligner.train(pairs, pin=[*gold[:20], *[None] * 280])
    with pytest.warns(
        UserWarning, match="on 20 of these 22 pairs, or trained with them pinned, so it stays"
    ):
        assert np.isnan(pinned.tune(pairs[:22], gold[:22]).held_out)
