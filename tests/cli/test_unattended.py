"""The log and the report of a job that nobody watches."""

import json
import os
import re
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import vigne as api
from vigne.runtime import execution
from vigne.runtime.execution import Execution
from vigne.runtime.workers import variants

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc, signals and a shell")


def read(path="job.json"):
    return json.loads(Path(path).read_text())


def names(report):
    return [stage["name"] for stage in report["stages"]]


def test_a_log_starts_with_the_setup_and_quiet_stays_silent(vigne, tiny):
    vigne("align", tiny.source, tiny.target, "--threads", 3)
    first, *rest = vigne.said.splitlines()
    assert first == f"vigne: version {api.__version__}, {variants()[0]} kernels, 3 threads"
    assert [re.sub(r"[\d.]+ s$", "T", line) for line in rest if "took" in line] == [
        f"vigne: {stage} took T" for stage in ("reading", "training", "aligning")
    ]
    assert vigne.said.count("version") == 1
    vigne("align", tiny.source, tiny.target, "-q", "--report", "job.json", "--save-model", "m")
    assert vigne.said == ""


def test_a_stage_is_told_while_a_task_is_still_running(monkeypatch):
    lines, told = [], threading.Event()
    monkeypatch.setattr(execution, "SECONDS_BETWEEN_LINES", 0.01)
    monkeypatch.setattr(execution, "tell", lambda s: (lines.append(s), "25%" in s and told.set()))
    with Execution(1, progress=True).progress("training", 4) as advance:
        advance(1)
        assert told.wait(60)
    assert re.match(r"vigne: training, 25% after \d+ s", lines[-2])
    assert "vigne-ticker" not in [thread.name for thread in threading.enumerate()]


@pytest.mark.parametrize(("total", "lines"), [(None, 1), (9, 18)])
def test_standing_still_does_not_flood_the_log(capsys, total, lines):
    stage = execution.LoggedStage("aligning", total)
    for _ in range(2):
        stage.advance(1)
        for _ in range(2000):
            stage.tick(print)
        assert capsys.readouterr().out.count("\n") == lines


def test_a_report_has_the_counts_and_the_notes_of_the_log(vigne):
    Path("raw").write_text("The red house, here.\tLa maison, ici.\n" * 10 + "a " * 5000 + "\tb\n")
    command = ["align", "raw", "--skip-long", "--threads", "2", "--report", "job.json"]
    vigne(*command)
    report = read()
    assert (report["status"], report["error"], report["unfinished"]) == ("done", None, None)
    assert (report["command"], report["threads"]) == (command, 2)
    counts = {"pairs": 11, "skipped_pairs": 1, "source_tokens": 60, "target_tokens": 51}
    assert report["counts"] == counts
    assert report["notes"] == re.findall("vigne: note: (.*)", vigne.said)
    assert any("pairs skipped" in note for note in report["notes"])
    assert names(report) == re.findall(r"vigne: (.*) took", vigne.said)
    assert 0 < sum(stage["seconds"] for stage in report["stages"]) <= report["seconds"] + 0.01


@pytest.mark.parametrize("command", ["train", "tune", "score", "lexicon", "pack", "sentences"])
def test_other_commands_report(vigne, tiny, command):
    gold = [tiny.gold] if command == "tune" else []
    printed = vigne(command, tiny.source, tiny.target, *gold, "-o", "out", "--report", "-")
    report = json.loads(printed)
    assert (report["status"], report["counts"]["pairs"]) == ("done", 50)
    assert report["stages"]


def test_a_failed_job_replaces_the_last_report(vigne, tiny):
    vigne("align", tiny.source, tiny.target, "--report", "job.json")
    Path("bad").write_bytes(b"\xe9\n" * 50)
    vigne("align", tiny.source, "bad", "-o", "links", "--report", "job.json", fails=["UTF-8"])
    report = read()
    assert (report["status"], report["unfinished"]["name"]) == ("failed", "reading")
    assert vigne.said == f"vigne: error: {report['error']}\n"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--report", "./empty", "--dictionary", "empty"], "would overwrite"),
        (["--report", "empty", "--hint", "empty"], "would overwrite"),
        (["--report", "new", "-o", "new"], "would overwrite"),
        (["--report", "new", "--save-model", "new"], "would overwrite"),
        (["--report", "-"], "only one of the outputs"),
        (["--report", "notes"], "is no report"),
        (["--report", "nowhere/job.json"], "cannot be written"),
        (["--report", "job.json.gz"], "not compressed"),
    ],
)
def test_a_report_replaces_no_other_file(vigne, tiny, options, message):
    Path("empty").touch()
    Path("notes").write_text("{}")
    vigne("align", tiny.source, tiny.target, *options, fails=[message])
    assert (Path("empty").read_text(), Path("notes").read_text()) == ("", "{}")
    assert vigne.said.count("\n") == 1


@on_linux
@pytest.mark.parametrize("stream", [">", "2>"])
def test_nor_a_redirected_stream(tiny, tmp_path, stream):
    line = f'"$0" -m vigne align "$1" "$2" --report log {stream} log'
    command = ["sh", "-c", line, sys.executable, tiny.source, tiny.target]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 1
    assert "vigne_report" not in (tmp_path / "log").read_text()


def test_python_reports_a_whole_block(vigne, aligner, tiny, monkeypatch):
    Path("elsewhere").mkdir()
    with api.report("job.json"):
        assert read()["status"] == "running"
        monkeypatch.chdir("elsewhere")
        list(aligner.align(tiny.source, tiny.target))
        list(aligner.align([*tiny.pairs, ("no target", None)], skip_bad=True))
    api.align(tiny.pairs)
    report, tokens = (
        read("../job.json"),
        len(re.findall(r"[\w-]+|\S", tiny.source.read_text("utf-8"))),
    )
    assert (report["status"], names(report)) == ("done", ["reading", "aligning"])
    assert (report["counts"]["pairs"], report["counts"]["source_tokens"]) == (101, 2 * tokens)
    assert any("bad rows skipped" in note for note in report["notes"])


@pytest.mark.parametrize(
    ("error", "status"), [(KeyError, "failed"), (KeyboardInterrupt, "stopped")]
)
def test_an_exception_passes_through(vigne, error, status):
    with pytest.raises(error), api.report("job.json"):
        raise error
    assert read()["status"] == status


def test_what_a_block_wrote_there_stays(vigne, tiny):
    with pytest.raises(api.VigneError, match="is no report"), api.report("links"):
        api.write_links(tiny.pairs, "links")
    assert len(api.read_links("links")) == 50


def test_a_report_is_kept_current(vigne, monkeypatch):
    monkeypatch.setattr("vigne.io.report.SECONDS_BETWEEN_WRITES", 0.01)
    with api.report("job.json"), Execution(1).progress("training", 4) as advance:
        advance(3)
        for _ in range(6000):
            if (found := read()["unfinished"]) == {"name": "training", "share": 0.75}:
                break
            threading.Event().wait(0.01)
    assert found == {"name": "training", "share": 0.75}


@on_linux
def test_a_killed_job_need_not_train_again(vigne, tiny):
    """Nobody reads the links, so the job cannot end before it is killed."""
    text = "".join(f"{source}\t{target}\n" for source, target in tiny.pairs)
    Path("text").write_text(text * 60, "utf-8")
    ballast = b"x" * (400 << 20)  # of the parent, which the child must not count
    options = "text", "--format", "tsv", "--report", "job.json", "--temp-dir", "."
    command = [sys.executable, "-m", "vigne", "align", *options, "--save-model", "m"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as job:
        assert any(b"saved the model" in line for line in job.stderr)
        job.kill()
    del ballast
    assert read()["status"] == "running"
    assert 10 < read()["peak_memory_mib"] < 400
    assert vigne("align", *options, "--model", "m") == vigne("align", *options)


def test_importing_is_lazy_and_leaves_the_process_as_it_was():
    code = (
        "import gc, os, sys; before = dict(os.environ)\n"
        "import vigne, vigne.cli; assert 'numpy' not in sys.modules\n"
        "from vigne import *\n"
        "assert not gc.get_freeze_count()\n"
        "with vigne.cli.importing(): pass\n"
        "assert gc.isenabled() and os.environ == before"
    )
    clean = {name: value for name, value in os.environ.items() if "OPENBLAS" not in name}
    subprocess.run([sys.executable, "-c", code], env=clean, check=True)
