"""Our Model 4 on GIZA++'s own tables: does it score as GIZA++ did, and search as well?"""

import argparse
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from tables import heading, row

from vigne import Corpus, read_links
from vigne._core import Search
from vigne.aligner import get_model
from vigne.baselines.generative import decoder
from vigne.io.corpus.stored import get_stored
from vigne.io.formats.links import LinkFile
from vigne.model import FeatureContext
from vigne.tools.compat.giza_tables import import_giza


def log_probabilities(folder: Path, way: str, beam: int) -> NDArray[np.float64]:
    """By pair: what GIZA++ printed, ours for its alignment, and ours for our own alignment."""
    aligner = import_giza(*(folder / name for name in ("fwd", "rev", "src.vcb", "trg.vcb")))
    model = replace(get_model(aligner), weights=replace(aligner.weights, beam=beam))
    printed = folder / f"{'fwd' if way == 'forward' else 'rev'}.A3.final"
    scores = np.log(list(map(float, re.findall(r"score : (\S+)", printed.read_text("utf-8")))))
    theirs = read_links(LinkFile(printed, swapped=way == "reverse"))
    with Corpus(folder / "c.src", folder / "c.trg") as corpus:
        batch = get_stored(corpus).whole()
        context = FeatureContext(model, model.describe(get_stored(corpus).words), batch, "portable")
    every_cell = decoder(context, "ibm4", way, floor=0)

    def rescored(search: Search, alignments: list[list[tuple[int, int]]]) -> Iterator[float]:
        for pair, links in enumerate(alignments):
            cells = search.link_gains.select(pair)
            yield search.link_gains.values([cells.index(link) for link in links])[-1]

    ours = [
        list(zip(r[::2], r[1::2], strict=True))
        for r in decoder(context, "ibm4", way).align().lists()
    ]
    return np.array(
        [scores, *(list(rescored(every_cell, list(map(list, a)))) for a in (theirs, ours))]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--beams", type=int, nargs="+", default=[1, 10, 100], metavar="N")
    options = parser.parse_args()
    folder = options.data / "files" / "giza-run"
    heading("direction", "beam", "within 1%", "median gap in log P", "ours is at least as good")
    for way in "forward", "reverse":
        for beam in options.beams:
            printed, theirs, ours = log_probabilities(folder, way, beam)
            gaps, good = np.abs(printed - theirs), np.mean(ours >= theirs - 1e-4)
            row(way, beam, f"{np.mean(gaps < 0.01):.1%}", f"{np.median(gaps):.5f}", f"{good:.1%}")


if __name__ == "__main__":
    main()
