"""Sentence alignment against gold groups, beside NLTK's Gale-Church; and its cost on long texts."""

import argparse
import gzip
import tempfile
import warnings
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


def strict_f1(documents: Sequence[Document], results: Sequence[Iterable[Bead]]) -> float:
    """Return F1 over the groups with both sides. Only an exact gold group counts as right."""
    gold, given = (
        {(n, bead) for n, beads in enumerate(alignments) for bead in beads if all(bead)}
        for alignments in ([document.gold for document in documents], results)
    )
    return 2 * len(gold & given) / (len(gold) + len(given))


def remove_groups(document: Document, lost: Sequence[range]) -> Document:
    """Return the document as if each side had lost the lines of a range of the gold groups."""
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


def join_documents(documents: Sequence[Document]) -> Document:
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
    """Return one long document, whose source lacks a twentieth and whose target a fifth."""
    whole = join_documents(documents)
    step = len(whole.gold) // 20
    return remove_groups(whole, [range(15 * step, 16 * step), range(4 * step, 8 * step)])


def align_set(documents: Sequence[Document], encoder: bool = False) -> list[dict[Bead, float]]:
    """Return each document's groups and their confidences, from one call for all."""
    with tempfile.TemporaryDirectory() as folder:
        sides = Path(folder, "source"), Path(folder, "target")
        for number, document in enumerate(documents):
            for side, lines in zip(sides, document.sides, strict=True):
                side.mkdir(exist_ok=True)
                (side / f"{number:04}").write_text("\n".join(lines) + "\n", "utf-8")
        groups = vigne.align_sentences(*sides, encoder=encoder).groups
    results: list[dict[Bead, float]] = [{} for _ in documents]
    for group in groups:
        results[int(group.document)][group.source_lines, group.target_lines] = group.confidence
    return results


def gale_church(document: Document) -> list[Bead]:
    """Run NLTK's aligner with the document's ratio of characters, which Chinese needs."""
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


def measure_accuracy(options: argparse.Namespace) -> None:
    heading("set", "Gale-Church", "vigne", "--encoder", "missing chapters", "0.9: kept", "right")
    for folder in sorted(options.data.glob(f"documents/*/{options.part}")):
        if options.sets and folder.parent.name not in options.sets:
            continue
        documents = read_set(folder)
        results, damaged = align_set(documents), [with_missing_chapters(documents)]
        scores = [
            strict_f1(documents, list(map(gale_church, documents))) if options.nltk else np.nan,
            strict_f1(documents, results),
            strict_f1(documents, align_set(documents, True)) if options.encoder else np.nan,
            strict_f1(damaged, align_set(damaged)),
        ]
        golds = [set(document.gold) for document in documents]
        pairs = [
            (confidence >= 0.9, bead in gold)
            for beads, gold in zip(results, golds, strict=True)
            for bead, confidence in beads.items()
            if all(bead)
        ]
        sure, right = np.array(pairs).T
        shares = f"{sure.mean():.0%}", f"{right[sure].mean():.1%}"
        row(folder.parent.name, *(f"{score:.3f}" for score in scores), *shares)


def measure_speed(options: argparse.Namespace) -> None:
    """Time long documents made of Hansards, where of twenty lines each side joins two."""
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
    """Write two documents of `size` lines. Returns their groups as the lines of beads."""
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
            if max(done) >= size or len(batch := list(islice(pairs, max(shape)))) < max(shape):
                break
            numbers = []
            for side, lines in enumerate(zip(*batch, strict=True)):
                joint = "\n" if shape[side] > 1 else " "
                files[side].write(joint.join(map(str.strip, lines)) + "\n")
                numbers.append(",".join(map(str, range(done[side], done[side] + shape[side]))))
                done[side] += shape[side]
            gold.add("\t".join(numbers))
    return gold


def measure_novel(options: argparse.Namespace) -> None:
    """Time the command on Candide, with one thread."""
    book = options.data.absolute() / "documents" / "transread-enfr" / "test" / "Candide"
    arguments = book.with_suffix(".src"), book.with_suffix(".trg"), "-o", "pairs", "--threads", 1
    with tempfile.TemporaryDirectory() as folder:
        cost = measure([[vigne_command("sentences", *arguments)]], Path(folder), 1)
    heading("CPU s", "MiB")
    row(f"{cost.cpu_seconds:.1f}", f"{cost.peak_mib:.0f}")


def measure_chance(options: argparse.Namespace) -> None:
    """Count the pairs that excerpts of each set's longest document get, when aligned alone with
    their translation, with the end of another document, and with their translation reversed."""
    warnings.simplefilter("ignore", vigne.VigneWarning)
    heading("set", "groups", "translated", "unrelated", "reversed")
    for folder in sorted(options.data.glob(f"documents/*/{options.part}")):
        *_, other, longest = sorted(read_set(folder), key=lambda document: len(document.gold))
        for size in 5, 20, 100:
            source, target = remove_groups(longest, [range(size, len(longest.gold))] * 2).sides
            targets = target, other.sides[1][-len(target) :], target[::-1]
            counts = (len(vigne.align_sentences(source, lines).pairs()) for lines in targets)
            row(folder.parent.name, str(size), *map(str, counts))


MEASURES = {
    "accuracy": measure_accuracy,
    "chance": measure_chance,
    "novel": measure_novel,
    "speed": measure_speed,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=MEASURES)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--sets", nargs="+")
    parser.add_argument("--part", choices=["dev", "test"], default="test")
    parser.add_argument("--encoder", action="store_true", help="measure it too")
    parser.add_argument("--nltk", action="store_true", help="measure Gale-Church too")
    parser.add_argument("--lines", type=int, nargs="+", default=[10_000, 100_000])
    options = parser.parse_args()
    MEASURES[options.measure](options)


if __name__ == "__main__":
    main()
