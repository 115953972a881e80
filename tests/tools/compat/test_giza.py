from math import log
from pathlib import Path

import numpy as np
import pytest
from giza_import import log_probabilities

from vigne import Aligner

# "B" is a rarer spelling of "b", which speaks for both.
FERTILITY = "0.1 0.6 0.3 0 0 0 0 0 0 0"
RUN = {
    "c.src": "a b",
    "c.trg": "x y z w",
    "src.vcb": "2 a 5\n3 b 4\n4 B 1",
    "src.vcb.classes": "B\t1\na\t1\nb\t2",
    "trg.vcb": "2 x 5\n3 y 4\n4 z 3\n5 w 2",
    "trg.vcb.classes": "w\t1\nx\t1\ny\t2\nz\t3",
    "fwd.t3.final": "0 5 0.9\n2 2 0.5\n2 3 0.4\n3 4 0.8\n4 4 0.1",
    "fwd.n3.final": f"2 {FERTILITY}\n3 {FERTILITY}\n4 1 0 0 0 0 0 0 0 0 0",
    "fwd.D4.final": "0 1 1 0.7\n-1 2 1 0.6\n1 3 1 0.5",
    "fwd.p0_3.final": "0.9",
    "rev.t3.final": "2 2 0.9\n4 3 0.6\n4 4 0.2",
    "rev.n3.final": "\n".join(f"{word} {FERTILITY}" for word in (2, 3, 4, 5)),
    "rev.D4.final": "0 1 1 0.7\n1 2 1 0.4",
    "rev.p0_3.final": "0.8",
    "fwd.A3.final": "# Sentence pair (1) source length 2 target length 4 alignment score : 1\n"
    "x y z w\nNULL ({ 4 }) a ({ 1 2 }) b ({ 3 })",
    "rev.A3.final": "# Sentence pair (1) source length 4 target length 2 alignment score : 1\n"
    "a b\nNULL ({ }) x ({ 1 }) y ({ }) z ({ 2 }) w ({ })",
}
COMMAND = "import-giza", "fwd", "rev", "src.vcb", "trg.vcb", "-o", "model"


@pytest.fixture
def run(tmp_path):
    for name, text in RUN.items():
        (tmp_path / name).write_text(f"{text}\n")
    return tmp_path


def test_scores_are_those_worked_out_from_the_tables(run):
    def mixed(share, places):
        return 0.6 * share + 0.4 / places

    forward = (3 * 0.9**2 * 0.1) * (0.3 * 0.6) * (0.9 * 0.5 * 0.4 * 0.8)
    forward *= mixed(0.7, 7) * mixed(0.6, 3) * mixed(0.5, 7)
    reverse = 0.8**2 * (0.6 * 0.1 * 0.6 * 0.1) * (0.9 * (0.6 + 0.2)) * mixed(0.7, 3) * mixed(0.4, 3)
    for way, expected in ("forward", forward), ("reverse", reverse):
        _, [theirs], [ours] = log_probabilities(run, way, 10)
        assert theirs == ours == pytest.approx(log(expected), abs=1e-5)


def test_the_command_writes_a_model_that_aligns(vigne, run):
    vigne(*COMMAND, "--smoothing", 0.2)
    assert vigne("align", "c.src", "c.trg", "--model", "model") == "0-0 0-1 1-2\n"
    directions = Aligner.load("model")._model.submodels["ibm4"].directions.values()
    assert [one.numbers.flattening for one in directions] == pytest.approx([0.2, 0.2])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("fwd.t3.final", "2 2 0.5\n2 9 0.5", "word 9 is not in trg.vcb"),
        ("fwd.t3.final", "9 2 0.5", "word 9 is not in src.vcb"),
        ("fwd.t3.final", "a x 0.5", "3 fields"),
        ("fwd.t3.final", "2 2 nan", "no probability"),
        ("fwd.t3.final", "2 2 -1", "no probability"),
        ("fwd.t3.final", "", "empty"),
        ("rev.n3.final", "2 0.5 0.5", "11 fields"),
        ("rev.n3.final", "", "empty"),
        ("rev.D4.final", "0 999 1 0.5", "class 999"),
        ("rev.D4.final", "0 -1 1 0.5", "class -1"),
        ("rev.D4.final", "", "empty"),
        ("rev.D4.final", None, "rev.D4.final"),
        ("fwd.p0_3.final", "", "empty"),
        ("src.vcb", "a 5", "3 fields"),
        ("src.vcb.classes", None, "src.vcb.classes"),
        ("src.vcb.classes", "", "empty"),
    ],
)
def test_each_bad_file_is_named(vigne, run, name, text, message):
    if text is None:
        Path(name).unlink()
    else:
        Path(name).write_text(text)
    vigne(*COMMAND, fails=[name, message])


def test_bad_options(vigne, run):
    vigne(*COMMAND, "--smoothing", 2, fails=["between 0 and 1"])
    vigne(*COMMAND[:-1], "fwd.t3.final", fails=["fwd.t3.final"])


@pytest.mark.parametrize("way", ["forward", "reverse"])
def test_a_real_run_scores_nearly_as_it_printed(data, way):
    """GIZA++ prints its tables one M-step after its scores, so they cannot agree exactly."""
    printed, theirs, ours = log_probabilities(data / "files" / "giza-run", way, 10)
    assert np.median(np.abs(printed - theirs)) < 0.5
    assert np.mean(ours >= theirs - 1e-4) > 0.7


def test_mgizas_tables_say_the_same(vigne, run):
    def vector(own, before, share, gap):
        return f"76 1 1 {own} {before} 0 -1 -1 5{gap}0 0 0 {share} 0 \n"

    (run / "trg.vcb.classes").write_text("z\t3\ny\t2\nw\t1\nx\t1\n")  # numbered 1, 2, 3, 3
    vigne(*COMMAND)
    expected = Path("model").read_bytes()
    (run / "fwd.d4.final").write_text(vector(3, 0, 0.7, " ") + vector(1, 1, 0.5, " "))
    (run / "fwd.D4.final").write_text(vector(2, 1, 0.6, "\n"))
    vigne(*COMMAND)
    assert Path("model").read_bytes() == expected
    (run / "fwd.D4.final").write_text(vector(2, 1, "", "\n"))
    vigne(*COMMAND, fails=["fwd.D4.final, line 2", "MGIZA"])
