"""Fit vigne/tools/sentences/weights.toml to the dev groups, by conditional likelihood.

Each set is seen as it is, with passages missing, and as short excerpts that are aligned alone.
"""

import argparse
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from sentences import Bead, Document, read_set, without

from vigne.encoder.encoder import Encoded, Encoder
from vigne.runtime.execution import Execution
from vigne.tools.sentences._paths import posteriors
from vigne.tools.sentences.aligning import Rounds
from vigne.tools.sentences.collection import Collection
from vigne.tools.sentences.encoded import sentence_encoder
from vigne.tools.sentences.groups import Band, Floats, Groups
from vigne.tools.sentences.reading import Lines
from vigne.tools.sentences.search import TRANSITIONS, Search, transitions

# The rounds before the one that is fitted have these weights.
START = {"pair": 2, "shape": 1, "length_difference": -1, "words": 2, "skip": -1}
START |= {"gap": -3, "gap_changes_side": -2}
GOLD = np.float32(30)  # a bonus that makes a path take every gold group that it can
FLATTER = np.float32(1 / 3)
EXCERPT = 40  # groups


class Remembering(Encoder):
    """Encodes each sentence once."""

    def __init__(self, encoder: Encoder) -> None:
        self._encoder, self._found = encoder, dict[tuple[str, ...], Encoded]()

    def encode(self, sentences: Sequence[Sequence[str]]) -> list[Encoded]:
        new = [words for words in map(tuple, sentences) if words not in self._found]
        self._found.update(zip(new, self._encoder.encode(new), strict=True))
        return [self._found[tuple(words)] for words in sentences]


class Example(NamedTuple):
    """A document's candidates, less the hopeless ones."""

    band: Band
    groups: Groups
    names: list[str]
    features: Floats
    is_gold: NDArray[np.bool_]


def example(search: Search, gold: Sequence[Bead]) -> Example:
    groups = search.groups
    columns: dict[str, Floats] = defaultdict(lambda: np.zeros(len(groups), np.float32))
    for chosen, features in search.features.of(slice(None)):
        for name, values in features:
            columns[name][chosen] = values
    table, beads = np.column_stack(list(columns.values())), set(gold)
    beads |= {((n,), ()) for source, target in gold if not target for n in source}
    beads |= {((), (n,)) for source, target in gold if not source for n in target}
    is_gold = np.array(
        [(tuple(range(*ends[::2])), tuple(range(*ends[1::2]))) in beads for ends in groups.tolist()]
    )
    scores = table @ np.array([START.get(name, 0) for name in columns], np.float32)
    likely = (
        posteriors(search.band, groups, scores * FLATTER, transitions(START) * FLATTER)[1] > 1e-5
    )
    likely |= posteriors(search.band, groups, scores + GOLD * is_gold, transitions(START))[1] > 1e-4
    return Example(search.band, groups[likely], list(columns), table[likely], is_gold[likely])


def variants(documents: Sequence[Document]) -> list[list[Document]]:
    """Collections that are each aligned on their own."""
    damaged, excerpts = [], []
    for number, document in enumerate(documents):
        size = len(document.gold)
        # In every other document the two losses meet, so that each side has a passage of its own.
        first, second, length = size // 4, size // (4 if number % 2 else 2) + size // 12, size // 12
        damaged.append(
            without(document, [range(first, first + length), range(second, second + length)])
        )
        excerpts.append([without(document, [range(min(EXCERPT, size), size)] * 2)])
    return [list(documents), damaged, *excerpts]


def examples(documents: Sequence[Document], encoder: Encoder | None) -> list[Example]:
    collection = Collection([[Lines("", side) for side in one.sides] for one in documents])
    rounds = Rounds(collection, None, Execution())
    rounds.learn()
    for _ in range(rounds.effort.rounds - 1):
        rounds.align(defaultdict(float, START))
        rounds.learn()
    return rounds.each(lambda n, pool: example(rounds.search(encoder, n, pool), documents[n].gold))


def loss(vector: NDArray[np.float64], some: Sequence[Example]) -> tuple[float, Any]:
    """Minus the log probability of the paths with the most gold groups, and its gradient."""
    steps = transitions(dict(zip(TRANSITIONS, vector[-len(TRANSITIONS) :], strict=True)))
    total, gradient = float(vector @ vector / 2), vector.copy()
    for one in some:
        scores = one.features @ vector[: len(one.names)].astype(np.float32)
        for sign, bonus in (1, np.zeros_like(scores)), (-1, GOLD * one.is_gold):
            weight, groups, counts = posteriors(
                one.band, one.groups, (scores + bonus).astype(np.float32), steps
            )
            total += sign * (weight - round(float(groups @ bonus / GOLD)) * float(GOLD))
            expected = [(counts * where).sum() for where in TRANSITIONS.values()]
            gradient += sign * np.append(groups @ one.features, expected)
    return total, gradient


def fitted(some: Sequence[Example], left_out: str = "?") -> Mapping[str, float]:
    """Without the features whose names hold `left_out`."""
    kept = [n for n, name in enumerate(some[0].names) if left_out not in name]
    names = [some[0].names[n] for n in kept]
    some = [one._replace(names=names, features=one.features[:, kept]) for one in some]
    start = np.array([START.get(name, 0) for name in [*names, *TRANSITIONS]], np.float64)
    found = minimize(loss, start, (some,), "L-BFGS-B", jac=True, options={"maxiter": 80})
    return dict(zip([*names, *TRANSITIONS], found.x, strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--no-encoder", action="store_true", help="print only the plain weights")
    options = parser.parse_args()
    encoder = sentence_encoder(not options.no_encoder)
    encoder = encoder and Remembering(encoder)
    folders = sorted(options.data.glob("documents/*/dev"))
    collections = (documents for folder in folders for documents in variants(read_set(folder)))
    some = [one for documents in collections for one in examples(documents, encoder)]
    print("# Fitted by training/fit_sentences.py to the dev groups of:")
    print("#", *(folder.parent.name for folder in folders))
    tables = {"plain": fitted(some, "encoder")} | ({"encoder": fitted(some)} if encoder else {})
    for title, weights in tables.items():
        print(f"\n[{title}]", *(f"{name} = {one:.3f}" for name, one in weights.items()), sep="\n")


if __name__ == "__main__":
    main()
