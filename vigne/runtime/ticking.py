"""Doing something now and then, however long the work's own steps take."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread, current_thread

from vigne.runtime.cores import affordable_threads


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
