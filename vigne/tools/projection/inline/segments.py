"""The markup of a memory's segments as projection needs it, and results spelt as their files are.

Inline elements may be real ones, such as `<g id="1">`. Or a segment is a message: plain text to
XML, in which the tags of the original document are escaped or in CDATA.
"""

import html
import re
from collections.abc import Iterator

from vigne.io.formats.memories.inline import (
    CODES,
    is_deletion,
    is_insertion,
    is_segment_mark,
    plain_text,
)
from vigne.io.formats.memories.units import Unit
from vigne.io.formats.memories.xliff import find_segment_marks
from vigne.io.formats.memories.xml_stream import Node, Span, Window
from vigne.tools.projection.inline.scanner import REFERENCE, Tag, scan, unescaped
from vigne.tools.projection.inline.writer import Insert

CDATA_START = "<![CDATA["
# Noncharacters, which stand for the tags of a tracked insertion while other tags are placed.
INSERTION_START, INSERTION_END = "\ufdd0", "\ufdd1"
ID_ATTRIBUTES = ("startRef", "x", "id", "mid")

Identity = tuple[str, str]  # an inline element's name and id


def accepted_markup(window: Window, parent: Node) -> str:
    """Return the content of an element as it is written, with its tracked changes accepted."""
    position, end = window.inner(parent)
    pieces = []
    for node in parent.children():
        outer, inner = window.spans(node)
        if is_deletion(node):
            pieces.append(window.read(position, outer[0]))
            position = outer[1]
        elif is_insertion(node):
            pieces += window.read(position, outer[0]), accepted_markup(window, node)
            position = outer[1]
        elif node.name not in CODES:
            pieces += window.read(position, inner[0]), accepted_markup(window, node)
            position = inner[1]
    return "".join([*pieces, window.read(position, end)])


def inline_elements(parent: Node) -> Iterator[Node]:
    """Yield the codes and marks in an element, but no tracked change and no deleted code."""
    for node in parent.children():
        if not is_deletion(node):
            if not is_insertion(node) and not is_segment_mark(node) and node.name != "cp":
                yield node
            yield from inline_elements(node)


def identities_in_targets(unit: Unit) -> set[Identity]:
    """List the inline elements of all a unit's targets, as XLIFF lets a code change its segment."""
    holders = unit.node, *unit.node.children("segment", "ignorable")
    targets = [holder.child("target") for holder in holders]
    targets += (segment.target for segment in unit.segments)
    return {
        (node.name, next((id for name, id in node.attributes.items() if name in ID_ATTRIBUTES), ""))
        for target in filter(None, targets)
        for node in inline_elements(target)
    }


def identity(name: str, start_tag: str) -> Identity:
    id = re.search(rf"""\s(?:{"|".join(ID_ATTRIBUTES)})\s*=\s*["']([^"']*)""", start_tag)
    return name.rpartition(":")[2], html.unescape(id[1]) if id else ""


class BareTarget:
    """A target without codes: its `text`, and as `inserts` the markup that it has all the same.

    That is its comments, its `cp`, its tracked changes and its character references.
    """

    def __init__(self, window: Window, target: Node) -> None:
        self.text = ""
        self.inserts: list[Insert] = []
        self._insertions: list[tuple[str, str]] = []  # their start and end tags
        self._add_content(window, target, is_inserted=False)

    def restore_insertions(self, tagged: str) -> str:
        """Put back the tags of tracked insertions, each of which is parted at any code."""
        insertions = iter(self._insertions)

        def mark_text(insertion: re.Match[str]) -> str:
            start_tag, end_tag = next(insertions)
            return "".join(
                piece.text if isinstance(piece, Tag) else piece and start_tag + piece + end_tag
                for piece in scan(insertion[1], is_segment=True)
            )

        return re.sub(f"(?s){INSERTION_START}(.*?){INSERTION_END}", mark_text, tagged)

    def _add_content(self, window: Window, parent: Node, is_inserted: bool) -> None:
        position, end = window.inner(parent)
        for node in parent.children():
            outer, inner = window.spans(node)
            self._add_characters(window.read(position, outer[0]))
            position = outer[1]
            if is_insertion(node) and not is_inserted and node.text():
                tags = window.read(outer[0], inner[0]), window.read(inner[1], outer[1])
                self._insertions.append(tags)
                self.inserts.append(Insert(len(self.text), len(self.text), INSERTION_START))
                self._add_content(window, node, is_inserted=True)
                self._add_markup(INSERTION_END)
            else:
                self._add_markup(window.read(*outer))
        self._add_characters(window.read(position, end))

    def _add_markup(self, markup: str) -> None:
        """It follows any markup at the same place, and otherwise comes before the placed tags."""
        here, last = len(self.text), self.inserts[-1] if self.inserts else None
        follows_opening = bool(last and last.start == here and not last.is_closing)
        self.inserts.append(Insert(here, here, markup, is_closing=not follows_opening))

    def _add_characters(self, written: str) -> None:
        for piece in scan(written, is_segment=True):
            if not isinstance(piece, Tag):
                for reference in REFERENCE.finditer(piece):
                    start = len(self.text + unescaped(piece[: reference.start()], is_xml=True))
                    end = start + len(unescaped(reference[0], is_xml=True))
                    self.inserts.append(Insert(start, end, reference[0]))
                self.text += unescaped(piece, is_xml=True)
            elif piece.kind == "data":
                self.text += piece.content
            else:
                self._add_markup(piece.text)


def spell_message(text: str, written_source: str, written_target: str) -> str:
    """Write a message into XML as its target was written, and its new tags as the source's are."""
    if CDATA_START in written_target or CDATA_START in written_source:
        return CDATA_START + text.replace("]]>", f"]]]]>{CDATA_START}>") + "]]>"
    spellings = {"&": "&amp;", "<": "&lt;"}
    spellings |= {
        character: reference
        for character, reference in _references(written_source).items()
        if character in "<>&\"'" and character not in written_target.replace("&", "")
    }
    spellings |= _references(written_target)
    written = text.translate(str.maketrans(spellings)).replace("]]>", "]]&gt;")
    return written.replace("\n", "\r\n") if "\r\n" in written_target else written


def tags_between_segments(unit: Unit) -> Iterator[tuple[Span, str]]:
    """Yield new content for the stretches of a target outside its segment marks.

    They get the tags that the `seg-source` has there, if they have none and the marks correspond.
    """
    window, source, target = unit.window, unit.node.child("seg-source"), unit.node.child("target")
    if not source or not target or not plain_text(target, {}).strip():
        return
    source_marks, target_marks = (list(find_segment_marks(side)) for side in (source, target))
    mids = [
        [mark.attributes.get("mid") for mark in marks] for marks in (source_marks, target_marks)
    ]
    if not source_marks or mids[0] != mids[1] or len(target.children()) != len(target_marks):
        return
    present = identities_in_targets(unit)
    gaps = _gaps(window, source, source_marks), _gaps(window, target, target_marks)
    pieces = [list(filter(None, scan(window.read(*gap), is_segment=True))) for gap in gaps[0]]
    tags = (piece for gap in pieces for piece in gap if isinstance(piece, Tag))
    if not all(map(is_segment_mark, target.children())) or any(
        identity(tag.name, tag.text) in present for tag in tags
    ):
        return
    for source_gap, span in zip(pieces, gaps[1], strict=True):
        # The target's own text, which is mostly a space, stands where the source has its first.
        first_text = next((n for n, piece in enumerate(source_gap) if isinstance(piece, str)), 0)
        before, after = (
            "".join(piece.text for piece in part if isinstance(piece, Tag) and piece.name)
            for part in (source_gap[:first_text], source_gap[first_text:])
        )
        if before or after:
            yield span, before + window.read(*span) + after


def _gaps(window: Window, parent: Node, marks: list[Node]) -> list[Span]:
    start, end = window.inner(parent)
    edges = [start, *(edge for mark in marks for edge in window.outer(mark)), end]
    return list(zip(edges[::2], edges[1::2], strict=True))


def _references(written: str) -> dict[str, str]:
    """Return how a text spells the characters that it has references for."""
    spellings = {
        unescaped(found[0], is_xml=True): found[0] for found in REFERENCE.finditer(written)
    }
    return {character: spelling for character, spelling in spellings.items() if len(character) == 1}
