"""How to run each rival aligner from text to links in both directions."""

import re
from array import array
from collections.abc import Callable, Container
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from corpora import Text, lines_of
from measure import Command, vigne_command

Links = set[tuple[int, int]]
Lines = Container[int]
Stages = list[list[Command]]
Programs = dict[str, str]

# GIZA++ cuts longer sentences and fast_align fails on an empty side, so the rivals get
# the corpus as Moses cleans it. That only saves them work.
LONGEST_SENTENCE = 100
WORST_LENGTH_RATIO = 9

GIZA_SETTINGS = "-m1 5 -m2 0 -mh 5 -m3 3 -m4 3 -model4smoothfactor 0.4 -nsmooth 4 -p0 0.999"


@dataclass(frozen=True)
class Rival:
    programs: tuple[str, ...]
    stages: Callable[[Programs], Stages]
    read: Callable[[Path, str, Lines], dict[int, Links]]


def clean(text: Text, folder: Path) -> "array[int]":
    """Write the lower-cased, cleaned corpus into `folder`; return the lines that it keeps."""
    kept = array("q")
    with (
        (folder / "src").open("w", encoding="utf-8") as source_file,
        (folder / "trg").open("w", encoding="utf-8") as target_file,
        (folder / "both").open("w", encoding="utf-8") as joint_file,
    ):
        for line, pair in enumerate(zip(lines_of(text.source), lines_of(text.target), strict=True)):
            # Rivals disagree on which spaces separate tokens, so only ASCII ones are left.
            sides = [
                [re.sub(r"\s|\|\|\|", "_", token.decode().lower()) for token in side.split()]
                for side in pair
            ]
            shorter, longer = sorted(map(len, sides))
            if shorter and longer <= min(LONGEST_SENTENCE, WORST_LENGTH_RATIO * shorter):
                source, target = map(" ".join, sides)
                source_file.write(f"{source}\n")
                target_file.write(f"{target}\n")
                joint_file.write(f"{source} ||| {target}\n")
                kept.append(line)
    return kept


def eflomal_stages(programs: Programs, *options: str) -> Stages:
    files = ["-s", "src", "-t", "trg", "-f", "forward", "-r", "reverse"]
    return [[Command([programs["eflomal-align"], *files, "--overwrite", *options])]]


def fast_align_stages(programs: Programs) -> Stages:
    """Without programs, vigne stands in for them."""
    fast_align, atools = (
        [programs[name]] if programs else vigne_command(name).arguments
        for name in ("fast_align", "atools")
    )
    align = [*fast_align, "-i", "both", "-d", "-o", "-v"]
    join = [*atools, "-i", "forward", "-j", "reverse", "-c", "grow-diag-final-and"]
    return [
        [Command(align, "forward")],
        [Command([*align, "-r"], "reverse")],
        [Command(join, "joined")],
    ]


def giza_stages(programs: Programs) -> Stages:
    classes, cooccurrences, training = [], [], []
    for direction, given, generated in ("forward", "src", "trg"), ("reverse", "trg", "src"):
        files = [f"{given}.vcb", f"{generated}.vcb", f"{given}_{generated}.snt"]
        classes.append(
            Command([programs["mkcls"], "-c50", "-n2", f"-p{given}", f"-V{given}.vcb.classes"])
        )
        cooccurrences.append(Command([programs["snt2cooc.out"], *files], f"{direction}.cooc"))
        inputs = ["-s", files[0], "-t", files[1], "-c", files[2]]
        outputs = ["-o", direction, "-onlyaldumps", "1", "-nodumps", "1"]
        options = ["-CoocurrenceFile", f"{direction}.cooc", *GIZA_SETTINGS.split()]
        training.append(Command([programs["GIZA++"], *inputs, *outputs, *options]))
    return [classes, [Command([programs["plain2snt.out"], "src", "trg"])], cooccurrences, training]


def read_pharaoh(folder: Path, direction: str, wanted: Lines) -> dict[int, Links]:
    return {
        line: {(int(i), int(j)) for i, j in re.findall(rb"(\d+)-(\d+)", text)}
        for line, text in enumerate(lines_of(folder / direction))
        if line in wanted
    }


def read_giza(folder: Path, direction: str, wanted: Lines) -> dict[int, Links]:
    found = {}
    for line, text in enumerate(islice(lines_of(folder / f"{direction}.A3.final"), 2, None, 3)):
        if line in wanted:
            partners = re.findall(rb" \(\{((?: \d+)*) \}\)", text)[1:]  # after the empty word's
            links = {(i, int(j) - 1) for i, group in enumerate(partners) for j in group.split()}
            found[line] = links if direction == "forward" else {(j, i) for i, j in links}
    return found


RIVALS = {
    "GIZA++": Rival(("GIZA++", "mkcls", "plain2snt.out", "snt2cooc.out"), giza_stages, read_giza),
    "fast_align": Rival(("fast_align", "atools"), fast_align_stages, read_pharaoh),
    "stand-in": Rival((), fast_align_stages, read_pharaoh),
    "eflomal": Rival(("eflomal-align",), eflomal_stages, read_pharaoh),
    "eflomal-prefix": Rival(
        ("eflomal-align",),
        lambda programs: eflomal_stages(programs, "--source-prefix", "4", "--target-prefix", "4"),
        read_pharaoh,
    ),
}
