"""Which weights go with an encoder. Importing this module costs nothing."""

import os
from dataclasses import replace
from pathlib import Path

from vigne.decode.moves import MOVES
from vigne.features import SCORER, find_submodels
from vigne.runtime.errors import Message, StrPath, VigneError, warn
from vigne.weights import Weights, adopt_features, has_encoder, weights_are

FEWEST_PAIRS = 50  # for statistics to help an encoder

# Each names an encoder, and has a link scorer that was fitted to it. The first serves any other.
SCORER_PRESETS = ("encoder", "encoder-labse")


def name_and_revision(encoder: str) -> tuple[str, str | None]:
    """A Hugging Face name may end in @REVISION. A folder has none."""
    if (path := Path(encoder)).is_absolute() or path.exists():
        return encoder, None
    name, _, revision = encoder.partition("@")
    return name, revision or None


def is_default_encoder(encoder: str) -> bool:
    """Return whether it is the default one, in whichever revision."""
    return _is_encoder_of(Weights.preset("encoder"), encoder)


def _is_encoder_of(preset: Weights, encoder: str) -> bool:
    return name_and_revision(encoder)[0] == name_and_revision(preset.encoder)[0]


def _find_scorer_preset(encoder: str) -> Weights:
    """Return the preset whose link scorer suits an encoder best."""
    presets = list(map(Weights.preset, SCORER_PRESETS))
    return next((preset for preset in presets if _is_encoder_of(preset, encoder)), presets[0])


def _resolve_encoder(name: StrPath) -> str:
    """Return a folder's absolute path, or a name, with the revision of any preset that has it."""
    if not isinstance(name, str) or name.startswith(".") or os.path.lexists(name):
        return str(Path(name).absolute())
    pinned = _find_scorer_preset(name).encoder
    return pinned if name == name_and_revision(pinned)[0] else name


def with_encoder(weights: Weights, name: StrPath | bool) -> Weights:
    """The encoder's weights in place of the default model's. Raises unless the encoder loads.

    Weights that have an encoder's features keep their encoder unless `name` is one. They keep the
    features too, but for a shipped scorer, which gives way to the one that suits the new encoder.
    Those without the link scorer get the linear preset, as their model has no tables for it.
    """
    if not isinstance(name, str | os.PathLike | bool):
        raise VigneError(f"encoder is {name!r}; give True, a Hugging Face name or a folder")
    chosen = weights.encoder or Weights.preset("encoder").encoder
    if name and name is not True:
        chosen = _resolve_encoder(name)
    has_scorer = SCORER in weights.features
    preset = _find_scorer_preset(chosen) if has_scorer else Weights.preset("encoder-linear")
    if not has_encoder(weights):
        if find_submodels(weights.features) or not MOVES[weights.moves].is_standard:
            raise VigneError(
                Message(
                    "these weights are of another system, and have no features of an encoder; "
                    "use {preset} in their place",
                    preset="encoder",
                )
            )
        is_taught = weights.encode_sample and weights.features == Weights.default().features
        if not is_taught and not any(weights_are(weights, name) for name in ("default", "linear")):
            note = "the encoder's weights replace the model's own; to fit them, tune with {encoder}"
            warn([Message(note, encoder=True)])
        weights = replace(adopt_features(weights, preset), encode_sample=0)
    elif chosen != weights.encoder and any(weights_are(weights, name) for name in SCORER_PRESETS):
        weights = adopt_features(weights, preset)
    check_encoder(weights := replace(weights, encoder=chosen))
    return weights


def check_encoder(weights: Weights) -> None:
    """Raise unless the features are spelt right and the encoder loads, if they need one."""
    if has_encoder(weights):
        from vigne.encoder.features import Products
        from vigne.encoder.loading import get_encoder

        Products(weights.features)
        get_encoder(weights)


def for_corpus(weights: Weights, pairs: int) -> Weights:
    """The weights that a model of so many pairs aligns with. Tuned ones stay as they are."""
    if not has_encoder(weights):
        return weights
    if weights.encode_sample:
        return adopt_features(weights, Weights.default())
    is_preset = any(weights_are(weights, name) for name in (*SCORER_PRESETS, "encoder-linear"))
    if pairs < FEWEST_PAIRS and is_preset:
        return adopt_features(weights, Weights.preset("encoder-alone"))
    return weights


def make_teacher(weights: Weights) -> Weights:
    """The weights that align the sample."""
    if not has_encoder(weights):
        preset = _find_scorer_preset(weights.encoder)
        weights = replace(
            adopt_features(weights, preset), encoder=weights.encoder or preset.encoder
        )
    return replace(weights, encode_sample=0)
