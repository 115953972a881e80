"""An XML file as a stream of small trees, one for each unit, that know their bytes."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from html.entities import html5
from itertools import chain
from xml.parsers import expat

from vigne.io.formats.lines import LONGEST_LINE, TOO_LONG
from vigne.runtime.errors import StrPath, VigneError, at_line

Span = tuple[int, int]

START_TAG = re.compile(rb"""<(?:[^>"']++|"[^"]*+"|'[^']*+')*+>""")
LONGEST_INDENT = 256  # bytes of white space that count as part of the element after them
DEEPEST = 200  # elements inside each other

# Word processors put control characters into memories, though XML forbids them.
CONTROLS_TO_SPACES = bytes(
    32 if byte < 32 and byte not in b"\t\n\r" else byte for byte in range(256)
)
CONTROL_REFERENCE = re.compile(
    rb"&#(?:0{0,8}(?:[0-8]|1[124-9]|2\d|3[01])|x0{0,8}(?:[0-8bcef]|1[\da-f]|fff[ef]));",
    re.IGNORECASE,
)
NONCHARACTER = re.compile(rb"\xef\xbf[\xbe\xbf]")
UNFINISHED = re.compile(rb"(?:&[#\w]{0,16}|[\xc0-\xff][\x80-\xbf]{0,3})\Z")
STANDALONE = re.compile(rb"\A(<\?xml[^>]* standalone=)(.)yes.")  # would hide unknown entities
BAD_BYTE = "\x7f"  # stands for each byte that is not UTF-8


@dataclass(slots=True)
class Node:
    """An element. `opens_at` and `closes_at` are the parser's positions, which a Window reads."""

    name: str  # in lower case, without a prefix
    attributes: dict[str, str]
    line: int
    opens_at: int
    content: list["str | Node"]
    closes_at: int = 0

    def children(self, *names: str) -> list["Node"]:
        """List the child elements that have one of the names, or all of them."""
        return [
            child
            for child in self.content
            if isinstance(child, Node) and (child.name in names or not names)
        ]

    def child(self, name: str) -> "Node | None":
        for child in self.content:
            if isinstance(child, Node) and child.name == name:
                return child
        return None

    def descendants(self) -> Iterator["Node"]:
        for child in self.children():
            yield child
            yield from child.descendants()

    def text(self) -> str:
        """Return its own characters, without those of its children."""
        return "".join(piece for piece in self.content if isinstance(piece, str))


@dataclass(slots=True)
class Tree:
    """A whole unit, with the elements that it stands in, and anything that is wrong with it."""

    node: Node
    ancestors: tuple[Node, ...]
    problem: str | None = None


@dataclass(slots=True)
class Window:
    """The part of the file, from position `start` on, that holds some finished units."""

    data: bytes
    start: int
    parser_start: int  # what the parser calls that position

    def read(self, start: int, end: int) -> str:
        return self.data[start - self.start : end - self.start].decode()

    def spans(self, node: Node) -> tuple[Span, Span]:
        """Return the span of the whole element and that of its content."""
        opens_at = self.offset(node.opens_at)
        tag = START_TAG.match(self.data, opens_at)
        assert tag is not None
        end = closes_at = tag.end()
        if not tag[0].endswith(b"/>"):
            closes_at = self.offset(node.closes_at)
            end = self.data.index(b">", closes_at) + 1
        start = self.start
        return (start + opens_at, start + end), (start + tag.end(), start + closes_at)

    def outer(self, node: Node) -> Span:
        return self.spans(node)[0]

    def inner(self, node: Node) -> Span:
        return self.spans(node)[1]

    def with_indent(self, span: Span) -> Span:
        """Extend a span over the white space before it."""
        offset = span[0] - self.start
        before = self.data[max(offset - LONGEST_INDENT, 0) : offset]
        return span[0] - len(before) + len(before.rstrip()), span[1]

    def offset(self, parser_position: int) -> int:
        """Find a position of the parser in `data`. On Windows, it has only 32 bits."""
        return (parser_position - self.parser_start) % 2**32


class XmlStream:
    """Parses a document with the given `root`, and keeps the elements that are named `units`.

    What real files have against XML's rules is mended first, always in as many bytes, so that
    positions stay true. No file that the document names is ever opened.
    """

    def __init__(self, path: StrPath, root: str, units: Collection[str], notes: list[str]) -> None:
        self.prefix = ""  # of the root's name, with its colon
        self.has_bad_bytes = False
        self._path, self._root, self._unit_names, self._notes = path, root, units, notes
        self._open: list[Node] = []
        self._unit: Tree | None = None
        self._finished: list[Tree] = []
        self._skipped_bytes = self._skipped_lines = self._lines_fed = 0
        self._has_controls = False
        self._parser = expat.ParserCreate("utf-8")
        self._parser.buffer_text = True
        self._parser.UseForeignDTD(True)  # so that an unknown entity comes to its handler
        self._parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_ALWAYS)
        self._parser.ExternalEntityRefHandler = self._parse_empty_dtd
        self._parser.StartElementHandler = self._start_element
        self._parser.EndElementHandler = self._end_element
        self._parser.CharacterDataHandler = self._add_text
        self._parser.EntityDeclHandler = self._refuse_entity
        self._parser.SkippedEntityHandler = self._add_entity

    def read(self, pieces: Iterable[bytes]) -> Iterator[tuple[Window, list[Tree]]]:
        """Yield the units that each piece of UTF-8 completes."""
        held, parser_start = b"", 0
        for piece in chain(self._mend(pieces), [None]):
            try:
                self._parser.Parse(piece or b"", piece is None)
            except expat.ExpatError as error:
                problem = f"not well-formed XML ({expat.ErrorString(error.code)}); export it again"
                raise at_line(self._path, self._skipped_lines + error.lineno - 1, problem) from None
            window = Window(held + (piece or b""), self._skipped_bytes + parser_start, parser_start)
            yield window, self._finished
            self._finished = []
            needed_from = self._unit.node.opens_at if self._unit else self._parser.CurrentByteIndex
            done = 0 if needed_from == -1 else max(window.offset(needed_from) - LONGEST_INDENT, 0)
            held, parser_start = window.data[done:], parser_start + done
            if len(held) > LONGEST_LINE:
                raise self._error(TOO_LONG, self._unit.node if self._unit else None)

    def _mend(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        rest, has_begun = b"", False
        for piece in chain(pieces, [None]):
            data = rest + (piece or b"")
            if not has_begun:  # nothing may precede a declaration
                space = data[: len(data) - len(data.lstrip())]
                self._skipped_bytes += len(space)
                self._skipped_lines += space.count(b"\n")
                data = STANDALONE.sub(rb"\1\2no\2 ", data.lstrip())
                has_begun = bool(data)
            cut = None if piece is None else UNFINISHED.search(data, max(len(data) - 17, 0))
            data, rest = (data[: cut.start()], cut[0]) if cut else (data, b"")
            yield self._replace_bad_bytes(self._replace_controls(data))
            self._lines_fed += data.count(b"\n")

    def _replace_controls(self, data: bytes) -> bytes:
        mended = CONTROL_REFERENCE.sub(_space_reference, data.translate(CONTROLS_TO_SPACES))
        mended = NONCHARACTER.sub(b"   ", mended)
        if not self._has_controls and mended != data:
            self._has_controls = True
            lines = enumerate(zip(data.split(b"\n"), mended.split(b"\n"), strict=True), 1)
            line = next(number for number, (old, new) in lines if old != new)
            self._notes.append(
                f"{self._path}, line {self._skipped_lines + self._lines_fed + line}: a control "
                "character, which XML forbids, is read as a space, here and later"
            )
        return mended

    def _replace_bad_bytes(self, data: bytes) -> bytes:
        try:
            data.decode()
        except UnicodeDecodeError:
            self.has_bad_bytes = True
            return re.sub(
                "[\udc80-\udcff]", BAD_BYTE, data.decode(errors="surrogateescape")
            ).encode()
        return data

    def _error(self, problem: str, node: Node | None = None) -> VigneError:
        line = node.line if node else self._skipped_lines + self._parser.CurrentLineNumber - 1
        return at_line(self._path, line, problem)

    def _start_element(self, tag: str, attributes: dict[str, str]) -> None:
        parser, ancestors = self._parser, self._open
        name = tag.rpartition(":")[2].lower()
        line = self._skipped_lines + parser.CurrentLineNumber - 1
        node = Node(name, attributes, line, parser.CurrentByteIndex, [])
        if name in self._unit_names:
            if self._unit:
                raise self._error(f"a <{tag}> inside another unit; end that one first")
            self._unit = Tree(node, tuple(ancestors))
        elif self._unit:
            ancestors[-1].content.append(node)
        if not ancestors:
            if name != self._root:
                raise self._error(f"XML, but <{tag}>; export it as TMX, as XLIFF or as text")
            self.prefix = tag[: -len(name)]
        elif len(ancestors) > DEEPEST:
            raise self._error(f"over {DEEPEST} elements inside each other; export it again")
        ancestors.append(node)

    def _end_element(self, tag: str) -> None:
        node = self._open.pop()
        node.closes_at = self._parser.CurrentByteIndex
        if self._unit and node is self._unit.node:
            self._finished.append(self._unit)
            self._unit = None

    def _add_text(self, text: str) -> None:
        if self._unit:
            self._open[-1].content.append(text)
        elif not text.isspace() and self._root == "tmx" and self._open[-1].name == "body":
            raise self._error("text outside <seg>; put each sentence into <tu><tuv><seg>")

    def _add_entity(self, name: str, is_parameter: bool) -> None:
        if f"{name};" in html5:
            self._add_text(html5[f"{name};"])
        elif self._unit and self._open[-1].name in (
            "seg",
            "source",
            "target",
            "mrk",
            "g",
            "pc",
            "hi",
        ):
            self._unit.problem = f"the entity &{name}; is unknown; write its text out"

    def _refuse_entity(self, name: str, *details: object) -> None:
        raise self._error(f"it declares the entity {name}; write the text out")

    def _parse_empty_dtd(self, context: str | None, *names: str | None) -> int:
        return self._parser.ExternalEntityParserCreate(context).Parse(b"", True)


def _space_reference(reference: re.Match[bytes]) -> bytes:
    """Write white space as a character reference of the same length."""
    digits = len(reference[0]) - len(b"&#;")
    return b"&#%s;" % (b"9" if digits == 1 else b"32".zfill(digits))
