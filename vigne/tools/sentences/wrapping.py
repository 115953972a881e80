"""Recognise text that was wrapped at a fixed width, and join its lines into paragraphs again."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import pairwise

WIDEST = 200  # characters; nobody wraps wider
LIST_WIDTH = 40  # narrower lines with no punctuation may be a list, or verse
FULL = 0.75  # the share of the width from which a line looks filled
SHORT = 0.6  # the share of the width under which a line was ended on purpose, as a heading is
LONGEST_PARAGRAPH = 30  # lines, on average; rarer blank lines part chapters, not paragraphs

SENTENCE_END_INSIDE = re.compile(r"\w\w\s?[.?!।؟][\"'”’»]?\s+\S|[。？！]\w")
BROKEN_WORD = re.compile(r"(\w*)(?<=\S)[-\xad]$")


def wrapping_width(lines: Sequence[str], is_running_text: bool = False) -> int | None:
    """Return the width at which the lines were wrapped, or None if they were not.

    In wrapped text, many lines stop near one width with no punctuation, while sentences end
    inside lines. Text with a sentence or a paragraph a line lacks one sign or the other. Where the
    user says that it `is_running_text`, the first sign will do, since Thai has no full stops.
    """
    continued = [line.rstrip() for line, after in pairwise(lines) if line.strip() and after.strip()]
    if not continued:
        return None
    lengths = sorted(map(len, continued))
    usual = lengths[len(lengths) * 9 // 10]
    full = [line for line in continued if FULL * usual <= len(line) <= usual / FULL]
    broken = sum(not _ends_in_punctuation(line) for line in full)
    ends_inside = sum(bool(SENTENCE_END_INSIDE.search(line)) for line in full)
    if usual > WIDEST or broken < max(3, len(continued) / 3):
        return None
    is_wrapped = ends_inside >= broken / 10 or (is_running_text and usual > LIST_WIDTH)
    return max(map(len, full)) if is_wrapped else None


def unwrap(lines: Sequence[str], width: int) -> Iterator[str]:
    """Yield the paragraphs of lines that were wrapped at `width`."""
    lines = [line.rstrip() for line in lines]
    gaps = sum(bool(line) and not after for line, after in pairwise(lines))
    has_gaps = gaps * LONGEST_PARAGRAPH >= len(lines)
    words = set(re.findall(r"\w+", " ".join(lines)))
    parts: list[str] = []
    for line, after in pairwise([*lines, ""]):
        if not line:
            continue
        if not after or _ends_paragraph(line, after, width, has_gaps):
            yield "".join([*parts, line.lstrip()])
            parts = []
        else:
            parts.append(_prepare_to_join(line.lstrip(), after.lstrip(), words))


def _ends_paragraph(line: str, after: str, width: int, has_gaps: bool) -> bool:
    """Say whether a paragraph ends between two lines. If blank lines part the paragraphs, so that
    the text `has_gaps`, only a very short line ends one."""
    next_word = after.split()[0]
    with_next_word = len(line) + 1 + (1 if _is_unspaced(next_word[0]) else len(next_word))
    if with_next_word < SHORT * width:
        return True
    if has_gaps:
        return False
    is_indented = len(after) - len(after.lstrip()) > len(line) - len(line.lstrip())
    has_room = with_next_word <= width and not next_word[0].islower()
    return _ends_in_punctuation(line) and (is_indented or has_room)


def _prepare_to_join(line: str, after: str, words: set[str]) -> str:
    """Return the line, ending as it must for the next to follow it directly.

    A hyphen is dropped if the text has the whole word elsewhere, among its `words`.
    """
    if broken := BROKEN_WORD.search(line):
        whole = broken[1] + re.split(r"\W", after, maxsplit=1)[0]
        return line[:-1] if line[-1] == "\xad" or (broken[1] and whole in words) else line
    return line if _is_unspaced(line[-1]) or _is_unspaced(after[0]) else f"{line} "


def _ends_in_punctuation(line: str) -> bool:
    return unicodedata.category(line[-1]).startswith("P") and line[-1] not in ",，、"


def _is_unspaced(character: str) -> bool:
    """Chinese and Japanese characters are wide. So are Korean ones, but Korean has spaces."""
    return unicodedata.east_asian_width(character) in "WF" and not "가" <= character <= "힣"
