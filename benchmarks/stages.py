"""Where one thread's time goes, and how much of it more threads could not share.

Work is parallel if it runs inside a job of the thread pool, except the tables that a job builds
while the others wait, and each job's fixed cost in Python, which holds the GIL.
"""

import argparse
import os
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

from vigne import Aligner, Corpus
from vigne.caching import once
from vigne.workers import Threads

CORES = 64


class Clock:
    """Seconds by stage, and by whether they are parallel."""

    def __init__(self) -> None:
        self.seconds: dict[tuple[str, bool], float] = defaultdict(float)
        self._now, self._since = ("", False), time.perf_counter()

    @contextmanager
    def during(self, stage: str | None = None, parallel: bool = False) -> Iterator[None]:
        outer = self._switch((stage or self._now[0], parallel))
        try:
            yield
        finally:
            self._switch(outer)

    def _switch(self, now: tuple[str, bool]) -> tuple[str, bool]:
        before, since = self._now, self._since
        self._now, self._since = now, time.perf_counter()
        self.seconds[before] += self._since - since
        return before


def start_up_seconds() -> float:
    def once_more() -> float:
        started = time.perf_counter()
        subprocess.run([sys.executable, "-m", "vigne", "--version"], capture_output=True, check=True)
        return time.perf_counter() - started

    return min(once_more() for _ in range(3))


def fixed_cost_of_a_job(aligner: Aligner) -> float:
    """From aligning a corpus in chunks of one empty pair."""
    with Corpus([("", "")] * 500) as corpus:
        corpus._chunks = [range(line, line + 1) for line in range(500)]
        started = time.perf_counter()
        aligner.write_links(corpus, os.devnull, threads=1)
        return (time.perf_counter() - started) / 500


def profile(source: Path, target: Path, links: Path) -> dict[str, tuple[float, float]]:
    """Each stage's serial and parallel seconds."""
    clock, jobs, build = Clock(), defaultdict[str, int](int), once.__get__

    def timed_map(_: Threads, job: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
        for task in tasks:
            jobs[stage] += 1
            with clock.during(parallel=True):
                result = job(task)
            yield result

    def timed_build(*arguments: Any) -> Any:
        with clock.during():
            return build(*arguments)

    with patch.object(Threads, "map", timed_map), patch.object(once, "__get__", timed_build):
        with clock.during(stage := "reading"):
            corpus = Corpus(source, target)
        with clock.during(stage := "training"):
            aligner = Aligner.train(corpus)
        with clock.during(stage := "aligning"), corpus:
            aligner.write_links(corpus, links)
    fixed = fixed_cost_of_a_job(aligner)
    return {"start-up": (start_up_seconds(), 0.0)} | {
        name: (clock.seconds[name, False] + n * fixed, clock.seconds[name, True] - n * fixed)
        for name, n in jobs.items()
    }


def report(source: Path, target: Path, links: Path) -> None:
    stages = profile(source, target, links)
    serial, parallel = map(sum, zip(*stages.values(), strict=True))
    print("| one thread | serial s | parallel s |\n|---|---|---|")
    for name, seconds in (stages | {"all": (serial, parallel)}).items():
        print(f"| {name} | {seconds[0]:.2f} | {seconds[1]:.2f} |")
    share = serial / (serial + parallel)
    print(
        f"\nserial share {share:.1%}; by Amdahl's law {CORES} cores would be "
        f"{1 / (share + (1 - share) / CORES):.0f} times as fast as one"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in "source", "target", "links":
        parser.add_argument(name, type=Path)
    report(**vars(parser.parse_args()))


if __name__ == "__main__":
    main()
