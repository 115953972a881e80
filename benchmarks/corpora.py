"""The benchmark corpora: where their files are, and which lines carry gold links."""

import gzip
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path


@dataclass(frozen=True)
class Part:
    """Consecutive lines of a corpus that have gold links."""

    gold: Path
    first: int
    count: int

    @property
    def lines(self) -> slice:
        return slice(self.first, self.first + self.count)


@dataclass(frozen=True)
class Text:
    """Two line-parallel files, and their parts with gold links by name."""

    source: Path
    target: Path
    pairs: int
    parts: dict[str, Part]


def set_names(data: Path) -> list[str]:
    """The sets under `data`/gold, in alphabetical order."""
    names = sorted(path.parent.name for path in data.glob("gold/*/test.gold"))
    if not names:
        raise SystemExit(f"{data}: no gold/NAME/test.gold here; see docs/benchmarks.md")
    return names


def is_open(name: str) -> bool:
    """Whether shipped numbers may be fitted to a set. XL-WA's terms forbid commercial use."""
    return not name.startswith("xlwa")


def lines_of(path: Path) -> Iterator[bytes]:
    """The lines of a plain or gzipped file, each ending in a line feed."""
    with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
        for line in file:
            yield line if line.endswith(b"\n") else line + b"\n"


def count_lines(path: Path) -> int:
    return sum(1 for _ in lines_of(path))


def pairs_in(source: Path, target: Path, lines: slice = slice(None)) -> list[tuple[str, str]]:
    both = islice(zip(lines_of(source), lines_of(target), strict=True), lines.start, lines.stop)
    return [(one.decode().rstrip("\n"), other.decode().rstrip("\n")) for one, other in both]


def pairs_of(text: Text, lines: slice) -> list[tuple[str, str]]:
    return pairs_in(text.source, text.target, lines)


def to_gold_words(
    spans: Iterable[Sequence[Sequence[int]]], raw: Sequence[str], tokenised: Sequence[str]
) -> set[tuple[int, int]]:
    """Turn a raw pair's links between characters into links between all the words they overlap.

    The `tokenised` pair, whose words the gold counts, differs from it only in its spaces.
    """
    sides = []
    for line, spaced in zip(raw, tokenised, strict=True):
        words = (n for n, word in enumerate(filter(None, spaced.split(" "))) for _ in word)
        sides.append([None if character == " " else next(words) for character in line])
    return {
        (i, j)
        for (a, b), (c, d) in spans
        for i in sides[0][a:b]
        for j in sides[1][c:d]
        if i is not None and j is not None
    }


def assemble(data: Path, name: str, work: Path) -> Text:
    """Write train + dev + test text of a set into `work`.

    `name` is a set, or SET:N for one whose training text is cut to N pairs.
    """
    set_name, _, limit = name.partition(":")
    folder = data.resolve() / "gold" / set_name
    if not folder.is_dir():
        raise SystemExit(f"{folder}: no such set; there are {', '.join(set_names(data))}")
    work.mkdir(parents=True, exist_ok=True)
    source, target = (work / f"{name.replace(':', '-')}.{side}" for side in ("src", "trg"))
    for path in source, target:
        train = islice(lines_of(folder / f"train{path.suffix}.gz"), int(limit) if limit else None)
        labelled = (lines_of(folder / f"{part}{path.suffix}") for part in ("dev", "test"))
        with path.open("wb") as file:
            file.writelines(chain(train, *labelled))
    pairs = count_lines(source)
    dev, test = (count_lines(folder / f"{part}.gold") for part in ("dev", "test"))
    parts = {
        "dev": Part(folder / "dev.gold", pairs - test - dev, dev),
        "test": Part(folder / "test.gold", pairs - test, test),
    }
    return Text(source, target, pairs, parts)
