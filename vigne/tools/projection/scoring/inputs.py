"""What the scorer is told about each candidate. No input names a word or a language."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vigne.io.links.matrices import Matrices
from vigne.runtime.rows import Rows
from vigne.tools.projection.scoring.candidates import Candidates
from vigne.tools.projection.scoring.evidence import Evidence
from vigne.tools.projection.scoring.runs import Indices, Runs, greatest, ranges, summed
from vigne.tools.projection.scoring.spelling import Spelling

Named = Iterator[tuple[str, NDArray[Any]]]


class Cells:
    """A batch's matrices, with the tokens of each cell and the sum of each token's cells."""

    def __init__(self, matrices: Matrices, sentences: Sequence[Rows]) -> None:
        self.values = matrices.probabilities
        self.sources, self.targets = matrices.tokens(sentences)
        self.of_source = np.bincount(self.sources, self.values, len(sentences[0].values) + 1)
        self.of_target = np.bincount(self.targets, self.values, len(sentences[1].values) + 1)
        self.share = self.values / (self.of_source[self.sources] + 1e-6)

    def lead(self, values: NDArray[Any]) -> NDArray[Any]:
        """Each as a share of the greatest of its source token's."""
        most = greatest(self.sources, values, len(self.of_source))
        return np.asarray(values / (most[self.sources] + 1e-6))


class Links(Cells):
    def __init__(self, evidence: Evidence) -> None:
        super().__init__(evidence.matrices, evidence.sentences)
        self.is_given, self.chosen = evidence.is_given, evidence.matrices.chosen
        self.chosen_of_target = np.bincount(self.targets, self.chosen, len(self.of_target))
        # Of a noun's links to an article and a noun, the second is the likelier and better known.
        leads = self.lead(self.values), self.lead(self.values * evidence.support)
        self.by_cell = self.values, self.chosen, *leads, evidence.support, self.share
        self.association = Cells(evidence.association, evidence.sentences)


class _Grid:
    """For each span, a slot for each token of its translation, and last one for no token."""

    def __init__(self, spans: Runs, target: Spelling) -> None:
        self.firsts, self.limits = target.offsets[spans.owners], target.offsets[spans.owners + 1]
        lengths = self.limits - self.firsts
        self.shifts = np.cumsum(lengths) - lengths - self.firsts  # from a token to its slot
        self.tokens = np.append(ranges(self.firsts, lengths)[1], -1)

    def linked(self, runs: Runs, cells: Cells, *by_cell: NDArray[Any]) -> list[NDArray[Any]]:
        """By slot, each array's sum over its cells with its span's run of source tokens."""
        firsts, limits = np.searchsorted(cells.sources, [runs.starts, runs.ends])
        owners, own = ranges(firsts, limits - firsts)
        slots = cells.targets[own] + self.shifts[owners]
        return [np.bincount(slots, values[own], len(self.tokens)) for values in by_cell]


def inputs(
    spans: Runs, found: Candidates, links: Links, source: Spelling, target: Spelling
) -> Named:
    """Each input's name, and its value for each candidate."""
    runs, grid = found.runs, _Grid(spans, target)
    owners = runs.owners
    own_first, own_limit = source.offsets[spans.owners], source.offsets[spans.owners + 1]
    around = _around(spans, own_first, own_limit)
    yield "is_given", np.full(len(owners), links.is_given)
    yield "is_copy", found.is_copy
    yield "is_only_copy", found.is_copy & (found.copies[owners] == 1)
    yield "has_copy", found.copies[owners] > 0
    for place, tokens in around.items():
        for name in "common", "short", "sign", "capital", "digit":
            yield f"source_{place}_{name}", source.of_token[name][tokens][owners]
        yield f"source_{place}_linked", np.minimum(links.of_source[tokens], 1.5)[owners]
        if place in ("before", "after"):
            yield f"source_{place}_exists", (tokens >= 0)[owners]

    inside, chosen, lead, support_lead, support, share = grid.linked(spans, links, *links.by_cell)
    cells = links.association
    associated, associated_share = grid.linked(spans, cells, cells.values, cells.share)
    outside = links.of_target[grid.tokens] - inside
    chosen_outside = links.chosen_of_target[grid.tokens] - chosen
    by_slot = {
        "inside": np.minimum(inside, 1.5),
        "outside": np.minimum(outside, 1.5),
        "chosen_inside": chosen > 0,
        "chosen_outside": chosen_outside > 0,
        "lead": np.minimum(lead, 1),
        "support_lead": np.minimum(support_lead, 1),
        "support": np.minimum(support, 1),
        "associated": np.minimum(associated, 1.5),
        "associated_outside": np.minimum(cells.of_target[grid.tokens] - associated, 1.5),
    }
    neighbours = {
        place: grid.linked(Runs(spans.owners, tokens, tokens + (tokens >= 0)), links, links.values)[
            0
        ]
        for place, tokens in around.items()
    }
    beside = _around(runs, grid.firsts[owners], grid.limits[owners])
    for place, tokens in beside.items():
        slots = np.where(tokens < 0, -1, tokens + grid.shifts[owners])
        for name, values in by_slot.items():
            yield f"{place}_{name}", values[slots]
        for name, by_token in target.of_token.items():
            yield f"{place}_{name}", by_token[tokens]
        yield f"{place}_to_source_{place}", neighbours[place][slots]
        if place in ("first", "last"):
            beyond = "before" if place == "first" else "after"
            yield f"{place}_to_source_{beyond}", neighbours[beyond][slots]
        else:
            yield f"{place}_exists", tokens >= 0
    is_bracket = target.of_token["bracket"]
    is_enclosed = is_bracket[beside["before"]] * is_bracket[beside["after"]]
    yield "is_enclosed", is_enclosed * (runs.sums(target.running["bracket"]) == 0)
    for name, by_gap in target.of_gap.items():
        yield f"start_{name}", by_gap[runs.starts]
        yield f"end_{name}", by_gap[runs.ends]

    slotted = Runs(owners, runs.starts + grid.shifts[owners], runs.ends + grid.shifts[owners])
    wholes = Runs(spans.owners, grid.firsts + grid.shifts, grid.limits + grid.shifts)
    length, own_length = runs.ends - runs.starts, (spans.ends - spans.starts)[owners]

    def within(values: NDArray[Any]) -> NDArray[np.float64]:
        return slotted.sums(summed(values))

    def missed(values: NDArray[Any]) -> NDArray[np.float64]:
        running = summed(values)
        return np.asarray(np.maximum(wholes.sums(running)[owners] - slotted.sums(running), 0))

    is_word = np.append(~target.is_sign, False)[grid.tokens]
    is_rare = is_word * (1 - target.of_token["common"][grid.tokens]) ** 2
    for name in "inside", "outside", "associated", "associated_outside":
        values = by_slot[name]
        yield f"all_{name}", np.log1p(np.maximum(within(values), 0))
        yield f"mean_{name}", within(values) / length
    yield "rare_outside", np.log1p(np.maximum(within(by_slot["outside"] * is_rare), 0))
    yield "unlinked", np.log1p(within(inside + outside < 0.3))
    yield "covered", within(share) / own_length
    yield "missed", np.log1p(missed(by_slot["inside"]))
    yield "missed_rare", np.log1p(missed(by_slot["inside"] * is_rare))
    yield "missed_share", missed(share) / own_length
    yield "associated_covered", within(associated_share) / own_length
    yield "associated_missed", missed(by_slot["associated"]) / own_length
    yield "source_length", np.log(own_length)
    yield from _lengths(spans, runs, source, target)


def _lengths(spans: Runs, runs: Runs, source: Spelling, target: Spelling) -> Named:
    """What the run has more or fewer of than the span. Lengths go by those of the sentences."""
    wholes = [
        Runs(spans.owners, side.offsets[spans.owners], side.offsets[spans.owners + 1])
        for side in (source, target)
    ]
    for name in "tokens", "characters", "sign", "stop", "bracket", "capital", "digit", "run_on":
        own, found = spans.sums(source.running[name]), runs.sums(target.running[name])
        surplus = found - own[runs.owners]
        if name in ("tokens", "characters"):
            ratios = wholes[1].sums(target.running[name]) / wholes[0].sums(source.running[name])
            surplus = np.log(found / (own * ratios)[runs.owners])
        yield f"more_{name}", np.clip(surplus, 0, 2)
        yield f"fewer_{name}", np.clip(-surplus, 0, 2)


def _around(runs: Runs, firsts: Indices, limits: Indices) -> dict[str, Indices]:
    """The tokens on either side of each edge, with -1 beyond the sentence."""
    return {
        "before": np.where(runs.starts > firsts, runs.starts - 1, -1),
        "first": runs.starts,
        "last": runs.ends - 1,
        "after": np.where(runs.ends < limits, runs.ends, -1),
    }
