"""The options that several commands share, and the keyword arguments that they become."""

import argparse
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, get_args

from vigne.cli import FLAGS
from vigne.io.corpus.tokens import SUBWORDS
from vigne.io.formats.output import check_outputs
from vigne.io.formats.parallel import INPUT_FORMATS
from vigne.options import JobOptions, ModelOptions, ReadOptions
from vigne.weights import preset_names

if TYPE_CHECKING:
    from vigne import LinkFile
    from vigne.pipeline import Job


Add = Callable[..., object]  # the `add_argument` of a parser or of a group

# Some ReadOptions have a place of their own in the help. All others are listed under "reading".
LAYOUT_OPTIONS = (  # which the stand-ins for other tools have too
    *("unicode_spaces", "encoding", "input_format", "columns", "header", "languages"),
    *("skip_bad", "temp_dir"),
)
PARSE_OPTIONS = ("source_parse", "target_parse", "parsed")
LINK_OPTIONS = ("hints", "pin", "partial_pin")
PYTHON_OPTIONS = ("offsets", "features")  # which no command takes


FILES = (
    *("source", "target", "source_parse", "target_parse", "gold", "links", "pin"),
    *("weights", "dictionary", "stop_list"),
)


def add_options(add: Add, *names: str) -> None:
    """Add the flags of some JobOptions, as vigne.options defines them."""
    for name in names:
        kind, (text, value) = get_args(JobOptions.__annotations__[name])
        flag = "--" + FLAGS.get(name, name).replace("_", "-")
        if value is None:
            action = argparse.BooleanOptionalAction if _is_negatable(name) else "store_true"
            add(flag, action=action, help=text)
            continue
        parse = next((number for number in (int, float) if number in get_args(kind)), str)
        how: dict[str, Any] = {"type": parse} | _PARSING.get(name, {})
        if choices := preset_names() if name == "preset" else how.get("choices"):
            text += f" Choose from {', '.join(choices)}."
        add(flag, metavar=value, help=text, **how)


def _is_negatable(name: str) -> bool:
    """Tell whether a switch may also be None, which leaves the choice to vigne."""
    return bool(get_args(JobOptions.__annotations__[name])[0] == bool | None)


def add_corpus(parser: argparse.ArgumentParser, parses: bool = True) -> None:
    """Add the text's files, and the options for reading them and for running."""
    parser.add_argument(
        "source",
        metavar="SRC",
        help="The sentences, or both sides as ||| lines, a table, TMX, XLIFF, PO or a folder of "
        "those three. A dash is standard input, and a pattern in quotes, such as "
        "'part-*.gz', names shards.",
    )
    parser.add_argument("target", metavar="TRG", nargs="?", help="Their translations, by line.")
    add = parser.add_argument_group("reading").add_argument
    elsewhere = *PARSE_OPTIONS, *LINK_OPTIONS, *PYTHON_OPTIONS
    add_options(add, *(name for name in ReadOptions.__annotations__ if name not in elsewhere))
    if parses:
        add_parses(parser)
    add_running(parser)


def add_parses(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("parses (CoNLL-U or bracketed trees)").add_argument
    add_options(add, *PARSE_OPTIONS)


def add_running(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("running").add_argument
    add_options(add, "threads", "client")
    add("-q", "--quiet", action="store_true", help="Report no progress.")
    add_report(add)


def add_report(add: Add) -> None:
    add("--report", metavar="FILE", help="Keep the job's status, counts, notes and times as JSON.")


def add_reading(add: Add) -> None:
    add_options(add, *LAYOUT_OPTIONS)


def add_output(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "-o",
        "--output",
        metavar=what,
        default="-",
        help="Write to this file, not to standard output.",
    )


def add_model(parser: argparse.ArgumentParser, model_help: str = "") -> None:
    """Add a saved model, and the options that shape one."""
    add = parser.add_argument_group("the model").add_argument
    add("--model", metavar="M", help=model_help or "Use this saved model, and do not train one.")
    shaping = [name for name in ModelOptions.__annotations__ if name not in PYTHON_OPTIONS]
    add_options(add, *shaping, *LINK_OPTIONS)
    add_link_options(parser, "hint", "pin")


def add_direction(add: Add) -> None:
    add_options(add, "direction")


def add_preset(add: Add) -> None:
    add_options(add, "preset")


def add_link_source(parser: argparse.ArgumentParser) -> None:
    """Add --links and a model's options, for the commands that make something of links."""
    parser.add_argument(
        "--links", metavar="FILE", help="Use these links, from any aligner, in place of a model."
    )
    add_link_options(parser, "links")
    add_model(parser)


def add_rounds(parser: argparse.ArgumentParser, fields: str, longest: int) -> None:
    """Add the options of pack and segment, which train a model in each round."""
    add = parser.add_argument_group("learning").add_argument
    add(
        "--round",
        action="append",
        metavar=fields,
        help="Accept a run that meets a word in over PAIRS pairs, and is linked to it in over a "
        "share CONFIDENCE of them. It may be repeated.",
    )
    add(
        "--max-length",
        type=int,
        metavar="N",
        help=f"Let a round join at most so many tokens (default: {longest}).",
    )
    add_options(add, "preset", "weights")


def add_gold(
    parser: argparse.ArgumentParser, lines: str = "the lines that the gold is about"
) -> None:
    add = parser.add_argument
    add(
        "--lines",
        type=line_range,
        metavar="A:B",
        help=f"Name {lines}, as a Python slice: skip A, and end with line B.",
    )
    add("--partial-gold", action="store_true", help="Ignore the words that have no gold link.")


def add_alpha(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--alpha",
        type=float,
        default=0.5,
        metavar="A",
        help="Give precision this weight in F (default: 0.5).",
    )


def add_link_options(parser: argparse.ArgumentParser, *roles: str) -> None:
    for role in roles:
        add = parser.add_argument_group(f"the {role} file (Pharaoh, NAACL or GIZA++)").add_argument
        add(f"--{role}-one-based", action="store_true", help="The file is Pharaoh counted from 1.")
        add(f"--{role}-swapped", action="store_true", help="The file has the target first.")


def link_file(options: argparse.Namespace, role: str, path: str | None = None) -> "LinkFile":
    from vigne import LinkFile

    given = vars(options)
    return LinkFile(
        path or given[role], one_based=given[f"{role}_one_based"], swapped=given[f"{role}_swapped"]
    )


def _two(text: str) -> list[str]:
    if not (match := re.fullmatch(r"\s*([\w-]+)\s*,\s*([\w-]+)\s*", text)):
        raise argparse.ArgumentTypeError(f"{text!r}: give the source's, a comma, and the target's")
    return list(match.groups())


def _columns(text: str) -> list[int | str]:
    columns = [column.strip() for column in text.split(",")]
    if len(columns) != 2 or not all(columns):
        raise argparse.ArgumentTypeError(f"{text!r}: give two names or numbers, as in 1,2")
    return [int(one) if one.isdecimal() and len(one) < 6 else one for one in columns]


def line_range(text: str) -> slice:
    if not (match := re.fullmatch(r"(-?\d+)?:(-?\d+)?", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is no range; write 100:200 or 100:")
    return slice(*(None if end is None else int(end) for end in match.groups()))


# How the options are parsed whose values are more than a string or a number.
_PARSING: dict[str, dict[str, Any]] = {
    "subwords": {"choices": SUBWORDS},
    "input_format": {"choices": INPUT_FORMATS},
    "columns": {"type": _columns},
    "languages": {"type": _two},
    "parsed": {"type": line_range},
    "hints": {"action": "append", "default": []},
    "encoder": {"nargs": "?", "const": True},
}


def given_options(options: argparse.Namespace) -> dict[str, Any]:
    """Return the options for reading and for the model that the user gave."""
    given = {
        name: vars(options).get(name)
        for name in ReadOptions.__annotations__ | ModelOptions.__annotations__
    }
    given["hints"] = [
        link_file(options, "hint", path) for path in vars(options).get("hint", [])
    ] or None
    if given["pin"] is not None:
        given["pin"] = link_file(options, "pin")
    # A switch that has no --no- form is False when it was not given.
    unset = {name for name, value in given.items() if value is False and not _is_negatable(name)}
    return {name: value for name, value in given.items() if value is not None and name not in unset}


@contextmanager
def arguments(
    options: argparse.Namespace, outputs: Sequence[str | None] = (), model: str | None = None
) -> Iterator[dict[str, Any]]:
    """Provide the library's keyword arguments for all but the source.

    The outputs are checked first, as some are written only at the end.

    `model` is where one is to be saved, which may replace the one that it came from.
    """
    given = vars(options)
    files = [*map(given.get, FILES), *given.get("hint", [])]
    check_outputs([model, *outputs], files)
    check_outputs(outputs, [given.get("model"), *files])
    is_typed = "-" in (options.source, options.target) and sys.stdin and sys.stdin.isatty()
    keywords = given_options(options) | {
        "target": options.target,
        "threads": options.threads,
        "progress": not options.quiet and not is_typed,
    }
    if given.get("model") is not None:
        from vigne import Aligner

        keywords["aligner"] = Aligner.load(options.model)
    if given.get("links") is not None:
        keywords["links"] = link_file(options, "links")
    if options.scheduler is None:
        yield keywords
        return
    from vigne.runtime.cluster import connect

    with connect(options.scheduler) as client:
        yield keywords | {"client": client}


def start_job(source: str, keywords: dict[str, Any]) -> "Job":
    """Start the Job of a command that writes as it goes what its function would return whole."""
    from vigne.pipeline import Job

    rest = dict(keywords)
    target, aligner, links = (rest.pop(name, None) for name in ("target", "aligner", "links"))
    return Job.of(source, target, aligner, links, rest)
