"""What this process's jobs have done, kept only while a report is open."""

import re
import sys
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from threading import RLock


def peak_memory() -> float | None:
    """The most resident memory of this process so far, in MiB. None on Windows."""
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
    """Any thread may add to it. Hold its `lock` to read it."""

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
    _OPEN.append(record := Record())
    try:
        yield record
    finally:
        _OPEN.remove(record)


def records() -> list[Record]:
    """The open ones. They belong to the process, as its memory and its CPU time do."""
    return list(_OPEN)
