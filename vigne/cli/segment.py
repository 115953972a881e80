"""Split unspaced text into words, learnt from its translation or read from a saved list."""

import argparse
from contextlib import ExitStack

from vigne import VigneError
from vigne.cli.options import add_corpus, add_output, add_rounds, arguments, start_job
from vigne.io.formats.output import check_outputs, open_text, write_text
from vigne.io.links.alignment import SIDES
from vigne.tools.transforms.segmentation import LONGEST, ROUNDS, Learning, Segmenter, segmented
from vigne.tools.transforms.word_list import FORMATS, format_list

WITH_WORDS = ("source", "output", "format", "words", "encoding", "threads", "quiet", "report")


def configure(parser: argparse.ArgumentParser) -> None:
    add_corpus(parser, parses=False)
    add_output(parser, "OUT")
    add = parser.add_argument
    add(
        "--format",
        choices=FORMATS,
        default="text",
        help="Write the best path, or lattices for Moses.",
    )
    add("--side", choices=SIDES, help="Name the side without spaces (default: source).")
    add("--save-words", metavar="FILE", help="Write the learnt words too.")
    add("--words", metavar="FILE", help="Use these words. SRC is then text with no translation.")
    add(
        "--links-only",
        action="store_true",
        help="Learn only linked runs, and take the longest matches.",
    )
    add_rounds(parser, "CONFIDENCE,PAIRS", LONGEST)


def run(options: argparse.Namespace) -> None:
    if options.words is not None:
        return _apply(options)
    longest = LONGEST if options.max_length is None else options.max_length
    side = options.side or "source"
    with arguments(options, [options.output], options.save_words) as given, ExitStack() as stack:
        job = start_job(options.source, given)
        rounds, weights = options.round or ROUNDS, job.configuration.weights
        learning = Learning(side, rounds, longest, options.links_only, weights)
        corpus = stack.enter_context(learning.read(job.text, job.execution))
        words = learning.words(corpus, job.execution)
        if options.save_words is not None:
            stack.enter_context(open_text(options.save_words))(b"".join(format_list(words)))
        lines = segmented(words, corpus, SIDES.index(side), options.format, job.execution.pool)
        write_text(options.output, lines)


def _apply(options: argparse.Namespace) -> None:
    for name, value in vars(options).items():
        if value and name not in WITH_WORDS:
            given = "TRG" if name == "target" else f"--{name.replace('_', '-')}"
            raise VigneError(f"{given} has no effect with --words; leave one of them out")
    check_outputs([options.output], [options.source, options.words])
    how = {name: vars(options)[name] for name in ("format", "encoding", "threads")}
    Segmenter.load(options.words).write(options.source, options.output, **how)
