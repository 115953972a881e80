"""Elements written into a translation. What is written is always well formed."""

import html
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import takewhile
from typing import NamedTuple

from vigne.tools.projection.annotated import Bounds
from vigne.tools.projection.inline.parser import Element


class Insert(NamedTuple):
    """Markup outside the tree, in place of some of the translation's characters or of none."""

    start: int
    end: int
    markup: str
    is_closing: bool = False  # and so goes before the tree's tags at its place, not after them


class Tree:
    """The elements in the target: each within its parent, and apart from its siblings."""

    def __init__(
        self, elements: list[Element], found: list[Bounds | None], source: str, target: str
    ) -> None:
        self._elements, self._found, self._source, self._target = elements, found, source, target
        self.bounds = {-1: (0, len(target))}
        self._children: dict[int, list[int]] = defaultdict(list)
        for index, element in enumerate(elements):
            if not element.is_loose and element.copy is None:
                self._children[element.parent].append(index)
        for parent in sorted(self._children):
            is_all_marked = self._is_all_marked(parent)
            self._arrange(parent)
            if is_all_marked:
                self._spread(parent)

    def written(self, inserts: Iterable[Insert]) -> str:
        """A tag that falls inside an insert goes after it."""
        ordered = sorted(inserts, key=lambda one: (one.start, not one.is_closing, one.end))[::-1]
        pieces, done = list[str](), 0
        for position, tag in self._tags():
            while ordered and (
                ordered[-1].start < position
                or (ordered[-1].start == position and (ordered[-1].is_closing or not tag))
            ):
                insert = ordered.pop()
                pieces += html.escape(self._target[done : insert.start], quote=False), insert.markup
                done = max(done, insert.end)
            pieces += html.escape(self._target[done:position], quote=False), tag
            done = max(done, position)
        return "".join(pieces)

    def _tags(self) -> Iterator[tuple[int, str]]:
        """Each tag with its position, and last an empty one at the end."""
        waiting = [(index, False) for index in reversed(self._children[-1])]
        while waiting:
            index, is_end = waiting.pop()
            element = self._elements[index]
            if tag := element.closing if is_end else element.opening:
                yield self.bounds[index][is_end], tag
            if not is_end:
                waiting += [(index, True), *((n, False) for n in reversed(self._children[index]))]
        yield len(self._target), ""

    def _arrange(self, parent: int) -> None:
        """Put the children in the target's order. Those without a place go last, empty."""
        done, limit = self.bounds[parent]
        children = self._children[parent]
        children.sort(key=lambda index: self._found[index] or (limit, limit))
        for index in children:
            start, end = self._found[index] or (limit, limit)
            start = min(max(start, done), limit)
            done = min(max(end, start), limit)
            self.bounds[index] = start, done

    def _is_all_marked(self, parent: int) -> bool:
        """Whether in the source it has no text but its children's, as a list has none."""
        whole = Element("", "", "", 0, len(self._source), -1)
        around = self._elements[parent] if parent >= 0 else whole
        children = [self._elements[index] for index in self._children[parent]]
        starts = [around.start, *(child.end for child in children)]
        ends = [*(child.start for child in children), around.end]
        return not any(self._source[a:b].strip() for a, b in zip(starts, ends, strict=True))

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
