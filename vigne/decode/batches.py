"""Decoding a corpus: batches of pairs with their links, which outputs and extractions read.

A DecodedBatch runs a model's search when its links are asked for. `decode_stored` makes one of each
chunk of a stored corpus, in the order of the lines.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Generic, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.io.corpus._storing import unpack_lines
from vigne.io.corpus.parallelism import translated_share
from vigne.io.corpus.store import Batch, Store
from vigne.io.corpus.stored import StoredCorpus
from vigne.io.corpus.survey import find_raw_lines
from vigne.io.links._token_spans import join_tokens
from vigne.io.links.alignment import Alignment, iter_alignments, to_link_rows
from vigne.io.links.probabilities import LinkProbabilities, to_probabilities
from vigne.io.links.token_spans import between_words, word_counts, words_of_cells
from vigne.model import BatchVocabulary, LinearModel
from vigne.runtime.caching import once
from vigne.runtime.execution import Execution
from vigne.runtime.ragged import RaggedArray, RowFile
from vigne.runtime.words import WordList
from vigne.runtime.workers import Result, sharing_on, side_pool


class LinkedBatch:
    """A batch with given links between its tokens. `words` are what its ids stand for."""

    def __init__(
        self,
        words: Sequence[WordList],
        batch: Batch,
        links: RaggedArray,
        translated_share: float = 1,
    ) -> None:
        self.words, self.batch, self._links = words, batch, links
        self.translated_share = translated_share  # of the whole corpus, for the pair score

    def links(self) -> RaggedArray:
        return self._links

    def word_links(self) -> RaggedArray:
        """Return the links between the words between spaces."""
        return between_words(self.links(), self.batch.token_spans)

    def listed_links(self) -> RaggedArray:
        """Return the links between the tokens of `listing`."""
        return between_words(self.links(), self.listing.merging)

    @once
    def matrices(self) -> LinkProbabilities:
        return LinkProbabilities.certain(self._links)

    def support(self) -> NDArray[np.float32] | None:
        """Return for each cell of `matrices` how far its words are known to go together.

        That is wherever they stand. The result is None without the statistics to tell.
        """
        return None

    def word_counts(self) -> list[NDArray[np.int64]]:
        return word_counts(self.batch.sentences, self.batch.token_spans)

    def spelt(self) -> Iterator[tuple[list[bytes], ...]]:
        """Return each pair's source and target tokens."""
        sides = (
            [[words.as_list[token] for token in row] for row in sentences.lists()]
            for words, sentences in zip(self.words, self.batch.sentences, strict=True)
        )
        return zip(*sides, strict=True)

    def text(self, side: int) -> bytes:
        """Return one side's lines as offsets count them, which is with any pieces joined."""
        if self.batch.texts:
            return self.batch.tokenizer.prepared(unpack_lines(self.batch.texts[side]))
        rows = self.batch.sentences[side].lists()
        return b"".join(b" ".join(self.words[side].as_list[n] for n in row) + b"\n" for row in rows)

    @once
    def listing(self) -> "Listing":
        """Whatever lists words shows the user's tokens in tokenised text, and ours in raw text."""
        batch = self.batch
        if not batch.tokenizer.splits_words or all(batch.tokenizer.is_raw):
            return Listing(batch.token_spans, ())
        sides = []
        for side, is_raw in enumerate(batch.tokenizer.is_raw):
            size = batch.token_spans[side].size
            raw_lines = find_raw_lines(self.text(side)) if is_raw is None else np.full(size, is_raw)
            sides.append(join_tokens(batch.token_spans[side], ~raw_lines))
        return Listing(*zip(*sides, strict=True))


class Listing(NamedTuple):
    """The `token_spans` of the tokens to list, and spans that lead to them from ours, by side."""

    token_spans: Sequence[RaggedArray]
    merging: Sequence[RaggedArray]  # for `between_words`; empty if the tokens are the same


class ListedBatch(LinkedBatch):
    """The links of `linked`, carried over to the `words` and the `batch` of `as_listed`."""

    def __init__(self, linked: LinkedBatch, words: Sequence[WordList], batch: Batch) -> None:
        self.linked, self.words, self.batch = linked, words, batch

    def links(self) -> RaggedArray:
        return self.linked.listed_links()

    @once
    def matrices(self) -> LinkProbabilities:
        return self.linked.matrices.between_words(self.linked.listing.merging)

    @once
    def listing(self) -> "Listing":
        return Listing(self.batch.token_spans, ())


class DecodedBatch(LinkedBatch):
    """A model's links. The search runs when they are asked for, and only as far as needed."""

    def __init__(
        self, model: LinearModel, vocabulary: BatchVocabulary, batch: Batch, variant: str
    ) -> None:
        self.words, self.batch = vocabulary.words, batch
        self.model, self.vocabulary = model, vocabulary
        self._has_pins = any(len(rows.values) for rows in batch.pins)
        self._search, self._weights = model.decoder(vocabulary, batch, variant), model.weights

    def support(self) -> NDArray[np.float32] | None:
        translation_model, sentences = self.model.translation_model, self.batch.sentences
        views = [n for n, stems in enumerate(translation_model.stems[0]) if stems.view.letters > 3]
        if not views:
            return None
        sources, targets = (
            self.vocabulary.described[side].take(sentences[side].values[tokens])
            for side, tokens in enumerate(self.matrices.tokens(sentences))
        )
        return translation_model.parameters.tables[views[0]].support(sources, targets, views[0])

    def links(self) -> RaggedArray:
        needs_matrices = self._weights.min_probability or self._has_pins
        return self.matrices.links() if needs_matrices else self._search.align()

    @once
    def matrices(self) -> LinkProbabilities:
        if not self._has_pins:
            return self._weigh_cells()
        from vigne.io.links.pins import apply_pins

        token_spans = () if "pin" in self.batch.span_roles else self.batch.token_spans
        return apply_pins(self._weigh_cells(), self.batch.pins, token_spans)

    def _weigh_cells(self) -> LinkProbabilities:
        cells, gains, chosen = self._search.weigh()
        probabilities = to_probabilities(gains, self._weights.scale, self._weights.shift)
        if self._weights.min_probability:
            chosen = probabilities >= self._weights.min_probability
            return LinkProbabilities(cells, probabilities, chosen).only(chosen)
        return LinkProbabilities(cells, probabilities, chosen).without_small()

    def nbest(self, pair: int, size: int) -> list[tuple[Alignment, float]]:
        """Return up to `size` alignments between words, with probabilities that add up to 1."""
        from vigne.io.links.pins import apply_pins

        best = self._search.nbest(pair, size)
        cells = words_of_cells(self._search.link_gains.cells(), self.batch.token_spans, pair)
        pins = [rows.part(range(pair, pair + 1)) for rows in self.batch.pins]
        if pins := pins * any(len(rows.values) for rows in pins):
            token_spans = [side.part(range(pair, pair + 1)) for side in self.batch.token_spans]
            pins[0] = between_words(pins[0], token_spans)
        shares = np.exp(self._weights.scale * (np.array([s for s, _ in best]) - best[0][0]))
        merged: dict[Alignment, float] = {}
        for (_, links), share in zip(best, (shares / shares.sum()).tolist(), strict=True):
            alignment = tuple.__new__(Alignment, sorted({cells[link] for link in links}))
            if pins:
                pinned = apply_pins(LinkProbabilities.certain(to_link_rows([alignment])), pins, ())
                alignment = next(iter_alignments(pinned.cells))
            merged[alignment] = merged.get(alignment, 0) + share
        return sorted(merged.items(), key=lambda item: -item[1])


# The jobs of a chunk are classes, so that they can be sent to a cluster's workers.


@dataclass(frozen=True)
class _Decoding:
    model: LinearModel
    vocabulary: BatchVocabulary
    store: Store
    variant: str

    def __call__(self, lines: range) -> LinkedBatch:
        return DecodedBatch(self.model, self.vocabulary, self.store.read(lines), self.variant)


@dataclass(frozen=True)
class _Reading:
    links: RowFile
    words: Sequence[WordList]
    store: Store
    translated_share: float

    def __call__(self, lines: range) -> LinkedBatch:
        from vigne.io.links.link_rows import sorted_links

        links = sorted_links(self.links.read(lines))
        return LinkedBatch(self.words, self.store.read(lines), links, self.translated_share)


@dataclass(frozen=True)
class _Listing:
    link: Callable[[range], LinkedBatch]
    words: Sequence[WordList]
    store: Store

    def __call__(self, lines: range) -> LinkedBatch:
        return ListedBatch(self.link(lines), self.words, self.store.read(lines))


@dataclass(frozen=True)
class _Finishing(Generic[Result]):
    link: Callable[[range], LinkedBatch]
    finish: Callable[[LinkedBatch], Result]
    side_pool: Executor | None

    def __call__(self, lines: range) -> Result:
        with sharing_on(self.side_pool):
            return self.finish(self.link(lines))


def decode_stored(
    model: LinearModel | RowFile,
    corpus: StoredCorpus,
    finish: Callable[[LinkedBatch], Result],
    execution: Execution,
    stage: str,
    listed: StoredCorpus | None = None,
) -> Iterator[Result]:
    """Yield finish(batch) for each chunk, from the workers. Stored links may stand for a model.

    With `listed`, which is `corpus.as_listed`, the batches are in its tokens.
    """
    job: Callable[[range], LinkedBatch]
    workers = execution.workers(corpus.folder)
    with side_pool(workers) as pool, execution.progress(stage, len(corpus.chunks)) as advance:
        if isinstance(model, RowFile):
            job = _Reading(model, corpus.words, corpus.store, translated_share(corpus))
        else:
            vocabulary = model.describe(corpus.words)
            job = _Decoding(model, vocabulary, corpus.store, workers.variant)
        if listed is not None and listed is not corpus:
            job = _Listing(job, listed.words, listed.store)
        for result in workers.map(_Finishing(job, finish, pool), corpus.chunks):
            advance(1)
            yield result
