"""The grammar of gettext's PO files: cutting one into entries, and saying where it is broken.

An entry is cut out with its bytes, so that the rest of the file can be copied unchanged.

polib reads the header and escapes strings, but cannot cut the entries. It keeps no byte positions
and writes every entry anew, so a diff would show entries that nobody changed. It accepts a string
that is not closed, dropping its last character. And it holds a whole file in memory.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from operator import itemgetter

from vigne.io.formats.lines import LONGEST_LINE, TOO_LONG, find_line_end
from vigne.runtime.errors import StrPath, VigneError, at_line

# As gettext's tools wrap: after a space, and in 79 columns with the quotes.
WRAPPED_LINE = re.compile(r".{1,77}$|.{0,76} |[^ ]+ ?")

ESCAPE = rb"""\\(?:[abfnrtv\\"']|(?!0+(?![0-7])|[4-7][0-7][0-7])[0-7]|x(?!00)[0-9a-fA-F]{2})"""
CHARACTERS = rb'[^"\\\n\0]*+(?:%s[^"\\\n\0]*+)*+' % ESCAPE
# A value is one or more quoted strings. Its body is what lies between its outermost quotes.
BODY = rb'%s(?:"\s*+"%s(?="))*+' % (CHARACTERS, CHARACTERS)
PARTS = {
    b"comments": rb"\s*+(?:\#(?!~)[^\n]*+\n\s*+)*+",
    b"body": BODY,
    b"value": rb'\s*+"%s"\s*+' % BODY,
    b"form": rb'\s*+msgstr\s*+\[\s*+\d{1,3}\s*+\]\s*+"%s"' % BODY,
}
ENTRY = re.compile(
    rb"""( (%(comments)s)
           (?: (?:msgctxt \s*+ "(%(body)s)" \s*+)?
               msgid \s*+ "(%(body)s)" \s*+
               (?: msgstr \s*+ "(%(body)s)"
                 | msgid_plural \s*+ "(%(body)s)" ((?:%(form)s)++) )
               ([ \t\r]*+ (?:\#[^\n]*+)? \n)
             | (?:\#~[^\n]*+\n)++ ) )  # an obsolete entry
         | (?s:.+)  # whatever is broken or unfinished
    """
    % PARTS,
    re.VERBOSE,
)
# The groups of ENTRY: all of it, its comments, the bodies of msgctxt, msgid, msgstr and
# msgid_plural, all its msgstr[n], and the end of its last line.
Entry = tuple[bytes, bytes, bytes, bytes, bytes, bytes, bytes, bytes]

FORM = re.compile(rb'\[\s*(\d+)\s*\]\s*"(%s)"' % BODY)
COMMENTS = re.compile(PARTS[b"comments"])
# As much of an entry as is right.
ENTRY_START = re.compile(
    rb"%(comments)s(?:msgctxt%(value)s)?"
    rb"(?:msgid%(value)s(?:msgstr%(value)s|msgid_plural%(value)s(?:%(form)s)*+\s*+)?)?" % PARTS
)
SEAM = re.compile(rb'"\s*"')  # between two strings of a value


def read_entries(path: StrPath, pieces: Iterable[bytes]) -> Iterator[tuple[bytes, list[Entry]]]:
    """Yield consecutive parts of the text, each with the entries that make it up.

    Comments at the end of the file are in no part.
    """
    line_end, pieces = find_line_end(iter(pieces))
    if line_end == b"\r":  # then a comment would run to the end of the file
        raise at_line(path, 0, "lines end in a lone carriage return; save it with LF or CRLF")
    rest, line = b"", 0
    for piece in chain(pieces, [None]):
        text = rest + (b"\n" if piece is None else piece)
        entries: list[Entry] = ENTRY.findall(text)
        if entries and not entries[-1][0]:
            entries.pop()
        if entries and piece is not None:  # the next piece may continue it
            entries.pop()
        size = sum(map(len, map(itemgetter(0), entries)))
        text, rest = text[:size], text[size:]
        yield text, entries
        line += text.count(b"\n")
        if len(rest) > LONGEST_LINE:
            break
    else:
        if COMMENTS.fullmatch(rest):
            return
    raise _explain_broken(path, rest, line)


def decode_value(body: bytes) -> bytes:
    """Return the text that the body of a value stands for. Its escapes are those of C."""
    body = body.replace(rb"\\", rb"\134").replace(rb"\"", rb"\042")  # so that any quote is a seam
    return SEAM.sub(b"", body).decode("unicode_escape").encode("latin-1")


def decode_lines(bodies: Sequence[bytes]) -> list[bytes]:
    """Decode many values at once, with spaces for their line ends."""
    text = decode_value(b"\0".join(bodies)).replace(b"\r", b" ").replace(b"\n", b" ")
    return text.split(b"\0") if bodies else []


def encode_value(text: str, old_body: bytes) -> bytes:
    """Return the body of a value for `text`. It is wrapped if the one that it replaces was."""
    from polib import escape

    if b"\n" not in old_body:
        return escape(text).encode()
    paragraphs = re.findall(r".*\n|.+", text)
    lines = [line for paragraph in paragraphs for line in WRAPPED_LINE.findall(escape(paragraph))]
    seam = '"\r\n"' if b"\r\n" in old_body else '"\n"'
    return seam.join(["", *lines]).encode()


def _explain_broken(path: StrPath, text: bytes, line: int) -> VigneError:
    """Make the error for the first entry of `text`, which starts at `line`, that is not right."""
    start = entry.end() if (entry := ENTRY.match(text)) and entry[1] else 0
    right = ENTRY_START.match(text, start)
    assert right is not None
    wrong = text[right.end() :].partition(b"\n")[0].strip()
    value = re.match(rb'(?:msg[\w\[\]]+\s*)?"%s' % CHARACTERS, wrong)
    if len(wrong) >= LONGEST_LINE // 2:
        problem = TOO_LONG
    elif not wrong:
        problem = "the file ends inside an entry; copy it again, or give the entry its msgstr"
    elif wrong.startswith((b"<<<<<<<", b"=======", b">>>>>>>")):
        problem = "a merge conflict; resolve it"
    elif value and wrong[value.end() : value.end() + 1] == b"\\":
        problem = "an escape that gettext does not know; write a backslash as \\\\"
    elif value and wrong[value.end() : value.end() + 1] != b'"':
        problem = 'a string is not closed; end it with " on the same line'
    elif right.end() and text[right.end() - 1 : right.end()] != b"\n" and not value:
        problem = 'not a quoted string, or text after one; write a quote inside a string as \\"'
    else:
        problem = (
            "not what a PO entry has here; give it msgid and msgstr, or msgid, msgid_plural "
            "and msgstr[0], each with a quoted string"
        )
    position = right.end() if wrong else len(text.rstrip())
    return at_line(path, line + text.count(b"\n", 0, position), problem)
