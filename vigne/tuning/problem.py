"""Gold pairs as a tuner sees them: a loss, and hypotheses under any weights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne._core import Search
from vigne.decode.moves import MOVES
from vigne.features import ANY_WORD, CUSTOM, expand_hint_weights, find_kind
from vigne.io.corpus.store import Batch
from vigne.io.links.alignment import Link, pair_up_links
from vigne.io.links.token_spans import between_words, locate_links, words_of_cells
from vigne.model import BatchVocabulary, LinearModel
from vigne.runtime.errors import Message, VigneError
from vigne.runtime.ragged import RaggedArray
from vigne.tuning.evaluation.metrics import Judge, check_alpha, rates
from vigne.tuning.regression import Vector
from vigne.weights import LARGEST_WEIGHT, Weights


@dataclass(frozen=True)
class Loss:
    """The AER, or 1 - F(alpha), of a Judge's counts along the last axis."""

    name: str
    alpha: float

    def __post_init__(self) -> None:
        if self.name not in ("aer", "f"):
            raise VigneError(f"there is no loss {self.name!r}; choose aer or f")
        check_alpha(self.alpha)

    def __call__(self, counts: NDArray[Any]) -> Any:
        aer, _, _, f = rates(counts, self.alpha)
        return aer if self.name == "aer" else 1 - f


def check_tunable(weights: Weights) -> None:
    if weights.min_probability:
        raise VigneError(
            Message(
                "tuning changes the probabilities; "
                "tune with {min_probability}, and set it afterwards",
                min_probability=0,
            )
        )


class GoldPairs(NamedTuple):
    """Pairs as a model reads them, with a judge of each."""

    vocabulary: BatchVocabulary
    batch: Batch
    judges: Sequence[Judge]
    variant: str  # of the kernels
    by_tokens: bool = False  # the judges' links are between tokens, and not between words

    @property
    def token_spans(self) -> Sequence[RaggedArray]:
        """From the tokens to what the judges' links are between."""
        return () if self.by_tokens else self.batch.token_spans

    def only(self, wanted: NDArray[np.bool_]) -> "GoldPairs":
        judges = list(compress(self.judges, wanted.tolist()))
        return self._replace(batch=self.batch.only(wanted), judges=judges)

    def links_by(self, model: LinearModel) -> list[list[Link]]:
        return self.best_links(model.search(self.vocabulary, self.batch, self.variant))

    def best_links(self, search: Search) -> list[list[Link]]:
        """Return each pair's best alignment, as the judges count it."""
        return list(map(pair_up_links, between_words(search.align(), self.token_spans).lists()))

    def counts(self, links: Sequence[Sequence[Link]]) -> NDArray[np.int64]:
        """Return the sum of the judges' counts."""
        return np.asarray(np.sum(list(map(Judge.count, self.judges, links)), axis=0))

    def verdicts(self, cells: RaggedArray) -> NDArray[np.int64]:
        """Return for each link between tokens whether it is judged, sure and possible."""
        if self.token_spans:
            cells = RaggedArray(
                cells.offsets, locate_links(cells, self.token_spans)[:, :, 0].ravel()
            )
        rows = zip(self.judges, map(pair_up_links, cells.lists()), strict=True)
        verdicts = [verdict for judge, links in rows for verdict in judge.verdicts(links)]
        return np.array(verdicts, np.int64).reshape(-1, 3)


class Hypotheses(NamedTuple):
    """Alignments of several pairs. Pair n has rows offsets[n]:offsets[n + 1], at least one."""

    offsets: NDArray[np.int64]
    values: NDArray[np.float64]  # a column per feature
    counts: NDArray[np.int64]  # a Judge's


class Problem:
    """Vectors of weights have an item for each of `names`, the features that the model uses."""

    def __init__(self, model: LinearModel, gold: GoldPairs, tuner: str = "mert") -> None:
        vocabulary, batch, judges, variant, _ = self.gold = gold
        takes_many = tuner in ("logistic", "svm")
        if takes_many and ANY_WORD in model.weights.features and model.translation_model.stems[0]:
            from vigne.baselines.frequent_words import with_word_features

            model = with_word_features(model, vocabulary, batch)
        self.model, self.batch, self.judges = model, batch, judges
        self.moves = MOVES[model.weights.moves]
        self._search = model.search(vocabulary, batch, variant)
        self._matrix = self._search.link_gains.link_matrix()
        self._search.link_gains.use(self._matrix)
        features = expand_hint_weights(model.weights.features, len(batch.hints))
        known = self._search.link_gains.names
        self.columns = [
            n for n, name in enumerate(known) if {name, find_kind(name)} & features.keys()
        ]
        self.names = [known[column] for column in self.columns]
        self.start = self.to_vector(model.weights)
        # A custom feature starts at 0, yet the user has asked for it.
        self.is_in_use = (self.start != 0) | np.char.startswith(self.names, CUSTOM)

    def to_vector(self, weights: Weights) -> Vector:
        features = expand_hint_weights(weights.features, len(self.batch.hints))
        return np.array([features.get(name, 0.0) for name in self.names])

    def weights_with(self, vector: Vector) -> Weights:
        old = self.model.weights
        tuned = zip(self.names, vector.clip(-LARGEST_WEIGHT, LARGEST_WEIGHT).tolist(), strict=True)
        features = {**old.features, **dict(tuned)}
        # Of the features that are named after a word or a label, most never occur.
        for name in self.names:
            if not features[name] and ":" in name and not name.startswith(CUSTOM):
                del features[name]
        return replace(old, features=features)

    def search(self, weights: Vector) -> Search:
        """Return the one search that the problem has, under new weights."""
        every = np.zeros(len(self._search.link_gains.names))
        every[self.columns] = weights
        self._search.link_gains.set_weights(every)
        return self._search

    def links(self, weights: Vector) -> list[list[Link]]:
        return self.gold.best_links(self.search(weights))

    def counts(self, weights: Vector) -> NDArray[np.int64]:
        """Return a row of counts for each pair's best alignment."""
        return np.array(list(map(Judge.count, self.judges, self.links(weights))))

    def link_table(self, wanted: NDArray[np.bool_]) -> tuple[Vector, NDArray[np.int64]]:
        """Return each candidate's link features among the `wanted` of `names`, and the gold's
        verdicts."""
        table = self._matrix.dense()[:, np.compress(wanted, self.columns)]
        return table.astype(np.float64), self.gold.verdicts(self._matrix.cells())

    def candidates(self, search: Search, pair: int) -> list[Link]:
        """Return the words of the candidates of `pair`, which must be the current one."""
        return words_of_cells(search.link_gains.cells(), self.gold.token_spans, pair)


class Pool:
    """The distinct alignments that the search has found for some of a problem's pairs."""

    def __init__(self, problem: Problem, pairs: Sequence[int]) -> None:
        self._problem = problem
        self._known: dict[int, dict[frozenset[int], Vector]] = {pair: {} for pair in pairs}

    def extend(self, weights: Vector, size: int) -> int:
        """Add each pair's `size` best under `weights`. Returns how many are new."""
        search, new = self._problem.search(weights), 0
        for pair, known in self._known.items():
            judge, best = self._problem.judges[pair], search.nbest(pair, size)
            candidates = self._problem.candidates(search, pair)
            for _, links in best:
                if (key := frozenset(links)) not in known:
                    counts = judge.count(map(candidates.__getitem__, links))
                    known[key] = np.concatenate([counts, search.link_gains.values(links)])
                    new += 1
        return new

    def hypotheses(self) -> Hypotheses:
        offsets = np.cumsum([0, *map(len, self._known.values())], dtype=np.int64)
        rows = np.array([row for known in self._known.values() for row in known.values()])
        values = rows[:, 4:][:, self._problem.columns]
        values -= np.repeat(values[offsets[:-1]], np.diff(offsets), axis=0)  # only differences tell
        return Hypotheses(offsets, values, rows[:, :4].astype(np.int64))
