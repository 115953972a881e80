import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from vigne import Aligner, Corpus
from vigne.cli import run

ROOT = Path(__file__).parent.parent

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("VIGNE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("needs the corpora of docs/benchmarks.md; name their folder in VIGNE_DATA")
    return folder


@pytest.fixture(scope="session")
def tiny():
    source, target, gold = (ROOT / "examples" / f"tiny.{end}" for end in ("en", "fr", "gold"))
    sides = (path.read_text(encoding="utf-8").splitlines() for path in (source, target))
    pairs = list(zip(*sides, strict=True))
    return SimpleNamespace(source=source, target=target, gold=gold, pairs=pairs)


@pytest.fixture(scope="session")
def aligner(tiny):
    return Aligner.train(tiny.pairs)


@pytest.fixture(scope="session")
def model(aligner, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "tiny.vigne"
    aligner.save(path)
    return path


@pytest.fixture(scope="session")
def spanish(data, tmp_path_factory):
    """XL-WA English-Spanish, with the lines that have dev and test links."""
    from corpora import assemble

    text = assemble(data, "xlwa-enes", tmp_path_factory.mktemp("spanish"))
    with Corpus(text.source, text.target) as corpus:
        files = text.source, text.target
        yield SimpleNamespace(
            files=files, corpus=corpus, aligner=Aligner.train(corpus), **text.parts
        )


@pytest.fixture
def vigne(capfd, tmp_path, monkeypatch):
    """Runs a command line in an empty folder, and returns its output.

    With `fails`, the command must fail with all those texts in one line and leave no new file.
    """
    monkeypatch.chdir(tmp_path)

    def command(*arguments, fails=None):
        before = set(tmp_path.rglob("*"))
        status = run(list(map(str, arguments)))
        output, command.said = capfd.readouterr()
        assert status == (1 if fails else 0), command.said
        if fails:
            assert all(text in command.said.splitlines()[-1] for text in fails), command.said
            assert set(tmp_path.rglob("*")) == before
        return output

    return command
