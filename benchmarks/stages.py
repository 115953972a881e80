"""Predict how `vigne align` scales, by replaying a trace of one thread's work on many cores.

The trace has every task of the thread pool, and all that the main thread does before, between and
after them. In the replay a task waits for the main thread to hand it out and for a free core, and
results are taken in order with only a few waiting, as in the real pool. Each task's fixed cost in
Python holds the GIL, and so counts as the main thread's. Tables that are built on first use count
as serial. Memory bandwidth and contention for locks are left out.
"""

import argparse
import heapq
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

from tables import heading, row

from vigne import Aligner, Corpus
from vigne.io.corpus.public import get_stored
from vigne.runtime.caching import once
from vigne.runtime.workers import Threads
from vigne.tools.benchmark.measure import vigne_command

CORES = 64


class Task(NamedTuple):
    """In seconds: the main thread's time before and after it, and its own."""

    handing: float
    work: float
    taking: float


@dataclass
class MLP:
    """One use of the pool, and the serial time before it."""

    stage: str
    serial: float = 0
    tasks: list[Task] = field(default_factory=list)

    def replayed(self, cores: int, fixed_cost: float) -> float:
        now, free, waiting = self.serial, [0.0] * cores, list[tuple[float, float]]()
        for handing, work, taking in self.tasks:
            held = min(fixed_cost, work)
            now += handing + held
            end = max(now, heapq.heappop(free)) + work - held
            heapq.heappush(free, end)
            waiting.append((end, taking))
            if len(waiting) >= 2 * cores + 2:
                end, taking = waiting.pop(0)
                now = max(now, end) + taking
        for end, taking in waiting:
            now = max(now, end) + taking
        return now

    @property
    def seconds(self) -> float:
        return self.serial + sum(map(sum, self.tasks))


class Tracer:
    """Stands in for the pool. It counts CPU time, so that other programs matter little."""

    def __init__(self) -> None:
        self.rounds, self._since, self._depth = [MLP("")], time.process_time(), 0

    def lap(self) -> float:
        before, self._since = self._since, time.process_time()
        return self._since - before

    def begin(self, stage: str) -> None:
        self.rounds[-1].serial += self.lap()
        self.rounds.append(MLP(stage))

    def map(self, job: Callable[[Any], Any], tasks: Iterable[Any], *_: Any) -> Iterator[Any]:
        if self._depth:  # inside a task, or a table's building
            yield from map(job, tasks)
            return
        own = self.rounds[-1]
        self.begin(own.stage)
        for task in tasks:
            handing, self._depth = self.lap(), 1
            result = job(task)
            work, self._depth = self.lap(), 0
            yield result
            own.tasks.append(Task(handing, work, self.lap()))

    def build(self, real: Callable[..., Any], *arguments: Any) -> Any:
        if self._depth != 1:
            return real(*arguments)
        started, self._depth = time.process_time(), 2
        found = real(*arguments)
        spent, self._depth = time.process_time() - started, 1
        if spent > 1e-3:  # and so it is a model's, not a batch's own
            self.rounds[-1].serial += spent
            self._since += spent
        return found


def start_up_seconds(source: Path, target: Path, preset: str) -> float:
    """Of the whole command on one pair."""
    with tempfile.TemporaryDirectory() as folder, source.open("rb") as a, target.open("rb") as b:
        Path(folder, "pair").write_bytes(a.readline().strip() + b" ||| " + b.readline())
        times = []
        for _ in range(3):
            started = time.perf_counter()
            command = [sys.executable, "-m", "vigne", "align", "pair", "--preset", preset]
            subprocess.run(command, cwd=folder, capture_output=True, check=True)
            times.append(time.perf_counter() - started)
    return min(times)


def fixed_cost_of_a_task(aligner: Aligner) -> float:
    """From aligning a corpus in chunks of one empty pair."""
    with Corpus([("", "")] * 500) as corpus:
        get_stored(corpus).chunks = [range(line, line + 1) for line in range(500)]
        started = time.process_time()
        aligner.write_links(corpus, os.devnull, threads=1)
        return (time.process_time() - started) / 500


def trace(source: Path, target: Path, links: Path, preset: str) -> tuple[list[MLP], float]:
    """The rounds, and the fixed cost of a task. The work is cut up as for CORES threads."""
    tracer, real = Tracer(), once.__get__
    with (
        patch.object(Threads, "map", tracer.map),
        patch.object(once, "__get__", lambda *arguments: tracer.build(real, *arguments)),
    ):
        tracer.begin("reading")
        corpus = Corpus(source, target, threads=CORES)
        tracer.begin("training")
        aligner = Aligner.train(corpus, preset=preset, threads=CORES)
        tracer.begin("aligning")
        with corpus:
            aligner.write_links(corpus, links, threads=CORES)
        tracer.begin("")
    start_up = MLP("start-up", start_up_seconds(source, target, preset))
    return [start_up, *(one for one in tracer.rounds if one.stage)], fixed_cost_of_a_task(aligner)


def share_with_the_gil(source: Path, target: Path, links: Path, preset: str) -> float:
    """Of py-spy's samples of the command on one thread."""
    command = vigne_command("align", source, target, "-o", links, "-q", "--threads", 1)
    counts = []
    with tempfile.TemporaryDirectory() as folder:
        for choice in "--gil", "--idle":
            samples = Path(folder, "samples")
            spy = ["py-spy", "record", "--nonblocking", "-r", "500", "-f", "raw", "-o", samples]
            arguments = map(str, [*spy, choice, "--", *command.arguments, "--preset", preset])
            subprocess.run(list(arguments), capture_output=True, check=False)
            counts.append(sum(int(line.split()[-1]) for line in samples.read_text().splitlines()))
    return counts[0] / counts[1]


def report(source: Path, target: Path, links: Path, preset: str = "default") -> None:
    rounds, fixed = trace(source, target, links, preset)
    stages = {one.stage: [r for r in rounds if r.stage == one.stage] for one in rounds}
    heading("stage", "tasks", "seconds on one core", "of which serial", f"on {CORES} cores")
    for name, some in (stages | {"all": rounds}).items():
        one, many = sum(r.seconds for r in some), sum(r.replayed(CORES, fixed) for r in some)
        seconds = (f"{value:.2f}" for value in (one, sum(r.serial for r in some), many))
        row(name, f"{sum(len(r.tasks) for r in some):,}", *seconds)
    print(f"\n{CORES} cores would be {one / many:.0f} times as fast as one")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in "source", "target", "links":
        parser.add_argument(name, type=Path)
    parser.add_argument("--preset", default="default")
    parser.add_argument("--gil", action="store_true", help="sample the GIL too; it needs py-spy")
    options = vars(parser.parse_args())
    if (with_gil := options.pop("gil")) and not shutil.which("py-spy"):
        parser.error("--gil needs py-spy; pip install py-spy")
    report(**options)
    if with_gil:
        print(f"the GIL is held for {share_with_the_gil(**options):.1%} of one thread's time")


if __name__ == "__main__":
    main()
