"""Parses from a file of either format, or from Python objects."""

import operator
import os
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from vigne.io.formats.brackets import FAILURES, read_trees
from vigne.io.formats.lines import read_lines
from vigne.io.formats.parse_records import Dependencies, Failed, Group, Parse
from vigne.runtime.errors import Fault, StrPath


def read_parses(source: StrPath | Iterable[object]) -> Iterator[Parse]:
    """Raises a Fault, whose line is the file's or the number of the item."""
    if isinstance(source, str | os.PathLike):
        return _of_lines(read_lines(source))
    return (_of_object(number, item) for number, item in enumerate(source))


def _of_lines(lines: Iterator[str]) -> Iterator[Parse]:
    seen, start = [], "("
    for text in lines:
        seen.append(text)
        if text.strip() and not text.lstrip().startswith("#"):
            start = text.strip()
            break
    if start.startswith("(") or start in FAILURES:
        return read_trees(chain(seen, lines))
    from vigne.io.formats.dependencies import read_dependencies

    return read_dependencies(chain(seen, lines))


def _of_object(number: int, item: Any) -> Parse:
    if item is None:
        return Failed(number)
    if isinstance(item, str):
        return _of_text(number, item)
    try:
        parts = list(item)
        if not parts:
            return Failed(number)
        if hasattr(parts[0], "dep_"):
            return _of_document(number, parts)
        return _of_lists(number, *parts)
    except (TypeError, AttributeError):
        raise Fault(
            number,
            "that is no parse; give a spaCy document, (heads, labels), (heads, labels, tags), "
            "a bracketed tree as a string, or None",
        ) from None


def _of_text(number: int, text: str) -> Parse:
    try:
        lines = text.encode(errors="replace").decode().replace("\r\n", "\n").split("\n")
        records = [one for one in _of_lines(iter(lines)) if one != Failed(one.line, is_gap=True)]
    except Fault as fault:
        raise Fault(number, fault.problem) from None
    if len(records) > 1:
        raise Fault(number, f"{len(records)} parses in one string; give one for each sentence")
    return records[0]._replace(line=number) if records else Failed(number)


def _of_document(number: int, tokens: list[Any]) -> Parse:
    """Read the parse of a spaCy Doc or Span.

    A token of mere spaces joins the word before it, or the first.
    """
    words = [token.text for token in tokens]
    solid = [index for index, word in enumerate(words) if word.strip()]
    if not solid or not any(token.dep_ for token in tokens):
        return Failed(number)
    heads = [token.head.i - tokens[0].i + 1 for token in tokens]
    heads = [head if 0 < head <= len(heads) and head != n else 0 for n, head in enumerate(heads, 1)]
    labels = ["root" if token.dep_ == "ROOT" else token.dep_ for token in tokens]
    tags = [token.pos_ or getattr(token, "tag_", "") or "_" for token in tokens]
    spans = zip([0, *solid[1:]], [*solid[1:], len(words)], solid, strict=True)
    groups = [Group(first, end, words[word]) for first, end, word in spans if end - first > 1]
    return Dependencies(number, words, heads, labels, tags, groups)


def _of_lists(number: int, heads: Any, labels: Any, tags: Any = None) -> Parse:
    heads, labels = list(map(operator.index, heads)), list(map(str, labels))
    tags = ["_"] * len(heads) if tags is None else list(map(str, tags))
    for name, names in ("labels", labels), ("tags", tags):
        if len(names) != len(heads):
            raise Fault(number, f"{len(heads)} heads but {len(names)} {name}; give one per word")
    return Dependencies(number, [], heads, labels, tags) if heads else Failed(number)
