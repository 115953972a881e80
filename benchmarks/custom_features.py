"""What a feature written in Python adds to the CPU time of aligning, on one thread."""

import argparse
import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from corpora import assemble

from vigne import Aligner, Corpus
from vigne.decode.custom import FeatureFunction

RUNS = 3
FEATURES: dict[str, FeatureFunction] = {
    "zeros": lambda links: np.zeros(len(links)),
    "equal tokens": lambda links: links.source.tokens == links.target.tokens,
    "same case": lambda links: links.source.map(str.istitle) == links.target.map(str.istitle),
    "matrices of ones": lambda links: [np.ones((len(s), len(t))) for s, t in links.pairs],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--set", default="hansards:100000")
    options = parser.parse_args()
    with TemporaryDirectory() as folder:
        text = assemble(options.data, options.set, Path(folder))
        with Corpus(text.source, text.target) as corpus:
            plain = Aligner.train(corpus)
            weights = replace(plain.weights, features={**plain.weights.features, "custom:f": 0.1})
            aligners = {"none": plain}
            for name, function in FEATURES.items():
                aligners[name] = plain.using(weights=weights, features={"f": function})
            seconds = dict.fromkeys(aligners, np.inf)
            for _ in range(RUNS):
                for name, aligner in aligners.items():
                    start = time.process_time()
                    aligner.write_links(corpus, Path(folder) / "links", threads=1)
                    seconds[name] = min(seconds[name], time.process_time() - start)
    print("| feature | CPU s | ratio |\n|---|---|---|")
    for name, best in seconds.items():
        print(f"| {name} | {best:.2f} | {best / seconds['none']:.2f} |")


if __name__ == "__main__":
    main()
