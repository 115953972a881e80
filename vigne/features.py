"""Which features the linear model uses, their weights, and the settings of its search."""

import difflib
import math
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import Self

import numpy as np
from numpy.typing import NDArray

from vigne._gain import FEATURES
from vigne.errors import StrPath, VigneError, at_line
from vigne.formats.lines import read_lines
from vigne.formats.output import open_output

FORMAT = 1
DEFAULTS = Path(__file__).with_name("default_weights.toml")

ANY_HINT = "hint"  # the weight of each hint that has no hint_N of its own
HINTS = [name for name in FEATURES if re.fullmatch(r"hint_\d+", name)]

LARGEST_WEIGHT = 1e6  # gains are summed in single precision
WIDEST_BEAM = 1000


class _BadValue(VigneError):
    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key

    def __reduce__(self) -> tuple[object, ...]:
        return VigneError, self.args


@dataclass(frozen=True)
class Weights:
    """A weight by feature name; a feature that is left out is neither used nor tuned.

    The search keeps `beam` alignments at a time, none more than `threshold` below the best,
    and considers the links whose mean posterior is at least `floor`. `str` gives the file format.
    """

    features: Mapping[str, float]
    beam: int = 1
    threshold: float = 4.0
    floor: float = 0.1

    def __reduce__(self) -> tuple[object, ...]:
        return Weights, (dict(self.features), self.beam, self.threshold, self.floor)

    def __post_init__(self) -> None:
        object.__setattr__(self, "features", MappingProxyType(dict(self.features)))
        for name, weight in self.features.items():
            if name != ANY_HINT and name not in FEATURES:
                close = difflib.get_close_matches(str(name), FEATURES, n=1)
                remedy = f"did you mean {close[0]}?" if close else "`vigne weights` lists them"
                raise _BadValue(name, f"there is no feature {name!r}; {remedy}")
            _check_number(name, weight, -LARGEST_WEIGHT, LARGEST_WEIGHT)
        _check_number("beam", self.beam, 1, WIDEST_BEAM, whole=True)
        _check_number("threshold", self.threshold, 0, math.inf)
        _check_number("floor", self.floor, 0, 1)

    @classmethod
    def default(cls) -> Self:
        return cls._parse(DEFAULTS.read_text(encoding="utf-8"), DEFAULTS)

    @classmethod
    def load(cls, path: StrPath) -> Self:
        return cls._parse("\n".join(read_lines(path)), path)

    def save(self, path: StrPath) -> None:
        with open_output(path) as write:
            write(str(self).encode())

    def __str__(self) -> str:
        return (
            f"format = {FORMAT}\n\n[search]\nbeam = {self.beam}\n"
            f"threshold = {float(self.threshold)}\nfloor = {float(self.floor)}\n\n[weights]\n"
        ) + "".join(f"{name} = {float(weight)}\n" for name, weight in self.features.items())

    @classmethod
    def _parse(cls, text: str, path: StrPath) -> Self:
        try:
            tables = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise VigneError(f"{path}: {error}; `vigne weights` prints a file to edit") from None
        try:
            if tables.pop("format", FORMAT) != FORMAT:
                raise _BadValue(
                    "format", f"this vigne reads weights of format {FORMAT}; upgrade it"
                )
            search, features = tables.pop("search", {}), tables.pop("weights", None)
            for key in tables:
                raise _BadValue(key, f"{key!r} is out of place; use [weights] and [search]")
            if not isinstance(features, dict) or not isinstance(search, dict):
                raise _BadValue("weights", "no [weights] table; `vigne weights` prints one")
            for key in search.keys() - {"beam", "threshold", "floor"}:
                raise _BadValue(key, f"no setting {key!r}; there are beam, threshold and floor")
            return cls(features, **search)
        except _BadValue as error:
            found = re.search(rf"^[ \t\[\"']*{re.escape(error.key)}\b", text, re.MULTILINE)
            line = text.count("\n", 0, found.start()) if found else 0
            raise at_line(path, line, str(error)) from None


def in_use(weights: Weights, hints: int) -> dict[str, float]:
    """The weights, with one of its own for each of so many hints."""
    if hints > len(HINTS):
        raise VigneError(f"{hints} hints are too many; give at most {len(HINTS)}")
    for name in HINTS[hints:]:
        if name in weights.features:
            raise VigneError(
                f"the weights have {name}, but that hint is missing; "
                "give the same aligners' links with --hint as in tuning, in the same order"
            )
    features = dict(weights.features)
    if ANY_HINT in features:
        for name in HINTS[:hints]:
            features.setdefault(name, features[ANY_HINT])
        del features[ANY_HINT]
    return features


def as_vector(features: Mapping[str, float]) -> NDArray[np.float64]:
    """In the order of FEATURES, which is how the kernels take weights."""
    return np.array([features.get(name, 0.0) for name in FEATURES], np.float64)


def _check_number(key: str, value: object, least: float, most: float, whole: bool = False) -> None:
    kinds = (int, np.integer) if whole else (int, float, np.integer, np.floating)
    if isinstance(value, bool) or not isinstance(value, kinds) or not least <= value <= most:
        kind = "whole number" if whole else "number"
        raise _BadValue(key, f"{key} is {value!r}; give a {kind} from {least:g} to {most:g}")
