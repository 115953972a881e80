"""Each aligner's error rates, whether they differ from vigne's, and how far the aligners agree."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vigne.io.links.alignment import Link, pair_up_links
from vigne.io.links.symmetrization import METHODS, USUAL, join
from vigne.io.links.token_spans import between_words
from vigne.runtime.ragged import RaggedArray
from vigne.tools.benchmark.cache import DIRECTIONS
from vigne.tools.benchmark.results import VIGNE, Result
from vigne.tools.benchmark.running import Outcome
from vigne.tuning.evaluation import bootstrap
from vigne.tuning.evaluation.gold import GoldSet
from vigne.tuning.evaluation.metrics import Judge

WAYS = [USUAL, *(name for name in METHODS if name != USUAL), *DIRECTIONS]  # to use two directions


def scored(
    outcomes: Sequence[Outcome], gold: GoldSet | None, token_spans: Sequence[RaggedArray]
) -> dict[str, Result]:
    """Score each aligner's links.

    vigne's outcome is the first. `token_spans` are the gold pairs', if their words were split.
    """
    finished = [outcome for outcome in outcomes if outcome.links]
    usual = {one.result.aligner: _link_set(symmetrised(one.links, USUAL)) for one in finished}
    results = {outcome.result.aligner: outcome.result for outcome in outcomes}
    for name, links in usual.items():
        others = {other: _f_measure(links, usual[other]) for other in usual if other != name}
        results[name] = replace(results[name], agreement=others)
    if gold is None:
        return results
    # A partial judge heeds no link of a pair that has no gold.
    is_scored, aer = gold.choose_pairs_to_score(), bootstrap.named("aer")
    judges = [Judge(pair, not wanted) for pair, wanted in zip(gold, is_scored, strict=True)]

    def counted(links: Sequence[RaggedArray], way: str) -> NDArray[np.int64]:
        pairs = word_links(symmetrised(links, way), token_spans)
        return np.array([judge.count(pair) for judge, pair in zip(judges, pairs, strict=True)])

    ours = counted(finished[0].links, USUAL)
    results[VIGNE] = replace(results[VIGNE], aer={"none": float(aer(ours.sum(axis=0)))})
    for rival in finished[1:]:
        name, counts = rival.result.aligner, {way: counted(rival.links, way) for way in WAYS}
        rates = {way: float(aer(way_counts.sum(axis=0))) for way, way_counts in counts.items()}
        result = replace(results[name], aer=rates)
        results[name] = replace(
            result, difference=bootstrap.compare(counts[result.best], ours, aer)
        )
    return results


def symmetrised(links: Sequence[RaggedArray], way: str) -> RaggedArray:
    """Join two directions' `links`. Those of vigne need no joining."""
    if len(links) == 1:
        return links[0]
    return links[DIRECTIONS.index(way)] if way in DIRECTIONS else join(links[0], links[1], way)


def word_links(links: RaggedArray, token_spans: Sequence[RaggedArray]) -> list[list[Link]]:
    return list(map(pair_up_links, between_words(links, token_spans).lists()))


def _link_set(links: RaggedArray) -> set[tuple[int, Link]]:
    return {(pair, link) for pair, row in enumerate(links.lists()) for link in pair_up_links(row)}


def _f_measure(one: set[tuple[int, Link]], other: set[tuple[int, Link]]) -> float:
    return 2 * len(one & other) / max(len(one) + len(other), 1)
