"""Where and how visibly a job runs."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, SupportsInt

from vigne.runtime.cluster import Cluster
from vigne.runtime.errors import StrPath
from vigne.runtime.progress import Advance, is_logged, reporter
from vigne.runtime.record import Record, Stage, records
from vigne.runtime.terminal import tell
from vigne.runtime.version import VERSION
from vigne.runtime.workers import Threads, Workers

if TYPE_CHECKING:
    from distributed import Client


class Execution:
    """A public function makes one of its `threads`, `client` and `progress`, and passes it on.

    An `inner` one works within another's stage, so that reports leave it out.
    """

    def __init__(
        self,
        threads: int | None = None,
        client: "Client | None" = None,
        progress: bool = False,
        *,
        inner: bool = False,
    ) -> None:
        self.pool = Threads(threads)  # for the work that stays on this machine
        self.is_local = client is None
        self._client, self._is_shown, self._is_inner = client, progress, inner
        self._kernels = self.pool.variant  # until a cluster needs others
        self._logged_kernels: str | None = None

    def workers(self, folder: Path) -> Workers:
        """For the corpus that is stored in `folder`."""
        if self._client is None:
            return self.pool
        cluster = Cluster(self._client, folder)
        self._kernels = cluster.variant
        return cluster

    @contextmanager
    def progress(self, name: str, total: int | None) -> Iterator[Advance]:
        """A stage, which is shown if that was asked for, and timed for any report."""
        stage, is_whole, watching = Stage(name, total), False, self._records()
        for record in watching:
            record.begin(
                stage, kernels=self._kernels, threads=self.pool.count, cluster=not self.is_local
            )
        try:
            with reporter(self._is_shown, self._log)(name, total) as show:

                def advance(amount: int) -> None:
                    stage.done += amount
                    show(amount)

                yield advance
            is_whole = True
        finally:
            for record in watching:
                record.end(stage, is_whole)

    def count_pairs(self, pairs: int, skipped: int, tokens: Iterable[SupportsInt]) -> None:
        """`tokens` has a number for each side."""
        source, target = map(int, tokens)
        self.count(pairs=pairs, skipped_pairs=skipped, source_tokens=source, target_tokens=target)

    def count(self, **counts: int) -> None:
        """Add to the counts of any report."""
        for record in self._records():
            record.count(counts)

    def workers_that_see(self, folder: Path, files: Sequence[StrPath]) -> Workers:
        """The same, unless some of `files` are on this machine alone; then its own threads."""
        workers = self.workers(folder)
        if isinstance(workers, Cluster) and (file := workers.first_unseen(files)):
            self.say(f"not every worker sees {file}, so this machine does their part")
            return self.pool
        return workers

    def say(self, fact: str) -> None:
        if self._is_shown:
            self._log(f"vigne: {fact}")

    def _records(self) -> list[Record]:
        return [] if self._is_inner else records()

    def _log(self, line: str) -> None:
        """The heading waits for the first line, so that a job that fails at once says only why."""
        if self._kernels != self._logged_kernels and is_logged():
            self._logged_kernels, count = self._kernels, self.pool.count
            where = f"{count} thread{'s' * (count != 1)}{'' if self.is_local else ' and a cluster'}"
            tell(f"vigne: version {VERSION}, {self._kernels} kernels, {where}")
        tell(line)
