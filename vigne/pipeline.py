"""The pipeline: read a corpus, train a model on it, decode its links, and write them.

`write_links` shows it whole. Every other function that makes something of links starts a Job, and
takes the same steps.
"""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self, Unpack

from vigne.configuration import Configuration
from vigne.decode.batches import LinkedBatch, decode_stored
from vigne.decode.diagnostics import (
    corpus_notes,
    count_hints,
    cut_for_model,
    cut_for_training,
    refuse_useless_hints,
)
from vigne.decode.output.printers import WITH_OFFSETS, Printer, choose_printer
from vigne.features import CUSTOM, expand_hint_weights
from vigne.io.corpus.parallel_reader import ParallelReader, Source
from vigne.io.corpus.parallelism import check_in_step
from vigne.io.corpus.stored import Pairs, StoredCorpus, open_reader, store_corpus
from vigne.io.formats.output import check_outputs, write_text
from vigne.io.links.alignment import Alignment, iter_alignments
from vigne.model import LinearModel
from vigne.options import (
    JobOptions,
    ModelOptions,
    ReadOptions,
    RunOptions,
    check_options,
    select_options,
)
from vigne.runtime.errors import Message, Option, StrPath, VigneError, warn
from vigne.runtime.execution import Execution
from vigne.runtime.ragged import RowFile
from vigne.runtime.workers import Result

if TYPE_CHECKING:
    from vigne.aligner import Aligner
    from vigne.io.formats.links import Links

FEW_PAIRS = 10

Finish = Callable[[LinkedBatch], Result]  # makes something of a batch's links, on its worker


def write_links(
    corpus: Pairs,
    path: StrPath,
    *,
    target: Source | None = None,
    aligner: "Aligner | None" = None,
    save_model: StrPath | None = None,
    format: str | None = None,
    nbest: int = 0,
    **options: Unpack[JobOptions],
) -> None:
    """Align a corpus into a file ("-" is standard output), by `aligner` or else after training.

    The default format is "pharaoh", or "jsonl" with `nbest` or a path that ends so. The model goes
    to `save_model` as soon as it is trained.
    """
    job = Job.of(corpus, target, aligner, None, options, offsets=format in WITH_OFFSETS)
    printer = choose_printer(format, nbest, path, job.text.tokenizer.subwords)
    job.check_outputs([save_model, path])
    job.warn_of_untuned_features()
    if job.is_stream and save_model is None:
        write_text(
            path,
            job.decode_stream(printer.print, "aligning", printer.counts_words),
            job.execution.pool,
        )
        return
    with job.read() as stored_corpus:
        job.check_alignable(stored_corpus, printer.counts_words)
        model = job.train(stored_corpus)
        job.save(model, save_model)
        job.write(model, stored_corpus, printer, path)


def align(
    source: Pairs, target: Source | None = None, **options: Unpack[JobOptions]
) -> list[Alignment]:
    """Train on a corpus, and return the links of each pair. Arguments are as for Aligner.train."""
    job = Job.of(source, target, None, None, options)
    batches = job.align(LinkedBatch.word_links, counts_words=True)
    return [links for batch in batches for links in iter_alignments(batch)]


class Job:
    """A text and the source of its links: a given model, one to be trained, or a file of links.

    Making one checks all that can be checked without reading the text.
    """

    def __init__(
        self,
        text: ParallelReader | StoredCorpus,
        aligner: "Aligner | None",
        links: "Links | None",
        system: ModelOptions,
        execution: Execution,
    ) -> None:
        self.execution, self._links, self._system = execution, links, system
        if links is not None:
            _refuse_model_options(text, {"aligner": aligner, **system})
        model = None if aligner is None else get_model(aligner)
        self.configuration = Configuration.of(system, model)
        self._model = self.configuration.apply_to(model) if model and system else model
        weights = self.configuration.weights
        if links is None:
            refuse_useless_hints(weights, text)
            expand_hint_weights(weights.features, count_hints(text))
            self.configuration.custom.check_supplied(weights.features)
            if not execution.is_local and self.configuration.custom.functions:
                self.configuration.custom.pack()  # A function that cannot be sent fails at once.
        if self._model:
            self.text = cut_for_model(self._model, text, execution)
        else:
            self.text = cut_for_training(weights, text, execution)

    @classmethod
    def of(
        cls,
        corpus: Pairs,
        target: Source | None,
        aligner: "Aligner | None",
        links: "Links | None",
        options: Mapping[str, Any],
        execution: Execution | None = None,
        offsets: bool = False,
    ) -> Self:
        """Start a job from a public function's arguments. `options` are JobOptions."""
        check_options(options, JobOptions)
        text = open_reader(corpus, target, select_options(options, ReadOptions), offsets)
        execution = execution or Execution(**select_options(options, RunOptions))
        return cls(text, aligner, links, select_options(options, ModelOptions), execution)

    def check_outputs(self, outputs: Sequence[StrPath | None], *more_inputs: object) -> None:
        """Raise if an output cannot be written, or would replace an input."""
        lists = map(self._system.get, ("weights", "dictionary", "stop_list"))
        inputs = self._links, *lists, *more_inputs
        files = [path for path in inputs if isinstance(path, str | os.PathLike)]
        check_outputs(outputs, [*self.text.inputs, *files])

    def warn_of_untuned_features(self) -> None:
        """Point out each custom feature that cannot change any link, as its weight is 0."""
        warn(
            f"the feature {name!r} has the weight 0, so it changes no link; "
            f"tune the aligner, or give {CUSTOM + name!r} a weight"
            for name in self.configuration.custom.functions
            if not self.configuration.weights.features.get(CUSTOM + name)
        )

    # The steps, in their order.

    @contextmanager
    def read(self) -> Iterator[StoredCorpus]:
        """Store the text as token ids, for as long as the block lasts."""
        with store_corpus(self.text, self.execution) as corpus:
            yield corpus

    def check_alignable(self, corpus: StoredCorpus, counts_words: bool) -> None:
        """Raise if its links would mean nothing. They may count the words between spaces."""
        if counts_words:
            corpus.tokenizer.refuse_unspaced(corpus.names, corpus.surveys)
        check_in_step(corpus)

    def train(self, corpus: StoredCorpus) -> LinearModel:
        """Return the given model, or else train one. Either is checked against the corpus."""
        model = self._model or self.configuration.trained(corpus, self.execution)
        corpus.warn_once(corpus_notes(model, corpus))
        if not self._model and 0 < len(corpus) < FEW_PAIRS and "encoder" not in model.providers:
            note = "too few pairs to learn from ({}); give a trained {aligner}, or pass {encoder}"
            corpus.warn_once([Message(note, len(corpus), encoder=True)])
        return model

    def save(self, model: LinearModel, path: StrPath | None) -> None:
        """Write the model's file, if there is a path for it."""
        if path is not None:
            from vigne.model_file import save_model

            save_model(path, model)
            self.execution.say(f"saved the model as {path}")

    def write(
        self, model: LinearModel, corpus: StoredCorpus, printer: Printer, path: StrPath
    ) -> None:
        """Decode and print each chunk on a worker, and write the chunks in order."""
        chunks = decode_stored(model, corpus, printer.print, self.execution, "aligning")
        if printer.is_json and corpus.pair_ids:
            from vigne.decode.output.detailed import add_pair_ids

            write_text(path, add_pair_ids(chunks, corpus.pair_ids), self.execution.pool)
        elif self.execution.is_local:
            write_text(path, chunks, self.execution.pool)
        else:
            from vigne.decode.output.writing import write_decoded

            write_decoded(model, corpus, printer.print, path, self.execution)

    # Text from a pipe or from Python may be endless, so a given model answers it as it comes.
    # Files are stored first, so that a fault in one shows before any output.

    @property
    def is_stream(self) -> bool:
        """Whether the text can be aligned as it comes, without being stored."""
        text = self.text
        if not (self._model and self.execution.is_local and isinstance(text, ParallelReader)):
            return False
        is_needed_whole = text.hints or text.pins is not None or text.parses.by_side
        return (text.is_live or not text.files) and not is_needed_whole

    def decode_stream(
        self, finish: Finish[Result], stage: str, counts_words: bool
    ) -> Iterator[Result]:
        """Yield finish(batch) for each chunk of a stream."""
        from vigne.decode.streaming import decode_stream

        assert self._model and isinstance(self.text, ParallelReader)
        return decode_stream(self._model, self.text, finish, self.execution, stage, counts_words)

    # The steps together, for what is made of links.

    def align(self, finish: Finish[Result], counts_words: bool) -> Iterator[Result]:
        """Yield finish(batch) for each chunk, after checking that the pairs are translations."""
        self.warn_of_untuned_features()
        if self.is_stream:
            yield from self.decode_stream(finish, "aligning", counts_words)
            return
        with self.linked(lambda corpus: self.check_alignable(corpus, counts_words)) as text:
            yield from text.map(finish, "aligning")

    def map(self, finish: Finish[Result], stage: str) -> Iterator[Result]:
        """Yield finish(batch) for each chunk, in order."""
        if self.is_stream:
            yield from self.decode_stream(finish, stage, counts_words=False)
            return
        with self.linked(lambda corpus: None) as text:
            yield from text.map(finish, stage)

    @contextmanager
    def linked(
        self, check: Callable[[StoredCorpus], None] = check_in_step
    ) -> Iterator["LinkedCorpus"]:
        """Read the text, let `check` raise before any training, and find the links' source."""
        with self.read() as corpus:
            check(corpus)
            if self._links is None:
                yield LinkedCorpus(corpus, self.train(corpus), self.execution)
            else:
                yield LinkedCorpus(corpus, corpus.store_links(self._links, "links"), self.execution)


@dataclass(frozen=True)
class LinkedCorpus:
    """A stored corpus with the source of its links, for work that takes several passes."""

    corpus: StoredCorpus
    source: LinearModel | RowFile
    execution: Execution
    aligned: StoredCorpus | None = None  # the corpus that is aligned, if `corpus` only lists it

    def as_listed(self) -> "LinkedCorpus":
        """Return it with the user's tokens on a tokenised side, for whatever lists words."""
        return replace(self, corpus=self.corpus.as_listed(self.execution), aligned=self.corpus)

    def map(self, finish: Finish[Result], stage: str) -> Iterator[Result]:
        """Yield finish(batch) for each chunk, in order."""
        aligned = self.corpus if self.aligned is None else self.aligned
        return decode_stored(self.source, aligned, finish, self.execution, stage, self.corpus)

    def map_chunks(self, job: Callable[[range], Result]) -> Iterator[Result]:
        """Yield job(lines) for each chunk, for work that needs no links."""
        return self.execution.workers(self.corpus.folder).map(job, self.corpus.chunks)


def get_model(aligner: "Aligner") -> LinearModel:
    """Return the model inside an Aligner."""
    model = getattr(aligner, "_model", None)
    if not isinstance(model, LinearModel):
        raise VigneError(f"the aligner is {aligner!r}; give an Aligner, as from Aligner.load")
    return model


def _refuse_model_options(text: ParallelReader | StoredCorpus, options: dict[str, Any]) -> None:
    """Given links need no model, so whatever would shape one is a mistake."""
    has_pins = text.pins is not None if isinstance(text, ParallelReader) else bool(text.store.pins)
    for name, value in (options | {"hints": count_hints(text), "pin": has_pins}).items():
        if value not in (None, False):
            problem = "{} has no effect on {links}; leave one of them out"
            raise VigneError(Message(problem, Option(name)))
