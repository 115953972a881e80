"""The text of a TMX or XLIFF segment, among its inline codes and tracked changes.

A code holds, or stands for, markup of the original document: its native text.
"""

import re
from collections.abc import Iterator, Mapping
from html import unescape
from typing import NamedTuple

from vigne.io.formats.memories.xml_stream import Node

PAIRED_CODES = frozenset({"bpt", "ept", "bx", "ex", "sc", "ec", "it", "ut"})
CODES = PAIRED_CODES | {"ph", "x"}
LONGEST_NATIVE_TEXT = 1000  # characters that are looked at

# Native text, or a code's type, that stands for a line break, a tab or the like.
BREAK = re.compile(
    r"</?(?:\w+:)?(?:br|cr|tab|p|div|li|t[dhr]|h[1-6r]|line-break|(?:soft|hard)return)(?![a-z])"
    r"|\\(?:[nrt]|tab|par|line|page|cell|~)(?![a-z])|&(?:nbsp|#0*(?:9|1[03]|160)|#x0*(?:[9ad]|a0));"
    r"|\A\s+\Z|=\"\s+\"",
    re.IGNORECASE,
)
BREAK_TYPE = re.compile(
    r"(?:.*[-:])?(?:[lpc]b|br|cr|lf|tab|new-?line|(?:line|page)?-?break)", re.IGNORECASE
)
# Native text, or a type, that may stand inside a word: a start or end tag, one of Word's hidden
# marks, a switch of RTF, a soft hyphen or the mark of an access key.
FORMATTING = re.compile(
    r"(?:<(?!img|input)[^<>]*(?<!/)>|<(?:\w+:)?(?:wbr|softHyphen|bookmark|proofErr)[^<>]*>)++"
    r"|\{?\\[^{}]*\}?|[}&_\xad]|&shy;",
    re.IGNORECASE,
)
FORMATTING_TYPE = re.compile(
    r"(?:.*[-:])?(?:[biu]|bold|italic|underlined?|fmt|shy|soft-?hyphen)", re.IGNORECASE
)
CHARACTER = re.compile(r"&#?\w{1,32};")
VARIABLE = re.compile(r"%[\w(.$#@+-]\S{0,40}|[$%#]?\{+[\w.:$]{1,40}\}+")
# A letter of a script that has spaces between all its words. The others start with Thai.
SPACED_LETTER = re.compile(r"[^\W\u0e00-\u109f\u1780-\u17ff\u2e80-\ud7ff\uff00-\U0003ffff]")

# Trados has mtype="x-sdl-deleted", and memoQ has mtype="x-mq-tc" mq:tctype="del".
DELETION = re.compile(r"(?:.*[-:])?del(?:ete|eted|etion)?", re.IGNORECASE)
INSERTION = re.compile(r"(?:.*[-:])?(?:added|ins|insert|inserted|insertion)", re.IGNORECASE)


class Gap(NamedTuple):
    """A code that parts the words on either side. In the place of a word, it is this `token`."""

    token: str = ""


def plain_text(segment: Node, original_data: Mapping[str, str]) -> str:
    """Return a segment's text with its tracked changes accepted.

    `original_data` has the native text that XLIFF 2 keeps apart from its codes, by its id.
    """
    if len(segment.content) == 1 and isinstance(segment.content[0], str):
        return segment.content[0]
    pieces = [piece for piece in _flatten(segment, original_data) if piece]
    has_words = any(isinstance(piece, str) and piece.strip() for piece in pieces)
    text: list[str] = []
    for piece, following in zip(pieces, [*pieces[1:], ""], strict=False):
        if isinstance(piece, str):
            text.append(piece)
            continue
        before = text[-1][-1] if text else " "
        after = following[:1] if isinstance(following, str) else ""
        if piece.token and has_words and not SPACED_LETTER.search(before + after):
            text.append(piece.token)
        elif after.isalnum() and not before.isspace():
            text.append(" ")
    return "".join(text)


def is_deletion(node: Node) -> bool:
    return any(map(DELETION.fullmatch, _revision_types(node)))


def is_insertion(node: Node) -> bool:
    return any(map(INSERTION.fullmatch, _revision_types(node)))


def is_segment_mark(node: Node) -> bool:
    return node.name == "mrk" and node.attributes.get("mtype") == "seg"


def _revision_types(node: Node) -> list[str]:
    if node.name not in ("mrk", "hi"):
        return [node.name]  # <del> and <ins>
    return [value[:40] for name, value in node.attributes.items() if name.endswith("type")]


def _flatten(parent: Node, original_data: Mapping[str, str]) -> Iterator[str | Gap]:
    for node in parent.content:
        if isinstance(node, str):
            yield node
        elif node.name in CODES:
            yield _read_code(node, original_data)
        elif not is_deletion(node):
            if node.name == "cp" or BREAK.match(f"<{node.name}"):  # HTML that was left as it is
                yield " "
            elif is_segment_mark(node):
                yield Gap()
            yield from _flatten(node, original_data)


def _read_code(code: Node, original_data: Mapping[str, str]) -> str | Gap:
    attributes = code.attributes
    spellings = [
        code.text(),
        original_data.get(attributes.get("dataRef", ""), ""),
        *(attributes.get(name, "") for name in ("equiv-text", "equiv", "disp")),
    ]
    spellings = [spelling[:LONGEST_NATIVE_TEXT] for spelling in spellings if spelling]
    types = [attributes[name][:40] for name in ("type", "ctype", "subType") if name in attributes]
    if any(map(BREAK_TYPE.fullmatch, types)) or any(map(BREAK.search, spellings)):
        return " "
    native = spellings[0] if spellings else ""
    if FORMATTING.fullmatch(native) or any(map(FORMATTING_TYPE.fullmatch, types)):
        return ""
    if CHARACTER.fullmatch(native) and unescape(native) != native:
        return unescape(native)
    if code.name in PAIRED_CODES:
        return ""
    if native.startswith("<"):
        return Gap()
    if VARIABLE.fullmatch(variable := native.replace(" ", "")):
        return Gap(variable)
    name = re.sub(r"\W", "_", attributes.get("x") or attributes.get("id") or "0", flags=re.ASCII)
    return Gap(f"{{{name if name.isdigit() or name.isidentifier() else '_' + name}}}")
