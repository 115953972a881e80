"""A glossary: the terms of a text with their translations, for a terminologist to start from.

1. Align the text, and keep the link probabilities.                 stored_matrices.py
2. Fold case, and tell function words from content words.           term_vocabulary.py
3. Extract the best phrase pair for each occurrence of a term.      _terms.pyx
4. Group those by term, merge inflections and drop the doubtful.    _glossary.pyx
5. Sort the terms by their use, and fetch an example of each row.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from html import escape
from itertools import chain
from typing import NamedTuple, Unpack

import numpy as np
from numpy.typing import NDArray

from vigne.aligner import Aligner
from vigne.io.corpus.parallel_reader import Source
from vigne.io.corpus.store import Batch
from vigne.io.corpus.stored import Pairs
from vigne.io.formats.links import Links
from vigne.io.formats.output import write_text
from vigne.io.links.probabilities import LinkProbabilities
from vigne.options import JobOptions
from vigne.pipeline import Job, LinkedCorpus
from vigne.runtime.caching import once
from vigne.runtime.errors import Message, StrPath, warn
from vigne.runtime.ragged import RaggedArray
from vigne.runtime.workers import Threads
from vigne.tools.extract._glossary import TermChooser
from vigne.tools.extract._tables import Style
from vigne.tools.extract._term_tokens import spell_sentences
from vigne.tools.extract._terms import TermExtractor
from vigne.tools.extract.function_words import compute_features, estimate_chances, need_complement
from vigne.tools.extract.spill import regroup
from vigne.tools.extract.stored_matrices import store_matrices
from vigne.tools.extract.tables import Field, Strings, choose_format, format_table
from vigne.tools.extract.term_vocabulary import TermVocabulary, find_partners
from vigne.tools.extract.word_counts import WordCounts

# The struct Row of _glossary.pyx.
ROW = np.dtype(
    [
        ("usefulness", np.float64),
        ("count", np.float64),
        ("share", np.float64),
        ("line", np.int64),
        ("rank", np.int32),
        ("translations", np.int32),
    ]
)

# TBX as in ISO 30042:2008, whose elements translation tools import most widely.
TBX_START = """<?xml version="1.0" encoding="UTF-8"?>
<martif type="TBX" xml:lang="en">
<martifHeader>
  <fileDesc><sourceDesc><p>Terms that vigne extracted from translations</p></sourceDesc></fileDesc>
</martifHeader>
<text><body>
"""
TBX_END = "</body></text>\n</martif>\n"
UNKNOWN_LANGUAGES = ("und-x-source", "und-x-target")


class GlossaryEntry(NamedTuple):
    """A term and one of its translations."""

    source: str
    target: str
    count: int  # type: ignore[assignment]  # of the term's occurrences with this translation
    share: float  # of all its occurrences, among them those in which no translation was found
    inconsistent: bool  # whether the term has other translations
    source_example: str
    target_example: str
    location: str  # of the example: its file, line and id, or else the number of its pair


class _TextColumn(NamedTuple):
    """Row n has the string with the id ids[n]."""

    strings: Strings
    ids: NDArray[np.int32]

    def field(self, prefix: str, style: Style, is_shown: NDArray[np.bool_] | None = None) -> Field:
        return Field(prefix, self.ids, style, self.strings, is_shown=is_shown)


class Glossary:
    """The terms of a text, with the most useful first.

    Iterating yields a GlossaryEntry for each translation of each term, the commonest first.
    `glossary[term]` lists the entries of a source term, whatever its case.
    """

    def __init__(
        self,
        _rows: NDArray[np.void],
        _texts: Sequence[_TextColumn],
        _languages: Sequence[str] | None,
        _pool: Threads,
    ) -> None:
        self._rows, self._texts, self._languages, self._pool = _rows, _texts, _languages, _pool

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"<Glossary of {len(self):,} entries>"

    def __iter__(self) -> Iterator[GlossaryEntry]:
        return map(self._read, range(len(self)))

    def __contains__(self, item: object) -> bool:
        """Tell whether the glossary has a source term, or a whole entry."""
        if isinstance(item, str):
            return item.casefold() in self._first_rows
        return any(item == entry for entry in self)

    def __getitem__(self, term: str) -> list[GlossaryEntry]:
        first = self._first_rows[term.casefold()]
        return list(map(self._read, range(first, first + self._rows["translations"][first])))

    def save(self, path: StrPath, *, format: str | None = None) -> None:
        """Write the glossary as "tsv", "csv" or "tbx". By default the file's name decides."""
        format = choose_format(path, format, terms=True)
        start, end = "", ""
        if format == "tbx":
            start, fields, end = TBX_START, self._lay_out_tbx(), TBX_END
        elif format == "csv":
            start = f"\N{BYTE ORDER MARK}{','.join(GlossaryEntry._fields)}\r\n"
            fields = self._lay_out_table(Style.CSV, ",", "\r\n")
        else:
            fields = self._lay_out_table(Style.TSV, "\t", "\n")
        rows = format_table(fields, len(self), self._pool)
        write_text(path, chain([start.encode()], rows, [end.encode()]), self._pool)

    @once
    def _first_rows(self) -> dict[str, int]:
        strings, ids = self._texts[0]
        rows = np.flatnonzero(self._rows["rank"] == 0).tolist()
        return {strings[ids[row]].casefold(): row for row in rows}

    def _read(self, index: int) -> GlossaryEntry:
        source, target, *example = (strings[ids[index]] for strings, ids in self._texts)
        count, share, translations = self._rows[["count", "share", "translations"]][index].item()
        return GlossaryEntry(source, target, int(count), share, translations > 1, *example)

    def _lay_out_table(self, style: Style, separator: str, line_end: str) -> list[Field]:
        source, target, *example = self._texts
        return [
            source.field("", style),
            target.field(separator, style),
            Field(separator, self._rows["count"].copy(), Style.SIGNIFICANT),
            Field(separator, self._rows["share"].copy(), Style.FIXED, digits=2),
            Field(separator),
            Field("inconsistent", is_shown=self._rows["translations"] > 1),
            *(column.field(separator, style) for column in example),
            Field(line_end),
        ]

    def _lay_out_tbx(self) -> list[Field]:
        """A term's first row opens its entry, each row adds a translation, the last closes it."""
        if not self._languages:
            note = "the glossary's languages are marked as unknown; name them with {languages}"
            warn([Message(note)])
        languages = [escape(tag.replace("_", "-")) for tag in self._languages or UNKNOWN_LANGUAGES]
        source, target, source_example, target_example, location = self._texts
        rank, translations = self._rows["rank"], self._rows["translations"]
        is_first, is_last = rank == 0, rank == translations - 1
        context = '</term>\n      <descripGrp><descrip type="context">'
        return [
            Field("<termEntry>\n", is_shown=is_first),
            Field("  <note>inconsistent</note>\n", is_shown=is_first & ~is_last),
            Field(f'  <langSet xml:lang="{languages[0]}">\n', is_shown=is_first),
            source.field("    <tig>\n      <term>", Style.XML, is_first),
            source_example.field(context, Style.XML, is_first),
            Field("</descrip></descripGrp>\n    </tig>\n  </langSet>\n", is_shown=is_first),
            Field(f'  <langSet xml:lang="{languages[1]}">\n', is_shown=is_first),
            target.field("    <tig>\n      <term>", Style.XML),
            target_example.field(context, Style.XML),
            location.field('</descrip><admin type="source">', Style.XML),
            Field("</admin></descripGrp>\n"),
            Field("      <note>count: ", self._rows["count"].copy(), Style.SIGNIFICANT),
            Field("</note>\n    </tig>\n"),
            Field("  </langSet>\n</termEntry>\n", is_shown=is_last),
        ]


def glossary(
    corpus: Pairs,
    target: Source | None = None,
    *,
    aligner: Aligner | None = None,
    links: Links | None = None,
    **options: Unpack[JobOptions],
) -> Glossary:
    """Find the terms of one to four words that occur more than once, and their translations.

    The links are `links`, or those of `aligner`, or else those of one trained on the corpus.
    """
    job = Job.of(corpus, target, aligner, links, options)
    with job.linked() as text, store_matrices(text) as matrices:
        vocabularies = _study_words(text, matrices.word_counts)
        partners = find_partners(vocabularies[0], vocabularies[1], matrices.word_counts)
        records = matrices.map(partial(_extract_terms, vocabularies, partners), "extracting")
        choose = partial(_choose_terms, vocabularies)
        parts = [(np.zeros(0, ROW), b"", b""), *regroup(text, records, choose, "choosing")]
        row_parts, *term_parts = zip(*parts, strict=True)
        rows = np.concatenate(row_parts)
        order = np.argsort(-rows["usefulness"], kind="stable").astype(np.int32)
        terms = [_TextColumn(Strings(b"".join(side)), order) for side in term_parts]
        examples = _fetch_examples(text, rows["line"][order])
        languages = text.corpus.conventions.languages
        return Glossary(rows[order], [*terms, *examples], languages, text.execution.pool)


def _study_words(text: LinkedCorpus, counts: WordCounts) -> list[TermVocabulary]:
    vocabularies = list(map(TermVocabulary, text.corpus.words, text.corpus.frequencies))
    usages = list(
        text.execution.pool.map(lambda side: vocabularies[side].study(text, side), (0, 1))
    )
    for side, features in enumerate(compute_features(usages, counts)):
        chances = vocabularies[side].function_chances = estimate_chances(usages[side], features)
        vocabularies[side].needs_complement = need_complement(features, chances)
    return vocabularies


def _extract_terms(
    vocabularies: Sequence[TermVocabulary],
    partners: NDArray[np.int32],
    lines: range,
    batch: Batch,
    matrices: LinkProbabilities,
) -> RaggedArray:
    extractor = TermExtractor(matrices, [side.alphabet for side in vocabularies])
    return extractor.extract(batch, vocabularies, partners, lines.start)


def _choose_terms(
    vocabularies: Sequence[TermVocabulary], cells: NDArray[np.int32]
) -> tuple[NDArray[np.void], bytes, bytes]:
    return TermChooser(vocabularies).choose(cells, ROW)


def _fetch_examples(text: LinkedCorpus, row_lines: NDArray[np.int64]) -> list[_TextColumn]:
    """Return the columns with the source, the target and the location of each row's line."""
    corpus, store = text.corpus, replace(text.corpus.store, texts=[])
    lines, ids = np.unique(row_lines, return_inverse=True)
    words = [Strings(side.spellings) for side in corpus.words]

    def spell_chunk(chunk: range) -> list[bytes]:
        first, end = np.searchsorted(lines, [chunk.start, chunk.stop])
        batch, wanted = store.read(chunk), lines[first:end] - chunk.start
        return [spell_sentences(batch, side, words[side], wanted) for side in (0, 1)]

    chunks = list(text.execution.pool.map(spell_chunk, corpus.chunks))
    texts = [b"".join(chunk[side] for chunk in chunks) for side in (0, 1)]
    if corpus.pair_ids:
        labels = (str(corpus.pair_ids[line]).replace("\n", " ") for line in lines.tolist())
        texts.append("\n".join([*labels, ""]).encode(errors="replace"))
    else:
        numbers = [Field("pair ", lines + 1.0, Style.SIGNIFICANT), Field("\n")]
        texts.append(b"".join(format_table(numbers, len(lines), text.execution.pool)))
    return [_TextColumn(Strings(column), ids.astype(np.int32)) for column in texts]
