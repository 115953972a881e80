"""Elements that hang on a word and do not stand for it: a footnote's number, an access key.

Such an affix is placed together with the next character of its host, which finds the host's
translation. It then goes round its own copy there, or stays empty beside it.
"""

import re
import unicodedata
from itertools import takewhile

from vigne.tools.projection.annotated import Bounds

SCRIPTS = ("sub", "sup")
LONGEST = 2  # letters in an affix that is none of those


def with_host(name: str, bounds: Bounds, text: str, room: Bounds) -> Bounds:
    """Return an element's bounds, with one more character within `room` if it is an affix."""
    start, end = bounds
    if start == end or (name not in SCRIPTS and not _is_minor(text, start, end)):
        return bounds
    if start > room[0] and not text[start - 1].isspace() and not text[start].isspace():
        return start - 1, end
    if end < room[1] and text[end].isalnum():
        return start, end + 1
    return bounds


def place_affix(bounds: Bounds, hosted: Bounds, source: str, target: str, run: Bounds) -> Bounds:
    """Return where an affix goes, given the `run` that was found for its bounds `with_host`."""
    affix, is_suffix = source[slice(*bounds)].strip(), hosted[0] < bounds[0]
    start, end = run
    # The copy may be a token of its own, next to the host.
    reach = len(affix) + 1
    near = (start, end + reach) if is_suffix else (max(start - reach, 0), end)
    for window in near, (0, len(target)):
        copies = [copy.span() for copy in _copy_pattern(affix).finditer(target, *window)]
        if window is near and affix.isalpha():  # of the host's letters, not of its neighbour's
            copies = [copy for copy in copies if copy[0] < end and copy[1] > start] or (
                copies if len(affix) > 1 else []
            )
        if copies and (window is near or (len(copies) == 1 and not affix.isalpha())):
            return copies[-1] if is_suffix else copies[0]
    ending = re.fullmatch(r"\d+([^\W\d]+)", target[start:end])
    if ending and is_suffix and affix.isalpha():  # an ordinal's, as in 1st and 1er
        return start + ending.start(1), end
    return (end, end) if is_suffix else (start, start)


def _copy_pattern(affix: str) -> re.Pattern[str]:
    return re.compile(
        r"(?<!\d)" * affix[:1].isdigit() + re.escape(affix) + r"(?!\d)" * affix[-1:].isdigit(),
        re.IGNORECASE,
    )


def _is_minor(text: str, start: int, end: int) -> bool:
    """Tell whether it is joined to letters with case, and has no letters or is the lesser part."""
    if not text[start - 1 : start].isalpha() and not text[end : end + 1].isalpha():
        return False
    around = text[max(start - LONGEST - 1, 0) : start][::-1], text[end : end + LONGEST + 1]
    joined = sum(len(list(takewhile(_has_case, side))) for side in around)
    part = text[start:end]
    if not joined or part != part.strip():
        return False
    return not any(map(str.isalpha, part)) or len(part) <= min(LONGEST, joined - 1)


def _has_case(character: str) -> bool:
    return unicodedata.category(character) in ("Ll", "Lu")
