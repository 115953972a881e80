"""Printed links on their way into a file, which a cluster's workers write themselves.

Nobody knows where a chunk's lines belong until those before them are printed. So each chunk goes
into a temporary file first, and then the workers copy those into the output's draft.
"""

import os
import shutil
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from pathlib import Path

from vigne.decode.batches import LinkedBatch, decode_stored
from vigne.io.corpus.stored import StoredCorpus
from vigne.io.formats.compression import choose_compressor
from vigne.io.formats.output import drafting, is_written_directly, write_text, writing_to
from vigne.model import LinearModel
from vigne.runtime.errors import StrPath
from vigne.runtime.execution import Execution
from vigne.runtime.ragged import writing_in

# That one task copies. It is whole pages, which no two machines then write at once.
STRIPE_BYTES = 1 << 24


def write_decoded(
    model: LinearModel,
    corpus: StoredCorpus,
    finish: Callable[[LinkedBatch], bytes],
    path: StrPath,
    execution: Execution,
) -> None:
    """Write finish(batch) for each chunk, as `write_text` does."""
    if is_written_directly(path) or choose_compressor(path):
        write_text(
            path, decode_stored(model, corpus, finish, execution, "aligning"), execution.pool
        )
        return
    with drafting(path) as draft, _temporary(corpus.new_path("links")) as folder:
        keep = partial(_keep, folder, finish)
        kept = list(decode_stored(model, corpus, keep, execution, "aligning"))
        edges = list(accumulate((size for _, size in kept), initial=0))
        with writing_to(path):
            os.truncate(draft, edges[-1])
        copying = _Copying(
            folder, [name for name, _ in kept], edges, draft, str(path), STRIPE_BYTES
        )
        workers = execution.workers_that_see(corpus.folder, [draft])
        for _ in workers.map(copying, range(0, edges[-1], STRIPE_BYTES)):
            pass


@contextmanager
def _temporary(folder: Path) -> Iterator[Path]:
    with writing_in(folder.parent.parent):
        folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _keep(
    folder: Path, finish: Callable[[LinkedBatch], bytes], batch: LinkedBatch
) -> tuple[str, int]:
    name, text = os.urandom(8).hex(), finish(batch)
    with writing_in(folder.parent.parent):
        return name, (folder / name).write_bytes(text)


@dataclass(frozen=True)
class _Copying:
    """File n of `names` belongs at edges[n] of the draft. Copying it twice does no harm."""

    folder: Path
    names: Sequence[str]
    edges: Sequence[int]
    draft: Path
    shown: str
    stripe: int

    def __call__(self, start: int) -> None:
        stop = min(start + self.stripe, self.edges[-1])
        with writing_to(self.shown), self.draft.open("r+b") as draft:
            draft.seek(start)
            index = bisect_right(self.edges, start) - 1
            while (first := self.edges[index]) < stop:
                text = (self.folder / self.names[index]).read_bytes()
                if len(text) != self.edges[index + 1] - first:
                    raise OSError("a temporary file was cut short")
                draft.write(memoryview(text)[max(start - first, 0) : stop - first])
                index += 1
