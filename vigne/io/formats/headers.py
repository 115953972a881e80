"""The row of a table that names its columns, perhaps under a title."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from vigne.io.formats.language_codes import CODES, primary_language
from vigne.io.formats.parallel import Layout
from vigne.io.formats.rows import (
    LANGUAGE_TAG,
    SIDE_NAMES,
    by_languages,
    choose_columns,
    find_column,
    has_columns,
)
from vigne.runtime.errors import Message, StrPath, VigneError, at_line

FIRST_ROWS = 20  # among which it is

NAME = re.compile(r"[^\W\d][\w-]{0,24}(?: \(?[\w-]{1,15}\)?)?")
ENGLISH = re.compile(r"(?:english|eng?)(?![^\W_])", re.IGNORECASE)
NAME_WITH_SUFFIX = re.compile(r"([a-z]{3,})(?:_[a-z]{2,3}|_?[12])", re.IGNORECASE)  # as text_en


class Header(NamedTuple):
    row: int
    columns: tuple[int, int]  # the source's and the target's, counted from 1
    width: int


def may_be_names(row: Sequence[str]) -> bool:
    names = _names(row)
    return len(set(names)) == len(names) > 1 and all(map(NAME.fullmatch, names))


def are_usual_names(row: Sequence[str]) -> bool:
    """Tell whether a row has names such as en and fr, text_1 and text_2, or source and target."""
    names = _names(row)
    tags = [name for name in names if LANGUAGE_TAG.fullmatch(name) and not name.istitle()]
    has_usual_name = any(usual.match(name) for usual in (*SIDE_NAMES, ENGLISH) for name in names)
    languages = {primary_language(name) for name in names if len(name) > 2} & {*CODES.values()}
    stems = [match[1] for match in map(NAME_WITH_SUFFIX.fullmatch, names) if match]
    are_parallel = len(tags) > 1 or len(languages) > 1 or len(set(stems)) < len(stems)
    return may_be_names(row) and (are_parallel or has_usual_name)


def has_wanted_names(row: Sequence[str], layout: Layout) -> bool:
    """Tell whether two of its cells are the columns or the languages that the user has named."""
    return has_columns(_names(row), layout) or bool(by_languages(_names(row), layout))


def under_titles(rows: Sequence[Sequence[str]]) -> int:
    """Return the first row that has more than one cell filled."""
    return next((n for n, row in enumerate(rows[:FIRST_ROWS]) if len(_names(row)) > 1), 0)


def has_header(
    path: StrPath, rows: Sequence[Sequence[str]], layout: Layout, is_spreadsheet: bool
) -> bool:
    """Tell by the options, or else by a table's first rows. A guess adds a note."""
    if layout.names_columns or layout.header is not None:
        return layout.names_columns or bool(layout.header)
    index = under_titles(rows)
    if has_wanted_names(rows[index], layout):
        return True
    if are_usual_names(rows[index]) and not layout.like_fast_align:
        note = "{}: row {} ({}) is taken for the header; say so with {header}, or pass {}"
        names, no_header = ", ".join(_names(rows[index])), Message("{header}", header=False)
        layout.notes.append(Message(note, path, index + 1, names, no_header, header=True))
        return True
    if not is_spreadsheet:  # plain TSV seldom has a header, and often starts with short pairs
        return False
    if later_names := next(filter(are_usual_names, rows), None):
        note = "{}: every row is read as a pair; if one names the columns, pass {columns}"
        layout.notes.append(Message(note, path, columns=tuple(_names(later_names))[:2]))
    elif may_be_names(rows[index]) or any(map(_names, rows[:index])):
        note = "{}: every row is read as a pair; if row {} names the columns, pass {header}"
        layout.notes.append(Message(note, path, index + 1, header=True))
    return False


def find_header(path: StrPath, rows: Sequence[Sequence[str]], layout: Layout) -> Header:
    """Find the first row with the names that are asked for, or else the first under any titles."""
    rows = [[cell.strip() for cell in row] for row in rows]
    wanted = [column for column in layout.columns or () if isinstance(column, str)]
    with_names = (
        index
        for index, row in enumerate(rows)
        if wanted and all(find_column(name, row) for name in wanted)
    )
    index = next(with_names, under_titles(rows))
    row = rows[index]
    if layout.columns and not wanted:
        source, target = map(int, layout.columns)
        layout.chosen = ["".join(row[column - 1 : column]) for column in (source, target)]
        return Header(index, (source, target), len(row))
    try:
        chosen = layout.chosen = choose_columns(row if layout.columns else _names(row), layout)
    except VigneError as error:
        raise at_line(path, index, error.args[0]) from None
    for name in chosen:
        if row.count(name) > 1:
            raise at_line(path, index, f"two columns are named {name!r}; choose by number")
    return Header(index, (row.index(chosen[0]) + 1, row.index(chosen[1]) + 1), len(row))


def _names(row: Sequence[str]) -> list[str]:
    return list(filter(None, map(str.strip, row)))
