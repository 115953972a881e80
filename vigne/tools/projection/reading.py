"""Annotated sentences and their translations as a corpus. The annotations wait on disk."""

import json
import os
import pickle
import re
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import Any, Unpack

from vigne.io.corpus.text import Reading, Text
from vigne.io.formats.lines import by_side, decode, read_blocks
from vigne.io.formats.names import suffix_among
from vigne.io.formats.parallel import BOTH, PAIRS_PER_CHUNK, TextChunk
from vigne.runtime.errors import Fault, StrPath, VigneError, at_line
from vigne.runtime.messages import Message, Option
from vigne.runtime.rows import writing_in
from vigne.tools.projection import objects
from vigne.tools.projection.annotated import Markup, Projection, Sentence, Settings
from vigne.tools.projection.cutting import FineTokenizer
from vigne.tools.projection.inline.bilingual import Bilingual
from vigne.tools.projection.inline.scanner import MARKUP
from vigne.tools.projection.inline.segments import NotXml
from vigne.tools.projection.inline.tags import Tags
from vigne.tools.projection.labels.columns import as_line, joined
from vigne.tools.projection.labels.conll import Conll
from vigne.tools.projection.labels.token_records import TokenRecords, label_keys
from vigne.tools.projection.offsets import UNITS
from vigne.tools.projection.spans import Spans, spans_key

FORMATS: dict[str, type[Markup]] = {
    "conll": Conll,
    "spans": Spans,
    "tags": Tags,
    "tokens": TokenRecords,
}
SUFFIXES = {"conll": "conllu?|bio|iob2?", "spans": "jsonl|ndjson", "tags": "x?html?|xml"}
BILINGUAL_NAME = re.compile(r"\.(xlf|\w*xliff|tmx)(\.\w{2,3})?$", re.IGNORECASE)
CONLL_LINE = re.compile(
    r"#.*|[^\t<]+(\t[^\t]*)+"
    r"|\S+([ \t]\S+){0,3}[ \t](O|[BIMESLU]([-_]\S+)?|\S+[-_][BIMES]|\(\w\S*[*)]|\*\)*)\s*"
)
LINES_TO_GUESS_BY = 200
NOT_FOR_ANNOTATIONS = ("subwords", "columns", "input_format", "header", "skip_bad")

Pair = tuple[Sentence, str]


class AnnotatedText(Text):
    """Once it has been read, `again` gives its sentences and their translations.

    If `may_split`, even tokenised text is aligned with its punctuation split off. If it then
    `keeps_words`, spans must still end between the user's words.
    """

    markup: Markup

    def __init__(
        self,
        source: StrPath | Iterable[Any],
        target: StrPath | Iterable[Any] | None,
        format: str | None,
        settings: Settings,
        may_split: bool,
        **reading: Unpack[Reading],
    ) -> None:
        for name in filter(reading.get, NOT_FOR_ANNOTATIONS):
            problem = "{} does not go with annotated text; leave it out"
            raise VigneError(Message(problem, Option(name)))
        super().__init__((), None, **reading)
        self.files = [path for path in (source, target) if isinstance(path, str | os.PathLike)]
        self._documents: tuple[deque[Any], deque[Any]] = deque(), deque()  # spaCy's, by side
        self._has_others = False
        if target is None:
            pairs = self._of_one_file(source, format, settings, reading)
        else:
            pairs = self._of_two(source, target, format, settings, reading)
        _check(settings, self.markup)
        self.keeps_words = not (self.tokenizer.tokenize or self.markup.is_raw)
        self.tokenizer = replace(self.tokenizer, tokenize=not self.keeps_words, offsets=True)
        if self.markup.is_raw or (may_split and self.keeps_words):
            self.tokenizer = FineTokenizer.of(self.tokenizer)
        self._chunks = lambda paired: self._stashing(pairs)
        self._temp_dir = self.temp_dir or tempfile.gettempdir()
        with writing_in(self._temp_dir):
            self._stash = tempfile.TemporaryFile(dir=self.temp_dir)  # noqa: SIM115

    def close(self) -> None:
        with suppress(OSError):  # a full disk has been reported
            self._stash.close()

    def again(self) -> Iterator[Pair]:
        self._stash.seek(0)
        while self._stash.peek(1):
            yield from pickle.load(self._stash)

    def as_given(self, projection: Projection) -> Projection:
        """The next projection, with a spaCy document as its value if the source has those."""
        sources, targets = self._documents
        if not sources:
            return projection
        target = targets.popleft() if targets else projection.value["text"]  # from a file
        return objects.as_document(sources.popleft(), target, projection)

    def _of_one_file(
        self, source: object, format: str | None, settings: Settings, reading: Reading
    ) -> Iterator[Pair]:
        missing = VigneError("the translation is missing; give it too, or give XLIFF or TMX")
        if not isinstance(source, str | os.PathLike) or format is not None:
            raise missing
        self.names = [source, source]
        try:
            self.markup = Bilingual(
                source, settings, reading.get("encoding"), reading.get("languages")
            )
        except NotXml:
            raise missing from None
        return self.markup.pairs()

    def _of_two(
        self, source: Any, target: Any, format: str | None, settings: Settings, reading: Reading
    ) -> Iterator[Pair]:
        if reading.get("languages"):
            raise VigneError(Message("{languages} is for a TMX file alone; leave it out"))
        if format is not None and format not in FORMATS:
            raise VigneError(f"there is no format {format!r}; choose from {', '.join(FORMATS)}")
        self.names = [
            given if isinstance(given, str | os.PathLike) else name
            for given, name in [(source, "the source"), (target, "the target")]
        ]
        encodings = by_side(reading.get("encoding"))
        lines = _lines(self.names[0], source, encodings[0], self._source_lines)
        start = list(islice(lines, LINES_TO_GUESS_BY))
        self.markup = FORMATS[format or _guess(self.names[0], start)](self.names[0], settings)
        if isinstance(self.markup, TokenRecords):
            self.markup.names = objects.label_names(source)
        targets = _lines(self.names[1], target, encodings[1], self._target_lines)
        return self._paired(self.markup.read(chain(start, lines)), targets)

    def _source_lines(self, item: Any) -> list[str]:
        if objects.is_document(item) or self._documents[0]:
            if not objects.is_document(item) or self._has_others:
                raise TypeError
            self._documents[0].append(item)
        self._has_others = not self._documents[0]
        return objects.source_lines(item)

    def _target_lines(self, item: Any) -> list[str]:
        if self._documents[0]:
            self._documents[1].append(item)
            return objects.target_lines(item, joined)
        return objects.target_lines(item, " ".join if self.markup.is_raw else as_line)

    def _paired(self, sentences: Iterator[Sentence], targets: Iterator[str]) -> Iterator[Pair]:
        """Blank lines at the end of the longer file do not count."""
        remedy = "give a line of translation for each sentence"
        for index, (sentence, target) in enumerate(zip_longest(sentences, targets)):
            if sentence is not None and target is not None:
                yield self.markup.beside(sentence, target), target
            elif sentence is None and target.strip():
                problem = f"{self.names[0]} has only {index:,} sentences; {remedy}"
                raise at_line(self.names[1], index, problem)
            elif sentence is not None and not sentence.is_blank:
                problem = f"sentence {index + 1:,} has no line in {self.names[1]}; {remedy}"
                raise at_line(self.names[0], sentence.line, problem)

    def _stashing(self, pairs: Iterator[Pair]) -> Iterator[TextChunk]:
        while some := list(islice(pairs, PAIRS_PER_CHUNK)):
            with writing_in(self._temp_dir):
                pickle.dump(some, self._stash)
                self._stash.flush()
            sides = zip(*((sentence.text, target) for sentence, target in some), strict=True)
            yield TextChunk(BOTH, list(map(_as_block, sides)), unit=self.markup.unit)


def _as_block(texts: Iterable[str]) -> bytes:
    """A line each, with every character where it was."""
    lines = (text.replace("\n", " ").replace("\r", " ") + "\n" for text in texts)
    return "".join(lines).encode(errors="replace")


def _check(settings: Settings, markup: Markup) -> None:
    if settings.offset_unit not in (None, *UNITS):
        raise VigneError(f"no unit {settings.offset_unit!r}; choose from {', '.join(UNITS)}")
    is_used = {
        "confidence": not isinstance(markup, Bilingual),  # whose schemas have no place for it
        "offset_unit": isinstance(markup, Spans),
        "label_names": isinstance(markup, TokenRecords),
    }
    for name in (name for name, value in settings._asdict().items() if value and not is_used[name]):
        raise VigneError(Message("{} has no effect on this format; leave it out", Option(name)))


def _guess(name: StrPath, start: list[str]) -> str:
    lines = [line for line in start if line.strip()]
    if BILINGUAL_NAME.search(Path(name).name) and re.search("<(xliff|tmx)", "".join(lines)):
        raise VigneError(f"{name} has its own translations; give it alone")
    with suppress(ValueError, RecursionError):
        first = json.loads(lines[0]) if lines else None
        if (
            isinstance(first, dict)
            and label_keys(first)
            and not ("text" in first and spans_key(first))
        ):
            return "tokens"
    for format, suffixes in SUFFIXES.items():
        if suffix_among(Path(name).name, suffixes):
            return format
    if lines and re.match(r'\s*\{\s*"', lines[0]):
        return "spans"
    if all(map(CONLL_LINE.fullmatch, lines)):
        return "conll" if lines else "tags"
    if any(map(MARKUP.search, lines)):
        return "tags"
    raise VigneError(
        Message("{}: its format is not clear; pass {format} conll, spans, tags or tokens", name)
    )


def _lines(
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
