"""What the names of inline elements mean in HTML, and in XLIFF and TMX."""

import re
from typing import NamedTuple

VOID = re.compile("area|base|br|col|embed|hr|img|input|link|meta|param|source|track|wbr")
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
CODES = {*END_CODES, *END_CODES.values(), "it", "ph", "ut"}
# Attributes that DITA's ph, a phrase, does not have. Its ids are names.
_OF_A_CODE = re.compile(
    r"""\s(assoc|crc|ctype|dataRef|equiv(-text)?|pos|type|x|xid)\s*=|\sid\s*=\s*["']\d+["']"""
)
_PLACEHOLDER = re.compile(
    r"%(\(\w+\)|[\d$#.+-]*)(l*[a-zA-Z@]|\d)|%\w+%|[$%#]?\{+[^{}]*\}+|\$\w+|<[^<>]*>|&#?\w+;|\\[a-z]"
)
_BREAK = re.compile(
    r"""["'](xlf:)?(lb|pb|x-br|x-tab)["']|(<|&lt;)/?(\w+:)?(br|tab|p|li|div)\b|\\[nt]\b""", re.I
)


def is_code(name: str, tag: str, content: str) -> bool:
    """Whether one of the CODES is meant as XLIFF means it, in a line that may be in any XML."""
    if name in ("bpt", "ept"):
        return True
    if name not in ("it", "ph", "ut"):  # these are empty, unlike HTML's em
        return not content
    rest, count = _PLACEHOLDER.subn("", content)
    return bool(_OF_A_CODE.search(tag)) or (count > 0 and not any(map(str.isalnum, rest)))


def is_break(code: str) -> bool:
    """Whether a whole code stands for a line break, a tab or the like."""
    return bool(_BREAK.search(code))


def pair_key(tag: str) -> str | None:
    """What the start and the end of a pair of codes have in common."""
    found = dict(re.findall(r"""\s(rid|startRef|i|id)\s*=\s*["']([^"']*)""", tag))
    return next((found[name] for name in ("rid", "startRef", "i", "id") if name in found), None)
