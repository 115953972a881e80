"""The ways to make a phrase table. A system's name is KIND, or KIND,SETTING=VALUE,..."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from translating.keeping import kept, lines_in
from translating.rival_links import rival_links
from translating.texts import Task, write_pairs
from vigne import Aligner, Corpus, Gold, Segmenter, pack, write_phrases
from vigne.io.formats.links import read_gold
from vigne.tools.benchmark.rivals import RIVALS, Rival

PARTS = ("train", "tune", "test")


@dataclass(frozen=True)
class Tables:
    """Writes tables of the training text in the folder `text`, and keeps links beside it."""

    task: Task
    text: Path
    threads: int

    @property
    def files(self) -> tuple[Path, Path]:
        return self.text / "train.src", self.text / "train.trg"

    @cached_property
    def aligner(self) -> Aligner:
        def train(path: Path) -> None:
            Aligner.train(Corpus(*self.files), threads=self.threads).save(path)

        return Aligner.load(kept(self.text / "model", train))

    def write(self, path: Path, **how: Any) -> None:
        write_phrases(Corpus(*self.files), path, threads=self.threads, **how)

    def rival(self, rival: Rival, path: Path, **limits: Any) -> None:
        links = rival_links(rival, self.text, self.text / rival.name, self.threads)
        self.write(path, links=links, **limits)

    def links(self, path: Path, min_probability: float = 0, **limits: Any) -> None:
        self.write(path, links=self._links(min_probability), **limits)

    def matrices(self, path: Path, min_probability: float = 0, **limits: Any) -> None:
        self.write(path, aligner=self.aligner.using(min_probability=min_probability), **limits)

    def nbest(self, path: Path, size: int = 5, **limits: Any) -> None:
        """Each of a pair's best alignments counts once. A short list is repeated to full size."""
        pairs = list(zip(*map(lines_in, self.files), strict=True))
        found = self.aligner.align_weighted(pairs, nbest=size, threads=self.threads)
        links = [one.nbest[rank % len(one.nbest)][0] for one in found for rank in range(size)]
        repeated = [pair for pair in pairs for _ in range(size)]
        write_phrases(repeated, path, links=links, threads=self.threads, **limits)

    def tuned(self, path: Path, alpha: float = 0.5, **limits: Any) -> None:
        """The best links, after tuning for F(alpha) on the gold's dev pairs."""
        pairs, gold = list(self.task.read("dev")), read_gold(self.task.gold / "dev.gold")
        if self.task.english_first:
            gold = [Gold(*([(j, i) for i, j in links] for links in one)) for one in gold]
        tuning = self.aligner.tune(pairs, gold, loss="f", alpha=alpha, threads=self.threads)
        self.write(path, links=self._aligned(tuning.aligner, path.with_name("links")), **limits)

    def pack(self, path: Path, **limits: Any) -> None:
        packing = pack(Corpus(*self.files), links=self._links(0), threads=self.threads)
        self.write(path, links=packing.links, **limits)

    def segmented(self) -> "Tables":
        """The same text, with the source's spaces put anew by `vigne segment`."""

        def unspaced(part: str) -> Iterable[tuple[str, str]]:
            sources, targets = (lines_in(self.text / f"{part}.{side}") for side in ("src", "trg"))
            return zip(("".join(line.split()) for line in sources), targets, strict=True)

        def segment(folder: Path) -> None:
            cut = Segmenter.train(list(unspaced("train")), threads=self.threads).segment
            for part in PARTS:
                pairs = [(" ".join(cut(source)), target) for source, target in unspaced(part)]
                write_pairs(pairs, folder, part)

        return Tables(self.task, kept(self.text / "segmented", segment), self.threads)

    def _links(self, min_probability: float) -> Path:
        def align(path: Path) -> None:
            self._aligned(self.aligner.using(min_probability=min_probability), path)

        return kept(self.text / f"links-{min_probability:g}", align)

    def _aligned(self, aligner: Aligner, path: Path) -> Path:
        aligner.write_links(Corpus(*self.files), path, threads=self.threads)
        return path


KINDS: dict[str, Callable[..., None]] = {
    **{
        name: lambda tables, path, rival=rival, **how: tables.rival(rival, path, **how)
        for name, rival in RIVALS.items()
    },
    **{
        one.__name__: one
        for one in (Tables.links, Tables.matrices, Tables.nbest, Tables.tuned, Tables.pack)
    },
}


@dataclass(frozen=True)
class System:
    """`segment:` before a name puts `vigne segment`'s spacing in place of the given one."""

    name: str
    segments: bool
    write_table: Callable[[Tables, Path], None]


def system(name: str) -> System:
    kind, *settings = name.removeprefix("segment:").split(",")
    if kind not in KINDS:
        raise ValueError(kind)
    values = {key: json.loads(value) for key, value in (one.split("=") for one in settings)}
    return System(name, name.startswith("segment:"), partial(KINDS[kind], **values))
