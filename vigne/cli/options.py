"""The options that several commands share."""

import argparse
import re
from collections.abc import Callable

from vigne import LinkFile
from vigne.io.corpus.conventions import SUBWORDS
from vigne.io.formats.layout import INPUT_FORMATS
from vigne.io.links.alignment import MAX_TOKENS
from vigne.weights import preset_names


def add_corpus(parser: argparse.ArgumentParser, parses: bool = True) -> None:
    add = parser.add_argument
    add(
        "source",
        metavar="SRC",
        help="sentences, or both sides as ||| lines, a table, TMX or XLIFF; - is stdin, "
        "and a pattern in quotes, such as 'part-*.gz', names shards",
    )
    add("target", metavar="TRG", nargs="?", help="their translations, line by line")
    add = parser.add_argument_group("reading").add_argument
    add(
        "--tokenize",
        action=argparse.BooleanOptionalAction,
        help="words are split by default; --tokenize says that the text is raw, so that our "
        "tokens are listed, and --no-tokenize aligns the words between spaces as they are",
    )
    add("--plain-units", action="store_true", help="learn none: take CJK characters, Thai clauses")
    add("--subwords", choices=SUBWORDS, help="the text is in such pieces: link whole words")
    add_reading(add)
    add(
        "--skip-long", action="store_true", help=f"no links, not an error, over {MAX_TOKENS} tokens"
    )
    if parses:
        add_parses(parser)
    add_running(parser)


def add_parses(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("parses (CoNLL-U or bracketed trees)").add_argument
    add("--source-parse", metavar="FILE", help="a parse of each source sentence")
    add("--target-parse", metavar="FILE", help="a parse of each target sentence")
    add(
        "--parsed",
        type=line_range,
        metavar="A:B",
        help="the lines that the parses are about, as a Python slice; default: all",
    )


def add_running(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("running").add_argument
    add("--threads", type=int, metavar="N", help="default: every usable core")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("-q", "--quiet", action="store_true", help="report no progress")
    add_report(add)


def add_report(add: Callable[..., object]) -> None:
    add("--report", metavar="FILE", help="keep the job's status, counts, notes and times as JSON")


def add_reading(add: Callable[..., object]) -> None:
    """The options that the stand-in for fast_align has too."""
    add(
        "--unicode-spaces",
        action=argparse.BooleanOptionalAction,
        help="every Unicode space separates tokens",
    )
    add(
        "--encoding",
        metavar="NAME",
        help="or one for each file, as in latin-1,utf-8; default: UTF-8, or a byte-order mark's",
    )
    add(
        "--input-format",
        choices=INPUT_FORMATS,
        metavar="NAME",
        help=f"of one file: {', '.join(INPUT_FORMATS)}; default: by its start and its name",
    )
    add("--columns", type=_columns, metavar="S,T", help="of a table: names, or numbers from 1")
    add("--header", action=argparse.BooleanOptionalAction, help="a row names the columns")
    add(
        "--languages",
        type=_two,
        metavar="S,T",
        help="such as en,fr: they choose among a file's, and a model records them",
    )
    add("--skip-bad", action="store_true", help="no links, not an error, for an unreadable row")
    add("--temp-dir", metavar="DIR", help="where to keep the corpus's word ids")


def add_output(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("-o", "--output", metavar=what, default="-", help="default: stdout")


def add_model(parser: argparse.ArgumentParser, model_help: str = "") -> None:
    add = parser.add_argument_group("the model").add_argument
    add("--model", metavar="M", help=model_help or "a saved model; default: train on the input")
    add_system(add)
    add("--dictionary", metavar="FILE", help="lines of word, tab, translation")
    add(
        "--hint",
        metavar="LINKS",
        action="append",
        default=[],
        help="another aligner's links for the same pairs; may be repeated",
    )
    add("--pin", metavar="LINKS", help="links to keep; an empty line leaves its pair free")
    add("--partial-pin", action="store_true", help="align the words that --pin leaves out too")
    add("--stop-list", metavar="FILE", help="for link deletion: pairs of words never to link")
    add("--beam", type=int, metavar="N", help="alignments that the search keeps")
    add(
        "--min-probability",
        type=float,
        metavar="P",
        help="give the links that are at least so likely: high for precision, low for recall",
    )
    add_direction(add)
    add(
        "--encoder",
        nargs="?",
        const=True,
        metavar="NAME",
        help="weigh a multilingual encoder's similarities too: the default one, or a Hugging Face "
        "name or a folder; needs the encoder extra",
    )
    add(
        "--encode-sample",
        type=int,
        metavar="N",
        help="encode only N pairs, and let them teach the fast model",
    )
    add_link_options(parser, "hint", "pin")


def add_system(add: Callable[..., object]) -> None:
    add_preset(add)
    add("--weights", metavar="FILE", help="features and weights; see vigne weights")


def add_direction(add: Callable[..., object]) -> None:
    add(
        "--direction",
        metavar="HOW",
        help="of a one-direction preset: forward, reverse, or a method of vigne symmetrize",
    )


def add_preset(add: Callable[..., object]) -> None:
    add("--preset", metavar="NAME", help=f"a whole system: {', '.join(preset_names())}")


def add_link_source(parser: argparse.ArgumentParser) -> None:
    """For the commands that make something of links."""
    parser.add_argument("--links", metavar="FILE", help="any aligner's links, in place of a model")
    add_link_options(parser, "links")
    add_model(parser)


def add_rounds(parser: argparse.ArgumentParser, fields: str, longest: int) -> None:
    """For pack and segment, which train a model in each round."""
    add = parser.add_argument_group("learning").add_argument
    add(
        "--round",
        action="append",
        metavar=fields,
        help="accept a run that meets a word in over PAIRS pairs, and is linked to it in over a "
        "share CONFIDENCE of them; may be repeated",
    )
    add("--max-length", type=int, metavar="N", help=f"tokens that a round joins; default {longest}")
    add_system(add)


def add_gold(
    parser: argparse.ArgumentParser, lines: str = "the lines that the gold is about"
) -> None:
    add = parser.add_argument
    add(
        "--lines",
        type=line_range,
        metavar="A:B",
        help=f"{lines}, as a Python slice: skip A, end with line B",
    )
    add("--partial-gold", action="store_true", help="ignore the words that have no gold link")


def add_alpha(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--alpha", type=float, default=0.5, metavar="A", help="precision's weight in F; default 0.5"
    )


def add_link_options(parser: argparse.ArgumentParser, *roles: str) -> None:
    for role in roles:
        add = parser.add_argument_group(f"the {role} file (Pharaoh, NAACL or GIZA++)").add_argument
        add(f"--{role}-one-based", action="store_true", help="it is Pharaoh counted from 1")
        add(f"--{role}-swapped", action="store_true", help="it has the target first")


def link_file(options: argparse.Namespace, role: str) -> LinkFile:
    given = vars(options)
    return LinkFile(
        given[role], one_based=given[f"{role}_one_based"], swapped=given[f"{role}_swapped"]
    )


def _two(text: str) -> list[str]:
    if not (found := re.fullmatch(r"\s*([\w-]+)\s*,\s*([\w-]+)\s*", text)):
        raise argparse.ArgumentTypeError(f"{text!r}: give the source's, a comma, and the target's")
    return list(found.groups())


def _columns(text: str) -> list[int | str]:
    columns = [column.strip() for column in text.split(",")]
    if len(columns) != 2 or not all(columns):
        raise argparse.ArgumentTypeError(f"{text!r}: give two names or numbers, as in 1,2")
    return [int(one) if one.isdecimal() and len(one) < 6 else one for one in columns]


def line_range(text: str) -> slice:
    if not (found := re.fullmatch(r"(-?\d+)?:(-?\d+)?", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is no range; write 100:200 or 100:")
    return slice(*(None if end is None else int(end) for end in found.groups()))
