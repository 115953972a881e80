"""A batch of pairs with its links, which outputs and extractions read."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.io.corpus.kept_lines import text_of_rows
from vigne.io.corpus.store import Batch
from vigne.io.corpus.subwords import PIECE
from vigne.io.links.alignment import Alignment, alignments_of, rows_of
from vigne.io.links.matrices import Matrices, probabilities_of
from vigne.io.links.pins import with_pins
from vigne.io.links.places import between_words, word_counts, words_of_cells
from vigne.model import BatchVocabulary, LinearModel
from vigne.runtime.caching import once
from vigne.runtime.rows import Rows
from vigne.runtime.words import WordList


class LinkedBatch:
    """`words` are what the batch's ids stand for. Links are between tokens; these are given."""

    def __init__(self, words: Sequence[WordList], batch: Batch, links: Rows) -> None:
        self.words, self.batch, self._links = words, batch, links

    def links(self) -> Rows:
        return self._links

    @once
    def matrices(self) -> Matrices:
        return Matrices.certain(self._links)

    def support(self) -> NDArray[np.float32] | None:
        """For each cell of `matrices`, how far its words are known to go together, wherever they
        stand; or None without the statistics to tell."""
        return None

    def word_counts(self) -> list[NDArray[np.int64]]:
        return word_counts(self.batch.sentences, self.batch.places)

    def spelt(self) -> Iterator[tuple[list[bytes], ...]]:
        """Each pair's source and target tokens."""
        sides = (
            [[words.as_list[token] for token in row] for row in sentences.lists()]
            for words, sentences in zip(self.words, self.batch.sentences, strict=True)
        )
        return zip(*sides, strict=True)

    def lines(self, side: int) -> list[bytes]:
        """One side's sentences, with pieces joined and one space between words."""
        batch, words = self.batch, self.words[side].as_list
        if batch.texts:
            text = batch.tokenizer.prepared(text_of_rows(batch.texts[side]))
            return [b" ".join(PIECE.findall(line)) for line in text.split(b"\n")[:-1]]
        rows = ([words[token] for token in row] for row in batch.sentences[side].lists())
        return list(map(b" ".join, rows))


class DecodedBatch(LinkedBatch):
    """A model's links. The search runs when they are asked for, and only as far as needed."""

    def __init__(
        self, model: LinearModel, vocabulary: BatchVocabulary, batch: Batch, variant: str
    ) -> None:
        self.words, self.batch = vocabulary.words, batch
        self.model, self.vocabulary = model, vocabulary
        self._has_pins = any(len(rows.values) for rows in batch.pins)
        self._search, self._weights = model.search(vocabulary, batch, variant), model.weights

    def support(self) -> NDArray[np.float32] | None:
        statistics, sentences = self.model.statistics, self.batch.sentences
        views = [n for n, some in enumerate(statistics.stems[0]) if some.view.letters > 3]
        if not views:
            return None
        sources, targets = (
            self.vocabulary.described[side].take(sentences[side].values[tokens])
            for side, tokens in enumerate(self.matrices.tokens(sentences))
        )
        return statistics.parameters.tables[views[0]].support(sources, targets, views[0])

    def links(self) -> Rows:
        needs_matrices = self._weights.min_probability or self._has_pins
        return self.matrices.links() if needs_matrices else self._search.align()

    @once
    def matrices(self) -> Matrices:
        found = self._weighed()
        places = () if "pin" in self.batch.span_roles else self.batch.places
        return with_pins(found, self.batch.pins, places) if self._has_pins else found

    def _weighed(self) -> Matrices:
        cells, gains, chosen = self._search.weigh()
        probabilities = probabilities_of(gains, self._weights.scale, self._weights.shift)
        if self._weights.min_probability:
            chosen = probabilities >= self._weights.min_probability
            return Matrices(cells, probabilities, chosen).only(chosen)
        return Matrices(cells, probabilities, chosen).without_small()

    def nbest(self, pair: int, size: int) -> list[tuple[Alignment, float]]:
        """Up to `size` alignments between words, with probabilities that add up to 1."""
        found = self._search.nbest(pair, size)
        cells = words_of_cells(self._search.scorer.cells(), self.batch.places, pair)
        pins = [rows.part(range(pair, pair + 1)) for rows in self.batch.pins]
        if pins := pins * any(len(rows.values) for rows in pins):
            places = [side.part(range(pair, pair + 1)) for side in self.batch.places]
            pins[0] = between_words(pins[0], places)
        shares = np.exp(self._weights.scale * (np.array([s for s, _ in found]) - found[0][0]))
        merged: dict[Alignment, float] = {}
        for (_, links), share in zip(found, (shares / shares.sum()).tolist(), strict=True):
            alignment = tuple.__new__(Alignment, sorted({cells[link] for link in links}))
            if pins:
                pinned = with_pins(Matrices.certain(rows_of([alignment])), pins, ())
                alignment = next(alignments_of(pinned.cells))
            merged[alignment] = merged.get(alignment, 0) + share
        return sorted(merged.items(), key=lambda item: -item[1])
