"""Elements written into a translation. What is written is always well formed."""

import html
import unicodedata
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from vigne.tools.projection.annotated import Bounds
from vigne.tools.projection.inline.parser import BARE, Element


class Insert(NamedTuple):
    """Markup outside the tree, in place of some of the translation's characters or of none."""

    start: int
    end: int
    markup: str
    is_closing: bool = False  # and so goes before the tree's tags at its place, not after them


class Tree:
    """The elements in the target: each within its parent, and apart from its siblings.

    `places` has the run of the target that was found for each element, if any.
    """

    def __init__(
        self, elements: list[Element], places: list[Bounds | None], source: str, target: str
    ) -> None:
        self._elements, self._places = elements, places
        self._source, self._target = source, target
        self.bounds = {-1: (0, len(target))}
        self._children: dict[int, list[int]] = {}
        self._inserts: list[Insert] = []
        for index, element in enumerate(elements):
            if element.is_loose or element.copy is not None:
                self._inserts += self._inserts_for(element, places[index])
            else:
                self._children.setdefault(element.parent, []).append(index)
        for parent in sorted(self._children):
            is_all_marked = self._is_all_marked(parent)
            self._arrange(parent)
            if is_all_marked:
                self._spread(parent)

    def write(self, kept: Sequence[Insert], escapes: bool) -> str:
        """Return the target with its tags, and with the inserts that no code has replaced.

        A tag that falls inside an insert goes after it.
        """
        target, inserts = self._target, self._inserts
        if kept:
            replaced = {at for insert in inserts for at in range(insert.start, insert.end)}
            inserts += (new for new in kept if new.start == new.end or new.start not in replaced)
        if inserts:  # last first
            inserts.sort(key=lambda insert: (insert.start, not insert.is_closing, insert.end))
            inserts.reverse()
        pieces, done = list[str](), 0  # text and markup by turns
        for position, tag in self._tags():
            while inserts and (
                inserts[-1].start < position
                or (inserts[-1].start == position and (inserts[-1].is_closing or not tag))
            ):
                insert = inserts.pop()
                pieces += target[done : insert.start], insert.markup
                done = max(done, insert.end)
            pieces += target[done:position], tag
            done = max(done, position)
        if escapes and ("&" in target or "<" in target or ">" in target):
            pieces[::2] = [html.escape(text, quote=False) for text in pieces[::2]]
        return "".join(pieces)

    def _inserts_for(self, element: Element, place: Bounds | None) -> list[Insert]:
        start, end = place or (len(self._target), len(self._target))
        if element.copy is not None:
            replacing = Insert(element.copy, element.copy + len(element.copied), element.opening)
            return [] if element.name == BARE else [replacing]
        if start == end:
            return [Insert(start, start, element.opening + element.closing)]
        return [Insert(start, start, element.opening), Insert(end, end, element.closing, True)]

    def _tags(self) -> list[tuple[int, str]]:
        """Return each tag with its position, and last an empty one at the end."""
        tags = []
        waiting = self._children.get(-1, [])[::-1]  # ~index stands for an element's end
        while waiting:
            index = waiting.pop()
            if index >= 0:
                tag, position = self._elements[index].opening, self.bounds[index][0]
                waiting.append(~index)
                waiting += reversed(self._children.get(index, ()))
            else:
                tag, position = self._elements[~index].closing, self.bounds[~index][1]
            if tag:
                tags.append((position, tag))
        return [*tags, (len(self._target), "")]

    def _arrange(self, parent: int) -> None:
        """Put the children in the target's order. Those without a place go last, empty."""
        done, limit = self.bounds[parent]
        children = self._children[parent]
        ordered = sorted([(self._places[index] or (limit, limit), index) for index in children])
        for number, ((start, end), index) in enumerate(ordered):
            if not done <= start <= end <= limit:
                start = min(max(start, done), limit)
                end = min(max(end, start), limit)
            children[number], self.bounds[index], done = index, (start, end), end

    def _is_all_marked(self, parent: int) -> bool:
        """Tell whether in the source it has no text but its children's, as a list has none."""
        done, limit = 0, len(self._source)
        if parent >= 0:
            done, limit = self._elements[parent].start, self._elements[parent].end
        for index in self._children[parent]:
            child = self._elements[index]
            if child.is_word or self._source[done : child.start].strip():
                return False
            done = child.end
        return not self._source[done:limit].strip()

    def _spread(self, parent: int) -> None:
        """Give the words between children to the next child, and the last ones to the last.

        Punctuation after a child stays with that child.
        """
        done, limit = self.bounds[parent]
        filled = {n for n in self._children[parent] if self.bounds[n][0] < self.bounds[n][1]}
        last = max(filled, key=self.bounds.__getitem__, default=None)
        children = self._children[parent] if filled else []
        starts = [self.bounds[index][0] for index in children] + [limit]
        for index, following in zip(children, starts[1:], strict=True):
            start, end = self.bounds[index]
            if index in filled:
                after = takewhile(_ends_a_phrase, self._target[end:following])
                end += len("".join(after).rstrip())
            if between := self._target[done:start].lstrip():
                start -= len(between)
                end = end if index in filled else start
            if index == last:
                end += len(self._target[end:limit].rstrip())
            self.bounds[index] = max(start, done), max(end, done)
            done = self.bounds[index][1]


def _ends_a_phrase(character: str) -> bool:
    return unicodedata.category(character) in ("Pe", "Pf", "Po", "Zs") and character not in "¿¡#"
