"""Aligned sentences as objects, and as the text of each output format."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr

from vigne.io.formats.names import format_in_name, misleading_name
from vigne.io.formats.output import check_outputs, open_text
from vigne.runtime.errors import StrPath, VigneError, warn
from vigne.runtime.messages import Message
from vigne.runtime.version import VERSION

FORMATS = ("pairs", "tsv", "tmx", "beads")
LINES_AT_ONCE = 2000

# What would end a column or a line, and what XML cannot hold.
CONTROLS = re.compile("[\0-\x1f\ufffe\uffff]")


class SentenceGroup(NamedTuple):
    """Sentences that translate each other, or one that has no translation."""

    source: str  # joined by spaces; empty if there is none
    target: str
    source_lines: tuple[int, ...]  # from 0; of sentences, if paragraphs were split
    target_lines: tuple[int, ...]
    confidence: float  # the probability that exactly this group is right
    document: str  # its name in the folders, or else empty


@dataclass(frozen=True, repr=False)
class SentenceAlignment:
    """Every line of the documents is in one of the `groups`, which are in order."""

    groups: list[SentenceGroup]
    languages: Sequence[str] | None = None
    _inputs: Sequence[StrPath] = ()

    def __repr__(self) -> str:
        return f"<SentenceAlignment of {len(self.groups):,} groups>"

    def pairs(self, min_confidence: float = 0) -> list[tuple[str, str]]:
        """The text of the groups that have both sides, as vigne.align takes it."""
        return [group[:2] for group in self._chosen(min_confidence) if all(group[:2])]

    def save(self, path: StrPath, *, format: str | None = None, min_confidence: float = 0) -> None:
        """`format` is "pairs", "tsv", "tmx" or "beads": by default "tmx" for a name that ends
        so, and else "pairs". The path "-" is standard output."""
        format = checked_format(path, format, self.languages)
        check_outputs([path], self._inputs)
        warn(misleading_name(path, "tmx" if format == "tmx" else "tsv"))
        groups = self._chosen(min_confidence)
        if format != "beads":
            groups = [group for group in groups if group.source and group.target]
        if format == "pairs" and groups and "|||" in _pair(groups[0]):
            note = "the first pair holds |||; to read the pairs as two columns, pass {columns}"
            warn([Message(note, columns=(1, 2))])
        if format == "tmx":
            lines = list(_tmx(groups, self.languages or ()))
        else:
            lines = list(map({"pairs": _pair, "tsv": _row, "beads": _bead}[format], groups))
        with open_text(path) as write:
            for start in range(0, len(lines), LINES_AT_ONCE):
                text = "\n".join(lines[start : start + LINES_AT_ONCE]) + "\n"
                write(text.encode(errors="replace"))

    def _chosen(self, min_confidence: float) -> list[SentenceGroup]:
        check_confidence(min_confidence)
        return [group for group in self.groups if group.confidence >= min_confidence]


def check_confidence(least: float) -> None:
    if not 0 <= least <= 1:
        raise VigneError(Message("{min_confidence} is {}; give a number from 0 to 1", least))


def checked_format(path: StrPath, format: str | None, languages: Sequence[str] | None) -> str:
    if format is None:
        format = "tmx" if format_in_name(path) == "tmx" else "pairs"
    if format not in FORMATS:
        raise VigneError(f"there is no format {format!r}; choose from {', '.join(FORMATS)}")
    if format == "tmx" and not languages:
        problem = "TMX needs the two languages; name them, as in {languages}"
        raise VigneError(Message(problem, languages=("en", "fr")))
    return format


def _plain(text: str) -> str:
    return CONTROLS.sub(" ", text)


def _pair(group: SentenceGroup) -> str:
    return f"{_plain(group.source)}\t{_plain(group.target)}"


def _details(group: SentenceGroup) -> str:
    return f"\t{group.confidence:.4f}" + (f"\t{_plain(group.document)}" if group.document else "")


def _row(group: SentenceGroup) -> str:
    return _pair(group) + _details(group)


def _bead(group: SentenceGroup) -> str:
    sides = (",".join(map(str, lines)) for lines in (group.source_lines, group.target_lines))
    return "\t".join(sides) + _details(group)


def _tmx(groups: Iterable[SentenceGroup], languages: Sequence[str]) -> Iterator[str]:
    codes = [quoteattr(language.replace("_", "-")) for language in languages]
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<tmx version="1.4">'
    yield (
        f'<header creationtool="vigne" creationtoolversion="{VERSION}" segtype="sentence" '
        f'o-tmf="vigne" adminlang="en" srclang={codes[0]} datatype="plaintext"/>\n<body>'
    )
    for group in groups:
        yield f'<tu>\n  <prop type="x-confidence">{group.confidence:.4f}</prop>'
        if group.document:
            yield f'  <prop type="x-document">{escape(_plain(group.document))}</prop>'
        for code, text in zip(codes, group[:2], strict=True):
            yield f"  <tuv xml:lang={code}><seg>{escape(_plain(text))}</seg></tuv>"
        yield "</tu>"
    yield "</body>\n</tmx>"
