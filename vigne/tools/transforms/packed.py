"""A corpus in which some runs of tokens are one token, and the way back from it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vigne.decode.batches import LinkedBatch
from vigne.io.corpus.stored import StoredCorpus
from vigne.io.formats.links import Links
from vigne.io.links.alignment import SIDES
from vigne.io.links.link_rows import sorted_links
from vigne.io.links.token_spans import between_words
from vigne.options import ModelOptions
from vigne.pipeline import Job, LinkedCorpus
from vigne.runtime.errors import VigneError
from vigne.runtime.execution import Execution
from vigne.runtime.ragged import RaggedArray
from vigne.tools.transforms.rewriting import ranges, running
from vigne.tools.transforms.rounds import Round, accepted, fused
from vigne.weights import Weights

Run = tuple[int, ...]  # of the original corpus's word ids


class Learnt(NamedTuple):
    """A run of `side` that translates `partner`, and the pairs in which they meet."""

    side: int
    run: Run
    partner: Run
    linked: int
    pairs: int


class Packed:
    """A corpus in which runs of words are fused into packs.

    `corpus` starts as the `original`. Its packs' ids follow those of the original words.

    Each round trains and aligns with `weights`.
    """

    def __init__(self, original: StoredCorpus, weights: Weights, execution: Execution) -> None:
        if original.store.hints or original.store.arcs or original.store.trees:
            raise VigneError("hints and parses do not fit packed text; leave them out")
        self.original = self.corpus = original
        self.weights, self.execution = weights, execution
        self.learnt: list[Learnt] = []
        self._runs: list[list[Run]] = [
            [(word,) for word in range(len(side))] for side in original.frequencies
        ]

    def learn(
        self,
        rounds: Sequence[Round],
        longest: int,
        may_join: Callable[[bytes], bool] = bool,
        links: Links | None = None,
    ) -> None:
        """Learn packs in rounds.

        `may_join` says which original words can be in a pack. `links` serve the first round.
        """
        for rule in rounds:
            side = SIDES.index(rule.side)
            runs, words = self._runs[side], self.original.words[side].as_list
            barred = np.array([not may_join(words[run[0]]) for run in runs], bool)
            # A one-direction model goes the way that gives a word several tokens of the side.
            weights = replace(self.weights, direction=("reverse", "forward")[side])
            with self._linked(weights, links) as text:
                accepted_runs = accepted(text, rule, longest, barred)
                numbers, packs = {run: number for number, run in enumerate(runs)}, []
                counts = accepted_runs.linked.tolist(), accepted_runs.pairs.tolist()
                for (*members, partner), *met in zip(
                    accepted_runs.entries.lists(), *counts, strict=True
                ):
                    run = tuple(chain.from_iterable(runs[member] for member in members))
                    packs.append(numbers.setdefault(run, len(numbers)))
                    self.learnt.append(Learnt(side, run, self._runs[1 - side][~partner], *met))
                self._runs[side] = list(numbers)
                sentences = fused(text, side, accepted_runs, np.array(packs, np.int32))
                self._switch(side, self.corpus.with_side(side, self._spellings(side), sentences))
            links = None

    def links(self) -> Iterator[RaggedArray]:
        """Train and align once more, and give each pack's links to all its words."""
        sizes = [np.array(list(map(len, runs)), np.int64) for runs in self._runs]
        with self._linked(self.weights, None) as text:
            batches = text.map(partial(unpacked, sizes), "aligning")
            for lines, links in zip(self.corpus.chunks, batches, strict=True):
                yield between_words(links, self.original.store.read(lines).token_spans)

    def spelt(self, side: int, run: Run, between: str) -> str:
        return between.join(self.original.words[side].as_list[word].decode() for word in run)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        """Delete the packed text."""
        for side in 0, 1:
            self._switch(side, self.corpus)

    def _linked(
        self, weights: Weights, links: Links | None
    ) -> AbstractContextManager[LinkedCorpus]:
        system: ModelOptions = {"weights": weights} if links is None else {}
        return Job(self.corpus, None, links, system, self.execution).linked(lambda corpus: None)

    def _switch(self, side: int, corpus: StoredCorpus) -> None:
        if (old := self.corpus.store.sides[side]) is not self.original.store.sides[side]:
            old.delete()
        self.corpus = corpus

    def _spellings(self, side: int) -> bytes:
        """Spell the packs. Each starts with its rarest word, whose stems it then shares."""
        words, counts = self.original.words[side].as_list, self.original.frequencies[side]
        ordered = (sorted(run, key=counts.__getitem__) for run in self._runs[side])
        return b"".join(b"_".join(words[word] for word in run) + b"\n" for run in ordered)


def unpacked(sizes: Sequence[NDArray[np.int64]], aligned: LinkedBatch) -> RaggedArray:
    """Turn links between packs into links between their words.

    `sizes` are, by side, how many tokens each word stands for.
    """
    links = aligned.links()
    pairs, starts, lengths = links.row_numbers()[::2], [], []
    for side, sentences in enumerate(aligned.batch.sentences):
        before, first = running(sizes[side][sentences.values]), sentences.offsets[pairs]
        tokens = first + links.values[side::2]
        starts.append(before[tokens] - before[first])
        lengths.append(before[tokens + 1] - before[tokens])
    cells = lengths[0] * lengths[1]
    steps = np.divmod(ranges(np.zeros_like(cells), cells), np.repeat(lengths[1], cells))
    positions = np.repeat(starts, cells, axis=1) + steps
    offsets = 2 * running(cells)[links.offsets // 2]
    return sorted_links(RaggedArray(offsets, positions.T.astype(np.int32).ravel()))
