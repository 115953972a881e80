"""Link deletion on hansards-trees: against the union that it starts from, ablated, and timed.

Weights are tuned on the dev pairs, and scores are those of the test pairs.
"""

import argparse
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np
from corpora import count_lines, lines_of
from numpy.typing import NDArray
from tables import heading, machine, row

from vigne import Aligner, Alignment, Corpus, Gold, Weights, evaluate, symmetrize
from vigne.aligner import get_model
from vigne.baselines.syntax.deletion import directions
from vigne.features import DELETION
from vigne.io.corpus.stored import get_stored
from vigne.io.links.alignment import Link, iter_alignments
from vigne.io.links.link_rows import sorted_links
from vigne.model import FeatureContext
from vigne.runtime.execution import reporter
from vigne.runtime.workers import Threads
from vigne.tools.benchmark.measure import measure, vigne_command
from vigne.tuning.calibration import calibrated
from vigne.tuning.evaluation.bootstrap import compare
from vigne.tuning.evaluation.gold import GoldSet
from vigne.tuning.evaluation.metrics import Judge, completed, fully_connected_counts, rates
from vigne.tuning.evaluation.rule_counts import rule_counts
from vigne.tuning.mert import mert
from vigne.tuning.perceptron import perceptron
from vigne.tuning.problem import GoldPairs, Loss, Problem
from vigne.tuning.validation import Tuner, cross_validate
from vigne.weights import PRESETS

COPIES = 4  # of the parsed pairs, for timing
PARTS = ("train", "dev", "test")
BASELINES = ("union", "grow-diag", "grow-diag-final-and")
ABLATIONS = {
    "all features": (),
    "without `rule_count`": ("rule_count",),
    "without `largest_rule`": ("largest_rule",),
    "without either": ("rule_count", "largest_rule"),
}
PRESET = Weights.preset("link-deletion")
ENDS = (".src", ".trg", ".src.trees")


class ConnectingJudge(Judge):
    """Counts for the fully connected F, which the paper tunes for."""

    def __init__(self, gold: Gold) -> None:
        super().__init__(Gold(list(completed(gold.sure)), gold.possible), False)

    def heeded(self, links: Iterable[Link]) -> set[Link]:
        return completed(links)


def parsed_lines(folder: Path, end: str) -> Iterator[bytes]:
    for part in PARTS:
        path = folder / f"{part}{end}"
        yield from lines_of(path if path.exists() else folder / f"{part}{end}.gz")


def trained(data: Path, folder: Path, borrowed: int, work: Path) -> Aligner:
    """On so many unparsed Hansards pairs, and the parsed ones."""
    files = [work / f"text{end}" for end in ENDS]
    for path, end in zip(files, ENDS, strict=True):
        unparsed = lines_of(data / "gold" / "hansards" / f"train{end}.gz")
        before = islice(unparsed, 0 if end == ENDS[2] else borrowed)
        path.write_bytes(b"".join(chain(before, parsed_lines(folder, end))))
    with Corpus(files[0], files[1], source_parse=files[2], parsed=slice(borrowed, None)) as corpus:
        return Aligner.train(corpus, weights=PRESET)


def start_of(aligner: Aligner, corpus: Corpus) -> list[list[Alignment]]:
    """The links of the two directions."""
    model, batch = get_model(aligner), get_stored(corpus).whole()
    context = FeatureContext(
        model, model.describe(get_stored(corpus).words), batch, Threads().variant
    )
    return [list(iter_alignments(sorted_links(links))) for links in directions(context)]


def part_of(folder: Path, part: str) -> tuple[Corpus, GoldSet]:
    source, target, trees = (folder / f"{part}{end}" for end in ENDS)
    return Corpus(source, target, source_parse=trees), GoldSet.of(folder / f"{part}.gold")


def tuned(
    aligner: Aligner, folder: Path, without: Sequence[str] = (), tuner: Tuner = mert
) -> Weights:
    """From the rule count alone. Without it, from grow-diag: the union would be an unfair start."""
    first = "deleted_links" if "rule_count" in without else "rule_count"
    start = {name: float(name == first) for name in DELETION if name not in without}
    model = get_model(aligner.using(weights=replace(PRESET, features=start)))
    corpus, gold = part_of(folder, "dev")
    given = model.describe(get_stored(corpus).words), gold.read_batch(get_stored(corpus), None)
    connecting, plain = (
        Problem(model, GoldPairs(*given, judges, Threads().variant))
        for judges in (list(map(ConnectingJudge, gold)), [Judge(pair, False) for pair in gold])
    )
    vector = cross_validate(tuner, connecting, Loss("f", 0.5), reporter(False)).weights
    return calibrated([plain], plain.weights_with(vector.round(3)))


def scores(aligner: Aligner, folder: Path, part: str) -> None:
    corpus, gold = part_of(folder, part)

    def links_under(weights: Weights) -> list[Alignment]:
        return list(aligner.using(weights=weights).align(corpus))

    def connected(links: list[Alignment]) -> NDArray[np.int64]:
        return np.array(list(map(fully_connected_counts, gold, links)))

    systems = {
        "`--preset link-deletion`": PRESET,
        "by the perceptron, all features": tuned(aligner, folder, tuner=perceptron),
        **{f"by MERT, {name}": tuned(aligner, folder, left) for name, left in ABLATIONS.items()},
    }
    forward, reverse = start_of(aligner, corpus)
    outputs = {method: symmetrize(forward, reverse, method) for method in BASELINES}
    outputs |= {name: links_under(weights) for name, weights in systems.items()}
    heading("links", "fully connected F", "over the union (95%)", "AER", "rules", "rule F")
    for name, links in outputs.items():
        counts, of_rules = (
            connected(links),
            rule_counts(get_stored(corpus), gold, links).sum(axis=0),
        )
        gain, low, high, _ = 100 * np.array(compare(counts, connected(outputs["union"]), "f"))
        row(
            name,
            f"{100 * rates(counts.sum(axis=0), 0.5)[3]:.1f}",
            f"{gain:+.1f} ({low:+.1f} to {high:+.1f})" if name != "union" else "",
            f"{100 * evaluate(gold, links).aer:.1f}",
            f"{of_rules[0]:,}",
            f"{100 * rates(of_rules, 0.5)[3]:.1f}",
        )
    heading("all features, against", "fully connected F (95%)", "p")
    for name in list(ABLATIONS)[1:]:
        both = (connected(outputs[f"by MERT, {one}"]) for one in ("all features", name))
        gain, low, high, p = compare(next(both), next(both), "f")
        row(name, f"{100 * gain:+.2f} ({100 * low:+.2f} to {100 * high:+.2f})", f"{p:.3f}")


def speed(aligner: Aligner, folder: Path, work: Path) -> None:
    """Of the whole command on one thread, with reading the trees."""
    source, target, trees = files = [work / f"timed{end}" for end in ENDS]
    for path, end in zip(files, ENDS, strict=True):
        path.write_bytes(b"".join(parsed_lines(folder, end)) * COPIES)
    aligner.save(work / "model")
    with Corpus(source, target, tokenize=False) as corpus:
        for way, links in zip(("forward", "reverse"), start_of(aligner, corpus), strict=True):
            (work / way).write_text("".join(f"{one}\n" for one in links))
    command = "align", source, target, "--source-parse", trees, "--model", "model", "--threads", "1"
    starts = {"two files": ["--hint", "forward", "--hint", "reverse"], "the HMMs": []}
    heading("starting from", "pairs a second")
    for name, hints in starts.items():
        seconds = measure([[vigne_command(*command, *hints)]], work, 1).wall_seconds
        rate = count_lines(source) / seconds
        row(name, f"{rate:,.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--borrow", type=int, default=30_000, metavar="N", help="unparsed pairs")
    parser.add_argument("--part", choices=PARTS[1:], default="test", help="choose on dev")
    parser.add_argument("--fit", action="store_true", help="only write the preset's weights")
    options = parser.parse_args()
    folder = options.data / "parsed" / "hansards-trees"
    with tempfile.TemporaryDirectory() as name:
        aligner = trained(options.data, folder, options.borrow, Path(name))
        if options.fit:
            comment = "# Fitted by benchmarks/link_deletion.py to hansards-trees, dev links only.\n"
            (PRESETS / "link-deletion.toml").write_text(comment + str(tuned(aligner, folder)))
            return
        print(machine())
        scores(aligner, folder, options.part)
        speed(aligner, folder, Path(name))


if __name__ == "__main__":
    main()
