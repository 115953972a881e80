"""What is counted of a corpus, and how a model goes on training."""

import random
from collections import Counter

import pytest
from generated import cipher

from vigne import Aligner, Gold, evaluate
from vigne.em import schedule
from vigne.em.stem_schemes import add_views
from vigne.io.corpus import selection
from vigne.runtime.words import StemScheme


def counts_by_stems(translation_model, view):
    sources, targets = (
        ["", "?", *side[view].words.decode().split()] for side in translation_model.stems
    )
    table = translation_model.counts.translations[view]
    keys = ((sources[i], targets[j]) for i, j in zip(table.rows, table.columns, strict=True))
    return dict(zip(keys, table.counts.tolist(), strict=True))


@pytest.fixture
def large_model(tiny, monkeypatch):
    """It has the one view of a very large corpus."""
    with monkeypatch.context() as patch:
        patch.setattr(schedule, "_choose_views", lambda size: [StemScheme(5, whole_from=2)])
        return Aligner.train(tiny.pairs)


@pytest.mark.parametrize(("letters", "part"), [(3, slice(3)), (-3, slice(-3, None))])
def test_an_added_view_sums_the_counts_of_the_last(large_model, letters, part):
    old = large_model._model.translation_model
    new, expected = add_views(old, [StemScheme(letters)]), Counter()
    for (source, target), count in counts_by_stems(old, -1).items():
        expected[source[part], target[part]] += count
    assert counts_by_stems(new, 0) == expected
    assert counts_by_stems(new, -1) == counts_by_stems(old, -1)
    for before, after in zip(old.counts.fertilities, new.counts.fertilities, strict=True):
        assert before.counts.sum() == after.counts.sum()


def test_a_large_model_learns_a_small_text_by_its_stems(large_model, tiny, tmp_path):
    """Each new word occurs once, and only its first three letters tell its partner."""
    chance, pairs, gold = random.Random(0), [], []
    for _ in range(60):
        roots = chance.sample("bcdfghjklm", 4)
        order = chance.sample(range(4), 4)
        endings = ("".join(chance.choices("nprstvwxz", k=4)) for _ in range(8))
        source = [f"{root}a{root}{next(endings)}" for root in roots]
        target = [f"o{chr(ord(roots[i]) + 13)}u{next(endings)}" for i in order]
        pairs.append((source, target))
        gold.append(Gold([(i, j) for j, i in enumerate(order)]))
    large_model.train_more(pairs, new_language=True).save(tmp_path / "more")
    more, both = Aligner.load(tmp_path / "more"), Aligner.train([*tiny.pairs, *pairs])
    assert evaluate(gold, more.align(pairs)).aer <= evaluate(gold, both.align(pairs)).aer + 0.02
    assert evaluate(tiny.gold, more.align(tiny.pairs)).aer < 0.1


def test_pairs_of_random_words_do_not_fill_the_tables(monkeypatch):
    monkeypatch.setattr(selection, "COMMON_WORDS", 200)
    monkeypatch.setattr(selection, "NOISE_CELLS", 0)
    pairs, truth = cipher(300, vocabulary=60)
    chance = random.Random(0)
    sides = [["".join(chance.choices("ghijklmnop", k=9)) for _ in range(20)] for _ in range(600)]
    junk = list(zip(sides[::2], sides[1::2], strict=True))
    aligner = Aligner.train([*junk, *pairs])
    assert aligner.info()["pairs"] == 600
    assert aligner.info()["tables"]["whole words"]["counts"] < 300 * 20 * 20 / 10
    assert evaluate(list(map(Gold, truth)), aligner.align(pairs)).aer < 0.05


def test_only_a_huge_corpus_drops_larger_counts():
    chunks = [range(start, start + 1000) for start in range(0, 64_000, 1000)]
    least = [schedule.plan(10**power, chunks).steps[-1].least_count for power in (8, 9, 10, 12)]
    assert least == pytest.approx([0.005, 0.005, 0.02, 0.02])
