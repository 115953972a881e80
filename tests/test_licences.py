"""What ships is fitted to data that may be used commercially, and docs/licences.md lists it."""

import re
from pathlib import Path

import pytest

from vigne import Weights
from vigne.weights import PRESETS, preset_names, shipped_networks

ROOT = Path(__file__).parents[1]
PACKAGE = PRESETS.parent
FITTED = sorted(
    path.relative_to(PACKAGE).as_posix()
    for path in PACKAGE.rglob("*")
    if path.suffix in (".toml", ".json", ".network")
)
NON_COMMERCIAL = re.compile(r"""xl-?wa|smultron|\btags/|/ "tags"|\btags-en""", re.IGNORECASE)


@pytest.mark.parametrize("name", [name for name in FITTED if name.endswith(".toml")])
def test_a_file_tells_its_origin_and_names_no_non_commercial_set(name):
    header = re.match(r"(#.*\n)*", (PACKAGE / name).read_text("utf-8"))[0]
    assert re.search(r"(training|benchmarks)/\w+\.py|The preset default", header)
    assert not NON_COMMERCIAL.search(header)


def test_no_fitting_script_names_a_non_commercial_set():
    scripts = {path.name: path.read_text("utf-8") for path in (ROOT / "training").glob("*.py")}
    assert "fit_pair_scores.py" in scripts  # whose file has no header
    assert [name for name, text in scripts.items() if NON_COMMERCIAL.search(text)] == []


def test_each_network_has_the_header_of_a_preset():
    in_use = {Weights.preset(name).network for name in preset_names()}
    assert [name for name, text in shipped_networks().items() if text not in in_use] == []


def test_the_docs_list_each_fitted_file():
    page = (ROOT / "docs" / "licences.md").read_text("utf-8")
    assert "presets/pair-score.json" in FITTED
    assert [name for name in FITTED if not re.search(f"[`/]{Path(name).name}`", page)] == []
