"""Finding the source's placeholders and codes in a translation that has them already."""

import re
from collections import defaultdict, deque

from vigne.io.corpus.placeholders import PLACEHOLDER

Copy = tuple[int, str]  # where it starts, and its spelling there


class CopyFinder:
    """Gives out each copy in one translation once, from left to right."""

    def __init__(self, translation: str) -> None:
        self._translation = translation
        self._searched: dict[str, int] = {}  # how far, for each text that is no placeholder
        self._taken: set[str] = set()
        self._placeholders = defaultdict[str, deque[Copy]](deque)
        for match in PLACEHOLDER.finditer(translation):
            self._placeholders[_plain_spelling(match[0])].append((match.start(), match[0]))

    def take(self, text: str) -> Copy | None:
        """Return the next copy of a placeholder, of a code's native text, or of a tag."""
        if copies := self._placeholders.get(_plain_spelling(text)):
            exact = [copy for copy in copies if copy[1] == text] if "$" in text else ()
            copies.remove(copy := exact[0] if exact else copies[0])
            self._taken.add(_plain_spelling(text))
            return copy
        if not text.strip() or text not in self._translation:
            return None
        if PLACEHOLDER.fullmatch(text):  # which does not match the %s of "1%s"
            pattern = r"(?<=\d)(?=%[^(\d])" + re.escape(text)
        else:  # not the 1 of 2012, nor the "count" of "counts"
            pattern = r"(?<!\w)" * text[0].isalnum() + re.escape(text)
            pattern += r"(?![a-zA-Z\d])" * text[-1].isalnum()
        match = re.compile(pattern).search(self._translation, self._searched.get(text, 0))
        self._searched[text] = match.end() if match else len(self._translation)
        return (match.start(), text) if match else None

    def take_any_other(self) -> Copy | None:
        """Return a placeholder that nothing in the source has taken, such as a renamed one."""
        for spelling, copies in self._placeholders.items():
            if copies and spelling not in self._taken and not spelling.startswith("<"):
                return copies.popleft()
        return None


def _plain_spelling(placeholder: str) -> str:
    """Translators number printf's arguments to reorder them, and space `{{ n }}` as they like."""
    return re.sub(r"(?<=^%)\d+\$| ", "", placeholder)
