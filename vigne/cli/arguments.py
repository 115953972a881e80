"""From the shared options to the keyword arguments of the library's functions."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from vigne.cli.options import link_file
from vigne.io.formats.output import check_outputs
from vigne.options import ModelOptions, ReadOptions

if TYPE_CHECKING:  # the stand-in for fast_align does not wait for these imports
    from vigne.pipeline import Job

FILES = (
    *("source", "target", "source_parse", "target_parse", "gold", "links", "pin"),
    *("weights", "dictionary", "stop_list"),
)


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
    unset = {name for name, value in given.items() if value is False} - {
        "header",
        "tokenize",
        "unicode_spaces",
    }
    return {name: value for name, value in given.items() if value is not None and name not in unset}


@contextmanager
def arguments(
    options: argparse.Namespace, outputs: Sequence[str | None] = (), model: str | None = None
) -> Iterator[dict[str, Any]]:
    """All but the source. The outputs are checked first, as some are written only at the end.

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
    """For a command that writes as it goes what its public function would return whole."""
    from vigne.pipeline import Job

    rest = dict(keywords)
    target, aligner, links = (rest.pop(name, None) for name in ("target", "aligner", "links"))
    return Job.of(source, target, aligner, links, rest)
