"""Choosing the source and the target among the languages of a memory's units."""

from collections.abc import Sequence

from vigne.io.formats.language_codes import language_distance, language_tag
from vigne.runtime.errors import Message, StrPath, at_line

UNNAMED = ("source", "target")  # in place of the languages that a file does not name
OTHER_REGION = 3  # as language_distance counts

Sides = tuple[int | None, int | None]


class LanguagePair:
    """Unless the user has `chosen` them, the source is the first unit's and the target the other.

    A regional variant that the user has not asked for counts as its language only in that case.
    """

    def __init__(self, path: StrPath, chosen: Sequence[str] | None) -> None:
        self.chosen = [language_tag(language) for language in chosen or ()]
        self.languages = list(self.chosen)
        self.met: set[str] = set()
        self._path = path
        self._matches: dict[tuple[str, ...], Sides] = {}

    @property
    def is_known(self) -> bool:
        return len(self.languages) == 2 and not {"", *UNNAMED} & set(self.languages)

    def match(self, languages: tuple[str, ...], source_language: str, line: int) -> Sides:
        """Return the index of each side among the `languages` of a unit, or None for it."""
        if languages not in self._matches and languages:
            tags = list(map(language_tag, languages))
            self.met.update(tags)
            self.languages = self.languages or [language_tag(source_language) or tags[0]]
            self._matches[languages] = self._find_sides(tags, line)
        return self._matches.get(languages, (None, None))

    def _find_sides(self, tags: list[str], line: int) -> Sides:
        """Take the closest match for each side, and the first of equals."""
        matches = sorted(
            (distance, side, index)
            for side, wanted in enumerate(self.languages)
            for index, tag in enumerate(tags)
            if (distance := language_distance(wanted, tag)) < OTHER_REGION + (not self.chosen)
        )
        sides: dict[int, int] = {}
        taken: set[str] = set()
        for _, side, index in matches:
            if side not in sides and tags[index] not in taken:
                sides[side] = index
                taken.add(tags[index])
        others = [tag for tag in dict.fromkeys(tags) if tag not in taken and not self.chosen]
        if len(self.languages) + len(others) > 2:
            problem = "more than two languages ({}); choose two, as in {languages}"
            listed = ", ".join([*self.languages, *others])
            raise at_line(self._path, line, Message(problem, listed, languages=("en", "fr")))
        if others:
            self.languages += others
            self._matches.clear()
            sides[1] = tags.index(others[0])
        return sides.get(0), sides.get(1)
