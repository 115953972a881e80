"""Elements that hang on a word and do not stand for it: a footnote's number, an access key.

Such an affix is placed together with the next character of its host, which finds the host's
translation. It then goes round its own copy there, or stays empty beside it.
"""

import re
import unicodedata

from vigne.tools.projection.annotated import Bounds
from vigne.tools.projection.inline.parser import Element

SCRIPTS = ("sub", "sup")
LONGEST = 2  # letters in an affix that is none of those


def with_host(element: Element, text: str, room: Bounds) -> Bounds:
    """Its bounds, and if it is an affix, one more character within `room`."""
    start, end = element.start, element.end
    if start == end or (element.name not in SCRIPTS and not _is_minor(text, start, end)):
        return start, end
    if start > room[0] and not text[start - 1].isspace() and not text[start].isspace():
        return start - 1, end
    if end < room[1] and text[end].isalnum():
        return start, end + 1
    return start, end


def affix_bounds(element: Element, source: str, hosted: Bounds, target: str, run: Bounds) -> Bounds:
    """Where an element goes, given the `run` that was found for its bounds `with_host`."""
    if hosted == (element.start, element.end):
        return run
    affix, is_suffix = source[element.start : element.end].strip(), hosted[0] < element.start
    start, end = run
    # The copy may be a token of its own, next to the host.
    reach = len(affix) + 1
    near = (start, end + reach) if is_suffix else (max(start - reach, 0), end)
    for window in near, (0, len(target)):
        copies = [one.span() for one in _copies(affix).finditer(target, *window)]
        if window is near and affix.isalpha():  # of the host's letters, not of its neighbour's
            copies = [one for one in copies if one[0] < end and one[1] > start] or (
                copies if len(affix) > 1 else []
            )
        if copies and (window is near or (len(copies) == 1 and not affix.isalpha())):
            return copies[-1] if is_suffix else copies[0]
    ending = re.fullmatch(r"\d+([^\W\d]+)", target[start:end])
    if ending and is_suffix and affix.isalpha():  # an ordinal's, as in 1st and 1er
        return start + ending.start(1), end
    return (end, end) if is_suffix else (start, start)


def _copies(affix: str) -> re.Pattern[str]:
    return re.compile(
        r"(?<!\d)" * affix[:1].isdigit() + re.escape(affix) + r"(?!\d)" * affix[-1:].isdigit(),
        re.IGNORECASE,
    )


def _is_minor(text: str, start: int, end: int) -> bool:
    """Whether it is joined to letters with case, and has no letters or is the lesser part."""
    if not text[start - 1 : start].isalpha() and not text[end : end + 1].isalpha():
        return False
    around = text[max(start - LONGEST - 1, 0) : start][::-1], text[end : end + LONGEST + 1]
    joined = sum(
        next((n for n, one in enumerate(side) if not _has_case(one)), len(side)) for side in around
    )
    part = text[start:end]
    if not joined or part != part.strip():
        return False
    return not any(map(str.isalpha, part)) or len(part) <= min(LONGEST, joined - 1)


def _has_case(character: str) -> bool:
    return unicodedata.category(character) in ("Ll", "Lu")
