"""Progress on standard error: a bar on a terminal, and timed lines in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial

from vigne.runtime.record import Stage, peak_memory
from vigne.runtime.terminal import tell
from vigne.runtime.ticking import every

Advance = Callable[[int], object]

# Given a stage's name and its amount of work (None if unknown), a context to advance it in.
Progress = Callable[[str, int | None], AbstractContextManager[Advance]]

SECONDS_BETWEEN_LINES = 30.0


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
