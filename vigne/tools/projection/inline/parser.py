"""A line with inline markup and placeholders, as plain text and a tree. Any line gives a tree."""

import html
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from vigne.io.corpus.placeholders import PLACEHOLDER
from vigne.tools.projection.annotated import Bounds, quoted
from vigne.tools.projection.inline.affixes import with_host
from vigne.tools.projection.inline.copies import CopyFinder
from vigne.tools.projection.inline.scanner import MARKUP, Tag, read_tag, scan, unescaped
from vigne.tools.projection.inline.templates import is_template, missing_arguments
from vigne.tools.projection.inline.vocabularies import OPTIONAL_ENDS, VOID

BARE = "placeholder"  # the name of an element that is a placeholder in the text, such as %s
UNFINISHED_TAG = re.compile(r"<[/!?]?[^\W\d].*|<!--.*")
# What a word may follow directly. Some languages open a quotation with the mark that closes others.
BEFORE_A_WORD = re.compile(r"""[\s(\[{"'«»„“”‘‚「『（:#]""")


@dataclass
class Element:
    """An element, a code or a placeholder of the source. Positions are in its plain text."""

    name: str
    opening: str
    closing: str  # empty for a void tag, a comment and the like
    start: int
    end: int
    parent: int
    is_pair: bool = False  # of codes, which are each a whole element
    is_loose: bool = False  # outside the tree: a pair of codes that crosses another element
    is_word: bool = False  # the translation lacks it, and it is to be placed as a word would be
    native: str = ""  # the text that a placeholder or a code stands for
    copy: int | None = None  # where the translation has it already
    copied: str = ""  # what the translation has there: the native text, or the tag itself
    hosted: Bounds | None = None  # for an affix, its bounds `with_host`

    def __reduce__(self) -> tuple[Any, ...]:
        return Element, tuple(vars(self).values())  # twice as fast as the default


class Parsed:
    """`elements` are in the order of their openings. `repairs` say what was not well formed.

    A line that `is_segment` is from XLIFF or TMX, so HTML's rules do not hold in it; its
    `original_data` is the native text of codes, by dataRef. In a line that `is_message`, nothing
    is escaped. Given a `translation`, a placeholder that it lacks is taken out of the text.

    A translation that has the line's tags already is markup itself. Then the line is taken as a
    message whose tags are text, and only placeholders are elements.
    """

    def __init__(
        self,
        line: str,
        translation: str | None = None,
        is_segment: bool = False,
        is_message: bool = False,
        original_data: Mapping[str, str] | None = None,
    ) -> None:
        self.text = ""
        self.elements: list[Element] = []
        self.repairs: list[str] = []
        self.is_message, self._is_segment = is_message, is_segment
        self._open: list[int] = []
        self._open_counts: dict[str, int] = {}  # of those, by name
        self._pairs: dict[int, int] = {}  # by a pair of codes, its element
        self._parts_words = self._has_codes = False
        self._finds_placeholders = translation is not None
        if translation and ("%" in line or "{" in line) and is_template(line):
            self._finds_placeholders = False
            for name in missing_arguments(line, translation):
                self.repairs.append(f"the translation lacks '{{{name}}}'; put it in by hand")
        self._translation = translation = translation or ""
        self._copies: CopyFinder | None = None
        self._pieces = scan(line, is_segment, translation, original_data)
        self._tag_counts: Counter[tuple[str, str]] | None = None
        if "<" in translation and not is_segment and self._is_translation_tagged():
            self._pieces, self.is_message = [line], True
        elif is_message and len(self._pieces) > 1:
            self._pieces = self._with_lone_tags_as_text()
        self._add_escaped(self._pieces[0])
        for index in range(1, len(self._pieces), 2):
            self._add_tag(self._pieces[index])
            self._add_escaped(self._pieces[index + 1])
        self._close_down_to(0)
        if self._has_codes:
            self._lift_loose_pairs()
            self._find_words()
        self._find_affixes()

    def _is_translation_tagged(self) -> bool:
        present = set(map(read_tag, MARKUP.findall(self._translation)))
        names, tags = {tag.name for tag in present}, self._pieces[1::2]
        if not any(tag.kind == "end" and tag.name in names for tag in tags):
            return False
        for tag in [tag for tag in tags if tag.name and tag.name not in names][:1]:
            self.repairs.append(
                f"the translation has tags but not {quoted(tag.text)}; none is added"
            )
        return True

    def _with_lone_tags_as_text(self) -> list[Any]:
        """In a message, `<none>` and `<file name>` are words, which a translator translates."""
        pieces = self._pieces[:1]
        for tag, text in zip(self._pieces[1::2], self._pieces[2::2], strict=True):
            other_half = {"start": "end", "end": "start"}.get(tag.kind)
            if other_half and tag.name not in VOID and not self._count(other_half, tag.name):
                pieces[-1] += tag.text + text
            else:
                pieces += tag, text
        return pieces

    # Text

    def _add_escaped(self, text: str) -> None:
        if not self.is_message:
            if "<" in text and (unfinished := UNFINISHED_TAG.search(text)):
                self.repairs.append(
                    f"{quoted(unfinished[0])} is no whole tag, and is taken as text"
                )
            if "&" in text:
                text = unescaped(text, self._is_segment)
        if ("%" in text or "{" in text) and self._finds_placeholders:
            text = self._add_placeholders(text)
        self._add_text(text)

    def _add_placeholders(self, text: str) -> str:
        """Add the text up to the end of its last placeholder, and return the rest."""
        done = 0
        for match in PLACEHOLDER.finditer(text):
            if not match[0].startswith("<"):
                self._add_text(text[done : match.start()])
                spelling = match[0] if self.is_message else html.escape(match[0], quote=False)
                self._add_void(Tag("code", spelling, BARE, match[0]))
                done = match.end()
        return text[done:]

    def _add_text(self, text: str) -> None:
        if self._parts_words and text:
            self._parts_words = False
            if self.text[-1:].strip() and text[0].strip():
                self.text += " "
        self.text += text

    # Tags

    def _add_tag(self, tag: Tag) -> None:
        if tag.kind == "end":
            self._close(tag)
        elif tag.kind == "data":
            self._add_text(tag.content)
        elif tag.kind == "end code":
            self._close_pair(tag)
        else:
            if self._open and not self._is_segment and (tag.is_break or tag.name in OPTIONAL_ENDS):
                self._end_implied(tag.name)
            if tag.kind == "start code":
                self._pairs[tag.pair], self._has_codes = len(self.elements), True
                self._open_element(tag, "").is_pair = True
            elif tag.kind == "start" and not self._is_html_void(tag.name):
                self._open_counts[tag.name] = self._open_counts.get(tag.name, 0) + 1
                self._open_element(tag, tag.content)
            else:
                self._add_void(tag)
        if tag.is_break and (not self._is_segment or tag.kind.endswith("code")):
            self._parts_words = True

    def _open_element(self, tag: Tag, closing: str) -> Element:
        here, parent = len(self.text), self._open[-1] if self._open else -1
        self._open.append(len(self.elements))
        self.elements.append(element := Element(tag.name, tag.text, closing, here, here, parent))
        return element

    def _add_void(self, tag: Tag) -> None:
        element = self._open_element(tag, "")
        self._open.pop()
        self._has_codes = True
        element.native = tag.content if tag.kind == "code" else ""
        element.is_word = bool(tag.name) and not tag.is_break
        self._copies = self._copies or CopyFinder(self._translation)
        for spelling in (element.native,) if tag.name == BARE else (tag.text, element.native):
            if copy := self._copies.take(spelling):
                element.copy, element.copied = copy
                element.is_word = False
                if spelling == element.native:
                    self._add_text(element.copied)
                    element.start = element.end = len(self.text) - len(element.copied)
                return

    def _count(self, kind: str, name: str) -> int:
        """Count the line's tags of one kind and name."""
        if self._tag_counts is None:
            self._tag_counts = Counter((tag.kind, tag.name) for tag in self._pieces[1::2])
        return self._tag_counts[kind, name]

    def _is_html_void(self, name: str) -> bool:
        return name in VOID and not self._is_segment and not self._count("end", name)

    def _end_implied(self, name: str) -> None:
        """End the elements that HTML ends before this start tag, unless they all have end tags."""
        for other, (before, unless_in) in OPTIONAL_ENDS.items():
            if (
                self._open_counts.get(other)
                and self._count("start", other) > self._count("end", other)
                and before.fullmatch(name)
            ):
                depth = self._innermost(other, *unless_in)
                if self.elements[self._open[depth]].name == other:
                    self._close_down_to(depth)

    def _innermost(self, *names: str) -> int:
        """Return the depth of the innermost open element with one of these names."""
        depth = len(self._open) - 1
        while (element := self.elements[self._open[depth]]).name not in names or element.is_pair:
            depth -= 1
        return depth

    def _close(self, tag: Tag) -> None:
        if not self._open_counts.get(tag.name):
            self.repairs.append(f"{quoted(tag.text)} closes nothing, and is kept as a comment")
            self._add_void(Tag("void", f"<!-- {re.sub('-+', '-', tag.text)} -->"))
            return
        innermost = self.elements[self._open[-1]]
        if innermost.name != tag.name or innermost.is_pair:
            self._close_down_to(self._innermost(tag.name) + 1)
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
        self._open_counts[element.name] -= 1
        element.end = len(self.text)

    # The whole tree

    def _lift_loose_pairs(self) -> None:
        for element in self.elements:
            while element.parent >= 0 and self.elements[element.parent].is_loose:
                element.parent = self.elements[element.parent].parent
        for element in self.elements:
            element.parent = -1 if element.is_loose else element.parent

    def _find_words(self) -> None:
        """Settle which of the void elements that the translation lacks are placed as words.

        A placeholder is, and any other that stands where a word could. An element that has only
        those in it, as `<b>%s</b>` has, is the word in their stead.
        """
        has_text = self.text.strip()
        for element in [element for element in self.elements if element.is_word]:
            if not element.native or element.native.startswith("<"):
                before, after = (self.text[at : at + 1] for at in (element.start - 1, element.end))
                is_apart = (not before or BEFORE_A_WORD.match(before)) and not after.isalnum()
                element.is_word = bool(is_apart and has_text)
            elif element.name == BARE and self._copies and (other := self._copies.take_any_other()):
                element.copy, element.copied, element.is_word = *other, False
                problem = f"the translation has {quoted(element.copied)}, which the source lacks"
                self.repairs.append(f"{problem}; {quoted(element.native)} is not added")
        for element in reversed(self.elements):
            if element.is_word and element.parent >= 0:
                parent = self.elements[element.parent]
                if not self.text[parent.start : parent.end].strip():
                    element.is_word, parent.is_word = False, True

    def _find_affixes(self) -> None:
        whole = 0, len(self.text)
        for element in self.elements:
            room, bounds = whole, (element.start, element.end)
            if element.parent >= 0:
                parent = self.elements[element.parent]
                room = parent.hosted or (parent.start, parent.end)
            if (hosted := with_host(element.name, bounds, self.text, room)) is not bounds:
                element.hosted = hosted
