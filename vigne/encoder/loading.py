"""An encoder from Hugging Face or a folder. No code that comes with a model is run."""

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING, Any

from vigne.encoder.encoder import Encoder, Network
from vigne.encoder.settings import name_and_revision
from vigne.runtime.errors import Message, VigneError, missing_extra
from vigne.weights import Weights

if TYPE_CHECKING:
    from vigne.encoder.checkpoint import Checkpoint, Splitter

# The modules of the extra `encoder`, and those that `neural` adds to them.
LIGHT = ("huggingface_hub", "onnx", "onnxruntime", "tokenizers")
HEAVY = ("torch", "transformers")
LONGEST_WINDOW = 64  # in pieces; a wider one mixes sentences, and aligns long pairs far worse

# ONNX Runtime and the Hugging Face libraries report on their use unless these are set. Both read
# them once, on being imported.
NO_TELEMETRY = ("ORT_DISABLE_TELEMETRY", "HF_HUB_DISABLE_TELEMETRY")

_lock = Lock()


def get_encoder(weights: Weights) -> Encoder:
    """The one that the weights name. A process keeps the last two."""
    with _lock:
        return _load(weights.encoder, weights.layer, weights.precision)


@lru_cache(2)
def _load(name: str, layer: int, precision: str) -> Encoder:
    if not name:
        raise VigneError(
            Message("the weights have an encoder's features but name none; pass {encoder}")
        )
    if (path := Path(name)).is_file():
        raise VigneError(
            Message("{} is a file, not an encoder; put {encoder} after the files", name)
        )
    if precision == "full" and not _installed(LIGHT + HEAVY):
        raise missing_extra('an encoder with precision = "full"', "neural")
    if not _installed(LIGHT):
        raise missing_extra("an encoder", "encoder")
    if (path.is_absolute() or path.exists()) and not (path / "config.json").is_file():
        raise VigneError(
            Message("{}: no folder with a config.json; give {encoder} a name or a folder", name)
        )
    for variable in NO_TELEMETRY:
        os.environ.setdefault(variable, "1")
    try:
        from huggingface_hub import utils as hub

        bars = hub.disable_progress_bars, hub.enable_progress_bars
        with _silence("huggingface_hub", not hub.are_progress_bars_disabled(), *bars):
            return _build(name, layer, precision)
    except VigneError:
        raise
    except Exception as error:  # the libraries raise all kinds, down to Exception itself
        cause = str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
        remedy = "give a Hugging Face name that can be downloaded, or a folder from save_pretrained"
        raise VigneError(f"{name}: the encoder cannot be loaded ({cause}); {remedy}") from error


def _installed(modules: Sequence[str]) -> bool:
    return all(map(find_spec, modules))


def _build(name: str, layer: int, precision: str) -> Encoder:
    from vigne.encoder.checkpoint import Checkpoint
    from vigne.encoder.eight_bit import EightBit, suits

    checkpoint = Checkpoint(*name_and_revision(name))
    if not (config := checkpoint.settings("config.json")):
        raise ValueError("it has no config.json")
    in_eight_bits = precision == "8-bit" and suits(config) and not _has_accelerator()
    splitter = checkpoint.splitter() if in_eight_bits else None
    network: Network
    if splitter and (tensors := checkpoint.tensors()):
        network = EightBit(config, tensors, _layers(name, layer, config["num_hidden_layers"]))
    elif _installed(HEAVY):
        from transformers.utils import logging as output

        bars = output.disable_progress_bar, output.enable_progress_bar
        with _silence("transformers", output.is_progress_bar_enabled(), *bars):
            config, splitter, network = _by_transformers(checkpoint, layer, in_eight_bits)
    elif in_eight_bits:
        lacking = "model.safetensors of plain floats" if splitter else "tokenizer.json"
        raise missing_extra(f"{name}: an encoder with no {lacking}", "neural")
    else:
        raise missing_extra(f"{name}: an encoder that is no plain BERT or RoBERTa", "neural")
    tokenizer = splitter.tokenizer
    special = sum(token.special for token in tokenizer.get_added_tokens_decoder().values())
    if not special + 1 < tokenizer.get_vocab_size() <= config["vocab_size"]:
        raise VigneError(f"{name}: no tokenizer that fits the encoder; save its own beside it")
    positions = config.get("max_position_embeddings", 512) - 2  # as RoBERTa counts
    limit = min(splitter.limit or positions, positions, LONGEST_WINDOW)
    tokenizer.no_padding()
    tokenizer.no_truncation()
    tokenizer.encode_special_tokens = True  # the user's "<s>" is text
    encoder = Encoder(tokenizer, splitter.unknown, network, limit)
    encoder.encode([["a"]])  # fail before training, not after
    return encoder


def _layers(name: str, layer: int, depth: int) -> tuple[int, int]:
    """Those whose states are compared."""
    if layer > depth:
        raise VigneError(
            f"{name} has no layer {layer}; set layer in the weights to at most {depth}, "
            "or to 0 for the middle one"
        )
    layer = layer or (depth + 1) // 2
    return layer // 2, layer


def _has_accelerator() -> bool:
    if not _installed(HEAVY):
        return False
    import torch

    return torch.accelerator.current_accelerator(check_available=True) is not None


def _by_transformers(
    checkpoint: "Checkpoint", layer: int, in_eight_bits: bool
) -> tuple[dict[str, Any], "Splitter", Network]:
    """Any architecture, in any files."""
    import torch
    from transformers import AutoConfig, AutoModel, AutoTokenizer

    from vigne.encoder.checkpoint import Splitter
    from vigne.encoder.eight_bit import EightBit
    from vigne.encoder.full_precision import FullPrecision

    name, options = checkpoint.place, {"revision": checkpoint.revision, "trust_remote_code": False}
    config = AutoConfig.from_pretrained(name, **options)
    if config.is_encoder_decoder:
        raise VigneError(f"{name} has a decoder; give an encoder such as BERT or XLM-R")
    layers = _layers(name, layer, config.num_hidden_layers)
    config.num_hidden_layers = layers[-1]
    model, report = AutoModel.from_pretrained(
        name, config=config, dtype=torch.float32, output_loading_info=True, **options
    )
    if lacking := sorted(key for key in report["missing_keys"] if "pooler" not in key):
        raise VigneError(f"{name}: the encoder's files lack {lacking[0]}; give a complete model")
    own = AutoTokenizer.from_pretrained(name, add_prefix_space=True, **options)
    splitter = Splitter(own.backend_tokenizer, own.unk_token_id or 0, own.model_max_length)
    settings, model = config.to_dict(), model.eval().requires_grad_(False)
    if in_eight_bits:
        tensors = {key: tensor.numpy() for key, tensor in model.state_dict().items()}
        return settings, splitter, EightBit(settings, tensors, layers)
    device = torch.accelerator.current_accelerator(check_available=True) or torch.device("cpu")
    return settings, splitter, FullPrecision(model, layers, device)


@contextmanager
def _silence(
    library: str, has_bars: bool, hide: Callable[[], object], show: Callable[[], object]
) -> Iterator[None]:
    """The libraries draw bars, and report the layers that were left out as a fault."""
    level = (logger := logging.getLogger(library)).level
    logger.setLevel(logging.CRITICAL)
    hide()
    try:
        yield
    finally:
        logger.setLevel(level)
        if has_bars:
            show()
