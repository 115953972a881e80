"""A bilingual dictionary of whole words, counted from links."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING, NamedTuple, Self, Unpack

import numpy as np
from numpy.typing import NDArray

from vigne.aligner import Aligner, Options
from vigne.decode.batches import LinkedBatch
from vigne.decode.output.pieces import in_pieces
from vigne.em.statistics import Sparse, pair_keys
from vigne.io.corpus.public import Pairs
from vigne.io.corpus.text import Source
from vigne.io.formats.links import Links
from vigne.io.formats.output import open_text
from vigne.linking import Job, LinkedCorpus
from vigne.runtime._counter import COUNT_UNIT, Counter
from vigne.runtime._text import Vocabulary
from vigne.runtime.caching import once
from vigne.runtime.errors import StrPath, VigneError, warn
from vigne.runtime.execution import Execution
from vigne.runtime.messages import Message
from vigne.runtime.words import WordList

if TYPE_CHECKING:
    from distributed import Client

FORMATS = ("tsv", "csv", "moses", "marian")
FOR_DECODERS = ("moses", "marian")
LEAST_COUNT = 0.5  # of a readable entry
LINES_AT_ONCE = 50_000

FORMULA_STARTS = ("=", "+", "-", "@", "\r")
PARTS_FIELDS = re.compile("[\v\f\r]")  # for a program in C++, as a space does


class WordCounts(NamedTuple):
    """How often two words are linked, and each side's sums. Id 0 is the empty word, and the
    others are the corpus's plus 1."""

    pairs: Sparse
    totals: Sequence[NDArray[np.float64]]

    @classmethod
    def of(cls, text: LinkedCorpus) -> Self:
        counter = Counter()
        for some in text.map(count_words, "counting"):
            counter.update(*some)
        return cls.summed(Sparse(*counter.items(1)), [len(n) for n in text.corpus.frequencies])

    @classmethod
    def summed(cls, pairs: Sparse, sizes: Sequence[int]) -> Self:
        counts, sides = pairs.counts / COUNT_UNIT, (pairs.rows, pairs.columns)
        totals = (np.bincount(ids, counts, n + 1) for ids, n in zip(sides, sizes, strict=True))
        return cls(pairs, [total.astype(np.float64) for total in totals])


def count_words(aligned: LinkedBatch) -> Sparse:
    """A link counts as much as it is likely, and so does a word's having none."""
    sentences, matrices = aligned.batch.sentences, aligned.matrices
    sources, targets = (side.values + 1 for side in sentences)
    at_source, at_target = matrices.tokens(sentences)
    keys = np.concatenate(
        [pair_keys(sources[at_source], targets[at_target]), pair_keys(sources, 0), targets],
        dtype=np.uint64,
        casting="unsafe",
    )
    counts = np.concatenate([matrices.probabilities, *matrices.unlinked(sentences)])
    return Sparse(keys, np.rint(counts * COUNT_UNIT).astype(np.int64))


class LexiconEntry(NamedTuple):
    source: str
    target: str
    link_count: float
    p_target: float  # given the source word
    p_source: float  # given the target word


class Lexicon:
    """Iterating gives the pairs of words with at least half a link in all, as (source, target,
    link_count, p_target, p_source): frequent source words first, with their likeliest targets.
    `lexicon[word]` gives the entries of a source word, as it is spelt in the text."""

    def __init__(
        self, _words: Sequence[WordList], _counts: WordCounts, _pieces: "Lexicon | None" = None
    ) -> None:
        self._pieces = _pieces
        self._words = [["NULL", *words.spellings.decode().split("\n")] for words in _words]
        pairs, self._totals = _counts
        rows, columns = pairs.rows, pairs.columns
        order = np.lexsort([columns, -pairs.counts, rows, -self._totals[0][rows]])
        self._ids = rows[order], columns[order]
        self._counts = pairs.counts[order] / COUNT_UNIT
        self._readable = (self._counts >= LEAST_COUNT) & (np.minimum(*self._ids) > 0)

    def __len__(self) -> int:
        return int(self._readable.sum())

    def __repr__(self) -> str:
        return f"<Lexicon of {len(self):,} entries>"

    def __iter__(self) -> Iterator[LexiconEntry]:
        return (entry for some in self._entries(np.flatnonzero(self._readable)) for entry in some)

    def __contains__(self, item: object) -> bool:
        """A source word, or a whole entry."""
        return item in self._places if isinstance(item, str) else any(item == one for one in self)

    def __getitem__(self, word: str) -> list[LexiconEntry]:
        return [entry for some in self._entries(self._places[word]) for entry in some]

    @once
    def _places(self) -> dict[str, NDArray[np.intp]]:
        """Those of each source word's entries."""
        readable = np.flatnonzero(self._readable)
        runs = np.split(readable, 1 + np.flatnonzero(np.diff(self._ids[0][readable])))
        return {self._words[0][self._ids[0][run[0]]]: run for run in runs if len(run)}

    def save(self, path: StrPath, *, format: str = "tsv") -> None:
        """ "tsv" has the entries, and so has "csv", for spreadsheets. "moses" writes PATH.f2e and
        PATH.e2f, and "marian" a shortlist, of pieces if the text was in subwords; those two have
        every count, with NULL for the empty word."""
        if format not in FORMATS:
            raise VigneError(f"there is no format {format!r}; choose from {', '.join(FORMATS)}")
        if format == "marian" and self._pieces is not None:
            return self._pieces.save(path, format=format)
        if format != "csv" and str(path).lower().endswith(".csv"):
            warn([Message("{} is not written as CSV; pass {format}", path, format="csv")])
        with ExitStack() as stack:
            files = [stack.enter_context(open_text(name)) for name in outputs(path, format)]
            if format == "csv":
                files[0](f"{','.join(LexiconEntry._fields)}\r\n".encode("utf-8-sig"))
            for some in self._entries(np.flatnonzero(self._readable | (format in FOR_DECODERS))):
                for write, text in zip(files, _printed(some, format), strict=False):
                    write(text.encode())

    def _entries(self, chosen: NDArray[np.intp]) -> Iterator[list[LexiconEntry]]:
        for start in range(0, len(chosen), LINES_AT_ONCE):
            some = chosen[start : start + LINES_AT_ONCE]
            counts, ids = self._counts[some], [side[some] for side in self._ids]
            words = ([self._words[side][n] for n in ids[side].tolist()] for side in (0, 1))
            shares = ((counts / self._totals[side][ids[side]]).tolist() for side in (0, 1))
            yield list(map(LexiconEntry, *words, counts.tolist(), *shares))


def _printed(entries: list[LexiconEntry], format: str) -> Iterator[str]:
    """The lines for each of the format's files."""
    if format == "tsv":
        yield "".join("{}\t{}\t{:.7g}\t{:.4g}\t{:.4g}\n".format(*entry) for entry in entries)
    elif format == "csv":
        csv.writer(text := io.StringIO()).writerows(
            [_as_cell(source), _as_cell(target), f"{count:.7g}", *map("{:.4g}".format, shares)]
            for source, target, count, *shares in entries
        )
        yield text.getvalue()
    else:
        if format == "marian":
            entries = [one for one in entries if not PARTS_FIELDS.search(one.source + one.target)]
        for line in "{1} {0} {3:.7f}\n", "{0} {1} {4:.7f}\n":
            yield "".join(line.format(*entry) for entry in entries)


def _as_cell(word: str) -> str:
    """After an apostrophe, a spreadsheet sees no formula."""
    return f"'{word}" if word.startswith(FORMULA_STARTS) else word


def outputs(path: StrPath, format: str) -> list[str]:
    if format != "moses":
        return [str(path)]
    if path == "-":
        raise VigneError("the moses format is two files; give a name for both to start with")
    return [f"{path}.f2e", f"{path}.e2f"]


def lexicon(
    corpus: Pairs,
    target: Source | None = None,
    *,
    aligner: Aligner | None = None,
    links: Links | None = None,
    threads: int | None = None,
    client: "Client | None" = None,
    progress: bool = False,
    **options: Unpack[Options],
) -> Lexicon:
    """Count which words translate which, by `aligner` or `links`, or else after training."""
    job = Job.of(corpus, target, aligner, links, options, Execution(threads, client, progress))
    with job.linked() as text:
        if text.corpus.tokenizer.subwords:
            return _with_pieces(text)
        return Lexicon(text.corpus.words, WordCounts.of(text))


def _with_pieces(text: LinkedCorpus) -> Lexicon:
    """Words and pieces are counted in one pass, since aligning is the slow part."""
    of_words, of_pieces, vocabularies = Counter(), Counter(), (Vocabulary(), Vocabulary())
    for words, pieces, lists in text.map(_count_words_and_pieces, "counting"):
        of_words.update(*words)
        rows, columns = (
            np.append(0, vocabulary.add(some).values + 1)
            for vocabulary, some in zip(vocabularies, lists, strict=True)
        )
        of_pieces.update(pair_keys(rows[pieces.rows], columns[pieces.columns]), pieces.counts)
    shortlist = Lexicon(
        [WordList(vocabulary.words()) for vocabulary in vocabularies],
        WordCounts.summed(Sparse(*of_pieces.items(1)), list(map(len, vocabularies))),
    )
    sizes = list(map(len, text.corpus.frequencies))
    return Lexicon(
        text.corpus.words, WordCounts.summed(Sparse(*of_words.items(1)), sizes), shortlist
    )


def _count_words_and_pieces(aligned: LinkedBatch) -> tuple[Sparse, Sparse, list[bytes]]:
    """The pieces' ids are the batch's own, so their word lists come along."""
    pieces = in_pieces(aligned)
    return count_words(aligned), count_words(pieces), [side.spellings for side in pieces.words]
