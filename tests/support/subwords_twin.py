"""Subword pieces in plain Python: the text that they spell, and where each stands in it."""

import re

WORD_START = "▁".encode()

PIECE = re.compile(rb"[^ \t\n]+")
# SentencePiece spells a character that it has no piece for by its bytes.
BYTE = rb"<0x[0-9A-F]{2}>(?![^ \t\n])"
BYTE_PIECES = re.compile(rb"(?<![^ \t\n])%s(?:[ \t]+%s)*" % (BYTE, BYTE))


def joined(text: bytes, kind: str) -> bytes:
    """Of whole lines."""
    if kind == "bpe":
        return re.sub(rb"@@(?:[ \t]+|(?=\n))", b"", text)
    if b"<0x" in text:
        text = BYTE_PIECES.sub(lambda run: _as_text(_bytes_in(run[0])), text)
    spelt = text.translate(None, b" \t").replace(WORD_START, b" ")
    return spelt.removeprefix(b" ").replace(b"\n ", b"\n")


def piece_spans(line: bytes, kind: str) -> list[tuple[int, int]]:
    """Each piece's characters in the joined line. A piece of one byte has its whole character,
    and a lone ▁ has the next character."""
    if kind == "bpe":
        spans, lost = [], 0
        for piece in re.finditer(r"([^ \t]+?)(@@(?:[ \t]+|$)|(?=[ \t]|$))", line.decode()):
            spans.append((piece.start() - lost, piece.end(1) - lost))
            lost += len(piece[2])
        return spans
    spans = []
    position = -line.lstrip(b" \t").startswith(WORD_START)
    for index, stretch in enumerate(re.split(b"(%s)" % BYTE_PIECES.pattern, line)):
        if index % 2:
            for character in _bytes_in(stretch).decode(errors="surrogateescape"):
                spans += [(position, position + 1)] * len(character.encode(errors="replace"))
                position += 1
            continue
        for text in map(bytes.decode, PIECE.findall(stretch)):
            start = position + len(text) - len(text.lstrip("▁"))
            position += len(text)
            spans.append((start, max(position, start + 1)))
    return spans


def _bytes_in(pieces: bytes) -> bytes:
    return bytes(int(piece[3:5], 16) for piece in pieces.split())


def _as_text(data: bytes) -> bytes:
    """As SentencePiece has it, each stray byte is one replacement character."""
    text = re.sub("[\udc80-\udcff]", "\ufffd", data.decode(errors="surrogateescape"))
    return re.sub("[ \t\n]", "▁", text).encode()
