"""Phrase tables from matrices, from the best alignment and from n-best lists, against gold."""

import argparse
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from corpora import assemble, count_lines, pairs_of, set_names
from tables import heading, row

from vigne import Aligner, Corpus, write_phrases
from vigne.io.formats.links import read_gold
from vigne.runtime.workers import usable_cores
from vigne.tools.benchmark.measure import measure, vigne_command

MIN_COUNTS = (0.01, 0.05, 0.1, 0.2, 0.3, 0.5)
LIST_SIZE = 10


def table(pairs: list[tuple[str, str]], path: Path, **how: Any) -> dict[tuple[str, str], float]:
    write_phrases(pairs, path, threads=1, **how)
    rows = (line.split(" ||| ") for line in path.read_text("utf-8").split("\n")[:-1])
    return {(fields[0], fields[1]): float(fields[4].split()[2]) for fields in rows}


def compare(data: Path, name: str, part: str, folder: Path) -> dict[str, tuple[float, ...]]:
    """By method: its size over that of the best alignment's table, precision, recall, seconds."""
    text, path = assemble(data, name, folder), folder / "table"
    aligner = Aligner.train(Corpus(text.source, text.target))
    pairs = pairs_of(text, text.parts[part].lines)
    gold = table(pairs, path, links=[sure for sure, _ in read_gold(text.parts[part].gold)])
    times, tables = [time.process_time()], {}

    def add(method: str, found: dict[tuple[str, str], float]) -> None:
        tables[method] = found
        times.append(time.process_time())

    add("best alignment", table(pairs, path, links=list(aligner.align(pairs))))
    lists = zip(pairs, aligner.align_weighted(pairs, nbest=LIST_SIZE), strict=True)
    repeated, links = zip(*((pair, a) for pair, one in lists for a, _ in one.nbest), strict=True)
    add(f"each of the {LIST_SIZE} best", table(list(repeated), path, links=links))
    for least in MIN_COUNTS:
        add(f"matrices, {least}", table(pairs, path, aligner=aligner, min_count=least))
    ranked = sorted(tables[f"matrices, {MIN_COUNTS[0]}"].items(), key=lambda item: -item[1])
    for other in list(tables)[:2]:
        add(f"matrices, cut to the size of {other}", dict(ranked[: len(tables[other])]))
    size, scores = len(tables["best alignment"]), dict[str, tuple[float, ...]]()
    for (method, found), seconds in zip(tables.items(), np.diff(times), strict=True):
        right = len(found.keys() & gold.keys())
        scores[method] = len(found) / size, right / len(found), right / len(gold), seconds
    return scores


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--sets", nargs="+", metavar="SET", help="default: all; SET:N cuts one")
    parser.add_argument("--part", choices=["dev", "test"], default="test")
    parser.add_argument("--whole", metavar="SET", help="time the command on this set instead")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if options.whole:
            text = assemble(options.data, options.whole, folder)
            command = vigne_command("phrases", text.source, text.target, "-o", "table")
            cost, size = measure([[command]], folder, usable_cores()), (folder / "table").stat()
            print(cost, f"{count_lines(folder / 'table'):,} lines, {size.st_size / 2**30:.1f} GiB")
            return
        names = options.sets or set_names(options.data)
        found = [compare(options.data, name, options.part, folder) for name in names]
    heading("phrases from", "size", "precision", "recall", "CPU s")
    for method in found[0]:
        size, precision, recall, seconds = np.mean([one[method] for one in found], axis=0)
        row(method, f"{size:.2f}", f"{precision:.1%}", f"{recall:.1%}", f"{seconds:.2f}")


if __name__ == "__main__":
    main()
