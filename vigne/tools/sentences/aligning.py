"""Sentence alignment in rounds, each of which learns from the one before.

The first paths come from lengths, numbers and names (`guide`). A round then trains the word
aligner's statistics on the sure pairs of all documents (`held_out`), estimates the `priors` of
groups, finds a better guide, and weighs every group near that (`search`). At the end, passages
that fit no better than unrelated text would lose their pairs (`chance`).
"""

import tomllib
from collections.abc import Callable, Mapping
from functools import partial
from importlib.resources import files
from typing import NamedTuple, TypeVar

import numpy as np

from vigne.em.translation_model import TranslationModel
from vigne.encoder.encoder import Encoder
from vigne.runtime.errors import StrPath
from vigne.runtime.execution import Advance, Execution
from vigne.runtime.workers import Threads
from vigne.tools.sentences.chance import Signs, drop_chance_pairs, measure_against_chance
from vigne.tools.sentences.collection import Collection, mark_first_copies
from vigne.tools.sentences.encoded import EncodedDocument
from vigne.tools.sentences.evidence import word_evidence
from vigne.tools.sentences.groups import Band, Floats, Groups, Path
from vigne.tools.sentences.guide import find_guide, spelling_keys, translation_keys
from vigne.tools.sentences.held_out import HeldOut, drop_unused_counts, train_held_out
from vigne.tools.sentences.priors import Priors
from vigne.tools.sentences.search import Search

Result = TypeVar("Result")

SURE = 0.5  # a pair is trained on if it is more likely right than wrong

# The margins of the guide's band, in sentences. The first guide has few anchors, so its band is as
# wide as a fixed number of nodes allows: margin times sentences.
GUIDE_MARGIN, WIDEST_MARGIN = 25, 1000
FIRST_BAND_NODES = 2_000_000


class Effort(NamedTuple):
    """How much work a collection gets."""

    folds: tuple[int, ...]  # in each round; more folds leave less text out of each one's training
    margin: int  # of the search round the guide, in sentences


def choose_effort(sentences: int) -> Effort:
    """Choose the effort of training.

    A large collection needs less work per sentence, since its statistics are better.
    """
    if sentences <= 15_000:
        return Effort(folds=(2, 2, 2, 6), margin=4)
    if sentences <= 80_000:
        return Effort(folds=(2, 2, 2), margin=3)
    return Effort(folds=(2, 2), margin=2)


def load_weights() -> dict[str, dict[str, float]]:
    """Return the tables of weights.toml, which training/fit_sentences.py makes."""
    return tomllib.loads((files(__package__) / "weights.toml").read_text("utf-8"))


def align(
    collection: Collection,
    known: TranslationModel | None,
    encoder: Encoder | None,
    execution: Execution,
    temp_dir: StrPath | None,
) -> list[Path]:
    """Return each document's groups. Only the last round has the encoder, which is slow."""
    weights = load_weights()
    with execution.progress("aligning", len(choose_effort(collection.size).folds)) as advance:
        rounds = Rounds(collection, known, Execution(execution.pool.count, inner=True), temp_dir)
        rounds.prepare_last_round(weights["plain"], advance)
        finish = partial(rounds.finish, weights["encoder" if encoder else "plain"], encoder)
        results = rounds.map_documents(finish)
        advance(1)
    return [drop_chance_pairs(path, signs, weights["chance"]) for path, signs in results]


class Rounds:
    """The state between rounds. `paths` has each document's alignment so far.

    No document may lack a side.
    """

    def __init__(
        self,
        collection: Collection,
        known: TranslationModel | None,
        execution: Execution,
        temp_dir: StrPath | None = None,
    ) -> None:
        self.collection, self.effort = collection, choose_effort(collection.size)
        self._execution, self._temp_dir = execution, temp_dir
        self._known = known and drop_unused_counts(known, collection.words)
        self._keys = [spelling_keys(collection)]
        if self._known:
            self._keys.append(translation_keys(self._known, collection.words))
        margin = int(np.clip(FIRST_BAND_NODES // collection.size, GUIDE_MARGIN, WIDEST_MARGIN))
        guesses = Priors.guess(collection)
        trials = [self.map_documents(partial(self._find_guide, guess, margin)) for guess in guesses]
        best = int(np.argmax([sum(score for score, _ in guides) for guides in trials]))
        self._priors, self.paths = guesses[best], [path for _, path in trials[best]]

    def prepare_last_round(
        self, weights: Mapping[str, float], advance: Advance = lambda rounds: None
    ) -> None:
        """Run all the rounds up to the search of the last."""
        for folds in self.effort.folds[:-1]:
            self._learn(folds)
            self.paths = self.map_documents(
                lambda number, pool: self.search(number, pool).find_best_path(weights)[1]
            )
            advance(1)
        self._learn(self.effort.folds[-1])

    def finish(
        self, weights: Mapping[str, float], encoder: Encoder | None, number: int, pool: Threads
    ) -> tuple[Path, Signs]:
        """Return a document's last path, and the signs that it is a translation."""
        search = self.search(number, pool, encoder)
        indices, path = search.find_best_path(weights)
        signs = measure_against_chance(self.collection, number, search.features, indices, weights)
        return path, signs

    def _learn(self, folds: int) -> None:
        """Estimate the priors and train the translation tables, from `paths`."""
        self._priors = self._priors.reestimate(self.collection.documents, self._distinct_pairs(0))
        self._held_out = HeldOut([], [], [], [])  # free the old tables before the new ones come
        pairs = self._distinct_pairs(SURE)
        self._held_out = train_held_out(
            self.collection, pairs, folds, self._known, self._execution, self._temp_dir
        )
        self._keys[1:] = [translation_keys(self._held_out.models[0], self.collection.words)]

    def search(self, number: int, pool: Threads, encoder: Encoder | None = None) -> Search:
        """Gather the evidence for all groups near a new guide through one document."""
        document = self.collection.documents[number]
        _, path = self._find_guide(self._priors, GUIDE_MARGIN, number, pool)
        band = Band.around(np.vstack([[0, 0], path.groups[:, 2:]]), self.effort.margin)
        evidence: list[Callable[[Groups], Floats]]
        evidence = [partial(word_evidence, self._held_out, document, number)]
        if encoder is not None:
            evidence.append(EncodedDocument(encoder, document, pool).evidence)
        return Search(document, self._priors, band, evidence, pool)

    def map_documents(self, job: Callable[[int, Threads], Result]) -> list[Result]:
        """Run job(number, pool) for each document.

        The threads share out many documents, or else the work within each of a few.
        """
        pool, numbers = self._execution.pool, range(len(self.collection.documents))
        outer, inner = (pool, Threads(1)) if len(numbers) >= 2 * pool.count else (Threads(1), pool)
        return list(outer.map(lambda number: job(number, inner), numbers))

    def _distinct_pairs(self, min_confidence: float) -> list[Groups]:
        """Return each document's pairs, less those that copy an earlier one in any document."""
        pairs = [path.pairs(min_confidence) for path in self.paths]
        fingerprints = [
            self.collection.fingerprint_groups(number, groups, with_numbers=False)
            for number, groups in enumerate(pairs)
        ]
        are_first = mark_first_copies(np.concatenate(fingerprints))
        masks = np.split(are_first, np.cumsum(list(map(len, pairs)))[:-1])
        return [groups[mask] for groups, mask in zip(pairs, masks, strict=True)]

    def _find_guide(
        self, priors: Priors, margin: int, number: int, pool: Threads
    ) -> tuple[float, Path]:
        return find_guide(self.collection.documents[number], self._keys, priors, margin)
