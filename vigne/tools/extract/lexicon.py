"""A bilingual dictionary of single words, counted from links."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Unpack

import numpy as np
from numpy.typing import NDArray

from vigne.aligner import Aligner
from vigne.decode.batches import LinkedBatch
from vigne.decode.output.pieces import in_pieces
from vigne.em.translation_model import SparseCounts, pair_keys
from vigne.io.corpus.parallel_reader import Source
from vigne.io.corpus.placeholders import PLACEHOLDER
from vigne.io.corpus.stored import Pairs
from vigne.io.formats.links import Links
from vigne.io.formats.output import open_texts
from vigne.options import JobOptions
from vigne.pipeline import Job, LinkedCorpus
from vigne.runtime._counter import COUNT_UNIT, Counter
from vigne.runtime._text import Vocabulary
from vigne.runtime.caching import once
from vigne.runtime.errors import StrPath, VigneError
from vigne.runtime.workers import Threads
from vigne.tools.extract._tables import Style
from vigne.tools.extract._word_counts import count_links, sort_entries
from vigne.tools.extract.spaced_placeholders import blank_placeholders
from vigne.tools.extract.tables import Field, Strings, choose_format, format_table
from vigne.tools.extract.word_counts import WordCounts, add_up, count_batch

MIN_COUNT = 0.5  # of an entry for people to read; decoders get every count

SPLIT_BY_MARIAN = re.compile("[\v\f\r]")  # C++ streams take these characters for spaces


class LexiconEntry(NamedTuple):
    """Two words, the expected number of links between them, and each one's share of those."""

    source: str
    target: str
    link_count: float
    p_target: float  # given the source word
    p_source: float  # given the target word


class _Columns(NamedTuple):
    """Entries in their order, with an array for each field of LexiconEntry and ids for words."""

    source: NDArray[np.int32]
    target: NDArray[np.int32]
    link_count: NDArray[np.float64]
    p_target: NDArray[np.float64]
    p_source: NDArray[np.float64]


class Lexicon:
    """The pairs of words that have at least half a link in all. A placeholder is no word.

    Iterating yields a LexiconEntry for each: frequent source words first, and each word's likeliest
    translation first. `lexicon[word]` lists the entries of a source word, as the text spells it.
    """

    def __init__(
        self,
        _words: Sequence[bytes],
        _counts: WordCounts,
        _pool: Threads,
        _pieces: "Lexicon | None" = None,
    ) -> None:
        self._words = [Strings(b"NULL\n" + words) for words in _words]
        self._counts, self._pool, self._pieces = _counts, _pool, _pieces

    def __len__(self) -> int:
        return len(self._entries.source)

    def __repr__(self) -> str:
        return f"<Lexicon of {len(self):,} entries>"

    def __iter__(self) -> Iterator[LexiconEntry]:
        return self._read(slice(None))

    def __contains__(self, item: object) -> bool:
        """Tell whether the lexicon has a source word, or a whole entry."""
        if isinstance(item, str):
            return item in self._rows_by_word
        return any(item == entry for entry in self)

    def __getitem__(self, word: str) -> list[LexiconEntry]:
        return list(self._read(self._rows_by_word[word]))

    def save(self, path: StrPath, *, format: str | None = None) -> None:
        """Write the lexicon as "tsv", or as "csv", which is the default for a name that ends so.

        "moses" writes PATH.f2e and PATH.e2f. "marian" writes a shortlist, which has pieces if the
        text was in subwords. Those two have every token and count, with NULL for the empty word.
        """
        format = choose_format(path, format, terms=False)
        if format == "marian" and self._pieces is not None:
            return self._pieces.save(path, format=format)
        if format == "moses":
            columns = self._sort(self._counts.pairs)
        elif format == "marian":
            is_whole = [~words.test(SPLIT_BY_MARIAN.search) for words in self._words]
            columns = self._select(is_whole, 0)
        else:
            columns = self._entries
        layouts = self._lay_out(columns, format)
        with open_texts(output_paths(path, format), self._pool) as writers:
            for write, fields in zip(writers, layouts, strict=False):
                if format == "csv":
                    write(f"{','.join(LexiconEntry._fields)}\r\n".encode("utf-8-sig"))
                for text in format_table(fields, len(columns.source), self._pool):
                    write(text)

    @once
    def _entries(self) -> _Columns:
        is_word = [~words.test(PLACEHOLDER.search) for words in self._words]
        is_word[0][0] = is_word[1][0] = False  # the empty word
        return self._select(is_word, MIN_COUNT)

    @once
    def _rows_by_word(self) -> dict[str, slice]:
        sources = self._entries.source
        starts = np.flatnonzero(np.diff(sources, prepend=-1)).tolist()
        runs = map(slice, starts, [*starts[1:], None])
        return {self._words[0][sources[run.start]]: run for run in runs}

    def _select(self, is_wanted: Sequence[NDArray[np.bool_]], min_count: float) -> _Columns:
        """Return the entries of at least `min_count` whose words are wanted on both sides."""
        pairs = self._counts.pairs
        is_kept = pairs.counts >= min_count * COUNT_UNIT
        is_kept &= is_wanted[0][pairs.rows] & is_wanted[1][pairs.columns]
        return self._sort(SparseCounts(pairs.keys[is_kept], pairs.counts[is_kept]))

    def _sort(self, pairs: SparseCounts) -> _Columns:
        source_totals, target_totals = self._counts.totals
        sources, targets, units = sort_entries(*pairs, np.argsort(-source_totals, kind="stable"))
        counts = units / COUNT_UNIT
        shares = counts / source_totals[sources], counts / target_totals[targets]
        return _Columns(sources, targets, counts, *shares)

    def _read(self, rows: slice) -> Iterator[LexiconEntry]:
        source_words, target_words = self._words
        columns = (column[rows] for column in self._entries)
        for source, target, *numbers in zip(*columns, strict=True):
            yield LexiconEntry(source_words[source], target_words[target], *map(float, numbers))

    def _lay_out(self, columns: _Columns, format: str) -> list[list[Field]]:
        """Return the fields of a line, for each file of the format."""
        style = Style.CSV if format == "csv" else Style.VERBATIM
        source = Field("", columns.source, style, self._words[0])
        target = Field("", columns.target, style, self._words[1])
        if format in ("moses", "marian"):
            space, end = Field(" "), Field("\n")
            return [
                [target, space, source, Field(" ", columns.p_target, Style.FIXED, digits=7), end],
                [source, space, target, Field(" ", columns.p_source, Style.FIXED, digits=7), end],
            ]
        separator, line_end = (",", "\r\n") if format == "csv" else ("\t", "\n")
        numbers = [
            Field(separator, columns.link_count, Style.SIGNIFICANT, digits=7),
            Field(separator, columns.p_target, Style.SIGNIFICANT, digits=4),
            Field(separator, columns.p_source, Style.SIGNIFICANT, digits=4),
        ]
        return [[source, Field(separator), target, *numbers, Field(line_end)]]


def output_paths(path: StrPath, format: str) -> list[str]:
    """Return the names of the files that a lexicon is saved in."""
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
    **options: Unpack[JobOptions],
) -> Lexicon:
    """Count which words translate which.

    The links are `links`, or those of `aligner`, or else those of one trained on the corpus.
    """
    job = Job.of(corpus, target, aligner, links, options)
    with job.linked() as linked:
        text = linked.as_listed()
        if text.corpus.tokenizer.subwords:
            counts, pieces = _count_words_and_pieces(text)
        else:
            counts, pieces = add_up(text, text.map(_count_outside_placeholders, "counting")), None
        words = [side.spellings for side in text.corpus.words]
        return Lexicon(words, counts, text.execution.pool, pieces)


def _count_outside_placeholders(aligned: LinkedBatch) -> SparseCounts:
    """The tokens of a placeholder count as the empty word, which has no link to itself."""
    sides = zip(aligned.batch.sentences, aligned.words, strict=True)
    sentences = [blank_placeholders(side, words.spellings) for side, words in sides]
    keys, counts = count_links(sentences, aligned.matrices)
    return SparseCounts(keys[keys > 0], counts[keys > 0])


def _count_words_and_pieces(text: LinkedCorpus) -> tuple[WordCounts, Lexicon]:
    """Count words and their subword pieces in one pass, since aligning is the slow part."""
    piece_counter, vocabularies = Counter(), (Vocabulary(), Vocabulary())

    def word_counts() -> Iterator[SparseCounts]:
        for words, pieces, piece_lists in text.map(_count_batch_and_pieces, "counting"):
            source_ids, target_ids = (
                np.concatenate([[0], vocabulary.add(piece_list).values + 1])
                for vocabulary, piece_list in zip(vocabularies, piece_lists, strict=True)
            )
            keys = pair_keys(source_ids[pieces.rows], target_ids[pieces.columns])
            piece_counter.update(keys, pieces.counts)
            yield words

    counts = add_up(text, word_counts())
    piece_counts = WordCounts.from_counter(piece_counter, map(len, vocabularies))
    piece_lists = [vocabulary.words() for vocabulary in vocabularies]
    return counts, Lexicon(piece_lists, piece_counts, text.execution.pool)


def _count_batch_and_pieces(aligned: LinkedBatch) -> tuple[SparseCounts, SparseCounts, list[bytes]]:
    """The pieces' ids are the batch's own, so their word lists come along."""
    pieces = in_pieces(aligned)
    return count_batch(aligned), count_batch(pieces), [side.spellings for side in pieces.words]
