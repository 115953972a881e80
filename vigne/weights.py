"""A system's features with their weights, its settings, and the file that holds them."""

import base64
import difflib
import json
import math
import re
import tomllib
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cache, partial
from pathlib import Path
from types import MappingProxyType
from typing import Any, Self

import numpy as np

from vigne.decode.moves import MOVES
from vigne.decode.scorer.network import parse_network
from vigne.features import NAMES, SCORER, WORDS_IN_NAME, find_kind, find_providers
from vigne.io.formats.lines import read_lines
from vigne.io.formats.output import open_output
from vigne.io.links.symmetrization import METHODS, USUAL
from vigne.runtime.errors import StrPath, VigneError, at_line

FORMAT = 1
DEEP_KEY = re.compile(r"""(?:\.[ \t]*[\w"'-]+[ \t]*){100}""")  # tomllib would take minutes
PRESETS = Path(__file__).with_name("presets")

LARGEST_WEIGHT = 1e6  # gains are summed in single precision
WIDEST_BEAM = 1000

TUNERS = ("mert", "logistic", "network", "perceptron", "svm")  # each is a module of vigne.tuning

# A weights file of vigne 0.2 may name a network that was fitted to non-commercial data, and is no
# longer shipped. By its name, these are its successor and the start of its SHA-256.
FORMER_NETWORKS = {
    "general-1": ("general-2", "c082227a9a6808b2"),
    "encoder-1": ("encoder-2", "f6e903ad109f463f"),
}


class _Successor(str):
    """A shipped network that stands in for a former one, whose SHA-256 starts with `digest`."""

    digest: str


class _BadValue(VigneError):
    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key

    def __reduce__(self) -> tuple[object, ...]:
        return VigneError, self.args


def _number(key: str, value: Any, least: float, most: float, whole: bool = False) -> float:
    kinds = (int, np.integer) if whole else (int, float, np.integer, np.floating)
    if isinstance(value, bool) or not isinstance(value, kinds) or not least <= value <= most:
        kind = "whole number" if whole else "number"
        raise _BadValue(key, f"{key} is {value!r}; give a {kind} from {least:g} to {most:g}")
    return int(value) if whole else float(value)


def _setting(table: str, default: float, least: float, most: float, shown: bool = False) -> Any:
    """Unless it is always `shown`, the file leaves it out while it has its default."""
    check = partial(_number, least=least, most=most, whole=isinstance(least + default, int))
    return field(default=default, metadata={"table": table, "check": check, "shown": shown})


def _choice(table: str, *choices: str) -> Any:
    """The first is the default."""

    def check(key: str, value: Any) -> Any:
        if value not in choices:
            raise _BadValue(key, f"{key} is {value!r}; choose from {', '.join(choices)}")
        return value

    return field(default=choices[0], metadata={"table": table, "check": check, "shown": False})


def _text(table: str) -> Any:
    def check(key: str, value: Any) -> str:
        if not isinstance(value, str):
            raise _BadValue(key, f"{key} is {value!r}; give it in quotes")
        return value

    return field(default="", metadata={"table": table, "check": check, "shown": False})


def _network(key: str, value: Any) -> str:
    """A shipped network's name stands for its text."""
    if not isinstance(value, str):
        raise _BadValue(key, f"{key} is {value!r}; give it in quotes")
    if value in FORMER_NETWORKS:
        name, digest = FORMER_NETWORKS[value]
        successor = _Successor(shipped_networks()[name])
        successor.digest = digest
        return successor
    if isinstance(value, _Successor):
        return value
    try:
        if value := value and shipped_networks().get(value, value):
            parse_network(value)
        return value
    except ValueError:
        names = ", ".join(shipped_networks())
        raise _BadValue(key, f"{key} is damaged; copy it again, or name one of {names}") from None


@cache
def shipped_networks() -> dict[str, str]:
    paths = sorted(PRESETS.glob("*.network"))
    return {path.stem: base64.b64encode(path.read_bytes()).decode() for path in paths}


def preset_names() -> list[str]:
    return sorted(path.stem for path in PRESETS.glob("*.toml"))


@dataclass(frozen=True)
class Weights:
    """A weight by feature name; a feature that is left out is neither used nor tuned.

    The other fields are the settings of docs/features.md. `str` gives the file format.
    """

    features: Mapping[str, float]
    _: KW_ONLY
    beam: int = _setting("search", 1, 1, WIDEST_BEAM, shown=True)
    threshold: float = _setting("search", 4.0, 0, math.inf, shown=True)
    floor: float = _setting("search", 0.1, 0, 1, shown=True)
    reach: int = _setting("search", 1, 1, 2)
    moves: str = _choice("search", *MOVES)
    direction: str = _choice(
        "search", USUAL, "forward", "reverse", *sorted(METHODS.keys() - {USUAL})
    )
    transitions: float = _setting("search", 0.0, 0, 0.99)
    scale: float = _setting("probability", 1.0, 0, LARGEST_WEIGHT, shown=True)
    shift: float = _setting("probability", 0.0, -LARGEST_WEIGHT, LARGEST_WEIGHT, shown=True)
    min_probability: float = _setting("probability", 0.0, 0, 1)
    tuner: str = _choice("training", *TUNERS)
    effort: float = _setting("training", 1, 0.01, 1000)
    phrase_length: int = _setting("training", 3, 1, 7)
    single_words: str = _choice("training", "weighed", "favoured")
    unjoined: float = _setting("training", 0.1, 1e-4, 0.99)
    network: str = field(
        default="", repr=False, metadata={"table": "scorer", "check": _network, "shown": False}
    )
    encoder: str = _text("encoder")
    layer: int = _setting("encoder", 0, 0, 1000)
    precision: str = _choice("encoder", "8-bit", "full")
    encode_sample: int = _setting("encoder", 0, 0, 10**9)

    def __reduce__(self) -> tuple[object, ...]:
        return parse_weights, (weights_text(self, whole=True), "pickled weights")

    def __post_init__(self) -> None:
        checked = {}
        for name, weight in dict(self.features).items():
            if not isinstance(name, str) or find_kind(name) not in NAMES:
                close = difflib.get_close_matches(str(name), NAMES, n=1)
                remedy = f"did you mean {close[0]}?" if close else "`vigne weights` lists them"
                raise _BadValue(str(name), f"there is no feature {name!r}; {remedy}")
            if (size := WORDS_IN_NAME.get(find_kind(name))) and not re.fullmatch(
                " ".join([r"[^ \t\n]+"] * size), name.partition(":")[2]
            ):
                words = "a word" if size == 1 else "two words with a space between them"
                raise _BadValue(name, f"{name!r} is no feature; put {words} after the colon")
            checked[name] = _number(name, weight, -LARGEST_WEIGHT, LARGEST_WEIGHT)
        object.__setattr__(self, "features", MappingProxyType(checked))
        for setting in fields(self)[1:]:
            value = setting.metadata["check"](setting.name, getattr(self, setting.name))
            object.__setattr__(self, setting.name, value)
        if SCORER in checked and not self.network:
            object.__setattr__(self, "network", Weights.default().network)

    @classmethod
    def default(cls) -> "Weights":
        return cls.preset("default")

    @classmethod
    def preset(cls, name: str) -> "Weights":
        """Those of a whole system: see docs/presets.md."""
        if name not in (names := preset_names()):
            raise VigneError(f"there is no preset {name!r}; choose from {', '.join(names)}")
        return _preset(name)

    @classmethod
    def load(cls, path: StrPath) -> Self:
        return cls._parse("\n".join(read_lines(path)), path)

    def save(self, path: StrPath) -> None:
        with open_output(path) as write:
            write(str(self).encode())

    def __str__(self) -> str:
        return weights_text(self)

    @classmethod
    def _parse(cls, text: str, path: StrPath) -> Self:
        if deep := DEEP_KEY.search(text):
            problem = "a key is nested too deeply; `vigne weights` prints a file to edit"
            raise at_line(path, text.count("\n", 0, deep.start()), problem)
        try:
            tables = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise VigneError(f"{path}: {error}; `vigne weights` prints a file to edit") from None
        except (RecursionError, ValueError):
            problem = "a number is too long or a value nested too deeply"
            raise VigneError(f"{path}: {problem}; `vigne weights` prints a file to edit") from None
        try:
            if tables.pop("format", FORMAT) != FORMAT:
                raise _BadValue(
                    "format",
                    f"this vigne reads weights of format {FORMAT} (unquoted); for more, upgrade it",
                )
            features, settings = tables.pop("weights", None), dict[str, Any]()
            for name, table in tables.items():
                known = [one.name for one in fields(cls)[1:] if one.metadata["table"] == name]
                if not known or not isinstance(table, dict):
                    raise _BadValue(
                        name,
                        f"{name!r} is out of place; put it under [weights] or its table",
                    )
                for key in table.keys() - known:
                    raise _BadValue(key, f"no setting {key!r}; [{name}] has {', '.join(known)}")
                settings |= table
            if not isinstance(features, dict):
                raise _BadValue("weights", "no [weights] table; `vigne weights` prints one")
            return cls(features, **settings)
        except _BadValue as error:
            place = re.search(rf"^[ \t\[\"']*{re.escape(error.key)}\b", text, re.MULTILINE)
            line = text.count("\n", 0, place.start()) if place else 0
            raise at_line(path, line, str(error)) from None
        except (RecursionError, ValueError):  # in showing such a value
            raise VigneError(f"{path}: a value is far too large; give a plain number") from None


@cache
def _preset(name: str) -> Weights:
    return Weights.load(PRESETS / f"{name}.toml")


def parse_weights(text: str, name: StrPath) -> Weights:
    return Weights._parse(text, name)  # noqa: SLF001


def restore_network(weights: Weights, of_model: Weights) -> Weights:
    """Give weights that name a former network that very one, if their model holds it."""
    if isinstance(weights.network, _Successor):
        from hashlib import sha256

        if sha256(of_model.network.encode()).hexdigest().startswith(weights.network.digest):
            return replace(weights, network=of_model.network)
    return weights


def weights_are(weights: Weights, preset: str) -> bool:
    """Whether they have a preset's features and network, whatever their other settings."""
    other = Weights.preset(preset)
    return (weights.features, weights.network) == (other.features, other.network)


def adopt_features(weights: Weights, preset: Weights) -> Weights:
    """With the features of `preset`, and the settings that were fitted with them."""
    names = "features", "network", "floor", "reach", "scale", "shift", "tuner"
    return replace(weights, **{name: getattr(preset, name) for name in names})


def weights_text(weights: Weights, whole: bool = False) -> str:
    """The file. Unless it must be `whole`, it only names a network that comes with vigne."""
    tables = {**shown_settings(weights), "weights": dict[str, object](weights.features)}
    if weights.network and (whole or weights.network not in shipped_networks().values()):
        del tables["scorer"]
        tables["scorer"] = {"network": weights.network}  # last, as it is long
    lines = [f"format = {FORMAT}"]
    for name, table in tables.items():
        lines += ["", f"[{name}]"]
        for key, value in table.items():
            shown = _quoted(value) if isinstance(value, str) else value
            lines.append(f"{_quoted(key) if ':' in key else key} = {shown}")
    return "\n".join(lines) + "\n"


def shown_settings(weights: Weights) -> dict[str, dict[str, object]]:
    """The settings that the file shows, by table."""
    tables: dict[str, dict[str, object]] = {}
    for setting in fields(weights)[1:]:
        value = getattr(weights, setting.name)
        if setting.metadata["shown"] or value != setting.default:
            tables.setdefault(setting.metadata["table"], {})[setting.name] = value
    if weights.network:
        names = {text: name for name, text in shipped_networks().items()}
        tables["scorer"]["network"] = names.get(weights.network, "its own")
    return tables


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def has_encoder(weights: Weights) -> bool:
    """Tell whether the link scorer or any other feature reads an encoder."""
    if SCORER in weights.features and parse_network(weights.network).extra:
        return True
    return "encoder" in find_providers(weights.features)
