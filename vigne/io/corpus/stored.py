"""A parallel corpus as word ids in a temporary folder, so that memory follows the vocabulary."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Self, Unpack

import numpy as np
from numpy.typing import NDArray

from vigne.io.corpus.parallel_reader import Origin, ParallelReader, Source
from vigne.io.corpus.parts import store_ids, store_lines
from vigne.io.corpus.store import LINES_AT_ONCE, Batch, Store
from vigne.io.corpus.survey import Survey, check_unsplit, sample_lines
from vigne.io.corpus.tokens import Tokenizer, Units
from vigne.io.links.token_spans import between_tokens, between_words, word_counts
from vigne.options import ReadOptions, RunOptions, TextOptions, check_options, select_options
from vigne.runtime._text import count_ids
from vigne.runtime.errors import Fault, Message, Option, StrPath, VigneError, unequal_lengths, warn
from vigne.runtime.execution import Advance, Execution
from vigne.runtime.leftovers import make_held
from vigne.runtime.ragged import RaggedArray, RowFile, writing_in
from vigne.runtime.words import WordList

if TYPE_CHECKING:
    from vigne.io.formats.links import Links
    from vigne.io.formats.pins import Pins


REMOVALS = 5  # of the folder, to which abandoned threads add files until it is gone


class StoredCorpus:
    """What a Corpus is inside the package. It reads `text` to its end, and warns of its `notes`.

    store           each pair's ids, hints, pins, token spans and parses
    words           by side, what the ids stand for
    frequencies     by side and id
    conventions     how it was read
    surveys         by side, what kind of text it is
    chunks, cells   the runs of lines that workers take, and the size of all pairs' matrices
    """

    store: Store
    words: list[WordList]
    frequencies: list[NDArray[np.int64]]

    def __init__(self, text: ParallelReader, execution: Execution) -> None:
        self.names, self.inputs, self.tokenizer = text.names, text.inputs, text.tokenizer
        self.notes: list[str] = []
        self.conventions, self.surveys = text.conventions, list[Survey]()
        self.skipped_lines: list[int] = []
        with writing_in(parent := text.temp_dir or tempfile.gettempdir()):
            make = partial(Path.mkdir, mode=0o700)
            self.folder, release = make_held(Path(parent).absolute(), "vigne-", make)
        self._remove = weakref.finalize(self, _remove, self.folder, release, os.getpid())
        self._recut: list[Self] = []
        self._warned: set[str] = set()
        try:
            self._fill(text, execution)
            self.warn_once(self.notes)
        except BaseException:
            self.close()
            raise
        self.pair_ids = text.layout.pair_ids
        skipped = f", {len(self.skipped_lines):,} of them skipped" if self.skipped_lines else ""
        execution.say(f"{len(self):,} pair{'s' * (len(self) != 1)}{skipped}")
        execution.count_pairs(len(self), len(self.skipped_lines), map(np.sum, self.frequencies))

    def __len__(self) -> int:
        return self.store.sides[0].size

    def close(self) -> None:
        self._remove()

    def whole(self) -> Batch:
        return self.store.read(range(len(self)))

    def find_origin(self, pair: int) -> Origin:
        """Return the shard that a pair came from, which can give its line number."""
        return self._text.find_origin(pair)

    def new_path(self, kind: str) -> Path:
        return self.folder / f"{kind}-{os.urandom(6).hex()}"

    def warn_once(self, notes: Iterable[str]) -> None:
        """Warn of the notes that are new, since training and then aligning meet the same doubts."""
        new = [note for note in notes if note not in self._warned]
        self._warned.update(new)
        warn(new)

    def store_links(self, links: "Links", role: str) -> RowFile:
        """Check links between words or character spans, and store them as links between tokens."""
        from vigne.io.formats.links import blocks_with_spans

        return self._store_blocks(blocks_with_spans(links, pad_to=len(self)), links, role)

    def check_words_can_be_linked(self, links_name: StrPath) -> None:
        """Raise if given links that count the words between spaces would join whole clauses."""
        problem = (
            "{}: these links count the words between spaces, which in {} are whole clauses; give "
            "links between characters, as in 0:2-4:9, or pass {tokenize} if those are its words"
        )
        for name, survey in zip(self.names, self.surveys, strict=True):
            if survey.is_unspaced and self.tokenizer.splits_words:
                raise VigneError(Message(problem, links_name, name, tokenize=False))

    def _store_pins(self, pins: "Pins", are_partial: bool) -> list[RowFile]:
        from vigne.io.formats.pins import pin_blocks

        def blocks() -> Iterator[tuple[RaggedArray, RaggedArray | None]]:
            for rows, span_ends, is_given in pin_blocks(pins, pad_to=len(self)):
                is_whole = is_given & (not are_partial)
                offsets = np.cumsum(np.concatenate([[0], is_whole]), dtype=np.int64)
                whole.append(RaggedArray(offsets, np.ones(offsets[-1], np.int32)))
                yield rows, span_ends

        whole = RowFile(self.new_path("whole"))
        return [self._store_blocks(blocks(), pins, "pin"), whole]

    def _store_blocks(
        self, blocks: Iterable[tuple[RaggedArray, RaggedArray | None]], links: object, role: str
    ) -> RowFile:
        from vigne.io.formats.links import check_range
        from vigne.io.links.spans import link_spanned_tokens

        name = links if isinstance(links, str | os.PathLike) else "the links"
        file = RowFile(self.new_path(role))
        self.store.span_roles.discard(role)
        for rows, span_ends in blocks:
            wanted = len(self) - file.size
            if name is links and 0 <= wanted < rows.size and not rows.lengths[wanted:].any():
                rows = rows.part(range(wanted))  # without the blank lines that end the file
            lines = range(file.size, file.size + rows.size)
            if lines.stop <= len(self):
                batch = self.store.read(lines)
                is_skipped = np.isin(lines, self.skipped_lines)
                rows = rows.emptied(is_skipped)
                if span_ends is None:
                    if rows.values.size:
                        self.check_words_can_be_linked(name)
                    counts = word_counts(batch.sentences, batch.token_spans)
                    check_range(name, lines.start, rows, counts, role)
                    rows = between_tokens(rows, batch.token_spans)
                else:
                    self.store.span_roles.add(role)
                    span_ends = span_ends.part(range(rows.size)).emptied(is_skipped)
                    try:
                        rows = link_spanned_tokens(rows, span_ends, batch.token_spans)
                    except Fault as fault:
                        raise fault.at(name, lines.start) from None
            file.append(rows)
        if file.size != len(self):
            raise unequal_lengths([self.names[0], name], [len(self), file.size])
        return file

    def within(self, lines: range) -> Self:
        """Return a view whose chunks cover only `lines`.

        Like all views, it lasts as long as this.
        """
        view = copy(self)
        cuts = (range(max(c.start, lines.start), min(c.stop, lines.stop)) for c in self.chunks)
        view.chunks = list(filter(None, cuts))
        return view

    def with_side(self, side: int, words: bytes, sentences: Iterable[RaggedArray]) -> Self:
        """Return a view with only the text, and other tokens on one side, which are ids into
        `words`."""
        if self.store.pins:
            raise VigneError(Message("{pin} does not fit text that is cut anew; leave it out"))
        file, counts = RowFile(self.new_path("ids")), np.zeros(words.count(b"\n"), np.int64)
        for block in sentences:
            file.append(block)
            counts += count_ids(block.values, len(counts))
        view = copy(self)
        view.store = Store(list(self.store.sides), [], [])
        view.words, view.frequencies = list(self.words), list(self.frequencies)
        view.store.sides[side], view.words[side], view.frequencies[side] = (
            file,
            WordList(words),
            counts,
        )
        view.cells, view.chunks = view.store.cut_into_chunks()
        return view

    def as_listed(self, execution: Execution) -> Self:
        """Return a view with the user's tokens on each side that came tokenised."""
        return self.cut_by(replace(self.tokenizer, splits_only_raw=True), execution)

    def cut_by(self, tokenizer: Tokenizer, execution: Execution) -> Self:
        """Return a view with the same text in the tokens of another tokenizer."""
        from vigne.io.links.spans import relink_tokens

        for view in self, *self._recut:
            if view.tokenizer.cuts_like(tokenizer) or not view.store.texts:
                return view
        self.warn_once(check_unsplit(tokenizer, self.names, self.surveys))
        view, text = copy(self), self._text.unread()
        view._recut, text.tokenizer = [], tokenizer  # noqa: SLF001
        view._add_tokens(text, self.store.texts, execution, lambda lines: None)  # noqa: SLF001

        def recut(old: RowFile) -> RowFile:
            file = RowFile(self.new_path("links"))
            for lines in self.chunks:
                links = old.read(lines).emptied(np.isin(lines, view.skipped_lines))
                before, after = (corpus.store.read(lines).token_spans for corpus in (self, view))
                if before and after:
                    file.append(relink_tokens(links, before, after))
                else:
                    file.append(between_tokens(between_words(links, before), after))
            return file

        view.store.span_roles.update(self.store.span_roles)
        view.store.hints.extend(list(map(recut, self.store.hints)))
        view.store.pins.extend([*map(recut, self.store.pins[:1]), *self.store.pins[1:]])
        self._recut.append(view)
        return view

    def _fill(self, text: ParallelReader, execution: Execution) -> None:
        """Read the text.

        Its lines are stored first, as how to cut them is learnt from all of them.
        """
        with execution.progress("reading", None) as advance:
            texts, text = store_lines(text, self.folder, execution), text.unread()
            survey = partial(_survey_side, text.tokenizer)
            surveys, units = zip(*execution.pool.map(survey, texts), strict=True)
            self.surveys = list(surveys)
            if units[0] is not None:
                text.tokenizer = replace(text.tokenizer, units=units)
            text.tokenizer = text.tokenizer.fit(surveys)
            self._add_tokens(text, texts, execution, advance)
        for path in text.hints:
            self.store.hints.append(self.store_links(path, "hint"))
        if text.pins is not None:
            self.store.pins.extend(self._store_pins(text.pins, text.pins_are_partial))
        self.notes += text.notes()
        self.notes += check_unsplit(self.tokenizer, self.names, self.surveys)
        for side, source in text.parses.by_side.items():
            from vigne.io.corpus.parse_storing import SideParses, parsed_lines

            SideParses(self, side, source, parsed_lines(text.parses.lines, len(self))).store()

    def _add_tokens(
        self, text: ParallelReader, texts: list[RowFile], execution: Execution, advance: Advance
    ) -> None:
        sides = store_ids(text, texts, self.folder, execution, advance)
        self.tokenizer = text.tokenizer
        self.store = Store(
            [side.ids for side in sides],
            [],
            [side.token_spans for side in sides if text.tokenizer.has_spans],
            texts=texts,
            tokenizer=replace(text.tokenizer, units=None),  # which workers do not need
        )
        self._text, self.conventions = text.unread(), text.conventions
        self.skipped_lines = sorted(text.skipped | text.layout.skipped)
        workers = execution.workers(self.folder) if len(self) > LINES_AT_ONCE else None
        self.cells, self.chunks = self.store.cut_into_chunks(workers)
        self.words = list(execution.pool.map(WordList, [side.numbering.words() for side in sides]))
        self.frequencies = [side.numbering.frequencies() for side in sides]


@contextmanager
def store_corpus(
    text: ParallelReader | StoredCorpus, execution: Execution
) -> Iterator[StoredCorpus]:
    """Provide the text as a StoredCorpus, which is closed afterwards unless it was one already."""
    if isinstance(text, StoredCorpus):
        yield text
        return
    corpus = StoredCorpus(text, execution)
    try:
        yield corpus
    finally:
        corpus.close()


def _survey_side(tokenizer: Tokenizer, lines: RowFile) -> tuple[Survey, Units | None]:
    """Judge one side by a sample, and learn its units unless the tokenizer needs none."""
    sample = tokenizer.prepared(sample_lines(lines))
    needs_units = tokenizer.splits_words and not tokenizer.plain_units and not tokenizer.units
    return Survey.take(sample), Units.learn(sample) if needs_units else None


def _remove(folder: Path, release: Callable[[], None], owner: int) -> None:
    if os.getpid() == owner:  # and not a forked child, which leaves its parent's files alone
        for _ in range(REMOVALS):
            shutil.rmtree(folder, ignore_errors=True)
        release()


class Corpus:
    """Parallel text, read once and then trained on or aligned.

    `source` and `target` are two files or two sequences of sentences. Or `source` has both sides:
    it is a file (`|||` lines, a table, TMX or XLIFF), an iterable of pairs or rows, or a data
    frame. A sentence is a string, a list of tokens or a spaCy document. A pattern such as
    "part-*.gz" names a file's shards. The options are those of `vigne.options.TextOptions`, which
    whatever takes a corpus takes too; docs/input.md has the details.

    `skipped` counts the pairs that `skip_bad` and `skip_long` left out, and `notes` holds the
    warnings about the text. The temporary files go when the corpus is closed or collected.
    """

    def __init__(
        self, source: Source, target: Source | None = None, **options: Unpack[TextOptions]
    ) -> None:
        check_options(options, TextOptions)
        text = ParallelReader(source, target, **select_options(options, ReadOptions))
        self._stored = StoredCorpus(text, Execution(**select_options(options, RunOptions)))
        self.skipped, self.notes = len(self._stored.skipped_lines), self._stored.notes

    def __len__(self) -> int:
        return len(self._stored)

    def __repr__(self) -> str:
        return f"<Corpus of {len(self):,} pairs>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Delete the temporary files."""
        self._stored.close()


Pairs = Corpus | Source


def get_stored(corpus: Corpus) -> StoredCorpus:
    return corpus._stored  # noqa: SLF001


def open_reader(
    corpus: Pairs, target: Source | None, reading: ReadOptions, offsets: bool = False
) -> ParallelReader | StoredCorpus:
    """Return the text that a public function was given, with nothing read yet."""
    if not isinstance(corpus, Corpus):
        return ParallelReader(
            corpus, target, **(reading | {"offsets": True} if offsets else reading)
        )
    if target is not None:
        raise VigneError("a Corpus has both its sides; leave the target out")
    check_options(reading, ReadOptions)
    for name in reading:
        raise VigneError(Message("a Corpus has been read; give {} to it instead", Option(name)))
    return get_stored(corpus)
