"""Wall time, CPU time and peak memory of a pipeline of programs."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Command:
    """A program with its arguments, and the file that takes its standard output."""

    arguments: Sequence[str | Path | int]
    output: str = os.devnull


@dataclass(frozen=True)
class Cost:
    wall_seconds: float
    cpu_seconds: float
    peak_mib: float


def vigne_command(*arguments: str | Path | int) -> Command:
    return Command([sys.executable, "-m", "vigne", *arguments])


def measure(stages: Sequence[Sequence[Command]], folder: Path, threads: int) -> Cost:
    """Run `stages` in `folder` one after another, the commands of a stage side by side.

    The peak is that of the hungriest stage, whose commands' peaks are added up. Linux counts
    this process's own peak towards a child's, so it must stay small.
    """
    # GIZA++ crashes without USER.
    environment = {"USER": "benchmark", **os.environ, "OMP_NUM_THREADS": str(threads)}
    batches = [
        stage[start : start + threads]
        for stage in stages
        for start in range(0, len(stage), threads)
    ]
    cpu_seconds = peak = 0.0
    started = time.perf_counter()
    for batch in batches:
        with ExitStack() as stack:
            log = stack.enter_context((folder / "log").open("ab"))
            processes = []
            for command in batch:
                output = stack.enter_context((folder / command.output).open("wb"))
                arguments = [str(argument) for argument in command.arguments]
                process = subprocess.Popen(
                    arguments, cwd=folder, env=environment, stdout=output, stderr=log
                )
                stack.callback(process.kill)
                processes.append(process)
            batch_peak = 0
            for command, process in zip(batch, processes, strict=True):
                _, status, usage = os.wait4(process.pid, 0)
                process.returncode = os.waitstatus_to_exitcode(status)
                if process.returncode:
                    said = (folder / "log").read_text(errors="replace")[-1000:]
                    raise SystemExit(f"{command.arguments[0]} failed:\n{said}")
                cpu_seconds += usage.ru_utime + usage.ru_stime
                batch_peak += usage.ru_maxrss
            peak = max(peak, batch_peak)
    unit = 1 << 20 if sys.platform == "darwin" else 1 << 10
    return Cost(time.perf_counter() - started, cpu_seconds, peak / unit)
