"""The words that are looked up: where they stand, and what they are linked to there."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
from anyascii import anyascii

from vigne.decode.batches import LinkedBatch
from vigne.io.corpus.store import Batch
from vigne.io.corpus.stored import StoredCorpus
from vigne.io.links.alignment import links_of
from vigne.runtime.errors import VigneError
from vigne.runtime.messages import Message
from vigne.runtime.words import WordList, fold
from vigne.tools.pictures.pair import clipped, counted

GAP = " ... "  # between a translation's words that are not neighbours
MOST_SUGGESTIONS = 5
# Latin and Greek accents, and Hebrew and Arabic points; as in views.js. Other marks are letters.
ACCENTS = re.compile("[\u0300-\u036f\u0591-\u05bd\u05bf\u05c1\u05c2\u05c7\u064b-\u065f]")


class Occurrence(NamedTuple):
    side: int
    translation: str  # empty if the words have no link here
    positions: list[list[int]]  # by side: of the words, and of their partners


class _Pattern(NamedTuple):
    """For one word. A prefix has no accents, since in many languages inflection moves them."""

    text: str
    is_prefix: bool

    @classmethod
    def of(cls, word: str) -> Self:
        folded = fold(word.encode()).decode()
        prefix = _unaccented(folded[:-1]) if folded.endswith("*") else ""
        return cls(prefix or folded, bool(prefix))

    def matches(self, spelling: str) -> bool:
        return spelling.startswith(self.text) if self.is_prefix else spelling == self.text


def check_phrase(text: object) -> None:
    if not isinstance(text, str) or not text.strip() or re.search("[\ud800-\udfff]", text):
        raise VigneError(Message("{find} has {!r}; give a word or a phrase as text", text))


class Phrase:
    """Words in a row, in any case. One that ends in * stands for all that begin so.

    A word is matched by a token, or by several that touch, so it does not matter how it was cut.
    """

    def __init__(self, text: str, corpus: StoredCorpus) -> None:
        is_cut = corpus.tokenizer.splits_words
        at_any_space = is_cut or corpus.tokenizer.unicode_spaces
        words = text.split() if at_any_space else re.findall(r"[^ \t\r\n]+", text)
        self.text, self._patterns = " ".join(words), list(map(_Pattern.of, words))
        kinds = {pattern.is_prefix for pattern in self._patterns}
        # By side, whether for a prefix, and id.
        self._spellings = [{kind: _listed(side, kind) for kind in kinds} for side in corpus.words]
        first = self._patterns[0]
        self._may_start = [  # by side and id
            np.array(
                [first.matches(one) or (is_cut and first.text.startswith(one)) for one in some]
            )
            for some in (side[first.is_prefix] for side in self._spellings)
        ]

    def lines_in(self, corpus: StoredCorpus) -> list[int]:
        """The lines of the corpus's chunks that have it. Raises if there are none."""
        lines = [
            chunk.start + row
            for chunk in corpus.chunks
            for row in sorted({row for _, row, _ in self._matches(corpus.store.read(chunk))})
        ]
        if not lines:
            pairs = counted(sum(map(len, corpus.chunks)), "pair")
            problem = f"{self.text!r} is on neither side of the {pairs} searched"
            raise VigneError(f"{corpus.names[0]}: {problem}; {self._remedy(corpus)}")
        return lines

    def occurrences(self, aligned: LinkedBatch, by_words: bool) -> dict[int, list[Occurrence]]:
        """By row. Their positions count tokens, or else words."""
        found: dict[int, list[Occurrence]] = {}
        links = list(aligned.matrices.links().lists())
        for side, row, own in self._matches(aligned.batch):
            partners = sorted(
                {link[1 - side] for link in links_of(links[row]) if link[side] in own}
            )
            positions = [partners, list(own)] if side else [list(own), partners]
            if by_words and aligned.batch.places:
                positions = [
                    places.values[places.offsets[row] :: 3][tokens].tolist()
                    for places, tokens in zip(aligned.batch.places, positions, strict=True)
                ]
            translation = _spelling(aligned, 1 - side, row, partners)
            found.setdefault(row, []).append(Occurrence(side, translation, positions))
        return found

    def _matches(self, batch: Batch) -> Iterator[tuple[int, int, range]]:
        """The side, the row and the tokens of each occurrence."""
        for side, (offsets, ids) in enumerate(batch.sentences):
            starts = np.flatnonzero(self._may_start[side][ids])
            rows = np.searchsorted(offsets, starts, side="right") - 1
            for row, start in zip(rows.tolist(), starts.tolist(), strict=True):
                first, stop = offsets[row : row + 2].tolist()
                if end := self._end(batch, side, start, stop):
                    yield side, row, range(start - first, end - first)

    def _end(self, batch: Batch, side: int, token: int, stop: int) -> int | None:
        """Of the occurrence that starts at this token of the batch, if there is one."""
        for pattern in self._patterns:
            spellings, text = self._spellings[side][pattern.is_prefix], ""
            while len(text) < len(pattern.text):
                if token == stop or (text and not _touches(batch, side, token)):
                    return None
                text += spellings[batch.sentences[side].values[token]]
                token += 1
            if not pattern.matches(text):
                return None
        return token

    def _remedy(self, corpus: StoredCorpus) -> str:
        """For a word that the corpus lacks, its commonest that differ only in accents or script,
        or that hold it."""
        for pattern in self._patterns:
            spellings = (one for side in self._spellings for one in side[pattern.is_prefix])
            wanted = _in_ascii(pattern.text)
            if not wanted or any(map(pattern.matches, spellings)):
                continue
            near = sorted(
                (_in_ascii(word) != wanted, -frequency, word)
                for side, frequencies in zip(corpus.words, corpus.frequencies, strict=True)
                for word, frequency in zip(
                    map(bytes.decode, side.as_list), frequencies, strict=False
                )
                if wanted in _in_ascii(word)
            )
            if near:
                return "try " + ", ".join(repr(clipped(w)) for *_, w in near[:MOST_SUGGESTIONS])
        return "try fewer words, or the start of a word and then *"


def _spelling(aligned: LinkedBatch, side: int, row: int, tokens: list[int]) -> str:
    """Some tokens of a sentence. Those that touch in the text, as in Chinese, touch here."""
    sentences, spellings = aligned.batch.sentences[side], aligned.words[side].as_list
    text, first = "", int(sentences.offsets[row])
    for n, token in enumerate(tokens):
        if n and token > tokens[n - 1] + 1:
            text += GAP
        elif n and not _touches(aligned.batch, side, first + token):
            text += " "
        text += spellings[sentences.values[first + token]].decode()
    return text


def _touches(batch: Batch, side: int, token: int) -> bool:
    """Whether a token of the batch starts where the one before it ends."""
    if not batch.places:
        return False
    before, own = batch.places[side].values.reshape(-1, 3)[token - 1 : token + 1].tolist()
    return bool(own[1] == before[2])


def _listed(words: WordList, unaccented: bool) -> list[str]:
    """Folded, by id. An accent that stands alone stays, so that none is empty."""
    folded = words.folded.decode()
    bare = _unaccented(folded) if unaccented else folded
    return [one or whole for one, whole in zip(bare.split("\n"), folded.split("\n"), strict=True)]


def _unaccented(text: str) -> str:
    return unicodedata.normalize("NFC", ACCENTS.sub("", unicodedata.normalize("NFD", text)))


def _in_ascii(word: str) -> str:
    return anyascii(word).lower()
