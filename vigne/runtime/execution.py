"""Where a job runs, and how its stages are shown and recorded.

Progress goes to standard error, as a bar on a terminal and as timed lines in a log. While a report
is open, a Record keeps the same stages, with the job's counts and notes.
"""

import re
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from pathlib import Path
from threading import RLock
from typing import TYPE_CHECKING, SupportsInt

from vigne.runtime import VERSION
from vigne.runtime.errors import StrPath, note_listeners, tell
from vigne.runtime.workers import Threads, Workers, every

if TYPE_CHECKING:
    from distributed import Client

    from vigne.runtime.cluster import Cluster


Advance = Callable[[int], object]

# Given a stage's name and its amount of work (None if unknown), a context to advance it in.
Progress = Callable[[str, int | None], AbstractContextManager[Advance]]

SECONDS_BETWEEN_LINES = 30.0


class Execution:
    """A public function makes one of its `threads`, `client` and `progress`, and passes it on.

    An `inner` one works within another's stage, so that reports leave it out.
    """

    def __init__(
        self,
        threads: int | None = None,
        client: "Client | None" = None,
        progress: bool = False,
        *,
        inner: bool = False,
    ) -> None:
        self.pool = Threads(threads)  # for the work that stays on this machine
        self.is_local = client is None
        self._client, self._is_shown, self._is_inner = client, progress, inner
        self._kernels = self.pool.variant  # until a cluster needs others
        self._logged_kernels: str | None = None

    def workers(self, folder: Path) -> "Threads | Cluster":
        """Return the workers for the corpus that is stored in `folder`."""
        if self._client is None:
            return self.pool
        from vigne.runtime.cluster import Cluster

        cluster = Cluster(self._client, folder)
        self._kernels = cluster.variant
        return cluster

    @contextmanager
    def progress(self, name: str, total: int | None) -> Iterator[Advance]:
        """Run a stage, which is shown if that was asked for, and timed for any report."""
        stage, is_whole, watching = Stage(name, total), False, self._records()
        for record in watching:
            record.begin(
                stage, kernels=self._kernels, threads=self.pool.count, cluster=not self.is_local
            )
        try:
            with reporter(self._is_shown, self._log)(name, total) as show:

                def advance(amount: int) -> None:
                    stage.done += amount
                    show(amount)

                yield advance
            is_whole = True
        finally:
            for record in watching:
                record.end(stage, is_whole)

    def count_pairs(self, pairs: int, skipped: int, tokens: Iterable[SupportsInt]) -> None:
        """Add a text's size to any report. `tokens` has a number for each side."""
        source, target = map(int, tokens)
        self.count(pairs=pairs, skipped_pairs=skipped, source_tokens=source, target_tokens=target)

    def count(self, **counts: int) -> None:
        """Add to the counts of any report."""
        for record in self._records():
            record.count(counts)

    def workers_that_see(self, folder: Path, files: Sequence[StrPath]) -> Workers:
        """Return the workers if they all see `files`, and otherwise this machine's threads."""
        workers = self.workers(folder)
        if not isinstance(workers, Threads) and (file := workers.first_unseen(files)):
            self.say(f"not every worker sees {file}, so this machine does their part")
            return self.pool
        return workers

    def say(self, fact: str) -> None:
        if self._is_shown:
            self._log(f"vigne: {fact}")

    def _records(self) -> "list[Record]":
        return [] if self._is_inner else records()

    def _log(self, line: str) -> None:
        """Write a line of the log.

        The heading waits for the first line, so that a job that fails at once says only why.
        """
        if self._kernels != self._logged_kernels and is_logged():
            self._logged_kernels, count = self._kernels, self.pool.count
            where = f"{count} thread{'s' * (count != 1)}{'' if self.is_local else ' and a cluster'}"
            tell(f"vigne: version {VERSION}, {self._kernels} kernels, {where}")
        tell(line)


def peak_memory() -> float | None:
    """Return the most resident memory of this process so far, in MiB. None on Windows."""
    # On Linux, getrusage would count the memory of the program that started this one.
    with suppress(OSError), open("/proc/self/status", "rb") as status:  # noqa: PTH123
        if match := re.search(rb"VmHWM:\s*(\d+) kB", status.read()):
            return int(match[1]) / 2**10
    if sys.platform == "win32":
        return None
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


class Stage:
    """A part of a job. `total` is its amount of work, if that is known."""

    def __init__(self, name: str, total: int | None) -> None:
        self.name, self.total, self.done = name, total, 0
        self._started = time.monotonic(), time.process_time()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started[0]

    @property
    def cpu_seconds(self) -> float:
        return time.process_time() - self._started[1]


class Record:
    """What the jobs have done while a report is open.

    Any thread may add to it. Hold its `lock` to read it.
    """

    def __init__(self) -> None:
        self.lock = RLock()
        self.setup: dict[str, object] = {"kernels": None, "threads": None, "cluster": False}
        self.counts: Counter[str] = Counter()
        self.notes: dict[str, None] = {}  # a set that keeps its order
        self.times: dict[str, tuple[float, float]] = {}  # wall and CPU, of the stages that ended
        self.running: list[Stage] = []
        self.broken: Stage | None = None  # the last stage, if an exception ended it

    def count(self, counts: Mapping[str, int]) -> None:
        with self.lock:
            self.counts.update(counts)

    def note(self, note: str) -> None:
        with self.lock:
            self.notes[note] = None

    def begin(self, stage: Stage, **setup: object) -> None:
        with self.lock:
            self.setup = setup
            self.running.append(stage)

    def end(self, stage: Stage, is_whole: bool) -> None:
        with self.lock:
            self.running.remove(stage)
            wall, cpu = self.times.get(stage.name, (0, 0))
            self.times[stage.name] = wall + stage.seconds, cpu + stage.cpu_seconds
            self.broken = None if is_whole else stage


_OPEN: list[Record] = []


@contextmanager
def recording() -> Iterator[Record]:
    """Keep a Record of all the jobs within the block."""
    _OPEN.append(record := Record())
    note_listeners.append(record.note)
    try:
        yield record
    finally:
        note_listeners.remove(record.note)
        _OPEN.remove(record)


def records() -> list[Record]:
    """List the open records. They belong to the process, as its memory and its CPU time do."""
    return list(_OPEN)


def reporter(wanted: bool, log: Callable[[str], None] = tell) -> Progress:
    if not wanted:
        return silent
    return partial(_lines, log) if is_logged() else _bar


def is_logged() -> bool:
    return not (sys.stderr and sys.stderr.isatty())


@contextmanager
def silent(stage: str, total: int | None) -> Iterator[Advance]:
    yield lambda amount: None


@contextmanager
def _bar(stage: str, total: int | None) -> Iterator[Advance]:
    from tqdm import tqdm

    shape = "{desc:9}{percentage:3.0f}% |{bar}| {elapsed}<{remaining}"
    if total is None:
        shape = "{desc:9}{n:,} lines, {elapsed}"
    with tqdm(desc=stage, total=total, bar_format=shape, leave=False, delay=0.2) as bar:
        yield bar.update


class LoggedStage(Stage):
    """One that stands still is told ever more rarely, as it may be an iterator that was put aside.
    Without a total it is then waiting for input, and is not told at all."""

    _told = _still_ticks = 0

    def advance(self, amount: int) -> None:
        self.done += amount

    def tick(self, log: Callable[[str], None]) -> None:
        done = self.done
        self._still_ticks = still = self._still_ticks + 1 if done == self._told else 0
        self._told = done
        if still and (self.total is None or (still > 10 and still.bit_count() > 1)):
            return
        share = f"{done / self.total:.0%}" if self.total else f"{done:,} lines"
        memory = f", peak memory {peak:,.0f} MiB" if (peak := peak_memory()) else ""
        log(f"vigne: {self.name}, {share} after {self.seconds:.0f} s{memory}")


@contextmanager
def _lines(log: Callable[[str], None], name: str, total: int | None) -> Iterator[Advance]:
    stage = LoggedStage(name, total)
    with every(SECONDS_BETWEEN_LINES, partial(stage.tick, log)):
        yield stage.advance
    log(f"vigne: {name} took {stage.seconds:.2f} s")
