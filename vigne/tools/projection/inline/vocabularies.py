"""What the names of inline elements mean in HTML, and in XLIFF and TMX."""

import html
import re
from collections.abc import Mapping
from typing import NamedTuple

from vigne.io.corpus.placeholders import PLACEHOLDER

VOID = {"area", "base", "br", "col", "embed", "hr", "img", "input", "link", "meta", "param"}
VOID |= {"source", "track", "wbr"}
_ENDS_A_PARAGRAPH = (
    "address|article|aside|blockquote|center|d[dlt]|details|dialog|dir|div|fieldset|figcaption"
    "|figure|footer|form|h[1-6r]|header|hgroup|li|main|menu|nav|[ou]l|p|pre|search|section"
    "|summary|table"
)
PARTS_WORDS = re.compile(
    _ENDS_A_PARAGRAPH
    + "|body|br|caption|head|legend|optgroup|option|t[dhr]|tbody|tfoot|thead|title"
)


class OptionalEnd(NamedTuple):
    """Where HTML ends an element that has no end tag, besides at the end of its parent."""

    before: re.Pattern[str]  # the start tags that end it
    unless_in: tuple[str, ...]  # the elements inside it that keep it open


_SECTIONS = "tbody|tfoot|thead"
OPTIONAL_ENDS = {
    name: OptionalEnd(re.compile(before), tuple(unless_in.split()))
    for names, before, unless_in in [
        ("p", _ENDS_A_PARAGRAPH, "button object table"),
        ("li", "li", "dl menu ol table ul"),
        ("dd dt", "dd|dt", "dl table"),
        ("option", "option|optgroup", "select"),
        ("optgroup", "optgroup", "select"),
        ("rp rt", "rp|rt", "ruby"),
        ("td th", f"t[dhr]|{_SECTIONS}", "table"),
        ("tr", f"tr|{_SECTIONS}", "table"),
        ("tbody tfoot thead", _SECTIONS, "table"),
        ("caption colgroup", f"colgroup|t[dhr]|{_SECTIONS}", "table"),
    ]
    for name in names.split()
}

# XLIFF and TMX write an element of the original document as two codes, by the start's name.
END_CODES = {"bpt": "ept", "bx": "ex", "sc": "ec", "sm": "em"}
# What these hold is the original document's markup, and not text.
CODES = {*END_CODES, *END_CODES.values(), "it", "ph", "ut", "x"}
_ATTRIBUTE = re.compile(r"""\s([\w:-]++)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
# DITA's ph, a phrase, has none of these, and its ids are names.
_ATTRIBUTES_OF_CODES = {"assoc", "crc", "ctype", "dataRef", "equiv", "equiv-text", "pos", "type"}
_ATTRIBUTES_OF_CODES |= {"x", "xid"}
_NATIVE_CODE = re.compile(
    rf"%\w+%|{PLACEHOLDER.pattern}|\{{+[^{{}}]*\}}+|\$\w+|<[^<>]*>|&#?\w+;|\\[a-z]"
)
_NATIVE_TAG = re.compile(r"[<\[{](/?)([\w:.-]+)(?:[\s=].*)?(?<!/)[>\]}]", re.DOTALL)
_ANGULAR_ID = re.compile(r"(START|CLOSE)_(\w+?)(?:_\d+)?")
_BREAK = re.compile(
    r"""["'](xlf:)?(lb|pb|x-br|x-tab)["']|(<|&lt;)/?(\w+:)?(br|tab|p|li|div)\b|\\[nt]\b""", re.I
)


def attributes(start_tag: str) -> dict[str, str]:
    """Return a tag's attributes, with their values still escaped."""
    return {name: double or single for name, double, single in _ATTRIBUTE.findall(start_tag)}


def is_code(name: str, start_tag: str, content: str) -> bool:
    """Tell whether one of the CODES is meant as XLIFF means it, in a line of any XML."""
    if name in ("bpt", "ept"):
        return True
    if name not in ("it", "ph", "ut"):  # these are empty, unlike HTML's em
        return not content
    values, (rest, count) = attributes(start_tag), _NATIVE_CODE.subn("", content)
    has_attributes = values.get("id", "").isdecimal() or bool(values.keys() & _ATTRIBUTES_OF_CODES)
    return has_attributes or (count > 0 and not any(map(str.isalnum, rest)))


def native_text(values: Mapping[str, str], original_data: Mapping[str, str]) -> str:
    """Return what a code without content stands for, as far as its attributes tell."""
    described = values.get("equiv-text") or values.get("disp") or values.get("equiv", "")
    return original_data.get(values.get("dataRef", "")) or html.unescape(described)


def is_break(code: str) -> bool:
    """Tell whether a code, or its native text, stands for a line break, a tab or the like."""
    return bool(_BREAK.search(code))


class Half(NamedTuple):
    """What a code may be of a pair. The two halves of one pair have the same key."""

    key: tuple[str, str]
    is_end: bool


def half_by_id(name: str, values: Mapping[str, str], native: str) -> Half | None:
    """Recognise the codes that XLIFF and TMX pair by an attribute."""
    shared = next((values[key] for key in ("rid", "startRef", "i", "id") if key in values), "")
    if name in END_CODES or name in END_CODES.values():
        return Half((END_CODES.get(name, name), shared), name not in END_CODES)
    return None


def half_by_nesting(name: str, values: Mapping[str, str], native: str) -> Half | None:
    """Recognise the other halves: XLIFF 1.2 lets each have an id of its own, and many tools
    write a start tag and an end tag as two codes that stand alone."""
    if name in ("bpt", "ept", "bx", "ex") and not values.keys() & {"rid", "i"}:
        return Half((END_CODES.get(name, name), ""), name not in END_CODES)
    if name in END_CODES or name in END_CODES.values():
        return None
    if angular := _ANGULAR_ID.fullmatch(values.get("id") or values.get("name", "")):
        return Half(("id", angular[2]), angular[1] == "CLOSE")
    if tag := _NATIVE_TAG.fullmatch(native.strip()):
        return Half(("native", tag[2].lower()), bool(tag[1]))
    if "pos" in values:
        return Half(("it", values.get("rid", "")), values["pos"] in ("close", "end"))
    return None
