"""Do link probabilities mean what they say? A possible link counts as right."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from corpora import assemble, pairs_of, set_names
from numpy.typing import NDArray
from tables import heading, row

from vigne import Aligner, Corpus, WeightedAlignment, evaluate
from vigne.io.formats.links import read_gold
from vigne.io.links.alignment import Gold

BINS = 10
LIST_SIZE = 50
LEAST_PROBABILITIES = (0.2, 0.5, 0.8, 0.95)


def outcomes(
    found: list[WeightedAlignment], gold: list[Gold]
) -> Iterator[tuple[float, float, bool]]:
    """For each output link: its probability, its share of the n-best list, and its truth."""
    for pair, (_, right) in zip(found, gold, strict=True):
        for link, probability in zip(pair.links, pair.probabilities, strict=True):
            yield probability, sum(p for links, p in pair.nbest if link in links), link in right


def calibration_error(claimed: NDArray[np.float64], right: NDArray[np.float64]) -> float:
    bins = np.minimum((claimed * BINS).astype(int), BINS - 1)
    return float(np.abs(np.bincount(bins, claimed - right)).sum() / len(right))


def report(name: str, table: NDArray[np.float64]) -> None:
    by_gain, by_list, right = table.T
    errors = (calibration_error(claimed, right) for claimed in (by_gain, by_list))
    briers = (np.mean((claimed - right) ** 2) for claimed in (by_gain, by_list))
    row(name, *(f"{number:.3f}" for number in (*errors, *briers)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--sets", nargs="+", metavar="SET", help="default: all; SET:N cuts one")
    parser.add_argument("--part", choices=["dev", "test"], default="test")
    options = parser.parse_args()
    heading("set", "ECE", "ECE from n-best", "Brier score", "Brier from n-best")
    tables, trades = [], []
    for name in options.sets or set_names(options.data):
        with tempfile.TemporaryDirectory() as folder:
            text = assemble(options.data, name, Path(folder))
            aligner, part = (
                Aligner.train(Corpus(text.source, text.target)),
                text.parts[options.part],
            )
            pairs, gold = pairs_of(text, part.lines), read_gold(part.gold)
        found = list(aligner.align_weighted(pairs, nbest=LIST_SIZE))
        tables.append(np.array(list(outcomes(found, gold))))
        report(name, tables[-1])
        cut = (aligner.using(min_probability=least).align(pairs) for least in LEAST_PROBABILITIES)
        trades.append([(s.precision, s.recall) for s in (evaluate(gold, one) for one in cut)])
    report("pooled", np.concatenate(tables))
    heading("--min-probability", "mean precision", "mean recall")
    for least, rates in zip(LEAST_PROBABILITIES, np.mean(trades, axis=0), strict=True):
        row(least, *(f"{100 * rate:.1f}" for rate in rates))


if __name__ == "__main__":
    main()
