"""A Moses phrase table: extract, add up by target, add up by source, all through the disk."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING, Unpack

import numpy as np
from numpy.typing import NDArray

from vigne.aligner import Aligner, Options
from vigne.decode.batches import LinkedBatch
from vigne.io.corpus.public import Pairs
from vigne.io.corpus.text import Source
from vigne.io.formats.links import Links
from vigne.io.formats.output import write_text
from vigne.linking import Job
from vigne.runtime._counter import COUNT_UNIT
from vigne.runtime._lookup import Lookup
from vigne.runtime.caching import once
from vigne.runtime.errors import StrPath, VigneError
from vigne.runtime.execution import Execution
from vigne.runtime.rows import Rows
from vigne.runtime.workers import Result
from vigne.tools.extract._phrase_table import merge_by_target, table_lines
from vigne.tools.extract._phrases import LONGEST_PHRASE, Alphabet, Extraction
from vigne.tools.extract.spill import Spill
from vigne.tools.extract.word_counts import WordCounts, count_words

if TYPE_CHECKING:
    from distributed import Client

MAX_LENGTH = 7
MIN_COUNT = 0.1


@dataclass(frozen=True)
class _Extracting:
    alphabets: Sequence[Alphabet]
    words: WordCounts
    longest: int
    least: float

    @once
    def _counts(self) -> Lookup:
        keys, counts = self.words.pairs
        return Lookup(keys, (counts / COUNT_UNIT).astype(np.float32))

    def __call__(self, aligned: LinkedBatch) -> Rows:
        tables = self.alphabets, self._counts, self.words.totals
        sentences, matrices = aligned.batch.sentences, aligned.matrices
        return Extraction(sentences, matrices, *tables, self.longest, self.least).records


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
    threads: int | None = None,
    client: "Client | None" = None,
    progress: bool = False,
    **options: Unpack[Options],
) -> None:
    """Write a Moses phrase table, by `aligner` or `links`, or else after training.

    An occurrence of a phrase pair is left out if its fractional count is below `min_count`.
    """
    _check_limits(max_length, min_count)
    job = Job.of(corpus, target, aligner, links, options, Execution(threads, client, progress))
    job.check_outputs([path])
    with job.linked() as linked, ExitStack() as stack:
        text = linked.as_listed()
        words = zip(text.corpus.words, text.corpus.frequencies, strict=True)
        alphabets = [Alphabet(side.as_list[:-1], frequencies) for side, frequencies in words]
        extracting = _Extracting(alphabets, count_words(text), max_length, min_count)

        def spilt(batches: Iterator[Rows]) -> Spill:
            spill = Spill(text.corpus.new_path("phrases"), batches)
            stack.callback(spill.delete)
            return spill

        def regrouped(
            spill: Spill, work: Callable[[NDArray[np.int32], list[Alphabet]], Result], stage: str
        ) -> Iterator[Result]:
            groups, pool = spill.groups(), text.execution.pool
            with text.execution.progress(stage, len(groups)) as advance:
                for result in pool.map(lambda some: work(spill.read(some), alphabets), groups):
                    advance(1)
                    yield result
            spill.delete()

        by_target = spilt(text.map(extracting, "extracting"))
        by_source = spilt(regrouped(by_target, merge_by_target, "merging"))
        write_text(path, chain.from_iterable(regrouped(by_source, table_lines, "writing")))
