"""The compiled printer of tables, against Python's own formatting and readers."""

import csv
import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from vigne.runtime.workers import Threads
from vigne.tools.extract import tables
from vigne.tools.extract._tables import Style
from vigne.tools.extract.tables import Field, Strings, format_table

TEXTS = st.lists(st.text("=+-@\"',;\t\r\x01 <>&]aé語\uffff", max_size=6), min_size=1, max_size=8)


def printed(fields, size):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tables, "ROWS_AT_ONCE", 3)
        return b"".join(format_table(fields, size, Threads(2))).decode()


def column(prefix, texts, style):
    strings = Strings("".join(f"{text}\n" for text in texts).encode())
    return Field(prefix, np.arange(len(texts), dtype=np.int32), style, strings)


@given(st.lists(st.floats(1e-9, 9999) | st.just(0.0), max_size=8))
@example([1 / 256, 1 / 1280, 3 / 1280, 0.99995, 1000.0])
def test_numbers_are_rounded_as_printf_does(numbers):
    values = np.array(numbers, float)
    fields = [
        Field("", values, Style.FIXED, digits=7),
        Field(" ", values, Style.SIGNIFICANT, digits=4),
        Field("\n"),
    ]
    rows = [line.split() for line in printed(fields, len(numbers)).splitlines()]
    assert [fixed for fixed, _ in rows] == [f"{number:.7f}" for number in numbers]
    assert [float(short) for _, short in rows] == [float(f"{number:.4g}") for number in numbers]


@given(TEXTS, st.sampled_from([(Style.CSV, ","), (Style.TSV, "\t")]))
def test_a_cell_is_read_back_as_text(texts, dialect):
    style, separator = dialect
    text = printed([column(f"x{separator}", texts, style), Field("\n")], len(texts))
    cells = [cell for _, cell in csv.reader(io.StringIO(text), delimiter=separator)]
    guarded = (re.sub("^(?=[-=+@\t\r])", "'", text) for text in texts)
    assert cells == [re.sub("[\t\r]", " ", text) for text in guarded]


@given(TEXTS)
def test_xml_is_read_back_as_text(texts):
    body = printed([column("<t>", texts, Style.XML), Field("</t>")], len(texts))
    elements = ElementTree.fromstring(f"<all>{body}</all>")
    expected = [re.sub("[\t\r\x01\uffff]", " ", text) for text in texts]
    assert [element.text or "" for element in elements] == expected
