"""Annotated sentences and their translations as a corpus. The annotations wait on disk."""

import os
import pickle
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import chain, islice, zip_longest
from typing import Any, Unpack

import numpy as np

from vigne.io.corpus.parallel_reader import ParallelReader
from vigne.io.formats.lines import by_side, decode, read_blocks
from vigne.io.formats.parallel import BOTH, TextChunk
from vigne.options import ReadOptions
from vigne.runtime.errors import Fault, Message, Option, StrPath, VigneError, at_line
from vigne.runtime.ragged import writing_in
from vigne.tools.projection import objects
from vigne.tools.projection.annotated import (
    Markup,
    Pair,
    Part,
    Projection,
    Sentence,
    Settings,
    in_parts,
)
from vigne.tools.projection.cutting import FineTokenizer
from vigne.tools.projection.formats import FORMATS, LINES_TO_GUESS_BY, guess_format
from vigne.tools.projection.inline.bilingual import Bilingual, open_bilingual
from vigne.tools.projection.labels.columns import join_reversibly, join_words
from vigne.tools.projection.labels.conll import Conll
from vigne.tools.projection.labels.token_records import TokenRecords
from vigne.tools.projection.offsets import UNITS
from vigne.tools.projection.scoring.arrays import Flags
from vigne.tools.projection.spans import Spans

NOT_FOR_ANNOTATIONS = ("subwords", "columns", "input_format", "header", "skip_bad")


class AnnotatedText(ParallelReader):
    """Once it has been read as a corpus, `read_again` gives its sentences and translations.

    Text with labels on its tokens is cut finely only if it `may_cut_finely`. The corpus has the
    sentences' `omissions` only if it `has_given_links`. If it `skips_finished` pairs, those are in
    the corpus but are not read again.
    """

    markup: Markup

    def __init__(
        self,
        source: StrPath | Iterable[Any],
        target: StrPath | Iterable[Any] | None,
        format: str | None,
        settings: Settings,
        may_cut_finely: bool,
        has_given_links: bool,
        skips_finished: bool,
        **reading: Unpack[ReadOptions],
    ) -> None:
        for name in filter(reading.get, NOT_FOR_ANNOTATIONS):
            problem = "{} does not go with annotated text; leave it out"
            raise VigneError(Message(problem, Option(name)))
        super().__init__((), None, **reading)
        self.files = [path for path in (source, target) if isinstance(path, str | os.PathLike)]
        self._documents: tuple[deque[Any], deque[Any]] = deque(), deque()  # spaCy's, by side
        self._has_other_items = self._has_token_lists = False
        self.has_given_links, self._skips_finished = has_given_links, skips_finished
        self._is_stashed = [np.zeros(0, bool)]  # by part and row
        if target is None:
            parts = self._read_one_file(source, format, settings, reading)
        else:
            parts = in_parts(self._read_two_sides(source, target, format, settings, reading))
        _check_settings(settings, self.markup)
        self.tokenizer = self._fine_tokenizer(may_cut_finely)
        self._chunks = lambda: self._stash_and_chunk(parts)
        self._temp_dir = self.temp_dir or tempfile.gettempdir()
        with writing_in(self._temp_dir):
            self._stash = tempfile.TemporaryFile(dir=self.temp_dir)  # noqa: SIM115

    def close(self) -> None:
        self.markup.close()
        with suppress(OSError):  # a full disk has been reported
            self._stash.close()

    @property
    def is_read_again(self) -> Flags:
        """By pair of the corpus, whether `read_again` yields it."""
        return np.concatenate(self._is_stashed)

    def read_again(self) -> Iterator[Pair]:
        """Yield each sentence with its translation."""
        self._stash.seek(0)
        while self._stash.peek(1):
            yield from pickle.load(self._stash)

    def as_given(self, projection: Projection) -> Projection:
        """Give the next projection a spaCy document as its value, if the source has those."""
        sources, targets = self._documents
        if not sources:
            return projection
        target = targets.popleft() if targets else projection.value["text"]  # from a file
        return objects.as_document(sources.popleft(), target, projection)

    def _fine_tokenizer(self, may_cut_finely: bool) -> FineTokenizer:
        fields: dict[str, Any] = vars(self.tokenizer) | {"offsets": True}
        if not self.markup.labels_tokens:  # then it is split even for a model that was not
            fields["chosen"] = *self.tokenizer.chosen, "tokenize"
            return FineTokenizer(**fields)
        is_target_raw = False if self._has_token_lists else self.tokenizer.is_raw[1]
        fields["is_raw"] = False, is_target_raw if self.tokenizer.tokenize else False
        return FineTokenizer(**fields, labels_tokens=True, cuts_finely=may_cut_finely)

    def _read_one_file(
        self, source: object, format: str | None, settings: Settings, reading: ReadOptions
    ) -> Iterator[Part]:
        memory = None
        if isinstance(source, str | os.PathLike) and format is None:
            memory = open_bilingual(source, settings, reading)
            self.names = [source, source]
        if memory is None:
            raise VigneError("the translation is missing; give it too, or give PO, XLIFF or TMX")
        self.markup, self.files = memory, list(memory.files)
        self.layout.memory = memory.index  # so that notes name a pair's file and line
        return memory.parts(self._skips_finished)

    def _read_two_sides(
        self, source: Any, target: Any, format: str | None, settings: Settings, reading: ReadOptions
    ) -> Iterator[Pair]:
        if reading.get("languages"):
            raise VigneError(
                Message("{languages} is for a PO, XLIFF or TMX file alone; leave it out")
            )
        if format is not None and format not in FORMATS:
            raise VigneError(f"there is no format {format!r}; choose from {', '.join(FORMATS)}")
        self.names = [
            given if isinstance(given, str | os.PathLike) else name
            for given, name in [(source, "the source"), (target, "the target")]
        ]
        encodings = by_side(reading.get("encoding"))
        lines = _read_lines(self.names[0], source, encodings[0], self._source_lines)
        start = list(islice(lines, LINES_TO_GUESS_BY))
        self.markup = FORMATS[format or guess_format(self.names[0], start)](self.names[0], settings)
        if isinstance(self.markup, TokenRecords):
            self.markup.names = objects.label_names(source)
        targets = _read_lines(self.names[1], target, encodings[1], self._target_lines)
        first_target = list(islice(targets, 1))  # which shows whether they are lists of tokens
        return self._pair_up(self.markup.read(chain(start, lines)), chain(first_target, targets))

    def _source_lines(self, item: Any) -> list[str]:
        if objects.is_document(item) or self._documents[0]:
            if not objects.is_document(item) or self._has_other_items:
                raise TypeError
            self._documents[0].append(item)
        self._has_other_items = not self._documents[0]
        return objects.source_lines(item)

    def _target_lines(self, item: Any) -> list[str]:
        self._has_token_lists |= not isinstance(item, str)
        if self._documents[0]:
            self._documents[1].append(item)
            return objects.target_lines(item, join_words)
        return objects.target_lines(
            item, join_reversibly if self.markup.labels_tokens else " ".join
        )

    def _pair_up(self, sentences: Iterator[Sentence], targets: Iterator[str]) -> Iterator[Pair]:
        """Yield the pairs. Blank lines at the end of the longer file do not count."""
        remedy = "give a line of translation for each sentence"
        for index, (sentence, target) in enumerate(zip_longest(sentences, targets)):
            if sentence is not None and target is not None:
                yield self.markup.with_translation(sentence, target), target
            elif sentence is None and target.strip():
                problem = f"{self.names[0]} has only {index:,} sentences; {remedy}"
                raise at_line(self.names[1], index, problem)
            elif sentence is not None and not sentence.is_blank:
                problem = f"sentence {index + 1:,} has no line in {self.names[1]}; {remedy}"
                raise at_line(self.names[0], sentence.line, problem)

    def _stash_and_chunk(self, parts: Iterator[Part]) -> Iterator[TextChunk]:
        for pairs, lines in parts:
            sources, targets = lines or ([b""] * len(pairs), [b""] * len(pairs))
            is_stashed, stashed = np.zeros(len(sources), bool), []
            for row, pair in pairs.items():
                sources[row], targets[row] = _as_line(self._corpus_text(pair[0])), _as_line(pair[1])
                if not (self._skips_finished and self.markup.is_finished(pair[0])):
                    is_stashed[row] = True
                    stashed.append(pair)
            self._is_stashed.append(is_stashed)
            with writing_in(self._temp_dir):
                pickle.dump(stashed, self._stash)
                self._stash.flush()
            texts = [b"\n".join([*side, b""]) for side in (sources, targets)]
            yield TextChunk(BOTH, texts, unit=self.markup.unit)

    def _corpus_text(self, sentence: Sentence) -> str:
        text = sentence.text
        if self.has_given_links:
            for position, spelling in reversed(self.markup.omissions(sentence)):
                text = text[:position] + spelling + text[position:]
        return text


def _as_line(text: str) -> bytes:
    """Return a text as one line, with every character where it was."""
    return text.replace("\n", " ").replace("\r", " ").encode(errors="replace")


def _check_settings(settings: Settings, markup: Markup) -> None:
    if not 0 <= settings.min_confidence <= 1:
        raise VigneError(Message("{min_confidence} is {}; give 0 to 1", settings.min_confidence))
    if settings.offset_unit not in (None, *UNITS):
        raise VigneError(f"no unit {settings.offset_unit!r}; choose from {', '.join(UNITS)}")
    is_used = {
        "confidence": not isinstance(markup, Bilingual),  # whose schemas have no place for it
        "offset_unit": isinstance(markup, Spans),
        "label_names": isinstance(markup, TokenRecords),
        "token_column": isinstance(markup, Conll),
        "min_confidence": True,
    }
    for name in (name for name, value in settings._asdict().items() if value and not is_used[name]):
        raise VigneError(Message("{} has no effect on this format; leave it out", Option(name)))


def _read_lines(
    name: StrPath, given: Any, encoding: str | None, lines_of: Callable[[Any], list[str]]
) -> Iterator[str]:
    if name is given:
        line = 0
        for block in read_blocks(given, encoding):
            try:
                yield from decode(block).split("\n")[:-1]
            except Fault as fault:
                raise fault.at(name, line) from None
            line += block.count(b"\n")
        return
    if not isinstance(given, Iterable) or isinstance(given, Mapping | bytes):
        raise VigneError(f"{name} is a {type(given).__name__}; give a file, or a list of sentences")
    for index, item in enumerate(given):
        try:
            yield from lines_of(item)
        except (TypeError, ValueError):
            problem = "not a sentence; give a string, a dict or a spaCy document, like the others, "
            problem += (
                "or in the source a tuple of strings for each token, and in the target tokens"
            )
            raise at_line(name, index, problem, "item") from None
