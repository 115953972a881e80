"""The Python interface: train, align, tune, save, load."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, Self

from vigne.alignment import Alignment, Gold, links_of
from vigne.corpus import Batch, Corpus
from vigne.decoding import Result, decode
from vigne.errors import StrPath, VigneError
from vigne.evaluation import GoldSet
from vigne.features import Weights, in_use
from vigne.formats.dictionary import read_dictionary
from vigne.formats.model_file import read_model, write_model
from vigne.formats.output import open_output
from vigne.formats.printers import PRINTERS
from vigne.formats.text import Pair
from vigne.linear_model import LinearModel
from vigne.metrics import Judge
from vigne.models.training import train
from vigne.progress import reporter
from vigne.rows import Rows
from vigne.tuning.mert import mert
from vigne.tuning.problem import Loss, Problem
from vigne.tuning.validation import cross_validate
from vigne.workers import Threads, Workers

if TYPE_CHECKING:
    from distributed import Client

Text = Corpus | StrPath | Iterable[Pair]


class Tuning(NamedTuple):
    """A tuned aligner, and the loss on the gold pairs `before` and `after` tuning.

    `held_out` is the loss on pairs that the tuner had not seen: the one to expect on new text.
    Unless it is below `before`, the aligner keeps the weights that it had.
    """

    aligner: "Aligner"
    before: float
    after: float
    held_out: float


class Aligner:
    """A trained model, from `train` or `load`. It never changes, so threads may share it.

    Wherever a method takes a `corpus`, that is a Corpus or what Corpus takes as one argument.
    `threads` defaults to every usable core; a Dask `client` moves the work to its cluster;
    `progress` reports on standard error.
    """

    def __init__(self, _model: LinearModel) -> None:
        self._model = _model

    @classmethod
    def train(
        cls,
        corpus: Text,
        *,
        threads: int | None = None,
        client: "Client | None" = None,
        progress: bool = False,
    ) -> Self:
        """Learn the statistics of a corpus. The weights are the default ones."""
        with _opened(corpus, threads) as text:
            workers = _workers(text, threads, client)
            return cls(LinearModel(train(text, workers, reporter(progress)), Weights.default()))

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
        weights: Weights | None = None,
        dictionary: StrPath | None = None,
        beam: int | None = None,
    ) -> Self:
        """An aligner with the same statistics, and with whatever is given here."""
        model = replace(self._model, weights=weights or self.weights)
        if beam is not None:
            model = replace(model, weights=replace(model.weights, beam=beam))
        if dictionary is not None:
            model = replace(model, dictionary=read_dictionary(dictionary))
        return type(self)(model)

    def align(
        self,
        corpus: Text,
        *,
        threads: int | None = None,
        client: "Client | None" = None,
        progress: bool = False,
    ) -> Iterator[Alignment]:
        """The links of each pair, in order."""
        with _opened(corpus, threads) as text:
            for links in self._decode(text, _links_alone, threads, client, progress):
                yield from (Alignment(links_of(row)) for row in links.lists())

    def write_links(
        self,
        corpus: Text,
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
        with open_output(path) as write, _opened(corpus, threads) as text:
            for lines in self._decode(text, PRINTERS[format](text), threads, client, progress):
                write(lines)

    def tune(
        self,
        corpus: Text,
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
        weights, *losses = cross_validate(mert, problem, objective, reporter(progress))
        return Tuning(type(self)(problem.model_with(weights)), *losses)

    def _decode(
        self,
        text: Corpus,
        finish: Callable[[Batch, Rows], Result],
        threads: int | None,
        client: "Client | None",
        progress: bool,
    ) -> Iterator[Result]:
        in_use(self.weights, len(text._store.hints))  # fail here, not on a worker
        workers = _workers(text, threads, client)
        return decode(self._model, text, finish, workers, reporter(progress))


def align(
    source: Text,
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


def _links_alone(batch: Batch, links: Rows) -> Rows:
    return links


def _opened(
    corpus: Text, threads: int | None, target: StrPath | None = None
) -> AbstractContextManager[Corpus]:
    if isinstance(corpus, Corpus):
        return nullcontext(corpus)
    return Corpus(corpus, target, threads=threads)


def _workers(corpus: Corpus, threads: int | None, client: "Client | None") -> Workers:
    if client is None:
        return Threads(threads)
    from vigne.cluster import Cluster

    return Cluster(client, corpus._folder)
