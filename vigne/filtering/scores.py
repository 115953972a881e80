"""Scoring the pairs of a corpus, and keeping the good ones."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import compress
from typing import TYPE_CHECKING, SupportsFloat, Unpack

from vigne.aligner import Aligner, Options
from vigne.decode.batches import LinkedBatch
from vigne.decode.pair_scores import THRESHOLD, pair_scores
from vigne.io.corpus.public import Pairs
from vigne.io.corpus.text import Source
from vigne.io.formats.links import Links
from vigne.io.formats.names import suffix_among
from vigne.io.formats.output import open_text
from vigne.linking import Job
from vigne.runtime.errors import StrPath, VigneError, warn
from vigne.runtime.execution import Execution
from vigne.runtime.messages import Message

if TYPE_CHECKING:
    from distributed import Client

OTHER_FORMAT = r"tmx|\w*xlf|\w*xliff|xml|csv|jsonl?|ndjson|parquet|xlsx?"


def score(
    corpus: Pairs,
    target: Source | None = None,
    *,
    aligner: Aligner | None = None,
    links: Links | None = None,
    threads: int | None = None,
    client: "Client | None" = None,
    progress: bool = False,
    **options: Unpack[Options],
) -> Iterator[float]:
    """For each pair a number from 0 to 1. Below 0.5, it is unlikely to be a translation."""
    job = Job.of(corpus, target, aligner, links, options, Execution(threads, client, progress))
    for some in job.map(pair_scores, "scoring"):
        yield from some.tolist()


def write_scores(
    corpus: Pairs,
    path: StrPath,
    *,
    target: Source | None = None,
    keep: Sequence[StrPath] = (),
    threshold: float = THRESHOLD,
    aligner: Aligner | None = None,
    links: Links | None = None,
    threads: int | None = None,
    client: "Client | None" = None,
    progress: bool = False,
    **options: Unpack[Options],
) -> None:
    """Write a score a line. The pairs that reach `threshold` go to the files in `keep`: one for
    each side, or one for both."""
    keep = [keep] if isinstance(keep, str | os.PathLike) else keep
    if len(keep) > 2:
        raise VigneError(Message("{keep} is given too often; give one file, or one for each side"))
    check_fraction("threshold", threshold)
    if threshold != THRESHOLD and not keep:
        warn([Message("{threshold} only chooses the pairs for {keep}; name a file with that")])
    for name in (name for name in keep if suffix_among(str(name), OTHER_FORMAT)):
        kind = "TSV" if len(keep) == 1 else "plain text"
        note = "{}: {keep} writes {}, whatever the name says; `vigne filter` keeps the format"
        warn([Message(note, name, kind)])
    job = Job.of(corpus, target, aligner, links, options, Execution(threads, client, progress))
    job.check_outputs([path, *keep])
    with ExitStack() as stack:
        files = [stack.enter_context(open_text(name)) for name in [path, *keep]]
        for texts in job.map(partial(_printed, len(keep), threshold), "scoring"):
            for write, text in zip(files, texts, strict=True):
                write(text)


def check_fraction(name: str, value: float) -> None:
    if not isinstance(value, SupportsFloat) or not 0 <= value <= 1:
        raise VigneError(f"the {name} is {value!r}; give a number from 0 to 1")


def _printed(files: int, threshold: float, aligned: LinkedBatch) -> list[bytes]:
    scores = pair_scores(aligned).round(4)
    columns = [aligned.lines(side) for side in (0, 1) if files]
    if files == 1:
        columns = [list(map(b"\t".join, zip(*columns, strict=True)))]
    passed = (scores >= threshold).tolist()
    kept = (b"".join(line + b"\n" for line in compress(lines, passed)) for lines in columns)
    return [b"".join(b"%.4f\n" % score for score in scores.tolist()), *kept]
