"""The format of a file with both sides, from its start and its name."""

import re
from pathlib import Path

from vigne.io.formats import headers
from vigne.io.formats.datasets import parse_json
from vigne.io.formats.delimited import OPEN_QUOTE, QUOTED_ROW
from vigne.io.formats.lines import START_BYTES
from vigne.io.formats.memories.detection import detect_format
from vigne.io.formats.parallel import Layout
from vigne.io.formats.spreadsheets import first_rows, likeliest_delimiter
from vigne.runtime.errors import Fault, Message, StrPath, VigneError, at_line

FIRST_LINE = re.compile(rb"(?<![^\r\n])[ \t]*+\S[^\r\n]*")
JSON_ROW = re.compile(rb'\s*[{\[]\s*"')
JSON_DOCUMENT = re.compile(rb'\s*(?:\[\s*[{\[]\s*"|\{\s*\n\s*")')


def guess_format(path: StrPath, start: bytes, layout: Layout) -> str:
    """Return one of INPUT_FORMATS. Raises if it is none, and can tell what it is instead."""
    first = match[0] if (match := FIRST_LINE.search(start)) else b""
    sample, suffixes = start[:START_BYTES], Path(Path(path).name.lower()).suffixes
    is_delimited = b"\t" in first or b"|||" in first
    if memory_format := detect_format(path, start):
        return memory_format
    if JSON_ROW.match(first) and (not is_delimited or _is_json(first)):
        return "jsonl"
    if not is_delimited and JSON_DOCUMENT.match(sample):
        raise VigneError(f"{path}: one JSON document; write JSON Lines, an object on each line")
    if (layout.header or layout.names_columns) and b"\t" in first and QUOTED_ROW.fullmatch(first):
        return "quoted-tsv"
    if b"|||" in first and not layout.columns:
        return "bars"
    if is_delimited and not (".csv" in suffixes and likeliest_delimiter(sample) in ",;"):
        return "tsv"
    if ".csv" in suffixes:
        return "csv"
    if {".jsonl", ".ndjson"} & set(suffixes):
        return "jsonl"
    if not first:
        return "tsv" if layout.columns or layout.header else "bars"
    return _by_later_lines(path, sample, layout)


def _by_later_lines(path: StrPath, sample: bytes, layout: Layout) -> str:
    """Guess the format from the lines after the first.

    The first line has no separator: it is a title, a bad row, or a row of CSV.
    """
    lines = list(filter(bytes.strip, sample.splitlines()))
    if 2 * sum(b"|||" in line for line in lines) >= len(lines):
        return "bars"
    if 2 * sum(bool(JSON_ROW.match(line)) for line in lines) >= len(lines):
        return "jsonl"
    if 2 * sum(b"\t" in line for line in lines) >= len(lines):
        return "tsv"
    if b"\t" in sample and OPEN_QUOTE.match(lines[0]):
        return "tsv"
    rows = first_rows(sample, likeliest_delimiter(sample))
    top = rows[headers.under_titles(rows)]
    if len(top) > 1 and (layout.columns or layout.header or headers.are_usual_names(top)):
        return "csv"
    if len(top) > 1 and 2 * sum(len(row) == len(top) for row in rows) > len(rows):
        problem = "no ||| and no tab; if this is CSV, pass {input_format}, or else give two files"
        raise at_line(path, 0, Message(problem, input_format="csv"))
    return "tsv" if layout.columns else "bars"


def _is_json(line: bytes) -> bool:
    try:
        parse_json(line)
    except Fault:
        return False
    return True
