"""A line with inline XML or HTML, as plain text and a tree. Any line gives a tree."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

from vigne.tools.projection.annotated import quoted
from vigne.tools.projection.inline.scanner import Tag, scan, unescaped
from vigne.tools.projection.inline.vocabularies import OPTIONAL_ENDS, PARTS_WORDS, VOID, is_break


@dataclass
class Element:
    name: str
    opening: str
    closing: str  # empty for a void tag, a comment and the like
    start: int
    end: int
    parent: int
    is_pair: bool = False  # of codes, which are each a whole element
    is_loose: bool = False  # outside the tree: a pair of codes that crosses another element
    copy: int | None = None  # where the translation has it already, or its placeholder
    copied: str = ""


class Parsed:
    """`elements` are in the order of their openings. `repairs` say what was not well formed.

    A line that `is_segment` is from XLIFF or TMX, so HTML's rules do not hold in it.
    A placeholder that the `translation` has too, such as %d, is a word of the text.
    """

    def __init__(self, line: str, translation: str = "", is_segment: bool = False) -> None:
        self.text = ""
        self.elements: list[Element] = []
        self.repairs: list[str] = []
        self._translation, self._is_segment = translation, is_segment
        self._searched: Counter[str] = Counter()  # how far, for each copy
        self._open: list[int] = []
        self._depths: dict[str, list[int]] = defaultdict(list)  # in that, by name
        self._pairs: dict[int, int] = {}  # by a pair of codes, its element
        self._parts_words = False
        pieces = scan(line, is_segment)
        tags = [piece for piece in pieces if isinstance(piece, Tag)]
        self._ends = Counter(tag.name for tag in tags if tag.kind == "end")
        unended = Counter(tag.name for tag in tags if tag.kind == "start") - self._ends
        self._unended = [name for name in unended if name in OPTIONAL_ENDS]
        for piece in pieces:
            if isinstance(piece, Tag):
                self._add_tag(piece)
            else:
                self._add_escaped(piece)
        self._close_down_to(0)
        for element in self.elements:
            while element.parent >= 0 and self.elements[element.parent].is_loose:
                element.parent = self.elements[element.parent].parent
        for element in (element for element in self.elements if element.is_loose):
            element.parent = -1

    def _add_escaped(self, text: str) -> None:
        if unfinished := re.search(r"<[/!?]?[^\W\d].*|<!--.*", text):
            self.repairs.append(f"{quoted(unfinished[0])} is no whole tag, and is taken as text")
        self._add_text(unescaped(text, self._is_segment))

    def _add_text(self, text: str) -> None:
        if text:
            is_joined = self.text[-1:].strip() and text[0].strip()
            self.text += " " + text if self._parts_words and is_joined else text
            self._parts_words = False

    def _add_tag(self, tag: Tag) -> None:
        if tag.kind == "data":
            self._add_text(tag.content)
        elif tag.kind == "end":
            self._close(tag)
        elif tag.kind == "end code":
            self._close_pair(tag)
        else:
            self._add_element(tag)
        if tag.kind.endswith("code") or tag.name == "x":
            self._parts_words |= is_break(tag.text)
        elif not self._is_segment:
            self._parts_words |= bool(PARTS_WORDS.fullmatch(tag.name))

    def _add_element(self, tag: Tag) -> None:
        is_void = tag.kind in ("void", "code")
        if not self._is_segment:
            is_void |= bool(VOID.fullmatch(tag.name)) and not self._ends[tag.name]
            self._end_implied(tag.name)
        here, parent = len(self.text), self._open[-1] if self._open else -1
        element = Element(tag.name, tag.text, "", here, here, parent)
        if is_void:
            self._find_copy(element, tag.content if tag.kind == "code" else "")
        elif tag.kind == "start code":
            self._pairs[tag.pair], element.is_pair = len(self.elements), True
        else:
            element.closing = f"</{tag.content}>"
            self._depths[tag.name].append(len(self._open))
        if not is_void:
            self._open.append(len(self.elements))
        self.elements.append(element)

    def _find_copy(self, element: Element, placeholder: str) -> None:
        for copied in filter(str.strip, (element.opening, placeholder)):
            # Not the 1 of 2012, nor the %d of %dx.
            pattern = r"(?<!\w)" * copied[0].isalnum() + re.escape(copied)
            pattern += r"(?![a-zA-Z\d])" * copied[-1].isalnum()
            if copied in self._translation and (
                found := re.compile(pattern).search(self._translation, self._searched[copied])
            ):
                element.copy, self._searched[copied] = found.span()
                element.copied = copied
                self._add_text(placeholder if copied == placeholder else "")
                return

    def _end_implied(self, name: str) -> None:
        """End the elements that HTML ends before this start tag, unless they all have end tags."""
        for other in self._unended:
            before, unless_in = OPTIONAL_ENDS[other]
            if self._depth(other) > max(map(self._depth, unless_in)) and before.fullmatch(name):
                self._close_down_to(self._depth(other))

    def _depth(self, name: str) -> int:
        return self._depths[name][-1] if self._depths[name] else -1

    def _close(self, tag: Tag) -> None:
        self._ends[tag.name] -= 1
        if not self._depths[tag.name]:
            self.repairs.append(f"{quoted(tag.text)} closes nothing, and is kept as a comment")
            self._add_element(Tag("void", f"<!-- {re.sub('-+', '-', tag.text)} -->"))
        else:
            self._close_down_to(self._depth(tag.name) + 1)
            self._end_innermost()

    def _close_pair(self, tag: Tag) -> None:
        index = self._pairs[tag.pair]
        element = self.elements[index]
        element.closing, element.end = tag.text, len(self.text)
        while self._open and self.elements[self._open[-1]].is_loose:
            self._open.pop()
        element.is_loose = self._open[-1:] != [index]
        if not element.is_loose:
            self._open.pop()

    def _close_down_to(self, depth: int) -> None:
        while len(self._open) > depth:
            element = self.elements[self._open[-1]]
            if element.is_pair:  # which crosses this end
                element.is_loose = True
                self._open.pop()
                continue
            if element.name not in OPTIONAL_ENDS:
                self.repairs.append(f"{quoted(element.opening)} is left open, and gets an end tag")
            self._end_innermost()

    def _end_innermost(self) -> None:
        element = self.elements[self._open.pop()]
        self._depths[element.name].pop()
        element.end = len(self.text)
