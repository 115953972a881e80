"""Learning from a teacher. Here it is a model that was tuned on gold, so no encoder is needed."""

from dataclasses import replace

import numpy as np
import pytest

from vigne import Aligner, Corpus, Weights, evaluate, read_gold
from vigne.aligner import get_model
from vigne.io.corpus.stored import get_stored
from vigne.runtime.execution import Execution
from vigne.tuning import teaching


def taught(corpus, student, teacher, size, threads=1):
    models = get_model(student), get_model(teacher)
    return Aligner(teaching.teach(*models, size, get_stored(corpus), Execution(threads=threads)))


@pytest.fixture(scope="module")
def teacher(spanish):
    return spanish.aligner.tune(spanish.corpus, spanish.dev.gold, lines=spanish.dev.lines).aligner


def test_the_scorer_comes_nearer_to_the_teacher_than_counts_alone(spanish, teacher):
    student = taught(spanish.corpus, spanish.aligner, teacher, 400)
    counts_alone = student.using(weights=Weights.default())
    gold = read_gold(spanish.test.gold)
    before, counted, after = (
        evaluate(gold, one.align(spanish.corpus), lines=spanish.test.lines).aer
        for one in (spanish.aligner, counts_alone, student)
    )
    assert after < min(before, counted)
    assert student.weights == replace(Weights.default(), network=student.weights.network)


def test_any_threads_give_the_same_model(spanish, teacher, tmp_path):
    for threads in 1, 3:
        student = taught(spanish.corpus, spanish.aligner, teacher, 250, threads)
        student.save(tmp_path / str(threads))
    assert student.weights.network != Weights.default().network
    assert (tmp_path / "1").read_bytes() == (tmp_path / "3").read_bytes()


def test_no_pair_is_described_by_counts_of_its_own_links(spanish, teacher, monkeypatch):
    """Nor by those of its copies."""
    lines = (path.read_text("utf-8").splitlines()[:60] for path in spanish.files)
    pairs, counted, described = list(zip(*lines, strict=True)) * 3, [], []
    count, describe = teaching.add_link_counts, teaching.Examples.of

    def count_and_record(translation_model, words, sentences, *arguments):
        counted.append(set(map(tuple, sentences[0].lists())))
        return count(translation_model, words, sentences, *arguments)

    def describe_and_record(model, gold):
        described.append(set(map(tuple, gold.batch.sentences[0].lists())))
        assert described[-1].isdisjoint(counted[-1])
        return describe(model, gold)

    monkeypatch.setattr(teaching, "add_link_counts", count_and_record)
    monkeypatch.setattr(teaching.Examples, "of", describe_and_record)
    with Corpus(pairs) as corpus:
        taught(corpus, spanish.aligner, teacher, len(pairs))
    assert len(set().union(*described)) == 60


def test_a_small_or_empty_sample_leaves_the_scorer_alone(spanish, teacher):
    assert taught(spanish.corpus, spanish.aligner, teacher, 20).weights == Weights.default()
    with Corpus([(f"w{n} x{n}", "") for n in np.arange(200)]) as corpus:
        assert taught(corpus, spanish.aligner, teacher, 200).weights == Weights.default()
