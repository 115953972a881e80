"""Aligned sentences as objects, and as the text of each output format."""

import json
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple
from xml.sax.saxutils import escape, quoteattr

from vigne.io.formats.names import format_in_name, misleading_name, suffix_among
from vigne.io.formats.output import check_outputs, open_text
from vigne.runtime import VERSION
from vigne.runtime.errors import Message, StrPath, VigneError, warn

FORMATS = ("pairs", "tsv", "jsonl", "tmx", "beads")
OTHER_ENDINGS = "html?|json|xml|xlsx?|ods|docx?|odt|rtf|epub|srt|vtt"  # that would mislead
LINES_AT_ONCE = 2000

# Characters that would end a column or a line, and those that XML cannot hold.
CONTROLS = re.compile("[\0-\x1f\ufffe\uffff]")


class SentenceGroup(NamedTuple):
    """Sentences that translate each other, or one sentence that has no translation."""

    source: str  # the sentences as one text; empty if there is none
    target: str
    source_lines: tuple[int, ...]  # from 0; they count sentences if paragraphs were split
    target_lines: tuple[int, ...]
    confidence: float  # the probability that exactly this group is right
    document: str  # its name in the folders, or else empty


@dataclass(frozen=True, repr=False)
class SentenceAlignment:
    """Every line of the documents is in one of the `groups`, which are in order.

    `paragraph_starts` has the indices of the groups that begin a paragraph on either side.
    """

    groups: list[SentenceGroup]
    languages: Sequence[str] | None = None
    paragraph_starts: Collection[int] = ()
    _inputs: Sequence[StrPath] = ()

    def __repr__(self) -> str:
        return f"<SentenceAlignment of {len(self.groups):,} groups>"

    def pairs(self, min_confidence: float = 0) -> list[tuple[str, str]]:
        """Return the text of the groups that have both sides, as vigne.align takes it."""
        check_confidence(min_confidence)
        return [group[:2] for group in self.groups if _is_sure_pair(group, min_confidence)]

    def rows(self, min_confidence: float = 0) -> list[dict[str, Any]]:
        """Return the whole text in order, as vigne.show reads it and as JSON Lines hold it.

        A row has the keys source, target, confidence, starts_paragraph and, with folders, document.
        No text is lost: a pair that is not sure enough becomes a row for each side.
        """
        check_confidence(min_confidence)
        rows = []
        for index, group in enumerate(self.groups):
            sides = _replace_controls(group.source), _replace_controls(group.target)
            is_sure = group.confidence >= min_confidence
            parts = [sides] if is_sure else [(sides[0], ""), ("", sides[1])]
            for part, (source, target) in enumerate(filter(any, parts)):
                row = {
                    "source": source,
                    "target": target,
                    "confidence": group.confidence,
                    "starts_paragraph": part == 0 and index in self.paragraph_starts,
                }
                rows.append(row | {"document": group.document} if group.document else row)
        return rows

    def save(self, path: StrPath, *, format: str | None = None, min_confidence: float = 0) -> None:
        """Write the groups to a file, or to standard output if the path is "-".

        `format` is "pairs", "tsv", "jsonl", "tmx" or "beads". By default it is "jsonl" or "tmx"
        for a name that ends so, and otherwise "pairs".
        """
        format = choose_format(path, format, self.languages)
        check_confidence(min_confidence)
        check_outputs([path], self._inputs)
        warn(misleading_name(path, format if format in ("jsonl", "tmx") else "tsv"))
        lines = self._format_lines(format, min_confidence)
        with open_text(path) as write:
            while batch := list(islice(lines, LINES_AT_ONCE)):
                write(("\n".join(batch) + "\n").encode(errors="replace"))

    def _format_lines(self, format: str, min_confidence: float) -> Iterator[str]:
        if format == "jsonl":
            return (json.dumps(row, ensure_ascii=False) for row in self.rows(min_confidence))
        if format == "beads":
            return (_format_bead(g) for g in self.groups if g.confidence >= min_confidence)
        pairs = [group for group in self.groups if _is_sure_pair(group, min_confidence)]
        if format == "tmx":
            return _format_tmx(pairs, self.languages or ())
        if format == "tsv":
            return (_format_pair(group) + _format_details(group) for group in pairs)
        if pairs and "|||" in _format_pair(pairs[0]):
            note = "the first pair holds |||; when you align this file, name its columns, 1 and 2"
            warn([note])
        return map(_format_pair, pairs)


def check_confidence(min_confidence: float) -> None:
    """Raise a VigneError unless it is a probability."""
    if not 0 <= min_confidence <= 1:
        problem = "{min_confidence} is {}; give a number from 0 to 1"
        raise VigneError(Message(problem, min_confidence))


def choose_format(path: StrPath, format: str | None, languages: Sequence[str] | None) -> str:
    """Return `format`, or else the one that the path names. Raises if it cannot be written."""
    if format is None:
        if ending := suffix_among(path, OTHER_ENDINGS):
            problem = f"{path}: sentences cannot be written as .{ending}"
            remedy = "end the name in .tsv, .tmx or .jsonl, of which `vigne show` makes a page"
            raise VigneError(f"{problem}; {remedy}")
        named = format_in_name(path)
        format = "pairs" if named in (None, "tsv") else named
    if format not in FORMATS:
        problem = "sentences cannot be written as {}; set {format} to one of {}"
        raise VigneError(Message(problem, format, ", ".join(FORMATS)))
    if format == "tmx" and not languages:
        problem = "TMX needs the two languages; name them, as in {languages}"
        raise VigneError(Message(problem, languages=("en", "fr")))
    return format


def _is_sure_pair(group: SentenceGroup, min_confidence: float) -> bool:
    return bool(group.source and group.target) and group.confidence >= min_confidence


def _replace_controls(text: str) -> str:
    return CONTROLS.sub(" ", text)


def _format_pair(group: SentenceGroup) -> str:
    return f"{_replace_controls(group.source)}\t{_replace_controls(group.target)}"


def _format_details(group: SentenceGroup) -> str:
    document = f"\t{_replace_controls(group.document)}" if group.document else ""
    return f"\t{group.confidence:.4f}{document}"


def _format_bead(group: SentenceGroup) -> str:
    sides = (",".join(map(str, lines)) for lines in (group.source_lines, group.target_lines))
    return "\t".join(sides) + _format_details(group)


def _format_tmx(groups: Iterable[SentenceGroup], languages: Sequence[str]) -> Iterator[str]:
    codes = [quoteattr(language.replace("_", "-")) for language in languages]
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<tmx version="1.4">'
    yield (
        f'<header creationtool="vigne" creationtoolversion="{VERSION}" segtype="sentence" '
        f'o-tmf="vigne" adminlang="en" srclang={codes[0]} datatype="plaintext"/>\n<body>'
    )
    for group in groups:
        yield f'<tu>\n  <prop type="x-confidence">{group.confidence:.4f}</prop>'
        if group.document:
            yield f'  <prop type="x-document">{escape(_replace_controls(group.document))}</prop>'
        for code, text in zip(codes, group[:2], strict=True):
            yield f"  <tuv xml:lang={code}><seg>{escape(_replace_controls(text))}</seg></tuv>"
        yield "</tu>"
    yield "</body>\n</tmx>"
