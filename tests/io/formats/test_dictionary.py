"""Dictionaries as people and spreadsheets save them."""

import pytest

from vigne.io.formats.dictionary import Dictionary, read_dictionary


@pytest.mark.parametrize(
    "content",
    [
        "red\trouge\n,\t,\n",
        "red rouge\n, ,\n",
        'red,rouge,0.5\n\n",",","\n',
        'red, rouge\n",", ","\n',
        "red;rouge\r\n,;,\r\n",
        '"red"\t"rouge"\n","\t","\n',
    ],
)
def test_the_same_entries(tmp_path, content):
    (tmp_path / "d").write_bytes(content.encode())
    assert read_dictionary(tmp_path / "d") == Dictionary(b"red\n,\n", b"rouge\n,\n")


def test_a_column_of_numbers_gets_a_note(vigne, tiny, tmp_path):
    (tmp_path / "d").write_text("0.9\t.\t.\n")
    vigne("align", tiny.source, tiny.target, "--dictionary", "d")
    assert "no entry of the dictionary" in vigne.said
