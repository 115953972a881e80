"""Fit the pair score to the dev labels of the crawls, and to clean text with a tenth damaged.

It prints what each crawl gets from a network that has not seen its language.
"""

import argparse
import json
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from corpora import assemble, pairs_of, set_names
from noise import COLUMNS, Crawl, Pairs, crawls, damaged, figures
from numpy.typing import NDArray
from tables import heading, row

from vigne import Aligner, VigneWarning
from vigne.decode.batches import LinkedBatch
from vigne.decode.pair_network import SHIPPED
from vigne.decode.pair_scores import evidence
from vigne.decode.scorer.network import Floats, Round
from vigne.io.links.matrices import probabilities_of
from vigne.linking import Job
from vigne.runtime.execution import Execution
from vigne.tuning.descent import Schedule, fitted, table_inputs

# Lines of training text. pair_scores.py damages the first 100,000 of Hansards, so these are later.
CLEAN = [
    *[(name, slice(2000)) for name in ("kftt", "cdt-daen", "bible-grcar", "helfi-grcfi")],
    *[(name, slice(None)) for name in ("encs", "roen", "alibi-fren", "xlwa-enhu", "xlwa-enru")],
    ("kftt", slice(2000, 32_000)),
    ("hansards", slice(200_000, 260_000)),
]
TEACHERS = {"enfr": "hansards", "encs": "encs", "enes": "xlwa-enes"}  # clean text, by crawl
OTHER_PRESET = {"statistics": "linear", "links": "hmm"}
MOST_PAIRS = 2000  # of a text, that another preset is trained on

UNITS, SCHEDULE = 32, Schedule(steps=4000, batch=512, rate=1e-2, decay=0.2)
# The weight of all bad pairs in a text against its sound ones', and of the clean texts together
# against the crawls'.
CRAWL_ODDS, CLEAN_ODDS, CLEAN_WEIGHT = 0.7, 0.5, 1.2


class Part(NamedTuple):
    """A text under one model, with labels as a Crawl's."""

    kind: str  # of the network
    name: str
    is_plain: bool  # the default preset was trained on the text itself
    inputs: Floats
    labels: NDArray[np.str_]


def both_tables(aligned: LinkedBatch) -> tuple[Floats, Floats]:
    """The model's evidence, and that of its bare links."""
    bare = LinkedBatch(aligned.words, aligned.batch, aligned.matrices.links())
    return evidence(aligned), evidence(bare)


def tables(pairs: Pairs, aligner: Aligner | None = None, **options: object) -> list[Floats]:
    job = Job.of(pairs, None, aligner, None, options, Execution())
    return list(map(np.concatenate, zip(*job.map(both_tables, "scoring"), strict=True)))


def parts_of(name: str, pairs: Pairs, labels: NDArray[np.str_], raw: bool) -> Iterator[Part]:
    for kind, table in zip(OTHER_PRESET, tables(pairs, tokenize=raw), strict=True):
        yield Part(kind, name, True, table, labels)
    for kind, preset in OTHER_PRESET.items():
        table = tables(pairs[:MOST_PAIRS], preset=preset, tokenize=raw)[0]
        yield Part(kind, name, False, table, labels[:MOST_PAIRS])


def all_parts(data: Path, dev: dict[str, Crawl], folder: Path) -> Iterator[Part]:
    clean = {}
    for name, lines in (one for one in CLEAN if one[0] in set_names(data)):
        text = assemble(data, f"{name}:{lines.stop or ''}".rstrip(":"), folder)
        if sound := pairs_of(text, slice(lines.start, text.parts["dev"].first)):
            clean[name], (pairs, is_damaged) = sound, damaged(sound, [0, 1, 2])
            is_damaged |= [source == target for source, target in pairs]
            yield from parts_of(name, pairs, np.where(is_damaged, "A", "V"), raw=False)
    for name, crawl in dev.items():
        yield from parts_of(name + " crawl", crawl.pairs, crawl.labels, raw=True)
        if TEACHERS.get(name) in clean:
            aligner = Aligner.train(clean[TEACHERS[name]], tokenize=True)
            for one in aligner, aligner.train_more(crawl.pairs, tokenize=True):
                table = tables(crawl.pairs, one, tokenize=True)[0]
                yield Part("statistics", name + " crawl", False, table, crawl.labels)


def fit(parts: Sequence[Part], steps: int) -> Round:
    """Pairs with errors, machine translations and badly cut ones are neither sound nor bad."""
    shares, labels = [], []
    are_crawls = [part.name.endswith("crawl") for part in parts]
    for part, is_crawl in zip(parts, are_crawls, strict=True):
        is_sound, is_bad = np.isin(part.labels, ["V", "F"]), np.isin(part.labels, ["A", "L"])
        odds, weight = (CRAWL_ODDS, 1.0) if is_crawl else (CLEAN_ODDS, CLEAN_WEIGHT)
        share = is_sound / max(is_sound.sum(), 1) + odds * is_bad / max(is_bad.sum(), 1)
        shares.append(share * weight * (1 + part.is_plain) / are_crawls.count(is_crawl))
        labels.append(is_sound)
    inputs = table_inputs(np.concatenate([part.inputs for part in parts]))
    wanted, weights = (np.concatenate(some).astype(np.float32) for some in (labels, shares))
    return fitted(UNITS, inputs, wanted, weights, SCHEDULE._replace(steps=steps))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("-o", "--output", type=Path, default=SHIPPED, help="default: vigne's own")
    parser.add_argument("--steps", type=int, default=SCHEDULE.steps, help="default: %(default)s")
    options = parser.parse_args()
    warnings.simplefilter("ignore", VigneWarning)
    with tempfile.TemporaryDirectory() as folder:
        parts = list(all_parts(options.data, crawls(options.data, "dev"), Path(folder)))
    heading("network", "unseen language", *COLUMNS)
    networks = {}
    for kind in OTHER_PRESET:
        own = [part for part in parts if part.kind == kind]
        unseen, scores = [part for part in own if part.is_plain and "crawl" in part.name], []
        for part in unseen:
            network = fit([other for other in own if other.name != part.name], options.steps)
            scores.append(probabilities_of(network(part.inputs), 1, 0))
            row(kind, part.name, *figures([part.labels], scores[-1:]))
        row(kind, "mean", *figures([part.labels for part in unseen], scores))
        arrays = fit(own, options.steps)._asdict().items()
        networks[kind] = {name: array.astype(float).round(4).tolist() for name, array in arrays}
    options.output.write_text(json.dumps(networks).replace("], ", "],\n") + "\n")


if __name__ == "__main__":
    main()
