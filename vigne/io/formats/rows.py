"""From a row with named or numbered cells to its two sentences, wherever it comes from."""

from collections.abc import Mapping, Sequence
from typing import Any

from vigne.io.formats.layout import Layout, Record, language_distance, language_tag
from vigne.runtime.errors import StrPath, VigneError
from vigne.runtime.messages import Message

SOURCE_NAMES = ("source", "src")
TARGET_NAMES = ("target", "tgt", "trg")

# Inside a token that is given whole, a separator becomes a visible sign.
_KEEP_WHOLE = str.maketrans(dict.fromkeys(" \t\n", "␣"))


def record_of(line: int, source: Any, target: Any) -> Record:
    """Each side is a string or its tokens: strings, or objects with a `text`."""
    try:
        return Record(line, _as_line(source), _as_line(target))
    except UnicodeEncodeError:
        return Record(line, problem="a side is not text, as it has half a character; mend it")
    except TypeError:
        return Record(line, problem="a side is not text; give a string or a list of strings")


def _as_line(sentence: Any) -> bytes:
    if not isinstance(sentence, str):
        if isinstance(sentence, dict):
            raise TypeError
        words = (getattr(token, "text", token) for token in sentence)
        sentence = " ".join(str.translate(word, _KEEP_WHOLE) or "␣" for word in words)
    return str.encode(sentence.rstrip("\r\n").replace("\r\n", "  ").replace("\n", " ") + "\n")


class RowReader:
    """Takes mappings and sequences. The first usable mapping settles the names of the columns, so
    the order of the keys may vary. Hugging Face's datasets keep them under "translation"."""

    def __init__(self, layout: Layout, path: StrPath | None = None) -> None:
        self._layout, self._path = layout, path
        self._names: list[Any] = []

    def record(self, line: int, row: Any) -> Record:
        try:
            return record_of(line, *self._cells(row))
        except TypeError:
            return Record(line, problem="not a row; give named columns, or a list of them")
        except VigneError as error:
            return Record(line, problem=error.args[0])

    def _cells(self, row: Any) -> list[Any]:
        columns = self._layout.columns
        if not isinstance(row, Mapping):
            cells = [row] if isinstance(row, str) else list(row)
            names = list(getattr(row, "_fields", None) or range(1, len(cells) + 1))
            return [cells[names.index(name)] for name in two_of(names, self._layout)]
        inner = row.get("translation")
        if isinstance(inner, Mapping) and not (columns and set(columns) <= row.keys()):
            row = inner
        if not self._names:
            self._names = self._layout.chosen = two_of(list(row), self._layout)
            if self._path:
                note_any_guess(self._path, self._names, self._layout)
        for name in self._names:
            if name not in row:
                raise _no_column(name, list(row))
        return [row[name] for name in self._names]


def two_of(names: Sequence[Any], layout: Layout) -> list[Any]:
    """The names of the source's and the target's column."""
    if layout.columns is None:
        if found := by_languages(names, layout):
            return found
        if len(names) != 2:
            problem = "the columns are {}; choose two with {columns}"
            raise VigneError(Message(problem, _listed(names)))
        first, second = (str(name).lower() for name in names)
        return list(names[:: -1 if first in TARGET_NAMES and second in SOURCE_NAMES else 1])
    found = []
    for column in layout.columns:
        is_number = not isinstance(column, str) and column <= len(names)
        if column not in names and not is_number:
            raise _no_column(column, names)
        found.append(names[int(column) - 1] if is_number else column)
        if column in names and found[-1] != column:
            raise VigneError(
                f"{column} is the name of one column and, counted from 1, the number of another; "
                "give the two columns themselves, as two arguments"
            )
    return found


def note_any_guess(path: StrPath, chosen: Sequence[str], layout: Layout) -> None:
    """If nothing but their order says which of two columns is the source."""
    if not (layout.columns or by_languages(chosen, layout) or chosen[0].lower() in SOURCE_NAMES):
        note = "{}: {!r} comes first, and so is the source; choose with {columns}"
        layout.notes.append(Message(note, path, chosen[0]))


def by_languages(names: Sequence[Any], layout: Layout) -> list[Any]:
    """The two that are closest to the languages, as FR and fr_CA are to fr, or else none."""
    found = []
    for wanted in map(language_tag, layout.languages or ()):
        distances = [language_distance(wanted, language_tag(str(name))) for name in names]
        if (least := min(distances, default=3)) < 3 and distances.count(least) == 1:
            found.append(names[distances.index(least)])
    return found if len(set(found)) == 2 else []


def _no_column(column: Any, names: Sequence[Any]) -> VigneError:
    return VigneError(f"there is no column {column!r}; choose from {_listed(names)}")


def _listed(names: Sequence[Any]) -> str:
    return ", ".join(repr(name)[:40] for name in names[:20])
