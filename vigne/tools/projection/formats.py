"""The formats of annotated text, and how to tell which a file is in."""

import json
import re
from contextlib import suppress
from pathlib import Path

from vigne.io.corpus.placeholders import PLACEHOLDER
from vigne.io.formats.memories.detection import MEMORY_NAME
from vigne.io.formats.names import suffix_among
from vigne.runtime.errors import Message, StrPath, VigneError
from vigne.tools.projection.annotated import Markup
from vigne.tools.projection.inline.scanner import MARKUP
from vigne.tools.projection.inline.tags import ENTITY, Messages, Tags
from vigne.tools.projection.labels.conll import Conll
from vigne.tools.projection.labels.token_records import TokenRecords, label_keys
from vigne.tools.projection.spans import Spans, span_keys

FORMATS: dict[str, type[Markup]] = {
    "conll": Conll,
    "messages": Messages,
    "spans": Spans,
    "tags": Tags,
    "tokens": TokenRecords,
}
SUFFIXES = {
    "conll": r"conll\w*|\w+_conll|cupt|bio|iob2?",
    "spans": "jsonl|ndjson",
    "tags": "x?html?|xml",
}
_CHUNK_LABEL = r"(O|[BIMESLU]([-_]\S+)?|\S+[-_][BIMES]|\(\w\S*[*)]|\*\)*)"
CONLL_LINE = re.compile(
    rf"#.*|[^\t<]+(\t[^\t]*)+|\S+([ \t]\S+){{0,3}}[ \t]{_CHUNK_LABEL}\s*|(O|[BI]-\S+) \S+\s*"
    r"|\S+ +\d+ +\d+( +\S+){9,}\s*"  # CoNLL-2012
)
LINES_TO_GUESS_BY = 2000


def guess_format(name: StrPath, first_lines: list[str]) -> str:
    """Return a key of FORMATS. Raises VigneError if neither the name nor the lines tell."""
    lines, file_name = [line for line in first_lines if line.strip()], Path(name).name
    if MEMORY_NAME.search(file_name) and re.search("<(xliff|tmx)|msgid", "".join(lines)):
        raise VigneError(f"{name} has its own translations; give it alone")
    with suppress(ValueError, RecursionError):
        first = json.loads(lines[0], parse_int=float) if lines else None
        record = first if isinstance(first, dict) else {}
        if label_keys(record) and not ("text" in record and span_keys(record)):
            return "tokens"
    for format, suffixes in SUFFIXES.items():
        if suffix_among(file_name, suffixes):
            return format
    if lines and re.match(r'\s*\{\s*"', lines[0]):
        return "spans"
    if all(map(CONLL_LINE.fullmatch, lines[:200])):
        return "conll" if lines else "tags"
    # A catalogue has a few tags among its messages, and a manual a few placeholders in its markup.
    with_placeholders = sum(1 for line in lines if PLACEHOLDER.search(line))
    with_markup = sum(1 for line in lines if _has_markup(line))
    if with_placeholders > with_markup:
        return "messages"
    if any(map(MARKUP.search, lines)):
        return "tags"
    problem = "{}: its format is not clear; pass {format} with one of {}"
    raise VigneError(Message(problem, name, ", ".join(FORMATS)))


def _has_markup(line: str) -> bool:
    return bool(ENTITY.search(line)) or not all(map(PLACEHOLDER.fullmatch, MARKUP.findall(line)))
