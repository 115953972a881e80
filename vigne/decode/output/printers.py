"""The output formats of `align`. Each prints a batch's links with a line per pair."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from vigne.decode.batches import LinkedBatch
from vigne.io.formats._pharaoh import format_links
from vigne.runtime.errors import Message, StrPath, VigneError

FORMATS = ("pharaoh", "offsets", "words", "jsonl", "tokens", "pieces", "tsv")
WITH_OFFSETS = ("offsets", "tokens")  # the formats that need them
LONGEST_LIST = 10_000  # of n-best alignments


class Printer(NamedTuple):
    """An output format."""

    print: Callable[[LinkedBatch], bytes]
    counts_words: bool  # whether its links count the words between spaces
    is_json: bool = False


def choose_printer(format: str | None, nbest: int, path: StrPath, subwords: str | None) -> Printer:
    """Return the printer for a caller's choices, or raise if they do not go together."""
    if format is None:
        format = "jsonl" if nbest or ".jsonl" in Path(path).suffixes else "pharaoh"
    if format not in FORMATS:
        raise VigneError(f"there is no format {format!r}; choose from {', '.join(FORMATS)}")
    if format == "pieces" and not subwords:
        problem = "links between pieces need their kind, as in {subwords}"
        raise VigneError(Message(problem, subwords="sentencepiece"))
    check_nbest(nbest)
    if nbest and format != "jsonl":
        raise VigneError(f"the format {format} has no room for n-best lists; choose jsonl")
    if format == "pharaoh":
        return Printer(print_pharaoh, counts_words=True)
    from vigne.decode.output import detailed

    if nbest:
        return Printer(partial(detailed.print_nbest, nbest), counts_words=True, is_json=True)
    counts_words = format == "jsonl" or (format == "tsv" and not subwords)
    return Printer(
        getattr(detailed, f"print_{format}"), counts_words, format in ("jsonl", "tokens")
    )


def check_nbest(size: int) -> None:
    if not isinstance(size, int) or not 0 <= size <= LONGEST_LIST:
        raise VigneError(f"nbest is {size!r}; ask for up to {LONGEST_LIST:,} alignments")


def print_pharaoh(aligned: LinkedBatch) -> bytes:
    """Print the positions of the linked words: 0-0 1-2."""
    return format_links(aligned.word_links())
