"""Write a table that is held as columns, on all threads and with no Python for a row."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.io.formats.names import suffix_among
from vigne.runtime.errors import StrPath, VigneError
from vigne.runtime.words import find_starts
from vigne.runtime.workers import Threads
from vigne.tools.extract._tables import Style, format_rows

LEXICON_FORMATS = ("tsv", "csv", "moses", "marian")
GLOSSARY_FORMATS = ("tsv", "csv", "tbx")
FORMATS = tuple(dict.fromkeys(GLOSSARY_FORMATS + LEXICON_FORMATS))

ROWS_AT_ONCE = 20_000


class Strings:
    """Many strings in one piece of UTF-8, each followed by a line feed."""

    def __init__(self, text: bytes) -> None:
        self.text = text
        self.starts = find_starts(text)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, index: int) -> str:
        return self.text[self.starts[index] : self.starts[index + 1] - 1].decode()

    def test(self, condition: Callable[[str], object]) -> NDArray[np.bool_]:
        """Return for each string whether it meets `condition`."""
        return np.fromiter(map(bool, map(condition, self.text.decode().split("\n")[:-1])), bool)


class Field(NamedTuple):
    """A part of each row: a constant `prefix`, and then the row's item of `values`, if any.

    The values are float64 numbers, or int32 indices into `strings`. With `is_shown`, only the rows
    that it marks have the field.
    """

    prefix: str
    values: NDArray[Any] | None = None
    style: Style = Style.LITERAL
    strings: Strings | None = None
    digits: int = 0
    is_shown: NDArray[np.bool_] | None = None


def format_table(fields: Sequence[Field], size: int, pool: Threads) -> Iterator[bytes]:
    """Yield the text of `size` rows, some thousands at a time."""
    parts = (range(size)[start : start + ROWS_AT_ONCE] for start in range(0, size, ROWS_AT_ONCE))
    return pool.map(partial(format_rows, fields), parts)


def choose_format(path: StrPath, format: str | None, *, terms: bool) -> str:
    """Return the format that was asked for, or else the one in the file's name, or else TSV."""
    format = format or suffix_among(path, "csv|tbx") or "tsv"
    formats = GLOSSARY_FORMATS if terms else LEXICON_FORMATS
    if format not in formats:
        kind, other = ("glossary", "lexicon") if terms else ("lexicon", "glossary of terms")
        reason = f"is for a {other}" if format in FORMATS else "is unknown"
        raise VigneError(f"the format {format!r} {reason}; a {kind} has {', '.join(formats)}")
    return format
