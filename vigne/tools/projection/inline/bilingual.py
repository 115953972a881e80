"""XLIFF, TMX and PO: each translation gets the tags and placeholders that it lacks."""

import os
import re
import tempfile
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, compress
from pathlib import Path
from typing import Any, NamedTuple

from vigne.io.corpus.placeholders import PLACEHOLDER
from vigne.io.formats.compression import CopiedPipe, is_pipe
from vigne.io.formats.language_codes import primary_language
from vigne.io.formats.lines import read_start, read_text
from vigne.io.formats.memories.detection import detect_format
from vigne.io.formats.memories.index import Column, MemoryIndex
from vigne.io.formats.memories.inline import plain_text
from vigne.io.formats.memories.pairs import Pairs
from vigne.io.formats.memories.po import Translations
from vigne.io.formats.memories.po_syntax import decode_value, encode_value
from vigne.io.formats.memories.reading import read_units
from vigne.io.formats.memories.units import Segment, Unit
from vigne.io.formats.memories.writing import Edit, check_folders, copy_with_edits, write_copies
from vigne.io.formats.memories.xml_stream import Node, Span
from vigne.io.formats.names import expand_pattern
from vigne.io.formats.parallel import Layout
from vigne.runtime.errors import Message, StrPath, VigneError, warn
from vigne.tools.projection.annotated import (
    Pair,
    Part,
    Placement,
    Projection,
    Sentence,
    Settings,
    in_parts,
    note,
    quoted,
)
from vigne.tools.projection.inline import segments
from vigne.tools.projection.inline.parser import Element, Parsed
from vigne.tools.projection.inline.placeholders import UNNUMBERED
from vigne.tools.projection.inline.segments import BareTarget
from vigne.tools.projection.inline.tags import Tags
from vigne.tools.projection.inline.templates import ICU_CHOICE

FIXED_ORDER = re.compile(r"""\scanReorder\s*=\s*["'](firstNo|no)["']""")
NOT_A_FORMAT = re.compile(rb"^#[,=].*\bno-(c|python)-format", re.MULTILINE)  # its % is a % sign
MARKUP_START = re.compile(rb"[<%{]")  # every tag and every placeholder has one of these


class Slot(NamedTuple):
    """The place of a translation in its file, and what is needed to write another one there."""

    file: int
    content: str  # as it is written in XML, or the text of a msgstr
    span: Span = (0, 0)
    bare_target: BareTarget | None = None  # if real elements go into it
    written_source: str = ""  # if it is a message in XML
    po_body: bytes = b""  # if it is a msgstr


def open_bilingual(
    source: StrPath, settings: Settings, reading: Mapping[str, Any]
) -> "Bilingual | None":
    """Open a memory or catalogue, or a pattern or folder of them. Return None for anything else."""
    markup = Bilingual(source, settings, reading)
    if markup.format is None:
        markup.close()
        return None
    return markup


class Bilingual(Tags):
    """A sentence's details are the elements to place, the problems to report, and its Slot.

    `write` gathers the edits, which `save` then applies to copies of the files.
    """

    unit = "segment"

    def __init__(self, name: StrPath, settings: Settings, reading: Mapping[str, Any]) -> None:
        super().__init__(name, settings)
        self._options = Layout(reading.get("encoding"), languages=reading.get("languages"))
        self.files: Sequence[StrPath] = expand_pattern(name)
        self.is_many = bool(self.files)
        self._temp_folder: tempfile.TemporaryDirectory[str] | None = None
        if is_pipe(name) and not self.is_many:
            name = self._copy_pipe(name, reading.get("temp_dir"))
        self.files = self.files or [name]
        self.format, self._first_pieces = self._open(self.files[0])
        self.written_as = self.format or ""
        self.index = MemoryIndex()
        self._edits: list[list[Edit]] = [[] for _ in self.files]
        self._untranslated: list[tuple[int, int]] = []  # the file and line of each, if it has tags

    def close(self) -> None:
        if self._temp_folder:
            self._temp_folder.cleanup()

    def parts(self, skips_finished: bool) -> Iterator[Part]:
        """Yield every segment, since those without tags help to train.

        If it `skips_finished` ones, those of a catalogue are only lines of their part.
        """
        has_work = False
        for part in self._read_files(skips_finished):
            has_work = has_work or any(sentence.details[0] for sentence, _ in part.pairs.values())
            yield part
        self.index.check_translated()
        if self._untranslated:
            file, line = self._untranslated[0]
            count = len(self._untranslated)
            problem = f"segments with tags and no translation: {count:,}, from here on"
            warn([note(self.files[file], line, problem)])
        if not has_work and not any(self._edits):
            warn([f"{self.name}: no translation lacks a tag or a placeholder, so nothing changes"])

    def is_finished(self, sentence: Sentence) -> bool:
        elements, problems, _ = sentence.details
        return not elements and not problems

    def write(self, sentence: Sentence, placed: Placement) -> Projection:
        elements, problems, slot = sentence.details
        self.name = self.files[slot.file]  # for the notes
        if not elements:
            notes = [note(self.name, sentence.line, problem) for problem in problems]
            return Projection(slot.content, slot.content, notes)
        if slot.bare_target:
            tagged = self.tagged(sentence, placed, slot.bare_target.inserts)
            content = slot.bare_target.restore_insertions(tagged.text)
        else:
            tagged = self.tagged(sentence, placed, (), is_message=True)
            content = slot.content if tagged.text == placed.text else tagged.text
            if slot.written_source and tagged.text != placed.text:
                content = segments.spell_message(content, slot.written_source, slot.content)
        if content != slot.content:
            start, end = slot.span
            written = encode_value(content, slot.po_body) if slot.po_body else content.encode()
            self._edits[slot.file].append(Edit(start, end, written))
        fixed = [element.opening for element in elements if FIXED_ORDER.search(element.opening)]
        if fixed != sorted(fixed, key=content.find):
            problem = "codes that may not be reordered have been; put them back in order"
            tagged.notes.append(note(self.name, sentence.line, problem))
        return Projection(content, content, tagged.notes, tagged.spans)

    def save(self, path: StrPath, projections: Iterable[Projection]) -> None:
        """Make all the `projections`, and write the files with them. Many go into a folder."""
        if self.is_many:
            check_folders([[file] for file in self.files], [path])
        deque(projections, maxlen=0)
        files = self.index.files

        def copy(output: int, file: int) -> Iterator[bytes]:
            return copy_with_edits(files[file], self._options.encoding, sorted(self._edits[file]))

        write_copies([path], files, copy, self.is_many)

    def _copy_pipe(self, name: StrPath, temp_dir: StrPath | None) -> CopiedPipe:
        self._temp_folder = tempfile.TemporaryDirectory(prefix="vigne-", dir=temp_dir)
        pipe = CopiedPipe(os.fspath(name))
        pipe.copy = Path(self._temp_folder.name, "memory")
        return pipe

    def _open(self, path: StrPath) -> tuple[str | None, Iterator[bytes]]:
        start, pieces = read_start(path, read_text(path, self._options.encoding))
        return detect_format(path, start), pieces

    def _read_files(self, skips_finished: bool) -> Iterator[Part]:
        opened = chain([(self.format, self._first_pieces)], map(self._open, self.files[1:]))
        language_pairs = set()
        for file, (path, (format, pieces)) in enumerate(zip(self.files, opened, strict=True)):
            if format is None:
                raise VigneError(f"{path}: not XLIFF, TMX or PO, unlike the files before it")
            layout = self._options.unread()
            layout.memory = self.index
            for units, pairs in read_units(path, format, pieces, layout):
                for _, error in pairs.errors(path):
                    raise error
                if any(batch.is_reversed for batch in ([units] if format == "po" else units)):
                    problem = "{}: only its targets can be written; reverse the {languages}"
                    raise VigneError(Message(problem, path))
                if format == "po":
                    yield _read_translations(file, units, pairs, skips_finished)
                else:
                    yield from in_parts(
                        pair for unit in units for pair in self._read_unit(file, unit)
                    )
            warn(layout.notes)
            if layout.languages and self.index.files[-1].has_translations:
                language_pairs.add(" to ".join(map(primary_language, layout.languages)))
            if len(language_pairs) > 1:
                problem = "{}: the files translate {}; choose one pair with {languages}"
                raise VigneError(Message(problem, path, " and ".join(sorted(language_pairs))))

    def _read_unit(self, file: int, unit: Unit) -> Iterator[Pair]:
        for segment in unit.segments:
            yield self._read_segment(file, unit, segment)
        if not any(segment.is_locked for segment in unit.segments):
            for span, content in segments.tags_between_segments(unit):
                self._edits[file].append(Edit(*span, content.encode()))

    def _read_segment(self, file: int, unit: Unit, segment: Segment) -> Pair:
        window, source, target = unit.window, segment.source, segment.target
        line = (target or source or unit.node).line
        span = window.inner(target) if target else (0, 0)
        slot = Slot(file, window.read(*span) if target else "", span)
        texts = [plain_text(side, unit.original_data) if side else "" for side in (source, target)]
        if source and not texts[1].strip() and not segment.is_locked:
            if _has_elements(source) and not (target and _has_elements(target)):
                self._untranslated.append((file, line))
        elif source and target and not segment.is_locked:
            if source.children() or target.children() or re.search(r"<\?|<!--", slot.content):
                return _read_markup(line, unit, source, target, slot)
            slot = slot._replace(written_source=window.read(*window.inner(source)))
            return _read_message(line, texts[0], texts[1], slot)
        return Sentence(line, texts[0], ([], [], slot)), texts[1]


def _read_translations(
    file: int, translations: Translations, pairs: Pairs, skips_finished: bool
) -> Part:
    rows: Iterable[int] = range(len(pairs.ids))
    if skips_finished:
        rows = [
            row
            for row in compress(rows, map(MARKUP_START.search, pairs.sources))
            if not _is_plainly_complete(pairs.sources[row].decode(), pairs.targets[row].decode())
        ]
    lines, part = pairs.table[:, Column.LINE], Part({}, (pairs.sources, pairs.targets))
    for row in rows:
        line, end, body = (
            int(lines[row]),
            int(translations.target_ends[row]),
            translations.targets[row],
        )
        source, target = (decode_value(text).decode() for text in (translations.sources[row], body))
        slot = Slot(file, target, (end - len(body), end), po_body=body)
        # Beside "%d files", a translator may well write "one file".
        spells_number_out = translations.is_for_one_number[row] and any(
            PLACEHOLDER.search(form.decode())
            for form in pairs.targets[bisect_left(lines, line) : bisect_right(lines, line)]
        )
        if spells_number_out or ("%" in source and NOT_A_FORMAT.search(translations.comments[row])):
            part.pairs[row] = Sentence(line, source, ([], [], slot)), target
        else:
            part.pairs[row] = _read_message(line, source, target, slot)
    return part


def _read_message(line: int, source: str, target: str, slot: Slot) -> Pair:
    """Read a pair of strings whose tags and placeholders are part of their text."""
    if _is_plainly_complete(source, target):
        return Sentence(line, source, ([], [], slot)), target
    parsed = Parsed(source, target, is_message=True)
    elements, problems = _leave_if_complete(parsed.elements, source, target)
    problems = problems or parsed.repairs
    return Sentence(line, parsed.text if elements else source, (elements, problems, slot)), target


def _is_plainly_complete(source: str, target: str) -> bool:
    """Tell without parsing that a translation lacks nothing. False means only that it may."""
    if "<" in source or ("{" in source and ICU_CHOICE.search(source)):
        return False
    expected = PLACEHOLDER.findall(source)
    return not expected or sorted(expected) == sorted(PLACEHOLDER.findall(target))


def _read_markup(line: int, unit: Unit, source: Node, target: Node, slot: Slot) -> Pair:
    """Read a segment that has real inline elements."""
    window, original_data = unit.window, unit.original_data
    bare_target = None if _has_elements(target) else BareTarget(window, target)
    translation = bare_target.text if bare_target else plain_text(target, original_data)
    markup = segments.accepted_markup(window, source)
    parsed = Parsed(markup, translation, is_segment=True, original_data=original_data)
    elements = _without_characters(parsed.elements)
    codes = [element for element in elements if element.name != "placeholder"]
    present = segments.identities_in_targets(unit)
    missing = [code for code in codes if segments.identity(code.name, code.opening) not in present]
    problems = []
    if not bare_target or len(missing) < len(codes):
        elements = []
        real = (code for code in missing if code.opening.startswith("<"))
        if code := next(real, None):
            problems = [f"the target has tags but not {quoted(code.opening)}; it is left as it is"]
    elif not codes:
        elements, problems = _leave_if_complete(elements, parsed.text, translation)
    details = elements, problems, slot._replace(bare_target=bare_target)
    return Sentence(line, parsed.text, details), translation


def _leave_if_complete(
    elements: list[Element], source: str, target: str
) -> tuple[list[Element], list[str]]:
    """Return the elements to place and the problems, for a target that may have placeholders.

    One that the source lacks may stand for one of the source's, as %2$s does for a second %s.
    One with a name or a number need not be there as often as in the source.
    """
    expected, present = PLACEHOLDER.findall(source), PLACEHOLDER.findall(target)
    named = {placeholder for placeholder in present if not UNNUMBERED.fullmatch(placeholder)}
    missing = [
        element for element in elements if element.copy is None and element.native not in named
    ]
    strangers = [placeholder for placeholder in present if placeholder not in expected]
    if not missing or (strangers and len(present) == len(expected) and "$" in strangers[0]):
        return [], []
    if strangers:
        problem = f"the translation has {quoted(strangers[0])} but not {quoted(missing[0].opening)}"
        return [], [f"{problem}; it is left as it is"]
    return elements, []


def _has_elements(side: Node) -> bool:
    return any(segments.inline_elements(side))


def _without_characters(elements: list[Element]) -> list[Element]:
    """Leave out comments, and XLIFF's `cp`, which stands for a character."""
    indices, remaining = {-1: -1}, list[Element]()
    for index, element in enumerate(elements):
        indices[index] = indices[element.parent]
        if element.name.rpartition(":")[2] not in ("", "cp"):
            remaining.append(replace(element, parent=indices[element.parent]))
            indices[index] = len(remaining) - 1
    return remaining
