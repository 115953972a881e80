"""Scoring the pairs of a corpus, and keeping the good ones."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from typing import SupportsFloat, Unpack

import numpy as np
from numpy.typing import NDArray

from vigne.aligner import Aligner
from vigne.decode.batches import LinkedBatch
from vigne.decode.output._printers import format_columns
from vigne.decode.pair_scores import THRESHOLD, pair_scores
from vigne.io.corpus._storing import pack_lines, unpack_lines
from vigne.io.corpus.parallel_reader import Source
from vigne.io.corpus.stored import Pairs
from vigne.io.formats.links import Links
from vigne.io.formats.names import suffix_among
from vigne.io.formats.output import open_text
from vigne.options import JobOptions
from vigne.pipeline import Job
from vigne.runtime.errors import Message, StrPath, VigneError

DECIMALS = 4
OTHER_FORMAT = r"tmx|\w*xlf|\w*xliff|xml|csv|jsonl?|ndjson|parquet|xlsx?"


def score(
    corpus: Pairs,
    target: Source | None = None,
    *,
    aligner: Aligner | None = None,
    links: Links | None = None,
    **options: Unpack[JobOptions],
) -> Iterator[float]:
    """Yield a number from 0 to 1 for each pair. Below 0.5, it is unlikely to be a translation."""
    job = Job.of(corpus, target, aligner, links, options)
    for scores in job.map(pair_scores, "scoring"):
        yield from scores.tolist()


def write_scores(
    corpus: Pairs,
    path: StrPath,
    *,
    target: Source | None = None,
    keep: Sequence[StrPath] = (),
    threshold: float = THRESHOLD,
    aligner: Aligner | None = None,
    links: Links | None = None,
    **options: Unpack[JobOptions],
) -> None:
    """Write one score for each pair, a line each.

    The pairs that reach `threshold` go to the files in `keep`: one for each side, or one as TSV.
    """
    keep = [keep] if isinstance(keep, str | os.PathLike) else keep
    if len(keep) > 2:
        raise VigneError(Message("{keep} is given too often; give one file, or one for each side"))
    check_fraction("threshold", threshold)
    if threshold != THRESHOLD and not keep:
        problem = "{threshold} only chooses the pairs for {keep}; name a file with that"
        raise VigneError(Message(problem))
    for name in keep:
        if suffix_among(str(name), OTHER_FORMAT):
            problem = "{}: {keep} writes only {}; choose another name, or use `vigne filter`"
            raise VigneError(Message(problem, name, "TSV" if len(keep) == 1 else "plain text"))
    job = Job.of(corpus, target, aligner, links, options)
    job.check_outputs([path, *keep])
    with ExitStack() as stack:
        files = [stack.enter_context(open_text(name)) for name in [path, *keep]]
        for texts in job.map(partial(_format_batch, len(keep), threshold), "scoring"):
            for write, text in zip(files, texts, strict=True):
                write(text)


def check_fraction(name: str, value: float) -> None:
    if not isinstance(value, SupportsFloat) or not 0 <= value <= 1:
        raise VigneError(f"the {name} is {value!r}; give a number from 0 to 1")


def _format_batch(keep_files: int, threshold: float, aligned: LinkedBatch) -> list[bytes]:
    """Return the text of the scores, and that of each file of kept pairs."""
    scores = pair_scores(aligned).round(DECIMALS)
    passed = scores >= threshold  # as printed, so that the two outputs agree
    sides = [
        unpack_lines(pack_lines(aligned.text(side)).only(passed)) for side in (0, 1) if keep_files
    ]
    files = [sides] if keep_files == 1 else [[side] for side in sides]
    return [_format_scores(scores), *(format_columns(file, passed.sum()) for file in files)]


def _format_scores(scores: NDArray[np.float64]) -> bytes:
    units = np.rint(scores * 10**DECIMALS).astype(np.int32)
    digits = units[:, None] // 10 ** np.arange(DECIMALS, -1, -1, dtype=np.int32) % 10 + ord("0")
    lines = np.insert(digits, [1, DECIMALS + 1], [ord("."), ord("\n")], axis=1)
    return np.asarray(lines, np.uint8).tobytes()
