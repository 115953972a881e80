"""A small network that gives each candidate the probability that people would have chosen it."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.tools.projection.scoring.runs import Floats, Indices


class Scorer(NamedTuple):
    """One hidden layer of rectified units. training/fit_projection.py fits it."""

    names: list[str]  # of the inputs
    hidden: Floats  # by unit and input
    biases: Floats
    output: Floats

    def units(self, inputs: Floats) -> Floats:
        """By unit and candidate. `inputs` are by input and candidate."""
        return np.asarray(np.maximum(self.hidden @ inputs + self.biases[:, None], 0))

    def probabilities(self, inputs: Floats, owners: Indices) -> NDArray[np.float64]:
        return softmax(self.output @ self.units(inputs), owners)


def softmax(scores: Floats, owners: Indices) -> NDArray[np.float64]:
    """Over each span's candidates and one more, "none of these", whose score is 0."""
    odds = np.exp(np.clip(scores, -100, 100), dtype=np.float64)
    return np.asarray(odds / (1 + np.bincount(owners, odds)[owners]))


@cache
def shipped_scorer() -> Scorer:
    table = tomllib.loads(files(__package__).joinpath("scorer.toml").read_text("utf-8"))
    hidden, biases, output = (
        np.array(values, np.float32)
        for values in (list(table["inputs"].values()), table["biases"], table["output"])
    )
    return Scorer(list(table["inputs"]), hidden.T, biases, output)
