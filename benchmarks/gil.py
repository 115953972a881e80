"""How long a command holds the GIL, by the samples of py-spy."""

import shutil
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from vigne.tools.benchmark.measure import vigne_command

RATE = 250  # samples a second


class GilTime(NamedTuple):
    """The seconds of a run on one thread, and those under the GIL by the stack that held it."""

    seconds: float
    by_stack: Counter[str]

    @property
    def share(self) -> float:
        return self.held_under("") / self.seconds

    def held_under(self, frame: str) -> float:
        """Return the seconds under the GIL of the stacks that have such a frame."""
        return sum(count for stack, count in self.by_stack.items() if frame in stack) / RATE


def sample_gil(arguments: Sequence[str | Path], folder: Path) -> GilTime:
    """Run vigne in `folder` on one thread. py-spy needs a core of its own to keep its rate."""
    if not shutil.which("py-spy"):
        raise SystemExit("the GIL is sampled by py-spy; pip install py-spy")
    command = vigne_command(*arguments, "-q", "--threads", 1).arguments
    with tempfile.TemporaryDirectory() as temporary:
        samples = Path(temporary, "samples")
        spy = ["py-spy", "record", "--nonblocking", "--gil", "-r", RATE, "-f", "raw", "-o", samples]
        started = time.perf_counter()
        subprocess.run(list(map(str, [*spy, "--", *command])), cwd=folder, capture_output=True)
        seconds = time.perf_counter() - started
        lines = [line.rpartition(" ") for line in samples.read_text().splitlines()]
    return GilTime(seconds, Counter({stack: int(count) for stack, _, count in lines}))
