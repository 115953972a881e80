"""A program of its own, which runs one command and reports what that cost.

    python -I -S watcher.py CORES OUTPUT PROGRAM [ARGUMENT ...]

Linux counts a parent's memory towards its child's peak, so the parent must be as small as this.
It leads a process group, and kills that when its standard input closes: however the benchmark
ends, no command outlives it.
"""

import os
import signal
import sys
import time
from threading import Thread


def watch(cores: int, output: str, command: list[str]) -> None:
    """Prints the exit status, wall seconds, CPU seconds and the system's figure for peak memory."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    Thread(target=_die_with_the_benchmark, daemon=True).start()
    files = [
        (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0),
        (os.POSIX_SPAWN_OPEN, 1, output, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666),
    ]
    started = time.perf_counter()
    try:
        child = os.posix_spawnp(command[0], command, os.environ, file_actions=files)
    except OSError as error:
        sys.exit(error.strerror)
    _, status, usage = os.wait4(child, 0)
    wall, cpu = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
    print(os.waitstatus_to_exitcode(status), wall, cpu, usage.ru_maxrss, flush=True)


def _die_with_the_benchmark() -> None:
    os.read(0, 1)
    os.killpg(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    watch(int(sys.argv[1]), sys.argv[2], sys.argv[3:])
