"""A Moses phrase table: extract, add up by target, add up by source, all through the disk."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Unpack

import numpy as np

from vigne.aligner import Aligner
from vigne.io.corpus.parallel_reader import Source
from vigne.io.corpus.store import Batch
from vigne.io.corpus.stored import Pairs
from vigne.io.formats.links import Links
from vigne.io.formats.output import write_text
from vigne.io.links.probabilities import LinkProbabilities
from vigne.options import JobOptions
from vigne.pipeline import Job
from vigne.runtime._counter import COUNT_UNIT
from vigne.runtime._lookup import Lookup
from vigne.runtime.caching import once
from vigne.runtime.errors import StrPath, VigneError
from vigne.runtime.ragged import RaggedArray
from vigne.tools.extract._phrase_table import format_lines, merge_by_target
from vigne.tools.extract._phrases import LONGEST_PHRASE, Alphabet, PhraseExtractor
from vigne.tools.extract.spill import regroup
from vigne.tools.extract.stored_matrices import store_matrices
from vigne.tools.extract.word_counts import WordCounts

MAX_LENGTH = 7
MIN_COUNT = 0.1


@dataclass(frozen=True)
class _ExtractPhrases:
    """The job that returns the records of a batch's phrase pairs."""

    alphabets: Sequence[Alphabet]
    word_counts: WordCounts
    max_length: int
    min_count: float

    @once
    def _lookup(self) -> Lookup:
        keys, counts = self.word_counts.pairs
        return Lookup(keys, (counts / COUNT_UNIT).astype(np.float32))

    def __call__(self, lines: range, batch: Batch, matrices: LinkProbabilities) -> RaggedArray:
        extractor = PhraseExtractor(matrices, self.alphabets, self.max_length, self.min_count)
        return extractor.extract(batch.sentences, self._lookup, self.word_counts.totals)


def _escape(words: bytes) -> bytes:
    """Moses takes a bar for the end of a factor, and [X] for a non-terminal."""
    return words.replace(b"|", b"&#124;").replace(b"[", b"&#91;").replace(b"]", b"&#93;")


def _check_limits(max_length: int, min_count: float) -> None:
    if not isinstance(max_length, int) or not 1 <= max_length <= LONGEST_PHRASE:
        raise VigneError(f"the longest phrase is {max_length!r}; give 1 to {LONGEST_PHRASE} words")
    if not 1e-6 <= min_count <= 1:
        raise VigneError(f"the least count is {min_count}; give a number from 0.000001 to 1")


def write_phrases(
    corpus: Pairs,
    path: StrPath,
    *,
    target: Source | None = None,
    aligner: Aligner | None = None,
    links: Links | None = None,
    max_length: int = MAX_LENGTH,
    min_count: float = MIN_COUNT,
    **options: Unpack[JobOptions],
) -> None:
    """Write a Moses phrase table.

    The links are `links`, or those of `aligner`, or else those of one trained on the corpus.
    An occurrence of a phrase pair is left out if its fractional count is below `min_count`.
    """
    _check_limits(max_length, min_count)
    job = Job.of(corpus, target, aligner, links, options)
    job.check_outputs([path])
    with job.linked() as linked, store_matrices(text := linked.as_listed()) as matrices:
        sides = zip(text.corpus.words, text.corpus.frequencies, strict=True)
        alphabets = [Alphabet(_escape(words.spellings), counts) for words, counts in sides]
        extract = _ExtractPhrases(alphabets, matrices.word_counts, max_length, min_count)
        records = matrices.map(extract, "extracting")
        merged = regroup(text, records, lambda cells: merge_by_target(cells, alphabets), "merging")
        lines = regroup(text, merged, lambda cells: format_lines(cells, alphabets), "writing")
        write_text(path, chain.from_iterable(lines), text.execution.pool)
