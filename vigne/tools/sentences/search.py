"""One document's best groups near a guide, and their probabilities: a semi-Markov CRF."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.runtime.workers import Threads
from vigne.tools.sentences._paths import best_path, candidates, posteriors
from vigne.tools.sentences.collection import Document
from vigne.tools.sentences.features import Features
from vigne.tools.sentences.groups import Band, Floats, Groups, Path, are_pairs
from vigne.tools.sentences.priors import IS_SHAPE, SIZES, Priors

GROUPS_AT_ONCE = 1 << 10, 1 << 16  # the fewest and the most
CELLS_AT_ONCE = 1 << 26  # pairs of tokens, for a typical pair of sentences in each group
PAIR_COST = 0.2  # a pair that is less likely than this is not worth giving
TOLERANCE = 10, 2  # in spreads, for the lengths of the most and the least usual shapes

# By the kinds of two consecutive groups: skips a source sentence, skips a target one, is a pair.
TRANSITIONS = {
    "gap": np.array([[0, 0, 0], [0, 0, 0], [1, 1, 0]]),
    "gap_changes_side": np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]]),
}


class Search:
    """The candidate groups in a band, with their features.

    Each function in `evidence` takes some groups, and returns a number for each.
    """

    def __init__(
        self,
        document: Document,
        priors: Priors,
        band: Band,
        evidence: Sequence[Callable[[Groups], Floats]],
        pool: Threads,
    ) -> None:
        self.band, self._pool = band, pool
        self.groups = candidates(band, priors.root_lengths(document), _tolerances(priors))
        size, indices = _choose_batch_size(document), range(len(self.groups))
        self._batches = [indices[start : start + size] for start in indices[::size]]

        def weigh(batch: range) -> Floats:
            groups = self.groups[batch.start : batch.stop]
            return np.column_stack([measure(groups) for measure in evidence])

        weighed = np.concatenate(list(pool.map(weigh, self._batches)))
        self.features = Features(document, priors, self.groups, weighed)

    def find_best_path(self, weights: Mapping[str, float]) -> tuple[NDArray[np.int64], Path]:
        """Return the path with the most right pairs to expect, after its candidates' indices."""
        scores = np.zeros(len(self.groups), np.float32)

        def score(batch: range) -> None:
            for chosen, features in self.features.compute(batch):
                scores[chosen] = sum(weights[name] * values for name, values in features)

        list(self._pool.map(score, self._batches))
        probabilities = posteriors(self.band, self.groups, scores, transition_scores(weights))[1]
        groups = self.groups
        for side in 0, 1:  # a skip is the same answer wherever it stands on the other side
            skips = np.flatnonzero(groups[:, 1 - side] == groups[:, 3 - side])
            skipped = groups[skips, side]
            probabilities[skips] = np.bincount(skipped, probabilities[skips])[skipped]
        gains = np.where(are_pairs(groups), probabilities - np.float32(PAIR_COST), np.float32(0))
        path = best_path(self.band, groups, gains)
        return path, Path(groups[path], np.minimum(probabilities[path], 1))


def transition_scores(weights: Mapping[str, float]) -> NDArray[np.float64]:
    """Return the score of going from each kind of group to each."""
    return np.asarray(sum(weights[name] * where for name, where in TRANSITIONS.items()), float)


def _choose_batch_size(document: Document) -> int:
    """Longer sentences have more matches, so fewer groups are weighed at once."""
    cells = max(np.mean(side.tokens.lengths**2) for side in document)
    return int(np.clip(CELLS_AT_ONCE / cells, *GROUPS_AT_ONCE))


def _tolerances(priors: Priors) -> Floats:
    """Return by shape how far the lengths may differ, in spreads. Rare ones must fit better."""
    tolerances = np.where(
        IS_SHAPE, np.maximum(TOLERANCE[0] + priors.shapes, TOLERANCE[1]), 0
    ).astype(np.float32)
    tolerances[SIZES.sum(axis=0) == 1] = np.inf
    return tolerances
