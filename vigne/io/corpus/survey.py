"""What kind of text a side is, as told from a sample: raw or tokenised, unspaced, or in pieces."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vigne.io.corpus._storing import unpack_lines
from vigne.io.corpus._tokenizer import count_signs
from vigne.runtime.errors import Message, StrPath, VigneError
from vigne.runtime.ragged import RowFile

if TYPE_CHECKING:
    from vigne.io.corpus.tokens import Tokenizer


WINDOW = 250  # lines
MOST_WINDOWS = 100
WINDOW_BYTES = 1 << 18
SAMPLE_BYTES = 1 << 22

# Tokenised text has stops on its abbreviations too, but on fewer than one word in so many.
WORDS_PER_ABBREVIATION = 200
# Segmented Japanese has about 2 letters for each space between two of them, and Thai about 4.
LETTERS_PER_GAP = 8
# With so many unspaced letters for each word between spaces, such a word is a whole clause.
LETTERS_PER_CLAUSE = 4

SHARE_OF_PIECES = 0.03  # of the words, that show a side to be in subword pieces
PIECES_SAMPLE_BYTES = 1 << 15
MARKS_OF_PIECES = {
    "sentencepiece": r"\s▁",
    "bpe": r"\S@@\s",
    "other": r"\s##\w|\sĠ[a-z]|\S</w>\s|￭",  # WordPiece, byte-level BPE, CLIP and OpenNMT
}


class Survey(NamedTuple):
    """What one side is like."""

    is_raw: bool
    is_unspaced: bool  # whether its words between spaces are clauses, as in raw Japanese
    pieces: str | None  # a key of MARKS_OF_PIECES

    @classmethod
    def take(cls, sample: bytes) -> Self:
        """Judge a side by some of its whole lines."""
        signs = count_signs(sample).sum(axis=0, dtype=np.int64)
        words, _, _, unspaced, gaps = signs.tolist()
        is_unspaced = unspaced > max(LETTERS_PER_GAP * gaps, LETTERS_PER_CLAUSE * words)
        return cls(bool(_looks_raw(signs)), is_unspaced, _find_pieces(sample))


def find_raw_lines(text: bytes) -> NDArray[np.bool_]:
    """Judge each line on its own, as one must in a stream."""
    return _looks_raw(count_signs(text).T)


def has_token_lists(source: object, target: object) -> bool:
    """Tell whether a list of pairs or of sentences starts with tokens in place of a string."""
    for _ in range(1 if target is not None else 2):
        if not isinstance(source, list | tuple) or not source:
            return False
        source = source[0]
    return isinstance(source, Iterable) and not isinstance(source, str)


def sample_lines(lines: RowFile) -> bytes:
    """Return windows from all over a side, in an order that depends only on its length."""
    count = -(-lines.size // WINDOW)
    windows = np.linspace(0, count - 1, min(count, MOST_WINDOWS)).astype(int).tolist()
    parts, size = [], 0
    # With the bits of their numbers reversed, the first few windows are spread over the text too.
    for _, window in sorted(enumerate(windows), key=lambda item: f"{item[0]:010b}"[::-1]):
        wanted = range(lines.size)[window * WINDOW : (window + 1) * WINDOW]
        fitting = int(np.searchsorted(4 * np.cumsum(lines.lengths(wanted)), WINDOW_BYTES))
        text = unpack_lines(lines.read(wanted[: max(1, fitting)]))
        parts.append(text if fitting else text[:WINDOW_BYTES] + b"\n")
        if (size := size + len(parts[-1])) > SAMPLE_BYTES:
            break
    return b"".join(parts)


def describe_unsplit(names: Sequence[StrPath], surveys: Sequence[Survey]) -> Iterator[str]:
    """Yield a note if text that was not split, though the user did not say so, is not in words."""
    for name, survey in zip(names, surveys, strict=False):
        if survey.pieces == "other":
            yield f"{name} looks like subwords; for links between words, give the words"
        elif survey.pieces:
            note = "{} looks like subwords; for links between words, pass {subwords}"
            yield Message(note, name, subwords=survey.pieces)
        elif survey.is_raw:
            note = "{} looks raw, and this model takes the words between spaces; pass {tokenize}"
            yield Message(note, name, tokenize=True)
        else:
            continue
        return


def _looks_raw(signs: NDArray[np.integer]) -> NDArray[np.bool_]:
    """Weigh the fields of Signs in signs.pxi, which are the first axis."""
    words, stuck, alone, unspaced, gaps = signs
    has_stuck_stops = stuck > alone + words / WORDS_PER_ABBREVIATION
    return np.asarray(has_stuck_stops | (unspaced > np.maximum(LETTERS_PER_GAP * gaps, words)))


def _find_pieces(sample: bytes) -> str | None:
    text = " " + sample[:PIECES_SAMPLE_BYTES].decode(errors="ignore")
    if not any(mark in text for mark in ("▁", "@@", "##", "Ġ", "</w>", "￭")):
        return None
    least = max(5, SHARE_OF_PIECES * len(text.split()))
    counts = {kind: len(re.findall(marks, text)) for kind, marks in MARKS_OF_PIECES.items()}
    return next((kind for kind, count in counts.items() if count >= least), None)


def check_unsplit(
    tokenizer: "Tokenizer", names: Sequence[StrPath], surveys: Sequence[Survey]
) -> list[str]:
    """Judge text that is not split into tokens, though the user did not ask for that.

    Raise if whole clauses would be aligned as words.
    """
    if not tokenizer.is_unsplit_by_default:
        return []
    problem = (
        "{}: its script has no spaces between words, and this model takes the words between "
        "spaces; train one with {tokenize}, or pass {} if those are its words"
    )
    for name, survey in zip(names, surveys, strict=True):
        if survey.is_unspaced:
            no_tokenize = Message("{tokenize}", tokenize=False)
            raise VigneError(Message(problem, name, no_tokenize, tokenize=True))
    return list(describe_unsplit(names, surveys))
