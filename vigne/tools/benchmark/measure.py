"""Wall time, CPU time and peak memory of a pipeline of programs."""

import os
import select
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, NamedTuple

from vigne.runtime.errors import VigneError

WATCHER = Path(__file__).with_name("watcher.py")
SECONDS_BETWEEN_TICKS = 0.1
PEAK_UNITS_PER_MIB = 1 << 20 if sys.platform == "darwin" else 1 << 10
LOG_TAIL = 300  # bytes


class Command(NamedTuple):
    """A program with its arguments, and the file that takes its standard output."""

    arguments: Sequence[str | Path | int]
    output: str = os.devnull


# Stages run one after another, and the commands of a stage side by side.
Stages = Sequence[Sequence[Command]]


@dataclass(frozen=True)
class Cost:
    wall_seconds: float
    cpu_seconds: float
    peak_mib: float


class Failure(VigneError):
    """A program crashed, ran out of time or wrote something unusable."""


def vigne_command(*arguments: str | Path | int) -> Command:
    return Command([sys.executable, "-m", "vigne", *arguments])


def measure(
    stages: Stages,
    folder: Path,
    threads: int,
    timeout: float | None = None,
    tick: Callable[[float], object] = lambda seconds: None,
) -> Cost:
    """Run `stages` in `folder`, on `threads` cores. Raises a Failure, and leaves nothing running.

    The peak is that of the hungriest stage, whose commands' peaks are added up. `tick` is told
    the seconds so far, several times a second.
    """
    started = time.monotonic()

    def keep_time() -> None:
        seconds = time.monotonic() - started
        if timeout is not None and seconds > timeout:
            raise Failure(f"stopped at the time-out of {timeout:g} s")
        tick(seconds)

    batches = [
        _run_together(stage[start : start + threads], folder.absolute(), threads, keep_time)
        for stage in stages
        for start in range(0, len(stage), threads)
    ]
    return Cost(
        sum(max(cost.wall_seconds for cost in batch) for batch in batches),
        sum(cost.cpu_seconds for batch in batches for cost in batch),
        max(sum(cost.peak_mib for cost in batch) for batch in batches),
    )


def _run_together(
    commands: Sequence[Command], folder: Path, threads: int, keep_time: Callable[[], None]
) -> list[Cost]:
    costs = []
    with ExitStack() as stack:
        running = {}
        for number, command in enumerate(commands):
            log = folder / f"log-{number}"
            running[stack.enter_context(_started(command, folder, threads, log))] = command, log
        while running:
            keep_time()
            for report in select.select(list(running), [], [], SECONDS_BETWEEN_TICKS)[0]:
                costs.append(_cost(report.readline(), *running.pop(report)))
    return costs


@contextmanager
def _started(command: Command, folder: Path, threads: int, log: Path) -> Iterator[IO[bytes]]:
    """Start the command, and provide the pipe on which its watcher reports."""
    environment = {
        "USER": "benchmark",  # without which GIZA++ crashes
        **os.environ,
        "OMP_NUM_THREADS": str(threads),
        "TMPDIR": str(folder),  # a killed program leaves its temporary files behind
    }
    arguments = [sys.executable, "-I", "-S", WATCHER, threads, command.output, *command.arguments]
    with (
        log.open("wb") as errors,
        subprocess.Popen(
            list(map(str, arguments)),
            cwd=folder,
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            start_new_session=True,
        ) as watcher,
    ):
        assert watcher.stdout
        try:
            yield watcher.stdout
        finally:
            with suppress(ProcessLookupError, PermissionError):  # all of the group have ended
                os.killpg(watcher.pid, signal.SIGKILL)


def _cost(report: bytes, command: Command, log: Path) -> Cost:
    if not report:
        ending = "could not be run"
    else:
        status, wall, cpu, peak = map(float, report.split())
        if not status:
            return Cost(wall, cpu, peak / PEAK_UNITS_PER_MIB)
        ending = f"ended with status {status:g}"
        if status < 0:
            ending = f"crashed ({signal.strsignal(int(-status))})"
    program = Path(str(command.arguments[0])).name
    raise Failure(f"{program} {ending}{_last_words(log)}")


def _last_words(log: Path) -> str:
    with log.open("rb") as file:
        file.seek(max(log.stat().st_size - LOG_TAIL, 0))
        lines = file.read().decode(errors="replace").strip().splitlines()
    return f"; it last said {lines[-1]!r}" if lines else ""
