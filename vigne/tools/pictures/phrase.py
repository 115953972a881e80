"""Looking a phrase up: where it stands, and what it is linked to there."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np
from anyascii import anyascii

from vigne.decode.batches import LinkedBatch
from vigne.io.corpus.store import Batch
from vigne.io.corpus.stored import StoredCorpus
from vigne.io.links.alignment import pair_up_links
from vigne.runtime.errors import Message, VigneError
from vigne.runtime.ragged import RaggedArray
from vigne.runtime.words import WordList, fold
from vigne.tools.pictures.labelling import LabelledBatch
from vigne.tools.pictures.pair import UNSPACED, clip_label, format_count

GAP = " ... "  # between a translation's words that are not neighbours
MOST_SUGGESTIONS = 5
# Latin and Greek accents, and Hebrew and Arabic points; as in search.js. Other marks are letters.
ACCENTS = re.compile("[\u0300-\u036f\u0591-\u05bd\u05bf\u05c1\u05c2\u05c7\u064b-\u065f]")
APOSTROPHES = re.compile("[\u2018\u2019\u02bc]")  # these all match the plain one


class Occurrence(NamedTuple):
    """One place where the phrase stands."""

    side: int
    translation: str  # empty if the words have no link here
    positions: list[list[int]]  # by side: the labels of the words, and those of their partners


class _Pattern(NamedTuple):
    """One folded word to match. A prefix has no accents, since inflection often moves them."""

    text: str
    is_prefix: bool

    @classmethod
    def parse(cls, word: str) -> Self:
        folded = APOSTROPHES.sub("'", fold(word.encode()).decode())
        prefix = _remove_accents(folded[:-1]) if folded.endswith("*") else ""
        return cls(prefix or folded, bool(prefix))

    def matches(self, spelling: str) -> bool:
        return spelling.startswith(self.text) if self.is_prefix else spelling == self.text


def check_phrase(text: object) -> None:
    """Raise a VigneError unless `text` is something to look up."""
    if not isinstance(text, str) or not text.strip() or re.search("[\ud800-\udfff]", text):
        raise VigneError(Message("{find} has {!r}; give a word or a phrase as text", text))


class Phrase:
    """Words in a row, in any case. One that ends in * stands for all that begin so.

    A word is matched by one token or by several that touch, so it does not matter how it was cut.
    In a script without spaces, tokens touch even if the text was segmented with spaces.
    """

    def __init__(self, text: str, corpus: StoredCorpus) -> None:
        at_any_space = corpus.tokenizer.splits_words or corpus.tokenizer.unicode_spaces
        words = text.split() if at_any_space else re.findall(r"[^ \t\r\n]+", text)
        self.text, self._patterns = " ".join(words), list(map(_Pattern.parse, words))
        kinds = {pattern.is_prefix for pattern in self._patterns}
        # Indexed by side, by whether a prefix is matched, and by word id.
        self._spellings = [{kind: _fold_all(side, kind) for kind in kinds} for side in corpus.words]
        first = self._patterns[0]
        self._may_start = [  # by side and word id
            np.array([first.matches(word) or first.text.startswith(word) for word in spellings])
            for spellings in (side[first.is_prefix] for side in self._spellings)
        ]

    def find_lines(self, corpus: StoredCorpus) -> list[int]:
        """Return the lines of the corpus's chunks that have the phrase. Raises if none does."""
        lines: list[int] = []
        for chunk in corpus.chunks:
            unlinked = LinkedBatch(
                corpus.words, corpus.store.read(chunk), RaggedArray.blank(len(chunk))
            )
            lines += sorted({chunk.start + row for _, row, _ in self._match(unlinked)})
        if not lines:
            pairs = format_count(sum(map(len, corpus.chunks)), "pair")
            problem = f"{self.text!r} is on neither side of the {pairs} searched"
            raise VigneError(f"{corpus.names[0]}: {problem}; {self._suggest(corpus)}")
        return lines

    def find_occurrences(
        self, aligned: LinkedBatch, labelled: LabelledBatch
    ) -> dict[int, list[Occurrence]]:
        """Return the occurrences in a batch, by row."""
        occurrences: dict[int, list[Occurrence]] = {}
        links = list(aligned.matrices.links().lists())
        for side, row, tokens in self._match(aligned):
            other = 1 - side
            partners = sorted(
                {link[other] for link in pair_up_links(links[row]) if link[side] in tokens}
            )
            partners = _widen_to_listed(aligned, other, row, partners)
            by_side: dict[int, Sequence[int]] = {side: tokens, other: partners}
            positions = [labelled.label_tokens(row, n, by_side[n]) for n in (0, 1)]
            translation = _spell(aligned, other, row, partners)
            occurrences.setdefault(row, []).append(Occurrence(side, translation, positions))
        return occurrences

    def _match(self, aligned: LinkedBatch) -> Iterator[tuple[int, int, range]]:
        """Yield the side, the row and the tokens of each occurrence."""
        batch = aligned.batch
        for side, (offsets, ids) in enumerate(batch.sentences):
            starts = np.flatnonzero(self._may_start[side][ids])
            rows = np.searchsorted(offsets, starts, side="right") - 1
            for row, start in zip(rows.tolist(), starts.tolist(), strict=True):
                first, stop = offsets[row : row + 2].tolist()
                if not (end := self._match_from(batch, side, start, stop)):
                    continue
                tokens = range(start - first, end - first)
                # A part of one of the user's own tokens is no match, unless it is a prefix.
                whole = _widen_to_listed(aligned, side, row, tokens)
                ends_well = whole[-1] == tokens[-1] or self._patterns[-1].is_prefix
                if whole[0] == tokens[0] and ends_well:
                    yield side, row, range(whole[0], whole[-1] + 1)

    def _match_from(self, batch: Batch, side: int, token: int, stop: int) -> int | None:
        """Return the end of the occurrence that starts at a token of the batch, if one does."""
        for pattern in self._patterns:
            spellings, text = self._spellings[side][pattern.is_prefix], ""
            while len(text) < len(pattern.text):
                if token == stop:
                    return None
                spelling = spellings[batch.sentences[side].values[token]]
                is_unspaced = UNSPACED.match(spelling) or UNSPACED.match(text[-1:])
                if text and not (is_unspaced or _touches_previous(batch, side, token)):
                    return None
                text += spelling
                token += 1
            if not pattern.matches(text):
                return None
        return token

    def _suggest(self, corpus: StoredCorpus) -> str:
        """Advise the commonest words that hold a missing one, whatever their accents or script."""
        for pattern in self._patterns:
            spellings = (word for side in self._spellings for word in side[pattern.is_prefix])
            wanted = _transliterate(pattern.text)
            if not wanted or any(map(pattern.matches, spellings)):
                continue
            similar = sorted(
                (_transliterate(word) != wanted, -frequency, word)
                for side, frequencies in zip(corpus.words, corpus.frequencies, strict=True)
                for word, frequency in zip(
                    map(bytes.decode, side.as_list), frequencies, strict=False
                )
                if wanted in _transliterate(word)
            )[:MOST_SUGGESTIONS]
            if similar:
                return "try " + ", ".join(repr(clip_label(word)) for *_, word in similar)
        return "try fewer words, or the start of a word and then *"


def _widen_to_listed(aligned: LinkedBatch, side: int, row: int, tokens: Sequence[int]) -> list[int]:
    """In tokenised text, add the rest of the user's tokens that these tokens are parts of."""
    if not aligned.listing.merging:
        return list(tokens)
    offsets, token_spans = aligned.listing.merging[side]
    words = token_spans[offsets[row] : offsets[row + 1] : 3].tolist()
    wanted = {words[token] for token in tokens}
    return [token for token, word in enumerate(words) if word in wanted]


def _spell(aligned: LinkedBatch, side: int, row: int, tokens: list[int]) -> str:
    """Join some tokens of a sentence. Those that touch in the text, as in Chinese, touch here."""
    sentences, spellings = aligned.batch.sentences[side], aligned.words[side].as_list
    text, first = "", int(sentences.offsets[row])
    for index, token in enumerate(tokens):
        if index and token > tokens[index - 1] + 1:
            text += GAP
        elif index and not _touches_previous(aligned.batch, side, first + token):
            text += " "
        text += spellings[sentences.values[first + token]].decode()
    return text


def _touches_previous(batch: Batch, side: int, token: int) -> bool:
    """Tell whether a token of the batch starts where the one before it ends."""
    if not batch.token_spans:
        return False
    token_spans = batch.token_spans[side].values
    return bool(token_spans[3 * token + 1] == token_spans[3 * token - 1])


def _fold_all(words: WordList, without_accents: bool) -> list[str]:
    """Return the folded words by id. An accent that stands alone stays, so that none is empty."""
    folded = APOSTROPHES.sub("'", words.folded.decode())
    bare = _remove_accents(folded) if without_accents else folded
    return [word or whole for word, whole in zip(bare.split("\n"), folded.split("\n"), strict=True)]


def _remove_accents(text: str) -> str:
    return unicodedata.normalize("NFC", ACCENTS.sub("", unicodedata.normalize("NFD", text)))


def _transliterate(word: str) -> str:
    return anyascii(word).lower()
