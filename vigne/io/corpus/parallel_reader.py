"""Parallel text on its way in: read once, as a stream or in sections."""

import os
import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import fields
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple, Self, Unpack

from vigne.io.corpus.survey import has_token_lists
from vigne.io.corpus.tokens import Block, Conventions, Tokenizer
from vigne.io.formats._lines import count_lines
from vigne.io.formats.compression import is_pipe
from vigne.io.formats.names import list_shards
from vigne.io.formats.parallel import Layout, Sides, TextChunk
from vigne.io.formats.sections import Section, chunks_of_files, is_worth_cutting, whole_shards
from vigne.io.links.alignment import MAX_TOKENS
from vigne.options import ReadOptions, check_options
from vigne.runtime.errors import Fault, Message, Option, StrPath, VigneError, at_line
from vigne.runtime.workers import Result, Threads

PAIRS_NAME = "the pairs"

Source = StrPath | Iterable[Any]  # a file, or sentences, pairs or rows


class Parses(NamedTuple):
    """Each side's parses, and the lines that they are about."""

    source: StrPath | Iterable[object] | None = None
    target: StrPath | Iterable[object] | None = None
    lines: slice | None = None

    @property
    def by_side(self) -> dict[int, StrPath | Iterable[object]]:
        sides = enumerate([self.source, self.target])
        return {side: parses for side, parses in sides if parses is not None}

    def check(self, tokenizer: Tokenizer) -> None:
        if self.lines is not None and not self.by_side:
            raise VigneError(
                Message("{parsed} is about parses; give {source_parse} or {target_parse}")
            )
        if self.by_side and tokenizer.splits_words:
            option = (
                Option("tokenize", True)
                if tokenizer.tokenize
                else Option("subwords", "sentencepiece")
            )
            raise VigneError(
                Message(
                    "{} would cut the text unlike its parses; "
                    "leave it out, and give the parser's own tokens as the text",
                    option,
                )
            )


class Origin(NamedTuple):
    """Where the pairs from `first` on were read, as far as the next shard."""

    first: int
    names: Sequence[StrPath]
    unit: str = "line"  # as in TextChunk
    above: int = 0

    def number(self, pair: int) -> int:
        """Return a pair's line number, as a message gives it."""
        return self.above + pair - self.first + 1


class ParallelReader:
    """The one reader of parallel text. `pairs`, `skipped` and the notes grow as it is read.

    It is `read` as a stream. Or workers read its sections, and it `absorb`s their Readers in order.
    """

    def __init__(
        self, source: Source, target: Source | None, **reading: Unpack[ReadOptions]
    ) -> None:
        given: dict[str, Any] = dict(reading)
        check_options(reading, ReadOptions)
        self.layout = Layout(**_select_fields(Layout, given))
        hints = reading.get("hints", ())
        self.hints = [hints] if isinstance(hints, str | os.PathLike) else list(hints)
        self.pins, self.pins_are_partial = reading.get("pin"), reading.get("partial_pin", False)
        if self.pins_are_partial and self.pins is None:
            raise VigneError(Message("{partial_pin} is about pinned links; give {pin}"))
        self.parses = Parses(*map(given.get, ("source_parse", "target_parse", "parsed")))
        self.tokenizer = Tokenizer.from_options(reading, bool(self.parses.by_side))
        if has_token_lists(source, target):
            self.tokenizer = self.tokenizer.mark_tokenised()
        self.parses.check(self.tokenizer)
        self.temp_dir = reading.get("temp_dir")
        self.pairs = 0
        self.skipped: set[int] = set()
        self._odd_space: tuple[int, int] | None = None  # line and side
        self._origins: list[Origin] = []
        self._noted: set[str] = set()  # the notes of sections, without their files' names
        self._sides: list[list[str]] | None = None  # the shards' columns and languages
        self.files = [path for path in (source, target) if isinstance(path, str | os.PathLike)]
        self.names: list[StrPath] = (self.files * 2)[:2] or [PAIRS_NAME] * 2
        self.is_live = any(map(is_pipe, self.files))  # whether its writer may wait for answers
        self.shards = list_shards(self.files, self.layout.notes)
        self.is_sharded = self.shards != [self.files]
        self._chunks = self._choose_chunking(source, target)

    @property
    def inputs(self) -> list[StrPath]:
        """Every file that it reads, which no output may replace."""
        others = *self.hints, self.pins, *self.parses.by_side.values()
        files = list(chain(*self.shards)) if self.is_sharded else self.files
        return files + [path for path in others if isinstance(path, str | os.PathLike)]

    @property
    def conventions(self) -> Conventions:
        return Conventions(
            **_select_fields(Conventions, vars(self.tokenizer)), languages=self.layout.languages
        )

    def _choose_chunking(
        self, source: Source, target: Source | None
    ) -> Callable[[], Iterator[TextChunk]]:
        """Return the function that starts to read the chunks."""
        if source is target and isinstance(source, Iterator):
            raise VigneError(
                "both sides are one iterator, so its lines would be paired with each other; "
                "give one for each side, or give it once if it has pairs"
            )
        layout = self.layout
        is_table = layout.input_format or layout.header or layout.names_columns
        if target is not None and (is_table or (layout.columns and not self.files)):
            problem = "{input_format}, {header} and named {columns} are for both sides in one"
            raise VigneError(Message(problem + "; give one table, or leave them out", header=True))
        if target is None and layout.columns and layout.columns[0] == layout.columns[1]:
            raise VigneError(Message("{columns} names one column twice; give one for each side"))
        if not self.files:
            if not isinstance(source, Iterable) or not isinstance(target, Iterable | None):
                raise VigneError("that is not a corpus; give files, two lists, or a list of pairs")
            from vigne.io.formats.objects import read_object_chunks

            return partial(read_object_chunks, source, target, layout)
        read = partial(chunks_of_files, self.files, layout)
        if target is None:
            return read
        if len(self.files) == 1 or self.files == ["-", "-"]:
            raise VigneError("each side needs a file of its own; or give both sides in one file")
        if not self.is_sharded and all(map(_is_sentence, self.files)):
            raise VigneError(
                f"{source}: cannot be read (No such file); give files or lists of sentences, "
                "or align a single pair with Aligner.align_pair"
            )
        return read

    def map_sides(self, job: Callable[[bytes, bytes], Result], pool: Threads) -> Iterator[Result]:
        """Yield job(source lines, target lines) for each chunk. The job runs on the pool."""
        for reader, chunks in self._streams(pool):
            yield from reader.map_sides(chunks, job, pool, self.is_live)

    def read(self, job: Callable[[list[Block]], Result], pool: Threads) -> Iterator[Result]:
        """Yield job(blocks) for each chunk, where the blocks are the tokens of its two sides."""
        for reader, chunks in self._streams(pool):
            yield from reader.read(chunks, self.tokenizer, job, pool, self.is_live)

    def read_lines(self) -> Iterator[tuple[int, bytes]]:
        """Yield a side and some of its lines at a time."""
        for texts in self.map_sides(lambda *texts: texts, Threads(1)):
            yield from enumerate(texts)

    @property
    def has_sections(self) -> bool:
        """Whether workers can read it."""
        files = self.shards[0]
        return self.is_sharded or (bool(files) and is_worth_cutting(files, self.layout))

    def unread(self) -> Self:
        """Return a copy that has read nothing, for reading the stored lines again."""
        unread = copy(self)
        unread.pairs, unread.skipped = 0, set()
        unread._chunks = lambda: iter(())  # noqa: SLF001
        return unread

    def absorb(self, reader: "Reader", opens: Sequence[StrPath] = ()) -> None:
        """Take over what the next section's reader has met. It may be the first of a shard."""
        first = self.pairs
        if opens:
            self._origins.append(Origin(first, [*opens] * 2, reader.unit, reader.above))
        if reader.first_doubt:
            reader.layout.notes.append(self._locate(reader.first_doubt).args[0])
        if fault := reader.first_skipped:
            reader.layout.skip(fault.line, self._locate(fault))
        if reader.layout is not self.layout:
            self._absorb_layout(reader.layout)
            if opens and reader.pairs > len(reader.layout.skipped):
                self._check_sides(opens[0], reader.layout)
        if reader.fault:
            raise self._locate(reader.fault)
        self.skipped.update(first + pair for pair in reader.too_long)
        if reader.odd_space and not self._odd_space:
            self._odd_space = first + reader.odd_space[0], reader.odd_space[1]
        self.pairs += reader.pairs

    def finish(self) -> None:
        """Check what only the whole text can show, after its last section."""
        self.layout.check_some_are_good(self.pairs)
        if self.layout.pair_ids:
            self.layout.pair_ids.check_translated()

    def find_origin(self, pair: int) -> Origin:
        index = bisect_right(self._origins, pair, key=lambda origin: origin.first)
        return self._origins[index - 1] if index else Origin(0, self.names)

    def _find_place(self, pair: int) -> Origin:
        """Return an origin that numbers just this pair. In a memory, it gives the pair's line."""
        if not self.layout.pair_ids:
            return self.find_origin(pair)
        file, line, _ = self.layout.pair_ids[pair]
        return Origin(pair, [file] * 2, above=line - 1)

    def notes(self) -> list[str]:
        """Return the warnings about the text that has been read so far."""
        notes = list(self.layout.all_notes())
        if self._odd_space:
            pair, side = self._odd_space
            origin = self._find_place(pair)
            notes.append(
                Message(
                    "{}, {} {}: a Unicode space stays inside "
                    "its word, here and later; {unicode_spaces} splits there",
                    origin.names[side],
                    origin.unit,
                    origin.number(pair),
                    unicode_spaces=True,
                )
            )
        if self.skipped:
            origin = self._find_place(pair := min(self.skipped))
            shard = f" of {origin.names[0]}" if self.is_sharded else ""
            notes.append(
                f"pairs skipped for having over {MAX_TOKENS:,} tokens on a side: "
                f"{len(self.skipped):,}, the first in {origin.unit} {origin.number(pair)}{shard}"
            )
        return notes

    def _streams(self, pool: Threads) -> Iterator[tuple["Reader", Iterator[TextChunk]]]:
        """Yield each shard as one section, and absorb it once the caller has read it."""
        options = self.layout.unread()  # without the languages that the first shard will show
        if self.is_sharded:
            sections = whole_shards(self.shards, options)
        else:
            sections = [Section(lambda layout: self._chunks(), self.names)]
        for section in sections:
            reader = Reader(options.unread() if self.is_sharded else self.layout)
            reader.layout.reads_ahead = pool.count > 1
            yield reader, section.chunks(reader.layout)
            self.absorb(reader, section.opens)
        self.finish()

    def _locate(self, fault: Fault) -> VigneError:
        """Return the error for a Fault of the section that follows the pairs read so far."""
        origin = self._find_place(pair := self.pairs + fault.line)
        line = origin.number(pair) - 1
        return at_line(origin.names[fault.side], line, fault.problem, origin.unit)

    def _absorb_layout(self, section: Layout) -> None:
        layout, first, names = self.layout, self.pairs, self._origins[-1].names
        for note in section.notes:  # a thousand shards are not worth a thousand notes
            kind = re.sub(r"\d+", "", note.replace(str(names[0]), "").replace(str(names[1]), ""))
            if kind not in self._noted:
                layout.notes.append(note)
            self._noted.add(kind)
        if section.pair_ids:
            layout.memory.extend(section.pair_ids)
        if section.first_skipped:
            layout.skip(first + section.first_skipped[0], section.first_skipped[1])
            layout.skipped.update(first + pair for pair in section.skipped)

    def _check_sides(self, shard: StrPath, section: Layout) -> None:
        """Raise if a shard has other sides than those before it, as each names its own."""
        from vigne.io.formats.language_codes import primary_language

        sides = [list(section.chosen), list(map(primary_language, section.languages or ()))]
        self._sides = self._sides or sides
        self.layout.languages = self.layout.languages or section.languages
        for both in zip(sides, self._sides, strict=True):
            if both[0] != both[1]:
                here, before = (" and ".join(map(repr, names)) or "unnamed" for names in both)
                remedy = "give each shard the same header, or name the {columns} or the {languages}"
                if section.pair_ids:
                    remedy = "choose one pair with {languages}"
                problem = "{}: its sides are {}, but {} in the shards before it; " + remedy
                raise VigneError(Message(problem, shard, here, before))


def _select_fields(kind: Any, given: dict[str, Any]) -> dict[str, Any]:
    return {field.name: given[field.name] for field in fields(kind) if field.name in given}


def _is_sentence(given: StrPath) -> bool:
    """Tell whether what stands for a file is more likely the text itself."""
    if not isinstance(given, str) or given == "-" or os.path.lexists(given):
        return False
    return " " in given or ("/" not in given and not Path(given).suffix[1:].isalnum())


class Reader:
    """Reads a section, which may be a whole stream, and counts its pairs from 0.

    It stops at a `fault`. Whoever knows where the section starts must report that, and likewise
    `first_skipped` and `first_doubt`. A Reader is small, so a worker can send it back.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.pairs = 0
        self.too_long: set[int] = set()  # pairs that were skipped for their many tokens
        self.odd_space: tuple[int, int] | None = None  # the first pair and side that have one
        self.unit, self.above = "line", 0  # as in TextChunk
        self.fault: Fault | None = None
        self.first_skipped: Fault | None = None
        self.first_doubt: Fault | None = None

    def map_sides(
        self,
        chunks: Iterator[TextChunk],
        job: Callable[[bytes, bytes], Result],
        pool: Threads | None = None,
        is_live: bool = False,
    ) -> Iterator[Result]:
        """Yield job(source lines, target lines) for each chunk. The job may raise a Fault."""

        def work(chunk: TextChunk) -> tuple[Sides, int, Result]:
            self.unit, self.above = chunk.unit, chunk.above
            sides = chunk.unwrap(*chunk.texts).blank_bad_rows(self.layout)
            return sides, count_lines(sides.texts[0]), job(*sides.texts)

        try:
            results = pool.map(work, chunks, is_live) if pool else map(work, chunks)
            for sides, pairs, result in results:
                self.layout.skipped.update((self.pairs + sides.bad_rows).tolist())
                self.first_skipped = self.first_skipped or self._in_section(sides.first_fault())
                self.first_doubt = self.first_doubt or self._in_section(sides.doubt)
                yield result
                self.pairs += pairs
        except Fault as fault:
            self.fault = self._in_section(fault)

    def read(
        self,
        chunks: Iterator[TextChunk],
        tokenizer: Tokenizer,
        job: Callable[[list[Block]], Result],
        pool: Threads | None = None,
        is_live: bool = False,
    ) -> Iterator[Result]:
        """Yield job(blocks) for each chunk, where the blocks are the tokens of its two sides."""

        def tokenize(*texts: bytes) -> tuple[Sequence[Block], Result]:
            blocks = [tokenizer.block(side, text) for side, text in enumerate(texts)]
            return blocks, job(blocks)

        for blocks, result in self.map_sides(chunks, tokenize, pool, is_live):
            for block in blocks:
                self.too_long.update(self.pairs + line for line in block.skipped)
                if block.odd_space is not None:
                    place = self.pairs + block.odd_space, block.side
                    self.odd_space = min(place, self.odd_space or place)
            yield result

    def _in_section(self, fault: Fault | None) -> Fault | None:
        """Count a Fault of the present chunk from the start of the section."""
        return fault and Fault(self.pairs + fault.line, fault.problem, fault.side)
