"""Where the segments of an XLIFF or TMX file are, so that they can be changed in place."""

import codecs
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.parsers import expat

from vigne.io.formats.compression import read_bytes
from vigne.runtime.errors import StrPath, VigneError, at_line
from vigne.runtime.messages import Message

START_TAG = re.compile(rb"""<(?:[^>"']|"[^"]*"|'[^']*')*+>""")
UNITS = ("trans-unit", "unit", "tu")  # of XLIFF 1, XLIFF 2 and TMX
# How a file in each starts. The byte-order mark stays in the text, and so is written again.
WIDE = {
    start.encode(codec): codec
    for codec in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
    for start in ("\ufeff", "<")[: 1 + (codec != "utf-8")]
}
DECLARED = re.compile(rb"""<\?xml[^>]*\sencoding\s*=\s*["'](?!(?i:utf))([\w-]+)""")


class NotXml(Exception):
    """The file does not even start as XLIFF or TMX."""


@dataclass
class Node:
    """`start` and `end` are those of its content, in bytes of UTF-8."""

    name: str
    attributes: dict[str, str]
    line: int
    start: int
    end: int = 0
    children: list["Node"] = field(default_factory=list)

    def named(self, *names: str) -> list["Node"]:
        return [child for child in self.children if child.name in names]


class Segment(NamedTuple):
    source: Node
    target: Node | None
    neighbours: Sequence[Node] = ()  # all the targets that its codes may be in


class Document:
    """A whole file, and its `segments` in order."""

    def __init__(
        self, path: StrPath, encoding: str | None, languages: Sequence[str] | None
    ) -> None:
        self._path, self._chosen = path, [_normal(one) for one in languages or ()]
        if languages is not None and len(languages) != 2:
            raise VigneError(f"the languages are {languages!r}; give two, such as en and fr")
        self._text = self._decoded(b"".join(read_bytes(path)), encoding).encode()
        self.segments: list[Segment] = []
        self._root = self._source_language = ""
        self._open: list[Node] = []
        self._met: set[str] = set()
        self._sides: tuple[set[str], set[str]] = set(), set()  # their languages
        self._parse()
        self._check_languages()

    def content(self, node: Node) -> str:
        return self._text[node.start : node.end].decode()

    def with_contents(self, contents: Iterator[tuple[Node, str]]) -> Iterator[bytes]:
        """The file, in its own encoding, with new contents for some nodes in their order."""
        encoder, done = codecs.getincrementalencoder(self._codec)("xmlcharrefreplace"), 0
        for node, content in contents:
            yield encoder.encode(self._text[done : node.start].decode() + content)
            done = node.end
        yield encoder.encode(self._text[done:].decode(), final=True)

    def _decoded(self, data: bytes, encoding: str | None) -> str:
        declared = DECLARED.match(data)
        named = declared[1].decode() if declared else encoding or "utf-8"
        self._codec = next(
            (codec for start, codec in WIDE.items() if data.startswith(start)), named
        )
        try:
            return data.decode(self._codec)
        except LookupError:
            raise VigneError(
                f"{self._path}: there is no encoding {named!r}; name another"
            ) from None
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(self._codec, "replace").count("\n")
            problem = "not {}; name its encoding in its XML declaration, or with {encoding}"
            raise at_line(self._path, line, Message(problem, self._codec)) from None

    def _parse(self) -> None:
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._entity
        try:
            parser.Parse(self._text, True)
        except expat.ExpatError as error:
            if not self._root and not re.search(rb"<(\w+:)?(xliff|tmx)\b", self._text):
                raise NotXml from None
            problem = f"not well-formed XML ({expat.ErrorString(error.code)}); export it again"
            raise at_line(self._path, error.lineno - 1, problem) from None

    def _error(self, problem: str) -> VigneError:
        return at_line(self._path, self._parser.CurrentLineNumber - 1, problem)

    def _entity(self, name: str, *details: object) -> None:
        raise self._error(f"the entity {name} is not one of XML's own; write its text out")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        self._root = self._root or name
        if self._root not in ("xliff", "tmx"):
            raise NotXml
        if name == "header":
            self._source_language = attributes.get("srclang", "")
        if self._open or name in UNITS:
            found = START_TAG.match(self._text, self._parser.CurrentByteIndex)
            assert found
            node = Node(name, attributes, self._parser.CurrentLineNumber - 1, found.end())
            if self._open:
                self._open[-1].children.append(node)
            self._open.append(node)

    def _end(self, tag: str) -> None:
        if not self._open:
            return
        node = self._open.pop()
        node.end = max(node.start, self._parser.CurrentByteIndex)
        if not self._open:
            self.segments += self._of_tmx(node) if node.name == "tu" else _of_xliff(node)

    def _of_tmx(self, unit: Node) -> Iterator[Segment]:
        variants = [
            (_normal(variant.attributes.get("xml:lang") or variant.attributes.get("lang", "")), seg)
            for variant in unit.named("tuv")
            for seg in variant.named("seg")[:1]
        ]
        self._met.update(language for language, _ in variants)
        named = _normal(unit.attributes.get("srclang", self._source_language))
        if self._chosen:
            sources = _in_language(variants, self._chosen[0])
            targets = _in_language(variants, self._chosen[1])
        else:
            sources = _in_language(variants, named) if named[:1].isalpha() else variants
            targets = variants
        for language, source in sources[:1]:
            for other, target in targets:
                if other != language:
                    self._sides[0].add(language)
                    self._sides[1].add(other)
                    yield Segment(source, target)

    def _check_languages(self) -> None:
        if self._chosen and self._root == "xliff":
            raise VigneError(Message("{languages} is for TMX, as XLIFF has one pair; leave it out"))
        paired = {language.split("-")[0] for side in self._sides for language in side}
        if len(paired) > 2 or (self._met and not paired):
            problem = (
                "{}: its languages are {}; choose the source's and the target's with {languages}"
            )
            raise VigneError(Message(problem, self._path, ", ".join(map(repr, sorted(self._met)))))


def _of_xliff(unit: Node) -> Iterator[Segment]:
    """Suggestions, in alt-trans or in matches, are deeper in the unit and so are passed over."""
    holders = unit.named("segment", "ignorable") or [unit]
    targets = [target for holder in holders for target in holder.named("target")]
    cut = [segment for source in unit.named("seg-source") for segment in _marked(source)]
    by_id = {one.attributes.get("mid"): one for target in targets for one in _marked(target)}
    if cut and by_id:
        found = [Segment(one, by_id.pop(one.attributes.get("mid"), None), targets) for one in cut]
        yield from sorted(found, key=lambda segment: (segment.target or segment.source).start)
        return
    for holder in holders:
        for source in holder.named("source")[:1]:
            yield Segment(source, next(iter(holder.named("target")), None), targets)


def _marked(node: Node) -> Iterator[Node]:
    """The segments that XLIFF 1.2 marks within a source or a target."""
    waiting = [node]
    while waiting:
        node = waiting.pop()
        if node.name == "mrk" and node.attributes.get("mtype") == "seg":
            yield node
        else:
            waiting += reversed(node.children)


def _in_language(variants: list[tuple[str, Node]], wanted: str) -> list[tuple[str, Node]]:
    """Those with exactly that tag, or else those of the same language."""
    exact = [one for one in variants if one[0] == wanted]
    return exact or [one for one in variants if one[0].split("-")[0] == wanted.split("-")[0]]


def _normal(language: str) -> str:
    return language.lower().replace("_", "-")
