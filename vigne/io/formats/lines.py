"""Text files as blocks of whole UTF-8 lines. Every reader of text starts here."""

import codecs
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import Literal

from vigne.io.formats._lines import clean_lines, concatenate, count_lines, skip_lines
from vigne.io.formats.compression import is_pipe, read_bytes
from vigne.runtime.errors import (
    NOT_PAIRS,
    Fault,
    Message,
    StrPath,
    VigneError,
    at_line,
    unequal_lengths,
)

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
DECLARED = re.compile(rb"<\?xml[^>]* encoding=[\"'](?!(?i:utf))([\w-]+)")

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
    rb"\xde\x12\x04\x95|\x95\x04\x12\xde": "a gettext MO file; give its PO file",
    rb"vigne model\n.\0\0\0": "a vigne model, where text belongs; check the order of the files",
}

LONGEST_LINE = 32 << 20  # bytes
TOO_LONG = f"over {LONGEST_LINE >> 20} MiB long, which is the limit; split it into sentences"
LONG_LINE = b"\xff(too long)"  # stands for one that is to be skipped, and is no UTF-8
LongLines = Literal["refuse", "skip", "keep"]
START_BYTES = 1 << 16  # of a file, by which its layout is told

MARK_BAD_BYTES = "vigne-mark"  # an error handler, which leaves what no encoding can hold


SAMPLE_ROWS = 200
IDENTIFIER = re.compile(rb" *+(?:[^\s\d]{0,100}\d\S{0,100}|id) *\t", re.IGNORECASE)

codecs.register_error(MARK_BAD_BYTES, lambda error: ("\udcff", getattr(error, "end", 0)))

NAME_THE_ENCODING = Message("name its encoding, as in {encoding}", encoding="cp1252")


def read_blocks(path: StrPath, encoding: str | None = None) -> Iterator[bytes]:
    """Yield the text of a file ("-" is standard input) in blocks that each end in a line feed.

    A byte-order mark or an XML declaration overrules `encoding`. A lone carriage return ends
    a line only in a file that has no line feeds. `decode` is left to check UTF-8.
    """
    return cut_into_blocks(path, read_text(path, encoding))


def cut_into_blocks(
    path: StrPath, buffers: Iterable[bytes], skip_long: bool = False
) -> Iterator[bytes]:
    """Make the blocks of `read_blocks` from a text that has been read already."""
    line_end, buffers = find_line_end(iter(buffers))
    if line_end == b"\r":
        buffers = (buffer.replace(b"\r", b"\n") for buffer in buffers)
    for block in cut_at_lines(path, buffers, b"\n", "skip" if skip_long else "refuse"):
        yield clean_lines(block if block.endswith(b"\n") else block + b"\n")


def find_line_end(buffers: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Return what ends a text's lines, and the text. It is CR only if no line feed comes."""
    start, size = [], 0
    for buffer in buffers:
        start.append(buffer)
        if b"\n" in buffer:
            return b"\n", chain(start, buffers)
        if (size := size + len(buffer)) > LONGEST_LINE:
            break
    return b"\r" if any(b"\r" in buffer for buffer in start) else b"\n", chain(start, buffers)


def cut_at_lines(
    path: StrPath, buffers: Iterable[bytes], line_end: bytes, long_lines: LongLines
) -> Iterator[bytes]:
    """Yield a text in blocks of whole lines. The last line may lack its end."""
    unfinished: list[bytes] = []
    line = size = 0
    for buffer in buffers:
        first_end = buffer.find(line_end)
        size += len(buffer) if first_end < 0 else first_end
        if size > LONGEST_LINE and long_lines != "keep":
            if long_lines == "refuse":
                raise at_line(path, line, TOO_LONG)
            unfinished, buffer = [LONG_LINE], b"" if first_end < 0 else buffer[first_end:]
        if first_end >= 0:
            end = buffer.rfind(line_end) + 1
            yield concatenate([*unfinished, memoryview(buffer)[:end]])
            line += count_lines(buffer, line_end[0])
            unfinished, buffer, size = [], buffer[end:], len(buffer) - end
        unfinished.append(buffer)
    if rest := b"".join(unfinished):
        yield rest


def read_start(path: StrPath, buffers: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Return enough of a text to tell its layout by, and the whole text.

    A pipe's writer may be waiting for an answer, so there the first line must do.
    """
    parts, size, opening, has_line = [], 0, b"", False
    is_live = is_pipe(path)
    for buffer in buffers:
        parts.append(buffer)
        size, opening = size + len(buffer), (opening + buffer[:100]).lstrip()[:2]
        # The root of XML, or the first entry of a catalogue, may be some lines down.
        is_markup = opening in (b"<?", b"<!") or opening.rstrip() in (b"#", b"#,", b"#.", b"#:")
        has_line = has_line or b"\n" in buffer
        if size > (START_BYTES if is_markup or has_line else LONGEST_LINE):
            break
        if is_live and has_line and not is_markup:
            break
    start = b"".join(parts)
    return start, chain([start] if start else [], buffers)


def line_at(block: bytes, line: int) -> bytes:
    """Return a line of a block, counted from 0, without its end."""
    start = skip_lines(block, line)
    return block[start : block.find(b"\n", start)]


def read_lines(path: StrPath) -> Iterator[str]:
    """Yield the lines of a small file, without their ends."""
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
        if block.startswith(LONG_LINE, error.start):
            problem = TOO_LONG
        raise Fault(block.count(b"\n", 0, error.start), problem) from None


def by_side(encoding: str | None) -> list[str | None]:
    """Return the encoding of each of two files, from one name or two with a comma between."""
    source, comma, target = (encoding or "").partition(",")
    return [source or None, (target if comma else source) or None]


def peek(blocks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Return the first line that is not blank, if the first block has one, and all the blocks."""
    first = next(blocks, b"")
    start = first.rfind(b"\n", 0, len(first) - len(first.lstrip())) + 1
    return first[start : first.find(b"\n", start)], chain([first] if first else [], blocks)


def in_step(names: Sequence[StrPath], files: Sequence[Iterator[bytes]]) -> Iterator[list[bytes]]:
    """Yield equally many lines of two files at a time, without waiting for more than is needed.

    The longer file may go on with blank lines, which are left out.
    """
    waiting, line = [b"", b""], 0
    while all(
        waiting := [rest or next(file, b"") for rest, file in zip(waiting, files, strict=True)]
    ):
        size = min(map(count_lines, waiting))
        cuts = [(memoryview(text), skip_lines(text, size)) for text in waiting]
        yield [concatenate([text[:cut]]) for text, cut in cuts]
        waiting, line = [concatenate([text[cut:]]) for text, cut in cuts], line + size
    for side, (name, rest) in enumerate(zip(names, waiting, strict=True)):
        extra_lines, blocks = 0, chain([rest], files[side])
        for block in blocks if rest else ():
            extra_lines += count_lines(block)
            if not block.isspace():
                lines: list[int | None] = [line, line]
                lines[side] = (
                    None if is_pipe(name) else line + extra_lines + sum(map(count_lines, blocks))
                )
                raise unequal_lengths(names, lines, NOT_PAIRS)


def choose_encoding(start: bytes, given: str | None) -> str | None:
    """Choose the encoding of a file by its start.

    A byte-order mark or an XML declaration overrules the one that was given.
    """
    if declared := DECLARED.match(start):
        given = declared[1].decode()
    if b"msgid" in start or b"\0" in start[:2]:  # It may be a PO file, or XML in a wide encoding.
        from vigne.io.formats.memories.detection import declared_charset

        given = declared_charset(start) or given
    return next((name for mark, name in MARKS.items() if start.startswith(mark)), given)


def read_text(path: StrPath, encoding: str | None, lenient: bool = False) -> Iterator[bytes]:
    """Yield the text of a Transcription. The file is opened when the first is asked for."""
    yield from Transcription(path, encoding, lenient).pieces


class Transcription:
    """A file's text as UTF-8, in `pieces` that end anywhere, without its byte-order `mark`.

    If `lenient`, bytes that are wrong in their encoding become bytes that are wrong in UTF-8.
    """

    def __init__(self, path: StrPath, encoding: str | None, lenient: bool = True) -> None:
        buffers = read_bytes(path)
        first = next(buffers, b"")
        for magic, kind in NOT_TEXT.items():
            if re.match(magic, first, re.DOTALL):
                raise VigneError(f"{path}: {kind}")
        self._path, self._is_declared = path, choose_encoding(first, None) is not None
        self._encoding = _exact_encoding(path, choose_encoding(first, encoding) or "utf-8")
        self.mark = next(filter(first.startswith, MARKS), b"")
        self.pieces: Iterator[bytes] = chain([first[len(self.mark) :]], buffers)
        if self._encoding != "utf-8":
            self.pieces = self._transcribe(self.pieces, lenient)
        elif first.count(b"\0", 0, 200) > 1 + len(first[:200]) / 10:
            problem = "full of zero bytes; if it is UTF-16 text, pass {encoding}"
            raise at_line(path, 0, Message(problem, encoding="utf-16-le"))

    def restore(self, text: bytes) -> bytes:
        """Return whole characters of the text in the file's own encoding, wrong bytes included."""
        if self._encoding == "utf-8":
            return text
        try:
            return text.decode(errors="surrogatepass").encode(self._encoding, KEEP_BAD_BYTES)
        except UnicodeError:
            problem = f"some bytes are not {self._encoding}, and cannot be copied"
            raise VigneError(f"{self._path}: {problem}; save it as UTF-8") from None

    def _transcribe(self, buffers: Iterator[bytes], lenient: bool) -> Iterator[bytes]:
        encoding, line = self._encoding, 0
        decoder = codecs.getincrementaldecoder(encoding)(KEEP_BAD_BYTES)
        may_be_utf8 = not codecs.lookup(encoding).name.startswith("utf")
        for buffer in chain(filter(None, buffers), [b""]):
            if may_be_utf8 and not buffer.isascii():
                may_be_utf8 = False
                self._refuse_utf8(buffer)
            try:
                text = decoder.decode(buffer, final=not buffer)
                utf8 = text.encode(errors="surrogatepass" if lenient else "strict")
            except UnicodeError as error:
                if isinstance(error, UnicodeEncodeError):
                    line += error.object.count("\n", 0, error.start)
                problem = Message("not {}; name the right one with {encoding}", encoding)
                raise at_line(self._path, line, problem) from None
            line += count_lines(utf8)
            yield utf8

    def _refuse_utf8(self, buffer: bytes) -> None:
        """Text in another encoding is hardly ever valid UTF-8 too, but the reverse is the rule."""
        with suppress(UnicodeDecodeError):
            if codecs.getincrementaldecoder("utf-8")().decode(buffer).isascii():
                return
            remedy: str = Message(
                "leave that option out, or give each of two files its own, as in {encoding}",
                encoding=f"{self._encoding},utf-8",
            )
            if self._is_declared:
                remedy = "correct the encoding that it declares"
            problem = "{}: it looks like UTF-8, which {} would garble; {}"
            raise VigneError(Message(problem, self._path, self._encoding, remedy))


def _exact_encoding(path: StrPath, encoding: str) -> str:
    """Return a name under which Python neither expects nor writes a byte-order mark."""
    try:
        "a".encode(encoding)
    except (LookupError, UnicodeError):
        problem = f"there is no encoding {encoding!r}; try cp1252 or cp1251"
        raise VigneError(f"{path}: {problem}") from None
    name = codecs.lookup(encoding).name
    if name in ("utf-16", "utf-32"):  # a mark would have overruled these
        problem = "{}: it has no byte-order mark; name the order, as in {encoding}"
        raise VigneError(Message(problem, path, encoding=f"{name}-le"))
    return "utf-8" if name in ("utf-8", "utf-8-sig") else encoding


def _keep_bad_bytes(error: UnicodeError) -> tuple[str | bytes, int]:
    """Turn each wrong byte into a lone surrogate, and back. Python's own handler for this,
    surrogateescape, leaves out bytes under 128, which UTF-16 and Shift JIS need."""
    if isinstance(error, UnicodeDecodeError):
        wrong_bytes = error.object[error.start : error.end]
        return "".join(chr(0xDC00 + byte) for byte in wrong_bytes), error.end
    if isinstance(error, UnicodeEncodeError) and (run := ESCAPED.match(error.object, error.start)):
        return bytes(ord(character) - 0xDC00 for character in run[0]), run.end()
    raise error


KEEP_BAD_BYTES, ESCAPED = "vigne-keep", re.compile("[\udc00-\udcff]+")
codecs.register_error(KEEP_BAD_BYTES, _keep_bad_bytes)


def sample_lines(start: bytes) -> list[bytes]:
    """Return the first lines of a text that are not blank."""
    whole_lines = start[: start.find(b"\n", START_BYTES) + 1 or None].split(b"\n")
    return list(filter(bytes.strip, whole_lines))[:SAMPLE_ROWS]
