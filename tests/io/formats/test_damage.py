"""Files that are damaged, joined, huge or about to be overwritten."""

import bz2
import lzma
import tracemalloc
from importlib import import_module
from pathlib import Path

import pytest
from reading import read

import vigne as api
from vigne import VigneError, VigneWarning
from vigne.io.formats import compression, lines

ZSTD = import_module(compression.ZSTD)
LINES = [b"%d a ||| b\n" % n * 50 for n in range(3)]


def unpacked(path, content):
    path.write_bytes(content)
    return b"".join(compression.read_bytes(path))


@pytest.mark.parametrize("codec", [bz2, lzma])
def test_no_flipped_byte_of_a_later_member_loses_text(tmp_path, codec):
    first, second, third = map(codec.compress, LINES)
    for index in range(len(second)):
        damaged = bytearray(second)
        damaged[index] ^= 0x10
        try:
            assert unpacked(tmp_path / "a", first + damaged + third) == b"".join(LINES)
        except VigneError as error:
            assert "damaged" in str(error)


@pytest.mark.parametrize("block", [compression.BLOCK_BYTES, 11])
def test_padded_members_and_wide_windows(tmp_path, monkeypatch, block):
    monkeypatch.setattr(compression, "BLOCK_BYTES", block)
    padded = b"".join(lzma.compress(text) + bytes(4) for text in LINES)
    assert unpacked(tmp_path / "a", padded) == b"".join(LINES)
    packer = ZSTD.ZstdCompressor(options={ZSTD.CompressionParameter.window_log: 28})
    assert unpacked(tmp_path / "a", packer.compress(LINES[0]) + packer.flush()) == LINES[0]


def test_the_marks_of_joined_files_go(tmp_path):
    (tmp_path / "a").write_text("\ufeffa\t\ufeffb\n\ufeff c\td\n", "utf-8")
    assert read(tmp_path / "a") == ([("a", "b"), ("c", "d")], [])


def test_a_huge_line_takes_little_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(lines, "LONGEST_LINE", 100_000)
    monkeypatch.setattr(compression, "BLOCK_BYTES", 10_000)
    (path := tmp_path / "a").write_bytes(b"a\tb\n" + b"word " * 2_000_000 + b"\tc\nx\ty\n")
    tracemalloc.start()
    with pytest.raises(VigneError, match="line 2: over 32 MiB"):
        read(path)
    for option in "skip_long", "skip_bad":
        pairs, notes = read(path, **{option: True})
        assert (pairs, "line 2: over" in notes[0]) == ([("a", "b"), ("", ""), ("x", "y")], True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2_000_000


def test_a_large_file_without_line_feeds_is_no_long_line(tmp_path, monkeypatch):
    monkeypatch.setattr(lines, "LONGEST_LINE", 1000)
    monkeypatch.setattr(compression, "BLOCK_BYTES", 100)
    unit = '<tu><tuv lang="en"><seg>a</seg></tuv><tuv lang="fr"><seg>b</seg></tuv></tu>'
    for content in "a\tb\r" * 20_000, f"<tmx>{unit * 20_000}</tmx>":
        (tmp_path / "a").write_bytes(content.encode())
        assert read(tmp_path / "a")[0] == [("a", "b")] * 20_000


def test_the_layout_is_told_after_a_long_first_token(tmp_path, monkeypatch):
    monkeypatch.setattr(compression, "BLOCK_BYTES", 1000)
    (tmp_path / "a").write_text("a" * 100_000 + "\tb\n")
    assert read(tmp_path / "a")[0] == [("a" * 100_000, "b")]


def test_no_input_is_overwritten_under_another_name(vigne, tiny, monkeypatch):
    Path("a").write_bytes(tiny.source.read_bytes())
    with Path("a").open() as file:
        monkeypatch.setattr("sys.stdin", file)
        vigne("align", "-", tiny.target, "-o", "a", fails=["overwrite standard input"])
    Path("X.part000").write_text(
        "# Sentence pair (1) source length 0 target length 0\n\nNULL ({ })\n"
    )
    vigne("convert", "X", "-o", "X.part000", fails=["overwrite"])


def test_a_used_up_iterator_is_noticed(tiny):
    pairs = iter(tiny.pairs)
    aligner = api.Aligner.train(pairs)
    with pytest.warns(VigneWarning, match="used up"):
        assert list(aligner.align(pairs)) == []


def test_links_in_any_json_and_with_blank_last_lines(vigne, tiny):
    Path("links").write_text('{"links":[[0,0]]}\n { "id": 7, "links": [[1, 0], [0, 2]]}\n')
    assert vigne("convert", "links") == "0-0\n0-2 1-0\n"
    Path("gold").write_text("0-0\n0-2 1-0\n\n")
    assert api.evaluate("gold", "links").aer == api.evaluate("links", "gold").aer == 0
    Path("links").write_text('{"links": [[0, 0]]}\n{"links": [[0.5, 1]]}\n')
    vigne("convert", "links", fails=["line 2", "no list of links"])
    Path("gold").write_text(tiny.gold.read_text() + "\n")
    vigne("tune", tiny.source, tiny.target, "gold", "-o", "model")
    vigne("lexicon", tiny.source, tiny.target, "--links", "gold")


@pytest.mark.parametrize(
    ("record", "line"),
    [
        ("{} 1 1\n", 2),
        ("# Sentence pair ({}) source length 0 target length 0\n\nNULL ({{ }})\n", 4),
    ],
)
def test_an_absurd_pair_number_is_named(vigne, record, line):
    Path("links").write_text(record.format(1) + record.format(999_999_999))
    vigne("convert", "links", fails=[f"line {line}", "999,999,999"])


@pytest.mark.parametrize(
    "value", ["[" * 2000 + "]" * 2000, "9" * 5000, "0x" + "f" * 5000], ids=lambda v: v[:3]
)
def test_absurd_weights_are_refused(vigne, tiny, value):
    Path("w").write_text(f"[weights]\nspelling = {value}\n")
    vigne("align", tiny.source, tiny.target, "--weights", "w", fails=["w: "])
