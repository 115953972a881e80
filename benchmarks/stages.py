"""Predict how `vigne align` scales, by replaying a trace of one thread's work on many cores.

The trace has every task of the thread pool, and all that the main thread does before, between and
after them. In the replay a task waits for the main thread to hand it out and for a free core, and
results are taken in order with only a few waiting, as in the real pool. py-spy samples the trace,
and the time for which tasks hold the GIL counts as the main thread's. So do tables that are built
on first use. A stage takes at least as long as a thread that decompresses for it. Memory bandwidth
and contention for locks are left out.
"""

import argparse
import heapq
import pickle
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

from gil import sample_gil
from tables import heading, row

from vigne import Aligner, Corpus
from vigne.runtime.caching import once
from vigne.runtime.workers import Threads
from vigne.tools.benchmark.measure import Command, measure, vigne_command

CORES = 64


class Task(NamedTuple):
    """In seconds: the main thread's time before and after it, and its own."""

    handing: float
    work: float
    taking: float


@dataclass
class Round:
    """One use of the pool, and the serial time before it."""

    stage: str
    serial: float = 0
    tasks: list[Task] = field(default_factory=list)

    def replay(self, cores: int, gil_share: float) -> float:
        """Return its seconds on so many cores, if tasks hold the GIL for such a share of theirs."""
        now, free, waiting = self.serial, [0.0] * cores, list[tuple[float, float]]()
        for handing, work, taking in self.tasks:
            held = gil_share * work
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
        self.rounds, self._since, self._depth = [Round("")], time.thread_time(), 0

    def lap(self) -> float:
        before, self._since = self._since, time.thread_time()
        return self._since - before

    def begin(self, stage: str) -> None:
        self.rounds[-1].serial += self.lap()
        self.rounds.append(Round(stage))

    def map(self, job: Callable[[Any], Any], tasks: Iterable[Any], *_: Any) -> Iterator[Any]:
        if self._depth:  # inside a task, or a table's building
            yield from map(job, tasks)
            return
        self.begin(self.rounds[-1].stage)
        current = self.rounds[-1]
        for task in tasks:
            handing, self._depth = self.lap(), 1
            result = run_task(job, task)
            work, self._depth = self.lap(), 0
            yield result
            current.tasks.append(Task(handing, work, self.lap()))

    def build(self, real: Callable[..., Any], *arguments: Any) -> Any:
        if self._depth != 1:
            return real(*arguments)
        started, self._depth = time.thread_time(), 2
        table = real(*arguments)
        spent, self._depth = time.thread_time() - started, 1
        if spent > 1e-3:  # and so it is a model's, not a batch's own
            self.rounds[-1].serial += spent
            self._since += spent
        return table


def run_task(job: Callable[[Any], Any], task: Any) -> Any:
    """Run a task under a frame by which py-spy's samples of it are known."""
    return job(task)


# The stages, which are functions so that the samples name them too.


def reading(files: list[Path]) -> Corpus:
    return Corpus(files[0], files[1] if files[1:] else None, threads=CORES)


def training(corpus: Corpus) -> Aligner:
    return Aligner.train(corpus, threads=CORES)


def aligning(aligner: Aligner, corpus: Corpus, links: Path) -> None:
    aligner.write_links(corpus, links, threads=CORES)


def trace(files: list[Path], links: Path) -> tuple[list[Round], float]:
    """Return the rounds, with the work cut up for CORES threads, and the decompressing's time."""
    tracer, real = Tracer(), once.__get__
    with (
        patch.object(Threads, "map", tracer.map),
        patch.object(once, "__get__", lambda *arguments: tracer.build(real, *arguments)),
    ):
        other_threads = time.process_time() - time.thread_time()
        tracer.begin("reading")
        with reading(files) as corpus:
            other_threads = time.process_time() - time.thread_time() - other_threads
            tracer.begin("training")
            aligner = training(corpus)
            tracer.begin("aligning")
            aligning(aligner, corpus, links)
        tracer.begin("")
    return [one for one in tracer.rounds if one.stage], other_threads


def measure_start_up(folder: Path) -> float:
    """Return the CPU seconds of the whole command on one pair."""
    (folder / "pair").write_text("the house ||| la maison\n")
    command = vigne_command("align", "pair", "-q")
    return min(measure([[command]], folder, 1).cpu_seconds for _ in range(3))


def report(files: list[Path], links: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, paths = Path(name), [path.resolve() for path in [*files, links]]
        script = [sys.executable, Path(__file__).resolve(), *paths, "--trace", folder / "trace"]
        gil = sample_gil(Command(list(map(str, script))), Path())
        rounds, decompressing = pickle.loads((folder / "trace").read_bytes())
        total_one = total_many = measure_start_up(folder)
    heading("stage", "tasks", "seconds on one core", "of which serial", f"on {CORES} cores")
    row("start-up", "", *[f"{total_one:.2f}"] * 3)
    for stage in "reading", "training", "aligning":
        uses = [one for one in rounds if one.stage == stage]
        tasks = [task for one in uses for task in one.tasks]
        work, held = sum(task.work for task in tasks), gil.held_under(f";{stage} (", ";run_task (")
        beside = decompressing * (stage == "reading")
        one_core = sum(one.seconds for one in uses) + beside
        many = max(
            sum(one.replay(CORES, min(held / work, 1) if work else 0) for one in uses), beside
        )
        row(
            stage,
            f"{len(tasks):,}",
            *(f"{n:.2f}" for n in (one_core, one_core - work + held, many)),
        )
        total_one, total_many = total_one + one_core, total_many + many
    row("all", "", f"{total_one:.2f}", "", f"{total_many:.2f}")
    print(f"\n{CORES} cores would be {total_one / total_many:.1f} times as fast as one")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+", help="one file of pairs, or two")
    parser.add_argument("links", type=Path)
    parser.add_argument("--trace", type=Path, help=argparse.SUPPRESS)  # for the sampled process
    options = parser.parse_args()
    if options.trace:
        options.trace.write_bytes(pickle.dumps(trace(options.files, options.links)))
    else:
        report(options.files, options.links)


if __name__ == "__main__":
    main()
