"""Fit vigne/tools/sentences/weights.toml to the dev documents, and print it.

The weights of groups are fitted by conditional likelihood. Each set is seen as it is, with passages
missing, and as short excerpts that are aligned alone. The chance weights are fitted to tell
excerpts that are translations from those that are not.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from sentences import Bead, Document, read_set, remove_groups

from vigne.encoder.encoder import Encoded, Encoder
from vigne.runtime.execution import Execution
from vigne.tools.sentences._paths import posteriors
from vigne.tools.sentences.aligning import Rounds, load_weights
from vigne.tools.sentences.chance import Signs
from vigne.tools.sentences.collection import Collection
from vigne.tools.sentences.encoded import sentence_encoder
from vigne.tools.sentences.groups import Band, Floats, Groups
from vigne.tools.sentences.reading import Lines
from vigne.tools.sentences.search import TRANSITIONS, Search, transition_scores

# The rounds before the one that is fitted have these weights.
START = {"pair": 2, "shape": 1, "length_difference": -1, "words": 2, "skip": -1}
START |= {"gap": -3, "gap_changes_side": -2}
GOLD = np.float32(30)  # a bonus that makes a path take every gold group that it can
FLATTER = np.float32(1 / 3)
EXCERPT = 40  # groups

# The sizes of the excerpts for the chance weights: those aligned alone, and those aligned together.
LONE_EXCERPTS = [1] * 5 + [2, 2, 3, 3, 5, 5, 8, 8, 12, 12, 20, 20, 50, 120]
SHARED_EXCERPTS = [1, 2, 5, 10, 20, 30] * 3
PASSAGE = 25  # groups


class CachingEncoder(Encoder):
    """Encodes each sentence once."""

    def __init__(self, encoder: Encoder) -> None:
        self._encoder, self._cache = encoder, dict[tuple[str, ...], Encoded]()

    def encode(self, sentences: Sequence[Sequence[str]]) -> list[Encoded]:
        new = [words for words in map(tuple, sentences) if words not in self._cache]
        self._cache.update(zip(new, self._encoder.encode(new), strict=True))
        return [self._cache[tuple(words)] for words in sentences]


class Example(NamedTuple):
    """A document's candidates, less the hopeless ones."""

    band: Band
    groups: Groups
    names: list[str]
    features: Floats
    is_gold: NDArray[np.bool_]


def make_example(search: Search, gold: Sequence[Bead]) -> Example:
    groups = search.groups
    columns: dict[str, Floats] = defaultdict(lambda: np.zeros(len(groups), np.float32))
    for chosen, features in search.features.compute(range(len(groups))):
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
        posteriors(search.band, groups, scores * FLATTER, transition_scores(START) * FLATTER)[1]
        > 1e-5
    )
    likely |= (
        posteriors(search.band, groups, scores + GOLD * is_gold, transition_scores(START))[1] > 1e-4
    )
    return Example(search.band, groups[likely], list(columns), table[likely], is_gold[likely])


def make_variants(documents: Sequence[Document]) -> list[list[Document]]:
    """Return collections that are each aligned on their own."""
    damaged, excerpts = [], []
    for number, document in enumerate(documents):
        size = len(document.gold)
        # In every other document the two losses meet, so that each side has a passage of its own.
        first, second, length = size // 4, size // (4 if number % 2 else 2) + size // 12, size // 12
        damaged.append(
            remove_groups(document, [range(first, first + length), range(second, second + length)])
        )
        excerpts.append([remove_groups(document, [range(min(EXCERPT, size), size)] * 2)])
    return [list(documents), damaged, *excerpts]


def prepare_rounds(documents: Sequence[Document], weights: Mapping[str, float]) -> Rounds:
    """Align a collection, up to the search of its last round."""
    texts = [[Lines("", [line.strip() for line in side]) for side in d.sides] for d in documents]
    rounds = Rounds(Collection(texts), None, Execution(1))
    rounds.prepare_last_round(weights)
    return rounds


def make_examples(documents: Sequence[Document], encoder: Encoder | None) -> list[Example]:
    rounds = prepare_rounds(documents, defaultdict(float, START))
    return rounds.map_documents(
        lambda n, pool: make_example(rounds.search(n, pool, encoder), documents[n].gold)
    )


def compute_loss(vector: NDArray[np.float64], examples: Sequence[Example]) -> tuple[float, Any]:
    """Return minus the log probability of the paths with the most gold groups, and its gradient."""
    steps = transition_scores(dict(zip(TRANSITIONS, vector[-len(TRANSITIONS) :], strict=True)))
    total, gradient = float(vector @ vector / 2), vector.copy()
    for example in examples:
        scores = example.features @ vector[: len(example.names)].astype(np.float32)
        for sign, bonus in (1, np.zeros_like(scores)), (-1, GOLD * example.is_gold):
            weight, groups, counts = posteriors(
                example.band, example.groups, (scores + bonus).astype(np.float32), steps
            )
            total += sign * (weight - round(float(groups @ bonus / GOLD)) * float(GOLD))
            expected = [(counts * where).sum() for where in TRANSITIONS.values()]
            gradient += sign * np.append(groups @ example.features, expected)
    return total, gradient


def fit_groups(examples: Sequence[Example], left_out: str = "?") -> Mapping[str, float]:
    """Fit the weights of groups, without the features whose names hold `left_out`."""
    kept = [n for n, name in enumerate(examples[0].names) if left_out not in name]
    names = [examples[0].names[n] for n in kept]
    examples = [
        example._replace(names=names, features=example.features[:, kept]) for example in examples
    ]
    start = np.array([START.get(name, 0) for name in [*names, *TRANSITIONS]], np.float64)
    result = minimize(
        compute_loss, start, (examples,), "L-BFGS-B", jac=True, options={"maxiter": 80}
    )
    return dict(zip([*names, *TRANSITIONS], result.x, strict=True))


def cut_excerpt(document: Document, size: int, random: np.random.Generator) -> Document:
    """Return `size` consecutive gold groups from anywhere, starting with one that is a pair."""
    starts = [n for n, bead in enumerate(document.gold[: -size or None]) if all(bead)]
    start = int(random.choice(starts or [0]))
    beads = document.gold[start : start + size]
    lines = [sorted({n for bead in beads for n in bead[side]}) for side in (0, 1)]
    return Document([[document.sides[side][n] for n in lines[side]] for side in (0, 1)], [])


def make_trials(documents: Sequence[Document]) -> Iterator[list[tuple[Document, bool]]]:
    """Yield collections of excerpts, each with whether it is a translation.

    The others have the target of another excerpt of the set, or their own target reversed.
    """
    random = np.random.default_rng(0)

    def make_trial(size: int, is_translation: bool) -> tuple[Document, bool]:
        while True:
            excerpt, other = (
                cut_excerpt(documents[n], size, random)
                for n in random.integers(len(documents), size=2)
            )
            source, target = excerpt.sides
            if is_translation:
                return excerpt, True
            if size > 5 and random.random() < 0.3:
                return Document([source, target[::-1]], []), False
            if not set(target) & set(other.sides[1]):
                return Document([source, other.sides[1]], []), False

    for size, is_translation in product(LONE_EXCERPTS, (True, False)):
        yield [make_trial(size, is_translation)]
    yield [make_trial(*trial) for trial in product(SHARED_EXCERPTS, (True, False))]


def measure_trials(
    sets: Sequence[Sequence[Document]], weights: Mapping[str, float]
) -> Iterator[tuple[Signs, bool]]:
    """Yield the signs along each trial's path, and whether it is a translation."""
    for trials in chain.from_iterable(map(make_trials, sets)):
        documents, labels = zip(*trials, strict=True)
        rounds = prepare_rounds(documents, weights)
        results = rounds.map_documents(partial(rounds.finish, weights, None))
        yield from zip((signs for _, signs in results), labels, strict=True)


def fit_chance(trials: Sequence[tuple[Signs, bool]]) -> Mapping[str, float]:
    """Fit a logistic regression to the signs' sums. Long paths are cut up, as whole ones are too
    easy to tell apart to say anything of the weights."""
    rows, directions = [], []
    for signs, is_translation in trials:
        table = np.column_stack(list(signs.values()))
        for passage in np.array_split(table, 1 + len(table) // PASSAGE):
            rows.append([1, *passage.sum(axis=0)])
            directions.append(1 if is_translation else -1)
    margins = np.array(rows) * np.array(directions)[:, None]
    result = minimize(
        lambda vector: np.logaddexp(0, -margins @ vector).sum() + vector @ vector / 2,
        np.zeros(margins.shape[1]),
    )
    return dict(zip(["document", *trials[0][0]], result.x, strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    tables: dict[str, Mapping[str, float]] = dict(load_weights())
    parser.add_argument(
        "--tables", nargs="+", choices=tables, default=tables, help="the others stay as they are"
    )
    options = parser.parse_args()
    folders = sorted(options.data.glob("documents/*/dev"))
    sets = list(map(read_set, folders))
    if {"plain", "encoder"} & set(options.tables):
        encoder = sentence_encoder("encoder" in options.tables)
        encoder = encoder and CachingEncoder(encoder)
        collections = chain.from_iterable(map(make_variants, sets))
        examples = [e for documents in collections for e in make_examples(documents, encoder)]
        if "plain" in options.tables:
            tables["plain"] = fit_groups(examples, left_out="encoder")
        if encoder:
            tables["encoder"] = fit_groups(examples)
    if "chance" in options.tables:
        tables["chance"] = fit_chance(list(measure_trials(sets, tables["plain"])))
    print("# Fitted by training/fit_sentences.py to the dev groups of:")
    print("#", *(folder.parent.name for folder in folders))
    for title, weights in tables.items():
        lines = (f"{name} = {weight:.3f}" for name, weight in weights.items())
        print(f"\n[{title}]", *lines, sep="\n")


if __name__ == "__main__":
    main()
