"""Fit the presets' weights for a dictionary and for hints to dev links, with all others as they
are.

The dictionary is FreeDict's English-French one. The hints are the links of other presets: ibm4
stands for GIZA++, and encoder for an aligner that is better than the default.
"""

import argparse
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import mean

from climbing import Point, climb
from corpora import assemble, is_open, pairs_of

from vigne import Aligner, Corpus, Gold, Weights, evaluate, read_gold
from vigne.weights import PRESETS

FRENCH = (
    "hansards:0",
    "hansards:1000",
    "hansards:10000",
    "hansards:100000",
    "alibi-fren:0",
    "alibi-fren",
)
HINTED = ("hansards:10000", "encs:2000", "roen:2000", "cdt-daen", "cdt-daes", "cdt-dait")
MOST_PAIRS = 200
DICTIONARY, HINTS = ("dictionary", "rare_dictionary"), ("hint", "hint_missing")

# The presets that are fitted, each with those that get the same weights.
FOLLOWERS = {
    "default": ("accurate", "encoder", "encoder-labse"),
    "linear": ("fast", "encoder-linear", "encoder-alone"),
}

Case = tuple[Aligner, Corpus, list[Gold]]


def with_dictionary(data: Path, name: str, preset: str, folder: Path) -> Case:
    text, entries = assemble(data, name, folder), dict[str, list[str]]()
    for line in (data / "files/dictionary/freedict-eng-fra.tsv").read_text("utf-8").splitlines():
        source, target = line.split("\t")[:2][:: -1 if "-fren" in name else 1]
        entries.setdefault(source, []).append(target)
    aligner = Aligner.train(text.source, text.target, preset=preset, dictionary=entries)
    dev = text.parts["dev"]
    return aligner, Corpus(pairs_of(text, dev.lines)[:MOST_PAIRS]), read_gold(dev.gold)[:MOST_PAIRS]


def with_hints(data: Path, name: str, preset: str, hinter: str, folder: Path) -> Case:
    text, hint = assemble(data, name, folder), folder / f"{name}.{hinter}".replace(":", "-")
    aligner, dev = Aligner.train(text.source, text.target, preset=preset), text.parts["dev"]
    pairs = pairs_of(text, dev.lines)[:MOST_PAIRS]
    if not hint.exists():
        Aligner.train(text.source, text.target, preset=hinter).write_links(pairs, hint)
    return aligner, Corpus(pairs, hints=[hint]), read_gold(dev.gold)[:MOST_PAIRS]


def fitted(weights: Weights, names: Sequence[str], aids: Mapping[str, list[Case]]) -> Weights:
    def having(point: Point) -> Weights:
        return replace(
            weights, features={**weights.features, **dict(zip(names, point, strict=True))}
        )

    def error(point: Point, aid: str) -> float:
        return mean(
            evaluate(gold, aligner.using(weights=having(point)).align(corpus)).aer
            for aligner, corpus, gold in aids[aid]
        )

    zeros, in_use = (0.0,) * len(names), tuple(weights.features[name] for name in names)
    best = climb(lambda point: -mean(error(point, aid) for aid in aids), zeros, [0.8] * len(names))
    for label, point in ("none", zeros), ("in use", in_use), ("fitted", best):
        errors = ", ".join(f"{error(point, aid):.2%} with {aid}" for aid in aids)
        print(f"{label}: {dict(zip(names, point, strict=True))}, mean dev AER {errors}")
    return having(best)


def write_aids(preset: str, fit: Weights) -> None:
    """Give a preset the fitted weights of those aids that it has."""
    weights, path = Weights.preset(preset), PRESETS / f"{preset}.toml"
    aids = {name: fit.features[name] for name in DICTIONARY + HINTS if name in weights.features}
    header = path.read_text().partition("format =")[0]
    path.write_text(header + str(replace(weights, features={**weights.features, **aids})))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--presets", nargs="+", choices=FOLLOWERS, default=list(FOLLOWERS))
    parser.add_argument("--french", nargs="+", default=FRENCH, metavar="SET")
    parser.add_argument("--hinted", nargs="+", default=HINTED, metavar="SET")
    parser.add_argument("--hinters", nargs="+", default=["ibm4", "encoder"], metavar="PRESET")
    parser.add_argument("--write", action="store_true", help="put the weights into the presets")
    options = parser.parse_args()
    if options.write and not all(map(is_open, [*options.french, *options.hinted])):
        parser.error("--write takes only sets whose terms allow commercial use")
    with tempfile.TemporaryDirectory() as name:
        data, folder = options.data, Path(name)
        for preset in options.presets:
            print(preset)
            french = [with_dictionary(data, one, preset, folder) for one in options.french]
            hinted = {
                hinter: [with_hints(data, one, preset, hinter, folder) for one in options.hinted]
                for hinter in options.hinters
            }
            weights = fitted(Weights.preset(preset), DICTIONARY, {"FreeDict": french})
            weights = fitted(weights, HINTS, hinted)
            for follower in (preset, *FOLLOWERS[preset]) if options.write else ():
                write_aids(follower, weights)


if __name__ == "__main__":
    main()
