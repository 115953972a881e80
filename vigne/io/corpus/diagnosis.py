"""Signs that a corpus is not what its user takes it for. Each check returns its notes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.io.corpus.survey import Survey, describe_unsplit
from vigne.io.corpus.tokens import Tokenizer
from vigne.runtime._text import Vocabulary
from vigne.runtime.errors import StrPath, VigneError
from vigne.runtime.messages import Message
from vigne.runtime.words import WordList

FEWEST_REVERSED_WORDS = 10

FEWEST_LINES, MOST_LINES = 30, 400  # of a stream's start, whose lengths are compared
FARTHEST_SHIFT = 10


def check_unsplit(
    tokenizer: Tokenizer, names: Sequence[StrPath], surveys: Sequence[Survey]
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


def dictionary_looks_wrong(
    entries: Sequence[bytes], words: Sequence[WordList], is_whole: bool
) -> list[str]:
    """`is_whole` says that the words are a whole corpus's, and not those of a stream's start."""
    columns = Vocabulary(), Vocabulary()
    for vocabulary, column in zip(columns, entries, strict=True):
        vocabulary.add(column)
    # By column of the dictionary and side of the text, how many words the two share.
    shared = np.array(
        [[np.sum(column.find(side.folded)[0] >= 0) for side in words] for column in columns]
    )
    if shared[::-1].trace() >= max(FEWEST_REVERSED_WORDS, 2 * shared.trace()):
        return ["the dictionary seems to have the target language first; swap its columns"]
    if is_whole and any(side.folded and not shared[n, n] for n, side in enumerate(words)):
        return ["no entry of the dictionary is in the text; start each line with its two words"]
    return []


def start_looks_shifted(name: StrPath, lengths: Sequence[NDArray[np.int64]]) -> list[str]:
    """See whether the sides' sentence lengths go together better a few lines apart.

    This is all that can be told of a stream. A stored corpus gets `shifts.check_in_step`.
    """
    lines = min(len(lengths[0]), MOST_LINES)
    if lines < FEWEST_LINES:
        return []
    source, target = (_standardize(side[:lines]) for side in lengths)
    fits = np.correlate(target, source, "full")[lines - 1 - FARTHEST_SHIFT : lines + FARTHEST_SHIFT]
    if fits.max() <= max(fits[FARTHEST_SHIFT] + 0.3, 0.5, 4 / np.sqrt(lines)):
        return []
    return [
        f"the sides look shifted in lines 1 to {lines}: line n of {name} fits line "
        f"n{fits.argmax() - FARTHEST_SHIFT:+} of the target; look for a lost or extra line, "
        "or pair them anew with `vigne sentences`"
    ]


def _standardize(lengths: NDArray[np.int64]) -> NDArray[np.float64]:
    logs = np.log1p(lengths)
    logs -= logs.mean()
    return np.asarray(logs / max(float(np.linalg.norm(logs)), 1e-6))
