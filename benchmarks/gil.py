"""How long a command holds the GIL, by the samples of py-spy."""

import shutil
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from vigne.tools.benchmark.measure import Command

RATE = 250  # samples a second


class GilTime(NamedTuple):
    """The seconds of a run on one thread, and those under the GIL by the stack that held it."""

    seconds: float
    by_stack: Counter[str]

    @property
    def share(self) -> float:
        return self.held_under() / self.seconds

    def held_under(self, *frames: str) -> float:
        """Return the seconds under the GIL of the stacks that have all these frames."""
        stacks = (stack for stack in self.by_stack if all(frame in stack for frame in frames))
        return sum(self.by_stack[stack] for stack in stacks) / RATE


def sample_gil(command: Command, folder: Path) -> GilTime:
    """Run a command in `folder`. py-spy needs a core of its own to keep its rate."""
    if not shutil.which("py-spy"):
        raise SystemExit("the GIL is sampled by py-spy; pip install py-spy")
    with tempfile.TemporaryDirectory() as temporary:
        samples = Path(temporary, "samples")
        spy = ["py-spy", "record", "--nonblocking", "--gil", "-r", RATE, "-f", "raw", "-o", samples]
        started = time.perf_counter()
        subprocess.run(
            list(map(str, [*spy, "--", *command.arguments])), cwd=folder, capture_output=True
        )
        seconds = time.perf_counter() - started
        lines = [line.rpartition(" ") for line in samples.read_text().splitlines()]
    return GilTime(seconds, Counter({stack: int(count) for stack, _, count in lines}))
