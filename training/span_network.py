"""Fit a network that chooses one of some candidates, as those of projection do."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vigne.tools.projection.scoring.arrays import Flags, Floats
from vigne.tools.projection.scoring.scorer import SpanScorer, softmax

EXAMPLES_PER_STEP = 64


class Example(NamedTuple):
    """The candidates of one span or placeholder."""

    inputs: Floats  # by candidate and input
    is_right: Flags  # by candidate and output
    is_allowed: Flags  # likewise


class Schedule(NamedTuple):
    """The size of the network, and the settings of AdamW, whose step falls to 0."""

    units: int
    epochs: int
    step: float
    decay: float


def gradients(scorer: SpanScorer, examples: Sequence[Example]) -> list[Floats]:
    """Differentiate the mean of -log P(a right candidate), or -log P(none) where none is right."""
    inputs, is_right, is_allowed = map(np.concatenate, zip(*examples, strict=True))
    owners = np.repeat(np.arange(len(examples)), [example.is_right.size for example in examples])
    activations = scorer.activations(inputs)
    probabilities = softmax(np.where(is_allowed, activations @ scorer.output, -100).ravel(), owners)
    right = probabilities * is_right.ravel()
    errors = (probabilities - right / (np.bincount(owners, right)[owners] + 1e-300)) / len(examples)
    errors = np.where(abs(errors) < 1e-12, 0, errors).astype(np.float32).reshape(is_right.shape)
    unit_errors = (activations > 0) * (errors @ scorer.output.T)
    return [inputs.T @ unit_errors, unit_errors.sum(axis=0), activations.T @ errors]


def fit(examples: Sequence[Example], schedule: Schedule, seed: int = 0) -> SpanScorer:
    random, units = np.random.default_rng(seed), schedule.units
    inputs, outputs = examples[0].inputs.shape[1], examples[0].is_right.shape[1]
    initial = (
        random.normal(0, 0.05, (inputs, units)),
        np.full(units, 0.1),
        random.choice([-0.3, 0.3], (units, outputs)),
    )
    scorer = SpanScorer(*(values.astype(np.float32) for values in initial))
    means, squares = ([np.zeros_like(values) for values in scorer] for _ in range(2))
    order = np.concatenate([random.permutation(len(examples)) for _ in range(schedule.epochs)])
    batches = np.array_split(order, max(len(order) // EXAMPLES_PER_STEP, 1))
    for number, batch in enumerate(batches, 1):
        step = schedule.step * (1 - number / len(batches))
        slopes = gradients(scorer, [examples[index] for index in batch])
        for values, slope, mean, square in zip(scorer, slopes, means, squares, strict=True):
            mean += 0.1 * (slope - mean)
            square += 0.01 * (slope**2 - square)
            scale = np.sqrt(square / (1 - 0.99**number)) + 1e-6
            values -= step * (mean / scale + schedule.decay * values * (values is scorer.hidden))
    return scorer


def percent_right(scorer: SpanScorer, examples: Sequence[Example]) -> float:
    """Return how often the best candidate is a right one."""
    right = 0
    for inputs, is_right, is_allowed in examples:
        scores = np.where(is_allowed, scorer.activations(inputs) @ scorer.output, -np.inf)
        right += int(is_right.flat[scores.argmax()])
    return 100 * right / len(examples)


def as_toml(scorer: SpanScorer, input_names: Sequence[str], script: str) -> str:
    def listed(values: Floats) -> str:
        items = map(listed, values) if values.ndim > 1 else (f"{value:.3f}" for value in values)
        return "[" + ", ".join(items) + "]"

    inputs = zip(input_names, scorer.hidden, strict=True)
    return (
        f"# Written by training/{script}. Each list has an item for each hidden unit.\n"
        f"biases = {listed(scorer.biases)}\noutput = {listed(scorer.output.squeeze())}\n\n"
        "[inputs]\n" + "".join(f"{name} = {listed(weights)}\n" for name, weights in inputs)
    )
