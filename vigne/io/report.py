"""A job's report: JSON for the programs that start and watch it."""

import json
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path

from vigne.io.formats.compression import choose_compressor
from vigne.io.formats.output import check_outputs, is_written_directly, write_all
from vigne.runtime import VERSION
from vigne.runtime.errors import StrPath, VigneError, wrap_os_errors
from vigne.runtime.execution import Record, Stage, peak_memory, recording
from vigne.runtime.workers import every

FORMAT = 1
SECONDS_BETWEEN_WRITES = 5
START = b'{\n  "vigne_report": '


def report(path: StrPath) -> AbstractContextManager[None]:
    """Keep a JSON file of all that vigne does in this process during a `with` block: its status,
    counts, notes, stage times and peak memory. docs/server.md lists the fields.

    The file is written at the start, every few seconds, and at the end, even if the block raises.
    It replaces only an earlier report or an empty file.
    """
    return reporting(path, None, str)


@contextmanager
def reporting(
    path: StrPath, command: Sequence[str] | None, word: Callable[[object], str]
) -> Iterator[None]:
    """Keep a report of the block in a file. `word` gives the text of a note or an exception."""
    if choose_compressor(path) is not None:
        raise VigneError(f"{path}: a report is not compressed; end its name in .json")
    check_outputs([path], [])
    is_kept_current = not is_written_directly(path)  # a stream gets only the last state
    file = Path(path).absolute() if is_kept_current else path  # the program may change folder
    job, started = Stage("", None), time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())

    def write(status: str, error: str | None = None) -> None:
        with record.lock:
            fields = {
                "vigne_report": FORMAT,
                "version": VERSION,
                "command": command,
                "status": status,
                "error": error,
                "started": started,
                **_times(job.seconds, job.cpu_seconds),
                "peak_memory_mib": (peak := peak_memory()) and round(peak, 1),
                **record.setup,
                "counts": dict(record.counts),
                "notes": list(map(word, record.notes)),
                "stages": _stages(record),
                "unfinished": None if status == "done" else _unfinished(record),
            }
        if is_kept_current:
            _check_replaceable(file)
        write_all(file, [json.dumps(fields, indent=2).encode(), b"\n"])

    def refresh() -> None:
        with suppress(VigneError):  # the work matters more, and the last write will tell
            write("running")

    with recording() as record:
        if is_kept_current:
            write("running")  # so that a killed job does not leave the last one's "done"
        try:
            with every(SECONDS_BETWEEN_WRITES, refresh) if is_kept_current else nullcontext():
                yield
        except BaseException as error:
            with suppress(VigneError, BrokenPipeError):  # the job's own error comes first
                if isinstance(error, Exception) and not isinstance(error, BrokenPipeError):
                    write("failed", word(error) or type(error).__name__)
                else:
                    write("stopped")
            raise
        write("done")


def _check_replaceable(path: StrPath) -> None:
    """Raise unless a report may replace the file.

    A block may read or write any file, so the name alone cannot show that this one is free.
    """
    unreadable = wrap_os_errors(f"{path}: cannot be read", "remove it or name another file")
    with unreadable, suppress(FileNotFoundError), Path(path).open("rb") as file:
        if file.read(len(START)) not in (b"", START):
            raise VigneError(f"{path}: it exists, and is no report; remove it or name another file")


def _times(wall: float, cpu: float) -> dict[str, float]:
    return {"seconds": round(wall, 3), "cpu_seconds": round(cpu, 3)}


def _stages(record: Record) -> list[dict[str, object]]:
    times = dict(record.times)
    for stage in record.running:
        wall, cpu = times.get(stage.name, (0, 0))
        times[stage.name] = wall + stage.seconds, cpu + stage.cpu_seconds
    return [{"name": name, **_times(*both)} for name, both in times.items()]


def _unfinished(record: Record) -> dict[str, object] | None:
    if not (stage := record.running[-1] if record.running else record.broken):
        return None
    return {
        "name": stage.name,
        "share": round(stage.done / stage.total, 3) if stage.total else None,
    }
