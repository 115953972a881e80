"""The tokens in which annotated text is aligned, which are finer than a corpus's.

With those, a tag can end inside `<b>Acme</b>-API`.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import Self

import numpy as np

from vigne.io.corpus.survey import Survey
from vigne.io.corpus.tokens import Block, Tokenizer, split_word
from vigne.io.links.alignment import MAX_TOKENS
from vigne.runtime._text import Vocabulary
from vigne.runtime.ragged import RaggedArray
from vigne.tools.projection.annotated import Bounds
from vigne.tools.projection.scoring import characters
from vigne.tools.projection.scoring.arrays import expand_ranges

_word_tokens = lru_cache(maxsize=1 << 14)(split_word)


@dataclass(frozen=True)
class FineTokenizer(Tokenizer):
    """Also cuts tokens round hyphens, and before a capital that follows a small letter.

    Words run together like that where a translation has lost the tags between them.
    """

    labels_tokens: bool = False  # as in Markup; then a raw translation gets the usual tokens
    cuts_finely: bool = True

    def fit(self, surveys: Sequence[Survey]) -> Self:
        fitted = super().fit(surveys)
        if not self.labels_tokens or not fitted.is_raw[1]:
            return fitted
        # Labels need the words of a raw translation, even if the model was trained without them.
        must_split = fitted.is_unsplit_by_default
        fitted = replace(fitted, tokenize=True, splits_only_raw=True) if must_split else fitted
        return replace(fitted, cuts_finely=False)

    def block(self, side: int, text: bytes) -> Block:
        block = super().block(side, text)
        finer = _cut_finely(block) if self.cuts_finely and self.splits(side) else block
        return finer if finer.sentences.lengths.max(initial=0) <= MAX_TOKENS else block


def _cut_finely(block: Block) -> Block:
    """Cut each distinct token, and repeat the result for its occurrences."""
    codes = characters.code_points("\n" + block.words.decode())
    classes, is_line_end = characters.classify(codes), codes == ord("\n")
    is_hyphen = codes == ord("-")
    is_small, is_capital = classes & characters.SMALL_LETTER > 0, classes & characters.CAPITAL > 0
    may_cut = is_hyphen[:-1] | is_hyphen[1:] | (is_small[:-1] & is_capital[1:])
    cuts = 1 + np.flatnonzero(may_cut & ~is_line_end[:-1] & ~is_line_end[1:])
    line_ends = np.flatnonzero(is_line_end)
    token_starts = line_ends[:-1] + 1
    cut_tokens = np.searchsorted(line_ends, cuts) - 1
    cuts = cuts[classes[token_starts[cut_tokens]] & characters.SIGN == 0]  # unlike a placeholder
    if not len(cuts) or not block.token_spans:
        return block

    vocabulary = Vocabulary()
    spaced = np.insert(codes, cuts, ord(" "))[1:]
    pieces = vocabulary.add(spaced.tobytes().decode("utf-32-le").encode())
    edges = [np.sort(np.append(ends, cuts)) for ends in (token_starts, line_ends[1:])]
    piece_bounds = np.column_stack(edges) - np.repeat(token_starts, pieces.lengths)[:, None]
    old = block.sentences
    tokens, chosen = expand_ranges(pieces.offsets[old.values], pieces.lengths[old.values])
    token_spans = block.token_spans.values.reshape(-1, 3).take(tokens, axis=0)
    token_spans[:, 1:] = token_spans[:, 1:2] + piece_bounds.take(chosen, axis=0)
    offsets = np.searchsorted(tokens, old.offsets)
    return block._replace(
        sentences=RaggedArray(offsets, pieces.values[chosen]),
        words=vocabulary.words(),
        token_spans=RaggedArray(3 * offsets, token_spans.ravel()),
    )


def tokens_cut_at(text: str, edges: Iterable[int]) -> list[Bounds]:
    """Return the tokens of raw text, which also end at these positions."""
    cuts = set(edges)
    for word in re.finditer(r"\S+", text):
        cuts.update(word.start() + edge for token in _word_tokens(word[0]) for edge in token)
    return [(start, end) for start, end in pairwise(sorted(cuts)) if text[start:end].strip()]
