"""Closed streams, terminals, too few threads and a killed run."""

import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from vigne import Corpus
from vigne.runtime.workers import Threads

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and a shell")


def shell(line, *files):
    command = ["sh", "-c", f'"$0" -m vigne {line}', sys.executable, *files]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.parametrize("redirection", ["2>/dev/full", "2>&-"])
def test_links_come_without_progress(tiny, redirection):
    done = shell(f'align "$1" "$2" {redirection}', tiny.source, tiny.target)
    assert (done.returncode, done.stdout.count("\n")) == (0, 50)


@pytest.mark.parametrize("line", ['align - "$2" <&-', 'align "$1" "$2" >&-', "convert - <&-"])
def test_a_closed_stream_is_one_line(tiny, line):
    done = shell(line, tiny.source, tiny.target)
    assert (done.returncode, done.stderr.count("\n"), "is closed" in done.stderr) == (1, 1, True)


def test_no_more_threads(vigne, tiny, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    vigne("align", tiny.source, tiny.target, "--threads", 64, fails=["--threads"])


def test_a_small_address_space_gets_fewer_threads(monkeypatch):
    monkeypatch.setattr("resource.getrlimit", lambda kind: (1 << 30, 1 << 30))
    assert Threads(64).count == 3


def test_a_terminal_obeys_no_token(vigne, model):
    Path("both").write_text("\x1b[2J red\trouge\n")
    options = "both", "--model", model, "--format", "tsv"
    assert "\x1b" in vigne("align", *options)
    ours, theirs = os.openpty()
    subprocess.run([sys.executable, "-m", "vigne", "align", *options], stdout=theirs, check=True)
    assert os.read(ours, 100).startswith(b"\\x1b[2J red\trouge\t")
    os.close(ours)
    os.close(theirs)
    vigne("align", "\x1b[2J\n.txt", fails=["\\x1b[2J\\n.txt"])


@pytest.mark.parametrize("command", ["project", "sentences"])
def test_a_terminal_obeys_no_translation(vigne, model, command):
    Path("a.html").write_text("the red house\n")
    Path("b").write_text("la maison rouge\x9b2J\n", "utf-8")
    ours, theirs = os.openpty()
    vigne(command, "a.html", "b", "--model", model, "-o", os.ttyname(theirs))
    assert b"rouge\\x9b2J" in os.read(ours, 100)
    os.close(ours)
    os.close(theirs)


def test_the_next_run_clears_what_a_killed_one_left(vigne, tiny, tmp_path):
    code = (
        "import os, vigne; from vigne.io.formats.output import open_output\n"
        "corpus = vigne.Corpus([], temp_dir='.')\n"
        "with open_output('links'): os.kill(os.getpid(), 9)"
    )
    Path("vigne-notes").mkdir()
    with Corpus(tiny.pairs, temp_dir=tmp_path):
        alive = set(tmp_path.iterdir())
        subprocess.run([sys.executable, "-c", code])
        assert len(set(tmp_path.iterdir()) - alive) == 2
        vigne("align", tiny.source, tiny.target, "--temp-dir", ".", "-o", "links")
        assert set(tmp_path.iterdir()) == alive | {tmp_path / "links"}


def test_one_pair_gets_a_note(vigne, model):
    Path("both").write_text("a b ||| b a\n")
    vigne("align", "both")
    assert "--model, or pass --encoder" in vigne.said
    vigne("align", "both", "--model", model)
    assert "note" not in vigne.said
