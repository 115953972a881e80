"""Pairs that are no translations: crawled ones that people have labelled, and damaged ones."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne import Aligner
from vigne.decode.pair_scores import THRESHOLD
from vigne.pipeline import Job

Pairs = list[tuple[str, str]]
Scores = NDArray[np.float64]
Labels = NDArray[np.str_]

DAMAGES = ("another line's target", "cut-off target", "copied source", "added words")


class Crawl(NamedTuple):
    """Among the `labels`, V is valid, F free, A misaligned and L in the wrong language."""

    pairs: Pairs
    labels: Labels
    bicleaner: Scores


def crawls(data: Path, part: str) -> dict[str, Crawl]:
    by_name = {}
    for path in sorted(data.glob(f"crawl/*/{part}.tsv")):
        rows = [line.decode().split("\t") for line in path.read_bytes().split(b"\n")[:-1]]
        sources, targets, labels, scores = zip(*rows, strict=True)
        pairs = list(zip(sources, targets, strict=True))
        by_name[path.parent.name] = Crawl(pairs, np.array(labels), np.array(scores, float))
    if not by_name:
        raise SystemExit(f"{data}: no crawl/*/{part}.tsv")
    return by_name


def damaged(
    pairs: Pairs, damages: Sequence[str], share: float = 0.1
) -> tuple[Pairs, NDArray[np.bool_]]:
    """Give a `share` of the pairs one of `damages`, and return the pairs and which those are.

    A cut-off target keeps its first half. Added words are the whole target of another line.
    """
    random, result = np.random.default_rng(0), list(pairs)
    is_damaged = random.permutation(len(pairs)) < int(share * len(pairs))
    for line in np.flatnonzero(is_damaged).tolist():
        (source, target), words = pairs[line], pairs[line][1].split()
        other = pairs[(line + random.integers(1, len(pairs))) % len(pairs)][1]
        targets = other, " ".join(words[: len(words) // 2]), source, f"{target} {other}"
        result[line] = source, targets[DAMAGES.index(random.choice(damages))]
    return result, is_damaged


def partial_copies(pairs: Pairs, boilerplate: Pairs) -> Pairs:
    """Return two partial copies of each pair, of the kinds that a crawl has: cut short, joined to
    another pair, after a pair of `boilerplate`, or between two of those."""
    random, copies = np.random.default_rng(0), []
    for pair in pairs * 2:
        other = pairs[random.integers(len(pairs))]
        header, footer = (boilerplate[n] for n in random.integers(len(boilerplate), size=2))
        start = tuple(side[: len(side) * 2 // 3] for side in pair)
        kinds = [start], [other, pair], [header, pair], [header, pair, footer]
        source, target = map(" ".join, zip(*kinds[random.integers(len(kinds))], strict=True))
        copies.append((source, target))
    return copies


def shuffled(pairs: Pairs) -> Pairs:
    """Return the same sentences with the targets in a random order."""
    order = np.random.default_rng(0).permutation(len(pairs)).tolist()
    return [(source, pairs[other][1]) for (source, _), other in zip(pairs, order, strict=True)]


def train_unchecked(pairs: Pairs, preset: str | None = None) -> Aligner:
    """Train as `score` does: also on a text that Aligner.train refuses for its few translations."""
    job = Job.of(pairs, None, None, None, {"preset": preset})
    with job.read() as corpus:
        return Aligner(job.train(corpus))


def area(sound: Scores, bad: Scores) -> float:
    """Return the area under the ROC curve: the chance that a sound pair scores above a bad one."""
    low = np.sort(bad)
    below = np.searchsorted(low, sound) + np.searchsorted(low, sound, side="right")
    return float(below.mean() / 2 / len(low))


COLUMNS = "area", "valid kept", "misaligned dropped", "wrong language dropped"


def figures(
    labels: Sequence[Labels], scores: Sequence[Scores], threshold: float = THRESHOLD
) -> list[str]:
    """Return the COLUMNS as means over the crawls, but for the last, which is pooled."""
    valid, misaligned, foreign = (
        [values[given == label] for given, values in zip(labels, scores, strict=True)]
        for label in "VAL"
    )
    return [
        f"{np.mean(list(map(area, valid, misaligned))):.3f}",
        f"{np.mean([np.mean(values >= threshold) for values in valid]):.1%}",
        f"{np.mean([np.mean(values < threshold) for values in misaligned]):.1%}",
        f"{np.mean(np.concatenate(foreign) < threshold):.1%}",
    ]
