"""A model is used only with the languages that it was trained on, in the same order."""

import gzip
from itertools import islice
from pathlib import Path

import pytest
from generated import write_pairs

from vigne import Aligner, VigneError


def read_pairs(data, name, size=300):
    sides = []
    for side in "src", "trg":
        with gzip.open(data / "gold" / name / f"train.{side}.gz", "rt", encoding="utf-8") as file:
            sides.append([line.strip() for line in islice(file, size)])
    return list(zip(*sides, strict=True))


@pytest.mark.parametrize("command", ["align", "filter", "lexicon", "train", "tune"])
def test_swapped_sides_are_refused_before_anything_is_written(vigne, tiny, model, command):
    Path("own").write_bytes(model.read_bytes())
    Path("gold").write_text("0-0\n" * 50)
    rest = {
        "filter": ["-o", "a", "-o", "b"],
        "train": ["-o", "own"],
        "tune": ["gold", "-o", "own"],
    }.get(command, ["-o", "out"])
    vigne(command, tiny.target, tiny.source, *rest, "--model", "own", fails=["other way round"])
    assert Path("own").read_bytes() == model.read_bytes()


@pytest.mark.parametrize("name", ["0.1.0/default", "0.2.0/hmm"])
def test_models_of_earlier_releases_know_their_order_too(tiny, name):
    aligner = Aligner.load(Path(__file__).parents[1] / "releases" / f"{name}.vigne.xz")
    with pytest.raises(VigneError, match="other way round"):
        list(aligner.align(pair[::-1] for pair in tiny.pairs))


def test_a_related_language_is_refused_and_another_topic_is_not(data):
    aligner = Aligner.train(read_pairs(data, "hansards"))
    novel = [pair[::-1] for pair in read_pairs(data, "alibi-fren")]
    for size in 5, 30, 300:
        assert len(list(aligner.align(novel[:size]))) == size
    for name in "xlwa-enes", "xlwa-enit", "xlwa-enru":
        with pytest.raises(VigneError, match=r"another language.* the target's"):
            list(aligner.align(read_pairs(data, name)))


def test_a_new_language_can_be_taught_on_purpose(vigne, tiny, model, tmp_path):
    files = write_pairs(tmp_path, [(source, target[::-1]) for source, target in tiny.pairs])
    vigne("align", *files, "--model", model, fails=["another language", "train a model"])
    vigne("train", *files, "--model", model, "-o", "both", fails=["pass --new-language"])
    vigne("train", *files, "--model", model, "-o", "both", "--new-language")
    for text in files, (tiny.source, tiny.target):
        assert vigne("align", *text, "--model", "both").count("\n") == 50
    vigne("align", tiny.target, tiny.source, "--model", "both", fails=["other way round"])
