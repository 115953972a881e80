"""Fit the network that places spans to the dev parts of spans/ and tags/."""

import argparse
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from projection_sets import Marked, Place, as_token_lists, folders, is_tags, marked, name_of, plain
from span_network import Example, Schedule, as_toml, fit, percent_right
from tables import heading, row

import vigne
from vigne.tools.projection.annotated import Bounds, Sentence, Settings
from vigne.tools.projection.labels.chunks import BIO
from vigne.tools.projection.placing import SPAN_INPUTS
from vigne.tools.projection.projecting import ProjectionJob

SCHEDULE = Schedule(units=48, epochs=16, step=0.004, decay=0.3)
SMALL_CORPUS, TINY_CORPORA, MOST_ENCODED = 700, (1, 2, 3, 5, 10, 20, 50, 100), 1000  # pairs

Sets = dict[tuple[str, str], list[Example]]  # by set and kind of links


def link_sources(folder: Path, encoder: bool) -> Iterator[tuple[str, Marked, dict[str, Any]]]:
    """Yield the dev text with each kind of links that users have, so that all are suited."""
    dev = marked(folder, "dev")
    whole = marked(folder, "dev", "test")._replace(gold=dev.gold)
    yield "trained", whole, {}
    for start in range(0, len(dev.gold), SMALL_CORPUS):
        yield "small", dev.only(range(start, len(dev.gold))[:SMALL_CORPUS]), {}
    for start, size in enumerate(TINY_CORPORA):
        yield "tiny", dev.only(range(start, len(dev.gold), len(TINY_CORPORA))[:size]), {}
    if encoder:
        with_spans = [line for line, places in enumerate(dev.gold) if places]
        yield "encoder", dev.only(with_spans[:MOST_ENCODED]), {"encoder": True}
    pairs = list(zip(map(plain, whole.sources), whole.targets, strict=True))
    aligner = vigne.Aligner.train(pairs, tokenize=is_tags(folder))
    yield "model", whole, {"aligner": aligner}
    yield "given", whole, {"links": list(aligner.align(pairs))}
    yield "reversed", marked(folder, "dev", is_reversed=True), {}


def make_job(text: Marked, options: dict[str, Any]) -> ProjectionJob:
    has_tags, rest = isinstance(text.sources[0], str), dict(options)
    targets, format = (
        (text.targets, "tags") if has_tags else (as_token_lists(text.targets), "conll")
    )
    links = rest.pop("aligner", None), rest.pop("links", None)
    return ProjectionJob(text.sources, targets, format, Settings(), *links, rest)


def span_labels(source: Any, sentence: Sentence) -> list[str]:
    if isinstance(source, str):
        return [element.name for element in sentence.details[0]]
    return [kind for _, _, kind in BIO.chunks([label for _, label in source])]


def gold_bounds(gold: Sequence[Place], label: str, span_text: str, text: str) -> set[Bounds]:
    """Return the gold spans with this label. Brackets that the translator added stay outside."""
    bounds = set()
    for _, start, end in (place for place in gold if place[0] == label):
        categories = list(map(unicodedata.category, text[start] + text[end - 1] + span_text[0]))
        is_added = categories[:2] == ["Ps", "Pe"] and categories[2] != "Ps"
        bounds.add((start + is_added, end - is_added))
    return bounds


def make_examples(text: Marked, options: dict[str, Any]) -> Iterator[Example]:
    """Yield an example for each span with a choice in the sentences that have gold."""
    job, done = make_job(text, options), 0
    for sentences, make_placer in job.batches():
        layer = [next(iter(job.text.markup.layers(sentence)), []) for sentence in sentences]
        wanted = [
            gold_bounds(text.gold[n], label, sentence.text[start:end] or " ", text.targets[n])
            for n, sentence, spans in zip(
                range(done, len(text.gold)), sentences, layer, strict=False
            )
            for (start, end, _), label in zip(
                spans, span_labels(text.sources[n], sentence), strict=True
            )
        ]
        placer = make_placer()
        spans, target = placer.source_spans(layer), placer.target
        candidates = placer.candidates(spans, keep_inputs=True)
        pairs = spans.pairs[candidates.spans]
        firsts, limits = candidates.runs.T + target.offsets[pairs]
        edges = (
            np.array([target.starts[firsts], target.ends[limits - 1]]) - target.text_starts[pairs]
        )
        for span in np.unique(candidates.spans[candidates.spans < len(wanted)]):
            rows = candidates.spans == span
            is_right = np.array([[tuple(run) in wanted[span]] for run in edges.T[rows].tolist()])
            yield Example(candidates.inputs[rows], is_right, np.ones_like(is_right))
        if (done := done + len(sentences)) >= len(text.gold):
            break


def as_unspaced(example: Example) -> Example:
    """Describe it as if its script had neither spaces nor case, like Thai, which no set has."""
    inputs = dict(zip(SPAN_INPUTS, example.inputs.T.copy(), strict=True))
    for edge in "start", "end":
        spaced = inputs[f"{edge}_spaced"]
        inputs[f"{edge}_unspaced"] += spaced
        inputs[f"{edge}_same_script"] += spaced
        spaced[:] = 0
    for name in "before", "first", "last", "after", "more":
        inputs[f"{name}_capital"][:] = 0
    inputs["fewer_capital"][:] = inputs["fewer_capital"].max()
    return example._replace(inputs=np.column_stack(list(inputs.values())))


def example_sets(data: Path, encoder: bool) -> Sets:
    sets: Sets = defaultdict(list)
    for folder in (folder for folder in folders(data) if (folder / "dev.trg").exists()):
        name = name_of(folder)
        for kind, text, links in link_sources(folder, encoder):
            sets[name, kind] += make_examples(text, links)
        sets[name, "unspaced"] = list(map(as_unspaced, sets[name, "model"][::2]))
    return {key: examples for key, examples in sets.items() if examples}


def leave_out(sets: Sets) -> None:
    """Score each target language with a network that has not seen it."""
    heading("set", "links", "a candidate is right", "the best is right")
    for language in sorted({name[-2:] for name, _ in sets}):
        unseen = [key for key in sets if key[0].endswith(language)]
        scorer = fit(
            [example for key in sets if key not in unseen for example in sets[key]], SCHEDULE
        )
        for key in unseen:
            possible = 100 * np.mean([example.is_right.any() for example in sets[key]])
            row(*key, f"{possible:.1f}", f"{percent_right(scorer, sets[key]):.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("-o", "--output", type=Path, help="the package's is spans.toml")
    parser.add_argument("--no-encoder", action="store_true", help="leave its links out")
    parser.add_argument("--leave-out", action="store_true", help="score unseen languages too")
    options = parser.parse_args()
    sets = example_sets(options.data, not options.no_encoder)
    if options.leave_out:
        leave_out(sets)
    examples = [example for examples in sets.values() for example in examples]
    scorer = fit(examples, SCHEDULE)
    print(f"fitted to {len(examples):,} spans, {percent_right(scorer, examples):.1f}% right")
    if options.output:
        options.output.write_text(as_toml(scorer, SPAN_INPUTS, "fit_projection.py"), "utf-8")


if __name__ == "__main__":
    main()
