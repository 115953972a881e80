"""The benchmark scripts run, and score what they should. Nothing here is timed."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from vigne import Weights, evaluate

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


def script(name, *arguments):
    paths = [str(BENCHMARKS), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    command = [sys.executable, BENCHMARKS / name, *arguments]
    return subprocess.check_output(command, text=True, env=environment)


@pytest.mark.skipif(os.name != "posix", reason="the benchmarks need wait4")
def test_the_comparison_scores_a_sets_test_lines(data, spanish, tmp_path):
    script("compare.py", "--data", data, "--set", "xlwa-enes", "--json", tmp_path / "o", "--rivals")
    links = spanish.aligner.align(spanish.corpus)
    expected = evaluate(spanish.test.gold, links, lines=spanish.test.lines).aer
    assert json.loads((tmp_path / "o").read_text())["results"]["vigne"]["aer"] == {"none": expected}


def test_weights_can_be_refitted_and_accuracy_reported(data, tmp_path):
    sets = "--data", data, "--sets", "xlwa-enru"
    script("../training/fit_weights.py", *sets, "-o", tmp_path / "weights")
    features = Weights.load(tmp_path / "weights").features
    assert features.keys() == Weights.preset("linear").features.keys()
    assert features["source_posterior"] == features["target_posterior"]
    report = script("accuracy.py", *sets, "--same-bytes")
    assert 10 < float(report.partition("| xlwa-enru |")[2].split()[0]) < 16
    assert report.endswith("yes\n")
