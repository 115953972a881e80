"""What every published system must do like the default one."""

import json
import pickle
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from generated import cipher

from vigne import Aligner, Corpus, Gold, VigneError, evaluate
from vigne.io.corpus.stored import get_stored
from vigne.io.formats.container import read_container, write_container
from vigne.model_file import FORMAT
from vigne.weights import preset_names

PRESETS = [name for name in preset_names() if not name.startswith(("link-deletion", "encoder"))]


def parsed(pairs):
    """Each word depends on the one before it."""
    source, target = (
        [(list(range(n)), ["dep"] * n) if (n := len(text.split())) else None for text in side]
        for side in ([pair[0] for pair in pairs], [pair[1] for pair in pairs])
    )
    return Corpus(pairs, source_parse=source, target_parse=target)


@pytest.fixture(scope="module", params=PRESETS)
def system(request, tiny, tmp_path_factory):
    path = tmp_path_factory.mktemp("preset") / "model"
    with parsed(tiny.pairs) as corpus:
        aligner = Aligner.train(corpus, preset=request.param)
        aligner.save(path)
        links = list(aligner.align(corpus))
        yield SimpleNamespace(
            name=request.param, aligner=aligner, corpus=corpus, path=path, links=links
        )


def test_it_aligns_alike_after_loading_and_pickling(system, tiny):
    assert evaluate(tiny.gold, system.links).aer < 0.35
    for copy in Aligner.load(system.path), pickle.loads(pickle.dumps(system.aligner)):
        assert list(copy.align(system.corpus)) == system.links


def test_threads_do_not_change_the_model(system, tmp_path, monkeypatch):
    monkeypatch.setattr("vigne.io.corpus.store.CHUNK_CELLS", (1000, 1000))
    with parsed(cipher(40, vocabulary=50)[0]) as corpus:
        assert len(get_stored(corpus).chunks) > 3
        for threads in 1, 3:
            Aligner.train(corpus, preset=system.name, threads=threads).save(tmp_path / str(threads))
    assert (tmp_path / "1").read_bytes() == (tmp_path / "3").read_bytes()


def test_tuning_mends_a_spoilt_weight(system):
    if system.aligner.weights.tuner == "svm":
        pytest.importorskip("sklearn")
    weights = system.aligner.weights
    spoilt = replace(weights, features={**weights.features, "spelling": 0})
    for _ in range(20):  # until the one spoilt weight has done harm, whatever the weights' scale
        harm = 2 * spoilt.features["spelling"] - 0.1
        spoilt = replace(spoilt, features={**spoilt.features, "spelling": harm})
        aligner = system.aligner.using(weights=spoilt)
        before = evaluate(gold := list(map(Gold, system.links)), aligner.align(system.corpus)).aer
        if before > 0.02:
            break
    tuning = aligner.tune(system.corpus, gold)
    found = evaluate(gold, tuning.aligner.align(system.corpus)).aer
    assert (tuning.before, tuning.after) == pytest.approx((before, found))
    assert found < 0.7 * before


def test_it_gives_probabilities_and_the_best_alignments(system, tmp_path):
    weighted = list(system.aligner.align_weighted(system.corpus, nbest=3))
    assert [one.links for one in weighted] == [one.nbest[0][0] for one in weighted] == system.links
    for one in weighted:
        assert all(0 < probability <= 1 for probability in one.probabilities)
        assert sum(share for _, share in one.nbest) == pytest.approx(1)
    system.aligner.write_links(system.corpus, tmp_path / "out", format="jsonl", nbest=3)
    lines = map(json.loads, (tmp_path / "out").read_text().splitlines())
    assert [len(line["links"]) for line in lines] == list(map(len, system.links))


def test_it_survives_odd_pairs(system, tiny):
    sides = [" ".join(side * 2).split() for side in zip(*tiny.pairs, strict=True)]
    long = tuple(" ".join(words[:300]) for words in sides)
    odd = [("", ""), ("the house", ""), ("", "la maison"), ("qq zz", "kk"), ("the", long[1])]
    with parsed([*odd, long]) as corpus:
        found = list(system.aligner.using(beam=1).align(corpus))
    assert not any(found[:3]) and len(found[-1]) > 20
    with parsed(odd) as corpus, parsed(odd[:3]) as blank, parsed([]) as empty:
        assert list(system.aligner.align(empty)) == []
        for text in empty, blank, corpus:
            aligner = Aligner.train(text, preset=system.name)
            assert len(list(aligner.align_weighted(corpus, nbest=2))) == len(odd)


@pytest.mark.parametrize("name", ["ibm4", "syntactic-hmm", "clp", "anchored"])
def test_a_damaged_part_never_crashes_a_kernel(tiny, tmp_path, name):
    with parsed(tiny.pairs[:10]) as corpus:
        Aligner.train(corpus, preset=name).save(tmp_path / "model")
        refused = 0
        for seed in range(60):
            random = np.random.default_rng(seed)
            header, arrays = read_container(tmp_path / "model", FORMAT)
            key = random.choice([key for key in arrays if key.startswith(("parts.", "words."))])
            array = arrays[key]
            match random.integers(5) if len(array) else 1:
                case 0:
                    arrays[key] = array[: random.integers(len(array))]
                case 1:
                    arrays[key] = arrays[random.choice(list(arrays))]
                case 2:
                    del arrays[key]
                case 3:
                    array[:] = random.choice([0, 3e38]) if array.dtype.kind == "f" else 0
                case _:
                    array.view(np.uint8)[random.integers(array.nbytes, size=2)] = [127, 255]
            with (tmp_path / "odd").open("wb") as file:
                write_container(file.write, FORMAT, header, arrays)
            try:
                aligner = Aligner.load(tmp_path / "odd")
            except VigneError as error:
                assert "odd: " in str(error)
                refused += 1
            else:
                assert len(list(aligner.align(corpus, threads=1))) == len(corpus)
        assert refused > 20


def test_the_default_path_imports_none_of_them(tiny):
    code = "import sys, vigne.cli; vigne.cli.run(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", code, "align", tiny.source, tiny.target]
    modules = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    parts = "generative", "association", "_search", "syntax._dep", "syntax.dep", "giza"
    assert "vigne._core" in modules
    assert [name for name in modules if any(part in name for part in parts)] == []
