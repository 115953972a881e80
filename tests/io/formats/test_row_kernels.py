"""The compiled readers, each against a slow and obvious twin."""

import csv
import io
import json
import re
from itertools import product

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from vigne.io.formats import _lines, datasets
from vigne.io.formats._json_rows import read_json_rows
from vigne.io.formats._rows import Quoting, RowStatus
from vigne.io.formats.delimited import BARS, Table
from vigne.io.formats.parallel import Layout
from vigne.io.formats.rows import RowReader, make_record

MARK = "\ufeff".encode()
many = settings(max_examples=300)


def blocks(*bits, most=20):
    return st.lists(st.sampled_from(bits), max_size=most).map(lambda some: b"".join(some) + b"\n")


def lines_of(text):
    return text.split(b"\n")[:-1]


def pairs_of(*scans):
    """Each row's two sides, or None if it is bad."""
    return [
        None if status > RowStatus.BLANK else (source, target)
        for scan in scans
        for status, source, target in zip(
            scan.rows["status"], lines_of(scan.source), lines_of(scan.target), strict=True
        )
    ]


def choose(cells, columns, width):
    if not b"".join(cells).strip():
        return b"", b""
    if len(cells) < max(columns) or (width and b"".join(cells[width:]).strip()):
        return None
    return tuple(cells[column - 1] for column in columns)


@given(blocks(b"a", b"\n", b"\r"), st.integers(0, 5))
def test_counting_and_emptying_lines(text, number):
    lines = lines_of(text)
    assert _lines.count_lines(text) == len(lines)
    assert _lines.skip_lines(text, number) == sum(len(line) + 1 for line in lines[:number])
    emptied = _lines.empty_lines(text, np.arange(number, len(lines), 2))
    lines[number::2] = [b""] * len(lines[number::2])
    assert lines_of(emptied) == lines


@many
@given(blocks(b"a", b"\n", b"\r", b"\t", b" ", b"|||", b"|", MARK, b"\xef"))
def test_cleaning_lines(text):
    stray = rb"(?:^|(?<=\t)|(?<=\|\|\| ))(?:\xef\xbb\xbf)+|\r+(?=\n|\t| *\|\|\|)"
    assert _lines.clean_lines(text) == re.sub(stray, b"", text, flags=re.MULTILINE)


def test_utf8_is_what_python_decodes():
    edges = [0x41, 0x80, 0x8F, 0x90, 0x9F, 0xA0, 0xBF, 0xC0]
    lines = [
        b"eight by" + bytes([lead, second, *rest])
        for lead in range(0x7F, 0x100)
        for second in edges
        for rest in ([], [0x41], [0x80], [0x80, 0xC0], [0xBF, 0xBF])
    ]
    invalid = [n for n, line in enumerate(lines) if line.decode(errors="ignore").encode() != line]
    assert _lines.find_invalid_lines(b"\n".join([*lines, b""])).tolist() == invalid


@many
@given(*[blocks(b"0", b"1", b"a", b"\t", b"\n", most=8)] * 2)
def test_comparing_identifiers(first, second):
    def identifier(line):
        cell = line.partition(b"\t")[0]
        return list(map(int, re.findall(rb"\d+", cell))) or cell

    pairs = zip(*(map(identifier, lines_of(text)) for text in (first, second)), strict=False)
    unequal = [n for n, (one, other) in enumerate(pairs) if one and other and one != other]
    assert _lines.find_unequal_identifiers(first, second).tolist() == unequal


@many
@example(b"x a|||b ||| y\n")
@given(blocks(b"a", b" ", b"|", b"|||", b" ||| ", b"\n"))
def test_bars(text):
    def split(line):
        starts = [match.start() for match in re.finditer(rb"(?=\|\|\|)", line)]
        if len(starts) > 1:
            starts = [match.start() for match in re.finditer(rb"(?<![^ ])\|\|\|(?![^ ])", line)]
        if len(starts) == 1:
            return line[: starts[0]], line[starts[0] + 3 :].removeprefix(b" ")
        return None if line.strip() else (b"", b"")

    assert pairs_of(BARS.scan(text)) == list(map(split, lines_of(text)))


@many
@given(
    blocks(b"a", b" ", b"\t", b'"', b'"a""b"', b"\n"),
    st.permutations([1, 2, 3]),
    st.sampled_from([0, 3]),
    st.sampled_from([Quoting.QUOTES_ARE_TEXT, Quoting.QUOTED_IF_DOUBLED]),
)
def test_tsv(text, columns, width, quoting):
    def unquote(cell):
        is_quoted = quoting and re.fullmatch(rb'"[^"]*(?:""[^"]*)+"', cell)
        return cell[1:-1].replace(b'""', b'"') if is_quoted else cell

    rows = [list(map(unquote, line.split(b"\t"))) for line in lines_of(text)]
    table = Table(quoting=quoting, columns=tuple(columns[:2]), width=width)
    assert pairs_of(table.scan(text)) == [choose(row, columns[:2], width) for row in rows]


@many
@given(blocks(b"a", b",", b'"', b'"a,""b"', b'",', b"\n", b"\n", most=25), st.integers(1, 4))
def test_csv_in_blocks_of_any_size(text, size):
    """The twin tries each row from its first line on, which takes quadratic time."""
    lines, expected, done = text.splitlines(keepends=True), [], 0
    table = Table(",", Quoting.QUOTED, columns=(2, 1))
    scans = list(table.scan_all(b"".join(lines[n : n + size]) for n in range(0, len(lines), size)))
    if any(RowStatus.JOINED_LINES in scan.rows["status"] for scan in scans):
        return  # which is legal CSV, but is refused
    while done < len(lines):
        reader = csv.reader(map(bytes.decode, lines[done:]), strict=True)
        try:
            cells = [cell.encode().replace(b"\n", b" ") for cell in next(reader)]
            expected.append(choose(cells, (2, 1), 0))
            done += reader.line_num
        except csv.Error:
            expected.append(None)
            done += 1
    assert pairs_of(*scans) == expected
    assert b"".join(scan.row_text(n) for scan in scans for n in range(len(scan.rows))) == text


@given(st.lists(st.tuples(*[st.text('a"\n\r é', max_size=6)] * 2), min_size=1))
def test_csv_gives_back_what_python_wrote(rows):
    csv.writer(text := io.StringIO()).writerows(rows)
    scan = Table(",", Quoting.QUOTED, columns=(1, 2)).scan(text.getvalue().encode())
    cells = [[re.sub("[\r\n]", " ", cell).encode() for cell in row] for row in rows]
    assert pairs_of(scan) == [choose(row, (1, 2), 0) for row in cells]


def test_a_line_feed_is_a_space_where_rows_end_in_returns():
    scan = Table(",", Quoting.QUOTED, b"\r", columns=(1, 2)).scan(b'a\nb"c,d\re,f\r')
    assert pairs_of(scan) == [(b'a b"c', b"d"), (b"e", b"f")]


strings = st.text('a é"\n\r\t𝄞', max_size=4)
sentences = strings | strings | st.lists(strings, max_size=3) | st.sampled_from([None, 1, "\ud800"])


@pytest.mark.parametrize(
    "make_row",
    [
        lambda en, fr: {"en": en, "fr": fr},
        lambda en, fr: {"id": [1], "translation": {"en": en, "fr": fr}},
        lambda en, fr: [en, fr],
    ],
    ids=["object", "nested", "array"],
)
@given(
    st.lists(st.tuples(sentences, sentences) | st.sampled_from(["", "{", "[1] [2]"]), min_size=1)
)
def test_json_lines_in_bulk_are_as_one_by_one(make_row, rows):
    lines = [(row if isinstance(row, str) else json.dumps(make_row(*row))).encode() for row in rows]
    reader = RowReader(Layout())
    records = [datasets._read_json_row(reader, line) for line in lines]
    sides = [
        chunk.unwrap(*chunk.texts)
        for chunk in datasets.read_jsonl("a", [b"\n".join([*lines, b""])], Layout())
    ]
    texts = [b"".join(part.texts[side] for part in sides) for side in (0, 1)]
    assert texts == [b"".join(record[1 + side] for record in records) for side in (0, 1)]
    problems = [part.explain(row).problem for part in sides for row in part.bad_rows]
    assert problems == [record.problem for record in records if record.problem]


json_values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats(allow_nan=False, allow_infinity=False)
    | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(strings, inner, max_size=3),
    max_leaves=5,
)


@given(json_values, st.text(), st.booleans())
def test_the_compiled_reader_takes_any_json_beside_the_sentences(value, sentence, is_ascii):
    row = (
        json.dumps({"x": value, "é": sentence, "b": ["c"]}, ensure_ascii=is_ascii).encode() + b"\n"
    )
    expected = make_record(0, sentence, "c")
    assert read_json_rows(row, 0, b"", ("é", "b"), 0) == (*expected[1:3], len(row))


def test_the_compiled_reader_takes_no_damaged_json():
    row = rb'{"x": [-10.5e+3, {"y": null}, []], "a": "\u00e9\ud834\udd1e\n", "b": ["c", "d"]}'
    for index, new in product(range(len(row)), [b"", *re.findall(b".", rb'{}[]",:\0.e-d ')]):
        for damaged in row[:index] + new + row[index + 1 :], row[:index] + new:
            *sides, stop = read_json_rows(damaged + b"\n", 0, b"", ("a", "b"), 0)
            record = datasets._read_json_row(RowReader(Layout(columns=("a", "b"))), damaged)
            assert not stop or (*sides, None) == record[1:]


@given(st.lists(strings, min_size=1) | st.lists(st.lists(strings), min_size=1), st.integers(0, 2))
def test_columns_of_arrow_are_as_lists(cells, start):
    arrow = pytest.importorskip("pyarrow")
    kind = arrow.list_(arrow.string()) if isinstance(cells[0], list) else arrow.string()
    lines = datasets._join_arrow_sentences(arrow.array([cells[0]] * start + cells, kind)[start:])
    assert lines == b"".join(make_record(0, cell, "").source for cell in cells)
