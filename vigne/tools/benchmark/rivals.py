"""The rival aligners: where their programs are, how to run them, and how long that will take."""

import hashlib
import os
import shutil
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import distributions
from pathlib import Path

from vigne.runtime.errors import StrPath
from vigne.tools.benchmark.measure import Command, Stages

Programs = dict[str, str]  # a path for each program's name

MOSES_SETTINGS = "-m1 5 -m2 0 -mh 5 -m3 3 -m4 3 -model4smoothfactor 0.4 -nsmooth 4 -p0 0.999"
GIZA_DIRECTIONS = ("forward", "src", "trg"), ("reverse", "trg", "src")

DEEPEST_PROGRAMS = 4  # levels of subfolders, as in mgiza/mgizapp/build/bin

# The corpus on which benchmarks/speed.py measures each rival's `reference_seconds`.
REFERENCE_PAIRS, REFERENCE_CELLS = 100_343, 57_401_836


@dataclass(frozen=True)
class Rival:
    """Another aligner, and how to run it.

    Its `stages`, for a number of threads, read the files `src` and `trg` or else `both`, and write
    the `outputs`: the forward and the reverse links.
    """

    name: str
    programs: tuple[str, ...]
    how_to_get: str
    stages: Callable[[Programs, int], Stages]
    reference_seconds: float  # of CPU time
    outputs: tuple[str, str] = ("forward", "reverse")
    most_cores: float = float("inf")
    passes_shrink: bool = False  # whether its passes are in inverse proportion to sqrt(pairs)

    def estimate(self, pairs: int, cells: int, threads: int) -> float:
        """Wall seconds, roughly. A pair's cells are its source length times its target length."""
        seconds = self.reference_seconds * cells / REFERENCE_CELLS
        if self.passes_shrink:
            seconds *= (REFERENCE_PAIRS / max(pairs, 1)) ** 0.5
        return seconds / min(threads, self.most_cores)

    def command_lines(self, threads: int) -> list[str]:
        stages = self.stages({name: name for name in self.programs}, threads)
        return [
            " ".join(map(str, arguments)) + ("" if output == os.devnull else f" > {output}")
            for stage in stages
            for arguments, output in stage
        ]


def vigne_arguments(threads: int, preset: str | None) -> list[str]:
    """Return the arguments by which vigne reads `source` and `target`, and writes `links`."""
    model = ["--preset", preset] if preset else []
    return ["align", "source", "target", "-o", "links", "--threads", str(threads), *model]


def _eflomal(programs: Programs, threads: int, *options: str) -> Stages:
    files = ["-s", "src", "-t", "trg", "-f", "forward", "-r", "reverse"]
    return [[Command([programs["eflomal-align"], *files, *options])]]


def _eflomal_on_prefixes(programs: Programs, threads: int) -> Stages:
    return _eflomal(programs, threads, "--source-prefix", "4", "--target-prefix", "4")


def _fast_align(programs: Programs, threads: int) -> Stages:
    align = [programs["fast_align"], "-i", "both", "-d", "-o", "-v"]
    return [[Command(align, "forward")], [Command([*align, "-r"], "reverse")]]


def _giza(programs: Programs, threads: int) -> Stages:
    """Plan a run of GIZA++. It has no threads, so the two directions run side by side."""
    cooccurrences = [
        Command([programs["snt2cooc.out"], *_giza_files(*sides)], f"{direction}.cooc")
        for direction, *sides in GIZA_DIRECTIONS
    ]
    numbering = Command([programs["plain2snt.out"], "src", "trg"])
    return [_classes(programs), [numbering], cooccurrences, _giza_training(programs["GIZA++"])]


def _mgiza(programs: Programs, threads: int) -> Stages:
    """Plan a run of MGIZA. Each direction in turn has all the threads."""
    cooccurrences = [
        Command([programs["snt2cooc"], f"{direction}.cooc", *_giza_files(*sides)])
        for direction, *sides in GIZA_DIRECTIONS
    ]
    numbering = Command([programs["plain2snt"], "src", "trg"])
    forward, reverse = _giza_training(programs["mgiza"], "-ncpus", str(threads))
    return [_classes(programs), [numbering], cooccurrences, [forward], [reverse]]


def _classes(programs: Programs) -> list[Command]:
    return [
        Command([programs["mkcls"], "-c50", "-n2", f"-p{side}", f"-V{side}.vcb.classes"])
        for side in ("src", "trg")
    ]


def _giza_files(given: str, generated: str) -> list[str]:
    return [f"{given}.vcb", f"{generated}.vcb", f"{given}_{generated}.snt"]


def _giza_training(program: str, *options: str) -> list[Command]:
    commands = []
    for direction, *sides in GIZA_DIRECTIONS:
        given, generated, pairs = _giza_files(*sides)
        inputs = [
            "-s",
            given,
            "-t",
            generated,
            "-c",
            pairs,
            "-CoocurrenceFile",
            f"{direction}.cooc",
        ]
        outputs = ["-o", direction, "-onlyaldumps", "1", "-nodumps", "1"]
        commands.append(Command([program, *inputs, *outputs, *MOSES_SETTINGS.split(), *options]))
    return commands


FAST_ALIGN = Rival(
    "fast_align",
    ("fast_align",),
    "build github.com/clab/fast_align with cmake",
    _fast_align,
    reference_seconds=162,
)
EFLOMAL = Rival(
    "eflomal",
    ("eflomal-align",),
    "pip install eflomal",
    _eflomal,
    reference_seconds=196,
    most_cores=2,
    passes_shrink=True,
)
GIZA = Rival(
    "GIZA++",
    ("GIZA++", "mkcls", "plain2snt.out", "snt2cooc.out"),
    "build github.com/moses-smt/giza-pp with make",
    _giza,
    reference_seconds=2107,
    outputs=("forward.A3.final", "reverse.A3.final"),
    most_cores=2,
)
MGIZA = Rival(
    "MGIZA",
    ("mgiza", "mkcls", "plain2snt", "snt2cooc"),
    "build github.com/moses-smt/mgiza with cmake and Boost",
    _mgiza,
    reference_seconds=2183,
    outputs=GIZA.outputs,
)
EFLOMAL_PREFIX = replace(EFLOMAL, name="eflomal-prefix", stages=_eflomal_on_prefixes)

# The quickest first, so that an interrupted run has kept the most.
RIVALS = {rival.name: rival for rival in (FAST_ALIGN, EFLOMAL, EFLOMAL_PREFIX, MGIZA, GIZA)}
USUAL_RIVALS = [name for name in RIVALS if name != EFLOMAL_PREFIX.name]


def find_programs(rival: Rival, folders: Sequence[StrPath]) -> Programs:
    """Return those of its programs that are under `folders`, on PATH or beside this Python."""
    subfolders = [
        path
        for folder in folders
        for depth in range(DEEPEST_PROGRAMS + 1)
        for path in sorted(Path(folder).glob("*/" * depth) if depth else [Path(folder)])
    ]
    search_path = [*map(str, subfolders), *os.get_exec_path(), str(Path(sys.executable).parent)]
    paths = {name: shutil.which(name, path=os.pathsep.join(search_path)) for name in rival.programs}
    return {name: str(Path(path).absolute()) for name, path in paths.items() if path}


def find_version(program: str) -> str:
    """Identify a rival's version.

    No rival tells its version. eflomal's package does; a checksum stands for the others'.
    """
    path = Path(program).resolve()
    if path.name == "eflomal-align":
        folders = list(map(str, path.parent.parent.glob("lib*/python*/*-packages")))
        for package in distributions(name="eflomal", path=folders):
            return package.version
    with path.open("rb") as file:
        return f"sha256:{hashlib.file_digest(file, 'sha256').hexdigest()}"
