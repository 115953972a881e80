"""The Python interface as a program meets it, and the docs' examples."""

import doctest
import multiprocessing
import pickle
import re
import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import pytest
from generated import cipher

import vigne
from vigne import Aligner, Alignment, Gold, VigneError

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_alignments():
    links = Alignment([(1, 0), (np.int64(0), 2), (1, 0)])
    assert links == ((0, 2), (1, 0)) == Alignment("1-0 0-2") == pickle.loads(pickle.dumps(links))
    assert (str(links), repr(links)) == ("0-2 1-0", "Alignment('0-2 1-0')")
    assert links.to_numpy().tolist() == [[0, 0, 1], [1, 0, 0]]
    assert (links.to_numpy((3, 3)).sum(), Alignment().to_numpy().shape) == (2, (0, 0))
    assert links.to_nltk().invert() == {(2, 0), (0, 1)}
    for wrong in "0:1", [(0, -1)], [(0, 1, 2)], [(0.5, 1)]:
        with pytest.raises(VigneError):
            Alignment(wrong)
    with pytest.raises(VigneError):
        links.to_numpy((2, 2))


def test_strings_token_lists_and_endless_iterables(aligner, tiny):
    with vigne.Corpus(tiny.pairs) as corpus:
        expected = list(aligner.align(corpus))
    assert [aligner.align_pair(s, t.split()) for s, t in tiny.pairs] == expected
    assert list(islice(aligner.align(cycle(tiny.pairs)), 100)) == expected * 2
    assert (2, 0) in aligner.align_pair(["New York", "", "house"], ["maison"])
    with pytest.raises(VigneError, match="the target: 5,000 tokens"):
        aligner.align_pair("a", "b " * 5000)


def test_one_aligner_serves_threads_and_processes(model, tiny):
    aligner, sides = Aligner.load(model), list(zip(*tiny.pairs * 4, strict=True))
    with ThreadPoolExecutor(8) as pool:
        on_threads = list(pool.map(aligner.align_pair, *sides))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        in_a_process = list(pool.map(aligner.align_pair, *sides, chunksize=100))
    assert on_threads == in_a_process == list(aligner.align(tiny.pairs * 4))


def test_python_is_silent_on_clean_text_and_imports_no_extra():
    code = (
        "import sys, vigne; vigne.align([('a b .', 'c d .')] * 50);"
        "sys.exit(bool({'distributed', 'matplotlib', 'nltk', 'tqdm'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")


def test_training_goes_on_without_forgetting(vigne, model, tiny, tmp_path):
    pairs, truth = cipher(1500)
    pairs = [(source, " ".join(target.split()[::-1])) for source, target in pairs]
    gold = [Gold([(i, len(links) - 1 - j) for i, j in links]) for links in truth]
    Path("new").write_text("".join(f"{source} ||| {target}\n" for source, target in pairs))
    vigne("train", "new", "--model", model, "--new-language", "-o", "more")
    assert re.search(r"trained on +1,550 pairs\n3-letter stems .* counts", vigne("info", "more"))
    before, after = Aligner.load(model), Aligner.load("more")
    evaluate = sys.modules["vigne"].evaluate
    with pytest.raises(VigneError, match="another language"):
        list(before.align(pairs))
    assert evaluate(gold, after.align(pairs)).aer < 0.1
    assert evaluate(tiny.gold, after.align(tiny.pairs)).aer < 0.1


@pytest.fixture
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if ">>> " in p.read_text("utf-8")], ids=lambda p: p.name
)
def test_the_docs_python_examples(page, beside_the_examples):
    text = page.read_text("utf-8").replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples).failed == 0


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "\n$ " in p.read_text("utf-8")], ids=lambda p: p.name
)
def test_the_docs_commands(page, beside_the_examples, vigne):
    """A command after `$` must print what follows it, or begin so if that ends in `...`."""
    for command, shown in re.findall(
        r"^\$ vigne (.*)\n((?:[^$`].*\n)*)", page.read_text("utf-8"), re.M
    ):
        printed = vigne(*command.split())
        assert printed.startswith(shown[:-4]) if shown.endswith("...\n") else printed == shown


def test_the_docs_name_every_feature_option_and_public_name(capsys):
    from vigne.cli import COMMANDS, run

    names = [*vigne.__all__, *vigne.Weights.default().features]
    for command in set(COMMANDS) - {"fast_align", "atools", "eflomal"}:
        with pytest.raises(SystemExit):
            run([command, "--help"])
        names += [f"vigne {command}", *re.findall(r"^  (--[\w-]+)", capsys.readouterr().out, re.M)]
    docs = "".join(page.read_text("utf-8") for page in PAGES)
    unnamed = [
        name for name in names if not re.search(rf"(?<![\w-]){re.escape(name)}(?![\w-])", docs)
    ]
    assert unnamed == []


def test_weights_cannot_change_and_their_errors_cross_processes(aligner):
    with pytest.raises(TypeError):
        aligner.weights.features["link_count"] = 9
    with pytest.raises(VigneError) as raised:
        aligner.using(beam=0)
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)


def test_arguments_of_the_wrong_kind(aligner, tiny, tmp_path):
    (weights := vigne.Weights({"spelling": 1})).save(tmp_path / "weights")
    assert aligner.using(weights=tmp_path / "weights").weights == weights
    for wrong in {"weights": {"spelling": 1}}, {"dictionary": ["house", "maison"]}:
        with pytest.raises(VigneError, match="not a file"):
            aligner.using(**wrong)
    with pytest.raises(VigneError, match="give a slice"):
        vigne.evaluate(tiny.gold, tiny.gold, lines=(0, 50))
