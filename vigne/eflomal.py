"""A stand-in for eflomal's Python: write `from vigne import eflomal` for `import eflomal`.

The functions take eflomal 2.0's arguments under the same names. docs/migrating.md says what
differs.
"""

import os
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import IO

from vigne.aligner import Aligner as VigneAligner
from vigne.io.formats.output import check_outputs
from vigne.pipeline import Job
from vigne.runtime.errors import StrPath, at_line
from vigne.runtime.execution import Execution
from vigne.tools.compat.eflomal_files import (
    FORWARD,
    READING,
    REVERSE,
    Printer,
    choose_reading,
    format_priors,
    load_priors,
    parse_priors,
    print_links,
    print_log_odds,
    read_thread_count,
    write_outputs,
)

__all__ = ["Aligner", "calculate_priors", "sentences_from_joint_file", "write_priors"]


@dataclass
class Aligner:
    """Aligns with vigne's default model. The settings of eflomal's sampler have no effect."""

    model: int = 3
    score_model: int = 0
    n_iterations: object = None
    n_samplers: int = 3
    rel_iterations: float = 1.0
    null_prior: float = 0.2
    source_prefix_len: int = 0
    source_suffix_len: int = 0
    target_prefix_len: int = 0
    target_suffix_len: int = 0

    def align(
        self,
        src_input: Iterable[str],
        trg_input: Iterable[str],
        links_filename_fwd: StrPath | None = None,
        links_filename_rev: StrPath | None = None,
        scores_filename_fwd: StrPath | None = None,
        scores_filename_rev: StrPath | None = None,
        priors_input: Iterable[str] | StrPath | None = None,
        quiet: bool = True,
        use_gdb: bool = False,
    ) -> None:
        """Align two iterables of lines, and write a line per pair into each file that is named.

        Forward links give each target word at most one link, and reverse links each source word.
        Both score files get the log odds that the pair is no translation, so a good pair is below
        0. `priors_input` has the lines of `write_priors`, or is the path of those or of a model.
        """
        requested: list[tuple[StrPath | None, Printer]] = [
            (links_filename_fwd, partial(print_links, FORWARD)),
            (links_filename_rev, partial(print_links, REVERSE)),
            (scores_filename_fwd, print_log_odds),
            (scores_filename_rev, print_log_odds),
        ]
        outputs = [(path, printer) for path, printer in requested if path is not None]
        # A caller may discard several outputs, which is no clash.
        check_outputs([path for path, _ in outputs if os.fspath(path) != os.devnull], [])
        priors = None
        if isinstance(priors_input, str | os.PathLike):
            priors = load_priors(priors_input)
        elif priors_input is not None:
            priors = parse_priors(priors_input, getattr(priors_input, "name", "priors_input"))
        if isinstance(src_input, Generator):
            # eflomal reads the source to its end first, so its callers' sides may share a file.
            src_input = list(src_input)
        execution = Execution(read_thread_count(), progress=not quiet)
        job = Job.of(src_input, trg_input, priors, None, choose_reading(priors), execution)
        write_outputs(job, outputs, is_prior=priors is not None)


def calculate_priors(
    src_sentences: Iterable[str],
    trg_sentences: Iterable[str],
    fwd_alignments: Iterable[str],
    rev_alignments: Iterable[str],
) -> tuple[VigneAligner]:
    """Train a model on the sentences, for `write_priors(file, *result)`. The links are not read."""
    threads = read_thread_count()
    return (VigneAligner.train(src_sentences, trg_sentences, threads=threads, **READING),)


def write_priors(priorsf: IO[str], aligner: VigneAligner) -> None:
    """Write the result of `calculate_priors`, or any vigne.Aligner, into an open text file."""
    priorsf.writelines(format_priors(aligner))


def sentences_from_joint_file(
    joint_file: Iterable[str], index: int | None = None
) -> Iterator[str | tuple[str, str]]:
    """Yield the two sides of each `source ||| target` line, or only the side with that `index`."""
    for number, line in enumerate(joint_file):
        source, *targets = f" {line.strip()} ".split(" ||| ")
        if len(targets) != 1:
            problem = "not a pair; put one ||| between the sides, with a space before and after it"
            raise at_line(getattr(joint_file, "name", "joint_file"), number, problem)
        pair = source.strip(), targets[0].strip()
        yield pair if index is None else pair[index]
