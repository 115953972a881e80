"""What a comparison found."""

import os
import platform
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from vigne.runtime import VERSION
from vigne.runtime.workers import variants
from vigne.tuning.evaluation.bootstrap import Difference

VIGNE = "vigne"


@dataclass(frozen=True)
class Result:
    """One aligner's figures, or else the `failure` that cost it them.

    versions    by program
    commands    as they were run
    measured    when, in ISO form; `reused` says whether that was in an earlier comparison
    aer         by symmetrisation, the usual one first; empty without gold
    difference  a rival's best AER minus vigne's, by a paired bootstrap
    agreement   by aligner: the F-measure of the two's links, each symmetrised as usual
    """

    aligner: str
    versions: dict[str, str]
    commands: list[str]
    failure: str | None = None
    measured: str | None = None
    reused: bool = False
    wall_seconds: float | None = None
    cpu_seconds: float | None = None
    peak_mib: float | None = None
    aer: dict[str, float] = field(default_factory=dict)
    difference: Difference | None = None
    agreement: dict[str, float] = field(default_factory=dict)

    @property
    def usual(self) -> str:
        """The usual symmetrisation's name in `aer`."""
        return next(iter(self.aer))

    @property
    def best(self) -> str:
        """The name of the symmetrisation with the lowest AER."""
        return min(self.aer, key=self.aer.__getitem__)


@dataclass(frozen=True)
class Machine:
    processor: str
    cores: int | None
    memory_gib: float
    system: str
    python: str
    numpy: str
    kernels: str

    @classmethod
    def this(cls) -> "Machine":
        cpuinfo = Path("/proc/cpuinfo")
        model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
        return cls(
            processor=model[1] if model else platform.machine(),
            cores=os.cpu_count(),
            memory_gib=round(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30, 1),
            system=platform.platform(),
            python=platform.python_version(),
            numpy=np.__version__,
            kernels=variants()[0],
        )

    def __str__(self) -> str:
        return (
            f"{self.processor}, {self.cores} cores, "
            f"Python {self.python}, vigne {VERSION} with {self.kernels} kernels"
        )
