"""Fit the scorer of projected spans to the dev parts of spans/ and tags/."""

import argparse
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from projection_sets import Marked, Place, folders, is_tags, marked, name_of, plain
from tables import heading, row

import vigne
from vigne.runtime.execution import Execution
from vigne.tools.projection.annotated import Sentence, Settings
from vigne.tools.projection.labels.chunks import BIO
from vigne.tools.projection.projecting import ProjectionJob
from vigne.tools.projection.scoring.runs import Floats, Indices
from vigne.tools.projection.scoring.scorer import Scorer, softmax

UNITS, EPOCHS, STEP, DECAY, SPANS_PER_STEP = 48, 16, 0.004, 0.3, 64
SMALL_CORPUS, TINY_CORPORA, MOST_ENCODED = 700, (1, 2, 3, 5, 10, 20, 50, 100), 1000  # pairs


class Example(NamedTuple):
    """A span's candidates."""

    inputs: Floats  # by candidate and input
    is_right: NDArray[np.bool_]


Sets = dict[tuple[str, str], list[Example]]  # by set and kind of links


def link_sources(folder: Path, encoder: bool) -> Iterator[tuple[str, Marked, dict[str, Any]]]:
    """The dev text with links of each kind that users have, so that the scorer suits them all."""
    dev = marked(folder, "dev")
    whole = marked(folder, "dev", "test")._replace(gold=dev.gold)
    yield "trained", whole, {}
    for start in range(0, len(dev.gold), SMALL_CORPUS):
        part = dev.only(range(start, len(dev.gold))[:SMALL_CORPUS])
        yield "small", part, {}
    for start, size in enumerate(TINY_CORPORA):
        yield "tiny", dev.only(range(start, len(dev.gold), len(TINY_CORPORA))[:size]), {}
    if is_tags(folder):
        wanted = [n for n, places in enumerate(dev.gold) if places]
        dev = dev.only(wanted)
    else:
        dev = dev.only(range(len(dev.gold))[:MOST_ENCODED])
    if encoder:
        yield "encoder", dev, {"encoder": True}
    sources = list(map(plain, whole.sources))
    with vigne.Corpus(sources, whole.targets, tokenize=is_tags(folder), offsets=True) as corpus:
        aligner = vigne.Aligner.train(corpus)
        yield "model", whole, {"aligner": aligner}
        yield "given", whole, {"links": list(aligner.align(corpus))}
    yield "reversed", marked(folder, "dev", is_reversed=True), {}


def job_of(text: Marked, options: dict[str, Any]) -> ProjectionJob:
    rest, format = dict(options), "tags" if isinstance(text.sources[0], str) else "conll"
    given = rest.pop("aligner", None), rest.pop("links", None)
    return ProjectionJob(text.sources, text.targets, format, Settings(), *given, Execution(), rest)


def labels_of(source: Any, sentence: Sentence) -> list[str]:
    if isinstance(source, str):
        return [element.name for element in sentence.details[0]]
    return [kind for _, _, kind in BIO.chunks([label for _, label in source])]


def wanted_bounds(gold: Sequence[Place], label: str, own: str, text: str) -> set[tuple[int, int]]:
    """Of the gold spans with this label. Brackets that the translator added stay outside."""
    found = set()
    for _, start, end in (place for place in gold if place[0] == label):
        is_added = [unicodedata.category(one) for one in (text[start], text[end - 1])] == [
            "Ps",
            "Pe",
        ]
        is_added &= unicodedata.category(own[0]) != "Ps"
        found.add((start + is_added, end - is_added))
    return found


def examples_of(text: Marked, options: dict[str, Any], names: list[str]) -> Iterator[Example]:
    """`names` is set to those of the inputs."""
    job, done = job_of(text, options), 0
    for sentences, placing in job.batches():
        layer = [next(iter(job.text.markup.layers(sentence)), []) for sentence in sentences]
        wanted = [
            wanted_bounds(text.gold[n], label, sentence.text[start:end] or " ", text.targets[n])
            if n < len(text.gold)
            else None
            for n, (sentence, spans) in enumerate(zip(sentences, layer, strict=True), done)
            for (start, end, _), label in zip(
                spans, labels_of(text.sources[n], sentence), strict=True
            )
        ]
        done += len(sentences)
        for spans, _, runs, named in placing.choices(placing.in_tokens(layer)):
            names[:] = named
            inputs = np.array(list(named.values()), np.float32).T
            edges = placing.target.starts[runs.starts], placing.target.ends[runs.ends - 1]
            for owner in np.unique(runs.owners):
                own = runs.owners == owner
                if (bounds := wanted[spans[owner]]) is not None:
                    found = zip(edges[0][own].tolist(), edges[1][own].tolist(), strict=True)
                    yield Example(inputs[own], np.array([one in bounds for one in found]))
        if done >= len(text.gold):
            break


def as_unspaced(example: Example, names: list[str]) -> Example:
    """As if the translation's script had neither spaces nor case, like Thai, which no set has."""
    inputs = dict(zip(names, example.inputs.T.copy(), strict=True))
    for edge in "start", "end":
        spaced = inputs[f"{edge}_spaced"]
        inputs[f"{edge}_unspaced"] += spaced
        inputs[f"{edge}_same_script"] += spaced
        spaced[:] = 0
    for name in "before", "first", "last", "after", "more":
        inputs[f"{name}_capital"][:] = 0
    inputs["fewer_capital"][:] = inputs["fewer_capital"].max()
    return Example(np.array(list(inputs.values())).T, example.is_right)


def stacked(examples: Sequence[Example]) -> tuple[Floats, NDArray[np.bool_], Indices]:
    inputs, is_right = map(np.concatenate, zip(*examples, strict=True))
    owners = np.repeat(np.arange(len(examples)), [len(one.is_right) for one in examples])
    return inputs.T, is_right, owners


def gradients(scorer: Scorer, examples: Sequence[Example]) -> list[Floats]:
    """Of the mean of -log P(a right candidate), or of -log P(none) where none is right."""
    inputs, is_right, owners = stacked(examples)
    units = scorer.units(inputs)
    shares = softmax(scorer.output @ units, owners)
    right = shares * is_right
    errors = (shares - right / (np.bincount(owners, right)[owners] + 1e-300)) / len(examples)
    errors = errors.astype(np.float32)
    back = (units > 0) * np.outer(scorer.output, errors)
    return [back @ inputs.T, back.sum(axis=1), (units @ errors).astype(np.float32)]


def fitted(examples: Sequence[Example], names: list[str], seed: int = 0) -> Scorer:
    """By AdamW, with a step that falls to 0."""
    random = np.random.default_rng(seed)
    hidden = random.normal(0, 0.05, (UNITS, len(names)))
    arrays = [
        values.astype(np.float32)
        for values in (hidden, np.full(UNITS, 0.1), 0.3 * (-1) ** np.arange(UNITS))
    ]
    scorer = Scorer(names, *arrays)
    means, squares = ([np.zeros_like(values) for values in arrays] for _ in range(2))
    order = np.concatenate([random.permutation(len(examples)) for _ in range(EPOCHS)])
    steps = np.array_split(order, max(len(order) // SPANS_PER_STEP, 1))
    for number, some in enumerate(steps, 1):
        step = STEP * (1 - number / len(steps))
        found = gradients(scorer, [examples[n] for n in some])
        for values, gradient, mean, square in zip(arrays, found, means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            scale = np.sqrt(square / (1 - 0.99**number)) + 1e-6
            values -= step * (mean / scale + DECAY * values * (values.ndim == 2))
    return scorer


def share_right(scorer: Scorer, examples: Sequence[Example]) -> float:
    best = (np.argmax(scorer.output @ scorer.units(one.inputs.T)) for one in examples)
    return 100 * float(np.mean([one.is_right[n] for one, n in zip(examples, best, strict=True)]))


def as_toml(scorer: Scorer) -> str:
    def listed(values: Floats) -> str:
        return "[" + ", ".join(f"{value:.3f}" for value in values) + "]"

    inputs = zip(scorer.names, scorer.hidden.T, strict=True)
    return (
        "# Written by training/fit_projection.py. Each list has a number for each hidden unit.\n"
        f"biases = {listed(scorer.biases)}\noutput = {listed(scorer.output)}\n\n[inputs]\n"
        + "".join(f"{name} = {listed(weights)}\n" for name, weights in inputs)
    )


def example_sets(data: Path, encoder: bool) -> tuple[Sets, list[str]]:
    """Also the names of the inputs."""
    sets: Sets = defaultdict(list)
    names: list[str] = []
    for folder in (one for one in folders(data) if (one / "dev.trg").exists()):
        name = name_of(folder)
        for kind, text, links in link_sources(folder, encoder):
            sets[name, kind] += examples_of(text, links, names)
        sets[name, "unspaced"] = [as_unspaced(one, names) for one in sets[name, "model"][::2]]
    return {key: some for key, some in sets.items() if some}, names


def leave_out(sets: Sets, names: list[str]) -> None:
    """Each target language is scored by a scorer that has not seen it."""
    heading("set", "links", "a candidate is right", "the best is right")
    for language in sorted({name[-2:] for name, _ in sets}):
        others = [one for key, some in sets.items() if key[0][-2:] != language for one in some]
        scorer = fitted(others, names)
        for key, some in sets.items():
            if key[0][-2:] == language:
                possible = 100 * np.mean([one.is_right.any() for one in some])
                row(*key, f"{possible:.1f}", f"{share_right(scorer, some):.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("-o", "--output", type=Path, help="the package's is scorer.toml")
    parser.add_argument("--no-encoder", action="store_true", help="leave its links out")
    parser.add_argument("--leave-out", action="store_true", help="score unseen languages too")
    options = parser.parse_args()
    sets, names = example_sets(options.data, not options.no_encoder)
    if options.leave_out:
        leave_out(sets, names)
    examples = [one for some in sets.values() for one in some]
    scorer = fitted(examples, names)
    print(f"fitted to {len(examples):,} spans, {share_right(scorer, examples):.1f}% of them right")
    if options.output:
        options.output.write_text(as_toml(scorer), "utf-8")


if __name__ == "__main__":
    main()
