"""The row of a table that names its columns, perhaps under a title."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from vigne.io.formats.layout import Layout
from vigne.io.formats.rows import SOURCE_NAMES, TARGET_NAMES, by_languages, note_any_guess, two_of
from vigne.runtime.errors import StrPath, VigneError, at_line

FIRST_ROWS = 20  # among which it is

NAME = re.compile(r"[^\W\d][\w-]{0,24}(?: \(?[\w-]{1,15}\)?)?")
LANGUAGE_TAG = re.compile(r"[a-z]{2}(?:[-_][a-z]{2,4})?", re.IGNORECASE)
USUAL_NAME = re.compile(
    rf"({'|'.join([*SOURCE_NAMES, *TARGET_NAMES])}|translation|english|eng?)(?![^\W_])",
    re.IGNORECASE,
)


class Header(NamedTuple):
    row: int
    columns: list[int]  # the source's and the target's, counted from 1
    width: int

    @property
    def width_to_watch(self) -> int:
        """As in Layout."""
        return self.width if self.width > max(self.columns) else 0


def may_be_names(row: Sequence[str]) -> bool:
    names = _names(row)
    return len(set(names)) == len(names) > 1 and all(map(NAME.fullmatch, names))


def are_usual_names(row: Sequence[str]) -> bool:
    """Such as en and fr, or source and target."""
    names = _names(row)
    tags = [name for name in names if LANGUAGE_TAG.fullmatch(name) and not name.istitle()]
    return may_be_names(row) and (len(tags) > 1 or any(map(USUAL_NAME.match, names)))


def under_titles(rows: Sequence[Sequence[str]]) -> int:
    """The first row that has more than one cell filled."""
    return next((n for n, row in enumerate(rows[:FIRST_ROWS]) if len(_names(row)) > 1), 0)


def is_announced(rows: Sequence[Sequence[str]], layout: Layout) -> bool:
    """Whether the options say that there is a header, as languages that name two cells do."""
    if layout.header is None and rows and by_languages(_names(rows[under_titles(rows)]), layout):
        return True
    return bool(layout.header) or layout.names_columns


def uneven_row(path: StrPath, line: int, cells: int, width: int) -> str:
    """Programs drop and add empty cells at the end, so this is only a note."""
    return (
        f"{path}, line {line + 1}: {cells} columns under a header of {width}, so its cells may be "
        "shifted; check this row and any like it"
    )


def find_header(path: StrPath, rows: Sequence[Sequence[str]], layout: Layout) -> Header:
    """It is the first row with the names that are asked for, or else the first under any titles."""
    rows = [[cell.strip() for cell in row] for row in rows[:FIRST_ROWS]]
    wanted = {column for column in layout.columns or () if isinstance(column, str)}
    index = next((n for n, row in enumerate(rows) if wanted and wanted <= set(row)), None)
    index = under_titles(rows) if index is None else index
    row = rows[index]
    if layout.columns and not wanted:
        layout.chosen = ["".join(row[int(column) - 1 : int(column)]) for column in layout.columns]
        return Header(index, list(map(int, layout.columns)), len(row))
    try:
        chosen = layout.chosen = two_of(row if layout.columns else _names(row), layout)
    except VigneError as error:
        raise at_line(path, index, error.args[0]) from None
    for name in chosen:
        if row.count(name) > 1:
            raise at_line(path, index, f"two columns are named {name!r}; choose by number")
    if layout.languages:
        note_any_guess(path, chosen, layout)
    return Header(index, [row.index(name) + 1 for name in chosen], len(row))


def _names(row: Sequence[str]) -> list[str]:
    return list(filter(None, map(str.strip, row)))
