"""The speed and memory of the whole `vigne align` command, beside its rivals.

With every rival this takes over an hour on two cores. Run nothing else meanwhile.
"""

import argparse
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from pathlib import Path
from statistics import median
from typing import NamedTuple

from compare import add_options, compare
from corpora import Text, assemble, lines_of
from tables import heading, machine, row

from vigne import Corpus, evaluate
from vigne.io.corpus.stored import get_stored
from vigne.io.formats.output import check_outputs
from vigne.tools.benchmark.measure import Command, Cost, measure, vigne_command
from vigne.tools.benchmark.plot import check_plot
from vigne.tools.benchmark.rivals import FAST_ALIGN, find_programs
from vigne.tools.benchmark.scoring import word_links
from vigne.tools.benchmark.workload import Workload

COPIES = 10
LONG_PAIR = 4000  # tokens a side


class Figure(NamedTuple):
    name: str
    value: float


class Cases:
    """Each public method measures one case, and yields the figures that sum it up."""

    def __init__(self, options: argparse.Namespace, folder: Path) -> None:
        self._options, self._folder, self._threads = options, folder, options.threads

    def small(self) -> Iterator[Figure]:
        costs = self._beside(assemble(self._options.data, "xlwa-enes", self._folder), "eflomal")
        if "eflomal" in costs:
            yield Figure("XL-WA: times faster than eflomal", _faster(costs, "eflomal"))

    def medium(self) -> Iterator[Figure]:
        text = assemble(self._options.data, "hansards:100000", self._folder)
        costs = self._beside(text, "fast_align", "eflomal", "MGIZA", "GIZA++", saved=True)
        if "fast_align" in costs:
            ratio = _faster(costs, "fast_align")
            yield Figure("100,000 pairs: times faster than fast_align", ratio)
        if "GIZA++" in costs:
            ratio = costs["GIZA++"].cpu_seconds / costs["vigne"].cpu_seconds
            yield Figure("100,000 pairs: times less CPU than GIZA++", ratio)

    def large(self) -> Iterator[Figure]:
        costs = self._beside(self._hansards, "eflomal", "fast_align")
        for rival in list(costs)[1:]:
            yield Figure(f"Hansards: times faster than {rival}", _faster(costs, rival))
        yield Figure("Hansards: peak MiB", costs["vigne"].peak_mib)

    def threads(self) -> Iterator[Figure]:
        """One and two threads take turns, since a shared machine's speed drifts."""
        turns = [[self._run(self._hansards, threads) for threads in (1, 2)] for _ in range(3)]
        print()
        for one, two in turns:
            print(f"1 thread: {_in_words(one)}; 2 threads: {_in_words(two)}")
        ratio = median(one.wall_seconds / two.wall_seconds for one, two in turns)
        yield Figure("Hansards: 2 threads against 1", ratio)

    def many_threads(self) -> Iterator[Figure]:
        few, many = (self._run(self._hansards, threads) for threads in (self._threads, 64))
        yield Figure(
            "Hansards: 64 threads' CPU time over the usual", many.cpu_seconds / few.cpu_seconds
        )
        yield Figure("Hansards: peak MiB with 64 threads", many.peak_mib)

    def tenfold(self) -> Iterator[Figure]:
        text = self._made("tenfold", _differing_copies)
        before, ten, after = map(self._run, [self._hansards, text, self._hansards])
        print(f"\n{COPIES} times Hansards: {_in_words(ten)}")
        ratio = 2 * ten.wall_seconds / (before.wall_seconds + after.wall_seconds)
        yield Figure("ten times Hansards: times the time", ratio)
        yield Figure("ten times Hansards: peak MiB", ten.peak_mib)

    def long(self) -> Iterator[Figure]:
        cost = self._run(self._made("long", _one_long_sentence))
        yield Figure("one pair of 4,000 by 4,000: seconds", cost.wall_seconds)
        yield Figure("one pair of 4,000 by 4,000: peak MiB", cost.peak_mib)

    def stand_in(self) -> Iterator[Figure]:
        """Each direction of `vigne fast_align` beside the original's."""
        programs = {"stand-in": vigne_command("fast_align").arguments}
        if found := find_programs(FAST_ALIGN, self._options.programs):
            programs = {"fast_align": [found["fast_align"]], **programs}
        heading("set", "program", "forward s", "forward AER", "reverse s", "reverse AER")
        for name in "xlwa-enes", "hansards:100000":
            text, figures = assemble(self._options.data, name, self._folder), []
            for program, start in programs.items():
                figures.append(list(self._each_direction(text, start)))
                row(name, program, *(f"{figure:.2f}" for figure in figures[-1]))
            if len(figures) == 2:
                worst = max(ours / theirs for theirs, ours in zip(*figures, strict=True))
                yield Figure(
                    f"{name}: the stand-in's time or AER over fast_align's, at worst", worst
                )

    def saved(self) -> Iterator[Figure]:
        files = self._folder / "model", self._hansards.source, self._hansards.target
        measure([[vigne_command("train", *files[1:], "-o", files[0])]], self._folder, self._threads)
        loading, pair = map(float, re.findall(r": ([\d.]+)", _script("latency.py", *files)))
        yield Figure("loading the Hansards model: seconds", loading)
        yield Figure("one pair of 25 words from Python: ms", pair)

    @cached_property
    def _hansards(self) -> Text:
        return assemble(self._options.data, "hansards", self._folder)

    def _made(self, name: str, lines: Callable[[Path], Iterator[bytes]]) -> Text:
        paths = [self._folder / f"{name}.{side}" for side in ("src", "trg")]
        for path, original in zip(
            paths, [self._hansards.source, self._hansards.target], strict=True
        ):
            with path.open("wb") as file:
                file.writelines(lines(original))
        return Text(paths[0], paths[1], 0, {})

    def _run(self, text: Text, threads: int | None = None) -> Cost:
        threads, files = threads or self._threads, (text.source, text.target)
        command = vigne_command("align", *files, "-o", "links", "--threads", threads)
        (self._folder / "links").unlink(missing_ok=True)
        return measure([[command]], self._folder, threads)

    def _each_direction(self, text: Text, program: Sequence[str | Path | int]) -> Iterator[float]:
        """The seconds and the AER of a program that takes fast_align's flags."""
        test = text.parts["test"]
        with Corpus(text.source, text.target, tokenize=False) as corpus:
            workload = Workload(get_stored(corpus), range(text.pairs)[test.lines], None)
            workload.write_for_rivals(self._folder)
        for [(arguments, output)] in FAST_ALIGN.stages({"fast_align": ""}, self._threads):
            command = Command([*program, *arguments[1:]], output)
            yield measure([[command]], self._folder, self._threads).wall_seconds
            links = workload.compared_links(self._folder / output, workload.clean_lines)
            yield 100 * evaluate(test.gold, word_links(links, ())).aer

    def _beside(self, text: Text, *names: str, saved: bool = False) -> dict[str, Cost]:
        print(f"\n{text.source.stem}")
        wanted = [name for name in names if name not in self._options.without]
        results = compare(text, wanted, self._options, saved).results
        return {
            name: Cost(one.wall_seconds, one.cpu_seconds, one.peak_mib)
            for name, one in results.items()
            if one.wall_seconds and one.cpu_seconds and one.peak_mib
        }


def _script(name: str, *files: Path) -> str:
    """Runs another benchmark in a process of its own, and shows and returns its report."""
    report = subprocess.check_output(
        [sys.executable, Path(__file__).with_name(name), *files], text=True
    )
    print(f"\n{report}")
    return report


def _faster(costs: dict[str, Cost], rival: str) -> float:
    return costs[rival].wall_seconds / costs["vigne"].wall_seconds


def _in_words(cost: Cost) -> str:
    return f"{cost.wall_seconds:.1f} s, {cost.cpu_seconds:.1f} CPU s, {cost.peak_mib:.0f} MiB"


def _differing_copies(path: Path) -> Iterator[bytes]:
    """Each copy swaps two letters of its own throughout.

    So every copy brings new words and new stems, which is faster growth than in real corpora.
    """
    swaps = [b"ae", b"ts", b"in", b"or", b"lu", b"cd", b"mp", b"at", b"er"]
    yield from lines_of(path)
    for letters in swaps[: COPIES - 1]:
        table = bytes.maketrans(letters, letters[::-1])
        with path.open("rb") as file:
            while block := file.read(1 << 20):
                yield block.translate(table)


def _one_long_sentence(path: Path) -> Iterator[bytes]:
    tokens = (token for line in lines_of(path) for token in line.split())
    yield b" ".join(islice(tokens, LONG_PAIR)) + b"\n"


def main() -> None:
    cases = [name for name in vars(Cases) if not name.startswith("_")]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=cases, default=cases)
    parser.add_argument("--without", nargs="+", default=[], metavar="RIVAL", help="such as GIZA++")
    add_options(parser)
    parser.set_defaults(threads=2)
    options = parser.parse_args()
    check_outputs([options.json, options.plot], [])
    if options.plot:
        check_plot(options.plot)
    print(f"{options.threads} threads; {machine()}")
    with tempfile.TemporaryDirectory() as folder:
        runner = Cases(options, Path(folder))
        figures = [figure for case in options.cases for figure in getattr(runner, case)()]
    heading("", "measured")
    for name, value in figures:
        row(name, f"{value:,.0f}" if value >= 100 else f"{value:.3g}")


if __name__ == "__main__":
    main()
