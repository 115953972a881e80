"""What each column of a CoNLL file holds, as its header or its first sentences show."""

import re
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from vigne.runtime.errors import Message, VigneError
from vigne.tools.projection.labels.chunks import OUTSIDE, recognise_scheme

NOT_A_WORD = re.compile(r"\d+[-.]\d+")  # the id of a multiword token or an empty node
CONLL_U = ("ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC")
ONLY_OF_THE_SOURCE = {"LEMMA", "HEAD", "DEPREL", "DEPS", "MISC"}
TAG_LIKE = re.compile(r"[ -`{-~]*")  # ASCII without small letters, as NOUN and PRP$ are

Column = Sequence[Sequence[str]]  # by sentence and token


class Layout(NamedTuple):
    """Columns count from 0. Those that have no role here fit only the source, and become `_`."""

    width: int
    token: int
    labels: Sequence[int]
    counter: int | None = None  # that numbers the tokens
    first_number: int = 1
    copied: Sequence[int] = ()  # that describe the whole sentence, as its number does
    xpos: int | None = None  # which never has chunks, though Latin's and Greek's look like them
    misc: int | None = None
    is_ragged: bool = False  # each sentence may have more columns of labels, before the last


# Document, part, number, word, tag, parse, lemma, frame, sense, speaker, names, any arguments,
# and coreference.
CONLL_2012 = Layout(12, 3, (4, 6, 7, 8, 10, -1), 2, 0, (0, 1, 9), is_ragged=True)


def named_layout(names: Sequence[str]) -> Layout:
    """Return the layout of CoNLL-U, or of CoNLL-U Plus with these `global.columns`."""
    columns = {name: number for number, name in enumerate(names)}
    if "FORM" not in columns:
        raise VigneError("global.columns names no FORM; give the tokens that column")
    unlabelled = {"ID", "FORM", *ONLY_OF_THE_SOURCE}
    labels = [number for number, name in enumerate(names) if name not in unlabelled]
    counter, xpos, misc = map(columns.get, ("ID", "XPOS", "MISC"))
    return Layout(len(names), columns["FORM"], labels, counter, xpos=xpos, misc=misc)


def infer_layout(sentences: Sequence[Sequence[list[str]]], token_column: int | None) -> Layout:
    """Find the layout from the rows of some sentences. `token_column` counts from 1."""
    width = len(sentences[0][0])
    if width < 2:
        raise VigneError("no label; write a token, a tab and its label")
    if token_column is not None and not 1 <= token_column <= width:
        raise VigneError(Message("{token_column} is {}; give 1 to {}", token_column, width))
    width = min(width, CONLL_2012.width) if _counts_tokens(_columns(sentences, 4), 2) else width
    columns = _columns(sentences, width)
    before_token = range(token_column - 1 if token_column else min(width - 2, 3))
    counter = next((number for number in before_token if _counts_tokens(columns, number)), None)
    if (counter, width) == (0, len(CONLL_U)) and token_column in (None, 2):
        return named_layout(CONLL_U)
    if (counter, width) == (2, CONLL_2012.width) and token_column in (None, 4):
        return CONLL_2012

    width, first = len(sentences[0][0]), 0 if counter is None else counter + 1
    columns = _columns(sentences, width)
    token = token_column - 1 if token_column else first + _token_column(columns[first:], first)
    copied = [n for n in range(token) if n != counter and _describes_sentences(columns[n])]
    labels = [n for n in range(width) if n not in (token, counter, *copied)]
    if counter is None:
        return Layout(width, token, labels, copied=copied)
    labels = [n for n in labels if not _has_heads(columns[n], columns[counter])]
    return Layout(width, token, labels, counter, int(columns[counter][0][0] != "0"), copied)


def _columns(sentences: Sequence[Sequence[list[str]]], width: int) -> list[Column]:
    """Return the first columns. Rows that lack some are left out, and are reported later."""
    tables = (
        [row for row in rows if len(row) >= width and not _is_extra_node(row)] for rows in sentences
    )
    tables_with_rows = list(filter(None, tables))
    return [[[row[n] for row in rows] for rows in tables_with_rows] for n in range(width)]


def _is_extra_node(row: list[str]) -> bool:
    return "_" in row and bool(NOT_A_WORD.fullmatch(row[0]))


def _counts_tokens(columns: Sequence[Column], number: int) -> bool:
    """Tell whether a column counts up in most sentences. In `1 CD O`, it may be the token."""
    if longer := [values for values in columns[number] if len(values) > 1]:
        return 2 * sum(map(_counts_up, longer)) > len(longer)
    is_token_next = len(columns) == len(CONLL_U) or _may_be_text(columns[number + 1])
    return _distinct(columns[number]) in ({"0"}, {"1"}) and is_token_next


def _counts_up(values: Sequence[str]) -> bool:
    first = int(values[0]) if re.fullmatch("[0-9]{1,9}", values[0]) else 0
    return list(values) == list(map(str, range(first, first + len(values))))


def _token_column(columns: Sequence[Column], first_number: int) -> int:
    """Return the first column that has neither labels nor numbers of sentences."""
    has_text = [_may_be_text(column) for column in columns]
    candidates = [
        number
        for number, column in enumerate(columns)
        if not _has_chunks(column)
        and not (_describes_sentences(column) and any(has_text[number + 1 :]))
    ]
    first, *others = candidates or [0]
    size = len(_distinct(columns[first]))
    for other in (other for other in others if has_text[other]):
        other_size = len(_distinct(columns[other]))
        if other_size > size and not has_text[first]:
            return other
        if other_size > 2 * size or (other_size == size and not has_text[first]):
            problem = "the tokens may be in column {} or {}; name theirs with {token_column}"
            raise VigneError(Message(problem, first_number + first + 1, first_number + other + 1))
    return first


def _distinct(column: Column) -> set[str]:
    return set(chain.from_iterable(column))


def _has_chunks(column: Column) -> bool:
    values = _distinct(column)
    return values <= set(OUTSIDE) or recognise_scheme(values, keep_marks=False) is not None


def _may_be_text(column: Column) -> bool:
    return not _has_chunks(column) and not all(map(TAG_LIKE.fullmatch, _distinct(column)))


def _describes_sentences(column: Column) -> bool:
    """Tell whether it has one value for each sentence. One-token sentences must have numbers."""
    is_constant = all(len(set(values)) == 1 for values in column) and not _has_chunks(column)
    is_telling = max(map(len, column)) > 1 or all(map(str.isdecimal, _distinct(column)))
    return is_constant and is_telling


def _has_heads(column: Column, counter: Column) -> bool:
    """Tell whether it gives each sentence one root, and each other token another as its head."""
    return max(map(len, column)) > 2 and all(
        heads.count("0") == 1 and set(heads) <= {"0", *ids} and not any(map(str.__eq__, heads, ids))
        for heads, ids in zip(column, counter, strict=True)
    )
