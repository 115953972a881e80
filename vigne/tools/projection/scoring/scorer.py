"""A small network that gives each candidate the probability that people would have chosen it."""

import tomllib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.tools.projection.scoring.arrays import Floats, Indices


class SpanScorer(NamedTuple):
    """A network with one hidden layer of rectified units. training/span_network.py fits it."""

    hidden: Floats  # by input and unit
    biases: Floats
    output: Floats  # by unit; or by unit and output, if there are several

    def activations(self, inputs: Floats) -> Floats:
        """Return the hidden layer for each candidate, given a row of `inputs` for each."""
        return np.asarray(np.maximum(inputs @ self.hidden + self.biases, 0))


def softmax(scores: Floats, owners: Indices) -> NDArray[np.float64]:
    """Normalise over each owner's candidates and one more, "none of these", whose score is 0."""
    odds = np.exp(np.clip(scores, -100, 100), dtype=np.float64)
    return np.asarray(odds / (1 + np.bincount(owners, odds)[owners]))


@cache
def load_scorer(file_name: str, input_names: Sequence[str]) -> SpanScorer:
    """Read one of the package's networks, with its inputs in the given order."""
    table = tomllib.loads(files(__package__).joinpath(file_name).read_text("utf-8"))
    hidden = [table["inputs"][name] for name in input_names]
    return SpanScorer(
        *(np.array(part, np.float32) for part in (hidden, table["biases"], table["output"]))
    )
