"""Align translated documents into pairs of sentences, which vigne align and vigne show read."""

import argparse

from vigne import Aligner
from vigne.cli.options import add_options, add_output, add_report
from vigne.io.formats.output import check_outputs
from vigne.tools.sentences.public import align_sentences
from vigne.tools.sentences.results import FORMATS, check_confidence, choose_format

PASSED_ON = ("encoder", "split", "languages", "encoding", "temp_dir", "threads")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="SRC", help="A text with a sentence a line, or a folder of such texts.")
    add("target", metavar="TRG", help="Its translation, or a folder of files with the same names.")
    add_output(parser, "OUT")
    add(
        "--format",
        choices=FORMATS,
        help="Write pairs (the default), tsv (pairs with confidences), jsonl (the whole text, for "
        "vigne show), tmx, or beads (line numbers from 0). A name in .jsonl or .tmx chooses those.",
    )
    add("--min-confidence", type=float, default=0, metavar="P", help="Leave out less sure pairs.")
    add = parser.add_argument_group("reading").add_argument
    add(
        "--split",
        action="store_true",
        help="Split running text, wrapped or with a paragraph a line, into sentences. "
        "It needs the split extra.",
    )
    add(
        "--languages",
        type=_parse_codes,
        metavar="S,T",
        help="Name the two languages, as in en,fr, for --split and TMX.",
    )
    add_options(add, "encoding", "temp_dir")
    add = parser.add_argument_group("the model").add_argument
    add("--model", metavar="M", help="Start from a saved model's translations.")
    add(
        "--encoder",
        nargs="?",
        const=True,
        default=False,
        metavar="NAME",
        help="Weigh a multilingual encoder's similarities too. It needs the encoder extra.",
    )
    add = parser.add_argument_group("running").add_argument
    add_options(add, "threads")
    add("-q", "--quiet", action="store_true", help="Report no progress.")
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
