"""Signs that a corpus is not what its user takes it for. Each check returns its notes."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.io.corpus.parallel_reader import ParallelReader
from vigne.io.corpus.store import Batch
from vigne.runtime._text import Vocabulary
from vigne.runtime.words import WordList

WINDOW = 400  # lines
MOST_WINDOWS = 64
SHORTEST_WINDOW = 30
FURTHEST_SHIFT = 10


def _fits_reversed(listed: Sequence[bytes], fit: Callable[[int, bytes], int]) -> bool:
    """Whether a source and a target word list go far better with each other's side.

    fit(side, words) says how many of some folded words belong to that side.
    """
    straight, turned = (
        sum(fit(side, words) for side, words in zip(sides, listed, strict=True))
        for sides in ((0, 1), (1, 0))
    )
    return turned >= max(10, 2 * straight)


def dictionary_looks_wrong(
    entries: Sequence[bytes], words: Sequence[WordList], is_whole: bool
) -> list[str]:
    """`is_whole` says that the words are a whole corpus's, and not those of a stream's start."""
    vocabularies = Vocabulary(), Vocabulary()
    for vocabulary, column in zip(vocabularies, entries, strict=True):
        vocabulary.add(column)

    def listed(side: int, some: bytes) -> int:
        return int(np.count_nonzero(vocabularies[side].find(some)[0] >= 0))

    if _fits_reversed([side.folded for side in words], listed):
        return ["the dictionary seems to have the target language first; swap its columns"]
    if is_whole and any(side.folded and not listed(n, side.folded) for n, side in enumerate(words)):
        return ["no entry of the dictionary is in the text; start each line with its two words"]
    return []


def looks_shifted(text: ParallelReader, pairs: int, read: Callable[[range], Batch]) -> list[str]:
    """The lengths of translations go together. So see whether they do better a few lines apart."""
    windows = min(MOST_WINDOWS, -(-2 * pairs // WINDOW))
    for start in np.linspace(0, max(pairs - WINDOW, 0), windows).astype(int).tolist():
        lines = range(start, min(start + WINDOW, pairs))
        if len(lines) < SHORTEST_WINDOW:
            break
        source, target = (_standardised(side.lengths) for side in read(lines).sentences)
        middle = len(lines) - 1
        fits = np.correlate(target, source, "full")[
            middle - FURTHEST_SHIFT : middle + FURTHEST_SHIFT + 1
        ]
        shift = int(fits.argmax()) - FURTHEST_SHIFT
        if fits.max() > max(fits[FURTHEST_SHIFT] + 0.3, 0.5, 4 / np.sqrt(len(lines))):
            first, names, _, _ = text.find_origin(start + len(lines) // 2)
            lines = range(max(lines.start - first, 0), lines.stop - first)
            return [
                f"the sides look shifted in lines {lines.start + 1} to {lines.stop}: line n of "
                f"{names[0]} fits line n{shift:+} of the target; look for a lost or extra line, "
                "or pair them anew with `vigne sentences`"
            ]
    return []


def _standardised(lengths: NDArray[np.int64]) -> NDArray[np.float64]:
    logs = np.log1p(lengths)
    logs -= logs.mean()
    return np.asarray(logs / max(float(np.linalg.norm(logs)), 1e-6))
