"""Sentence alignment against gold groups, beside NLTK's Gale-Church; and its cost on long texts."""

import argparse
import gzip
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from itertools import cycle, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from tables import heading, row

import vigne
from vigne.tools.benchmark.measure import measure, vigne_command

Bead = tuple[tuple[int, ...], ...]  # source lines and target lines


class Document(NamedTuple):
    sides: list[list[str]]
    gold: list[Bead]


def read_set(folder: Path) -> list[Document]:
    def lines(path: Path) -> list[str]:
        return path.read_text("utf-8").removesuffix("\n").split("\n")

    def bead(line: str) -> Bead:
        return tuple(tuple(sorted(map(int, filter(None, s.split(","))))) for s in line.split("\t"))

    return [
        Document(
            [lines(gold.with_suffix(end)) for end in (".src", ".trg")],
            [bead(line) for line in lines(gold) if line.strip()],
        )
        for gold in sorted(folder.glob("*.gold"))
    ]


def strict_f1(documents: Sequence[Document], found: Sequence[Iterable[Bead]]) -> float:
    """Over the groups that have both sides. One is right only if it is exactly a gold one."""
    gold, given = (
        {(n, bead) for n, beads in enumerate(some) for bead in beads if all(bead)}
        for some in ([document.gold for document in documents], found)
    )
    return 2 * len(gold & given) / (len(gold) + len(given))


def without(document: Document, lost: Sequence[range]) -> Document:
    """As if each side had lost the lines of a range of the gold groups."""
    sides, numbers = [], []
    for side, (lines, beads) in enumerate(zip(document.sides, lost, strict=True)):
        gone = {line for n in beads for line in document.gold[n][side]}
        kept = [line for line in range(len(lines)) if line not in gone]
        sides.append([lines[line] for line in kept])
        numbers.append({line: n for n, line in enumerate(kept)})
    gold = [
        tuple(
            tuple(new[n] for n in old if n in new) for old, new in zip(bead, numbers, strict=True)
        )
        for bead in document.gold
    ]
    return Document(sides, list(filter(any, gold)))


def joined(documents: Sequence[Document]) -> Document:
    whole = Document([[], []], [])
    for document in documents:
        for source, target in document.gold:
            shifts = list(map(len, whole.sides))
            whole.gold.append(
                (tuple(n + shifts[0] for n in source), tuple(n + shifts[1] for n in target))
            )
        for side, lines in zip(whole.sides, document.sides, strict=True):
            side += lines
    return whole


def with_missing_chapters(documents: Sequence[Document]) -> Document:
    """One long document, whose source lacks a twentieth and whose target lacks a fifth."""
    whole = joined(documents)
    step = len(whole.gold) // 20
    return without(whole, [range(15 * step, 16 * step), range(4 * step, 8 * step)])


def aligned(documents: Sequence[Document], encoder: bool = False) -> list[dict[Bead, float]]:
    """Each document's groups and their confidences, from one call for all."""
    with tempfile.TemporaryDirectory() as folder:
        sides = Path(folder, "source"), Path(folder, "target")
        for number, document in enumerate(documents):
            for side, lines in zip(sides, document.sides, strict=True):
                side.mkdir(exist_ok=True)
                (side / f"{number:04}").write_text("\n".join(lines) + "\n", "utf-8")
        groups = vigne.align_sentences(*sides, encoder=encoder).groups
    found: list[dict[Bead, float]] = [{} for _ in documents]
    for group in groups:
        found[int(group.document)][group.source_lines, group.target_lines] = group.confidence
    return found


def gale_church(document: Document) -> list[Bead]:
    """It is told the document's ratio of characters, without which Chinese is hopeless."""
    from nltk.translate.gale_church import align_blocks

    source, target = (np.array(list(map(len, lines))) for lines in document.sides)
    beads: list[tuple[set[int], set[int]]] = []
    for i, j in sorted(
        align_blocks((source * target.sum() / source.sum()).tolist(), target.tolist())
    ):
        if not beads or (i not in beads[-1][0] and j not in beads[-1][1]):
            beads.append((set(), set()))
        beads[-1][0].add(i)
        beads[-1][1].add(j)
    return [tuple(tuple(sorted(side)) for side in bead) for bead in beads]


def accuracy(options: argparse.Namespace) -> None:
    heading("set", "Gale-Church", "vigne", "--encoder", "missing chapters", "0.9: kept", "right")
    for folder in sorted(options.data.glob(f"documents/*/{options.part}")):
        if options.sets and folder.parent.name not in options.sets:
            continue
        documents = read_set(folder)
        found, damaged = aligned(documents), [with_missing_chapters(documents)]
        scores = [
            strict_f1(documents, list(map(gale_church, documents))) if options.nltk else np.nan,
            strict_f1(documents, found),
            strict_f1(documents, aligned(documents, True)) if options.encoder else np.nan,
            strict_f1(damaged, aligned(damaged)),
        ]
        golds = [set(document.gold) for document in documents]
        pairs = [
            (confidence >= 0.9, bead in gold)
            for beads, gold in zip(found, golds, strict=True)
            for bead, confidence in beads.items()
            if all(bead)
        ]
        sure, right = np.array(pairs).T
        shares = f"{sure.mean():.0%}", f"{right[sure].mean():.1%}"
        row(folder.parent.name, *(f"{score:.3f}" for score in scores), *shares)


def speed(options: argparse.Namespace) -> None:
    """On Hansards, where of twenty lines each side joins two."""
    heading("lines", "wall s", "CPU s", "MiB", "strict F1")
    for size in options.lines:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            gold = _write_long(options.data / "gold" / "hansards", size, folder)
            arguments = "source", "target", "--format", "beads", "-o", "out.gold", "--threads", 2
            cost = measure([[vigne_command("sentences", *arguments)]], folder, 2)
            lines = (folder / "out.gold").read_text().splitlines()
        right = sum(line.rpartition("\t")[0] in gold for line in lines)
        pairs = sum(all(line.split("\t")) for line in lines)
        figures = cost.wall_seconds, cost.cpu_seconds, cost.peak_mib
        score = 2 * right / (pairs + len(gold))
        row(f"{size:,}", *(f"{figure:.1f}" for figure in figures), f"{score:.3f}")


def _write_long(corpus: Path, size: int, folder: Path) -> set[str]:
    """Two documents of `size` lines. Returns their groups as the lines of beads."""
    shapes = [(1, 1)] * 8 + [(1, 2)] + [(1, 1)] * 8 + [(2, 1)]
    gold, done = set(), [0, 0]
    with ExitStack() as stack:
        texts = [
            stack.enter_context(gzip.open(corpus / f"train.{end}.gz", "rt", encoding="utf-8"))
            for end in ("src", "trg")
        ]
        files = [
            stack.enter_context((folder / side).open("w", encoding="utf-8"))
            for side in ("source", "target")
        ]
        pairs = (pair for pair in zip(*texts, strict=True) if all(map(str.strip, pair)))
        for shape in cycle(shapes):
            if max(done) >= size or len(some := list(islice(pairs, max(shape)))) < max(shape):
                break
            numbers = []
            for side, lines in enumerate(zip(*some, strict=True)):
                joint = "\n" if shape[side] > 1 else " "
                files[side].write(joint.join(map(str.strip, lines)) + "\n")
                numbers.append(",".join(map(str, range(done[side], done[side] + shape[side]))))
                done[side] += shape[side]
            gold.add("\t".join(numbers))
    return gold


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=["accuracy", "speed"])
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--sets", nargs="+")
    parser.add_argument("--part", choices=["dev", "test"], default="test")
    parser.add_argument("--encoder", action="store_true", help="measure it too")
    parser.add_argument("--nltk", action="store_true", help="measure Gale-Church too")
    parser.add_argument("--lines", type=int, nargs="+", default=[10_000, 100_000])
    options = parser.parse_args()
    {"accuracy": accuracy, "speed": speed}[options.measure](options)


if __name__ == "__main__":
    main()
