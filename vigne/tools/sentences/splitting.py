"""Split a paragraph into sentences, with sentencex.

By itself it keeps a whole quotation in one sentence. But one language may quote a speech that the
other opens with a dash, and a speech may run for a page, so quotations are split too.
"""

import re
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import pairwise

from vigne.runtime.errors import missing_extra

# A run of text between quotation marks. A mark between two letters is an apostrophe.
BETWEEN_QUOTES = re.compile(r"(?:[^\"“”„«»‹›「」『』'‘’]|(?<=\w)['’](?=\w))+")
# Marks at the end of a sentence that open the next one's quotation.
OPENING_QUOTES = re.compile(r"(?<=\s)[\"“„«»‘']+$|[「『]+$|(?<=[。？！])[“‘]+$")


def split_paragraph(paragraph: str, language: str) -> list[str]:
    """Return the sentences with the spaces after them, so that together they are the paragraph."""
    if not find_spec("sentencex"):
        raise missing_extra("splitting paragraphs", "split")
    language = re.split("[-_]", language.lower())[0]
    starts = set(_find_later_starts(paragraph, language))
    for run in BETWEEN_QUOTES.finditer(paragraph):
        if run[0] != paragraph:
            starts.update(run.start() + start for start in _find_later_starts(run[0], language))
    cuts = {0, len(paragraph)}
    for previous, start in pairwise([0, *sorted(starts)]):
        opening = OPENING_QUOTES.search(paragraph[previous:start])
        cuts.add(previous + opening.start() if opening else start)
    return [paragraph[start:stop] for start, stop in pairwise(sorted(cuts))]


def _find_later_starts(text: str, language: str) -> Iterator[int]:
    """Yield the offset of each sentence but the first. Marks alone are no sentence."""
    from sentencex import segment

    position, has_words = 0, False
    for sentence in map(str.strip, segment(language, text)):
        start = text.find(sentence, position)
        if start >= 0 and any(map(str.isalnum, sentence)):
            if has_words:
                yield start
            position, has_words = start + len(sentence), True
