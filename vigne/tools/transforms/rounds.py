"""A round of word packing (Ma, Stroppa and Way 2007): count runs, accept some, and fuse them."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.decode.batches import LinkedBatch
from vigne.io.corpus.store import Store
from vigne.io.links.alignment import MAX_TOKENS, SIDES
from vigne.pipeline import LinkedCorpus
from vigne.runtime.errors import VigneError
from vigne.runtime.ragged import RaggedArray
from vigne.tools.transforms._paths import first_come
from vigne.tools.transforms._runs import Trie, linked_runs
from vigne.tools.transforms.rewriting import joined


class Round(NamedTuple):
    """A run of `side` and a word are accepted if they meet in over `pairs` pairs, and are linked
    in over a share `confidence` of those."""

    side: str
    confidence: float
    pairs: int


def checked(rounds: Iterable[Any], longest: int, side: str | None = None) -> list[Round]:
    """Check the settings of the rounds.

    Each is a tuple, or text with commas. It starts with its side, unless that is given.
    """
    if not 2 <= longest <= MAX_TOKENS:
        raise VigneError(f"the longest run is {longest}; give a number from 2 to {MAX_TOKENS:,}")
    return [_round(given, [side] if side else []) for given in rounds]


def _round(given: Any, start: list[str]) -> Round:
    with suppress(TypeError, ValueError, OverflowError):
        fields: list[Any] = given.split(",") if isinstance(given, str) else list(given)
        side, confidence, pairs = start + fields
        if side in SIDES and 0 <= float(confidence) < 1 and 0 <= int(pairs) < 1 << 62:
            return Round(side, float(confidence), int(pairs))
    what, example = ("", "") if start else ("source or target, ", "source,")
    raise VigneError(
        f"{given!r} is no round; give {what}a confidence from 0 to below 1 "
        f"and a number of pairs, as in {example}0.3,10"
    )


class Accepted(NamedTuple):
    """Entries as in _runs, and in how many pairs each is linked, and occurs."""

    entries: RaggedArray
    linked: NDArray[np.int64]
    pairs: NDArray[np.int64]


def accepted(text: LinkedCorpus, rule: Round, longest: int, barred: NDArray[np.bool_]) -> Accepted:
    """Return the runs that a round accepts. `barred` marks the words that no run may hold."""
    side, candidates, linked = SIDES.index(rule.side), Trie(), np.zeros(0, np.int64)
    for entries, in_pairs in text.map(partial(_candidates, side, longest), "aligning"):
        numbers = _once_a_pair(candidates.add(entries), in_pairs)
        if len(candidates) > len(linked):
            linked = np.pad(linked, (0, len(candidates)))
        np.add.at(linked, numbers, 1)
    hopeful = np.flatnonzero(linked > rule.confidence * rule.pairs)
    entries = candidates.entries(hopeful)
    is_barred = barred[np.maximum(entries.values, 0)] & (entries.values >= 0)
    hopeful = np.delete(hopeful, entries.row_numbers()[is_barred])
    finder = RunFinder(text.corpus.store, side, Trie(candidates.entries(hopeful)))
    linked, pairs = linked[hopeful], np.zeros(len(hopeful), np.int64)
    for numbers in text.map_chunks(finder.meetings):
        np.add.at(pairs, numbers, 1)
    good = (pairs > rule.pairs) & (linked / pairs > rule.confidence)
    return Accepted(candidates.entries(hopeful[good]), linked[good], pairs[good])


def fused(
    text: LinkedCorpus, side: int, runs: Accepted, words: NDArray[np.int32]
) -> Iterator[RaggedArray]:
    """Return the sentences of `side`, with each entry's word for its run wherever its partner is in
    the pair.

    The higher confidence wins an overlap, or else the longer run, or else the first.
    """
    lengths = runs.entries.lengths - 1
    keys = np.column_stack([-runs.linked / runs.pairs, -lengths])
    ranks = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    finder = RunFinder(text.corpus.store, side, Trie(runs.entries))
    return text.map_chunks(partial(finder.fuse, ranks, lengths, words))


@dataclass(frozen=True)
class RunFinder:
    """The workers' jobs."""

    store: Store
    side: int
    trie: Trie

    def meetings(self, lines: range) -> NDArray[np.int64]:
        sentences, starts, entries = self._found(lines)
        return _once_a_pair(entries, sentences.row_numbers()[starts])

    def fuse(
        self,
        ranks: NDArray[np.intp],
        lengths: NDArray[np.int64],
        words: NDArray[np.int32],
        lines: range,
    ) -> RaggedArray:
        sentences, starts, entries = self._found(lines)
        order = np.argsort(ranks[entries], kind="stable")
        order = order[first_come(starts[order], lengths[entries[order]], len(sentences.values))]
        return joined(sentences, starts[order], lengths[entries[order]], words[entries[order]])

    def _found(self, lines: range) -> tuple[RaggedArray, NDArray[np.int64], NDArray[np.int32]]:
        both = self.store.read(lines).sentences
        return both[self.side], *self.trie.search(both[self.side], both[1 - self.side])


def _candidates(
    side: int, longest: int, aligned: LinkedBatch
) -> tuple[RaggedArray, NDArray[np.int64]]:
    both = aligned.batch.sentences
    return linked_runs(both[side], both[1 - side], aligned.links(), side, longest)


def _once_a_pair(entries: NDArray[np.int32], pairs: NDArray[Any]) -> NDArray[np.int64]:
    return np.unique(pairs.astype(np.int64) << 32 | entries) & 0xFFFFFFFF
