"""A sentence a line, with inline XML or HTML, or with a program's placeholders."""

import html
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from vigne.tools.projection.annotated import (
    Bounds,
    Markup,
    Placeholder,
    Placement,
    ProjectedSpan,
    Projection,
    Sentence,
    Span,
    note,
    quoted,
)
from vigne.tools.projection.inline.affixes import place_affix
from vigne.tools.projection.inline.parser import BARE, Element, Parsed
from vigne.tools.projection.inline.placeholders import PlacedWord, WordPlacer
from vigne.tools.projection.inline.writer import Insert, Tree

ENTITY = re.compile(r"&(?:[a-zA-Z]\w{1,30}|#[0-9]{1,7}|#x[0-9a-fA-F]{1,6});")
NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Tags(Markup):
    """Lines of XML or HTML. A sentence's details start with its elements and its problems."""

    unit = "line"
    written_as = "lines with tags"
    is_message = False  # as in Parsed

    def read(self, lines: Iterable[str]) -> Iterator[Sentence]:
        for line, text in enumerate(lines):
            yield Sentence(line, text, None, not text.strip())

    def with_translation(self, sentence: Sentence, translation: str) -> Sentence:
        parsed = Parsed(sentence.text, translation, is_message=self.is_message)
        details = parsed.elements, parsed.repairs, parsed.is_message
        return Sentence(sentence.line, parsed.text, details)

    def layers(self, sentence: Sentence) -> list[list[Span]]:
        return [
            [
                (*element.hosted, element.parent)
                if element.hosted
                else (element.start, element.end, element.parent)
                for element in sentence.details[0]
            ]
        ]

    def placeholders(self, sentence: Sentence) -> list[Placeholder]:
        placeholders = []
        for element in sentence.details[0]:
            if element.is_word:
                placeholders.append(Placeholder(element.start))
            elif element.copy is not None and _is_in_text(element, sentence.text):
                placeholders.append(Placeholder(element.start, len(element.copied), element.copy))
        return placeholders

    def omissions(self, sentence: Sentence) -> list[tuple[int, str]]:
        return [
            (element.start, element.native)
            for element in sentence.details[0]
            if element.name == BARE and not _is_in_text(element, sentence.text)
        ]

    def write(self, sentence: Sentence, placed: Placement) -> Projection:
        is_message = sentence.details[2]
        has_entities = "&" in placed.text and not is_message
        kept = list(_entities(placed.text, sentence.text)) if has_entities else ()
        return self.tagged(sentence, placed, kept, is_message)

    def tagged(
        self,
        sentence: Sentence,
        placed: Placement,
        kept: Sequence[Insert],
        is_message: bool = False,
    ) -> Projection:
        """Write the elements into the translation. `kept` is the translation's own markup."""
        elements: list[Element] = sentence.details[0]
        problems, source, target = list(sentence.details[1]), sentence.text, placed.text
        if not is_message and not target.isprintable() and NOT_XML.search(target):
            target = NOT_XML.sub("\ufffd", target)
            problems.append("the translation has a character that XML forbids; it becomes U+FFFD")
        bounds, confidences = placed.layers[0], placed.confidences[0]
        for index, element in enumerate(elements):
            if element.hosted and (run := bounds[index]):
                own_bounds = element.start, element.end
                bounds[index] = place_affix(own_bounds, element.hosted, source, target, run)
        shown, words = elements, {}
        if placed.gaps:
            placer = WordPlacer(elements, bounds, source, target)
            if target.strip() or not any(map(str.isalnum, source)):  # else it is untranslated
                words = placer.place(placed.gaps, self.settings.min_confidence)
            shown = list(_with_words(elements, words, bounds, confidences))
        if self.settings.confidence:
            shown = [
                _with_confidence(element, confidence) if n in words or _has_text(run) else element
                for n, (element, run, confidence) in enumerate(
                    zip(shown, bounds, confidences, strict=True)
                )
            ]

        tree = Tree(shown, bounds, source, target)
        spans = []
        for index, element in enumerate(elements):
            start, end = tree.bounds.get(index) or bounds[index] or (0, 0)
            if start < end or index in words:
                spans.append(ProjectedSpan(start, end, element.opening, confidences[index]))
            elif element.is_word:
                outcome = "is left out" if element.name == BARE else "goes last"
                problems.append(f"no sure place for {quoted(element.opening)}; it {outcome}")
            elif text := source[element.start : element.end].strip():
                problem = f"no place for {quoted(element.opening)} round {quoted(text)}"
                problems.append(f"{problem}; it is left empty")
        written = tree.write(kept, escapes=not is_message)
        if self.settings.confidence:  # a bare placeholder has no room for an attribute
            bare = (word for index, word in sorted(words.items()) if elements[index].name == BARE)
            written += "".join(f"\t{word.confidence:.3f}" for word in bare)
        notes = [note(self.name, sentence.line, problem) for problem in problems]
        return Projection(written, written, notes, spans)


class Messages(Tags):
    """A program's messages: plain text with placeholders and perhaps tags, never escaped."""

    written_as = "lines"
    is_message = True


def _is_in_text(element: Element, source: str) -> bool:
    return bool(element.copied) and source.startswith(element.copied, element.start)


def _entities(translation: str, source: str) -> Iterator[Insert]:
    """Keep the entities of a translation that was escaped already, unless they are its subject."""
    for entity in ENTITY.finditer(translation):
        if entity[0] not in source and html.unescape(entity[0]) != entity[0]:
            yield Insert(*entity.span(), entity[0])


def _with_words(
    elements: list[Element],
    words: dict[int, PlacedWord],
    bounds: list[Bounds | None],
    confidences: list[float],
) -> Iterator[Element]:
    """Yield the elements, those that are words with their spaces. Sets their bounds too."""
    within_words: dict[int, int] = {}  # by a word and all in it: how far into its text we are
    for index, element in enumerate(elements):
        before = after = ""
        if word := words.get(index):
            bounds[index], confidences[index] = (word.position, word.position), word.confidence
            before, after = word.before, word.after
        elif element.is_word:
            bounds[index] = None
        elif element.parent in within_words:
            bounds[index] = bounds[element.parent]
            before = " " * (element.start > within_words[element.parent])
            within_words[element.parent] = element.end
        else:
            yield element
            continue
        within_words[index] = element.start
        if element.name == BARE and not bounds[index]:
            yield replace(element, opening="")
        else:
            yield replace(
                element, opening=before + element.opening, closing=element.closing + after
            )


def _has_text(bounds: Bounds | None) -> bool:
    return bounds is not None and bounds[0] < bounds[1]


def _with_confidence(element: Element, confidence: float) -> Element:
    """Add the confidence as an attribute, in place of any from an earlier projection."""
    opening = re.sub(r'\sdata-confidence="[\d.]*"', "", element.opening)
    attribute = rf'\g<0> data-confidence="{confidence:.3f}"'
    return replace(element, opening=re.sub(r"^\s?<[^\s/>]+", attribute, opening))
