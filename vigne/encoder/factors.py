"""What is known of a pair's candidate links. An encoder's features are products of these factors.

Each is as seen from one side: a cell (i, j) has that side's word i and the other side's word j.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vigne.encoder.encoder import Floats
from vigne.encoder.similarity import Similarities
from vigne.encoder.word_classes import CLASSES

Indices = NDArray[np.intp]

LEAST_EVIDENCE = 0.1  # for a cell to be a candidate
LEAST_JOINING = 0.25


def proposed(view: Similarities) -> NDArray[np.bool_]:
    """The cells that something speaks for, and those that give a free word a neighbour's link."""
    evidence = np.maximum.reduce([2 * view.piece_chain, view.word_chain, view.softmax])
    near, free = view.bordered[:, 2:-2], view.free[:, None]
    skipping = near[4:] * _next_free(view)[:, None]
    joining = free * np.maximum.reduce([near[1:-3], near[3:-1], skipping])
    return np.asarray(
        (np.maximum(evidence, view.posterior / 2) > LEAST_EVIDENCE) | (joining > LEAST_JOINING)
    )


def _next_free(view: Similarities) -> Floats:
    return np.append(view.free[1:], np.float32(0))


def _beside(down: int, right: int, view: Similarities, i: Indices, j: Indices) -> Floats:
    return view.bordered[i + 2 + down, j + 2 + right]


def _near(view: Similarities, i: Indices, j: Indices) -> Any:
    """How close j is to the links of the words round i."""
    rows, columns = (np.arange(size, dtype=np.float32) for size in view.belief.shape)
    closeness = np.exp(-0.5 * np.minimum(np.abs(rows[:, None] - rows), 60))  # no denormals
    np.fill_diagonal(closeness, 0)
    round_about = closeness @ view.belief
    reach = np.exp(-0.4 * np.minimum(np.abs(columns[:, None] - columns), 60))
    return (round_about @ reach)[i, j] / (round_about.sum(axis=1)[i] + 0.1)


def _log(probabilities: Floats) -> Any:
    """On a scale from about 0 to 1."""
    return 1 + np.log(probabilities + 1e-3) / 7


def _word_class(index: int, view: Similarities, i: Indices, j: Indices) -> Any:
    return view.own.classes[i, index]


FACTORS: dict[str, Callable[[Similarities, Indices, Indices], Any]] = {
    "cosine": lambda view, i, j: view.cosine[i, j],
    "early_cosine": lambda view, i, j: view.early_cosine[i, j],
    "margin": lambda view, i, j: view.cosine.max(axis=1)[i] - view.cosine[i, j],
    "softmax": lambda view, i, j: view.softmax[i, j],
    "piece_agreement": lambda view, i, j: view.piece_agreement[i, j],
    "word_agreement": lambda view, i, j: view.word_agreement[i, j],
    "log_chain": lambda view, i, j: _log(view.word_chain[i, j]),
    "posterior": lambda view, i, j: view.posterior[i, j],
    "log_posterior": lambda view, i, j: _log(view.posterior[i, j]),
    "free": lambda view, i, j: view.free[i],
    "rival": lambda view, i, j: np.minimum(view.belief.sum(axis=1)[i] - view.belief[i, j], 1.5),
    "next": partial(_beside, 1, 0),
    "previous": partial(_beside, -1, 0),
    "joins_next": lambda view, i, j: _beside(1, 0, view, i, j) * view.free[i],
    "joins_previous": lambda view, i, j: _beside(-1, 0, view, i, j) * view.free[i],
    "skips_next": lambda view, i, j: _beside(2, 0, view, i, j) * (view.free * _next_free(view))[i],
    "belief": partial(_beside, 0, 0),
    "diagonal": lambda view, i, j: _beside(1, 1, view, i, j) + _beside(-1, -1, view, i, j),
    "two_on": partial(_beside, 2, 0),
    "two_back": partial(_beside, -2, 0),
    "next_free": lambda view, i, j: _next_free(view)[i],
    "previous_free": lambda view, i, j: np.append(np.float32(0), view.free)[i],
    "inversion": partial(_beside, 1, -1),
    "near": _near,
    "pieces": lambda view, i, j: np.log(view.own.pieces)[i],
    "short": lambda view, i, j: 2 / (1 + view.own.letters[i]),
    "length_ratio": lambda view, i, j: np.full(len(i), np.log(np.divide(*view.belief.shape))),
    "same_class": lambda view, i, j: (view.own.classes[i] * view.facing.classes[j]).sum(axis=1),
    **{name: partial(_word_class, index) for index, name in enumerate(CLASSES)},
}

# Those that the link scorer reads, from either side.
SCORER_FACTORS = [
    *("cosine", "early_cosine", "margin", "softmax", "piece_agreement", "word_agreement"),
    *("log_chain", "belief", "free", "next_free", "previous_free", "rival", "next", "previous"),
    *("two_on", "two_back", "diagonal", "inversion", "near", "pieces", "same_class", *CLASSES),
]
