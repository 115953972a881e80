"""Fit the weights of `vigne segment` to the word F1 of kftt's dev lines, at several sizes.

It prints them for WEIGHTS in vigne/tools/transforms/word_evidence.py.
"""

import argparse
import tempfile
from contextlib import ExitStack
from pathlib import Path
from statistics import mean

from climbing import Point, climb
from corpora import assemble, pairs_of
from packing import word_f1

from vigne import Segmenter, Weights
from vigne.io.corpus.parallel_reader import ParallelReader
from vigne.runtime.execution import Execution
from vigne.tools.transforms.segmentation import LONGEST, ROUNDS, Learning
from vigne.tools.transforms.word_evidence import WEIGHTS, Evidence, WordCandidates

START, STEPS = Evidence(-6, 0.6, -10, 6), Evidence(1, 0.08, 4, 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--sets", nargs="+", default=["kftt:1000", "kftt:5000", "kftt:20000"])
    options = parser.parse_args()
    learning, execution = Learning("source", ROUNDS, LONGEST, False, Weights.default()), Execution()
    with ExitStack() as stack:
        folder, sets = Path(stack.enter_context(tempfile.TemporaryDirectory())), []
        for name in options.sets:
            text = assemble(options.data, name, folder)
            pairs = pairs_of(text, slice(text.parts["test"].first))
            unspaced = ParallelReader(
                [("".join(source.split()), target) for source, target in pairs], None
            )
            corpus = stack.enter_context(learning.read(unspaced, execution))
            candidates = WordCandidates(stack.enter_context(learning.packed(corpus, execution)), 0)
            sets.append((candidates, [source for source, _ in pairs[text.parts["dev"].lines]]))

        def score(weights: Point) -> float:
            return mean(
                word_f1(Segmenter(candidates.words(Evidence(*weights))).segment, spaced)
                for candidates, spaced in sets
            )

        for name, weights in ("in use", WEIGHTS), ("fitted", climb(score, START, STEPS)):
            print(f"{name}: {Evidence(*weights)}, mean dev F1 {score(weights):.2f}")


if __name__ == "__main__":
    main()
