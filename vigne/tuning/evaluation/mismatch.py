"""Signs that gold links and an aligner's links are not about the same words.

A score of such links is a wrong figure, and tuning on such gold spoils a model. Each function
returns what is wrong, with a remedy, or None if it sees nothing.
"""

import os
from collections.abc import Callable, Sequence
from itertools import chain, islice, pairwise, product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.io.formats.datasets import parse_json
from vigne.io.formats.lines import read_blocks
from vigne.io.formats.links import LinkFile, Links
from vigne.io.links.alignment import SIDES, Gold, Link
from vigne.runtime.errors import Fault, Message, Option, StrPath
from vigne.tuning.evaluation.metrics import Judge, score

Output = Sequence[Sequence[Link]]  # an aligner's links for each pair

PAIRS_TO_TRY = 500
FEWEST_GOLD_LINKS = 20  # to judge a misreading by
FEWEST_LINKS_FOR_RATES = 100  # to tell two rates of agreement apart

# Links that count smaller units than the gold: how many positions later they end on average,
# the recall late in a sentence against that at its start, and that a step further on against it.
LEAST_OVERSHOOT, MOST_LATE_RECALL, LEAST_RECALL_FURTHER_ON = 1.0, 0.75, 0.5
EARLY_POSITIONS = 4
FEWEST_PAIRS_BEYOND_WORDS = 3

# Agreement beyond chance is Cohen's kappa. On eight benchmark sets, gold of other lines has -0.11
# to 0.01. The right gold has 0.65 or more, and 0.36 with IBM Model 1 on 40 pairs of Japanese.
LEAST_KAPPA = 0.12
STRETCH = 15  # pairs that are judged together, for gold that slips part of the way through
SOUND_KAPPA = 0.5  # Where the best stretches reach this, a fifth of it in another is no accident.

# Gold has slipped where a stretch of it fits the links of nearby lines far better than its own.
FARTHEST_SLIP, SLIP_RATIO, LEAST_SLIPPED_FIT = 3, 2, 0.5

_ONE_BASED, _SWAPPED = Option("one_based", True, "gold"), Option("swapped", True, "gold")


class Misreading(NamedTuple):
    """A way in which gold may be written otherwise."""

    name: str
    remedy: Option | Message
    undo: Callable[[int, int], Link]
    counts_links_from_one: bool = False


MISREADINGS = [
    Misreading("one-based", _ONE_BASED, lambda i, j: (i - 1, j - 1)),
    Misreading("swapped", _SWAPPED, lambda i, j: (j, i)),
    Misreading(
        "one-based and swapped", Message("{} {}", _ONE_BASED, _SWAPPED), lambda i, j: (j - 1, i - 1)
    ),
    Misreading(
        "zero-based against one-based links",
        Option("one_based", True, "links"),
        lambda i, j: (i + 1, j + 1),
        counts_links_from_one=True,
    ),
]


def find_misreading(name: StrPath, gold: Sequence[Gold], links: Output) -> str | None:
    """Say so if the gold would fit `links` far better if it counted from 1, or were swapped."""
    gold, links = gold[:PAIRS_TO_TRY], links[:PAIRS_TO_TRY]
    positions = [position for pair in gold for link in pair.sure for position in link]
    if len(positions) < 2 * FEWEST_GOLD_LINKS:
        return None

    def aer(undo: Callable[[int, int], Link]) -> float:
        redone = [Gold(*([undo(*link) for link in kind] for kind in pair)) for pair in gold]
        return score(redone, links, 0.5, False).aer

    rates = {misreading: aer(misreading.undo) for misreading in MISREADINGS}
    best, as_given = min(rates, key=rates.__getitem__), aer(lambda i, j: (i, j))
    # Moved along the diagonal, links still fit fairly well. But then none is at 0.
    if best.counts_links_from_one and any(0 in link for link in chain(*links)):
        return None
    margin = 0.0 if 0 not in positions else 0.1
    if rates[best] >= as_given - margin:
        return None
    problem = "{} looks {}: read so, the AER is {:.0%} and not {:.0%}; pass {}"
    return Message(problem, name, best.name, rates[best], as_given, best.remedy)


def find_slipped_lines(name: StrPath, gold: Sequence[Gold], links: Output) -> str | None:
    """Say so if the gold, or a stretch of it, is about lines a little earlier or later.

    Links that are merely poor fit the gold of no line, and are scored as they are.
    """
    allowed, outputs = [{*chain(*pair)} for pair in gold], list(map(set, links))

    def measure_fit(slip: int) -> NDArray[np.float64]:
        """Return for each stretch the share of the links, of either kind, that the two share."""
        counts = np.zeros((len(gold) + 1, 2))
        for line, pair in enumerate(gold):
            if pair.sure and 0 <= line + slip < len(gold):
                output = outputs[line + slip]
                shared = len(output & allowed[line]) + len(output.intersection(pair.sure))
                counts[line + 1] = shared, len(output) + len(pair.sure)
        sums = counts.cumsum(axis=0)
        shared_links, all_links = (sums[STRETCH:] - sums[:-STRETCH]).T
        is_enough = all_links >= 2 * FEWEST_LINKS_FOR_RATES
        return np.where(is_enough, shared_links / np.maximum(all_links, 1), np.nan)

    least_fit = np.maximum(SLIP_RATIO * measure_fit(0), LEAST_SLIPPED_FIT)
    for slip in range(-FARTHEST_SLIP, FARTHEST_SLIP + 1):
        if (starts := np.flatnonzero(measure_fit(slip) > least_fit)).size:
            return Message(
                "{}, about lines {} to {}: this gold fits the links of {} {} far better; "
                "look for a lost or extra line, and check any {lines}",
                name,
                starts[0] + 1,
                starts[-1] + STRETCH,
                "one line" if abs(slip) == 1 else f"{abs(slip)} lines",
                "later" if slip > 0 else "earlier",
            )
    return None


def find_other_units(name: StrPath, gold: Sequence[Gold], links: Output) -> str | None:
    """Say so if the gold counts words, and `links` their tokens or pieces.

    The links then end later than the gold. The two agree at the start of a sentence and drift
    apart, so that late links fit nearly as well a step further on. Merely poor links do not.
    """
    pairs = [
        (pair, set(output))
        for pair, output in islice(zip(gold, links, strict=True), PAIRS_TO_TRY)
        if pair.sure and output
    ]
    sure = [(link, output) for pair, output in pairs for link in pair.sure]
    early = [link in output for link, output in sure if max(link) < EARLY_POSITIONS]
    late = [(link, output) for link, output in sure if max(link) >= EARLY_POSITIONS]
    if len(early) < FEWEST_GOLD_LINKS or len(late) < FEWEST_LINKS_FOR_RATES:
        return None
    ends = [np.max([*output], axis=0) - np.max([*chain(*pair)], axis=0) for pair, output in pairs]
    late_recall, *recalls_further_on = (
        np.mean([(i + di, j + dj) in output for (i, j), output in late])
        for di, dj in product((0, 1), repeat=2)
    )
    has_drifted = (
        np.mean(ends, axis=0).max() >= LEAST_OVERSHOOT
        and late_recall <= MOST_LATE_RECALL * np.mean(early)
        and max(recalls_further_on) >= LEAST_RECALL_FURTHER_ON * late_recall
    )
    return _units_problem(name) if has_drifted else None


def find_split_words(name: StrPath, gold: Sequence[Gold], links: Links, first: int) -> str | None:
    """Say so if `links` is a file of `--format tokens`, and the gold stays within its words.

    The gold is about the lines from `first` on.
    """
    if not isinstance(links, str | os.PathLike) or not Path(links).is_file():
        return None
    if isinstance(links, LinkFile) and links.swapped:
        return None
    lines = (line for block in read_blocks(links) for line in block.split(b"\n")[:-1])
    pairs_beyond_words = 0
    for pair, line in zip(gold[:PAIRS_TO_TRY], islice(lines, first, None), strict=False):
        try:
            record = parse_json(line) if b'"source_offsets"' in line else {}
            words = [_count_words(record[f"{side}_offsets"]) for side in SIDES]
            links_go_beyond = np.any(np.reshape(record["links"], (-1, 2)) >= words)
        except (Fault, LookupError, TypeError, ValueError):  # It is a file of another format.
            return None
        if np.any(np.reshape(list(chain(*pair)), (-1, 2)) >= words):
            return None
        pairs_beyond_words += bool(pair.sure and links_go_beyond)
    if pairs_beyond_words < min(FEWEST_PAIRS_BEYOND_WORDS, len(gold)):
        return None
    return _units_problem(name)


def _count_words(offsets: Sequence[Sequence[int]]) -> int:
    return 1 + sum(start > end for (_, end), (start, _) in pairwise(offsets))


def _units_problem(name: StrPath) -> str:
    return (
        f"the links seem to count tokens or pieces, and {name} whole words; "
        "score links between the same words of the same lines, as `vigne align` writes by default"
    )


def find_other_lines(
    name: StrPath, judges: Sequence[Judge], links: Output, line_numbers: Sequence[int]
) -> str | None:
    """Say so if the gold, or a stretch of it, fits `links` no better than by chance.

    Chance is how well it fits the links of another pair of about the same length, since any two
    alignments share something of the diagonal. `line_numbers` are the gold's, from 1.
    """
    by_length = np.argsort([np.max(output, initial=0) for output in links], kind="stable")
    others = np.empty_like(by_length)
    others[by_length] = np.roll(by_length, 1)
    matched = np.array(list(map(Judge.count, judges, links)))
    by_chance = np.array([judge.count(links[n]) for judge, n in zip(judges, others, strict=True)])
    # Running sums of the links that are judged and of those that the gold allows, for both.
    sums = np.pad(np.hstack([matched, by_chance])[:, [0, 3, 4, 7]].cumsum(axis=0), [(1, 0), (0, 0)])
    remedy = Message(
        "check that the gold is about this text and the {lines} of it, "
        "and pass {partial_gold} if it labels only some words",
        partial_gold=True,
    )
    if _kappa(sums[-1]) < LEAST_KAPPA:
        problem = "{} fits the model's links no better than the gold of other lines would; {}"
        return Message(problem, name, remedy)
    kappas = _kappa(sums[STRETCH:] - sums[:-STRETCH])
    if np.isnan(kappas).all() or (best := np.nanmax(kappas)) < SOUND_KAPPA:
        return None
    starts = np.flatnonzero(kappas < min(best / 5, LEAST_KAPPA))
    if not starts.size:
        return None
    return Message(
        "{}, about lines {} to {}: this gold fits the model's links no better than that of other "
        "lines would, unlike the rest; look for a lost or extra line, or blank those lines",
        name,
        line_numbers[starts[0]],
        line_numbers[starts[-1] + STRETCH - 1],
    )


def _kappa(counts: NDArray[np.int64]) -> NDArray[np.float64]:
    """Return NaN where there are too few links, or where chance leaves too few to disagree on."""
    judged, allowed, judged_by_chance, allowed_by_chance = np.moveaxis(counts, -1, 0)
    chance = allowed_by_chance / np.maximum(judged_by_chance, 1)
    room = judged * (1 - chance)
    kappa = (allowed - judged * chance) / np.maximum(room, 1)
    return np.where(room >= FEWEST_LINKS_FOR_RATES, kappa, np.nan)
