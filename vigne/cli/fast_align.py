"""Stand in for fast_align, with its flags and formats."""

import argparse
import os

from vigne import VigneError
from vigne.cli.options import add_reading, given_options
from vigne.io.corpus.parallel_reader import ParallelReader
from vigne.io.formats.output import check_outputs, write_text
from vigne.runtime.errors import tell, warn
from vigne.runtime.execution import Execution
from vigne.tools.compat.diagonal import Settings
from vigne.tools.compat.fast_align import FastAlign
from vigne.tools.compat.word_table import read_word_table


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "One `vigne align` replaces both directions and atools, and is more accurate."
    add = parser.add_argument
    add("-i", "--input", metavar="FILE", required=True, help="'source ||| target' lines")
    add("-r", "--reverse", action="store_true", help="one link per source word, not target word")
    add("-s", dest="scores", action="store_true", help="append ' ||| ' and a log probability")
    add("-p", "--conditional_probabilities", dest="table", metavar="FILE", help="write a table")
    add("-t", "--beam_threshold", type=float, default=-4.0, metavar="X", help="prune that table")
    add("-f", "--force_align", metavar="FILE", help="align by a table, without training")
    add = parser.add_argument_group("for the formula behind -f and -s").add_argument
    add("-d", "--favor_diagonal", action="store_true")
    add("-T", "--diagonal_tension", type=float, metavar="X", help="default 4; implies -d")
    add("-q", "--p0", type=float, default=0.08, metavar="P")
    add("-N", "--no_null_word", action="store_true")
    add("-m", "--mean_srclen_multiplier", type=float, default=1.0, metavar="X", help="for -f")
    add_reading(parser.add_argument_group("vigne's own").add_argument)
    add = parser.add_argument_group("accepted, with no effect").add_argument
    add("-o", "--optimize_tension", action="store_true")
    add("-v", "--variational_bayes", action="store_true")
    add("-I", "--iterations", type=int, metavar="N")
    add("-a", "--alpha", type=float, metavar="X")
    add("-b", "--thread_buffer_size", type=int, metavar="N")


def run(options: argparse.Namespace) -> None:
    threads = os.environ.get("OMP_NUM_THREADS", "")  # which is how fast_align is told
    execution = Execution(int(threads) or None if threads.isdecimal() else None, None, True)
    stand_in = FastAlign(options.reverse, _settings(options), execution)
    text = ParallelReader(
        options.input, None, skip_long=True, tokenize=False, **given_options(options)
    )
    text.layout.like_fast_align = True
    check_outputs([options.table], [options.input])
    if options.force_align is not None:
        write_text("-", stand_in.forced_lines(read_word_table(options.force_align), text))
        warn(text.notes())
        return
    settings = stand_in.train_and_write(text, options.scores, options.table, options.beam_threshold)
    # fast_align's force_align.py takes its -m and -T from these two lines.
    tell(f"expected target length = source length * {settings.length_ratio:g}")
    tell(f"     final tension: {settings.tension:g}")


def _settings(options: argparse.Namespace) -> Settings:
    tension = 4.0 if options.diagonal_tension is None else options.diagonal_tension
    if not (0 <= options.p0 < 1 and 0 <= tension <= 500 and options.mean_srclen_multiplier >= 0):
        raise VigneError("a value is out of range; give -q in [0, 1), -T in [0, 500] and -m from 0")
    return Settings(
        diagonal=options.favor_diagonal or options.diagonal_tension is not None,
        tension=tension,
        has_empty=not options.no_null_word,
        empty_probability=options.p0,
        length_ratio=options.mean_srclen_multiplier,
    )
