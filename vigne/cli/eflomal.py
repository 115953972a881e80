"""Stand in for eflomal-align, with its flags and formats."""

import argparse
from functools import partial
from pathlib import Path

from vigne import VigneError
from vigne.cli.options import add_reading, given_options
from vigne.io.formats.output import check_outputs
from vigne.pipeline import Job
from vigne.runtime.execution import Execution
from vigne.tools.compat.eflomal_files import (
    FORWARD,
    REVERSE,
    Printer,
    choose_reading,
    load_priors,
    print_links,
    print_surprisal,
    read_thread_count,
    write_outputs,
)

EFLOMALS_MODELS = ("1", "2", "3")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "One `vigne align` replaces both directions and their symmetrisation."
    parser.allow_abbrev = True  # as in eflomal-align
    add = parser.add_argument
    add("-s", "--source", metavar="FILE", help="sentences")
    add("-t", "--target", metavar="FILE", help="their translations, line by line")
    add("-i", "--input", metavar="FILE", help="or else 'source ||| target' lines")
    add("-f", "--forward-links", metavar="FILE", help="write at most one link per target word")
    add("-r", "--reverse-links", metavar="FILE", help="write at most one link per source word")
    add("-F", "--forward-scores", metavar="FILE", help="write the targets' scores; low is good")
    add("-R", "--reverse-scores", metavar="FILE", help="write the sources' scores")
    add(
        "-p",
        "--priors",
        metavar="M",
        help="a model from vigne train, which learns from the input too",
    )
    add(
        "-m",
        "--model",
        metavar="M",
        help="a model to use as it is; eflomal's 1, 2 and 3 have no effect",
    )
    add("--overwrite", action="store_true", help="replace files of links that are there")
    add("-v", "--verbose", action="store_true", help="report progress")
    add_reading(parser.add_argument_group("vigne's own").add_argument)
    add = parser.add_argument_group("accepted, with no effect").add_argument
    add("--debug", action="store_true")
    add("--null-prior", type=float, metavar="X")
    add("-l", "--length", type=float, metavar="X")
    add("-M", "--score-model", type=int, metavar="N")
    add("--n-samplers", type=int, metavar="N")
    for number, model in enumerate(["ibm1", "hmm", "fert"], 1):
        add(f"-{number}", f"--{model}-iters", type=int, metavar="N")
    for part in "source-prefix", "source-suffix", "target-prefix", "target-suffix":
        add(f"--{part}", type=int, metavar="N")


def run(options: argparse.Namespace) -> None:
    source, target = (options.input, None) if options.input else (options.source, options.target)
    if not options.input and not (source and target):
        raise VigneError("there is no corpus; give -s and -t, or -i")
    if options.input and (options.source or options.target):
        raise VigneError("there are two corpora; give -s and -t, or -i")
    outputs, model = _outputs(options), _model(options)
    check_outputs([path for path, _ in outputs], [source, target, model])
    execution = Execution(read_thread_count(), None, options.verbose)
    aligner = None if model is None else load_priors(model)
    reading = given_options(options) | choose_reading(aligner)
    job = Job.of(source, target, aligner, None, reading, execution)
    write_outputs(job, outputs, is_prior=bool(options.priors))


def _outputs(options: argparse.Namespace) -> list[tuple[str, Printer]]:
    for path in options.forward_links, options.reverse_links:
        if path and path != "-" and Path(path).is_file() and not options.overwrite:
            raise VigneError(f"{path}: it exists; pass --overwrite to replace it")
    outputs: list[tuple[str, Printer]] = [
        (options.forward_links, partial(print_links, FORWARD)),
        (options.reverse_links, partial(print_links, REVERSE)),
        (options.forward_scores, partial(print_surprisal, FORWARD)),
        (options.reverse_scores, partial(print_surprisal, REVERSE)),
    ]
    if not (outputs := [(path, printer) for path, printer in outputs if path]):
        raise VigneError("there is nothing to write; give -f, -r, -F or -R")
    return outputs


def _model(options: argparse.Namespace) -> str | None:
    named = None if options.model in EFLOMALS_MODELS else options.model
    if named is not None and options.priors:
        raise VigneError("--priors and --model both name a model; give one")
    return options.priors or named or None
