"""Every measuring or fitting script runs to its end, on the first few lines of the corpora."""

import gzip
import os
import re
import shutil
import subprocess
import sys
import zipfile
from itertools import chain, islice
from pathlib import Path

import pytest
from sentences import read_set, remove_groups

ROOT = Path(__file__).parents[2]
FOLDERS = [ROOT / "benchmarks", ROOT / "training"]
SCRIPTS = {
    path.stem: path
    for path in [*chain(*(folder.glob("*.py") for folder in FOLDERS)), ROOT / "tests" / "fuzz.py"]
    if "__main__" in path.read_text("utf-8")
}
SETS = ("encs", "hansards", "kftt", "roen", "xlwa-enes", "xlwa-enhu", "xlwa-enru")

# By script: its arguments, a pattern that it must print, and any modules that it needs.
RUNS = {
    "custom_features": ("--data DATA --set roen", r"same case \| \d"),
    "lay_out_data": ("--help", r"--kyoto"),  # It needs clones, so it has tests of its own.
    "accuracy": ("--data DATA --sets hansards xlwa-enes", r"hansards, tuned \| \d"),
    "compare": ("--data DATA --set roen --rivals", r"vigne +\| \d"),
    "encoder": ("accuracy --data DATA --sets roen --systems sample", r"roen \| \d", "onnxruntime"),
    "errors": ("--data DATA --sets roen", r"roen \| \d+%"),
    "fit_aids": ("--data DATA --french hansards --hinted roen --hinters hmm", r"fitted: {'hint'"),
    "fit_encoder": ("--data DATA --sets roen -o .", r"encoder-alone \| \d", "onnxruntime"),
    "fit_function_words": ("WHEEL --data DATA", r"'bias': ", "django", "conllu"),
    "fit_pair_scores": (
        "--data DATA -o networks --steps 20 --no-encoder",
        r"links \| mean \| 0\.\d",
    ),
    "fit_placeholders": ("WHEEL --data DATA", r"fitted to [\d,]+ placeholders", "django"),
    "fit_projection": ("WHEEL --data DATA --no-encoder", r"fitted to [\d,]+ spans", "django"),
    "fit_scorer": ("--data DATA --sets roen", r"roen \| \d"),
    "fit_segment": ("--data DATA --sets kftt", r"fitted: Evidence"),
    "fit_sentences": ("--data DATA --tables plain", r"\nwords = \d", "scipy"),
    "fit_weights": ("--data DATA --sets roen -o weights", r"mean +dev AER"),
    "fuzz": ("memories -runs=200", r"", "atheris"),
    "giza_import": ("--data DATA --beams 1", r"reverse \| 1 \| \d"),
    "latency": ("MODEL SOURCE TARGET", r"words a side: \d"),
    "learning_curve": ("--data DATA --sets roen --sizes 6", r"roen \| \d+\.\d \| \d"),
    "link_deletion": ("--data DATA --borrow 10", r"the HMMs \| \d"),
    "on_cluster": ("SOURCE TARGET --workers 1 --compare", r"bytes: links, model", "distributed"),
    "packing": ("--data DATA --sets roen --presets hmm --japanese kftt", r"pud-enzh \| \d"),
    "pair_scores": ("--data DATA --set hansards --news 100 --alone", r"copied source \| \d"),
    "parsed": ("--data DATA --sets pud-enfr --borrowed 10", r"SSH2", "sklearn"),
    "phrases": ("--data DATA --sets roen", r"matrices, 0.5 \| \d"),
    "pieces": ("--data DATA --set roen --vocabulary 900", r"format pieces \| \d", "sentencepiece"),
    "presets": ("--data DATA --set roen --presets default hmm", r"perceptron \| \d"),
    "probabilities": ("--data DATA --sets roen", r"pooled \| \d"),
    "projection": ("--data DATA", r"mean \| \d"),
    "projection_catalogues": ("WHEEL", r"all \| \d", "django"),
    "raw": ("--data DATA --runs 1 --jobs raw gzip unspaced", r"unspaced \| \d"),
    "sentences": ("accuracy --data DATA --part dev --nltk", r"textberg-defr \| 0\.\d", "nltk"),
    "showing": ("--data DATA --set roen", r"as grids \| \d"),
    "speed": ("--data DATA --cases small stand_in saved --without eflomal", r"from Python"),
    "stages": ("SOURCE TARGET links", r"64 cores"),
    "terms": ("WHEEL --languages de", r"all \| \d", "django"),
    "translation": (
        "--data DATA --sets hansards --longest 40 --lines 150 9 9 --baseline links"
        " --systems links matrices",
        r"matrices \| \d",
        "sacrebleu",
        "scipy",
    ),
    "unspaced": ("--data DATA --news 100", r"learnt units \| \d"),
}


@pytest.fixture(scope="module")
def small(data, tmp_path_factory):
    """A copy of `data` with short files."""
    folder = tmp_path_factory.mktemp("data")
    for name in "files", "news":
        (folder / name).symlink_to(data / name)
    paths = [path for name in SETS for path in (data / "gold" / name).iterdir()]
    for path in [*paths, *data.glob("parsed/*/*")]:
        pairs = 300 if "gold" in path.parts[-3] and path.name.startswith("train") else 8
        pairs = 210 if path.parent.name == "hansards" and path.name.startswith("test") else pairs
        copy = folder / path.relative_to(data)
        copy.parent.mkdir(parents=True, exist_ok=True)
        opened = gzip.open if path.suffix == ".gz" else open
        with opened(path, "rb") as file, opened(copy, "wb") as short:
            if path.suffix == ".conllu":
                short.write(b"\n\n".join(file.read().split(b"\n\n")[:pairs]) + b"\n\n")
            else:
                short.writelines(islice(file, pairs))
    for path in data.glob("crawl/en[cf][sr]/*.tsv"):
        (copy := folder / path.relative_to(data)).parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(b"\n".join(path.read_bytes().split(b"\n")[:-1:10]) + b"\n")
    short = folder / "documents" / "textberg-defr" / "dev"
    short.mkdir(parents=True)
    [document] = read_set(data / short.relative_to(folder))
    sides, gold = remove_groups(document, [range(80, len(document.gold))] * 2)
    beads = ["\t".join(",".join(map(str, side)) for side in bead) for bead in gold]
    for end, lines in zip(("src", "trg", "gold"), [*sides, beads], strict=True):
        (short / f"dev.{end}").write_text("\n".join(lines), "utf-8")
    for path in [*data.glob("spans/*/*"), *data.glob("tags/*/*")]:
        copy, end = folder / path.relative_to(data), b"\n" * (1 + (path.suffix == ".conll"))
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(end.join(path.read_bytes().split(end)[:110]) + end)
    return folder


def pack_catalogues(folder):
    """Stand in for Django's wheel, with the installed catalogues of a few languages."""
    site = Path(pytest.importorskip("django").__file__).parents[1]
    with zipfile.ZipFile(folder / "django.whl", "w") as wheel:
        for language in "de", "es", "fr":
            for path in site.glob(f"django/**/locale/{language}/*/*.po"):
                wheel.write(path, path.relative_to(site))
    return folder / "django.whl"


def test_no_script_is_left_out():
    assert sorted(SCRIPTS) == sorted(RUNS)


@pytest.mark.smoke
@pytest.mark.skipif(os.name != "posix", reason="the benchmarks need wait4")
@pytest.mark.parametrize("name", RUNS)
def test_a_script_runs(name, small, model, tmp_path):
    arguments, pattern, *modules = RUNS[name]
    for module in modules:
        pytest.importorskip(module)
    if name == "translation" and not all(map(shutil.which, ["moses2", "lmplz"])):
        pytest.skip("needs Moses on PATH")
    hansards = small / "gold" / "hansards"
    files = {
        "DATA": small,
        "WHEEL": pack_catalogues(tmp_path) if "WHEEL" in arguments else None,
        "MODEL": model,
        "SOURCE": hansards / "test.src",
        "TARGET": hansards / "test.trg",
    }
    command = [
        sys.executable,
        SCRIPTS[name],
        *(files.get(a, a) for a in arguments.split()),
    ]
    paths = [*map(str, FOLDERS), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert re.search(pattern, done.stdout), done.stdout
