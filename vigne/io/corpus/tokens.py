"""From lines of text to tokens, and where in its line each token stands.

Text has few distinct words, so each is split once per block, and the result is repeated.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np

from vigne.io.corpus._tokenizer import (
    UnitTrie,
    find_runs,
    measure_words,
    place_tokens,
    refine_units,
    split_words,
)
from vigne.io.corpus.survey import Survey
from vigne.io.formats.lines import decode
from vigne.io.links.alignment import MAX_TOKENS
from vigne.runtime._text import Vocabulary, find_odd_space, replace_odd_spaces
from vigne.runtime.errors import Fault, Message, StrPath, VigneError
from vigne.runtime.ragged import RaggedArray

# benchmarks/unspaced.py --fit compares settings, on the dev lines of kftt and on Thai news.
LEAST_ASSOCIATION = 0.2  # normalised pointwise mutual information: 0 by chance, 1 if inseparable
LEAST_COUNT = 3
ROUNDS = 4
MOST_GRAPHEMES = 600_000  # that are learnt from


SUBWORDS = ("sentencepiece", "bpe")


class Units:
    """The words of scripts without spaces, as learnt from a text: a unigram model of its units.

    Learning starts from single graphemes. Each round cuts the text by the units so far, and joins
    the neighbours that go together far more often than chance would have it; units.pxi has the
    loops. A unit is in NFC, and its cost is its negative log probability.
    """

    def __init__(self, costs: Mapping[str, int] | None = None) -> None:
        self.costs = costs or {}
        self.trie = UnitTrie(self.costs)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Units) and self.costs == other.costs

    def __reduce__(self) -> tuple[object, ...]:
        return Units, (self.costs,)

    @classmethod
    def learn(cls, text: bytes) -> Self:
        """Learn them from some whole lines. Text with spaces between its words gives none."""
        runs, trie = find_runs(text, MOST_GRAPHEMES), UnitTrie()
        for _ in range(ROUNDS):
            trie = refine_units(trie, runs, LEAST_COUNT, LEAST_ASSOCIATION)
        nothing_joins = MOST_GRAPHEMES + 1
        return cls(refine_units(trie, runs, nothing_joins, LEAST_ASSOCIATION).costs())


@dataclass(frozen=True)
class Conventions:
    """How a text was read. A model keeps that of its training text, and reads other text alike.

    The options are as in Corpus. By default, tokens are the words between spaces.
    """

    tokenize: bool = False
    subwords: str | None = None
    unicode_spaces: bool = False
    plain_units: bool = False
    placeholders: bool = False  # whether each is one token
    languages: Sequence[str] | None = None
    units: Sequence[Units] | None = None  # each side's, if any were learnt

    @property
    def options(self) -> dict[str, Any]:
        """All but the units, as JSON can hold it."""
        languages = list(self.languages) if self.languages else None
        return {
            **{name: value for name, value in vars(self).items() if name != "units"},
            "languages": languages,
        }


class Block(NamedTuple):
    """Consecutive sentences of one side, as indices into a word list of their own."""

    side: int
    sentences: RaggedArray
    words: bytes
    token_spans: RaggedArray | None  # as in vigne.io.links.token_spans
    skipped: list[int]  # lines that were too long, and are empty here
    odd_space: int | None  # the first line with a Unicode space inside a word
    text: bytes = b""  # as it was given


@dataclass(frozen=True)
class Tokenizer:
    """Cuts lines into tokens.

    A field that is named like one of the ReadOptions is set by it. Without `units`, it cuts as with
    `plain_units`.
    """

    tokenize: bool = False
    subwords: str | None = None
    unicode_spaces: bool = False
    offsets: bool = False
    skip_long: bool = False
    plain_units: bool = False
    placeholders: bool = True  # whether each is one token
    units: Sequence[Units] | None = None  # by side
    chosen: Collection[str] = ()  # the options that the user gave, which no model overrules
    follows_model: bool = False
    is_raw: Sequence[bool | None] = (None, None)  # by side, once that is known
    splits_only_raw: bool = False  # which leaves the user's tokens on a side that is tokenised

    def __post_init__(self) -> None:
        if self.subwords not in (None, *SUBWORDS):
            raise VigneError(f"no subwords {self.subwords!r}; choose {' or '.join(SUBWORDS)}")

    @classmethod
    def from_options(cls, options: Mapping[str, Any], has_parses: bool) -> Self:
        """Make one that splits words, unless it is told not to or parses fix the tokens."""
        names = [field.name for field in fields(cls)]
        given = {name: options[name] for name in names if options.get(name) is not None}
        if has_parses:
            given.setdefault("tokenize", False)
        is_raw = True if given.get("tokenize") or given.get("subwords") == "sentencepiece" else None
        settings: dict[str, Any] = {"tokenize": True} | given
        return cls(**settings, chosen=tuple(given), is_raw=(is_raw, is_raw))

    def adopt(self, trained: Conventions | None) -> Self:
        """Return one that reads as a model's training text was read, but for what was chosen."""
        trained, changes = trained or Conventions(), dict[str, Any]()
        if "tokenize" not in self.chosen:
            changes.update(tokenize=trained.tokenize, subwords=self.subwords or trained.subwords)
        if changes.get("subwords") == "sentencepiece":
            changes.update(is_raw=(True, True))
        if "unicode_spaces" not in self.chosen:
            changes.update(unicode_spaces=trained.unicode_spaces)
        if not self.plain_units:
            changes.update(units=trained.units, plain_units=trained.units is None)
        return replace(self, placeholders=trained.placeholders, follows_model=True, **changes)

    def fit(self, surveys: Sequence[Survey]) -> Self:
        """Return one that knows which sides are raw. By default it splits no subword pieces."""
        is_raw = [
            survey.is_raw if known is None else known
            for known, survey in zip(self.is_raw, surveys, strict=True)
        ]
        is_open = "tokenize" not in self.chosen and not self.follows_model
        is_in_pieces = is_open and any(survey.pieces for survey in surveys)
        return replace(self, is_raw=tuple(is_raw), tokenize=self.tokenize and not is_in_pieces)

    def mark_tokenised(self) -> Self:
        """Return one for text that came as lists of tokens, unless that was said to be raw."""
        return replace(self, is_raw=tuple(map(bool, self.is_raw)))

    def refuse_unspaced(self, names: Sequence[StrPath], surveys: Sequence[Survey]) -> None:
        """Raise if links that count spaces would say next to nothing, unless the user chose so."""
        problem = (
            "{}: its script has no spaces between words, so links that count spaces would join "
            "whole clauses; ask for {format} or the format tokens (in Python, align_offsets or "
            "align_tokens), or pass {tokenize} if those are its words"
        )
        for name, survey in zip(names, surveys, strict=True):
            if survey.is_unspaced and (self.splits_words or self.is_unsplit_by_default):
                raise VigneError(Message(problem, name, format="offsets", tokenize=False))

    def cuts_like(self, other: "Tokenizer") -> bool:
        """Tell whether the two give the same tokens and spans for any text."""
        return self._describe_cutting() == other._describe_cutting()  # noqa: SLF001

    def _describe_cutting(self) -> list[object]:
        sides = [self.splits(0), self.splits(1)]
        splitting = [self.placeholders, self.units] if any(sides) else []
        return [self.subwords, self.unicode_spaces, self.has_spans, *sides, *splitting]

    @property
    def splits_words(self) -> bool:
        return self.tokenize or self.subwords == "sentencepiece"  # whose words are raw text

    @property
    def is_unsplit_by_default(self) -> bool:
        """Whether it takes the words between spaces, though the user did not ask for that."""
        return not self.splits_words and "tokenize" not in self.chosen

    def splits(self, side: int) -> bool:
        return self.splits_words and (bool(self.is_raw[side]) or not self.splits_only_raw)

    @property
    def has_spans(self) -> bool:
        return self.splits_words or self.offsets or self.subwords is not None

    def prepared(self, text: bytes) -> bytes:
        """Return whole lines as offsets count them: with pieces joined, and any spaces plain."""
        text = join_pieces(text, self.subwords)[0] if self.subwords else text
        return replace_odd_spaces(text) if self.unicode_spaces else text

    def block(self, side: int, text: bytes) -> Block:
        """Cut whole lines into tokens. Any thread may call this. Raises a Fault."""
        try:
            if self.subwords:
                self._check_pieces(text)
            return self._cut(side, self.prepared(text))._replace(text=text)
        except Fault as fault:
            raise Fault(fault.line, fault.problem, side) from None

    def _check_pieces(self, text: bytes) -> None:
        """Raise a Fault if joining them would hide a bad byte, or run words together."""
        decode(text)
        if self.subwords == "bpe" or "▁".encode() in text:
            return
        for line in np.flatnonzero(Vocabulary().add(text).lengths > 1)[:1].tolist():
            problem = "no ▁ marks where words start; this is not SentencePiece, so drop {subwords}"
            if "subwords" not in self.chosen:
                problem = "the model reads SentencePiece, and this has no ▁; pass {tokenize}"
            raise Fault(line, Message(problem, tokenize=True))

    def _cut(self, side: int, text: bytes) -> Block:
        vocabulary = Vocabulary()
        sentences, words = vocabulary.add(text), vocabulary.words()
        try:  # the distinct words are far less to check than the text, which only locates things
            decode(words)
        except Fault:
            decode(text)
        odd_space = find_odd_space(text) if find_odd_space(words) >= 0 else None
        if not self.has_spans:
            too_long = np.flatnonzero(sentences.lengths > MAX_TOKENS).tolist()
            self._check_lengths(sentences, too_long)
            if too_long:
                sentences = sentences.emptied(sentences.lengths > MAX_TOKENS)
            return Block(side, sentences, words, None, too_long, odd_space)
        block = self._split(side, text, sentences, words)
        lengths = sentences.lengths
        lines = [line for line in block.skipped if MAX_TOKENS / 2 < lengths[line] <= MAX_TOKENS]
        if lines and not self.is_raw[side]:  # the user's tokens fit, though ours would not
            vocabulary = Vocabulary()
            marked = vocabulary.add(_keep_words_whole(text, lines))
            block = self._split(side, text, marked, vocabulary.words())
        self._check_lengths(sentences, block.skipped)
        return block._replace(odd_space=odd_space)

    def _split(self, side: int, text: bytes, sentences: RaggedArray, words: bytes) -> Block:
        """Split each of the distinct `words`, and put the tokens in their places in the text."""
        if self.splits(side):
            trie = self.units[side].trie if self.units else None
            split, spans = split_words(words, trie, self.placeholders, MAX_TOKENS)
        else:
            split, spans = words, measure_words(words)
        vocabulary = Vocabulary()
        tokens, token_spans, too_long = place_tokens(
            text, sentences, words, vocabulary.add(split), spans, MAX_TOKENS
        )
        return Block(side, tokens, vocabulary.words(), token_spans, too_long, None)

    def _check_lengths(self, words: RaggedArray, too_long: Sequence[int]) -> None:
        if too_long and not self.skip_long:
            size = words.lengths[too_long[0]]
            problem = (
                "{} tokens, over the limit of {:,}; "
                "split it, or pass {skip_long} to leave such pairs without links"
            )
            count = f"{size:,}" if size > MAX_TOKENS else "too many"
            raise Fault(too_long[0], Message(problem, count, MAX_TOKENS, skip_long=True))


def _keep_words_whole(text: bytes, chosen: Sequence[int]) -> bytes:
    """Put KEEP_WHOLE of _tokenizer.pyx before each word of the chosen lines."""
    lines = text.split(b"\n")
    for line in chosen:
        lines[line] = re.sub(rb"[^ \t]+", b"\xff\\g<0>", lines[line])
    return b"\n".join(lines)


def join_pieces(text: bytes, kind: str) -> tuple[bytes, RaggedArray]:
    """Return the lines that subword pieces spell, and the span of each piece in its line."""
    from vigne.io.corpus import _subwords

    return (_subwords.join_bpe if kind == "bpe" else _subwords.join_sentencepiece)(text)


def split_word(word: str, units: Units | None = None) -> list[tuple[int, int]]:
    """Return the characters at which each token of one word starts and ends."""
    line = f"{word}\n".encode(errors="surrogatepass")
    edges = split_words(line, units.trie if units else None, True, len(word))[1].values.tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
