"""Recognising memories and catalogues by their first bytes, and finding them in a folder."""

import os
import re
from pathlib import Path

from vigne.runtime.errors import StrPath

MEMORY_FORMATS = ("tmx", "xliff", "po")
MEMORY_NAME = re.compile(r"\.(po|tmx|\w*xlf|\w*xliff)(\.(gz|bz2|xz|zst))?$", re.IGNORECASE)

XML_START = re.compile(
    rb"\s*(?:<!--.*?-->\s*)*+<(?:\?xml|(?:!DOCTYPE\s+|\w+:)?(?:tmx|xliff))\b",
    re.DOTALL | re.IGNORECASE,
)
XML_ROOT = re.compile(rb"<(?:\w+:)?(xliff|tmx)\b")
PO_START = re.compile(rb'(?:\s*+#[^\n]*+\n)*+\s*+(?:msgid|msgctxt)\s*"')
PO_CHARSET = re.compile(
    rb'(?:\s*+#[^\n]*+\n)*+\s*+msgid\s*""\s*msgstr(?:\s*+"[^\n]*+\n)*?'
    rb'\s*+"Content-Type:[^\n]*charset=(?!utf|charset|(?:us-)?ascii)([\w.:-]+)',
    re.IGNORECASE,
)
# Without a byte-order mark, XML shows a wide encoding by how it spells its first characters.
WIDE_XML = {
    "<?".encode(codec): codec for codec in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
}


def detect_format(path: StrPath, start: bytes) -> str | None:
    """Return one of MEMORY_FORMATS for a file whose text begins with `start`, or None."""
    if XML_START.match(start) and b"|||" not in start.lstrip()[:200].partition(b"\n")[0]:
        root = XML_ROOT.search(start)
        return root[1].decode() if root else "tmx"
    suffix = MEMORY_NAME.search(os.fspath(path))
    if PO_START.match(start) or (suffix and suffix[1].lower() == "po"):
        return "po"
    return None


def declared_charset(start: bytes) -> str | None:
    """Return the encoding that a catalogue's header names, or that unmarked wide XML is in.

    The answer is None for UTF-8, for ASCII, and for a template, which has the word CHARSET there.
    """
    if header := PO_CHARSET.match(start):
        return header[1].decode()
    return next((codec for opening, codec in WIDE_XML.items() if start.startswith(opening)), None)


def find_memories(folder: StrPath) -> list[str]:
    """List the memories and catalogues at any depth of a folder, without hidden ones."""
    paths = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        paths += [
            str(Path(parent, name))
            for name in names
            if MEMORY_NAME.search(name) and not name.startswith(".")
        ]
    return sorted(paths)
