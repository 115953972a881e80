"""Lines whose sides are parted by `|||` or by tabs, with no quoting. Each function takes a block,
and gives a block for each side or raises a Fault."""

import re
from collections.abc import Sequence

from vigne.io.formats._sides import split_at_bars, split_at_tabs
from vigne.io.formats.lines import decode
from vigne.runtime.errors import Fault
from vigne.runtime.messages import Message

NAACL_LINE = re.compile(rb"\s*<s\s+snum=[\"']?0*(\d+)[\"']?\s*> ?(.*)</s>\s*")
OPEN_QUOTE = re.compile(rb'(?:^|\t)"(?:[^"\t\n]|"")*+(?:$|\t)', re.MULTILINE)
QUOTED_ROW = re.compile(rb'(?:"(?:[^"\t]|"")*+"(?:\t|$))++')
IDENTIFIER = re.compile(rb" *+(?:[^\s\d]{0,100}\d\S{0,100}|id) *\t", re.IGNORECASE)
FAST_ALIGN_SEPARATOR = re.compile(rb"(?<![^ \t])\|\|\|(?![^ \t])|\t")

QUOTING = Message(
    "if a spreadsheet saved this, with quoting, pass {input_format}", input_format="quoted-tsv"
)


def from_bars(text: bytes) -> Sequence[bytes]:
    source, target, complete = split_at_bars(text)
    if complete:
        return source, target
    line, content = _failed_line(text, source)
    if b"|||" in content:
        raise Fault(line, "a second ||| hides where the target starts; give the sides as two files")
    raise Fault(line, "no |||; write 'source ||| target', or give the sides as two files")


def from_tsv(columns: Sequence[int] | None, text: bytes, width: int = 0) -> Sequence[bytes]:
    """Text beyond a header's `width` is a Fault, and so is a third column if none are chosen."""
    first, second = columns or (1, 2)
    source, target, complete = split_at_tabs(text, first - 1, second - 1, width if columns else 2)
    if complete:
        return source, target
    line, content = _failed_line(text, source)
    found, needed = content.count(b"\t") + 1, max(first, second)
    if found < needed:
        problem = f"no column {needed}; put a tab between the columns, even empty ones"
        if not line:
            problem = Message("{}, or for a title and names pass {header}", problem, header=True)
    elif columns:
        problem = f"{found} columns, but the header has {width}; take any tab out of the sentences"
    else:
        template = "{} columns; say which two are the sentences, as in {columns}"
        problem = Message(template, found, columns=(1, 2))
    if any(map(OPEN_QUOTE.search, text.split(b"\n", line + 1)[max(line - 1, 0) : line + 1])):
        problem = Message("{}; {}", problem, QUOTING)
    raise Fault(line, problem)


def from_two_tables(columns: Sequence[int], *texts: bytes) -> Sequence[bytes]:
    """A column of each side's own file."""
    sides = []
    for side, (column, text) in enumerate(zip(columns, texts, strict=True)):
        try:
            sides.append(from_tsv([column, column], text)[0])
        except Fault as fault:
            raise Fault(fault.line, fault.problem, side) from None
    return sides


def as_fast_align(text: bytes) -> Sequence[bytes]:
    """It never fails. The first ||| or tab parts the sides, and each later one is a token."""
    pairs = []
    for line in text.decode(errors="backslashreplace").encode().split(b"\n")[:-1]:
        fields = FAST_ALIGN_SEPARATOR.split(line)
        source, *rest = fields if len(fields) > 1 else line.split(b"|||", 1)
        pairs.append((source + b"\n", b" ||| ".join(rest) + b"\n"))
    return list(map(b"".join, zip(*pairs, strict=True)))


def from_naacl(*texts: bytes) -> Sequence[bytes]:
    sides: list[list[bytes]] = [[], []]
    for line, pair in enumerate(zip(*(text.split(b"\n")[:-1] for text in texts), strict=True)):
        numbers = []
        for side, content in enumerate(pair):
            if not (found := NAACL_LINE.fullmatch(content)) and content.strip():
                raise Fault(line, "not NAACL text; write <s snum=1> a sentence </s>", side)
            numbers.append(found[1].decode() if found else "none")
            sides[side].append((found[2] if found else b"") + b"\n")
        if numbers[0] != numbers[1]:
            problem = f"sentence {numbers[1]}, but the source has {numbers[0]} here"
            raise Fault(line, f"{problem}; both files must have the same sentences", 1)
    return list(map(b"".join, sides))


def _failed_line(text: bytes, done: bytes) -> tuple[int, bytes]:
    line = done.count(b"\n")
    lines = text.split(b"\n", line + 1)[: line + 1]
    decode(b"\n".join(lines))  # which would be the real cause
    return line, lines[line]
