"""Custom features in standard units, so that their scale and offset do not matter to a tuner.

Tuners pay for moving a weight, and would all but ignore a feature whose values lie close together.
The change of units alters no gain, since w v = (w spread) (v - centre) / spread + w centre, and the
last term is the same for every link: it belongs to `link_count`.
"""

from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from vigne.decode.custom import CustomFeatures
from vigne.features import CUSTOM
from vigne.model import LinearModel
from vigne.tuning.problem import GoldPairs, Problem
from vigne.tuning.regression import Vector
from vigne.weights import Weights


class StandardizedFeatures(CustomFeatures):
    """A model's custom features, each less its centre and divided by its spread."""

    def __init__(self, model: LinearModel, centres: Vector, spreads: Vector) -> None:
        super().__init__()
        self._original, self._centres, self._spreads = model, centres, spreads
        self.functions = model.custom.functions
        weights = self._convert(model.weights, spreads, centres)
        self.model = replace(model, weights=weights, custom=self)

    @classmethod
    def measure(cls, model: LinearModel, gold: GoldPairs) -> Self:
        """Take the units from the candidate links of the gold pairs.

        The centre is the median, and the spread is the root mean square of the deviations that are
        not 0. So a rare indicator stays as it is, and its few examples do not get a huge weight.
        """
        problem = Problem(model, gold)
        table, _ = problem.link_table(np.char.startswith(problem.names, CUSTOM))
        can_shift = len(table) > 0 and "link_count" in model.weights.features
        centres = np.median(table, axis=0) if can_shift else np.zeros(table.shape[1])
        deviations = table - centres
        squares, counts = np.sum(deviations**2, axis=0), np.count_nonzero(deviations, axis=0)
        return cls(model, centres, np.where(counts, np.sqrt(squares / np.maximum(counts, 1)), 1))

    def evaluate(self, *arguments: Any, **keywords: Any) -> NDArray[np.float32]:
        table = self._original.custom.evaluate(*arguments, **keywords)
        return ((table - self._centres) / self._spreads).astype(np.float32)

    def restore(self, tuned: LinearModel) -> LinearModel:
        """Return a model that was tuned from `model`, in the units of the user's functions."""
        if tuned.weights.features == self.model.weights.features:  # which rounding must not change
            weights = replace(tuned.weights, features=self._original.weights.features)
        else:
            spreads = 1 / self._spreads
            weights = self._convert(tuned.weights, spreads, -self._centres * spreads)
        return replace(tuned, weights=weights, custom=self._original.custom)

    def _convert(self, weights: Weights, spreads: Vector, centres: Vector) -> Weights:
        """Return the weights that give the same gains for (values - centres) / spreads."""
        features = dict(weights.features)
        names = [CUSTOM + name for name in self._original.custom_names]
        vector = np.array([features[name] for name in names])
        features.update(zip(names, (vector * spreads).tolist(), strict=True))
        if centres.any():
            features["link_count"] += float(vector @ centres)
        return replace(weights, features=features)
