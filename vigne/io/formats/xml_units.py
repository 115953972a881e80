"""What TMX and XLIFF share: units with a text in each language, among inline codes."""

import codecs
import re
from collections.abc import Iterable, Iterator
from html import unescape
from html.entities import html5
from itertools import chain
from xml.parsers import expat

from vigne.io.formats.layout import Layout, Record, language_distance, language_tag
from vigne.io.formats.lines import LONGEST_LINE, MARK_BAD_BYTES, NAME_THE_ENCODING, TOO_LONG
from vigne.io.formats.rows import record_of
from vigne.runtime.errors import StrPath, VigneError, at_line
from vigne.runtime.messages import Message

# A native code, or its type, that parts the words on either side of it.
BREAK = re.compile(
    r"</?(?:\w+:)?(?:br|cr|tab|p|div|li|t[dhr]|h[1-6r]|line-break|(?:soft|hard)return)\b"
    r"|\\(?:[nrt]|tab|par|line|page|cell|~)(?![a-z])|&(?:nbsp|#0*(?:9|1[03]|160)|#x0*(?:[9ad]|a0));"
    r"|\A\s+\Z|=\"\s+\"",
    re.IGNORECASE,
)
BREAK_TYPE = re.compile(
    r"(?:.*[-:])?(?:[lpc]b|br|cr|lf|tab|new-?line|(?:line|page)?-?break)", re.IGNORECASE
)
CHARACTER = re.compile(r"&#?\w{1,32};")  # as a native code

# Word processors put these into memories, and XML forbids them.
CONTROL = re.compile(
    r"[\0-\b\v\f\x0e-\x1f\ufffe\uffff]"
    r"|&#0{0,8}(?:[0-8]|1[124-9]|2\d|3[01]);|&#x0{0,8}(?:[0-8bcef]|1[\da-f]|fff[ef]);",
    re.IGNORECASE,
)
UNFINISHED_REFERENCE = re.compile(r"&[#\w]{0,16}\Z")
STANDALONE = re.compile(r"\A(<\?xml[^>]*) standalone=.yes.")  # which would hide unknown entities
BAD_BYTE = "\ufdd0"  # a noncharacter, which XML lets through


class UnitReader:
    """A subclass names the elements, and calls `begin_text` and `end_unit`.

    Without chosen languages, the source is the first unit's and the target the only other.
    """

    root: str
    codes: frozenset[str]  # elements that hold the original document's markup, not text

    def __init__(self, path: StrPath, layout: Layout) -> None:
        self._path, self._layout = path, layout
        self.chosen = [language_tag(language) for language in layout.languages or ()]
        self.languages = list(self.chosen)
        self.open: list[str] = []
        self.unit_line = 0
        self.native: dict[str, str] = {}  # by id, the codes that the unit keeps apart from its text
        self.problem: str | None = None  # of the present unit
        self._texts: list[tuple[str, list[str]]] = []  # likewise, with their languages
        self._text_depth = self._code_depth = self._size = 0  # a depth is 0 outside
        self._code: list[str] = []
        self._records: list[Record] = []
        self._met: set[str] = set()
        self._matched: set[int] = set()
        self._parser = expat.ParserCreate("utf-8")
        self._parser.buffer_text = True
        self._parser.UseForeignDTD(True)  # so that an unknown entity comes to its handler
        self._parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_ALWAYS)
        self._parser.ExternalEntityRefHandler = self._empty_dtd
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._characters
        self._parser.EntityDeclHandler = self._declared_entity
        self._parser.SkippedEntityHandler = self._unknown_entity

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Of an element outside the texts, which is the last of `open`."""

    def end(self, tag: str) -> None:
        """Likewise, once it has left `open`."""

    def other_text(self, text: str) -> None:
        """Characters outside the texts."""

    def read(self, pieces: Iterable[bytes]) -> Iterator[list[Record]]:
        """Each unit is a pair, even if it lacks a side. `pieces` are UTF-8."""
        fed = 0
        for text in chain(self._well_formed(pieces), [None]):
            data = (text or "").encode()
            try:
                self._parser.Parse(data, text is None)
            except expat.ExpatError as error:
                problem = f"not well-formed XML ({expat.ErrorString(error.code)}); export it again"
                raise at_line(self._path, error.lineno - 1, problem) from None
            fed += len(data)
            if (fed - self._parser.CurrentByteIndex) % 2**32 > LONGEST_LINE and data:
                raise self.error(TOO_LONG)
            yield self._records
            self._records = []
        if self._met and len(self._matched) < 2:
            problem = "{}: no text for one side; choose two of its languages ({}) with {languages}"
            raise VigneError(Message(problem, self._path, ", ".join(sorted(self._met))))
        if len(self.languages) == 2 and not {"", "source", "target"} & set(self.languages):
            self._layout.languages = self.languages

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber - 1

    def error(self, problem: str) -> VigneError:
        return at_line(self._path, self.line, problem)

    def begin_text(self, language: str) -> None:
        """It lasts as long as the element that has just started."""
        self._texts.append((language_tag(language), []))
        self._met.add(language_tag(language))
        self._text_depth = len(self.open)

    def end_unit(self, source_language: str) -> None:
        sides = ["", ""]
        if self._texts:
            self.languages = self.languages or [language_tag(source_language) or self._texts[0][0]]
            for side, index in self._sides([language for language, _ in self._texts]).items():
                sides[side] = "".join(self._texts[index][1]).replace("\r", " ")
                self._matched.add(side)
        if BAD_BYTE in "".join(sides):
            self.problem = Message("not UTF-8; {}", NAME_THE_ENCODING)
        line, problem = self.unit_line, self.problem
        self._records.append(Record(line, problem=problem) if problem else record_of(line, *sides))
        self._texts, self.problem, self._size = [], None, 0

    def _sides(self, tags: list[str]) -> dict[int, int]:
        """Each side's index into `tags`: the closest match, and the first of equals."""
        matches = sorted(
            (distance, side, index)
            for side, wanted in enumerate(self.languages)
            for index, tag in enumerate(tags)
            if (distance := language_distance(wanted, tag)) < (3 if self.chosen else 4)
        )
        sides: dict[int, int] = {}
        taken: set[str] = set()
        for _, side, index in matches:
            if side not in sides and tags[index] not in taken:
                sides[side] = index
                taken.add(tags[index])
        others = [tag for tag in dict.fromkeys(tags) if tag not in taken and not self.chosen]
        if len(self.languages) + len(others) > 2:
            problem = "more than two languages ({}); choose two, as in {languages}"
            listed = ", ".join([*self.languages, *others])
            raise at_line(
                self._path, self.unit_line, Message(problem, listed, languages=("en", "fr"))
            )
        if others:
            self.languages += others
            sides[1] = tags.index(others[0])
        return sides

    def _well_formed(self, pieces: Iterable[bytes]) -> Iterator[str]:
        decoder = codecs.getincrementaldecoder("utf-8")(MARK_BAD_BYTES)
        rest, is_noted, has_begun = "", False, False
        for piece in chain(pieces, [None]):
            text = rest + decoder.decode(piece or b"", piece is None).replace("\udcff", BAD_BYTE)
            if not has_begun:  # nothing may precede a declaration
                text = STANDALONE.sub(r"\1", text.lstrip())
            has_begun |= bool(text)
            cut = piece is not None and UNFINISHED_REFERENCE.search(text, max(len(text) - 17, 0))
            text, rest = (text[: cut.start()], cut[0]) if cut else (text, "")
            if not is_noted and (found := CONTROL.search(text)):
                is_noted, line = True, self.line + text.count("\n", 0, found.start())
                self._layout.notes.append(
                    f"{self._path}, line {line + 1}: a control character, which XML forbids, "
                    "is read as a space, here and later"
                )
            yield CONTROL.sub(" ", text) if is_noted else text

    def _empty_dtd(self, context: str | None, *names: str | None) -> int:
        """No file that the document names is ever opened."""
        return self._parser.ExternalEntityParserCreate(context).Parse(b"", True)

    def _declared_entity(self, name: str, *details: object) -> None:
        raise self.error(f"it declares the entity {name}; write the text out")

    def _unknown_entity(self, name: str, is_parameter: bool) -> None:
        if f"{name};" in html5:
            self._characters(html5[f"{name};"])
        elif self._text_depth and not self._code_depth:
            self.problem = f"the entity &{name}; is unknown; write its text out"

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2].lower()
        if not self.open and tag != self.root:
            raise self.error(f"XML, but <{name}>; export it as TMX, as XLIFF or as text")
        self.open.append(tag)
        if not self._text_depth:
            self.start(tag, attributes)
        elif tag in self.codes and not self._code_depth:
            self._code_depth = len(self.open)
            apart = self.native.get(attributes.get("dataRef", ""), "")
            self._code = [" " if _is_break(tag, attributes) else apart]
        elif not self._code_depth and BREAK.match(f"<{tag}"):  # HTML that was left as it is
            self._characters(" ")

    def _characters(self, text: str) -> None:
        if not self._text_depth:
            self.other_text(text)
        elif self._size <= LONGEST_LINE:
            self._size += len(text)
            (self._code if self._code_depth else self._texts[-1][1]).append(text)
            if self._size > LONGEST_LINE:
                self.problem = TOO_LONG

    def _end(self, name: str) -> None:
        depth, tag = len(self.open), self.open.pop()
        if depth == self._code_depth:
            self._code_depth = 0
            code = "".join(self._code)
            if self._code[0] == " " or BREAK.search(code):
                self._texts[-1][1].append(" ")
            elif CHARACTER.fullmatch(code) and unescape(code) != code:
                self._texts[-1][1].append(unescape(code))
        elif depth == self._text_depth:
            self._text_depth = 0
        elif not self._text_depth:
            self.end(tag)


def _is_break(tag: str, attributes: dict[str, str]) -> bool:
    types = (attributes.get(name, "")[:40] for name in ("type", "ctype", "subType"))
    shown = (attributes.get(name, "") for name in ("equiv-text", "equiv", "disp"))
    return tag == "cp" or any(map(BREAK_TYPE.fullmatch, types)) or any(map(BREAK.search, shown))
