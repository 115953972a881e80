"""A text and the source of its links: a given model, one trained on it, or any aligner's file.

Every function that makes something of links starts a Job.
"""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from vigne.aligner import Aligner, model_of, split_options
from vigne.configuration import Configuration, System
from vigne.decode.batches import LinkedBatch
from vigne.decode.decoding import check_spaces, decode, decode_stored
from vigne.decode.suitability import (
    corpus_notes,
    cut_for,
    cut_for_training,
    hints_of,
    refuse_useless_hints,
)
from vigne.encoder.settings import has_encoder
from vigne.features import in_use
from vigne.io.corpus.public import Pairs, text_of
from vigne.io.corpus.stored import StoredCorpus, stored
from vigne.io.corpus.text import Source, Text
from vigne.io.formats.links import Links
from vigne.io.formats.output import check_outputs
from vigne.model import LinearModel
from vigne.runtime.errors import StrPath, VigneError
from vigne.runtime.execution import Execution
from vigne.runtime.messages import Message, Option
from vigne.runtime.rows import RowFile
from vigne.runtime.workers import Result

FEW_PAIRS = 10


def check_word_links(corpus: StoredCorpus) -> None:
    check_spaces(corpus, corpus.surveys)


@dataclass(frozen=True)
class LinkedCorpus:
    corpus: StoredCorpus
    source: LinearModel | RowFile
    execution: Execution
    aligned: StoredCorpus | None = None  # the corpus that is aligned, if `corpus` only lists it

    def as_listed(self) -> "LinkedCorpus":
        """Return it with the user's tokens on a tokenised side, for whatever lists words."""
        listed = self.corpus.as_listed(self.execution)
        return replace(self, corpus=listed, aligned=self.corpus)

    def map(self, finish: Callable[[LinkedBatch], Result], stage: str) -> Iterator[Result]:
        """finish(batch) for each chunk, in order."""
        aligned = self.corpus if self.aligned is None else self.aligned
        return decode_stored(self.source, aligned, finish, self.execution, stage, self.corpus)

    def map_chunks(self, job: Callable[[range], Result]) -> Iterator[Result]:
        """job(lines) for each chunk, for work that needs no links."""
        return self.execution.workers(self.corpus.folder).map(job, self.corpus.chunks)


class Job:
    """Making one checks all that can be checked without reading the text."""

    def __init__(
        self,
        text: Text | StoredCorpus,
        aligner: Aligner | None,
        links: Links | None,
        system: System,
        execution: Execution,
    ) -> None:
        self.text, self.execution, self._links, self._system = text, execution, links, system
        if links is not None:
            given = {"aligner": aligner, "hints": hints_of(text) or None, **system}
            given["pin"] = (
                text.pins is not None if isinstance(text, Text) else bool(text.store.pins)
            )
            for name in (name for name, value in given.items() if value not in (None, False)):
                problem = "{} has no effect on {links}; leave one of them out"
                raise VigneError(Message(problem, Option(name)))
        model = None if aligner is None else model_of(aligner)
        self.configuration = Configuration.of(system, model.weights if model else None)
        self._model = self.configuration.applied_to(model) if model and system else model
        if self._model:
            self.text = cut_for(self._model, text, execution)
        else:
            self.text = cut_for_training(self.configuration.weights, text, execution)
        if links is None:
            refuse_useless_hints(self.configuration.weights, text)
            in_use(self.configuration.weights.features, hints_of(text))

    @classmethod
    def of(
        cls,
        corpus: Pairs,
        target: Source | None,
        aligner: Aligner | None,
        links: Links | None,
        options: Mapping[str, Any],
        execution: Execution,
        offsets: bool = False,
    ) -> "Job":
        """From a public function's arguments. `options` are Options."""
        reading, system = split_options(options)
        return cls(text_of(corpus, target, reading, offsets), aligner, links, system, execution)

    def check_outputs(self, outputs: Sequence[StrPath | None], *more_inputs: object) -> None:
        given = (
            self._links,
            *map(self._system.get, ("weights", "dictionary", "stop_list")),
            *more_inputs,
        )
        files = [path for path in given if isinstance(path, str | os.PathLike)]
        check_outputs(outputs, [*self.text.inputs, *files])

    def model_for(self, corpus: StoredCorpus) -> LinearModel:
        model = self._model or self.configuration.trained(corpus, self.execution)
        corpus.warn_once(corpus_notes(model, corpus))
        if not self._model and 0 < len(corpus) < FEW_PAIRS and not has_encoder(model.weights):
            note = "too few pairs to learn from ({}); give a trained {aligner}, or pass {encoder}"
            corpus.warn_once([Message(note, len(corpus), encoder=True)])
        return model

    @contextmanager
    def linked(
        self, check: Callable[[StoredCorpus], None] = lambda corpus: None
    ) -> Iterator[LinkedCorpus]:
        """Read the text, let `check` raise before any training, and find the links' source."""
        with stored(self.text, self.execution) as corpus:
            check(corpus)
            if self._links is None:
                yield LinkedCorpus(corpus, self.model_for(corpus), self.execution)
            else:
                yield LinkedCorpus(corpus, corpus.store_links(self._links, "links"), self.execution)

    def map(
        self, finish: Callable[[LinkedBatch], Result], stage: str, counts_words: bool = False
    ) -> Iterator[Result]:
        """For a job of one pass, in which a given model can answer a pipe line by line."""
        if self._model:
            yield from decode(self._model, self.text, finish, self.execution, stage, counts_words)
            return
        with self.linked(check_word_links if counts_words else lambda corpus: None) as text:
            yield from text.map(finish, stage)
