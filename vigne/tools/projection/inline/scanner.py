"""A line cut into its tags and the text between them."""

import html
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from vigne.tools.projection.inline.vocabularies import CODES, END_CODES, is_code, pair_key

NAME = r"[^\W\d][\w:.-]*+"
ATTRIBUTES = r"""(?=[\s/>])(?:[^<>"']|"[^"]*+"|'[^']*+')*+"""
# The search for an end stops at the next start, or a line of starts would take quadratic time.
MARKUP = re.compile(
    r"<!\[CDATA\[(?P<data>(?:(?!<!\[CDATA).)*?)\]\]>|<!--(?:(?!<!--).)*?-->"
    r"|<\?(?:(?!<\?).)*?\?>|<![A-Za-z][^<>]*>"
    rf"|<(?P<code>script|style){ATTRIBUTES}(?<!/)>(?:(?!<(?P=code)).)*?</(?P=code)\s*>"
    rf"|<(?P<opens>{NAME}){ATTRIBUTES}>|</(?P<closes>{NAME})\s*>",
    re.IGNORECASE | re.DOTALL,
)
REFERENCE = re.compile(r"&#0*(\d{1,7});|&#x0*([\da-fA-F]{1,6});|&\w+;")


@dataclass
class Tag:
    """`kind` is start, end, void, data or, for a whole element, code, start code or end code.

    `content` is the text of data or of a code, and a start tag's name as it is written.
    """

    kind: str
    text: str
    name: str = ""
    content: str = ""
    pair: int = -1  # the same number for a start code and its end code


def unescaped(text: str, is_xml: bool) -> str:
    """XML has been checked. It differs from HTML, which reads some numbers as Windows-1252."""
    if is_xml:
        return REFERENCE.sub(_character, text)
    # html.unescape cannot take a number of thousands of digits.
    return html.unescape(re.sub(r"&#\d{99,}", "&#xFFFD", text))


def _character(reference: re.Match[str]) -> str:
    decimal, hexadecimal = reference.groups()
    if decimal or hexadecimal:
        return chr(int(decimal) if decimal else int(hexadecimal, 16))
    return html.unescape(reference[0])


def scan(line: str, is_segment: bool) -> list[Tag | str]:
    """The text is still escaped."""
    found = list(MARKUP.finditer(line))
    tags = list(map(_tag, found))
    ends = {start: found[end] for start, end in _ends_of_codes(tags)}
    pieces: list[Tag | str] = []
    done = 0
    for index, match in enumerate(found):
        if match.start() < done:
            continue
        pieces.append(line[done : match.start()])
        tag, done = tags[index], match.end()
        if tag.name in CODES and tag.kind == "void":
            tag.kind = "code"
        elif end := ends.get(index):
            # What holds other elements is judged by its tag alone, or nesting would take long.
            is_leaf = end is found[index + 1] or found[index + 1]["data"] is not None
            content = _content(line[done : end.start()], is_segment) if is_leaf else "text"
            if is_segment or is_code(tag.name, tag.text, content):
                content = content if is_leaf else ""
                tag, done = (
                    Tag("code", line[match.start() : end.end()], tag.name, content),
                    end.end(),
                )
        pieces.append(tag)
    _pair([piece for piece in pieces if isinstance(piece, Tag) and piece.kind == "code"])
    return [*pieces, line[done:]]


def _tag(match: re.Match[str]) -> Tag:
    if match["data"] is not None:
        return Tag("data", match[0], content=match["data"])
    written = match["opens"] or match["closes"] or ""
    name = written.lower()
    name = local if (local := name.rpartition(":")[2]) in CODES else name
    if match["closes"]:
        return Tag("end", match[0], name)
    if not name or match[0].endswith("/>"):
        return Tag("void", match[0], name)
    return Tag("start", match[0], name, written)


def _content(inner: str, is_xml: bool) -> str:
    data = MARKUP.fullmatch(inner)
    return data["data"] if data and data["data"] is not None else unescaped(inner, is_xml)


def _ends_of_codes(tags: list[Tag]) -> Iterator[tuple[int, int]]:
    """The indices of the start and end tags of each element that is named like a code."""
    waiting = defaultdict[str, list[int]](list)
    for index, tag in enumerate(tags):
        if tag.name in CODES and tag.kind == "start":
            waiting[tag.name].append(index)
        elif tag.kind == "end" and waiting[tag.name]:
            yield waiting[tag.name].pop(), index


def _pair(codes: list[Tag]) -> None:
    """By their keys, and then the rest by nesting, as XLIFF 1.2 lets each have an id of its own."""
    for is_by_key in True, False:
        waiting = defaultdict[tuple[str, str | None], list[Tag]](list)
        for number, code in enumerate(codes):
            if code.kind != "code" or not (is_by_key or _may_pair_freely(code)):
                continue
            key = pair_key(code.text.partition(">")[0]) if is_by_key else None
            if code.name in END_CODES:
                waiting[END_CODES[code.name], key].append(code)
            elif waiting[code.name, key]:
                start = waiting[code.name, key].pop()
                start.kind, code.kind = "start code", "end code"
                start.pair = code.pair = number


def _may_pair_freely(code: Tag) -> bool:
    return code.name in ("bpt", "ept", "bx", "ex") and not re.search(r"\s(rid|i)\s*=", code.text)
