"""Pairs that are no translations: crawled ones that people have labelled, and damaged ones."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.decode.pair_scores import THRESHOLD

Pairs = list[tuple[str, str]]
Scores = NDArray[np.float64]

DAMAGES = ("another line's target", "cut-off target", "copied source")


class Crawl(NamedTuple):
    """Among the `labels`, V is valid, F free, A misaligned and L in the wrong language."""

    pairs: Pairs
    labels: NDArray[np.str_]
    bicleaner: Scores


def crawls(data: Path, part: str) -> dict[str, Crawl]:
    found = {}
    for path in sorted(data.glob(f"crawl/*/{part}.tsv")):
        rows = [line.decode().split("\t") for line in path.read_bytes().split(b"\n")[:-1]]
        sources, targets, labels, scores = zip(*rows, strict=True)
        pairs = list(zip(sources, targets, strict=True))
        found[path.parent.name] = Crawl(pairs, np.array(labels), np.array(scores, float))
    if not found:
        raise SystemExit(f"{data}: no crawl/*/{part}.tsv")
    return found


def damaged(pairs: Pairs, kinds: Sequence[int]) -> tuple[Pairs, NDArray[np.bool_]]:
    """A tenth gets one of the `kinds` of DAMAGES. A cut-off target keeps its first half."""
    random, found = np.random.default_rng(0), list(pairs)
    is_damaged = random.permutation(len(pairs)) < len(pairs) // 10
    for line in np.flatnonzero(is_damaged).tolist():
        source, words = pairs[line][0], pairs[line][1].split()
        other = pairs[(line + random.integers(1, len(pairs))) % len(pairs)][1]
        targets = other, " ".join(words[: len(words) // 2]), source
        found[line] = source, targets[random.choice(kinds)]
    return found, is_damaged


def area(sound: Scores, bad: Scores) -> float:
    """Under the ROC curve: the chance that a sound pair scores above a bad one."""
    low = np.sort(bad)
    below = np.searchsorted(low, sound) + np.searchsorted(low, sound, side="right")
    return float(below.mean() / 2 / len(low))


COLUMNS = "area", "valid kept", "misaligned dropped", "wrong language dropped"


def figures(
    labels: Sequence[NDArray[np.str_]], scores: Sequence[Scores], threshold: float = THRESHOLD
) -> list[str]:
    """COLUMNS: means over some crawls, but the last is pooled."""
    valid, misaligned, foreign = (
        [some[own == label] for own, some in zip(labels, scores, strict=True)] for label in "VAL"
    )
    return [
        f"{np.mean(list(map(area, valid, misaligned))):.3f}",
        f"{np.mean([np.mean(some >= threshold) for some in valid]):.1%}",
        f"{np.mean([np.mean(some < threshold) for some in misaligned]):.1%}",
        f"{np.mean(np.concatenate(foreign) < threshold):.1%}",
    ]
