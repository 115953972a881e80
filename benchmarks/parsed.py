"""What dependency parses are worth on the PUD sets. They have no dev part, so tuned figures are
from cross-validation; their gold is partial, so only words with a gold link are scored."""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from corpora import assemble, pairs_in
from numpy.typing import NDArray
from tables import heading, row

from vigne import Aligner, Corpus, Weights
from vigne.aligner import get_model
from vigne.features import DEPENDENCIES, LABELLED
from vigne.io.corpus.stored import get_stored
from vigne.io.formats.links import read_gold
from vigne.runtime.workers import Threads
from vigne.tuning.evaluation.bootstrap import compare, interval
from vigne.tuning.evaluation.metrics import Judge
from vigne.tuning.logistic import logistic
from vigne.tuning.problem import GoldPairs, Loss, Problem
from vigne.tuning.svm import svm

BORROWED = {"pud-enfr": ("hansards", 1), "pud-enja": ("kftt", -1), "pud-enzh": None}
FOLDS = 2

Counts = NDArray[np.int64]


class Parsed:
    """A PUD set after some unparsed text of its languages."""

    def __init__(self, data: Path, name: str, borrowed: int) -> None:
        folder, pairs = data / "parsed" / name, []
        if (other := BORROWED[name]) and borrowed:
            with tempfile.TemporaryDirectory() as work:
                text = assemble(data, f"{other[0]}:{borrowed}", Path(work))
                english, foreign = [text.source, text.target][:: other[1]]
                pairs = pairs_in(english, foreign, slice(borrowed))
        self.gold = read_gold(folder / "test.gold")
        self.lines = range(len(pairs), len(pairs) + len(self.gold))
        self.corpus = Corpus(
            pairs + pairs_in(folder / "test.src", folder / "test.trg"),
            source_parse=folder / "test.src.conllu",
            target_parse=folder / "test.trg.conllu",
            parsed=slice(self.lines.start, None),
        )

    def counts(self, aligner: Aligner, weights: Weights, tuned: bool = False) -> Counts:
        """A row per pair. If `tuned`, by weights from the other folds."""
        model, judges = (
            replace(get_model(aligner), weights=weights),
            [Judge(g, True) for g in self.gold],
        )
        vocabulary, batch = (
            model.describe(get_stored(self.corpus).words),
            get_stored(self.corpus).store.read(self.lines),
        )
        problem = Problem(
            model, GoldPairs(vocabulary, batch, judges, Threads().variant), weights.tuner
        )
        counts, folds = problem.counts(problem.start), np.arange(len(judges)) % FOLDS
        for fold in range(FOLDS if tuned else 0):
            tuner = svm if weights.tuner == "svm" else logistic
            vector = tuner(problem, np.flatnonzero(folds != fold).tolist(), Loss("aer", 0.5))
            counts[folds == fold] = problem.counts(vector)[folds == fold]
        return counts


def without_syntax(weights: Weights) -> Weights:
    kept = {k: w for k, w in weights.features.items() if k not in (*DEPENDENCIES, *LABELLED)}
    return replace(weights, features=kept)


def aer(counts: Counts) -> str:
    return f"{100 * interval(counts, 'aer').value:.2f}"


def change(counts: Counts, before: Counts) -> str:
    value, low, high, p = compare(counts, before, "aer")
    return f"{100 * value:+.2f} ({100 * low:+.2f} to {100 * high:+.2f}, p = {p:.3f})"


def default_rows(sets: dict[str, Parsed]) -> None:
    heading("set", "no parses", "parses", "tuned, no parses", "tuned, parses", "change when tuned")
    for name, text in sets.items():
        aligner = Aligner.train(text.corpus)
        both = without_syntax(aligner.weights), aligner.weights
        found = [text.counts(aligner, one, tuned) for tuned in (False, True) for one in both]
        row(name, *map(aer, found), change(found[3], found[2]))


def anchored_rows(sets: dict[str, Parsed]) -> None:
    baselines = ["intersect", "grow-diag", "grow-diag-final"]
    heading("set", *baselines, "anchored", "tuned", "no syntax", "first order", "change by syntax")
    for name, text in sets.items():
        aligner = Aligner.train(text.corpus, preset="anchored")
        own, hmm = aligner.weights, Weights.preset("hmm")
        found = [text.counts(aligner, replace(hmm, direction=how)) for how in baselines]
        found.append(text.counts(aligner, own))
        for weights in own, without_syntax(own), replace(own, transitions=0.2):
            found.append(text.counts(aligner, weights, tuned=True))
        row(name, *map(aer, found), change(found[4], found[5]))


def hmm_rows(sets: dict[str, Parsed]) -> None:
    constrained = Weights.preset("syntactic-hmm")
    systems = {
        "hmm": Weights.preset("hmm"),
        "word-to-phrase": Weights.preset("word-to-phrase"),
        "SSH1": replace(constrained, single_words="favoured"),
        "SSH2": constrained,
    }
    heading("set", *systems)
    for name, text in sets.items():
        trained = (Aligner.train(text.corpus, weights=weights) for weights in systems.values())
        row(name, *(aer(text.counts(aligner, aligner.weights)) for aligner in trained))


TABLES = {"default": default_rows, "anchored": anchored_rows, "syntactic-hmm": hmm_rows}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--sets", nargs="+", choices=BORROWED, default=list(BORROWED))
    parser.add_argument("--borrowed", type=int, default=10_000, metavar="N", help="unparsed pairs")
    options = parser.parse_args()
    sets = {name: Parsed(options.data, name, options.borrowed) for name in options.sets}
    for table in options.tables:
        TABLES[table](sets)


if __name__ == "__main__":
    main()
