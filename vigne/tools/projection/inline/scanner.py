"""A line cut into its tags and the text between them."""

import html
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from vigne.tools.projection.inline import vocabularies
from vigne.tools.projection.inline.vocabularies import CODES, PARTS_WORDS, VOID

NAME = r"(?:[^\W\d][\w:.-]*+|[0-9]++(?=/?>))"  # react-i18next's tags are numbers
ATTRIBUTES = r"""(?=[\s/>])(?:[^<>"']++|"[^"]*+"|'[^']*+')*+"""
# The search for an end stops at the next start, or a line of starts would take quadratic time.
MARKUP = re.compile(
    rf"(<(?:/{NAME}\s*>|"
    + "".join(
        rf"(?i:{name}{ATTRIBUTES}(?<!/)>(?:(?!<{name}).)*?</{name}\s*>)|"
        for name in ("script", "style")
    )
    + rf"{NAME}{ATTRIBUTES}>|!\[CDATA\[(?:(?!<!\[CDATA).)*?\]\]>|!--(?:(?!<!--).)*?-->"
    r"|\?(?:(?!<\?).)*?\?>|![A-Za-z][^<>]*>))",
    re.DOTALL,
)
ESCAPED_TAG = re.compile(rf"(&lt;/?{NAME}(?:\s(?:(?!&[lg]t;)[^<>])*+|/)?(?:&gt;|>))")
REFERENCE = re.compile(r"&#0*(\d{1,7});|&#x0*([\da-fA-F]{1,6});|&\w+;")


class Tag(NamedTuple):
    """`kind` is start, end, void, data or, for a whole element, code, start code or end code.

    `content` is the text of data, the native text of a code, or the end tag for a start tag.
    """

    kind: str
    text: str
    name: str = ""
    content: str = ""
    is_break: bool = False  # it parts words, as a line break does
    pair: int = -1  # the same number for a start code and its end code


def unescaped(text: str, is_xml: bool) -> str:
    """Replace references by characters. HTML, unlike XML, reads some numbers as Windows-1252."""
    if is_xml:
        return REFERENCE.sub(_character, text)
    # html.unescape cannot take a number of thousands of digits.
    return html.unescape(re.sub(r"&#\d{99,}", "&#xFFFD", text))


def _character(reference: re.Match[str]) -> str:
    decimal, hexadecimal = reference.groups()
    if decimal or hexadecimal:
        return chr(int(decimal) if decimal else int(hexadecimal, 16))
    return html.unescape(reference[0])


def scan(
    line: str,
    is_segment: bool,
    translation: str = "",
    original_data: Mapping[str, str] | None = None,
) -> list[Any]:
    """Return a line's texts, still escaped, with a Tag between each two.

    A line that `is_segment` is from XLIFF or TMX. Codes whose native text the `translation` has
    are not paired, as each will replace its text. `original_data` is native text by dataRef.
    """
    if "<" not in line and "&lt;" not in line:
        return [line]
    pieces: list[Any] = MARKUP.split(line)
    pieces[1::2] = tags = list(map(read_tag, pieces[1::2]))
    has_escaped_tags = is_segment and translation and "&lt;" in line and "<" not in translation
    if has_escaped_tags or not CODES.isdisjoint([tag.name for tag in tags]):
        pieces = list(_with_whole_codes(pieces, is_segment, original_data or {}))
        if has_escaped_tags:
            pieces = list(_with_escaped_tags(pieces))
        _pair_codes(pieces, translation)
    return pieces


@lru_cache(maxsize=4096)
def read_tag(text: str) -> Tag:
    """Classify a match of MARKUP."""
    if text.startswith("<![CDATA["):
        return Tag("data", text, content=text[9:-3])
    if not (start := re.fullmatch(rf"<(/?)({NAME}){ATTRIBUTES}>", text)):
        return Tag("void", text)  # a comment, a script or the like
    name = start[2].lower()
    name = local_name if (local_name := name.rpartition(":")[2]) in CODES else name
    kind = "end" if start[1] else "void" if text.endswith("/>") else "start"
    end_tag = f"</{start[2]}>" if kind == "start" else ""
    return Tag(kind, text, name, end_tag, bool(PARTS_WORDS.fullmatch(name)))


def _with_whole_codes(
    pieces: list[Any], is_segment: bool, original_data: Mapping[str, str]
) -> Iterator[Tag | str]:
    """Make one Tag of each code, from its start tag to its end tag."""
    ends, index = dict(_ends_of_codes(pieces)), 1
    yield pieces[0]
    while index < len(pieces):
        tag, end = pieces[index], ends.get(index, index)
        if end > index or (tag.name in CODES and tag.kind == "void"):
            content = _code_content(pieces, index, end, is_segment)
            # What holds other elements is judged by its tag alone, or nesting would take long.
            judged = "text" if content is None else content
            if end == index or is_segment or vocabularies.is_code(tag.name, tag.text, judged):
                text = "".join(getattr(piece, "text", piece) for piece in pieces[index : end + 1])
                values = vocabularies.attributes(tag.text)
                native = content or vocabularies.native_text(values, original_data)
                tag, index = _code(text, tag.name, native), end
        yield from (tag, pieces[index + 1])
        index += 2


def _code(text: str, name: str, native: str) -> Tag:
    return Tag("code", text, name, native, vocabularies.is_break(text + native))


def _ends_of_codes(pieces: list[Any]) -> Iterator[tuple[int, int]]:
    """Yield the indices of the start and end tags of each element that is named like a code."""
    waiting = defaultdict[str, list[int]](list)
    for index in range(1, len(pieces), 2):
        tag = pieces[index]
        if tag.name in CODES and tag.kind == "start":
            waiting[tag.name].append(index)
        elif tag.kind == "end" and waiting[tag.name]:
            yield waiting[tag.name].pop(), index


def _code_content(pieces: list[Any], start: int, end: int, is_xml: bool) -> str | None:
    """Return the text between two tags, or None if there are elements between them."""
    if end <= start + 2:
        return unescaped("".join(pieces[start + 1 : end]), is_xml)
    if end == start + 4 and pieces[start + 2].kind == "data":
        return str(pieces[start + 2].content)
    return None


def _with_escaped_tags(pieces: list[Any]) -> Iterator[Tag | str]:
    """Make codes of the HTML tags that a segment has as text. `&lt;name>` alone stays text."""
    tags = [tag for text in pieces[::2] for tag in ESCAPED_TAG.findall(text)]
    ended = {read_tag(unescaped(tag, True)).name for tag in tags if tag.startswith("&lt;/")}
    for piece in pieces:
        if isinstance(piece, Tag):
            yield piece
            continue
        text, *parts = ESCAPED_TAG.split(piece)
        for spelling, following in zip(parts[::2], parts[1::2], strict=True):
            tag = read_tag(unescaped(spelling, True))
            if tag.name in ended or tag.kind == "void" or tag.name in VOID:
                yield from (text, _code(spelling, "escaped", tag.text))
                text = following
            else:
                text += spelling + following
        yield text


def _pair_codes(pieces: list[Any], translation: str) -> None:
    """Turn the codes that belong together into start codes and end codes."""
    for recognise in vocabularies.half_by_id, vocabularies.half_by_nesting:
        waiting = defaultdict[tuple[str, str], list[int]](list)
        for index in range(1, len(pieces), 2):
            code = pieces[index]
            if code.kind != "code" or (len(code.content) > 2 and code.content in translation):
                continue
            start_tag = MARKUP.match(code.text)  # an escaped tag has none
            values = vocabularies.attributes(start_tag[0]) if start_tag else {}
            half = recognise(code.name, values, code.content)
            if half and not half.is_end:
                waiting[half.key].append(index)
            elif half and waiting[half.key]:
                start = waiting[half.key].pop()
                pieces[start] = pieces[start]._replace(kind="start code", pair=index)
                pieces[index] = code._replace(kind="end code", pair=index)
