"""XLIFF and TMX: each source's inline elements go into its target, if that has none."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from vigne.runtime.errors import StrPath, warn
from vigne.tools.projection.annotated import Placed, Projection, Sentence, Settings, note, quoted
from vigne.tools.projection.inline.parser import Element, Parsed
from vigne.tools.projection.inline.scanner import REFERENCE, Tag, scan, unescaped
from vigne.tools.projection.inline.segments import Document, Node
from vigne.tools.projection.inline.tags import Tags
from vigne.tools.projection.inline.writer import Insert

FIXED_ORDER = re.compile(r"""\scanReorder\s*=\s*["'](firstNo|no)["']""")


class Bilingual(Tags):
    """A sentence's details end with its segment's index. Only untagged targets have elements."""

    unit = "segment"
    written_as, other_names = "XML", ("tmx", "xliff")

    def __init__(
        self,
        name: StrPath,
        settings: Settings,
        encoding: str | None,
        languages: Sequence[str] | None,
    ) -> None:
        super().__init__(name, settings)
        self._document = Document(name, encoding, languages)
        self._identities = lru_cache(1)(self._identities_in)

    def pairs(self) -> Iterator[tuple[Sentence, str]]:
        """Every segment, as those without tags help to train."""
        untranslated, changed = [], 0
        for index, segment in enumerate(self._document.segments):
            target = Parsed(self._content(segment.target), is_segment=True)
            source = Parsed(self._content(segment.source), target.text, is_segment=True)
            elements, problems = _inline(source), []
            if elements and not target.text.strip() and not _inline(target):
                untranslated.append(segment.source.line)
                elements = []
            elif elements:
                present = self._identities(
                    tuple((one.start, one.end) for one in segment.neighbours)
                )
                present = present | set(map(_identity, _inline(target)))
                missing = [one for one in elements if _identity(one) not in present]
                if _inline(target) or len(missing) < len(elements):
                    elements = []
                    problems = [
                        f"the target has tags but not {quoted(one.opening)}; it is left as it is"
                        for one in missing[:1]
                    ]
            changed += bool(elements)
            line = (segment.target or segment.source).line
            yield Sentence(line, source.text, (elements, problems, index)), target.text
        if untranslated:
            problem = f"segments with tags and no translation: {len(untranslated):,}, from here on"
            warn([note(self.name, untranslated[0], problem)])
        if not changed:
            warn([f"{self.name}: no translation lacks all its source's tags, so nothing changes"])

    def write(self, sentence: Sentence, placed: Placed) -> Projection:
        elements, problems, index = sentence.details
        content = self._content(self._document.segments[index].target)
        if not elements:
            return Projection(
                content, content, [note(self.name, sentence.line, p) for p in problems]
            )
        projection = self.tagged(sentence, placed, list(_own_markup(content)))
        fixed = [one.opening for one in elements if FIXED_ORDER.search(one.opening)]
        if fixed != sorted(fixed, key=projection.text.find):
            problem = "codes that may not be reordered have been; put them back in order"
            projection.notes.append(note(self.name, sentence.line, problem))
        return projection

    def file(self, projections: Iterable[Projection]) -> Iterator[bytes]:
        """With the projection of each segment as its target."""
        pairs = zip(self._document.segments, projections, strict=True)
        return self._document.with_contents(
            (segment.target, projection.text) for segment, projection in pairs if segment.target
        )

    def _content(self, node: Node | None) -> str:
        return self._document.content(node) if node else ""

    def _identities_in(self, targets: tuple[tuple[int, int], ...]) -> set[tuple[str, str]]:
        """XLIFF lets a code move to another segment of its unit."""
        contents = (self._content(Node("", {}, 0, *bounds)) for bounds in targets)
        parsed = (Parsed(content, is_segment=True) for content in contents)
        return {_identity(element) for one in parsed for element in _inline(one)}


def _inline(parsed: Parsed) -> list[Element]:
    """Without comments, and without XLIFF's cp, which stands for a character."""
    indices, elements = {-1: -1}, list[Element]()
    for index, element in enumerate(parsed.elements):
        indices[index] = indices[element.parent]
        if element.name.rpartition(":")[2] not in ("", "cp"):
            elements.append(replace(element, parent=indices[element.parent]))
            indices[index] = len(elements) - 1
    return elements


def _identity(element: Element) -> tuple[str, str]:
    found = re.search(r"""\s(?:startRef|x|id|mid)\s*=\s*["']([^"']*)""", element.opening)
    return element.name, found[1] if found else ""


def _own_markup(content: str) -> Iterator[Insert]:
    """A target's comments and cp, and its characters that are not written as we would."""
    position = 0
    for piece in scan(content, is_segment=True):
        if isinstance(piece, Tag):
            if piece.kind == "data":
                position += len(piece.content)
            else:
                yield Insert(position, position, piece.text, is_closing=True)
            continue
        saved = 0
        for found in REFERENCE.finditer(piece):
            start = position + found.start() - saved
            yield Insert(start, start + 1, found[0])
            saved += len(found[0]) - 1
        position += len(unescaped(piece, is_xml=True))
