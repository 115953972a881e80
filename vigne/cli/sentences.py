"""Align translated documents into pairs of sentences, which vigne align reads."""

import argparse

from vigne import Aligner
from vigne.cli.options import add_output, add_report
from vigne.io.formats.output import check_outputs
from vigne.tools.sentences.public import align_sentences
from vigne.tools.sentences.results import FORMATS, check_confidence, choose_format

PASSED_ON = ("encoder", "split", "languages", "encoding", "temp_dir", "threads")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="SRC", help="a text with a sentence a line, or a folder of them")
    add("target", metavar="TRG", help="its translation, or a folder of files with the same names")
    add_output(parser, "OUT")
    add(
        "--format",
        choices=FORMATS,
        help="pairs (the default), tsv (pairs with confidences), jsonl (the whole text, for "
        "show --read), tmx, or beads (line numbers from 0); OUT.jsonl and OUT.tmx choose theirs",
    )
    add("--min-confidence", type=float, default=0, metavar="P", help="leave out less sure groups")
    add = parser.add_argument_group("reading").add_argument
    add(
        "--split",
        action="store_true",
        help="split running text (wrapped, or a paragraph a line) into sentences; "
        "needs the split extra",
    )
    add("--languages", type=_parse_codes, metavar="S,T", help="for --split and TMX, such as en,fr")
    add("--encoding", metavar="NAME", help="or one for each side, as in latin-1,utf-8")
    add("--temp-dir", metavar="DIR", help="where to keep word ids")
    add = parser.add_argument_group("the model").add_argument
    add("--model", metavar="M", help="start from a saved model's translations")
    add(
        "--encoder",
        nargs="?",
        const=True,
        default=False,
        metavar="NAME",
        help="weigh a multilingual encoder's similarities too; needs the encoder extra",
    )
    add = parser.add_argument_group("running").add_argument
    add("--threads", type=int, metavar="N", help="default: every usable core")
    add("-q", "--quiet", action="store_true", help="report no progress")
    add_report(add)


def run(options: argparse.Namespace) -> None:
    choose_format(options.output, options.format, options.languages)
    check_confidence(options.min_confidence)
    check_outputs([options.output], [options.source, options.target, options.model])
    alignment = align_sentences(
        options.source,
        options.target,
        aligner=None if options.model is None else Aligner.load(options.model),
        progress=not options.quiet,
        **{name: vars(options)[name] for name in PASSED_ON},
    )
    alignment.save(options.output, format=options.format, min_confidence=options.min_confidence)


def _parse_codes(text: str) -> tuple[str, ...]:
    return tuple(code.strip() for code in text.split(","))
