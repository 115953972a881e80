"""The pair score as a filter of OpusFilter (Aulamo, Virpioja and Tiedemann 2020)."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, tee
from pathlib import Path
from typing import Any

from opusfilter import CLEAN_HIGH, ConfigurationError, FilterABC

from vigne.aligner import Aligner
from vigne.decode.pair_scores import THRESHOLD
from vigne.filtering.scores import DECIMALS, score
from vigne.runtime.errors import VigneError

Segments = Sequence[str]


class VigneFilter(FilterABC):  # type: ignore[misc]
    """An OpusFilter filter that keeps the pairs which vigne takes for translations.

    `model` is a file of `vigne train`, under OpusFilter's output directory unless absolute.

    OpusFilter cuts a corpus up in several ways, so a model that was trained on what arrives would
    give a pair another score in each. Text is tokenised as the model's was, unless `tokenize` says.
    """

    score_direction = CLEAN_HIGH
    accept_threshold = 0
    reject_threshold = 1 + 1e-6

    def __init__(
        self,
        model: str | None = None,
        threshold: float = THRESHOLD,
        tokenize: bool | None = None,
        threads: int | None = None,
        **others: Any,
    ) -> None:
        super().__init__(**others)
        if model is None:
            raise ConfigurationError("VigneFilter needs a model; make one with `vigne train`")
        try:
            self.aligner = Aligner.load(Path(self.workdir or "") / model)
        except VigneError as error:
            raise ConfigurationError(str(error)) from None
        self.threshold, self.tokenize, self.threads = threshold, tokenize, threads

    def score(self, pairs: Iterable[Segments]) -> Iterator[float]:
        """Yield each pair's score. A pair that is too long to align gets 0."""
        scores = score(
            map(_two_sides, pairs),
            aligner=self.aligner,
            tokenize=self.tokenize,
            skip_long=True,
            threads=self.threads,
        )
        return (round(value, DECIMALS) for value in scores)

    def accept(self, score: float) -> bool:
        return score >= self.threshold

    def filter(self, pairs: Iterable[Segments]) -> Iterator[Segments]:
        """Yield the pairs that pass. They are scored in batches, unlike in the base class."""
        scored, copies = tee(pairs)
        return compress(copies, self.decisions(scored))

    def filterfalse(self, pairs: Iterable[Segments]) -> Iterator[Segments]:
        scored, copies = tee(pairs)
        return compress(copies, (not passed for passed in self.decisions(scored)))


def _two_sides(segments: Segments) -> Segments:
    if len(segments) != 2:
        raise ConfigurationError(f"VigneFilter scores two languages, not {len(segments)}")
    return segments
