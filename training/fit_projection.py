"""Fit the network that places spans to the sets of span_sets.py."""

import argparse
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from projection_sets import Marked, Place, as_token_lists, plain
from span_network import Example, Schedule, as_toml, fit, percent_right
from span_sets import read_span_sets

import vigne
from vigne.options import JobOptions
from vigne.tools.projection.annotated import Bounds, Sentence, Settings
from vigne.tools.projection.labels.chunks import BIO
from vigne.tools.projection.placing import SPAN_INPUTS
from vigne.tools.projection.projecting import ProjectionJob

SCHEDULE = Schedule(units=48, epochs=20, step=0.004, decay=1)
TINY_CORPORA, MOST_ENCODED = (1, 2, 3, 5, 10, 20, 50), 60  # pairs


def link_sources(text: Marked, encoder: bool) -> Iterator[tuple[str, Marked, dict[str, Any]]]:
    """Yield a text with each kind of links that users have, so that all are suited."""
    yield "trained", text, {}
    with_spans = [line for line, places in enumerate(text.gold) if places]
    for start, size in enumerate(TINY_CORPORA):
        if chosen := with_spans[start :: len(TINY_CORPORA)][:size]:
            yield "tiny", text.only(chosen), {}
    if encoder:
        yield "encoder", text.only(with_spans[-MOST_ENCODED:]), {"encoder": True}
    pairs = list(zip(map(plain, text.sources), text.targets, strict=True))
    aligner = vigne.Aligner.train(pairs)
    yield "model", text.only(with_spans[::2]), {"aligner": aligner}
    with suppress(vigne.VigneError):  # unspaced text has no links between words
        links = list(aligner.align([pairs[line] for line in with_spans[1::2]]))
        yield "given", text.only(with_spans[1::2]), {"links": links}


def make_job(text: Marked, options: dict[str, Any]) -> ProjectionJob:
    has_tags = isinstance(text.sources[0], str)
    targets, format = (
        (text.targets, "tags") if has_tags else (as_token_lists(text.targets), "conll")
    )
    links = options.get("aligner"), options.get("links")
    rest: JobOptions = {"encoder": True} if "encoder" in options else {}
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


def collect_examples(text: Marked, encoder: bool) -> Iterator[Example]:
    for kind, part, options in link_sources(text, encoder):
        yield from (examples := list(make_examples(part, options)) if part.sources else [])
        if kind == "model":
            yield from map(as_unspaced, examples[::4])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path, help="Django's wheel")
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("-o", "--output", type=Path, help="the package's is spans.toml")
    parser.add_argument("--no-encoder", action="store_true", help="leave its links out")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    examples = [
        example
        for _, text in read_span_sets(options.data, options.wheel)
        for example in collect_examples(text, not options.no_encoder)
    ]
    scorer = fit(examples, SCHEDULE)
    print(f"fitted to {len(examples):,} spans, {percent_right(scorer, examples):.1f}% right")
    if options.output:
        options.output.write_text(as_toml(scorer, SPAN_INPUTS, "fit_projection.py"), "utf-8")


if __name__ == "__main__":
    main()
