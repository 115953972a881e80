"""Aligner: train, align, tune, save, load."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Self, Unpack, cast

from vigne.configuration import Configuration, System
from vigne.decode.batches import LinkedBatch
from vigne.decode.decoding import decode, decode_blocks, stored_for
from vigne.decode.output.printers import (
    WITH_OFFSETS,
    counts_words,
    linked_spans,
    printer,
    word_links,
)
from vigne.decode.output.results import (
    Span,
    TokenAlignment,
    WeightedAlignment,
    check_nbest,
    weighted,
    with_tokens,
)
from vigne.decode.output.writing import write_decoded
from vigne.decode.pair_scores import pair_scores
from vigne.decode.suitability import (
    cut_for,
    cut_for_training,
    reading_notes,
    refuse_useless_hints,
    text_notes,
)
from vigne.description import describe
from vigne.io.corpus.public import Pairs, text_of
from vigne.io.corpus.stored import StoredCorpus, stored
from vigne.io.corpus.survey import Survey, refuse_unspaced
from vigne.io.corpus.text import Reading, Source, Text
from vigne.io.corpus.tokens import Tokenizer
from vigne.io.formats.dictionary import Entries
from vigne.io.formats.objects import Sentence, pair_as_lines
from vigne.io.formats.output import check_outputs, open_output, write_text
from vigne.io.formats.parallel import BOTH
from vigne.io.links.alignment import SIDES, Alignment, Gold, alignments_of
from vigne.model import LinearModel
from vigne.model_file import read_model, write_model
from vigne.runtime import cpu
from vigne.runtime.errors import Fault, StrPath, VigneError
from vigne.runtime.execution import Execution
from vigne.runtime.messages import Message
from vigne.runtime.workers import Result
from vigne.training import check_trainable, train_further
from vigne.tuning.job import TuningJob
from vigne.tuning.problem import Loss
from vigne.weights import Weights

if TYPE_CHECKING:
    from distributed import Client


class Options(Reading, System, total=False):
    """The options of Corpus and of Aligner.using."""


def split_options(options: Mapping[str, Any]) -> tuple[Reading, System]:
    """Unknown names go with the reading, which refuses them."""
    system = {name: value for name, value in options.items() if name in System.__annotations__}
    reading = {name: value for name, value in options.items() if name not in system}
    return cast(Reading, reading), cast(System, system)


@dataclass(frozen=True)
class Tuning:
    """A tuned aligner, and the loss on the gold pairs `before` and `after` tuning.

    `held_out` is the loss on pairs that the tuner had not seen: the one to expect on new text.
    Unless it is below `before`, the aligner keeps the weights that it had. Its probabilities are
    calibrated anew in any case. Pairs that an aligner was already tuned on, or trained on with
    pins, are left out with a warning; if too few remain, nothing changes and `held_out` is NaN.
    """

    aligner: "Aligner"
    before: float
    after: float
    held_out: float


class Aligner:
    """A trained model, from `train` or `load`. It never changes, so threads may share it,
    and it can be pickled for other processes.

    Wherever a method takes a `corpus`, that is a Corpus, or what Corpus takes, with its `target`
    and its options. `threads` defaults to every usable core; a Dask `client` moves the work to
    its cluster; `progress` reports on standard error.
    """

    def __init__(self, _model: LinearModel) -> None:
        if not isinstance(_model, LinearModel):
            raise VigneError("an Aligner is not made directly; call Aligner.load or Aligner.train")
        self._model = _model

    def __repr__(self) -> str:
        return f"<Aligner trained on {self._model.statistics.pairs:,} pairs>"

    def __getstate__(self) -> bytes:
        """A model file, so that a pickle lasts as long as one."""
        pieces: list[bytes | memoryview] = []
        write_model(pieces.append, self._model)
        return b"".join(pieces)

    def __setstate__(self, state: bytes | dict[str, LinearModel]) -> None:
        """The first release pickled the model's objects."""
        self._model = state["_model"] if isinstance(state, dict) else read_model("a pickle", state)

    @classmethod
    def train(
        cls,
        corpus: Pairs,
        target: Source | None = None,
        *,
        preset: str | None = None,
        weights: Weights | StrPath | None = None,
        encoder: StrPath | bool = False,
        encode_sample: int = 0,
        dictionary: StrPath | Entries | None = None,
        stop_list: StrPath | Entries | None = None,
        beam: int | None = None,
        min_probability: float | None = None,
        direction: str | None = None,
        threads: int | None = None,
        client: "Client | None" = None,
        progress: bool = False,
        **reading: Unpack[Reading],
    ) -> Self:
        """Learn from a corpus whatever the features of `preset`, or else of `weights`, need.

        `encoder` adds a multilingual encoder's features: True, a Hugging Face name or a folder.
        With `encode_sample` it aligns only so many pairs, and the aligner does not need it later.
        The other options of the model are as for `using`.
        """
        configuration = Configuration.of(system_in(locals()))
        text, execution = text_of(corpus, target, reading), Execution(threads, client, progress)
        refuse_useless_hints(configuration.weights, text)
        text = cut_for_training(configuration.weights, text, execution)
        with stored(text, execution) as ready:
            model = configuration.trained(ready, execution)
            ready.warn_once(text_notes(model, ready))
        return cls(model)

    def train_more(
        self,
        corpus: Pairs,
        target: Source | None = None,
        *,
        threads: int | None = None,
        client: "Client | None" = None,
        progress: bool = False,
        **reading: Unpack[Reading],
    ) -> Self:
        """An aligner that has learnt from `corpus` too. The old text is not needed."""
        check_trainable(self._model)
        execution = Execution(threads, client, progress)
        text = cut_for(self._model, text_of(corpus, target, reading), execution)
        with stored(text, execution) as ready:
            ready.warn_once(text_notes(self._model, ready))
            return type(self)(train_further(self._model, ready, execution))

    @classmethod
    def load(cls, path: StrPath) -> Self:
        return cls(read_model(path))

    def save(self, path: StrPath) -> None:
        """Write the statistics, the weights and the dictionary as one file, atomically."""
        with open_output(path, durable=True) as write:
            write_model(write, self._model)

    @property
    def weights(self) -> Weights:
        return self._model.weights

    def info(self) -> dict[str, Any]:
        """What is in the model: the "pairs" that it was trained on, the sizes of its "tables" and
        "submodels", its number of "features", the "preset" whose weights they have or None, its
        "settings", the entries of its "dictionary", and the "reading" of its training text, or None
        if that was not recorded."""
        return describe(self._model)

    def using(
        self,
        *,
        preset: str | None = None,
        weights: Weights | StrPath | None = None,
        encoder: StrPath | bool = False,
        dictionary: StrPath | Entries | None = None,
        stop_list: StrPath | Entries | None = None,
        beam: int | None = None,
        min_probability: float | None = None,
        direction: str | None = None,
    ) -> Self:
        """An aligner with the same statistics, and with whatever is given here.

        A `dictionary` or a `stop_list` is a file, or maps each word to one word or several.
        """
        configuration = Configuration.of(system_in(locals()), self.weights)
        return type(self)(configuration.applied_to(self._model))

    def align(
        self,
        corpus: Pairs,
        target: Source | None = None,
        *,
        threads: int | None = None,
        client: "Client | None" = None,
        progress: bool = False,
        **reading: Unpack[Reading],
    ) -> Iterator[Alignment]:
        """The links of each pair, in order. It reads a few thousand pairs ahead per thread."""
        text, execution = text_of(corpus, target, reading), Execution(threads, client, progress)
        for links in self._decode(text, word_links, execution):
            yield from alignments_of(links)

    def align_pair(
        self, source: Sentence, target: Sentence, *, tokenize: bool | None = None
    ) -> Alignment:
        """The links of one pair, each side a string, a list of tokens or a spaCy document."""
        return next(alignments_of(word_links(self._decode_pair(source, target, tokenize, True))))

    def score_pair(
        self, source: Sentence, target: Sentence, *, tokenize: bool | None = None
    ) -> float:
        """From 0 to 1. Below 0.5, the pair is unlikely to be a translation."""
        return float(pair_scores(self._decode_pair(source, target, tokenize))[0])

    def align_weighted(
        self,
        corpus: Pairs,
        target: Source | None = None,
        *,
        nbest: int = 0,
        threads: int | None = None,
        client: "Client | None" = None,
        progress: bool = False,
        **reading: Unpack[Reading],
    ) -> Iterator[WeightedAlignment]:
        """For each pair its links with probabilities, and its `nbest` best alignments."""
        check_nbest(nbest)
        text, execution = text_of(corpus, target, reading), Execution(threads, client, progress)
        for some in self._decode(text, partial(weighted, nbest=nbest), execution):
            yield from some

    def align_tokens(
        self,
        corpus: Pairs,
        target: Source | None = None,
        *,
        threads: int | None = None,
        client: "Client | None" = None,
        progress: bool = False,
        **reading: Unpack[Reading],
    ) -> Iterator[TokenAlignment]:
        """For each pair its tokens and their offsets, with their links and probabilities."""
        text = text_of(corpus, target, reading, offsets=True)
        for some in self._decode(text, with_tokens, Execution(threads, client, progress)):
            yield from some

    def align_offsets(
        self,
        corpus: Pairs,
        target: Source | None = None,
        *,
        threads: int | None = None,
        client: "Client | None" = None,
        progress: bool = False,
        **reading: Unpack[Reading],
    ) -> Iterator[list[tuple[Span, Span]]]:
        """For each pair, the (start, end) character offsets of the two tokens of each link."""
        text = text_of(corpus, target, reading, offsets=True)
        for some in self._decode(text, linked_spans, Execution(threads, client, progress)):
            yield from some

    def write_links(
        self,
        corpus: Pairs,
        path: StrPath,
        *,
        target: Source | None = None,
        format: str | None = None,
        nbest: int = 0,
        threads: int | None = None,
        client: "Client | None" = None,
        progress: bool = False,
        **reading: Unpack[Reading],
    ) -> None:
        """Align straight into a file ("-" is standard output), which is far the quickest way.

        The default format is "pharaoh", or "jsonl" with `nbest` or a path that ends so.
        """
        text = text_of(corpus, target, reading, offsets=format in WITH_OFFSETS)
        finish = printer(format, nbest, path, text.tokenizer)
        check_outputs([path], text.inputs)
        execution = Execution(threads, client, progress)
        if execution.is_local:
            write_text(path, self._decode(text, finish, execution))
            return
        refuse_useless_hints(self.weights, text)
        with stored_for(self._model, text, execution) as ready:
            write_decoded(self._model, ready, finish, path, execution)

    def tune(
        self,
        corpus: Pairs,
        gold: StrPath | Iterable[Gold],
        *,
        target: Source | None = None,
        lines: slice | None = None,
        method: str | None = None,
        loss: str = "aer",
        alpha: float = 0.5,
        partial_gold: bool = False,
        encoder: StrPath | bool = False,
        threads: int | None = None,
        progress: bool = False,
        **reading: Unpack[Reading],
    ) -> Tuning:
        """Learn from gold links, for the lowest "aer" or the highest "f".

        `method` is "network", "logistic", "mert", "perceptron" or "svm"; by default the weights'.
        `lines`, `alpha` and `partial_gold` are as in `evaluate`, and `encoder` as in `using`.
        """
        model = model_of(self.using(encoder=encoder)) if encoder else self._model
        job = TuningJob(model.weights, gold, lines, method, Loss(loss, alpha), partial_gold)
        text, execution = text_of(corpus, target, reading), Execution(threads, None, progress)
        refuse_useless_hints(model.weights, text)
        with stored(cut_for(model, text, execution), execution) as ready:
            ready.warn_once(reading_notes(model, ready))
            tuned, losses = job.run(model, ready, execution)
        return Tuning(type(self)(tuned), *losses)

    def _decode(
        self,
        text: Text | StoredCorpus,
        finish: Callable[[LinkedBatch], Result],
        execution: Execution,
    ) -> Iterator[Result]:
        refuse_useless_hints(self.weights, text)
        return decode(self._model, text, finish, execution, "aligning", counts_words(finish))

    def _decode_pair(
        self, source: Sentence, target: Sentence, tokenize: bool | None, counts_words: bool = False
    ) -> LinkedBatch:
        tokenizer = Tokenizer.from_options({"tokenize": tokenize}, False)
        tokenizer = tokenizer.adopt(self._model.conventions)
        try:
            blocks = list(map(tokenizer.block, BOTH, pair_as_lines(0, (source, target))))
        except Fault as fault:
            raise VigneError(Message("the {}: {}", SIDES[fault.side], fault.problem)) from None
        if counts_words and tokenize is not False and not all(b.text.isascii() for b in blocks):
            refuse_unspaced(
                [f"the {side}" for side in SIDES], [Survey.take(b.text) for b in blocks]
            )
        return decode_blocks(self._model, cpu.variants()[0], blocks)


def model_of(aligner: Aligner) -> LinearModel:
    if not isinstance(aligner, Aligner):
        raise VigneError(f"the aligner is {aligner!r}; give an Aligner, as from Aligner.load")
    return aligner._model  # noqa: SLF001


def system_in(arguments: Mapping[str, Any]) -> System:
    """Those of a function's arguments that choose a system. `encode_sample=0` chooses nothing."""
    system = {name: arguments.get(name) for name in System.__annotations__}
    return cast(System, system | {"encode_sample": system["encode_sample"] or None})
