"""Where the kernels run. They release the GIL, so a pool of Python threads uses every core."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from queue import Queue
from threading import Event, Thread
from typing import Any, Protocol, Self, TypeVar

from vigne.runtime import cpu
from vigne.runtime.cores import affordable_threads, usable_cores
from vigne.runtime.errors import VigneError
from vigne.runtime.messages import Message

Task = TypeVar("Task")
Result = TypeVar("Result")
Promised = TypeVar("Promised", covariant=True)

WORK_PER_PART = 40_000  # look-ups in a large table: several times what it costs to start a task


class Summable(Protocol):
    """Totals that threads may add to at once, and that come out the same in any order."""

    def fresh(self) -> Self: ...

    def packed(self) -> Any:
        """What goes to another machine, for its `merge`."""

    def merge(self, packed: Any) -> None: ...


Sum = TypeVar("Sum", bound=Summable)


class Workers(Protocol):
    """Threads here, or the processes of a cluster. A job must survive pickling."""

    count: int  # of threads

    @property
    def variant(self) -> str:
        """The variant of the kernels that every worker uses."""

    def map(self, job: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        """job(task) for each task, in order. Only a few results wait at a time."""

    def add_up(
        self, job: Callable[[Task, Sum], None], tasks: Sequence[Task], totals: Sum
    ) -> Iterator[int]:
        """Let job(task, totals) add to `totals` for each task. Yields numbers of tasks done."""


class Threads:
    def __init__(self, count: int | None = None) -> None:
        if count is not None and count < 1:
            raise VigneError(f"{count} threads cannot do any work; ask for 1 or more")
        self.count = affordable_threads(count or usable_cores())
        self.variant = cpu.variants()[0]

    def map(
        self, job: Callable[[Task], Result], tasks: Iterable[Task], live: bool = False
    ) -> Iterator[Result]:
        """If the tasks are `live`, a result does not wait while later ones are slow to come."""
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
        """job(part) for parts of range(size), as many as pay for so many look-ups in all. The
        outcome must not depend on where they are cut."""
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
    """The results of lazily submitted futures, with at most `ahead` of them outstanding."""
    waiting: deque[Promise[Result]] = deque()
    for future in futures:
        waiting.append(future)
        if len(waiting) >= ahead:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()


def read_ahead(items: Iterable[Result], most: int) -> Iterator[Result]:
    """The same items, which a thread of their own starts to fetch at once."""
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
    try:
        yield
    except RuntimeError as error:
        if "new thread" not in str(error):
            raise
        problem = "the system starts no more threads; ask for fewer with {threads}, or raise ulimit"
        raise VigneError(Message(problem)) from None
