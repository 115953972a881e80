from pathlib import Path

import numpy as np
import pytest
from generated import seeds
from hypothesis import given, settings
from hypothesis import strategies as st

from vigne import Aligner, VigneError, Weights
from vigne.io.formats.container import MAGIC, read_container, write_container
from vigne.model_file import FORMAT

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_every_format_still_opens_whole(version):
    aligner = Aligner.load(FIXTURES / f"format-{version}.vigne")
    assert aligner.weights == Weights.load(FIXTURES / "format-1.toml")
    assert (aligner.weights.beam, aligner.weights.features["dictionary"]) == (3, 9)
    pairs = [("the red house", "la maison rouge"), ("horse is here", "voici le cheval")]
    learnt, listed = aligner.align(pairs)
    assert str(learnt) == "0-0 1-2 2-1"
    assert (0, 2) in listed


def test_saving_again_gives_the_same_bytes(model, tmp_path):
    Aligner.load(model).save(tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == model.read_bytes()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: b"", "cut short"),
        (lambda data: data[:-1], "cut short"),
        (lambda data: data + b"\n", "altered"),
        (lambda data: data[:5000] + b"?" + data[5001:], "altered"),
        (lambda data: MAGIC + b"\x63" + data[len(MAGIC) + 1 :], "format 99"),
        (lambda data: b"\x80\x04 a pickle", "not a vigne model"),
    ],
)
def test_each_damage_has_its_message(vigne, tiny, model, tmp_path, damage, message):
    (tmp_path / "bad").write_bytes(damage(model.read_bytes()))
    vigne(
        "align", tiny.source, tiny.target, "--model", "bad", "-o", "out", fails=["bad: ", message]
    )


@given(st.data())
def test_any_changed_byte_or_cut_is_noticed(model, tmp_path, draws):
    data = bytearray(model.read_bytes())
    position = draws.draw(st.integers(0, 60) | st.integers(0, len(data) - 1))
    data[position] ^= draws.draw(st.integers(1, 255))
    (tmp_path / "bad").write_bytes(data[:position] if draws.draw(st.booleans()) else data)
    with pytest.raises(VigneError):
        Aligner.load(tmp_path / "bad")


@settings(max_examples=300)
@given(seeds)
def test_nonsense_under_a_right_checksum_never_crashes_a_kernel(tiny, tmp_path, seed):
    random = np.random.default_rng(seed)
    version = int(random.integers(FORMAT)) + 1
    header, arrays = read_container(FIXTURES / f"format-{version}.vigne", FORMAT)
    name = random.choice(list(arrays))
    match random.integers(6):
        case 0:
            arrays[name] = arrays[name][: random.integers(max(len(arrays[name]), 1))]
        case 1:
            arrays[name] = arrays[random.choice(list(arrays))]
        case 2:
            del arrays[name]
        case 3:
            nonsense = [None, 3, [], [0], [4] * 9, ["4"], {"a": 1}, "[", [4.5], [1, 2, 3]]
            header[random.choice(list(header))] = nonsense[random.integers(len(nonsense))]
        case _:
            raw = arrays[name].view(np.uint8)
            if len(raw):
                raw[random.integers(len(raw), size=2)] = random.integers(256, size=2)
    with (tmp_path / "odd").open("wb") as file:
        write_container(file.write, version, header, arrays)
    try:
        aligner = Aligner.load(tmp_path / "odd")
    except VigneError as error:
        assert "odd" in str(error)
    else:
        assert len(list(aligner.align(tiny.pairs, threads=1))) == len(tiny.pairs)
