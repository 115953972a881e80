"""From a row with named or numbered cells to its two sentences, wherever it comes from."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from vigne.io.formats.language_codes import CODES, language_distance, language_tag, primary_language
from vigne.io.formats.parallel import SCORE_NAME, Layout, Record
from vigne.runtime.errors import Message, StrPath, VigneError

NESTED = "translation"  # the field under which Hugging Face's datasets keep the languages

# What the name of each side's column starts with, as in "Source text" or "tgt_sentence".
SIDE_NAMES = [
    re.compile(rf"(?:{names})(?![^\W_])", re.IGNORECASE)
    for names in ("source|src|original", "target|tgt|trg|translation|translated")
]
LANGUAGE_TAG = re.compile(r"[a-z]{2}(?:[-_][a-z]{2,4})?", re.IGNORECASE)

# Inside a token that is given whole, a separator becomes a visible sign.
_KEEP_WHOLE = str.maketrans(dict.fromkeys(" \t\n", "␣"))


def make_record(line: int, source: Any, target: Any) -> Record:
    """Make the Record of a pair.

    Each side is a string or its tokens: strings, or objects with a `text`.
    """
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
        return (" ".join(str.translate(word, _KEEP_WHOLE) or "␣" for word in words) + "\n").encode()
    return str.encode(sentence.rstrip("\r\n").replace("\r\n", "  ").replace("\n", " ") + "\n")


class RowShape(NamedTuple):
    """Where a row has its two sentences."""

    keys: tuple[Any, ...]  # names, or in a sequence numbers from 1
    is_nested: bool = False  # whether the keys are those of its NESTED field
    width: int = 0  # of a row that is a sequence


class RowReader:
    """Reads mappings and sequences. The first good row settles the `shape`, so that the order of
    the keys may vary. From then on, any thread may use the reader."""

    def __init__(self, layout: Layout, path: StrPath | None = None) -> None:
        self._layout, self._path = layout, path
        self.shape: RowShape | None = None

    def record(self, line: int, row: Any) -> Record:
        try:
            cells, shape = self._find_cells(row)
        except TypeError:
            return Record(line, problem="not a row; give named columns, or a list of them")
        except VigneError as error:
            return Record(line, problem=error.args[0])
        record = make_record(line, *cells)
        if not self.shape and not record.problem:
            self.settle(shape)
        return record

    def settle(self, shape: RowShape) -> None:
        self.shape = shape
        if not shape.width:
            self._layout.chosen = shape.keys
            if self._path:
                note_any_guess(self._path, shape.keys, self._layout)

    def _find_cells(self, row: Any) -> tuple[list[Any], RowShape]:
        if not isinstance(row, Mapping):
            cells = [row] if isinstance(row, str) else list(row)
            names = list(getattr(row, "_fields", None) or range(1, len(cells) + 1))
            keys = tuple(choose_columns(names, self._layout))
            return [cells[names.index(key)] for key in keys], RowShape(keys, width=len(cells))
        is_nested = False
        if NESTED in row and not has_columns(row, self._layout):
            if row[NESTED] is None:
                raise VigneError(f"its {NESTED} is null; give each row its text")
            if (translations := by_language(row[NESTED])) is not None:
                row, is_nested = translations, True
        if self.shape and not self.shape.width:
            keys = self.shape.keys
        else:
            keys = tuple(choose_columns(list(row), self._layout))
        for key in keys:
            if key not in row:
                raise _no_column(key, list(row))
        return [row[key] for key in keys], RowShape(keys, is_nested=is_nested)


def by_language(translation: Any) -> Mapping[Any, Any] | None:
    """Return the texts of a NESTED field by their languages, or None if it is a side itself.

    Hugging Face's datasets have a mapping, or if the languages vary, lists of them and of their
    texts. Parquet's maps come as pairs. Of several texts in one language, the first counts.
    """
    listed = {"language", NESTED}
    if isinstance(translation, Mapping):
        if translation.keys() != listed or isinstance(translation["language"], str):
            return translation
        items = list(zip(translation["language"], translation[NESTED], strict=False))
    elif isinstance(translation, str) or not isinstance(translation, Collection):
        return None
    elif all(isinstance(item, Mapping) and item.keys() == listed for item in translation):
        items = [(item["language"], item[NESTED]) for item in translation]
    elif all(isinstance(item, tuple) and len(item) == 2 for item in translation):
        items = list(translation)
    else:
        return None
    texts: dict[Any, Any] = {}
    for language, text in items:
        texts.setdefault(language, text)
    return texts or None


def choose_columns(names: Sequence[Any], layout: Layout) -> list[Any]:
    """Return the names of the source's and the target's column, or raise a VigneError."""
    if layout.columns is None:
        return by_languages(names, layout) or _order_two_columns(names, layout)
    chosen = []
    for column in layout.columns:
        is_number = not isinstance(column, str) and column <= len(names)
        name = names[int(column) - 1] if is_number else find_column(column, names)
        if name is None:
            raise _no_column(column, names)
        if column in names and name != column:
            raise VigneError(
                f"{column} is the name of one column and, counted from 1, the number of another; "
                "give the two columns themselves, as two arguments"
            )
        chosen.append(name)
    return chosen


def find_column(wanted: Any, names: Collection[Any]) -> Any:
    """Return the name that is wanted, or else the only one that differs in case, or else None."""
    if wanted in names:
        return wanted
    alike = [name for name in names if str(name).casefold() == str(wanted).casefold()]
    return alike[0] if len(alike) == 1 else None


def has_columns(names: Collection[Any], layout: Layout) -> bool:
    """Tell whether the user has chosen columns, and both are among these names."""
    columns = layout.columns or ()
    return bool(columns) and all(find_column(column, names) is not None for column in columns)


def _order_two_columns(names: Sequence[Any], layout: Layout) -> list[Any]:
    """Order two columns as source and target.

    The first is the source, unless a name says otherwise. Languages must not be contradicted.
    """
    names = [name for name in names if name != SCORE_NAME]
    if has_columns(names, Layout(columns=("source", "target"))):
        return [find_column("source", names), find_column("target", names)]
    if len(names) != 2:
        raise VigneError(Message("the columns are {}; choose two with {columns}", _listed(names)))
    first, second = sides = [_side_named(name, layout) for name in names]
    if layout.languages and all(isinstance(name, str) for name in names):
        unknown = [name for name, side in zip(names, sides, strict=True) if side is None]
        if first == second or any(map(_names_a_language, unknown)):
            problem = (
                "the columns are {}, and not {} and {}; correct {languages}, or give {columns}"
            )
            raise VigneError(Message(problem, _listed(names), *layout.languages))
    is_reversed = first != second and (first == 1 or second == 0)
    return names[::-1] if is_reversed else names


def _names_a_language(name: str) -> bool:
    return bool(LANGUAGE_TAG.fullmatch(name)) or primary_language(name) in CODES


def _side_named(name: Any, layout: Layout) -> int | None:
    """Return 0 if a column is named for the source or its language, and 1 for the target."""
    for side, language in enumerate(layout.languages or ()):
        if language_distance(language_tag(language), language_tag(str(name))) < 3:
            return side
    return next((side for side, names in enumerate(SIDE_NAMES) if names.match(str(name))), None)


def note_any_guess(path: StrPath, chosen: Sequence[str], layout: Layout) -> None:
    """Add a note if nothing but their order says which of two columns is the source."""
    if not layout.columns and all(_side_named(name, layout) is None for name in chosen):
        note = "{}: {!r} comes first, and so is the source; choose with {columns}"
        layout.notes.append(Message(note, path, chosen[0]))


def by_languages(names: Sequence[Any], layout: Layout) -> list[Any]:
    """Return the two names that are closest to the languages, as FR and fr_CA are to fr, if any."""
    chosen = []
    for wanted in map(language_tag, layout.languages or ()):
        distances = [language_distance(wanted, language_tag(str(name))) for name in names]
        if (least := min(distances, default=3)) < 3 and distances.count(least) == 1:
            chosen.append(names[distances.index(least)])
    return chosen if len(set(chosen)) == 2 else []


def _no_column(column: Any, names: Sequence[Any]) -> VigneError:
    return VigneError(f"there is no column {column!r}; choose from {_listed(names)}")


def _listed(names: Sequence[Any]) -> str:
    return ", ".join(repr(name)[:40] for name in names[:20])
