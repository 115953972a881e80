"""The command line, with good input and bad."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from generated import cipher, write_pairs

from vigne import Aligner, Weights

VIGNE = [sys.executable, "-m", "vigne"]
on_unix = pytest.mark.skipif(os.name != "posix", reason="needs Unix signals and limits")


def test_every_way_in_gives_the_same_links(vigne, tiny):
    text = tiny.source, tiny.target
    links = vigne("align", *text, "--save-model", "saved")
    assert links.startswith("0-0 1-1 2-2 3-3 4-4\n0-0 1-2 2-1 ")
    assert "50 pairs" in vigne.said
    Path("joint").write_bytes("".join(f"{s} ||| {t}\n" for s, t in tiny.pairs).encode())
    vigne("train", "joint", "-o", "trained")
    assert Path("trained").read_bytes() == Path("saved").read_bytes()
    assert vigne("align", "joint", "--model", "trained", "-q") == links
    assert vigne.said == ""
    assert vigne("align", tiny.source, "-o", "links", tiny.target, "--threads", 1) == ""
    assert Path("links").read_text() == links
    assert "red:rouge  car:voiture" in vigne("align", "joint", "--format", "words")
    assert "AER" in vigne("tune", "joint", tiny.gold, "--model", "saved", "-o", "saved")


def test_options_become_part_of_the_model(vigne, tiny):
    Path("weights").write_text(vigne("weights"))
    assert Weights.load("weights") == Weights.default()
    Path("weights").write_text("[weights]\nlink_count = -1\ndictionary = 2\n")
    Path("words").write_text("Cat\tchat\tnoun\nred wine\tvin rouge\n\ndog chien\n")
    options = "--weights", "weights", "--dictionary", "words", "--beam", 4
    vigne("train", tiny.source, tiny.target, *options, "-o", "model")
    assert Aligner.load("model").weights == Weights({"link_count": -1, "dictionary": 2}, beam=4)
    assert "beam = 4" in vigne("weights", "--model", "model")
    linked = vigne("align", tiny.source, tiny.target, "--model", "model", "--format", "words")
    assert set(linked.split()) == {"cat:chat", "dog:chien"}


def test_an_empty_side_gives_an_empty_line(vigne, model):
    Path("joint").write_text("house ||| maison\n ||| maison\n\nhouse |||\nhouse ||| maison")
    assert vigne("align", "joint", "--model", model) == "0-0\n\n\n\n0-0\n"


@pytest.mark.parametrize(
    ("content", "arguments", "words"),
    [
        (b"a\nb\nc\n", "align two bad", ["bad, line 3", "3 lines against 2"]),
        (b"a\n\nb\n", "align two bad", ["bad, line 3", "3 lines against 2"]),
        (b"a\ncaf\xe9\n", "align bad two", ["bad, line 2", "0xE9"]),
        (b"a ||| b\na b\n", "align bad", ["bad, line 2", "no |||"]),
        (b"a ||| b ||| c\n", "align bad", ["bad, line 1", "second |||"]),
        (b"a\n" + b"a " * 4097, "align two bad", ["bad, line 2", "4,097", "--skip-long"]),
        (b"", "align two missing", ["missing", "No such file"]),
        (b"", "align two two --model missing", ["missing", "No such file"]),
        (b"", "align two two --threads 0", ["1 or more"]),
        (b"", "align two two --beam 0", ["beam", "from 1"]),
        (b"", "align two two --temp-dir missing", ["missing", "--temp-dir"]),
        (b"", "align two two --save-model missing/model", ["missing/model", "cannot be written"]),
        (b"", "align two two --save-model two", ["would overwrite"]),
        (b"0-0\n0-2\n", "align two two --hint bad", ["bad, line 2", "0-2", "2 by 2"]),
        (b"0-0\n", "align two two --hint bad", ["two, line 2", "bad"]),
        (b"0-0\n2-0\n", "tune two two bad", ["bad, line 2", "2-0", "count from 0"]),
        (b"0-0\n0-0 1:1\n", "tune two two bad", ["bad, line 2", "'1:1'"]),
        (b"\n\n", "tune two two bad", ["bad", "no sure link"]),
        (b"0-0\n0-0\n", "tune two two bad", ["too few"]),
        (b"a\tb\nalone\n", "train two two --dictionary bad", ["bad, line 2", "tab"]),
        (b"[weights]\nspeling = 1", "train two two --weights bad", ["line 2", "mean spelling"]),
        (b"[weights]\n\nspelling = nan", "train two two --weights bad", ["line 3", "a number"]),
        (b"[weights]\nspelling 1", "train two two --weights bad", ["bad", "line 2"]),
        (b"spelling = 1", "train two two --weights bad", ["line 1", "[weights]"]),
        (b"\na" + b".a" * 50000 + b"=1", "train two two --weights bad", ["line 2", "too deeply"]),
        (b"format = 2", "train two two --weights bad", ["line 1", "upgrade"]),
        (b"[weights]\n[search]\nbeam = 1.5", "train two two --weights bad", ["line 3", "whole"]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_explained_and_changes_nothing(vigne, content, arguments, words):
    Path("two").write_text("a b\nc d\n")
    Path("bad").write_bytes(content)
    Path("out").write_text("precious")
    vigne(*arguments.split(), "-o", "out", fails=words)
    assert Path("out").read_text() == "precious"


def test_long_pairs_can_be_skipped(vigne, model):
    Path("joint").write_text(f"house ||| maison\nhouse ||| {'la ' * 4097}\nhouse ||| maison\n")
    Path("hint").write_text("0-0\n0-4096\n\n")
    options = "--model", model, "--skip-long", "--hint", "hint"
    assert vigne("align", "joint", *options) == "0-0\n\n0-0\n"
    assert "1 of them skipped" in vigne.said


def test_unknown_kernels_are_refused(vigne, tiny, monkeypatch):
    monkeypatch.setenv("VIGNE_SIMD", "mmx")
    vigne("align", tiny.source, tiny.target, fails=["VIGNE_SIMD", "portable"])


@on_unix
def test_a_full_temporary_folder_is_reported_as_such(tmp_path):
    files = write_pairs(tmp_path, cipher(3000)[0])
    (tmp_path / "temp").mkdir()
    command = [*VIGNE, "align", *files, "--temp-dir", tmp_path / "temp"]
    limited = ["sh", "-c", 'ulimit -f 16; exec "$@"', "sh", *command]
    done = subprocess.run(limited, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (1, "")
    assert "the temporary folder cannot be written" in done.stderr
    assert not list((tmp_path / "temp").iterdir())


@on_unix
@pytest.mark.parametrize("threads", ["1", "2"])
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_even_an_endless_search_and_leaves_nothing(
    tiny, model, tmp_path, threads, stop
):
    files = write_pairs(
        tmp_path, [[" ".join(side * 6) for side in zip(*tiny.pairs, strict=True)]] * 9
    )
    (tmp_path / "weights").write_text("[search]\nbeam = 9\nfloor = 0\n[weights]\nlink_count = 1")
    (work := tmp_path / "work").mkdir()
    options = ["--model", model, "--weights", tmp_path / "weights", "--threads", threads]
    command = [*VIGNE, "align", *files, *options, "--temp-dir", work, "-o", work / "links"]
    default = signal.signal(signal.SIGINT, signal.default_int_handler)  # a runner may ignore it
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        signal.signal(signal.SIGINT, default)
        try:
            time.sleep(1.5)
            while not list(work.iterdir()) and process.poll() is None:
                time.sleep(0.1)
            process.send_signal(stop)
            assert process.wait(60) == 128 + stop
        finally:
            process.kill()
        assert "Traceback" not in process.stderr.read()
    assert not list(work.iterdir())


@on_unix
def test_a_reader_may_leave_early(tmp_path):
    files = write_pairs(tmp_path, cipher(4000)[0])
    piped = ["sh", "-c", '"$@" | head -n 1', "sh", *VIGNE, "align", *files, "-q"]
    done = subprocess.run(piped, capture_output=True, text=True)
    assert (done.stdout.count("\n"), done.stderr) == (1, "")


def test_a_terminal_gets_a_bar(vigne, monkeypatch, capfd):
    from vigne.runtime.execution import reporter

    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with reporter(True)("training", 2) as advance:
        time.sleep(0.3)
        advance(1)
    assert "training  50% |" in capfd.readouterr().err


@on_unix
def test_a_redirected_device_is_appended_to(vigne, tiny, tmp_path):
    (tmp_path / "log").write_text("before\n")
    with (tmp_path / "log").open("a") as log:
        subprocess.run([*VIGNE, "align", tiny.source, tiny.target, "-o", "/dev/stdout"], stdout=log)
    assert (tmp_path / "log").read_text().startswith("before\n0-0 1-1")
    vigne("align", tiny.source, tiny.target, "--save-model", "-", fails=["standard output"])


def test_languages_the_other_way_round_are_noticed(vigne, tiny, model):
    links = vigne("align", tiny.source, tiny.target, "--format", "words").replace(":", "\t")
    Path("words").write_bytes(links.replace("  ", "\n").encode())
    options = "--model", model, "--dictionary", "words", "-q"
    vigne("align", tiny.source, tiny.target, *options)
    assert vigne.said == ""
    vigne("align", tiny.target, tiny.source, *options, fails=["swap the two sides"])
    vigne("align", tiny.target, tiny.source, "--dictionary", "words")
    assert "swap its columns" in vigne.said


def test_no_model_is_made_from_nothing(vigne):
    Path("empty").touch()
    vigne("train", "empty", "-o", "model", fails=["empty: no pairs"])
