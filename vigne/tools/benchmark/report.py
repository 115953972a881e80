"""A comparison, as a table for people and as JSON for programs."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass

from vigne.tools.benchmark.results import VIGNE, Machine, Result
from vigne.tuning.evaluation.bootstrap import Difference

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Comparison:
    """The results of comparing aligners.

    `results` are by aligner, with vigne first. `str` gives the table.

    Of the `pairs`, the rivals were given `rivals_pairs`, and links were compared on
    `compared_pairs`. `missing` says for each rival that was not found how to get it.
    """

    corpus: list[str]
    pairs: int
    rivals_pairs: int
    compared_pairs: int
    threads: int
    machine: Machine
    results: dict[str, Result]
    missing: dict[str, str]

    def __str__(self) -> str:
        results = self.results.values()
        finished = [result for result in results if not result.failure]
        has_gold = bool(self.results[VIGNE].aer)
        heading = ["aligner", "wall s", "CPU s", "peak MiB"]
        heading += ["AER, usual", "AER, best symmetrisation"] * has_gold
        parts = [
            [f"{self.title}; {self.machine}"],
            _table([heading, *(_row(result, len(heading)) for result in results)]),
            [_verdict(one.aligner, one.difference) for one in finished if one.difference],
            _agreement(finished) if len(finished) > 1 and not has_gold else [],
            list(self._remarks()),
        ]
        return "\n\n".join("\n".join(lines) for lines in parts if lines)

    @property
    def title(self) -> str:
        counts = (self.pairs, "pair"), (self.threads, "thread")
        return ", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for count, noun in counts)

    def to_json(self) -> str:
        summary = asdict(self)
        for result in summary["results"].values():
            result["difference"] = result["difference"] and result["difference"]._asdict()
        return json.dumps(summary, indent=2) + "\n"

    def _remarks(self) -> Iterator[str]:
        for name, result in self.results.items():
            if result.failure:
                yield f"{name} failed: {result.failure}"
            elif result.reused:
                yield f"{name} was not run again: its links and figures are from {result.measured}"
        for name, remedy in self.missing.items():
            yield f"{name} is left out: {remedy}"


def _row(result: Result, width: int) -> list[str]:
    if result.failure:
        return [result.aligner, "failed"] + [""] * (width - 2)
    costs = f"{result.wall_seconds:,.1f} {result.cpu_seconds:,.1f} {result.peak_mib:,.0f}".split()
    if not result.aer:
        return [result.aligner, *costs]
    best = f"{100 * result.aer[result.best]:.1f} ({result.best})" if len(result.aer) > 1 else ""
    return [result.aligner, *costs, f"{100 * result.aer[result.usual]:.1f}", best]


def _verdict(rival: str, difference: Difference) -> str:
    gap, low, high = (100 * value for value in difference[:3])
    if gap < 0:
        low, high = -high, -low
    p = "p < 0.001" if difference.p < 0.001 else f"p = {difference.p:.3f}"
    return (
        f"vigne's AER is {abs(gap):.1f} points {'above' if gap < 0 else 'below'} {rival}'s best: "
        f"{'' if difference.p < SIGNIFICANCE else 'not '}significant "
        f"(95% interval {low:z.1f} to {high:z.1f}, {p})"
    )


def _agreement(results: Sequence[Result]) -> list[str]:
    names = [result.aligner for result in results]
    rows = [
        [
            one.aligner,
            *(f"{one.agreement[name]:.1%}" if name in one.agreement else "" for name in names),
        ]
        for one in results
    ]
    return _table([["links in common (F)", *names], *rows])


def _table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Markdown, padded so that it reads well in a terminal too."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    ruled = [rows[0], ["-" * width for width in widths], *rows[1:]]
    return [f"| {' | '.join(map(str.ljust, row, widths))} |" for row in ruled]
