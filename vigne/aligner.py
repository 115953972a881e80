"""Aligner: train, align, tune, save and load. Each method is a short call of the pipeline."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self, Unpack

from vigne.configuration import Configuration
from vigne.decode.batches import LinkedBatch
from vigne.decode.custom import CustomFeatures, FeatureFunction
from vigne.decode.description import describe
from vigne.decode.diagnostics import text_notes
from vigne.decode.output.printers import check_nbest
from vigne.decode.output.results import (
    Span,
    TokenAlignment,
    WeightedAlignment,
    linked_spans,
    weighted,
    with_tokens,
)
from vigne.decode.pair_scores import pair_scores
from vigne.decode.streaming import decode_pair
from vigne.io.corpus.parallel_reader import Source
from vigne.io.corpus.parallelism import check_in_step
from vigne.io.corpus.stored import Pairs
from vigne.io.formats.objects import Sentence
from vigne.io.links.alignment import Alignment, iter_alignments
from vigne.model import LinearModel
from vigne.model_file import read_model, save_model, write_model
from vigne.options import (
    JobOptions,
    ModelOptions,
    TextOptions,
    check_options,
)
from vigne.pipeline import Job, write_links
from vigne.pipeline import get_model as get_model
from vigne.runtime.errors import StrPath, VigneError
from vigne.training import check_trainable, train_further
from vigne.weights import Weights

if TYPE_CHECKING:
    from vigne.tuning.evaluation.gold import GoldLinks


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
    and its options. `vigne.options` says what each option does.
    """

    def __init__(self, _model: LinearModel) -> None:
        if not isinstance(_model, LinearModel):
            raise VigneError("an Aligner is not made directly; call Aligner.load or Aligner.train")
        self._model = _model

    def __repr__(self) -> str:
        return f"<Aligner trained on {self._model.translation_model.pairs:,} pairs>"

    def __getstate__(self) -> bytes | tuple[bytes, dict[str, FeatureFunction]]:
        """Return a model file, so that a pickle lasts as long as one, and any custom features."""
        buffers: list[bytes | memoryview] = []
        write_model(buffers.append, self._model)
        data, functions = b"".join(buffers), self._model.custom.functions
        return (data, functions) if functions else data

    def __setstate__(self, state: bytes | tuple[bytes, dict[str, FeatureFunction]]) -> None:
        data, functions = (state, None) if isinstance(state, bytes) else state
        self._model = replace(read_model("a pickle", data), custom=CustomFeatures(functions))

    @classmethod
    def train(
        cls, corpus: Pairs, target: Source | None = None, **options: Unpack[JobOptions]
    ) -> Self:
        """Learn from a corpus whatever the features of `preset`, or else of `weights`, need.

        `encoder` adds a multilingual encoder's features: True, a Hugging Face name or a folder.
        With `encode_sample` it aligns only so many pairs, and the aligner does not need it later.
        The other options of the model are as for `using`.
        """
        job = Job.of(corpus, target, None, None, options)
        with job.read() as stored_corpus:
            check_in_step(stored_corpus)
            model = job.configuration.trained(stored_corpus, job.execution)
            stored_corpus.warn_once(text_notes(model, stored_corpus))
        return cls(model)

    @classmethod
    def from_encoder(cls, encoder: StrPath | bool = True) -> Self:
        """Return an aligner that needs no corpus, as it weighs only a multilingual encoder's
        similarities. `encoder` is a Hugging Face name or a folder, or else the default one."""
        return cls.train([], preset="encoder-alone", encoder=encoder or True)

    def train_more(
        self,
        corpus: Pairs,
        target: Source | None = None,
        *,
        new_language: bool = False,
        **options: Unpack[TextOptions],
    ) -> Self:
        """Return an aligner that has learnt from `corpus` too. The old text is not needed.

        Text in other languages than the aligner's is refused, unless `new_language` allows it.
        """
        check_trainable(self._model)
        job = self._start_job(corpus, target, options)
        with job.read() as stored_corpus:
            check_in_step(stored_corpus)
            model = train_further(self._model, stored_corpus, job.execution, new_language)
        return type(self)(model)

    @classmethod
    def load(cls, path: StrPath) -> Self:
        """Open a model file. Loading runs no code from it.

        If its weights have custom features, give their functions to `using` afterwards.
        """
        return cls(read_model(path))

    def save(self, path: StrPath) -> None:
        """Write the statistics, the weights and the dictionary as one file, atomically."""
        save_model(path, self._model)

    @property
    def weights(self) -> Weights:
        """The model's features with their weights, and the settings of its search."""
        return self._model.weights

    def info(self) -> dict[str, Any]:
        """Say what is in the model: the "pairs" that it was trained on, the sizes of its "tables"
        and "submodels", its number of "features", the names of the "custom_features" that it
        needs, the "preset" whose weights it has or None, its "settings", the entries of its
        "dictionary", and the "reading" of its training text."""
        return describe(self._model)

    def using(self, **options: Unpack[ModelOptions]) -> Self:
        """Return an aligner with the same statistics, and with whatever is given here.

        A `dictionary` or a `stop_list` is a file, or maps each word to one word or several.
        `features` maps names to functions of CandidateLinks, which start with the weight 0.
        """
        check_options(options, ModelOptions)
        return type(self)(Configuration.of(options, self._model).apply_to(self._model))

    def align(
        self, corpus: Pairs, target: Source | None = None, **options: Unpack[TextOptions]
    ) -> Iterator[Alignment]:
        """Yield the links of each pair, in order. It reads some thousands of pairs ahead."""
        job = self._start_job(corpus, target, options)
        for links in job.align(LinkedBatch.word_links, counts_words=True):
            yield from iter_alignments(links)

    def align_pair(
        self, source: Sentence, target: Sentence, *, tokenize: bool | None = None
    ) -> Alignment:
        """Return one pair's links. A side is a string, a list of tokens or a spaCy document."""
        batch = decode_pair(self._model, (source, target), tokenize, counts_words=True)
        return next(iter_alignments(batch.word_links()))

    def score_pair(
        self, source: Sentence, target: Sentence, *, tokenize: bool | None = None
    ) -> float:
        """Return a score from 0 to 1. Below 0.5, the pair is unlikely to be a translation."""
        batch = decode_pair(self._model, (source, target), tokenize, counts_words=False)
        return float(pair_scores(batch)[0])

    def align_weighted(
        self,
        corpus: Pairs,
        target: Source | None = None,
        *,
        nbest: int = 0,
        **options: Unpack[TextOptions],
    ) -> Iterator[WeightedAlignment]:
        """Yield for each pair its links with probabilities, and its `nbest` best alignments."""
        check_nbest(nbest)
        job = self._start_job(corpus, target, options)
        for pairs in job.align(partial(weighted, nbest=nbest), counts_words=True):
            yield from pairs

    def align_tokens(
        self, corpus: Pairs, target: Source | None = None, **options: Unpack[TextOptions]
    ) -> Iterator[TokenAlignment]:
        """Yield for each pair its tokens and their offsets, with their links and probabilities."""
        job = self._start_job(corpus, target, options, offsets=True)
        for pairs in job.align(with_tokens, counts_words=False):
            yield from pairs

    def align_offsets(
        self, corpus: Pairs, target: Source | None = None, **options: Unpack[TextOptions]
    ) -> Iterator[list[tuple[Span, Span]]]:
        """Yield for each pair the (start, end) character offsets of the two tokens of each link."""
        job = self._start_job(corpus, target, options, offsets=True)
        for pairs in job.align(linked_spans, counts_words=False):
            yield from pairs

    def write_links(
        self,
        corpus: Pairs,
        path: StrPath,
        *,
        target: Source | None = None,
        format: str | None = None,
        nbest: int = 0,
        **options: Unpack[TextOptions],
    ) -> None:
        """Align straight into a file ("-" is standard output), which is far the quickest way.

        The default format is "pharaoh", or "jsonl" with `nbest` or a path that ends so.
        """
        check_options(options, TextOptions)
        write_links(
            corpus, path, target=target, aligner=self, format=format, nbest=nbest, **options
        )

    def tune(
        self,
        corpus: Pairs,
        *arguments: "Source | GoldLinks",
        gold: "GoldLinks | None" = None,
        target: Source | None = None,
        lines: slice | None = None,
        method: str | None = None,
        loss: str = "aer",
        alpha: float = 0.5,
        partial_gold: bool = False,
        encoder: StrPath | bool = False,
        **options: Unpack[TextOptions],
    ) -> Tuning:
        """Learn from gold links, for the lowest "aer" or the highest "f".

        Call it as tune(corpus, gold) or as tune(source, target, gold).
        `method` is "network", "logistic", "mert", "perceptron" or "svm"; by default the weights'.
        `lines`, `alpha` and `partial_gold` are as in `evaluate`, and `encoder` as in `using`.
        """
        check_options(options, TextOptions)
        aligner = self.using(encoder=encoder) if encoder else self
        return tune(
            corpus,
            *arguments,
            gold=gold,
            target=target,
            aligner=aligner,
            lines=lines,
            method=method,
            loss=loss,
            alpha=alpha,
            partial_gold=partial_gold,
            **options,
        )

    def _start_job(
        self, corpus: Pairs, target: Source | None, options: TextOptions, offsets: bool = False
    ) -> Job:
        check_options(options, TextOptions)
        return Job.of(corpus, target, self, None, options, offsets=offsets)


def tune(
    corpus: Pairs,
    *arguments: "Source | GoldLinks",
    gold: "GoldLinks | None" = None,
    target: Source | None = None,
    aligner: Aligner | None = None,
    lines: slice | None = None,
    method: str | None = None,
    loss: str = "aer",
    alpha: float = 0.5,
    partial_gold: bool = False,
    **options: Unpack[JobOptions],
) -> Tuning:
    """Tune `aligner`, or else a model trained on the corpus, as Aligner.tune does.

    Gold that does not fit the corpus is refused before any training.
    """
    from vigne.tuning.job import TuningJob, target_and_gold
    from vigne.tuning.problem import Loss

    target, gold = target_and_gold(arguments, target, gold)
    job = Job.of(corpus, target, aligner, None, options)
    weights = job.configuration.weights
    tuning = TuningJob(weights, gold, lines, method, Loss(loss, alpha), partial_gold)
    with job.read() as stored_corpus:
        tuning.check(stored_corpus)
        model, losses = tuning.run(job.train(stored_corpus), stored_corpus, job.execution)
    return Tuning(Aligner(model), *losses)
