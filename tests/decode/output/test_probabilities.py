"""Link probabilities, n-best lists and the scores of pairs."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from generated import cipher, pairs, random_weights, search_for, seeds, vector_for, write_pairs
from hypothesis import given

import vigne as package
from vigne import Aligner, Alignment, Corpus, evaluate


@given(pairs(6), seeds)
def test_a_links_gain_is_that_when_it_was_added_or_else_at_the_end(aligner, pair, seed):
    weights = random_weights(seed, beam=1 + seed % 3)
    search = search_for(aligner, pair, weights)
    _, gains, chosen = search.weigh()
    [(_, taken)] = search.nbest(0, 1)
    assert np.flatnonzero(chosen).tolist() == sorted(taken)
    for link, gain in enumerate(gains):
        before = taken[: taken.index(link)] if link in taken else taken
        expected = search.link_gains.gains(before, link) @ vector_for(search.link_gains, weights)
        assert gain == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("tokenize", [False, True])
def test_jsonl_says_what_python_does(vigne, aligner, model, tiny, tmp_path, tokenize):
    some = [*tiny.pairs[:9], ("", "la"), ("the red,house.", "la maison-rouge.")]
    flag = "--tokenize" if tokenize else "--no-tokenize"
    command = "align", *write_pairs(tmp_path, some), "--model", model, flag
    plain = list(map(json.loads, vigne(*command, "--format", "jsonl").splitlines()))
    listed = list(map(json.loads, vigne(*command, "--nbest", 5).splitlines()))
    found = aligner.align_weighted(Corpus(some, tokenize=tokenize), nbest=5)
    for pair, links, line, more, one in zip(
        some, vigne(*command).splitlines(), plain, listed, found, strict=True
    ):
        nbest = more.pop("nbest")
        assert line == more
        assert list(line) == ["links", "probabilities", "score"]
        assert Alignment(line["links"]) == Alignment(links) == one.links == one.nbest[0][0]
        assert line["probabilities"] == pytest.approx(one.probabilities, abs=1e-4)
        assert line["score"] == pytest.approx(one.score, abs=1e-4)
        assert [Alignment(item["links"]) for item in nbest] == [a for a, _ in one.nbest]
        assert sum(item["probability"] for item in nbest) == pytest.approx(1, abs=1e-3)
        matrix = one.to_numpy()
        assert matrix.shape == tuple(len(side.split()) for side in pair)
        assert matrix[one.links.to_numpy(matrix.shape)].tolist() == one.probabilities
    vigne(*command, "--nbest", 2, "--format", "words", fails=["choose jsonl"])
    vigne(*command, "--nbest", -1, fails=["nbest is -1"])


def test_the_least_probability_trades_precision_for_recall(spanish):
    low, usual, high = (
        evaluate(spanish.dev.gold, one.align(spanish.corpus), lines=spanish.dev.lines)
        for one in (spanish.aligner.using(min_probability=least) for least in (0.2, 0, 0.9))
    )
    assert low.precision < usual.precision < high.precision
    assert low.recall > usual.recall > high.recall


def test_tuning_calibrates_whatever_the_scale_of_the_weights(spanish):
    gold, old = package.read_links(spanish.test.gold), spanish.aligner.weights
    features = {name: 50 * weight for name, weight in old.features.items()}
    scaled = spanish.aligner.using(weights=replace(old, features=features))
    tuned = scaled.tune(spanish.corpus, spanish.dev.gold, lines=spanish.dev.lines).aligner

    def overconfidence(aligner):
        found = list(aligner.align_weighted(spanish.corpus))[spanish.test.lines]
        right = [n in links for one, links in zip(found, gold, strict=True) for n in one.links]
        return np.mean([p for one in found for p in one.probabilities]) - np.mean(right)

    assert abs(overconfidence(tuned)) < 0.03 < overconfidence(scaled)


def test_scores_tell_translations_from_the_rest(vigne, tmp_path):
    good, _ = cipher(3000, vocabulary=300)
    good = [pair for pair in good if pair[0].count(" ") > 7]
    sources, targets = zip(*good[:20], strict=True)
    bad = [*zip(sources, targets[1:], strict=False), *zip(sources, sources, strict=True)]
    bad += [(s, " ".join(t.split()[:2])) for s, t in good[:20]] + [("", ""), ("a", "")]
    Aligner.train(good).save("model")
    command = "score", *write_pairs(tmp_path, good[:50] + bad), "--model", "model"
    scores = list(map(float, vigne(*command, "--keep", "kept").split()))
    assert 1 >= min(scores[:50]) > max(scores[50:]) >= scores[-1] == 0
    assert min(scores[:50]) > 0.5 > np.quantile(scores[50:], 0.9)
    passed = [pair for pair, score in zip(good[:50] + bad, scores, strict=True) if score >= 0.5]
    assert Path("kept").read_text().splitlines() == list(map("\t".join, passed))
    vigne(*command, "--keep", "one", "--keep", "other", "--threshold", 0)
    assert Path("other").read_text() == (tmp_path / "text.trg").read_text()
    in_python = package.score(good[:50] + bad, aligner=Aligner.load("model"))
    assert list(in_python) == pytest.approx(scores, abs=1e-4)
    vigne(*command, "--keep", tmp_path / "text.src", fails=["would overwrite"])
    vigne(*command, "--threshold", "nan", fails=["from 0 to 1"])


def test_raw_text_is_kept_as_it_was(vigne, model):
    Path("raw").write_text("The house, red!\tLa maison (rouge) !\n")
    vigne("score", "raw", "--model", model, "--tokenize", "--threshold", 0, "--keep", "kept")
    assert Path("kept").read_text() == Path("raw").read_text()


def test_links_by_position_alone_are_no_evidence(spanish):
    [unknown] = package.score([("qq ww ee rr tt", "zzz xxx ccc vvv bbb")], aligner=spanish.aligner)
    sources, targets = (path.read_text("utf-8").splitlines()[-100:] for path in spanish.files)
    right, wrong = (
        np.array(list(package.score(zip(sources, some, strict=True), aligner=spanish.aligner)))
        for some in (targets, targets[::-1])
    )
    assert unknown < 0.5
    assert np.mean(wrong >= 0.5) < 0.15 < 0.9 < np.mean(right >= 0.5)


def test_jsonl_can_be_read_and_the_least_probability_holds_everywhere(vigne, tiny, model):
    files = tiny.source, tiny.target, "--model", model
    vigne("align", *files, "--nbest", 2, "-o", "links.jsonl")
    assert vigne("convert", "links.jsonl") == vigne("align", *files)
    assert len(vigne("lexicon", *files, "--min-probability", 0.99)) < len(vigne("lexicon", *files))


def test_notes_on_input_that_is_missing_or_of_no_use(vigne, tiny):
    Path("other").write_text("rot\trosso\n")
    vigne("align", tiny.source, tiny.target, "--dictionary", "other")
    assert "no entry of the dictionary" in vigne.said
    vigne("align", tiny.source, tiny.target, "--preset", "anchored")
    assert "count on dependencies" in vigne.said
