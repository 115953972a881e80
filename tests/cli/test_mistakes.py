"""Mistakes that could pass unnoticed, in commands and in Python alike."""

import json
import shutil
from pathlib import Path

import pytest
from generated import cipher

from vigne import Aligner, Corpus, Segmenter, VigneError, align, evaluate, read_gold, write_phrases


def test_each_file_has_its_own_encoding(vigne):
    Path("old").write_bytes("café\n".encode("latin-1"))
    Path("new").write_bytes("fútbol\n".encode())
    Path("links").write_text("0-0\n")
    command = "lexicon", "old", "new", "--links", "links", "--encoding"
    assert vigne(*command, "latin-1,utf-8").startswith("café\tfútbol\t")
    assert "UTF-8" not in vigne.said
    vigne(*command, "latin-1", fails=["new", "UTF-8"])
    text = "--source", "old", "--target", "new", "--encoding", "latin-1,utf-8"
    assert "agreement" in vigne("eval", "links", "links", *text, "--json")


def test_python_does_not_overwrite_its_input(aligner, tiny, tmp_path):
    path = shutil.copy(tiny.source, tmp_path / "text")
    with Corpus(path, tiny.target) as corpus:
        for write in (
            lambda: aligner.write_links(corpus, path),
            lambda: aligner.write_links(path, path),
            lambda: write_phrases(corpus, path, aligner=aligner),
            lambda: write_phrases(tiny.pairs, path, links=path),
            lambda: Segmenter({"日本": None}).write(path, path),
        ):
            with pytest.raises(VigneError, match="would overwrite"):
                write()
    assert path.read_bytes() == tiny.source.read_bytes()


def test_python_refuses_what_the_commands_do(aligner, tiny):
    for call, message in [
        (lambda: aligner.using(direction="forward"), "one-direction"),
        (lambda: aligner.using(stop_list=tiny.source), "link deletion"),
        (lambda: align(tiny.pairs, preset="ibm1", weights=aligner.weights), "one of them"),
        (lambda: align(Corpus(tiny.pairs), "other"), "both its sides"),
        (lambda: Aligner("model"), "Aligner.load"),
        (lambda: Aligner.train(("a.en", "a.fr")), "as two arguments"),
    ]:
        with pytest.raises(VigneError, match=message):
            call()


def test_a_name_chooses_the_format_in_python_too(aligner, tiny, tmp_path):
    aligner.write_links(tiny.pairs[:1], tmp_path / "out.jsonl")
    assert json.loads((tmp_path / "out.jsonl").read_text())["links"][0] == [0, 0]


def test_gold_can_be_read_and_split(aligner, tiny):
    gold, links = read_gold(tiny.gold), list(aligner.align(tiny.pairs))
    assert evaluate(gold, links) == evaluate(tiny.gold, links)


def test_a_saved_setting_shows(vigne, tiny):
    files = tiny.source, tiny.target
    vigne("train", *files, "--min-probability", 0.9, "-o", "m")
    said = vigne("info", "m")
    assert "min_probability 0.9" in said and "those of the preset default" in said
    command = "tune", *files, tiny.gold, "--model", "m", "-o", "tuned"
    vigne(*command, fails=["--min-probability 0"])
    vigne(*command, "--min-probability", 0, "--alpha", 0.2)
    assert "--loss f" in vigne.said


def test_declared_languages_must_be_the_models(vigne, tiny):
    files = tiny.source, tiny.target
    vigne("train", *files, "--languages", "en,fr", "-o", "m")
    for command in ["align"], ["train", "-o", "more"]:
        for languages in "en,de", "fr,en":
            options = "--model", "m", "--languages", languages
            vigne(*command, *files, *options, fails=["the model is for en and fr"])
    vigne("align", *files, "--model", "m", "--languages", "eng,fr-CA", "-q")
    assert vigne.said == ""
    vigne("train", *files, "--model", "m", "--languages", "en,de", "--new-language", "-o", "more")


def test_a_list_of_unseen_terms_is_not_taken_for_another_language():
    aligner, sentences = Aligner.train(cipher(300)[0]), cipher(300, seed=1)[0]
    with pytest.raises(VigneError, match="another language"):
        list(aligner.align(sentences))
    terms = [
        pair
        for source, target in sentences
        for pair in zip(source.split(), target.split(), strict=True)
    ]
    assert len(list(aligner.align(terms))) == len(terms)


def test_options_without_effect_are_pointed_out(vigne, tiny):
    files = tiny.source, tiny.target
    vigne("align", *files, "--hint-swapped", fails=["no --hint file"])
    vigne("eval", tiny.gold, tiny.gold, "--against-one-based", fails=["no --against file"])
    vigne("align", "--encoder", *files, fails=["put --encoder after the files"])
    vigne("score", *files, "--threshold", 0.9, fails=["--keep"])


@pytest.mark.parametrize(
    ("arguments", "start"),
    [
        ([], "usage: vigne COMMAND"),
        (["tune", "--help"], "usage: vigne tune SRC [TRG] GOLD -o M2 [OPTIONS]\n"),
    ],
)
def test_help_is_near(vigne, capfd, arguments, start):
    with pytest.raises(SystemExit):
        vigne(*arguments)
    assert capfd.readouterr().out.startswith(start)
