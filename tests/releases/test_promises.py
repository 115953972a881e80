"""What each release saved still opens and gives its links, and its examples still run."""

import doctest
import gzip
import json
import pickle
import re
import runpy
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from record import EXAMPLES, ROOT, answers

from vigne import Aligner, Weights
from vigne.cli import run
from vigne.io.formats.container import read_container
from vigne.model_file import FORMAT

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/answers.json"))
FORMATS = {"0.1.0": 1, "0.2.0": 1, "0.3.0": 2}  # of each release's model files


def saved(pattern, releases=RELEASES):
    paths = [path for release in releases for path in sorted(release.glob(pattern))]
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda p: f"{p.parent.name}/{p.name}")


def read(path):
    return json.loads(path.read_text("utf-8"))


def check_answers(aligner, path):
    expected = read(path.with_name("answers.json"))[path.name.split(".")[0]]
    given = answers(aligner)
    assert given["links"] == expected["links"]
    assert given["probabilities"] == pytest.approx(expected["probabilities"], abs=1e-3)


@saved("*.vigne.xz")
def test_a_model_gives_its_links_also_when_saved_or_pickled_again(path, tmp_path):
    aligner = Aligner.load(path)
    aligner.save(tmp_path / "again")
    for one in aligner, Aligner.load(tmp_path / "again"), pickle.loads(pickle.dumps(aligner)):
        check_answers(one, path)


@saved("*.pickle.gz", RELEASES[1:])
def test_a_pickled_aligner_gives_its_links(path):
    check_answers(pickle.loads(gzip.decompress(path.read_bytes())), path)


@saved("*.pickle.gz", RELEASES[:1])
def test_a_pickle_of_the_first_release_converts_to_a_model(path, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", ["convert_pickle.py", str(path), str(tmp_path / "model")])
    runpy.run_path(str(ROOT / "scripts" / "convert_pickle.py"), run_name="__main__")
    check_answers(Aligner.load(tmp_path / "model"), path)


@saved("*.vigne.xz")
def test_saving_a_model_again_loses_nothing_of_it(path, tmp_path):
    """Only the weights of the pair score are no longer a part of a model."""
    Aligner.load(path).save(tmp_path / "again")
    (old_header, old), (header, new) = (
        read_container(p, FORMAT) for p in (path, tmp_path / "again")
    )
    assert (old_header["format"], header["format"]) == (FORMATS[path.parent.name], FORMAT)
    assert old_header.get("reading", {"tokenize": False}).items() <= header["reading"].items()
    for name, array in old.items():
        assert name.startswith("pair_network.") or np.array_equal(array, new[name]), name


@saved("*.toml")
def test_a_weights_file_gives_its_links(path):
    aligner = Aligner.load(path.with_name("default.vigne.xz"))
    check_answers(aligner.using(weights=Weights.load(path)), path)


def examples_by_page(prompt):
    """For each page of a release's docs that has examples after `prompt`, its lines."""
    cases = [
        pytest.param(lines, id=f"{path.parent.name}/{name}")
        for path in sorted(Path(__file__).parent.glob("*/examples.txt"))
        for page in re.split(r"^# ", path.read_text("utf-8"), flags=re.MULTILINE)[1:]
        for name, lines in [page.split("\n", 1)]
        if f"\n{prompt}" in f"\n{lines}"
    ]
    assert cases
    return pytest.mark.parametrize("page", cases)


def commands_after(prompt, page):
    return [
        shlex.split(line)[2:] for line in page.splitlines() if line.startswith(f"{prompt} vigne")
    ]


@pytest.fixture
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@examples_by_page(">>>")
def test_the_documented_python_still_runs(page, beside_the_examples):
    variables = {}
    for example in doctest.DocTestParser().get_examples(page):
        exec(example.source, variables)


@examples_by_page("$")
def test_the_documented_commands_still_run(page, beside_the_examples, vigne):
    for arguments in commands_after("$", page):
        vigne(*arguments)


@examples_by_page("%")
def test_the_documented_command_lines_are_still_understood(page, beside_the_examples):
    """Most of them name files that do not exist, which is status 1. A wrong flag is status 2."""
    for arguments in commands_after("%", page):
        assert run(arguments) in (0, 1)
