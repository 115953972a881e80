"""Sentence alignment in rounds, each of which learns from the one before.

The first paths come from lengths, numbers and names (`guide`). A round then trains the word
aligner's statistics on the sure groups of all documents (`held_out`), notes the translators'
`habits`, finds a better guide, and weighs every group near that (`search`).
"""

import tomllib
from collections.abc import Callable, Mapping
from functools import partial
from importlib.resources import files
from typing import NamedTuple, TypeVar

import numpy as np

from vigne.em.statistics import Statistics
from vigne.encoder.encoder import Encoder
from vigne.runtime.errors import StrPath
from vigne.runtime.execution import Execution
from vigne.runtime.workers import Threads
from vigne.tools.sentences.collection import Collection
from vigne.tools.sentences.encoded import EncodedDocument
from vigne.tools.sentences.evidence import word_evidence
from vigne.tools.sentences.groups import Band, Floats, Groups, Path
from vigne.tools.sentences.guide import guide, spelling_keys, translation_keys
from vigne.tools.sentences.habits import Habits
from vigne.tools.sentences.held_out import HeldOut, relevant_part, train_held_out
from vigne.tools.sentences.search import Search

Result = TypeVar("Result")

SURE = 0.5  # the confidence from which a group is trained on
GUIDE_MARGIN = 25
FIRST_BANDS = 2_000_000  # margin times sentences: with few anchors, the first band should be wide
WIDEST_MARGIN = 1000


class Effort(NamedTuple):
    rounds: int
    folds: int
    margin: int  # round the guide


def effort_for(sentences: int) -> Effort:
    """A large collection needs less work per sentence, since its statistics are better."""
    if sentences <= 15_000:
        return Effort(rounds=3, folds=5, margin=4)
    if sentences <= 80_000:
        return Effort(rounds=3, folds=2, margin=3)
    return Effort(rounds=2, folds=2, margin=2)


def align(
    collection: Collection,
    known: Statistics | None,
    encoder: Encoder | None,
    execution: Execution,
    temp_dir: StrPath | None,
) -> list[Path]:
    """Each document's groups. Only the last round has the encoder, so it sees each once."""
    weights = tomllib.loads((files(__package__) / "weights.toml").read_text("utf-8"))
    with execution.progress("aligning", effort_for(collection.size).rounds) as advance:
        rounds = Rounds(collection, known, Execution(execution.pool.count, inner=True), temp_dir)
        for used in [None] * (rounds.effort.rounds - 1) + [encoder]:
            rounds.learn()
            rounds.align(weights["encoder" if used else "plain"], used)
            advance(1)
    return rounds.paths


class Rounds:
    """`paths` has each document's alignment so far. No document may lack a side."""

    def __init__(
        self,
        collection: Collection,
        known: Statistics | None,
        execution: Execution,
        temp_dir: StrPath | None = None,
    ) -> None:
        self.collection, self.effort = collection, effort_for(collection.size)
        self._execution, self._temp_dir = execution, temp_dir
        self._known = known and relevant_part(known, collection.words)
        self._keys = [spelling_keys(collection)]
        if self._known:
            self._keys.append(translation_keys(self._known, collection.words))
        margin = int(np.clip(FIRST_BANDS // collection.size, GUIDE_MARGIN, WIDEST_MARGIN))
        guesses = Habits.guesses(collection)
        tried = [self.each(partial(self._guide, habits, margin)) for habits in guesses]
        best = int(np.argmax([sum(score for score, _ in guides) for guides in tried]))
        self._habits, self.paths = guesses[best], [path for _, path in tried[best]]

    def learn(self) -> None:
        """From `paths`."""
        pairs, sure = ([path.sure(least) for path in self.paths] for least in (0, SURE))
        self._habits = self._habits.learnt(self.collection.documents, pairs)
        self._held_out = HeldOut([], [], [])  # the old tables go before the new ones come
        self._held_out = train_held_out(
            self.collection, sure, self.effort.folds, self._known, self._execution, self._temp_dir
        )
        self._keys[1:] = [translation_keys(self._held_out.folds[0], self.collection.words)]

    def search(self, encoder: Encoder | None, number: int, pool: Threads) -> Search:
        document = self.collection.documents[number]
        _, path = self._guide(self._habits, GUIDE_MARGIN, number, pool)
        band = Band.around(np.vstack([[0, 0], path.groups[:, 2:]]), self.effort.margin)
        evidence: list[Callable[[Groups], Floats]]
        evidence = [partial(word_evidence, self._held_out, document, number)]
        if encoder is not None:
            evidence.append(EncodedDocument(encoder, document, pool).evidence)
        return Search(document, self._habits, band, evidence, pool)

    def align(self, weights: Mapping[str, float], encoder: Encoder | None = None) -> None:
        self.paths = self.each(lambda *task: self.search(encoder, *task).best(weights))

    def each(self, job: Callable[[int, Threads], Result]) -> list[Result]:
        """job(number, pool) for each document. Threads share out many documents, or each of few."""
        pool, numbers = self._execution.pool, range(len(self.collection.documents))
        outer, inner = (pool, Threads(1)) if len(numbers) >= 2 * pool.count else (Threads(1), pool)
        return list(outer.map(lambda number: job(number, inner), numbers))

    def _guide(self, habits: Habits, margin: int, number: int, pool: Threads) -> tuple[float, Path]:
        return guide(self.collection.documents[number], self._keys, habits, margin)
