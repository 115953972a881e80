"""Read files, folders or lists as documents: pairs of texts with a sentence a line."""

import os
import re
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from vigne.io.formats.lines import by_side, decode, read_blocks
from vigne.io.links.alignment import SIDES
from vigne.runtime.errors import Fault, Message, StrPath, VigneError
from vigne.tools.sentences.folders import match_files
from vigne.tools.sentences.splitting import split_paragraph
from vigne.tools.sentences.wrapping import unwrap, wrapping_width

TextInput = StrPath | Iterable[str]  # a file, a folder of files, or one document's lines

# Lines that hold no text: hunalign's <p>, Europarl's <SPEAKER ID=1>, and eBible's <range>, which
# stands for a verse that is part of the one before. All but the last begin a paragraph.
PARAGRAPH_MARK = re.compile(r"\s*(</?p/?>|<\w+ \w+=[^<>]*>)?\s*", re.IGNORECASE)
VERSE_RANGE = "<range>"

# Files whose times and markup would pass for sure pairs, by how they start.
MARKUP = {
    "WebVTT subtitles": r"WEBVTT\b",
    "SRT subtitles": r"(.*\n){0,3}[\d:]+:\d\d[,.]\d+ *--> *\d",
    "SubViewer subtitles": r"[\d:]+:\d\d\.\d+,\d+:\d",
    "SubStation subtitles": r"\[Script Info\]",
    "MicroDVD subtitles": r"\{\d+\}\{\d*\}",
    "LRC lyrics": r"(\[[a-z]+:[^\]\n]*\]\s*)*\[\d+:\d\d\.\d+\]",
    "a gettext catalogue": r'(#.*\n|\n)*msg(id|ctxt) "',
    "JSON": r'(\[\s*)?\{\s*"[^"\n]*"\s*:',
    "RTF": r"\{\\rtf",
    "LaTeX": r"(%.*\n\s*)*\\documentclass",
    "HTML": r"(<\?xml[^>]*>\s*|<!--[^>]*>\s*)*<(!doctype html|html|head|body|meta)\b",
    "XML": r"<\?xml|<!doctype|<(tmx|xliff|tei|tt)[ >]",
}
BLOCK_END = re.compile(r"(</(p|div|h\d|li|td|tr|seg|s)>|<br ?/?>)\s*$", re.IGNORECASE)


class Lines(NamedTuple):
    """One side of a document. A line that holds no text is empty, and the others are stripped."""

    name: StrPath  # for messages
    lines: list[str]
    paragraph_starts: Collection[int] = ()  # the lines that begin a paragraph
    attached: Collection[int] = ()  # the sentences that follow the last with no space between

    def join(self, numbers: Sequence[int]) -> str:
        """Return the text of some lines."""
        spaced = (self.lines[n] if n in self.attached else f" {self.lines[n]}" for n in numbers)
        return "".join(spaced).lstrip()


def list_documents(source: TextInput, target: TextInput) -> dict[str, Sequence[TextInput]]:
    """Return each document's two sides by its name, which is empty unless they are in folders."""
    paths = [side for side in (source, target) if isinstance(side, str | os.PathLike)]
    folders = [Path(path) for path in paths if path != "-" and os.path.isdir(path)]  # noqa: PTH112
    if len(folders) == 1:
        raise VigneError(f"{folders[0]} is a folder and the other side is not; give two or none")
    return dict(match_files(*folders)) if folders else {"": (source, target)}


def list_files(documents: Iterable[Sequence[TextInput]]) -> list[StrPath]:
    """Return those sides of the documents that are files."""
    return [side for sides in documents for side in sides if isinstance(side, str | os.PathLike)]


def read_document(
    sides: Sequence[TextInput], encoding: str | None, split_languages: Sequence[str] | None
) -> list[Lines]:
    """Read both sides. With `split_languages`, they are running text to split into sentences."""
    texts = list(map(_read_side, sides, SIDES, by_side(encoding)))
    if split_languages is not None:
        return list(map(_split_into_sentences, texts, split_languages))
    for text in texts:
        if width := wrapping_width(text.lines):
            problem = (
                "{} is wrapped at {} columns, so its lines are not sentences; "
                "pass {split}, and name the two languages, as in {languages}"
            )
            raise VigneError(Message(problem, text.name, width, split=True, languages=("en", "fr")))
    return [text._replace(lines=[line.strip() for line in text.lines]) for text in texts]


def _read_side(given: TextInput, side: str, encoding: str | None) -> Lines:
    """Return the lines with their indentation, which tells where wrapped paragraphs begin."""
    name: StrPath = f"the {side}"
    if isinstance(given, str | os.PathLike):
        try:
            name, lines = given, decode(b"".join(read_blocks(given, encoding))).split("\n")[:-1]
        except Fault as fault:
            raise fault.at(given, 0) from None
    else:
        lines = list(given) if isinstance(given, Iterable) else [given]
        if not all(isinstance(line, str) for line in lines):
            raise VigneError(f"{name} is not text; give a file, a folder or a list of strings")
        lines = [line.rstrip("\r\n").replace("\n", " ") for line in lines]
    if kind := _identify_markup(lines):
        raise VigneError(f"{name} is {kind}, not plain text; take out its text, and give only that")
    paragraph_starts, is_start = set(), True
    for number, line in enumerate(lines):
        if PARAGRAPH_MARK.fullmatch(line.strip()):
            lines[number], is_start = "", True
        elif line.strip() == VERSE_RANGE:
            lines[number] = ""
        elif is_start:
            paragraph_starts.add(number)
            is_start = False
    return Lines(name, lines, paragraph_starts)


def _identify_markup(lines: Sequence[str]) -> str | None:
    """Return the name of the lines' format, unless they are plain text."""
    start = "\n".join(line[:1000] for line in lines[:100]).lstrip().removeprefix("\ufeff")
    for kind, pattern in MARKUP.items():
        if re.match(pattern, start, re.IGNORECASE):
            return kind
    block_ends = sum(bool(BLOCK_END.search(line[-40:])) for line in lines if ">" in line)
    return "HTML or XML" if block_ends > len(lines) / 10 else None


def _split_into_sentences(text: Lines, language: str) -> Lines:
    width = wrapping_width(text.lines, is_running_text=True)
    sentences: list[str] = []
    paragraph_starts, attached = set(), set()
    for paragraph in unwrap(text.lines, width) if width else text.lines:
        paragraph_starts.add(len(sentences))
        for sentence in split_paragraph(paragraph.strip(), language):
            sentences.append(sentence.strip())
            if not sentence[-1].isspace():
                attached.add(len(sentences))
    attached -= paragraph_starts
    return Lines(f"{text.name} after splitting", sentences, paragraph_starts, attached)
