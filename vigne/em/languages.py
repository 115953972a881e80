"""Telling whether a text is in the languages that a model was trained on.

A language's commonest words are common in any running text of it, whatever the topic. So a model
keeps a profile of each side of its training text, and a new text's profile is compared with it.

The thresholds were chosen on the training text of the benchmark sets. Two texts of one language,
with 1,000 lines or more each, have a likeness of 0.69 or more. Spanish and French have about 0.4,
Danish and Swedish 0.56, and most other languages under 0.2. Shorter texts are less alike.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vigne.runtime.words import WordList

PROFILE_WORDS = 1000
COMMONEST_WORDS = 20  # of one profile, which are looked up in the other
LARGEST_RATIO = 30  # between a word's relative frequencies in two texts of one language

# A side is compared only if both its profiles have so many words, and if their commonest words make
# up such a share of the tokens. Lists of terms or names have no common words to go by.
FEWEST_WORDS, LEAST_COMMON_SHARE = 40, 0.15
# A new topic lowers the likeness of both sides, and a new language that of one. So a side must have
# a least likeness, and a share of the other side's. Both grow with the shorter profile's size.
PROFILE_SIZES = (FEWEST_WORDS, 200, PROFILE_WORDS)
LEAST_LIKENESSES = (0.05, 0.15, 0.25)
LEAST_SHARES_OF_OTHER_SIDE = (0.2, 0.4, 0.65)
FEWEST_SWAPPED_WORDS = 10


class WordProfile(NamedTuple):
    """The commonest words of one side of a text, from the commonest on, without punctuation."""

    identities: NDArray[np.uint64]  # hashes of the case-folded words
    counts: NDArray[np.int64]
    tokens: int  # in the whole text

    @classmethod
    def of_words(cls, words: WordList, frequencies: NDArray[np.int64]) -> Self:
        counts = np.where(words.described["is_punctuation"], 0, frequencies)
        # Several spellings may fold to one word, so more spellings than words are needed.
        spellings = np.argsort(-counts, kind="stable")[: 2 * PROFILE_WORDS]
        identities, indices = np.unique(words.described["identity"][spellings], return_inverse=True)
        totals = np.bincount(indices, counts[spellings]).astype(np.int64)
        order = np.argsort(-totals, kind="stable")[: min(PROFILE_WORDS, np.count_nonzero(totals))]
        return cls(identities[order], totals[order], int(counts.sum()))

    @property
    def is_running_text(self) -> bool:
        common_tokens = self.counts[:COMMONEST_WORDS].sum()
        return (
            len(self.counts) >= FEWEST_WORDS and common_tokens >= LEAST_COMMON_SHARE * self.tokens
        )

    def share_common_in(self, other: "WordProfile") -> float:
        """Return the share of its commonest words that are common in `other` too.

        Only words count that would occur twice in the shorter text. Each weighs as much as the
        square root of its frequency.
        """
        frequencies = self.counts[:COMMONEST_WORDS] / max(self.tokens, 1)
        is_same = self.identities[:COMMONEST_WORDS, None] == other.identities
        is_common = LARGEST_RATIO * (is_same @ other.counts) >= frequencies * max(other.tokens, 1)
        weights = np.sqrt(frequencies) * (frequencies * min(self.tokens, other.tokens) >= 2)
        return float(weights @ is_common / weights.sum()) if weights.any() else 1.0


LanguagePair = Sequence[WordProfile]  # the source's profile and the target's


def count_languages(
    words: Sequence[WordList], frequencies: Sequence[NDArray[np.int64]]
) -> LanguagePair:
    return list(map(WordProfile.of_words, words, frequencies))


def is_swapped(known: LanguagePair, text: LanguagePair) -> bool:
    """Return whether the words of `text` fit the `known` languages far better the other way."""

    def count_shared(sides: LanguagePair) -> int:
        pairs = zip(known, sides, strict=True)
        return sum(int(np.isin(old.identities, new.identities).sum()) for old, new in pairs)

    return count_shared(text[::-1]) >= max(FEWEST_SWAPPED_WORDS, 2 * count_shared(text))


def find_foreign_side(known: LanguagePair, text: LanguagePair) -> int | None:
    """Return a side of `text` that is in another language than the `known` one, if any is."""
    pairs = list(zip(known, text, strict=True))
    likenesses = [(old.share_common_in(new) + new.share_common_in(old)) / 2 for old, new in pairs]
    side = int(np.argmin(likenesses))
    if not all(profile.is_running_text for profile in pairs[side]):
        return None
    words = min(len(profile.counts) for profile in pairs[side])
    least = max(
        np.interp(words, PROFILE_SIZES, LEAST_LIKENESSES),
        np.interp(words, PROFILE_SIZES, LEAST_SHARES_OF_OTHER_SIDE) * likenesses[1 - side],
    )
    return side if likenesses[side] < least else None
