"""Loading encoders, on small ones with random weights. Nothing is downloaded."""

import json
import math
import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from vigne import Aligner, VigneError, Weights
from vigne.encoder import loading
from vigne.encoder.loading import HEAVY, LIGHT, get_encoder

needs_light, needs_heavy = (
    pytest.mark.skipif(
        not all(map(find_spec, modules)), reason=f"needs an extra: pip install '.[{extra}]'"
    )
    for extra, modules in [("encoder", LIGHT), ("neural", LIGHT + HEAVY)]
)
PIECES = ["[UNK]", "[PAD]", "[CLS]", "[SEP]", "[MASK]", *"abc", "##a", "##b", "##c"]
WIDTH, DEPTH, HEADS = 64, 4, 2
CONFIG = {
    "hidden_size": WIDTH,
    "intermediate_size": WIDTH,
    "num_attention_heads": HEADS,
    "num_hidden_layers": DEPTH,
    "max_position_embeddings": 20,
    "vocab_size": len(PIECES),
}
SENTENCES = [["ab", "c"], ["cab", "a"] * 20, ["B", "ca", "\u200b", "[SEP]"]]


@pytest.fixture(autouse=True)
def forgetful(monkeypatch):
    """Loads encoders afresh, and leaves the default one loaded for other tests."""
    monkeypatch.setattr(loading, "_load", loading._load.__wrapped__)


@pytest.fixture
def without_torch(monkeypatch):
    for name in HEAVY:
        monkeypatch.setitem(sys.modules, name, None)


def weights_for(encoder, **settings):
    return replace(Weights.preset("encoder-alone"), encoder=str(encoder), **settings)


def states(encoder, **settings):
    found = get_encoder(weights_for(encoder, **settings)).encode(SENTENCES)
    return np.concatenate([one.states for one in found], axis=1)


def random_tensors():
    random, tensors, norms = np.random.default_rng(0), {}, ["embeddings"]
    for kind, rows in ("word", len(PIECES)), ("position", 20), ("token_type", 2):
        tensors[f"embeddings.{kind}_embeddings.weight"] = random.normal(0, 0.1, (rows, WIDTH))
    for layer in (f"encoder.layer.{n}." for n in range(DEPTH)):
        norms += [layer + "attention.output", layer + "output"]
        for name in (
            *(f"attention.self.{part}" for part in ("query", "key", "value")),
            *(f"{part}.dense" for part in ("attention.output", "intermediate", "output")),
        ):
            tensors[f"{layer}{name}.weight"] = random.normal(0, 0.1, (WIDTH, WIDTH))
            tensors[f"{layer}{name}.bias"] = random.normal(0, 0.1, WIDTH)
    for name in norms:
        tensors[f"{name}.LayerNorm.weight"] = random.normal(1, 0.1, WIDTH)
        tensors[f"{name}.LayerNorm.bias"] = random.normal(0, 0.1, WIDTH)
    return {name: tensor.astype(np.float16) for name, tensor in tensors.items()}


def save_tensors(folder, tensors, bits=32):
    header, data = {"__metadata__": {"format": "pt"}}, b""
    for name, tensor in tensors.items():
        start, data = len(data), data + tensor.astype(f"<f{bits // 8}").tobytes()
        offsets = start, len(data)
        header[name] = {"dtype": f"F{bits}", "shape": tensor.shape, "data_offsets": offsets}
    text = json.dumps(header).encode()
    (folder / "model.safetensors").write_bytes(len(text).to_bytes(8, "little") + text + data)


def save_encoder(folder, kind="bert"):
    """Its pieces are letters. Only its tokenizer's settings say that it ignores case."""
    from tokenizers import Tokenizer, models, normalizers, pre_tokenizers, processors

    folder.mkdir(exist_ok=True)
    tokenizer = Tokenizer(models.WordPiece({piece: n for n, piece in enumerate(PIECES)}))
    tokenizer.add_special_tokens(PIECES[:5])
    tokenizer.normalizer = normalizers.BertNormalizer(lowercase=False)
    tokenizer.pre_tokenizer = pre_tokenizers.BertPreTokenizer()
    tokenizer.post_processor = processors.BertProcessing(("[SEP]", 3), ("[CLS]", 2))
    tokenizer.save(str(folder / "tokenizer.json"))
    settings = {"tokenizer_class": "BertTokenizer", "do_lower_case": True}
    (folder / "tokenizer_config.json").write_text(json.dumps(settings))
    (folder / "config.json").write_text(json.dumps({"model_type": kind, **CONFIG}))
    save_tensors(folder, random_tensors())
    return folder


def slow_states(tensors, ids, first_position):
    def affine(x, name):
        return x @ tensors[f"{name}.weight"].T + tensors[f"{name}.bias"]

    def norm(x, name):
        x = (x - x.mean(-1, keepdims=True)) / x.std(-1, keepdims=True)
        return x * tensors[f"{name}.LayerNorm.weight"] + tensors[f"{name}.LayerNorm.bias"]

    words, positions, types = (tensor.astype(float) for tensor in list(tensors.values())[:3])
    x = norm(words[ids] + positions[first_position:][: len(ids)] + types[0], "embeddings")
    for layer in (f"encoder.layer.{n}." for n in range(DEPTH)):
        queries, keys, values = (
            np.array(np.hsplit(affine(x, f"{layer}attention.self.{part}"), HEADS))
            for part in ("query", "key", "value")
        )
        odds = np.exp(queries @ keys.transpose(0, 2, 1) / math.sqrt(WIDTH / HEADS))
        mixed = np.hstack(odds / odds.sum(-1, keepdims=True) @ values)
        x = norm(x + affine(mixed, layer + "attention.output.dense"), layer + "attention.output")
        wide = affine(x, layer + "intermediate.dense")
        wide *= (1 + np.vectorize(math.erf)(wide / math.sqrt(2))) / 2
        yield (x := norm(x + affine(wide, layer + "output.dense"), layer + "output"))


def test_the_base_install_imports_no_extra_and_says_how_to_get_it():
    code = f"""if True:
        import sys, vigne
        vigne.align([("a b", "c d")])
        assert not set({LIGHT + HEAVY}) & set(sys.modules)
        sys.modules["onnxruntime"] = None
        from vigne.cli import run
        sys.exit(run(["align", "no-such-text", "--encoder"]))"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.endswith("run pip install '.[encoder]'\n")


@needs_light
@pytest.mark.parametrize("users_choice", [None, "0"])
def test_telemetry_is_off_before_the_libraries_are_imported(tmp_path, monkeypatch, users_choice):
    for variable in loading.NO_TELEMETRY:
        monkeypatch.delenv(variable, raising=False)
    if users_choice:
        monkeypatch.setenv("HF_HUB_DISABLE_TELEMETRY", users_choice)
    code = f"""if True:
        import os, sys, vigne
        variables = dict(
            huggingface_hub="HF_HUB_DISABLE_TELEMETRY", onnxruntime="ORT_DISABLE_TELEMETRY"
        )
        def print_variable(event, arguments):
            if event == "import" and arguments[0] in variables:
                print(os.environ.get(variables.pop(arguments[0])))
        sys.addaudithook(print_variable)
        vigne.align([("ab c", "ab c")], encoder={str(save_encoder(tmp_path))!r})"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.split() == [users_choice or "1", "1"]


@needs_light
@pytest.mark.parametrize(("kind", "first_position"), [("bert", 0), ("xlm-roberta", 2)])
def test_eight_bits_against_plain_arithmetic(kind, first_position, tmp_path, without_torch):
    encoder = get_encoder(weights_for(save_encoder(tmp_path, kind), layer=4))
    [found] = encoder.encode([["aB", "\u200b", "c"]])
    expected = np.array(list(slow_states(random_tensors(), [2, 5, 9, 0, 7, 3], first_position)))
    assert np.abs(found.states - expected[[1, 3], 1:-1]).max() < 0.15 < expected.std()
    assert found.starts.tolist() == [0, 2, 3]


@needs_light
def test_half_precision_and_older_names_give_the_same(tmp_path, without_torch):
    expected, tensors = states(save_encoder(tmp_path)), {}
    for name, tensor in random_tensors().items():
        older = name.replace("Norm.weight", "Norm.gamma").replace("Norm.bias", "Norm.beta")
        tensors[f"bert.{older}"] = tensor
    save_tensors(tmp_path, tensors, bits=16)
    assert np.array_equal(states(tmp_path), expected)


@needs_light
def test_a_revision_is_asked_for_and_saved(vigne, tmp_path, monkeypatch, without_torch):
    folder, asked = save_encoder(tmp_path / "hub"), set()

    def download(name, file, revision):
        asked.add((name, revision))
        return folder / file

    monkeypatch.setattr("vigne.encoder.checkpoint.hf_hub_download", download)
    Path("text").write_text("ab c ||| ab c\n")
    vigne("align", "text", "--encoder", "some/name@v2", "--save-model", "m")
    assert vigne("align", "text", "--model", "m") == "0-0 1-1\n"
    assert asked == {("some/name", "v2")}
    vigne("align", "text", "--model", "m", "--encoder", "other/name")
    assert asked == {("some/name", "v2"), ("other/name", None)}


@needs_light
def test_a_hub_out_of_reach_is_not_taken_for_a_missing_file(tmp_path, monkeypatch, without_torch):
    from huggingface_hub.errors import LocalEntryNotFoundError

    def download(name, file, revision):
        if file == "model.safetensors":
            raise LocalEntryNotFoundError("no connection")
        return save_encoder(tmp_path) / file

    monkeypatch.setattr("vigne.encoder.checkpoint.hf_hub_download", download)
    with pytest.raises(VigneError, match=r"cannot be loaded \(no connection\)"):
        states("some/name")


@needs_light
def test_folders_good_and_bad(vigne, tmp_path, without_torch):
    folder = save_encoder(tmp_path / "own@home")
    Path("text").write_text("ab c ||| ab c\n")
    assert vigne("align", "text", "--encoder", folder.name, "--save-model", "m") == "0-0 1-1\n"
    assert Aligner.load("m").weights.encoder == str(folder)
    with pytest.raises(VigneError, match="no layer 5"):
        states(folder, layer=5)
    with pytest.raises(VigneError, match="neural extra"):
        states(folder, precision="full")
    vigne("align", "text", "--encoder", "text", fails=["after the files"])
    vigne("align", "text", "--encoder", "./nothing", fails=["no folder with a config.json"])

    def fails(*texts):
        vigne("align", "text", "--model", "m", fails=[folder.name, *texts])

    (folder / "config.json").write_text(json.dumps({**CONFIG, "model_type": "electra"}))
    fails("no plain BERT", "[neural]")
    other = {**CONFIG, "model_type": "bert", "vocab_size": 99}
    (folder / "config.json").write_text(json.dumps(other))
    fails("another model")
    file = save_encoder(folder) / "model.safetensors"
    for size in 0, 20, -4:
        save_tensors(folder, random_tensors())
        file.write_bytes(file.read_bytes()[:size])
        fails("cannot be loaded")
    save_tensors(folder, dict(list(random_tensors().items())[1:]))
    fails("lack embeddings.word_embeddings.weight")
    for path in file, folder / "tokenizer.json":
        path.unlink()
        fails(f"no {path.name}", "[neural]")


@needs_heavy
@pytest.mark.parametrize("kind", ["bert", "xlm-roberta"])
def test_against_transformers(kind, tmp_path):
    import torch

    quick, full = states(save_encoder(tmp_path, kind)), states(tmp_path, precision="full")
    assert 0 < np.abs(quick - full).max() < 0.15 < full.std()
    # Files that only Transformers reads end in the same graph.
    (tmp_path / "model.safetensors").unlink()
    tensors = {name: torch.tensor(tensor) for name, tensor in random_tensors().items()}
    torch.save(tensors, tmp_path / "pytorch_model.bin")
    assert np.array_equal(states(tmp_path), quick)


@needs_heavy
def test_another_architecture(vigne, tmp_path):
    import torch
    from transformers import AutoConfig, AutoModel

    torch.manual_seed(0)
    config = AutoConfig.for_model("electra", **CONFIG, embedding_size=16, initializer_range=0.1)
    AutoModel.from_config(config).save_pretrained(save_encoder(tmp_path / "own"))
    Path("text").write_text("ab c ||| ab c\n")
    assert vigne("align", "text", "--encoder", "own") == "0-0 1-1\n"
    Path("own/tokenizer.json").unlink()
    vigne("align", "text", "--encoder", "own", fails=["own", "tokenizer"])
    Path("own/config.json").write_text('{"model_type": "x", "auto_map": {"AutoConfig": "x.X"}}')
    Path("own/x.py").write_text("open('ran', 'w')")
    vigne("align", "text", "--encoder", "own", fails=["own", "custom code"])
