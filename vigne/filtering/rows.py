"""Filtering files: they are scored, and then read again for their rows."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

import numpy as np

from vigne.aligner import Aligner, Options, split_options
from vigne.decode.pair_scores import THRESHOLD, pair_scores
from vigne.filtering.copying import Scores, Wanted, copy_parquet, copy_text
from vigne.filtering.scores import check_fraction
from vigne.io.corpus.text import Text
from vigne.io.formats.compression import CopiedPipe, is_pipe
from vigne.io.formats.lines import by_side
from vigne.io.formats.links import Links
from vigne.io.formats.names import misleading_name
from vigne.io.formats.output import open_text
from vigne.io.formats.verbatim import Verbatim
from vigne.linking import Job
from vigne.runtime.errors import StrPath, VigneError, warn
from vigne.runtime.execution import Execution
from vigne.runtime.leftovers import make_held
from vigne.runtime.messages import Message, Option
from vigne.runtime.rows import writing_in

if TYPE_CHECKING:
    from distributed import Client

Paths = StrPath | Sequence[StrPath]

VERY_FEW = 0.25  # of the pairs


@dataclass(frozen=True)
class Filtered:
    """Of so many `pairs`, so many were `kept`."""

    pairs: int
    kept: int


def filter_pairs(
    source: StrPath,
    output: Paths,
    *,
    target: StrPath | None = None,
    rejects: Paths = (),
    threshold: float | None = None,
    share: float | None = None,
    append_score: bool = False,
    aligner: Aligner | None = None,
    links: Links | None = None,
    threads: int | None = None,
    client: "Client | None" = None,
    progress: bool = False,
    **options: Unpack[Options],
) -> Filtered:
    """Copy the rows whose score reaches `threshold` (0.5), or else the best `share` of them.

    They keep their order and their bytes, and the file keeps its header or metadata. `output` and
    any `rejects` have a file for each file of the input. `append_score` adds each row's score.
    """
    files = [source] if target is None else [source, target]
    if not all(isinstance(file, str | os.PathLike) for file in files):
        raise VigneError("only files have rows to copy; for pairs in memory, call vigne.score")
    outputs = _one_each(output, "output", files)
    outputs += _one_each(rejects, "rejects", files) if rejects else []
    _check_choice(threshold, share)
    (reading, system), execution = split_options(options), Execution(threads, client, progress)
    with ExitStack() as stack:
        files = [
            stack.enter_context(_readable_twice(one, reading.get("temp_dir"))) for one in files
        ]
        text = Text(files[0], None if target is None else files[1], **reading)
        if text.is_sharded:
            raise VigneError(
                f"{source}: shards have no one file's rows; filter each with one model"
            )
        job = Job(text, aligner, links, system, execution)
        job.check_outputs(outputs)
        scores = np.concatenate([np.zeros(0), *job.map(pair_scores, "scoring")])
        kept, shown = _chosen(scores, threshold, share), scores.round(4) if append_score else None
        framing = text.layout.framing
        if framing.format == "parquet" and "-" in outputs and sys.stdout and sys.stdout.isatty():
            raise VigneError(Message("Parquet is not for a terminal; name a file with {output}"))
        for number, path in enumerate(outputs):
            are_rejects, side = divmod(number, len(files))
            file, write = files[side], stack.enter_context(open_text(path))
            wanted = ~kept if are_rejects else kept
            if framing.format == "parquet":
                copy_parquet(file, wanted, shown, write)
            else:
                again = file.copy if isinstance(file, CopiedPipe) else file
                rows = Verbatim(again, by_side(text.layout.encoding)[side], framing)
                copy_text(file, rows, wanted, shown, write)
    result = Filtered(len(kept), int(kept.sum()))
    execution.say(
        f"kept {result.kept:,} of {result.pairs:,} pairs ({kept.sum() / max(len(kept), 1):.1%})"
    )
    for output in outputs if framing.format != "lines" else ():
        tables = ("csv", "tsv") if framing.format.endswith("sv") else ()
        warn(misleading_name(output, framing.format, tables))
    warn(_doubts(result, scores, share))
    return result


def _one_each(given: Paths, name: str, files: Sequence[StrPath]) -> list[StrPath]:
    paths = [given] if isinstance(given, str | os.PathLike) else list(given)
    if len(paths) != len(files):
        problem = [
            "the input is one file, and so is what is made of it; give {} one file",
            "the input is two files, and so is what is made of it; give {} for each side",
        ]
        raise VigneError(Message(problem[len(files) - 1], Option(name)))
    return paths


def _check_choice(threshold: float | None, share: float | None) -> None:
    if threshold is not None and share is not None:
        raise VigneError(Message("{threshold} and {share} both choose the pairs; give one of them"))
    for name, value in ("threshold", threshold), ("share", share):
        if value is not None:
            check_fraction(name, value)


@contextmanager
def _readable_twice(path: StrPath, temp_dir: StrPath | None) -> Iterator[StrPath]:
    if os.fspath(path) != "-" and not is_pipe(path):
        yield path
        return
    with writing_in(parent := temp_dir or tempfile.gettempdir()):
        folder, release = make_held(Path(parent), "vigne-", partial(Path.mkdir, mode=0o700))
    try:
        pipe = CopiedPipe(os.fspath(path))
        pipe.copy = folder / "rows"
        with writing_in(parent):
            pipe.copy.touch()
        yield pipe
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        release()


def _chosen(scores: Scores, threshold: float | None, share: float | None) -> Wanted:
    """A threshold is held against a score as it is printed. Of equal scores, the first wins."""
    if share is None:
        return scores.round(4) >= (THRESHOLD if threshold is None else threshold)
    kept = np.zeros(len(scores), bool)
    kept[np.argsort(-scores, kind="stable")[: round(share * len(scores))]] = True
    return kept


def _doubts(result: Filtered, scores: Scores, share: float | None) -> Iterator[str]:
    passed = result.kept if share is None else int(np.sum(scores >= THRESHOLD))
    if passed < VERY_FEW * result.pairs:
        yield Message(
            "only {:,} of {:,} pairs {}; check that the sides are in step and the columns right, "
            "that raw text has {tokenize}, and that a small corpus has a trained {aligner}",
            passed,
            result.pairs,
            "were kept" if share is None else "look like translations",
            tokenize=True,
        )
