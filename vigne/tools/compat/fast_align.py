"""Aligning as fast_align does, with at most one link per generated word, in its output formats."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from vigne.configuration import Configuration
from vigne.decode.batches import LinkedBatch, decode_stored
from vigne.io.corpus.parallel_reader import ParallelReader
from vigne.io.corpus.store import Batch
from vigne.io.corpus.stored import StoredCorpus, store_corpus
from vigne.io.corpus.tokens import Block
from vigne.io.formats._pharaoh import format_links
from vigne.io.formats.output import write_all
from vigne.io.links.link_rows import sorted_links, swapped
from vigne.model import LinearModel
from vigne.runtime._counter import Counter
from vigne.runtime.execution import Execution
from vigne.runtime.ragged import RaggedArray
from vigne.runtime.words import WordList
from vigne.tools.compat.diagonal import Settings, WordTable, count_links
from vigne.tools.compat.in_place import open_in_place
from vigne.tools.compat.word_table import write_word_table

FORBIDDEN = -1000.0  # a weight that no link's gain outweighs

Item = TypeVar("Item")


@dataclass(frozen=True)
class FastAlign:
    """The target is generated from the source, or in `reverse` the source from the target."""

    reverse: bool
    settings: Settings
    execution: Execution

    def _limited(self, model: LinearModel) -> LinearModel:
        kinds = "many_to_many", "one_to_many" if self.reverse else "many_to_one"
        features = {**model.weights.features, **dict.fromkeys(kinds, FORBIDDEN)}
        return replace(model, weights=replace(model.weights, features=features))

    def train_and_write(
        self, text: ParallelReader, scores: bool, table: str | None, threshold: float
    ) -> Settings:
        """Returns the settings with the text's own length ratio."""
        with store_corpus(text, self.execution) as corpus:
            settings = self.settings._replace(length_ratio=self._length_ratio(corpus))
            model = Configuration.of({}).trained(corpus, self.execution)
            replace(self, settings=settings).write(model, corpus, scores, table, threshold)
        return settings

    def _length_ratio(self, corpus: StoredCorpus) -> float:
        """Return the mean of generated length over given length."""
        total, pairs = 0.0, 0
        for lines in corpus.chunks:
            given, generated = self._given_first(corpus.store.lengths(lines))
            total += float(np.sum(generated[given > 0] / given[given > 0]))
            pairs += int(np.count_nonzero(given))
        return total / pairs if pairs else 1.0

    def write(
        self,
        model: LinearModel,
        corpus: StoredCorpus,
        scores: bool,
        table: str | None,
        threshold: float,
    ) -> None:
        """Print the links, perhaps with `scores`, and write the pruned `table` if it is named."""
        if not scores and not table:
            write_all("-", self._lines(model, corpus, None, None))
            return
        counter = Counter()
        lines = self._lines(model, corpus, counter, None)
        if scores:  # they need the table, which needs all the links, so printing must wait
            deque(lines, maxlen=0)
        else:
            write_all("-", lines)
        counted = WordTable.of_counts(counter, *self._spellings(corpus))
        if scores:
            write_all("-", self._lines(model, corpus, None, counted))
        if table:
            with open_in_place(table) as write:
                write_word_table(write, counted, threshold)

    def _lines(
        self,
        model: LinearModel,
        corpus: StoredCorpus,
        counter: Counter | None,
        scorer: WordTable | None,
    ) -> Iterator[bytes]:
        """Print each pair's links, with its score under `scorer`. `counter` counts the links."""
        ids = scorer.ids(self._spellings(corpus)) if scorer else []

        def finish(aligned: LinkedBatch) -> bytes:
            sentences, links = self._given_first(aligned.batch.sentences), aligned.links()
            if counter:
                count_links(counter, sentences, self._turned(links))
            in_generated_order = links if self.reverse else swapped(sorted_links(swapped(links)))
            text = format_links(in_generated_order)
            if not scorer:
                return text
            scores = scorer.align(ids, sentences, self.settings)[1].tolist()
            return b"".join(
                b"%s ||| %g\n" % both for both in zip(text.splitlines(), scores, strict=True)
            )

        return decode_stored(self._limited(model), corpus, finish, self.execution, "aligning")

    def forced_lines(self, table: WordTable, text: ParallelReader) -> Iterator[bytes]:
        """Print source ||| target ||| links ||| score, by the table alone."""

        def job(blocks: list[Block]) -> bytes:
            words, sentences = [b.words for b in blocks], [b.sentences for b in blocks]
            links, scores = table.align(
                table.ids(self._given_first(words)), self._given_first(sentences), self.settings
            )
            aligned = LinkedBatch(list(map(WordList, words)), Batch(sentences), self._turned(links))
            printed = format_links(aligned.links()).splitlines()
            return b"".join(
                b" ".join([*source, b"|||", *target, b"|||", *row.split(), b"||| %g\n" % score])
                for (source, target), row, score in zip(
                    aligned.spelt(), printed, scores.tolist(), strict=True
                )
            )

        return text.read(job, self.execution.pool)

    def _given_first(self, sides: Sequence[Item]) -> Sequence[Item]:
        return sides[::-1] if self.reverse else sides

    def _spellings(self, corpus: StoredCorpus) -> Sequence[bytes]:
        return self._given_first([side.spellings for side in corpus.words])

    def _turned(self, links: RaggedArray) -> RaggedArray:
        return swapped(links) if self.reverse else links
