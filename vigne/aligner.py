"""The Python interface: train, align, tune, save, load."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

from vigne import simd
from vigne.alignment import Alignment, Gold, alignments_of
from vigne.corpus import Corpus
from vigne.decoding import decode, decode_blocks, decode_stream
from vigne.errors import Fault, StrPath, VigneError
from vigne.evaluation import GoldSet
from vigne.features import Weights, in_use
from vigne.formats.dictionary import read_dictionary
from vigne.formats.model_file import read_model, write_model
from vigne.formats.output import open_output, write_all
from vigne.formats.parallel import BOTH, Pair, Sentence, pair_as_lines
from vigne.formats.printers import PRINTERS, Span, linked_spans, word_links
from vigne.linear_model import LinearModel
from vigne.metrics import Judge
from vigne.models.statistics import Statistics
from vigne.models.training import train
from vigne.progress import reporter
from vigne.store import Aligned
from vigne.text import Text
from vigne.tokens import Tokenizer
from vigne.tuning.mert import mert
from vigne.tuning.problem import Loss, Problem
from vigne.tuning.validation import cross_validate
from vigne.workers import Result, Threads, Workers

if TYPE_CHECKING:
    from distributed import Client

Pairs = Corpus | StrPath | Iterable[Pair]


@dataclass(frozen=True)
class Tuning:
    """A tuned aligner, and the loss on the gold pairs `before` and `after` tuning.

    `held_out` is the loss on pairs that the tuner had not seen: the one to expect on new text.
    Unless it is below `before`, the aligner keeps the weights that it had.
    """

    aligner: "Aligner"
    before: float
    after: float
    held_out: float


class Aligner:
    """A trained model, from `train` or `load`. It never changes, so threads may share it,
    and it can be pickled for other processes.

    Wherever a method takes a `corpus`, that is a Corpus or what Corpus takes as one argument.
    `threads` defaults to every usable core; a Dask `client` moves the work to its cluster;
    `progress` reports on standard error.
    """

    def __init__(self, _model: LinearModel) -> None:
        self._model = _model

    def __repr__(self) -> str:
        return f"<Aligner trained on {self._model.statistics.pairs:,} pairs>"

    @classmethod
    def train(
        cls,
        corpus: Pairs,
        *,
        threads: int | None = None,
        client: "Client | None" = None,
        progress: bool = False,
    ) -> Self:
        """Learn the statistics of a corpus. The weights are the default ones."""
        statistics = _trained(corpus, None, threads, client, progress)
        return cls(LinearModel(statistics, Weights.default()))

    def train_more(
        self,
        corpus: Pairs,
        *,
        threads: int | None = None,
        client: "Client | None" = None,
        progress: bool = False,
    ) -> Self:
        """An aligner that has learnt from `corpus` too. The old text is not needed."""
        statistics = _trained(corpus, self._model.statistics, threads, client, progress)
        return type(self)(replace(self._model, statistics=statistics))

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

    def using(
        self,
        *,
        weights: Weights | StrPath | None = None,
        dictionary: StrPath | None = None,
        beam: int | None = None,
    ) -> Self:
        """An aligner with the same statistics, and with whatever is given here."""
        if weights is not None and not isinstance(weights, Weights):
            weights = Weights.load(weights)
        model = replace(self._model, weights=weights or self.weights)
        if beam is not None:
            model = replace(model, weights=replace(model.weights, beam=beam))
        if dictionary is not None:
            model = replace(model, dictionary=read_dictionary(dictionary))
        return type(self)(model)

    def align(
        self,
        corpus: Pairs,
        *,
        threads: int | None = None,
        client: "Client | None" = None,
        progress: bool = False,
    ) -> Iterator[Alignment]:
        """The links of each pair, in order. It reads a few thousand pairs ahead per thread."""
        for links in self._decode(_as_text(corpus), word_links, threads, client, progress):
            yield from alignments_of(links)

    def align_pair(
        self, source: Sentence, target: Sentence, *, tokenize: bool = False
    ) -> Alignment:
        """The links of one pair, each side a string or a list of tokens."""
        try:
            lines = pair_as_lines(0, (source, target))
            blocks = list(map(Tokenizer(tokenize).block, BOTH, lines))
        except Fault as fault:
            raise VigneError(f"the {('source', 'target')[fault.side]}: {fault.problem}") from None
        aligned = decode_blocks(self._model, simd.variants()[0], blocks)
        return next(alignments_of(word_links(aligned)))

    def align_offsets(
        self,
        corpus: Pairs,
        *,
        threads: int | None = None,
        client: "Client | None" = None,
        progress: bool = False,
    ) -> Iterator[list[tuple[Span, Span]]]:
        """For each pair, the (start, end) character offsets of the two tokens of each link."""
        text = _as_text(corpus, offsets=True)
        for some in self._decode(text, linked_spans, threads, client, progress):
            yield from some

    def write_links(
        self,
        corpus: Pairs,
        path: StrPath,
        *,
        format: str = "pharaoh",
        threads: int | None = None,
        client: "Client | None" = None,
        progress: bool = False,
    ) -> None:
        """Align straight into a file ("-" is standard output), which is far the quickest way."""
        if format not in PRINTERS:
            raise VigneError(f"there is no format {format!r}; choose from {', '.join(PRINTERS)}")
        text = _as_text(corpus, offsets=format == "offsets")
        write_all(path, self._decode(text, PRINTERS[format], threads, client, progress))

    def tune(
        self,
        corpus: Pairs,
        gold: StrPath | Iterable[Gold],
        *,
        lines: slice | None = None,
        loss: str = "aer",
        alpha: float = 0.5,
        partial_gold: bool = False,
        progress: bool = False,
    ) -> Tuning:
        """Fit the weights to gold links, for the lowest "aer" or the highest "f".

        `lines`, `alpha` and `partial_gold` are as in `evaluate`.
        """
        objective, gold_set = Loss(loss, alpha), GoldSet.of(gold)
        with _opened(corpus, None) as text:
            batch = gold_set.batch_of(text, lines)
            words = self._model.describe(text._words)
        judges = [Judge(pair, partial_gold) for pair in gold_set.pairs]
        problem = Problem(self._model, words, batch, judges, Threads().variant)
        if suspicion := gold_set.suspicion(problem.links(problem.start)):
            raise VigneError(suspicion)
        weights, *losses = cross_validate(mert, problem, objective, reporter(progress))
        return Tuning(type(self)(problem.model_with(weights)), *losses)

    def _decode(
        self,
        text: Corpus | Text,
        finish: Callable[[Aligned], Result],
        threads: int | None,
        client: "Client | None",
        progress: bool,
    ) -> Iterator[Result]:
        model, report = self._model, reporter(progress)
        in_use(self.weights, len(text._store.hints) if isinstance(text, Corpus) else 0)
        if isinstance(text, Text) and client is None:
            yield from decode_stream(model, text, finish, Threads(threads), report)
            return
        with Corpus._of(text, threads) if isinstance(text, Text) else nullcontext(text) as corpus:
            yield from decode(model, corpus, finish, _workers(corpus, threads, client), report)


def align(
    source: Pairs,
    target: StrPath | None = None,
    *,
    threads: int | None = None,
    client: "Client | None" = None,
    progress: bool = False,
) -> list[Alignment]:
    """Train on a corpus and align it. `source` and `target` are as for Corpus."""
    with _opened(source, threads, target) as text:
        aligner = Aligner.train(text, threads=threads, client=client, progress=progress)
        return list(aligner.align(text, threads=threads, client=client, progress=progress))


def _trained(
    corpus: Pairs,
    old: Statistics | None,
    threads: int | None,
    client: "Client | None",
    progress: bool,
) -> Statistics:
    with _opened(corpus, threads) as text:
        return train(text, _workers(text, threads, client), reporter(progress), old)


def _as_text(corpus: Pairs, offsets: bool = False) -> Corpus | Text:
    return corpus if isinstance(corpus, Corpus) else Text(corpus, None, Tokenizer(offsets=offsets))


def _opened(
    corpus: Pairs, threads: int | None, target: StrPath | None = None
) -> AbstractContextManager[Corpus]:
    if isinstance(corpus, Corpus):
        return nullcontext(corpus)
    return Corpus(corpus, target, threads=threads)


def _workers(corpus: Corpus, threads: int | None, client: "Client | None") -> Workers:
    if client is None:
        return Threads(threads)
    from vigne.cluster import Cluster

    return Cluster(client, corpus._folder)
