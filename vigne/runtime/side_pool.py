"""Threads for a slow feature, such as an encoder, to which one batch is up to a minute's work.

So each batch is cut up for a pool that all share. Then a few pairs keep every core busy too, and
Ctrl-C need not wait for the batches.
"""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar

from vigne.runtime.workers import Result, Task, Threads, Workers

_pool: ContextVar[Executor | None] = ContextVar("pool", default=None)


@contextmanager
def side_pool(workers: Workers) -> Iterator[Executor | None]:
    """It starts no thread until it is used."""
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
    token = _pool.set(pool)
    try:
        yield
    finally:
        _pool.reset(token)


def shared_out(job: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
    pool = _pool.get()
    return pool.map(job, tasks) if pool else map(job, tasks)
