"""Fitting the link scorer's network to examples, by AdamW on the log loss."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.decode.scorer.network import MLP, Floats
from vigne.decode.scorer.portable import Inputs
from vigne.runtime.workers import variants
from vigne.tuning.scorer_examples import Examples

Indices = NDArray[np.int64]

AT_ONCE = 4096  # examples whose inputs are held together
LEAST_SPREAD = 0.1


def _kernels() -> Any:
    return import_module(f"vigne.decode.scorer.{variants()[0]}")


def table_inputs(table: Floats) -> Inputs:
    """Return the inputs of a table that has a row for each example."""
    inputs: Inputs = _kernels().Inputs(table)
    return inputs


def first_inputs(examples: Examples, words: NDArray[np.uint64], vectors: Floats) -> Inputs:
    """Return the network's inputs. They hold a copy of the `vectors` of `words`, which fitting
    changes, and one more of zeros for all other words."""
    rows = dict(zip(words.tolist(), range(len(words)), strict=True))
    vector_rows = [rows.get(word, len(words)) for word in examples.identities.tolist()]
    inputs: Inputs = _kernels().Inputs(
        *(examples.cell_inputs, examples.word_rows, np.ascontiguousarray(examples.words)),
        *(np.array(vector_rows, np.int32), np.pad(vectors, [(0, 1), (0, 0)])),
    )
    return inputs


def scored(inputs: Inputs, parameters: MLP) -> Floats:
    parts = np.split(np.arange(inputs.size, dtype=np.int64), range(AT_ONCE, inputs.size, AT_ONCE))
    return np.concatenate([inputs.log_odds(parameters, part) for part in parts])


class Schedule(NamedTuple):
    steps: int
    batch: int
    rate: float  # at the start; it falls to 0
    decay: float  # of the weights towards those at the start, or towards 0 from a random start
    vector_rate: float = 0
    vector_decay: float = 0


class Standard(NamedTuple):
    """Inputs less `mean` and over `spread` suit one rate of learning."""

    mean: Floats
    spread: Floats

    @classmethod
    def of(cls, sample: Floats, mirror: Indices | None) -> "Standard":
        both = sample if mirror is None else np.vstack([sample, sample[:, mirror]])
        spread = both.std(axis=0)
        return cls(both.mean(axis=0), np.where(spread > 0, np.maximum(spread, LEAST_SPREAD), 1))

    def into(self, parameters: MLP) -> MLP:
        """New parameters that give the same from standard inputs."""
        weights = parameters.weights * self.spread[:, None]
        return MLP(
            weights,
            parameters.biases + np.einsum("i,ij", self.mean, parameters.weights),
            parameters.outputs.copy(),
            parameters.offset.copy(),
        )

    def unstandardize(self, standard: MLP) -> MLP:
        weights = standard.weights / self.spread[:, None]
        return standard._replace(
            weights=weights, biases=standard.biases - np.einsum("i,ij", self.mean, weights)
        )

    def gradient(self, parameters: MLP) -> MLP:
        """For the standard parameters, from that for the others."""
        weights = (parameters.weights - np.outer(self.mean, parameters.biases)) / self.spread[
            :, None
        ]
        return parameters._replace(weights=weights)


def fitted(
    start: MLP | int,
    inputs: Inputs,
    labels: Floats,
    shares: Floats,
    schedule: Schedule,
    mirror: Indices | None = None,
    seed: int = 0,
) -> MLP:
    """`start` may be a number of units. The examples with a share of 0 are left out.

    `mirror` orders the inputs as if the languages were swapped. The second half of the units then
    reads them so, with the first half's weights, and neither language is favoured.
    """
    random, usable = np.random.default_rng(seed), np.flatnonzero(shares).astype(np.int64)
    shares = shares / (shares[usable].mean() * schedule.batch)
    standard = Standard.of(inputs.rows(random.choice(usable, AT_ONCE)), mirror)
    is_new = isinstance(start, int)  # then the biases do not decay
    if isinstance(start, int):
        parameters = _tied(_random_network(len(standard.mean), start, random), mirror)
        anchor = MLP(*map(np.zeros_like, parameters))
    else:
        parameters, anchor = standard.into(start), standard.into(start)
    arrays = [array.reshape(-1) for array in (*parameters, inputs.vectors[:-1])]
    memories = [np.zeros((3, array.size), np.float32) for array in arrays]
    for memory, array in zip(memories, anchor, strict=False):
        memory[2] = array.ravel()
    rates = [(schedule.rate, schedule.decay * n) for n in (1, not is_new, 1, not is_new)]
    rates.append((schedule.vector_rate, schedule.vector_decay))
    adam_step = _kernels().adam_step
    for step in range(schedule.steps):
        chosen = usable[random.integers(len(usable), size=schedule.batch)]
        *plain, of_vectors = inputs.gradients(
            standard.unstandardize(parameters), chosen, labels, shares
        )
        gradients = *_tied(standard.gradient(MLP(*plain)), mirror), of_vectors[:-1]
        pace = min((step + 1) / 30, 1) * (1 - step / schedule.steps)
        for array, gradient, memory, (rate, decay) in zip(
            arrays, gradients, memories, rates, strict=True
        ):
            adam_step(array, gradient.ravel(), memory, step + 1, pace * rate, decay)
    return standard.unstandardize(parameters)


def average_networks(networks: Sequence[MLP]) -> MLP:
    """Return their mean, which is as good as they are if they were fitted from one start."""
    return MLP(*(np.mean(arrays, axis=0) for arrays in zip(*networks, strict=True)))


def _random_network(inputs: int, units: int, random: np.random.Generator) -> MLP:
    weights = random.standard_normal((inputs, units), np.float32) * (2 / inputs) ** 0.5
    outputs = random.standard_normal(units, np.float32) * (4 / units) ** 0.5
    return MLP(weights, np.zeros(units, np.float32), outputs, np.zeros(1, np.float32))


def _tied(parameters: MLP, mirror: Indices | None) -> MLP:
    if mirror is None:
        return parameters
    weights, biases, outputs, offset = parameters
    other = np.roll(np.arange(len(biases)), len(biases) // 2)
    halves = (
        weights + weights[mirror].take(other, axis=1),
        biases + biases[other],
        outputs + outputs[other],
    )
    return MLP(halves[0] / 2, halves[1] / 2, halves[2] / 2, offset)
