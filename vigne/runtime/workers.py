"""Where the kernels run. They release the GIL, so a pool of Python threads uses every core.

The pool comes first. Below it are the limits that this machine sets (its cores and its instruction
sets), and the threads that work beside the pool.
"""

import math
import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path, PurePosixPath
from queue import Queue
from threading import Event, Thread, current_thread
from typing import Any, Protocol, Self, TypeVar

from vigne.runtime._cpu import instruction_sets
from vigne.runtime.errors import Message, VigneError

Task = TypeVar("Task")
Result = TypeVar("Result")
Promised = TypeVar("Promised", covariant=True)

WORK_PER_PART = 40_000  # look-ups in a large table: several times what it costs to start a task


# Of address space: a stack, the allocator's arena and a chunk's work.
BYTES_PER_THREAD = 256 << 20


VARIANTS = ("avx512", "avx2", "portable")  # the fastest first


_pool: ContextVar[Executor | None] = ContextVar("pool", default=None)


class Summable(Protocol):
    """Totals that threads may add to at once, and that come out the same in any order."""

    def fresh(self) -> Self: ...

    def packed(self) -> Any:
        """Return what goes to another machine, for its `merge`."""

    def merge(self, packed: Any) -> None: ...


Sum = TypeVar("Sum", bound=Summable)


class Workers(Protocol):
    """Threads here, or the processes of a cluster. A job must survive pickling."""

    count: int  # of threads

    @property
    def variant(self) -> str:
        """The variant of the kernels that every worker uses."""

    def map(self, job: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        """Yield job(task) for each task, in order. Only a few results wait at a time."""

    def add_up(
        self, job: Callable[[Task, Sum], None], tasks: Sequence[Task], totals: Sum
    ) -> Iterator[int]:
        """Let job(task, totals) add to `totals` for each task. Yields numbers of tasks done."""


class Threads:
    """This machine's threads, as Workers. With a count of 1, the caller's does all the work."""

    def __init__(self, count: int | None = None) -> None:
        if count is not None and count < 1:
            raise VigneError(f"{count} threads cannot do any work; ask for 1 or more")
        self.count = affordable_threads(count or usable_cores())
        self.variant = variants()[0]

    def map(
        self, job: Callable[[Task], Result], tasks: Iterable[Task], live: bool = False
    ) -> Iterator[Result]:
        """Yield job(task) for each task, in order.

        If the tasks are `live`, a result does not wait while later ones are slow to come.
        """
        if self.count == 1:
            yield from map(job, tasks)
            return
        pool = ThreadPoolExecutor(self.count, thread_name_prefix="vigne")
        try:
            futures = (pool.submit(job, task) for task in tasks)
            with starting_threads():
                if live:
                    for future in read_ahead(futures, 2 * self.count):
                        yield future.result()
                else:
                    yield from in_order(futures, ahead=2 * self.count + 2)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def in_parts(self, job: Callable[[range], Result], size: int, work: int) -> list[Result]:
        """Return job(part) for parts of range(size), as many as pay for so many look-ups in all.

        The outcome must not depend on where they are cut.
        """
        parts = min(self.count, size, work // WORK_PER_PART)
        if parts <= 1:
            return [job(range(size))]
        edges = [size * part // parts for part in range(parts + 1)]
        return list(self.map(job, map(range, edges, edges[1:])))

    def add_up(
        self, job: Callable[[Task, Sum], None], tasks: Sequence[Task], totals: Sum
    ) -> Iterator[int]:
        return (1 for _ in self.map(lambda task: job(task, totals), tasks))


class Promise(Protocol[Promised]):
    def result(self) -> Promised: ...


def in_order(futures: Iterable[Promise[Result]], ahead: int) -> Iterator[Result]:
    """Yield the results of lazily submitted futures, with at most `ahead` of them outstanding."""
    waiting: deque[Promise[Result]] = deque()
    for future in futures:
        waiting.append(future)
        if len(waiting) >= ahead:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()


def read_ahead(items: Iterable[Result], most: int) -> Iterator[Result]:
    """Yield the same items, which a thread of their own starts to fetch at once."""
    queue: Queue[tuple[Result] | BaseException | None] = Queue(most)
    abandoned = Event()

    def fetch() -> None:
        try:
            for item in items:
                queue.put((item,))
                if abandoned.is_set():
                    return
            queue.put(None)
        except BaseException as error:
            queue.put(error)

    def deliver() -> Iterator[Result]:
        try:
            while (delivery := queue.get()) is not None:
                if isinstance(delivery, BaseException):
                    raise delivery
                yield delivery[0]
        finally:
            abandoned.set()
            while not queue.empty():  # the thread may be waiting for room
                queue.get()

    with starting_threads():
        Thread(target=fetch, name="vigne-reader", daemon=True).start()
    return deliver()


@contextmanager
def starting_threads() -> Iterator[None]:
    """Turn a failure to start a thread into a VigneError."""
    try:
        yield
    except RuntimeError as error:
        if "new thread" not in str(error):
            raise
        problem = "the system starts no more threads; ask for fewer with {threads}, or raise ulimit"
        raise VigneError(Message(problem)) from None


def affordable_threads(wanted: int) -> int:
    """Return how many of the wanted threads have room in the address space.

    Under `ulimit -v`, the C library aborts the process when a thread finds no room.
    """
    if sys.platform == "win32":
        return wanted
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return (
        wanted
        if limit == resource.RLIM_INFINITY
        else min(wanted, max(limit // BYTES_PER_THREAD - 1, 1))
    )


def usable_cores(root: Path = Path("/")) -> int:
    """Count the cores that this process may use, within the quotas of its control groups."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *_quotas(root)])


def _quotas(root: Path) -> Iterator[int]:
    groups = ["0::/"]
    with suppress(OSError, ValueError):
        groups = (root / "proc/self/cgroup").read_text().splitlines()
    for _, controllers, group in (line.split(":", 2) for line in groups if line.count(":") > 1):
        if controllers and "cpu" not in controllers.split(","):
            continue
        names = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]
        group_path = PurePosixPath(group.lstrip("/"))
        for level in (
            group_path,
            *group_path.parents,
        ):  # a container sees its own group as the top one
            folder = root / "sys/fs/cgroup" / ("cpu" if controllers else "") / level
            with suppress(OSError, ValueError):  # no such group here, or its quota is "max"
                quota, period = (
                    int(n) for name in names for n in (folder / name).read_text().split()
                )
                if quota > 0 and period > 0:
                    yield math.ceil(quota / period)


def allowed_variants() -> list[str]:
    """Return all variants, or the one that VIGNE_SIMD forces."""
    forced = os.environ.get("VIGNE_SIMD")
    if forced and forced not in VARIANTS:
        raise VigneError(f"VIGNE_SIMD={forced}: no such kernels; choose from {', '.join(VARIANTS)}")
    return [forced] if forced else list(VARIANTS)


def variants() -> list[str]:
    """Return the allowed variants that this CPU runs."""
    usable = [variant for variant in allowed_variants() if variant in instruction_sets()]
    if not usable:
        raise VigneError("this CPU cannot run the kernels that VIGNE_SIMD names; unset it")
    return usable


@contextmanager
def every(seconds: float, action: Callable[[], None]) -> Iterator[None]:
    """Call `action` on a thread of its own until the block ends, if there is a thread to spare."""
    ended = Event()

    def tick() -> None:
        while not ended.wait(seconds):
            action()

    thread = Thread(target=tick, name="vigne-ticker", daemon=True)
    try:
        if affordable_threads(2) == 2:
            with suppress(RuntimeError):
                thread.start()
        yield
    finally:
        ended.set()
        if thread.is_alive() and thread is not current_thread():  # the collector may end the block
            thread.join()


@contextmanager
def side_pool(workers: Workers) -> Iterator[Executor | None]:
    """Provide threads for a slow feature, such as an encoder. None starts until it is used.

    One batch may be a minute's work for such a feature, so each is cut up for a pool that all
    share. Then a few pairs keep every core busy too, and Ctrl-C need not wait for the batches.
    """
    if not isinstance(workers, Threads) or workers.count == 1:
        yield None
        return
    pool = ThreadPoolExecutor(workers.count, thread_name_prefix="vigne-side")
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


@contextmanager
def sharing_on(pool: Executor | None) -> Iterator[None]:
    """Let `shared_out` use `pool` within the block."""
    token = _pool.set(pool)
    try:
        yield
    finally:
        _pool.reset(token)


def shared_out(job: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
    pool = _pool.get()
    return pool.map(job, tasks) if pool else map(job, tasks)
