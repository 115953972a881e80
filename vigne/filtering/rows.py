"""Filtering files: they are scored, and then read again for their rows."""

import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Unpack

import numpy as np

from vigne.aligner import Aligner
from vigne.decode.pair_scores import THRESHOLD, pair_scores
from vigne.filtering.copying import Copy, Mask, Scores, changed_meanwhile, copy_parquet, copy_text
from vigne.filtering.scores import DECIMALS, check_fraction
from vigne.io.corpus.parallel_reader import ParallelReader
from vigne.io.formats.compression import CopiedPipe, is_pipe
from vigne.io.formats.lines import by_side
from vigne.io.formats.links import Links
from vigne.io.formats.memories.detection import MEMORY_NAME
from vigne.io.formats.memories.filtering import write_filtered
from vigne.io.formats.memories.writing import check_folders
from vigne.io.formats.names import misleading_name
from vigne.io.formats.output import Write, open_texts
from vigne.io.formats.parallel import Layout
from vigne.options import JobOptions
from vigne.pipeline import Job
from vigne.runtime.errors import Message, Option, StrPath, VigneError, warn
from vigne.runtime.leftovers import make_held
from vigne.runtime.ragged import writing_in

Paths = StrPath | Sequence[StrPath]

VERY_FEW = 0.25  # of the pairs


@dataclass(frozen=True)
class Filtered:
    """How many `pairs` were judged, and how many of them were `kept`."""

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
    **options: Unpack[JobOptions],
) -> Filtered:
    """Copy the rows whose score reaches `threshold` (0.5), or else the best `share` of them.

    They keep their order and their bytes, and the file keeps its header or metadata. `output` and
    any `rejects` have a file for each file of the input. `append_score` adds each row's score.
    """
    files = [source] if target is None else [source, target]
    if not all(isinstance(file, str | os.PathLike) for file in files):
        raise VigneError("only files have rows to copy; for pairs in memory, call vigne.score")
    outputs = _one_for_each_file(output, "output", files)
    outputs += _one_for_each_file(rejects, "rejects", files) if rejects else []
    _check_choice(threshold, share)
    with ExitStack() as stack:
        files = [
            stack.enter_context(_readable_twice(file, options.get("temp_dir"))) for file in files
        ]
        job = Job.of(files[0], None if target is None else files[1], aligner, links, options)
        text, execution = job.text, job.execution
        assert isinstance(text, ParallelReader)
        if text.is_sharded and not all(map(MEMORY_NAME.search, map(str, chain(*text.shards)))):
            raise VigneError(
                f"{source}: shards have no one file's rows; filter each with one model"
            )
        job.check_outputs([] if text.is_sharded else outputs)
        if text.is_sharded:
            check_folders(text.shards, outputs)
        check_unchanged = _watch_files([] if text.is_sharded else files)
        scores = np.concatenate([np.zeros(0), *job.map(pair_scores, "scoring")])
        memory, shown = text.layout.pair_ids, scores.round(DECIMALS) if append_score else None
        judged = memory.judged() if memory else np.ones(len(scores), bool)
        kept = ~judged
        kept[judged] = _choose_rows(scores[judged], threshold, share)
        check_unchanged()
        if memory:
            kept = memory.settle(kept)
            write_filtered(text.layout, kept, shown, outputs, text.is_sharded)
        else:
            _refuse_binary_on_terminal(text.layout, outputs)
            with open_texts(outputs, execution.pool) as writers:
                _copy_files(files, text.layout, writers, kept, shown)
                check_unchanged()
    framing = text.layout.framing
    result = Filtered(int(judged.sum()), int(kept[judged].sum()))
    execution.say(
        f"kept {result.kept:,} of {result.pairs:,} pairs ({result.kept / max(result.pairs, 1):.1%})"
    )
    for output in outputs if framing.format != "lines" else ():
        tables = ("csv", "tsv") if framing.format.endswith("sv") else ()
        warn(misleading_name(output, framing.format, tables))
    warn(_note_few_passes(result, scores[judged], share))
    return result


def _copy_files(
    files: Sequence[StrPath],
    layout: Layout,
    writers: Sequence[Write],
    kept: Mask,
    scores: Scores | None,
) -> None:
    """Copy each input row to the writer that its verdict calls for.

    `writers` has one for the kept rows of each file, and then any for the other rows.
    """
    for side, (file, encoding) in enumerate(zip(files, by_side(layout.encoding), strict=False)):
        copies = list(map(Copy, writers[side :: len(files)], [kept, ~kept]))
        if layout.framing.format == "parquet":
            copy_parquet(file, copies, scores)
        else:
            copy_text(file, encoding, layout.framing, copies, scores)


def _refuse_binary_on_terminal(layout: Layout, outputs: Sequence[StrPath]) -> None:
    if layout.framing.format == "parquet" and "-" in outputs and sys.stdout and sys.stdout.isatty():
        raise VigneError(Message("Parquet is not for a terminal; name a file with {output}"))


def _watch_files(files: Sequence[StrPath]) -> Callable[[], None]:
    """Return a function that raises if one of the files has been replaced or written to."""

    def take_fingerprint(file: StrPath) -> tuple[int, ...] | None:
        with suppress(OSError):  # which its reader explains
            status = Path(file).stat()
            return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        return None

    def check() -> None:
        for file, fingerprint in fingerprints.items():
            if take_fingerprint(file) != fingerprint:
                raise changed_meanwhile(file)

    regular = (file for file in files if not isinstance(file, CopiedPipe))
    fingerprints = {file: take_fingerprint(file) for file in regular}
    return check


def _one_for_each_file(given: Paths, name: str, files: Sequence[StrPath]) -> list[StrPath]:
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
    """Give a file's own name, or for a pipe a name that keeps a copy of what is read."""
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


def _choose_rows(scores: Scores, threshold: float | None, share: float | None) -> Mask:
    """Mark the rows to keep.

    A threshold is held against a score as it is printed. Of equal scores, the first wins.
    """
    if share is None:
        return scores.round(DECIMALS) >= (THRESHOLD if threshold is None else threshold)
    kept = np.zeros(len(scores), bool)
    kept[np.argsort(-scores, kind="stable")[: round(share * len(scores))]] = True
    return kept


def _note_few_passes(result: Filtered, scores: Scores, share: float | None) -> Iterator[str]:
    passed = result.kept if share is None else int(np.sum(scores >= THRESHOLD))
    if passed < VERY_FEW * result.pairs:
        yield Message(
            "only {:,} of {:,} pairs {}; check that the sides are in step and the columns right, "
            "and that a small corpus has a trained {aligner}",
            passed,
            result.pairs,
            "were kept" if share is None else "look like translations",
        )
