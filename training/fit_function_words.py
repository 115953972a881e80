"""Fit the weights by which a glossary tells function words from content words.

The text is Django's catalogues in the dev languages, and the Parallel Universal Dependencies
treebanks. The labels are those treebanks' commonest part of speech for a word. It prints WEIGHTS
for vigne/tools/extract/function_words.py, and each text's accuracy over its words' occurrences.
"""

import argparse
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import conllu
import numpy as np
from terms import LANGUAGES, Pair, hold_out_terms, read_catalogues

from vigne.pipeline import Job
from vigne.tools.extract._term_tokens import Context
from vigne.tools.extract.function_words import WEIGHTS, Values, compute_features
from vigne.tools.extract.term_vocabulary import TermVocabulary
from vigne.tools.extract.word_counts import count_words

CONTENT_TAGS = {"ADJ", "NOUN", "PROPN", "VERB", "X"}
NEWTON_STEPS = 12
RIDGE = 1e-4


class Sample(NamedTuple):
    """The labelled words of one side of a text."""

    name: str
    features: Values
    is_function_word: Values
    occurrences: Values


def read_labels(path: Path) -> dict[str, bool]:
    """Return whether each word of a treebank is mostly a function word."""
    votes: dict[str, Counter[bool]] = defaultdict(Counter)
    for sentence in conllu.parse(path.read_text("utf-8")):
        for token in sentence:
            if isinstance(token["id"], int):
                votes[token["form"].casefold()][token["upos"] not in CONTENT_TAGS] += 1
    return {word: counts[True] > counts[False] for word, counts in votes.items()}


def collect_samples(
    name: str, pairs: Sequence[Pair], labels: Sequence[dict[str, bool]]
) -> Iterator[Sample]:
    """`labels` are the source's, and maybe the target's. A treebank has nearly all function words,
    so a word that it lacks is taken for a content word."""
    with Job.of(pairs, None, None, None, {"threads": 1}).linked() as text:
        vocabularies = list(map(TermVocabulary, text.corpus.words, text.corpus.frequencies))
        usages = [vocabulary.study(text, side) for side, vocabulary in enumerate(vocabularies)]
        features = compute_features(usages, count_words(text))
    for side, known in enumerate(labels):
        occurrences = usages[side].contexts[:, Context.OCCURRENCES]
        ids = np.flatnonzero((occurrences >= 2) & (usages[side].lengths > 0))
        words = [vocabularies[side].folded[word] for word in ids.tolist()]
        yield Sample(
            f"{name}, {('source', 'target')[side]}",
            np.column_stack([features[side][feature][ids] for feature in WEIGHTS]),
            np.array([known.get(word, False) for word in words], np.float64),
            occurrences[ids],
        )


def fit(samples: Sequence[Sample]) -> Values:
    """Each text counts alike, and within it each word as the root of its frequency."""
    features = np.concatenate([sample.features for sample in samples])
    labels = np.concatenate([sample.is_function_word for sample in samples])
    roots = [np.sqrt(sample.occurrences) for sample in samples]
    shares = np.concatenate([root / root.sum() for root in roots])
    weights = np.zeros(len(WEIGHTS))
    for _ in range(NEWTON_STEPS):
        chances = 1 / (1 + np.exp(-features @ weights))
        hessian = (features.T * shares * chances * (1 - chances)) @ features
        gradient = features.T @ (shares * (labels - chances)) - RIDGE * weights
        weights += np.linalg.solve(hessian + RIDGE * np.eye(len(weights)), gradient)
    return weights


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path, help="Django's wheel")
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    options = parser.parse_args()
    english = read_labels(options.data / "parsed" / "pud-enfr" / "test.src.conllu")
    samples: list[Sample] = []
    for language in "fr", "ja", "zh":
        folder = options.data / "parsed" / f"pud-en{language}"
        sides = ((folder / f"test.{end}").read_text("utf-8").splitlines() for end in ("src", "trg"))
        labels = [english, read_labels(folder / "test.trg.conllu")]
        samples += collect_samples(folder.name, list(zip(*sides, strict=True)), labels)
    for index, language in enumerate(LANGUAGES["dev"]):
        pairs = read_catalogues(options.wheel, language)
        if not pairs:
            continue
        if index % 2:  # the weights must serve with short strings and without them
            pairs, _ = hold_out_terms(pairs)
        samples += collect_samples(f"Django {language}", pairs, [english])
    weights = fit(samples)
    for sample in samples:
        is_right = (sample.features @ weights > 0) == sample.is_function_word
        print(f"{sample.name}: {np.average(is_right, weights=sample.occurrences):.1%}")
    print(dict(zip(WEIGHTS, weights.round(2).tolist(), strict=True)))


if __name__ == "__main__":
    main()
