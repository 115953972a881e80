"""What TMX and XLIFF share: units of segments, and how those become pairs."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from vigne.io.formats.lines import NAME_THE_ENCODING
from vigne.io.formats.memories.index import JUDGED, OPENS_FILE, SHARES_UNIT, TIED, MemoryFile
from vigne.io.formats.memories.inline import plain_text
from vigne.io.formats.memories.languages import UNNAMED, LanguagePair
from vigne.io.formats.memories.pairs import NOTHING_TRANSLATED, Pairs
from vigne.io.formats.memories.xml_stream import BAD_BYTE, Node, Span, Tree, Window, XmlStream
from vigne.runtime.errors import Message

# The scores of an earlier run.
SCORE_MARK = re.compile(
    rb'<\?vigne score="[\d. ]+"\?>|<([^\s<>:]+:|)prop type="x-vigne-score">[\d.]+</\1prop>'
)


@dataclass(slots=True)
class Segment:
    """One pair. A side is the element that holds its text, or None if the unit has none."""

    id: str
    source: Node | None
    target: Node | None
    holder: Node  # the element that has its line, and takes its score
    cut: Span = (0, 0)  # what is removed if it goes but its unit stays
    is_tied: bool = False  # to the segment before it
    is_locked: bool = False  # by translate="no"


@dataclass(slots=True)
class Unit:
    """A `tu`, a `trans-unit` or a `unit`. Its `window` holds its bytes."""

    node: Node
    window: Window
    segments: list[Segment]
    problem: str | None = None
    original_data: dict[str, str] = field(default_factory=dict)  # native text, by its id
    has_other_text: bool = False  # that is in none of its segments
    opens_file: bool = False  # of XLIFF 2
    is_reversed: bool = False  # in XLIFF, the user's source is the file's target


class XmlReader(ABC):
    """Reads one file. A subclass names its elements and finds the segments of each unit."""

    root: str
    unit_names: tuple[str, ...]

    def __init__(self, file: MemoryFile, languages: LanguagePair, notes: list[str]) -> None:
        self.file, self.languages = file, languages
        self.stream = XmlStream(file.path, self.root, self.unit_names, notes)

    @abstractmethod
    def make_unit(self, tree: Tree, window: Window) -> Unit | None:
        """Find the segments of a finished element. Return None if it is no unit."""

    def read(self, pieces: Iterable[bytes]) -> Iterator[list[Unit]]:
        """Yield the units that each piece of the file's text completes."""
        for window, trees in self.stream.read(pieces):
            units = (self.make_unit(tree, window) for tree in trees)
            yield [unit for unit in units if unit]
        if self.languages.met and not self.file.has_translations:
            self.file.why_untranslated = self._explain_no_translations()

    def make_pairs(self, units: list[Unit]) -> Pairs:
        """Make a pair of each segment, even of one that lacks a side."""
        sources, targets, ids, problems = [], [], [], {}
        rows: list[tuple[int, ...]] = []
        for unit in units:
            window, original_data = unit.window, unit.original_data
            whole, content = window.spans(unit.node)
            whole = window.with_indent(whole)
            flags = SHARES_UNIT * unit.has_other_text | OPENS_FILE * unit.opens_file
            for segment in unit.segments:
                source = plain_text(segment.source, original_data) if segment.source else ""
                target = plain_text(segment.target, original_data) if segment.target else ""
                is_translated = bool(source.strip() and target.strip())
                self.file.has_translations |= is_translated
                if unit.problem:
                    problems[len(rows)] = unit.problem
                elif self.stream.has_bad_bytes and BAD_BYTE in source + target:
                    problems[len(rows)] = Message("not UTF-8; {}", NAME_THE_ENCODING)
                holder = segment.holder
                score_at = content[0] if holder is unit.node else window.inner(holder)[0]
                old_score = SCORE_MARK.match(window.data, score_at - window.start)
                score = score_at, window.start + old_score.end() if old_score else score_at
                flags |= JUDGED * (is_translated and not segment.is_locked) | TIED * segment.is_tied
                rows.append((holder.line, *whole, *segment.cut, *score, flags))
                flags &= SHARES_UNIT
                sources.append(_as_line(source))
                targets.append(_as_line(target))
                ids.append(segment.id.encode())
        return Pairs(sources, targets, ids, np.array(rows, np.int64), problems)

    def _explain_no_translations(self) -> str:
        languages = self.languages
        named = sorted(languages.met - set(UNNAMED))
        if (
            len(named) < 2
            or not languages.chosen
            or None not in languages.match(tuple(named), "", 0)
        ):
            return f"{self.file.path}: {NOTHING_TRANSLATED}"
        problem = "{}: no text for one side; choose two of its languages ({}) with {languages}"
        return Message(problem, self.file.path, ", ".join(named))


def _as_line(text: str) -> bytes:
    return text.replace("\r", " ").rstrip("\n").replace("\n", " ").encode()
