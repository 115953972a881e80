"""Workers on Dask distributed.

A job (the model, and where the corpus is) goes through the corpus's temporary folder, which all
workers see. So a task is only a file name and line numbers, or a sum of such tasks, and Dask can
run it again elsewhere if its worker dies.
"""

import logging
import math
import os
import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from operator import methodcaller
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from vigne.runtime import VERSION
from vigne.runtime.errors import Message, StrPath, VigneError, missing_extra, wrap_os_errors
from vigne.runtime.execution import Advance
from vigne.runtime.workers import Result, Sum, Summable, Task, allowed_variants, in_order, variants

if TYPE_CHECKING:
    from distributed import Client

SECONDS_TO_CONNECT = 10
SECONDS_FOR_A_WORKER = 60  # at the start, or for one to replace the last that died
SECONDS_BETWEEN_CHECKS = 2  # that there still is a worker
GROUPS_PER_THREAD = 2  # more would even out the load, and send more tables over the network
MOST_RESULTS_PER_GROUP = 64
SUMS_PER_MERGE = 4


@contextmanager
def connect(address: str) -> Iterator["Client"]:
    """Connect a command to a scheduler. Dask's own log is off, as vigne reports each failure."""
    try:
        from distributed import Client
        from distributed.versions import VersionMismatchWarning
    except ImportError:
        raise missing_extra("a cluster", "cluster") from None
    try:
        with warnings.catch_warnings(action="ignore", category=VersionMismatchWarning):
            client = Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise VigneError(
            f"{address}: no Dask scheduler answers ({error}); start one with `dask scheduler`"
        ) from None
    logging.disable()
    try:
        with client:
            yield client
    finally:
        logging.disable(logging.NOTSET)


class _Pending(NamedTuple):
    """A Dask future whose wait ends with an error if the cluster is left without workers."""

    future: Any

    def wait(self) -> None:
        """Wait for the task and raise its error, if any, without fetching its result."""
        last_seen = time.monotonic()
        while True:
            try:
                error = self.future.exception(timeout=SECONDS_BETWEEN_CHECKS)
                break
            except TimeoutError:
                if self.future.client.nthreads():
                    last_seen = time.monotonic()
                elif time.monotonic() - last_seen > SECONDS_FOR_A_WORKER:
                    raise _no_workers() from None
        if error:
            raise error

    def result(self) -> Any:
        seconds = SECONDS_FOR_A_WORKER / 2
        while True:
            self.wait()
            with suppress(TimeoutError):  # The worker that held the result may have just died.
                return self.future.result(timeout=seconds)
            seconds *= 2  # or else a result that is slow to come would never arrive


def _no_workers() -> VigneError:
    return VigneError(
        f"the cluster has had no worker for {SECONDS_FOR_A_WORKER} seconds; "
        "start one with `dask worker`, and see the log of any that died"
    )


class Cluster:
    def __init__(self, client: "Client", folder: Path) -> None:
        self._client, self._folder = client, folder
        with _failures(client):
            try:
                client.wait_for_workers(1, timeout=SECONDS_FOR_A_WORKER)
            except TimeoutError:
                raise _no_workers() from None
            reports = client.run(_report, folder, on_error="return")
            self.count = max(sum(client.nthreads().values()), 1)
        usable = allowed_variants()
        for worker, report in reports.items():
            if isinstance(report, OSError):  # it has just died
                continue
            if not isinstance(report, _Report) or report.version != VERSION:
                raise VigneError(
                    f"worker {worker} does not run vigne {VERSION} ({report}); install it"
                )
            if report.numpy.partition(".")[0] != np.__version__.partition(".")[0]:
                raise VigneError(
                    f"worker {worker} has NumPy {report.numpy} and this machine {np.__version__}, "
                    "which cannot exchange arrays; install the same major version on both"
                )
            if not report.sees_folder:
                raise VigneError(
                    Message(
                        "worker {} cannot see {}; "
                        "name a folder that every machine mounts with {temp_dir}",
                        worker,
                        folder,
                    )
                )
            usable = [variant for variant in usable if variant in report.variants]
        if not usable:
            raise VigneError("the workers have no kernels in common; unset VIGNE_SIMD everywhere")
        self.variant = usable[0]

    def first_unseen(self, files: Sequence[StrPath]) -> StrPath | None:
        """Return a file that some worker lacks, or has another version of."""
        paths = [Path(file).absolute() for file in files]
        with _failures(self._client):
            reports = self._client.run(_stamps, paths, on_error="return")
        theirs = [stamps for stamps in reports.values() if not isinstance(stamps, Exception)]
        by_file = zip(files, _stamps(paths), *theirs, strict=True)
        return next((file for file, *stamps in by_file if len(set(stamps)) > 1), None)

    def map(self, job: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        with self._sharing(job) as submit:
            futures = (submit(_map, group) for group in self._groups(tasks, MOST_RESULTS_PER_GROUP))
            for results in in_order(map(_Pending, futures), GROUPS_PER_THREAD * self.count):
                yield from results

    def add_up(
        self, job: Callable[[Task, Sum], None], tasks: Sequence[Task], totals: Sum
    ) -> Iterator[int]:
        with self._summing(job, tasks, totals, methodcaller("packed")) as (progress, root):
            yield from progress
            totals.merge(root.result())

    def reduce(
        self,
        job: Callable[[Task, Sum], None],
        tasks: Sequence[Task],
        empty: Sum,
        finish: Callable[[Sum], Result],
        advance: Advance,
    ) -> Result:
        """Add up as `add_up` does, but let a worker call finish(totals), and fetch only its
        result."""
        with self._summing(job, tasks, empty, finish) as (progress, root):
            for done in progress:
                advance(done)
            result: Result = root.result()
        return result

    @contextmanager
    def _summing(
        self, job: object, tasks: Sequence[Task], totals: Summable, finish: object
    ) -> Iterator[tuple[Iterator[int], _Pending]]:
        """Numbers of tasks as they are done, and the root of a tree in which workers merge sums."""

        def progress() -> Iterator[int]:
            while waiting:  # each is then let go, or its worker would keep it
                _Pending(waiting[0][0]).wait()
                yield len(waiting.popleft()[1])

        groups = self._groups(tasks, len(tasks))
        with self._sharing((job, totals.fresh(), finish)) as submit:
            sums = [submit(_add_up, group) for group in groups]
            waiting = deque(zip(sums, groups, strict=True))
            while len(sums) > SUMS_PER_MERGE:
                starts = range(0, len(sums), SUMS_PER_MERGE)
                sums = [submit(_merge, sums[start : start + SUMS_PER_MERGE]) for start in starts]
            root = submit(_finish, sums)
            del sums
            yield progress(), _Pending(root)

    def _groups(self, tasks: Sequence[Task], most: int) -> list[Sequence[Task]]:
        size = max(1, min(most, math.ceil(len(tasks) / (GROUPS_PER_THREAD * self.count))))
        return [tasks[start : start + size] for start in range(0, len(tasks), size)]

    @contextmanager
    def _sharing(self, job: object) -> Iterator[Callable[[Callable[..., Any], object], Any]]:
        """Gives submit(function, argument), for a future of function(job's path, argument)."""
        path = self._folder / f"job-{os.urandom(8).hex()}"
        try:
            with (
                wrap_os_errors(f"{self._folder}: cannot be written", "make room there"),
                path.open("wb") as file,
            ):
                pickle.dump(job, file, pickle.HIGHEST_PROTOCOL)  # which copies no arrays
            with _failures(self._client):
                yield lambda function, argument: self._client.submit(
                    function, path, argument, pure=False
                )
        finally:
            path.unlink(missing_ok=True)


@contextmanager
def _failures(client: "Client") -> Iterator[None]:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    try:
        yield
    except KilledWorker:
        raise VigneError("the cluster's workers keep dying; give them more memory") from None
    except Exception as error:
        if client.status != "running":
            raise VigneError(
                "the connection to the Dask scheduler is lost; start it and its workers again"
            ) from None
        if not isinstance(error, CancelledError | OSError):
            raise
        cause = str(error).partition("\n")[0]
        raise VigneError(
            f"the cluster does not answer ({cause}); check its scheduler and its workers"
        ) from None


# The rest runs on the workers.

_loading = Lock()


class _Report(NamedTuple):
    version: str
    numpy: str
    sees_folder: bool
    variants: list[str]


def _report(folder: Path) -> _Report:
    return _Report(VERSION, np.__version__, folder.is_dir(), variants())


def _stamps(paths: Sequence[Path]) -> list[tuple[int, int] | None]:
    statuses = (path.stat() if os.access(path, os.R_OK) else None for path in paths)
    return [status and (status.st_size, int(status.st_mtime)) for status in statuses]


@lru_cache(maxsize=1)
def _load(path: Path) -> Any:
    remedy = Message("every machine must mount {temp_dir}")
    with wrap_os_errors(f"{path}: a worker cannot read it", remedy), path.open("rb") as file:
        return pickle.load(file)


def _job_at(path: Path) -> Any:
    with _loading:  # a process's threads share one copy of the tables
        return _load(path)


def _map(path: Path, tasks: Sequence[object]) -> list[object]:
    return list(map(_job_at(path), tasks))


def _add_up(path: Path, tasks: Sequence[object]) -> object:
    job, empty, _ = _job_at(path)
    totals = empty.fresh()
    for task in tasks:
        job(task, totals)
    return totals.packed()


def _merge(path: Path, sums: Sequence[object]) -> object:
    return _merged(path, sums).packed() if sums[1:] else sums[0]


def _finish(path: Path, sums: Sequence[object]) -> object:
    return _job_at(path)[2](_merged(path, sums))


def _merged(path: Path, sums: Sequence[object]) -> Summable:
    totals: Summable = _job_at(path)[1].fresh()
    for packed in sums:
        totals.merge(packed)
    return totals
