"""BLEU of a Moses decoder with phrase tables from vigne and from its rivals.

It needs `moses2` or `moses`, `lmplz` and the rivals' programs on PATH. docs/translation.md names
the systems.
"""

import argparse
from pathlib import Path

from tables import heading, row
from translating.bleu import scores
from translating.experiment import Experiment
from translating.systems import System, system
from translating.texts import Task

from vigne import VigneError
from vigne.runtime.workers import usable_cores

# Whether English is a set's first side, and the cap on a sentence's tokens. kftt's is about the
# lowest that leaves 100,000 pairs.
SETS = {"hansards": (True, 20), "kftt": (False, 62)}
SYSTEMS = ("GIZA++", "eflomal", "fast_align", "links", "matrices")


def report(experiment: Experiment, systems: list[System], part: str, own_weights: bool) -> None:
    outputs = [experiment.translations(one, part, own_weights) for one in systems]
    found = scores(outputs, experiment.references(part))
    sizes = list(map(experiment.phrase_pairs, systems))
    heading(experiment.task.gold.name, "BLEU", "gain", "p", "length", "million pairs", "size")
    for one, score, size in zip(systems, found, sizes, strict=True):
        gain = f"{score.bleu - found[0].bleu:+.2f}"
        compared = ("", "") if score.p is None else (gain, f"{score.p:.3f}")
        table = f"{size / 1e6:.2f}", f"{size / sizes[0]:.2f}"
        row(one.name, f"{score.bleu:.2f}", *compared, f"{score.length_ratio:.3f}", *table)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, metavar="DIR")
    add("--work", type=Path, default=Path("translation"), metavar="DIR", help="keeps results")
    add("--sets", nargs="+", choices=SETS, default=list(SETS))
    add(
        "--systems",
        nargs="+",
        type=system,
        default=list(map(system, SYSTEMS)),
        help="each is compared with the first",
    )
    add("--baseline", type=system, default="GIZA++", help="the decoder is tuned on its table")
    add("--shared-weights", action="store_true", help="and not further on each system's own")
    add("--part", choices=["tune", "test"], default="test")
    add(
        "--lines",
        nargs=3,
        type=int,
        default=[100_000, 800, 1800],
        metavar=("TRAIN", "TUNE", "TEST"),
    )
    add("--longest", type=int, metavar="N", help="another cap on a sentence's tokens")
    add("--threads", type=int, default=usable_cores())
    options = parser.parse_args()
    for name in options.sets:
        english_first, longest = SETS[name]
        gold = options.data / "gold" / name
        task = Task(gold, english_first, options.longest or longest, *options.lines)
        folder = options.work.resolve() / "-".join(map(str, [name, task.longest, *options.lines]))
        experiment = Experiment(task, folder, options.baseline, options.threads)
        try:
            report(experiment, options.systems, options.part, not options.shared_weights)
        except VigneError as error:
            raise SystemExit(str(error)) from None


if __name__ == "__main__":
    main()
