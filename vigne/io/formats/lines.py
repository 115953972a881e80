"""Text files as blocks of whole UTF-8 lines. Every reader of text starts here."""

import codecs
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain

import numpy as np

from vigne.io.formats.compression import read_bytes
from vigne.runtime.errors import (
    NOT_PAIRS,
    Fault,
    StrPath,
    VigneError,
    at_line,
    unequal_lengths,
    warn,
)
from vigne.runtime.messages import Message

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
DECLARED = re.compile(rb"<\?xml[^>]* encoding=[\"'](?!(?i:utf))([\w-]+)")

# The end of a line of a file that was pasted into a column of another.
STRAY_RETURNS = re.compile(rb"(?<!\r)\r++(?=\n|\t| *\|\|\|)")

# Where `cat` and `paste` leave the byte-order marks of later files.
LATER_MARKS = re.compile(rb"(?:^|(?<=\t)|(?<=\|\|\| ))(?:\xef\xbb\xbf)+", re.MULTILINE)

NOT_TEXT = {
    rb"PAR1\x15": "Parquet; give it as the one file of a corpus, not compressed or piped",
    rb".{257}ustar[\0 ]": "a tar archive; unpack it",
    rb"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as text",
    rb"7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18|\x1f[\x8b\x9d]|\xfd7zXZ": "an archive; unpack it",
    rb"\]\0\0.{6}(?:\0{4}|\xff{4})": "an archive in the old LZMA format; unpack it",
    rb"\xd0\xcf\x11\xe0": "an Excel or Word file; save it as text",
    rb"%PDF-\d\.\d[\r\n]": "a PDF; extract its text",
    rb"ARROW1\0|\xff{4}..\0\0": "an Arrow file; save it as Parquet or JSON Lines",
    rb"SQLite format 3\0": "an SQLite database; export it as TMX or CSV",
    rb"\xde\x12\x04\x95|\x95\x04\x12\xde": "a gettext MO file; export it as TMX, XLIFF or CSV",
    rb"vigne model\n.\0\0\0": "a vigne model, where text belongs; check the order of the files",
}

LONGEST_LINE = 32 << 20  # bytes
TOO_LONG = f"over {LONGEST_LINE >> 20} MiB long, which is the limit; split it into sentences"
LONG_LINE = b"\xff(too long)\n"  # stands for one that is to be skipped, and is no UTF-8
START_BYTES = 1 << 16

MARK_BAD_BYTES = "vigne-mark"  # an error handler, which leaves what no encoding can hold
codecs.register_error(MARK_BAD_BYTES, lambda error: ("\udcff", getattr(error, "end", 0)))

NAME_THE_ENCODING = Message("name its encoding, as in {encoding}", encoding="latin-1")


def read_blocks(path: StrPath, encoding: str | None = None) -> Iterator[bytes]:
    """The text of a file ("-" is standard input) in blocks that each end in a line feed.

    A byte-order mark or an XML declaration overrules `encoding`. A lone carriage return ends
    a line only in a file that has no line feeds. `decode` is left to check UTF-8.
    """
    return blocks_in(path, read_text(path, encoding))


def blocks_in(path: StrPath, pieces: Iterable[bytes], skip_long: bool = False) -> Iterator[bytes]:
    """The second half of `read_blocks`. With `skip_long`, LONG_LINE replaces a line too long."""
    for block in _whole_lines(path, pieces, skip_long):
        if b"\xef" in block and codecs.BOM_UTF8 in block:
            block = LATER_MARKS.sub(b"", block)
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n")
        yield STRAY_RETURNS.sub(b"", block) if b"\r" in block else block


def read_start(pieces: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Enough to tell a format by, which is mostly the first line, and all the pieces."""
    parts, size, opening = [], 0, b""
    for piece in pieces:
        parts.append(piece)
        size, opening = size + len(piece), (opening + piece[:100]).lstrip()[:2]
        is_markup = opening in (b"<?", b"<!")  # whose root may be some lines down
        if size > (START_BYTES if is_markup else LONGEST_LINE) or (
            b"\n" in piece and not is_markup
        ):
            break
    start = b"".join(parts)
    return start, chain([start], pieces)


def read_lines(path: StrPath) -> Iterator[str]:
    """The lines of a small file, without their ends."""
    line = 0
    for block in read_blocks(path):
        try:
            lines = decode(block, "save it as UTF-8").split("\n")[:-1]
        except Fault as fault:
            raise fault.at(path, line) from None
        yield from lines
        line += len(lines)


def decode(block: bytes, remedy: str = NAME_THE_ENCODING) -> str:
    """Raises a Fault unless the block is UTF-8."""
    try:
        return block.decode()
    except UnicodeDecodeError as error:
        problem: str = Message("not UTF-8 (byte 0x{:02X}); {}", block[error.start], remedy)
        if block.startswith(LONG_LINE[:-1], error.start):
            problem = TOO_LONG
        raise Fault(block.count(b"\n", 0, error.start), problem) from None


def by_side(encoding: str | None) -> list[str | None]:
    """Each of two files' encoding, from one name or two with a comma between them."""
    source, comma, target = (encoding or "").partition(",")
    return [source or None, (target if comma else source) or None]


def peek(blocks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The first line that is not blank, if the first block has one, and all the blocks."""
    first = next(blocks, b"")
    start = first.rfind(b"\n", 0, len(first) - len(first.lstrip())) + 1
    return first[start : first.find(b"\n", start)], chain([first] if first else [], blocks)


def in_step(names: Sequence[StrPath], files: Sequence[Iterator[bytes]]) -> Iterator[list[bytes]]:
    """Equally many lines of two files at a time, without waiting for more than is needed."""
    waiting, line = [b"", b""], 0
    while all(
        waiting := [rest or next(file, b"") for rest, file in zip(waiting, files, strict=True)]
    ):
        ends = [np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n")) for text in waiting]
        size = min(map(len, ends))
        cuts = [int(some[size - 1]) + 1 for some in ends]
        yield [text[:cut] for text, cut in zip(waiting, cuts, strict=True)]
        waiting, line = [text[cut:] for text, cut in zip(waiting, cuts, strict=True)], line + size
    if any(waiting):
        raise unequal_lengths(names, [None if rest else line for rest in waiting], NOT_PAIRS)


def encoding_of(start: bytes, given: str | None) -> str | None:
    """A byte-order mark or an XML declaration overrules the one that was given."""
    if declared := DECLARED.match(start):
        given = declared[1].decode()
    return next((name for mark, name in MARKS.items() if start.startswith(mark)), given)


def read_text(path: StrPath, encoding: str | None, lenient: bool = False) -> Iterator[bytes]:
    """A file's text as UTF-8, in pieces that end anywhere. If `lenient`, bytes that are wrong in
    their encoding become bytes that are wrong in UTF-8."""
    pieces = read_bytes(path)
    first = next(pieces, b"")
    for magic, kind in NOT_TEXT.items():
        if re.match(magic, first, re.DOTALL):
            raise VigneError(f"{path}: {kind}")
    encoding = encoding_of(first, encoding)
    if encoding in (None, "utf-8"):
        if first.count(b"\0", 0, 200) > 1 + len(first[:200]) / 10:
            problem = Message(
                "full of zero bytes; if it is UTF-16 text, pass {encoding}", encoding="utf-16-le"
            )
            raise at_line(path, 0, problem)
        yield from chain([first.removeprefix(codecs.BOM_UTF8)], pieces)
        return
    assert encoding is not None
    try:
        "a".encode(encoding)
    except (LookupError, UnicodeError):
        raise VigneError(
            f"{path}: there is no encoding {encoding!r}; try latin-1 or cp1251"
        ) from None
    decoder = codecs.getincrementaldecoder(encoding)(MARK_BAD_BYTES if lenient else "strict")
    line = 0
    is_doubtful = not codecs.lookup(encoding).name.startswith("utf")
    for piece in chain([first], pieces, [b""]):
        if is_doubtful and not piece.isascii():
            is_doubtful = False
            _warn_if_utf8(path, piece, encoding)
        state = decoder.getstate()
        try:
            text = decoder.decode(piece, final=not piece)
        except UnicodeError as error:
            decoder.setstate(state)
            decoder.errors = "ignore"
            good = len(piece) - len(getattr(error, "object", piece)) + getattr(error, "start", 0)
            with suppress(UnicodeError):  # some errors cannot be ignored
                line += decoder.decode(piece[: max(good, 0)]).count("\n")
            raise at_line(
                path, line, Message("not {}; name the right one with {encoding}", encoding)
            ) from None
        line += text.count("\n")
        yield text.encode(errors="surrogatepass")


def _warn_if_utf8(path: StrPath, piece: bytes, encoding: str) -> None:
    """Text in another encoding is hardly ever valid UTF-8 too, while the reverse is the rule."""
    with suppress(UnicodeDecodeError):
        if not codecs.getincrementaldecoder("utf-8")().decode(piece).isascii():
            note = (
                "{} looks like UTF-8, but is read as {}; give each file its own, as in {encoding}"
            )
            warn([Message(note, path, encoding, encoding=f"{encoding},utf-8")])


def _whole_lines(path: StrPath, pieces: Iterable[bytes], skip_long: bool) -> Iterator[bytes]:
    unfinished: list[bytes] = []
    line = size = 0
    ends_at_returns = False
    for piece in pieces:
        if not line and size + len(piece) > LONGEST_LINE and b"\n" not in piece:
            ends_at_returns = any(b"\r" in part for part in [*unfinished, piece])
            if ends_at_returns:
                piece, unfinished, size = b"".join([*unfinished, piece]), [], 0
        if ends_at_returns:
            piece = piece.replace(b"\r", b"\n")
        first_end, end = piece.find(b"\n"), piece.rfind(b"\n") + 1
        size += first_end if end else len(piece)
        if size > LONGEST_LINE:
            if not skip_long:
                raise at_line(path, line, TOO_LONG)
            unfinished = [LONG_LINE[:-1]]
            piece, end = (piece[first_end:], end - first_end) if end else (b"", 0)
        if end:
            yield b"".join([*unfinished, memoryview(piece)[:end]])
            line += int(np.count_nonzero(np.frombuffer(piece, np.uint8) == ord("\n")))
            unfinished, size = [], len(piece) - end
        unfinished.append(piece[end:])
    if rest := b"".join(unfinished):
        yield (rest if line else rest.replace(b"\r", b"\n").removesuffix(b"\n")) + b"\n"
