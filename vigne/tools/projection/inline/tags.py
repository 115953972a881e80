"""Inline XML or HTML: a sentence a line."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from vigne.tools.projection.annotated import (
    Bounds,
    Markup,
    Placed,
    ProjectedSpan,
    Projection,
    Sentence,
    Span,
    note,
    quoted,
)
from vigne.tools.projection.inline.affixes import affix_bounds, with_host
from vigne.tools.projection.inline.parser import Element, Parsed
from vigne.tools.projection.inline.scanner import MARKUP
from vigne.tools.projection.inline.writer import Insert, Tree

ENTITY = re.compile(r"&(?:[a-zA-Z]\w{1,30}|#[0-9]+|#x[0-9a-fA-F]+);")
NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Tags(Markup):
    """A sentence's details are its elements, and the problems to report."""

    unit = "line"
    written_as = "lines with tags"

    def read(self, lines: Iterable[str]) -> Iterator[Sentence]:
        for line, text in enumerate(lines):
            yield Sentence(line, text, None, not text.strip())

    def beside(self, sentence: Sentence, translation: str) -> Sentence:
        parsed = Parsed(sentence.text, translation)
        copies = {element.copy for element in parsed.elements}
        for tag in MARKUP.finditer(translation):
            if tag.start() not in copies and tag[0] not in parsed.text:
                parsed.repairs.append(
                    f"the translation has the tag {quoted(tag[0])}, which is escaped as text; "
                    "give it without tags"
                )
                break
        if (entity := ENTITY.search(translation)) and entity[0] not in parsed.text:
            problem = f"the translation has {quoted(entity[0])}, which is escaped as text"
            parsed.repairs.append(f"{problem}; give the character itself")
        for element in (one for one in parsed.elements if one.copied == one.opening):
            parsed.repairs.append(f"the translation has {quoted(element.opening)}, which is kept")
        return Sentence(sentence.line, parsed.text, (parsed.elements, parsed.repairs))

    def layers(self, sentence: Sentence) -> list[list[Span]]:
        elements: list[Element] = sentence.details[0]
        spans: list[Span] = []
        for element in elements:
            room = spans[element.parent][:2] if element.parent >= 0 else (0, len(sentence.text))
            spans.append((*with_host(element, sentence.text, room), element.parent))
        return [spans]

    def write(self, sentence: Sentence, placed: Placed) -> Projection:
        return self.tagged(sentence, placed, ())

    def tagged(self, sentence: Sentence, placed: Placed, kept: Sequence[Insert]) -> Projection:
        """`kept` is the translation's own markup."""
        elements: list[Element] = sentence.details[0]
        problems, source = list(sentence.details[1]), sentence.text
        text, replaced = NOT_XML.subn("\ufffd", placed.text)
        if replaced:
            problems.append("the translation has a character that XML forbids; it becomes U+FFFD")
        found = [
            bounds and affix_bounds(element, source, span[:2], text, bounds)
            for element, span, bounds in zip(
                elements, self.layers(sentence)[0], placed.layers[0], strict=True
            )
        ]
        shares = placed.confidences[0]
        shown = (
            list(map(_showing, elements, found, shares)) if self.settings.confidence else elements
        )
        tree = Tree(shown, found, source, text)
        inserts = [*_inserts(shown, found, len(text))]
        copies = [range(one.start, one.end) for one in inserts if one.start < one.end]
        replaced_characters = set[int]().union(*copies)
        inserts += (
            one for one in kept if one.start == one.end or one.start not in replaced_characters
        )
        spans = []
        for index, element in enumerate(elements):
            start, end = tree.bounds.get(index) or found[index] or (0, 0)
            if start < end:
                spans.append(ProjectedSpan(start, end, element.opening, shares[index]))
            elif words := source[element.start : element.end].strip():
                problem = f"no place for {quoted(element.opening)} round {quoted(words)}"
                problems.append(f"{problem}; it is left empty")
        written = tree.written(inserts)
        notes = [note(self.name, sentence.line, problem) for problem in problems]
        return Projection(written, written, notes, spans)


def _inserts(elements: list[Element], found: list[Bounds | None], length: int) -> Iterator[Insert]:
    for element, bounds in zip(elements, found, strict=True):
        start, end = bounds or (length, length)
        if element.copy is not None:
            yield Insert(element.copy, element.copy + len(element.copied), element.opening)
        elif element.is_loose and start < end:
            yield Insert(start, start, element.opening)
            yield Insert(end, end, element.closing, is_closing=True)
        elif element.is_loose:
            yield Insert(start, start, element.opening + element.closing)


def _showing(element: Element, bounds: Bounds | None, confidence: float) -> Element:
    """With its confidence as an attribute, in place of any from an earlier projection."""
    if not bounds or bounds[0] == bounds[1]:
        return element
    opening = re.sub(r'\sdata-confidence="[\d.]*"', "", element.opening)
    opening = re.sub(r"<[^\s/>]+", rf'\g<0> data-confidence="{confidence:.3f}"', opening, count=1)
    return replace(element, opening=opening)
