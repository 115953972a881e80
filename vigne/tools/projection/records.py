"""JSON Lines, read and written so that what is not projected stays as it was written."""

import json
from collections.abc import Iterable, Iterator
from typing import Any, Self

from vigne.runtime.errors import StrPath, at_line, warn
from vigne.tools.projection.annotated import Markup, Settings, note, quoted

DEEPEST = 100  # levels of JSON; storing and writing a record recurse
LONGEST_INTEGER = 600  # digits; Python may be set to refuse more

Record = dict[str, Any]

_encode = json.JSONEncoder(ensure_ascii=False).encode


class WrittenNumber(float):
    """A number that Python would spell otherwise, such as 1.50 or 1e400, with its `spelling`."""

    spelling: str

    def __new__(cls, spelling: str) -> Self:
        number = super().__new__(cls, spelling)
        number.spelling = spelling
        return number


class JsonLines(Markup):
    """A format that has a JSON object on each line."""

    example: str  # a line, for messages

    def __init__(self, name: StrPath, settings: Settings) -> None:
        super().__init__(name, settings)
        self._has_written_numbers = False
        self._left_out: set[str] = set()

    def records(self, lines: Iterable[str]) -> Iterator[tuple[int, Record]]:
        """Yield each object with its line. Any other JSON counts as an object without keys."""
        decode = json.JSONDecoder(parse_float=self._float, parse_int=self._integer).decode
        for line, text in enumerate(lines):
            if not text.strip():
                continue
            try:
                record = decode(text)
            except (ValueError, RecursionError) as error:
                cause = getattr(error, "msg", "too deep")
                raise at_line(
                    self.name, line, f"not JSON ({cause}); write {self.example}"
                ) from None
            if text.count("[") + text.count("{") > DEEPEST and _is_too_deep(record):
                raise at_line(self.name, line, f"JSON nested over {DEEPEST} deep; flatten it")
            yield line, record if isinstance(record, dict) else {}

    def as_line(self, record: Record) -> str:
        """Return a record as JSON, with its numbers as they were written."""
        return _encode_exactly(record) if self._has_written_numbers else _encode(record)

    def leave_out(self, line: int, record: Record, keys: Iterable[str], reason: str) -> None:
        """Delete keys that fit only the source and cannot be projected, with one note for each."""
        for key in list(keys):
            del record[key]
            if key not in self._left_out:
                self._left_out.add(key)
                warn([note(self.name, line, f"{quoted(key)} is left out, as {reason}")])

    def _float(self, spelling: str) -> float:
        number = float(spelling)
        return number if repr(number) == spelling else self._written(spelling)

    def _integer(self, spelling: str) -> float:
        is_plain = spelling != "-0" and len(spelling) <= LONGEST_INTEGER
        return int(spelling) if is_plain else self._written(spelling)

    def _written(self, spelling: str) -> float:
        self._has_written_numbers = True
        return WrittenNumber(spelling)


def _encode_exactly(value: Any) -> str:
    if isinstance(value, dict):
        items = (f"{_encode(key)}: {_encode_exactly(item)}" for key, item in value.items())
        return "{" + ", ".join(items) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_encode_exactly, value)) + "]"
    return value.spelling if isinstance(value, WrittenNumber) else _encode(value)


def _is_too_deep(record: Any) -> bool:
    level = [record] if isinstance(record, list | dict) else []
    for _ in range(DEEPEST):
        inner = (value.values() if isinstance(value, dict) else value for value in level)
        level = [item for items in inner for item in items if isinstance(item, list | dict)]
    return bool(level)
