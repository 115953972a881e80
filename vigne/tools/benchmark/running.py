"""Running vigne and each rival on a workload, in a temporary folder."""

import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from vigne.io.formats._pharaoh import format_links
from vigne.io.formats.links import LinkReader
from vigne.io.formats.output import write_all
from vigne.runtime import VERSION
from vigne.runtime.errors import Message, VigneError, warn
from vigne.runtime.execution import Execution
from vigne.runtime.ragged import RaggedArray
from vigne.tools.benchmark.cache import DIRECTIONS, Cached, Run
from vigne.tools.benchmark.measure import Cost, Failure, Stages, measure, vigne_command
from vigne.tools.benchmark.results import VIGNE, Machine, Result
from vigne.tools.benchmark.rivals import Programs, Rival, find_version, vigne_arguments
from vigne.tools.benchmark.workload import RivalsText, Workload

LONG_WAIT = 600  # seconds


class Outcome(NamedTuple):
    """A result without its scores, and the compared lines' links: vigne's, each direction's of a
    rival, or none after a failure."""

    result: Result
    links: Sequence[RaggedArray] = ()


@dataclass
class Runner:
    workload: Workload
    folder: Path
    execution: Execution
    timeout: float | None = None
    cache: Path | None = None
    fresh: bool = False

    @property
    def threads(self) -> int:
        return self.execution.pool.count

    def run_vigne(self, preset: str | None, runs: int) -> Outcome:
        """Run vigne as a whole command, as a rival is run. Its cost is that of the median run."""
        self.workload.write_for_vigne([self.folder / "source", self.folder / "target"])
        arguments = vigne_arguments(self.threads, preset)
        stages, measured = [[vigne_command(*arguments)]], _now()
        try:
            with self.execution.progress(VIGNE, runs) as advance:
                costs = []
                for _ in range(runs):
                    costs.append(measure(stages, self.folder, self.threads))
                    advance(1)
            links = self.workload.compared_links(self.folder / "links", self.workload.lines)
        except Failure as failure:
            raise VigneError(f"vigne could not align the corpus: {failure}") from None
        cost = sorted(costs, key=lambda cost: cost.wall_seconds)[runs // 2]
        commands = [" ".join([VIGNE, *arguments])]
        result = Result(VIGNE, {VIGNE: VERSION}, commands, measured=measured, **asdict(cost))
        return Outcome(result, [links])

    def reused(self, rival: Rival, programs: Programs) -> Outcome | None:
        """Return the outcome of an earlier run with the same programs, text, threads and
        processor."""
        cached = self._cached(rival, programs)
        if cached and not self.fresh and (run := cached.load()):
            with suppress(VigneError):  # its files are damaged, so it must run again
                return self._outcome(rival, programs, run, reused=True)
        return None

    def announce(self, rivals: Sequence[Rival]) -> None:
        """Say how long those will take."""
        seconds = list(map(self._estimate, rivals))
        for rival, estimate in zip(rivals, seconds, strict=True):
            self.execution.say(f"{rival.name} will take roughly {duration(estimate)}")
        if sum(seconds) > LONG_WAIT and self.timeout is None:
            advice = "the rivals will take roughly {}; to wait less, set {limit} or {timeout}"
            warn([Message(advice, duration(sum(seconds)))])

    def run_rival(self, rival: Rival, programs: Programs) -> Outcome:
        """Whatever goes wrong with the rival is its result's `failure`."""
        folder = self.folder / rival.name
        try:
            run = self._run(rival, programs, folder)
            outcome = self._outcome(rival, programs, run, reused=False)
        except VigneError as error:
            failure = str(error).replace(f"{folder}/", "")
            self.execution.say(f"{rival.name} failed: {failure}")
            return Outcome(replace(self._blank(rival, programs), failure=failure))
        else:
            self._keep(rival, programs, run)
            return outcome
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def _run(self, rival: Rival, programs: Programs, folder: Path) -> Run:
        if not len(self.workload.clean_lines):
            raise Failure("every pair is too long or too uneven for the rivals")
        folder.mkdir()
        for path in self._rivals_text.files:
            (folder / path.name).symlink_to(path)
        measured = _now()
        cost = self._measure(rival, rival.stages(programs, self.threads), folder)
        links = [folder / f"{direction}.links" for direction in DIRECTIONS]
        for output, path, reverse in zip(rival.outputs, links, (False, True), strict=True):
            if not any(folder.glob(f"{output}*")):
                raise Failure(f"it wrote no file {output}")
            blocks = LinkReader(folder / output, reverse)
            write_all(path, (format_links(block.links) for block in blocks))
        return Run(measured, cost, links)

    def _keep(self, rival: Rival, programs: Programs, run: Run) -> None:
        try:
            if cached := self._cached(rival, programs):
                cached.save(run)
        except VigneError as error:
            warn([f"{rival.name}'s links are not kept for the next run: {error}"])

    def _measure(self, rival: Rival, stages: Stages, folder: Path) -> Cost:
        """Rivals do not say how far they are, so progress is the share of the estimate."""
        estimate, shown = self._estimate(rival), 0

        def tick(seconds: float) -> None:
            nonlocal shown
            percent = min(int(100 * seconds / estimate), 99)
            advance(percent - shown)
            shown = percent

        with self.execution.progress(rival.name, 100) as advance:
            return measure(stages, folder, self.threads, self.timeout, tick)

    @cached_property
    def _rivals_text(self) -> RivalsText:
        return self.workload.write_for_rivals(self.folder)

    def _estimate(self, rival: Rival) -> float:
        return rival.estimate(len(self.workload.clean_lines), self.workload.cells, self.threads)

    def _blank(self, rival: Rival, programs: Programs) -> Result:
        versions = {name: find_version(path) for name, path in programs.items()}
        return Result(rival.name, versions, rival.command_lines(self.threads))

    def _cached(self, rival: Rival, programs: Programs) -> Cached | None:
        if self.cache is None:
            return None
        blank, processor = self._blank(rival, programs), Machine.this().processor
        conditions = [blank.versions, blank.commands, self.threads, processor]
        return Cached(self.cache, rival.name, [self._rivals_text.checksum, *conditions])

    def _outcome(self, rival: Rival, programs: Programs, run: Run, reused: bool) -> Outcome:
        lines = self.workload.clean_lines
        links = [self.workload.compared_links(path, lines) for path in run.links]
        if not all(rows.values.size for rows in links):  # as when fast_align gives up
            raise Failure("it wrote no link for any of the compared pairs")
        blank = self._blank(rival, programs)
        result = replace(blank, measured=run.measured, reused=reused, **asdict(run.cost))
        return Outcome(result, links)


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} minutes" if seconds < 6000 else f"{seconds / 3600:.1f} hours"


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")
