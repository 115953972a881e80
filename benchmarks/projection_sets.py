"""Spans and tags that people placed in translations, for fitting and measuring projection."""

import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from vigne.tools.projection.inline.parser import Parsed
from vigne.tools.projection.labels.chunks import BIO
from vigne.tools.projection.labels.columns import Table, join_words

Place = tuple[str, int, int]  # a label, and characters of the translation


class Marked(NamedTuple):
    """Sentences as `project` takes them, and where people put their spans in the translations."""

    sources: list[Any]
    targets: list[str]
    gold: list[list[Place]]

    def only(self, lines: Sequence[int]) -> "Marked":
        sources, targets = [self.sources[n] for n in lines], [self.targets[n] for n in lines]
        return Marked(sources, targets, [self.gold[n] for n in lines])


def folders(data: Path) -> list[Path]:
    return [*sorted(data.glob("spans/*/")), *sorted(data.glob("tags/*/"))]


def is_tags(folder: Path) -> bool:
    return folder.parent.name == "tags"


def name_of(folder: Path) -> str:
    return f"tags-{folder.name}" if is_tags(folder) else folder.name


def marked(folder: Path, *parts: str, is_reversed: bool = False) -> Marked:
    read, suffix = (lines, "xml") if is_tags(folder) else (rows, "conll")
    sources, gold = (
        [one for part in parts for one in read(folder / f"{part}.{side}.{suffix}")]
        for side in (("gold", "src") if is_reversed else ("src", "gold"))
    )
    targets = [line for part in parts for line in lines(folder / f"{part}.trg")]
    if is_reversed:
        targets = list(map(plain, gold))
    places = [
        elements(one, target) if isinstance(one, str) else chunks(one)
        for one, target in zip(gold, targets, strict=True)
    ]
    return Marked(sources, targets, places)


def plain(sentence: Any) -> str:
    return (
        Parsed(sentence).text
        if isinstance(sentence, str)
        else join_words([word for word, _ in sentence])
    )


def as_token_lists(translations: Sequence[str]) -> list[list[str]]:
    """Gold labels stand on the words between spaces, even where a translation is raw."""
    return [translation.split(" ") for translation in translations]


def lines(path: Path) -> list[str]:
    return path.read_text("utf-8").split("\n")[:-1]


def rows(path: Path) -> list[list[tuple[str, ...]]]:
    blocks = path.read_text("utf-8").strip("\n").split("\n\n")
    return [[tuple(line.split("\t")) for line in block.split("\n")] for block in blocks]


def chunks(sentence: Sequence[Sequence[str]]) -> list[Place]:
    starts = Table[int]([row[0] for row in sentence], {}, []).starts()
    found = BIO.chunks([row[1] for row in sentence])
    return [(kind, starts[start], starts[end] - 1) for start, end, kind in found]


def elements(line: str, translation: str) -> list[Place]:
    """Those with text. Positions are matched by the characters that are not spaces."""
    parsed = Parsed(line)
    solid = [at for at, character in enumerate(translation) if not character.isspace()]
    found = []
    for element in parsed.elements:
        start, end = (len("".join(parsed.text[:at].split())) for at in (element.start, element.end))
        if start < end <= len(solid):
            found.append((element.name, solid[start], solid[end - 1] + 1))
    return found


def without_brackets(place: Place, text: str) -> Place:
    """Japanese translators add brackets to names of controls, inside the element or outside."""
    label, start, end = place
    while start < end and unicodedata.category(text[start]) == "Ps":
        start += 1
    while start < end and unicodedata.category(text[end - 1]) == "Pe":
        end -= 1
    return label, start, end
