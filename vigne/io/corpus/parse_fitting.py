"""Whether a parse is that of a sentence."""

import re
from difflib import SequenceMatcher

from anyascii import anyascii

from vigne.io.formats.parse_records import Dependencies, Tree

ESCAPE = re.compile(r"-[lr][rsc]b-|&#?\w+;")
LEAST_LIKENESS = 0.6


def fitted(parse: Tree | Dependencies, tokens: list[str]) -> Tree | Dependencies | None:
    """Return the best reading of a parse that has a leaf for each token, and mostly the same
    words."""
    best, fewest = None, len(tokens) // 2 + 1
    for reading in [parse] if isinstance(parse, Tree) else parse.readings():
        if reading.words == tokens:
            return reading
        unlike = len(_unlike(reading.words, tokens)) if _size(reading) == len(tokens) else fewest
        if unlike < fewest:
            best, fewest = reading, unlike
    return best


def misfit(parse: Tree | Dependencies, tokens: list[str]) -> str:
    """Say what is wrong with a parse that does not fit."""
    size, unlike = _size(parse), _unlike(parse.words, tokens)
    problem = "it has mostly other words"
    if size != len(tokens):
        problem = f"it has {size:,} word{'s' * (size != 1)} and the sentence {len(tokens):,}"
    if unlike:
        first = unlike[0]
        problem += f", and word {first + 1} is {parse.words[first]!r} against {tokens[first]!r}"
    return problem


def _size(parse: Tree | Dependencies) -> int:
    return len(parse.words if isinstance(parse, Tree) else parse.heads)


def _unlike(words: list[str], tokens: list[str]) -> list[int]:
    pairs = enumerate(zip(words, tokens, strict=False))
    return [index for index, (word, token) in pairs if word != token and not _alike(word, token)]


def _alike(word: str, token: str) -> bool:
    """Compare a parse's word with the text's.

    All punctuation is alike, since parsers rewrite quotes, dashes and brackets.
    """
    one, other = (
        re.sub(r"[\W_]", "", anyascii(ESCAPE.sub("", text.casefold()))).lower()[:100]
        for text in (word, token)
    )
    return one == other or SequenceMatcher(None, one, other).ratio() >= LEAST_LIKENESS
