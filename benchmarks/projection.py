"""How often `vigne project` is right: on spans, on inline tags, and on parts of speech."""

import argparse
import html
import json
import re
import tempfile
import time
from collections import Counter
from itertools import chain, groupby
from pathlib import Path
from statistics import mean
from typing import Any

from corpora import assemble, pairs_in
from projection_sets import (
    Place,
    as_token_lists,
    chunks,
    folders,
    is_tags,
    marked,
    name_of,
    without_brackets,
)
from tables import heading, machine, row

from vigne import Aligner, project
from vigne.tools.projection.labels.chunks import BIO

CONTENT = {"ADJ", "ADV", "NOUN", "NUM", "PROPN", "VERB"}
HANSARDS = "hansards:100000"
THRESHOLDS = (0, 0.3, 0.5, 0.7, 0.9)

Pairs = list[tuple[str, str]]
Judged = list[tuple[float, bool]]  # each placed span's confidence, and whether it is right


def span_f1(folder: Path, part: str, judged: Judged, **options: Any) -> float:
    """Trained on that part alone. A span is right if its label and both its edges are."""
    text = marked(folder, part)
    right = total = 0
    results = project(text.sources, as_token_lists(text.targets), format="conll", **options)
    for result, gold in zip(results, text.gold, strict=True):
        found = chunks(result.value)
        right, total = right + len(set(found) & set(gold)), total + len(found) + len(gold)
        for span, place in zip(sorted(result.spans), found, strict=True):
            judged.append((span.confidence, place in gold))
    return 200 * right / total


def exact_elements(folder: Path, part: str, judged: Judged, **options: Any) -> list[float]:
    """The share of the translators' elements that are matched, and that but for edge brackets."""
    text, scored = marked(folder, "dev", "test"), marked(folder, part)
    results = list(project(text.sources, text.targets, format="tags", **options))
    results = results[-len(scored.gold) :] if part == "test" else results[: len(scored.gold)]
    exact = near = 0
    for result, gold, target in zip(results, scored.gold, scored.targets, strict=True):
        found: list[Place] = [(span.label.strip("<>"), *span[:2]) for span in result.spans]
        ours, theirs = ([without_brackets(one, target) for one in side] for side in (found, gold))
        exact += (Counter(found) & Counter(gold)).total()
        near += (Counter(ours) & Counter(theirs)).total()
        for span, place in zip(result.spans, ours, strict=True):
            judged.append((span.confidence, place in theirs))
    return [100 * count / sum(map(len, scored.gold)) for count in (exact, near)]


def spans_and_tags(data: Path, part: str, **options: Any) -> None:
    sets = [folder for folder in folders(data) if (folder / f"{part}.trg").exists()]
    judged: Judged = []
    heading("set", "span F1")
    scores = []
    for folder in (one for one in sets if not is_tags(one)):
        scores.append(span_f1(folder, part, judged, **options))
        row(folder.name, f"{scores[-1]:.1f}")
    row("mean", f"{mean(scores):.1f}")
    if not options:
        heading("set", "elements exact", "but for brackets at the edges")
        for folder in filter(is_tags, sets):
            row(name_of(folder), *(f"{one:.1f}" for one in exact_elements(folder, part, judged)))
    heading("least confidence", "spans kept", "right, of those", "their mean confidence")
    for least in THRESHOLDS:
        if kept := [one for one in judged if one[0] >= least]:
            confidence, right = map(mean, zip(*kept, strict=True))
            row(
                least, *(f"{100 * one:.1f}" for one in (len(kept) / len(judged), right, confidence))
            )


def tagged(path: Path) -> list[list[tuple[str, str, str]]]:
    """Each word with its part of speech, and with BIO labels for runs of proper nouns."""
    sentences = []
    for block in path.read_text("utf-8").strip().split("\n\n"):
        words = re.findall(r"^\d+\t([^\t]+)\t[^\t]+\t(\w+)", block, re.MULTILINE)
        sentences.append(
            [
                (word, tag, "O" if tag != "PROPN" else "I-NAME" if index else "B-NAME")
                for _, run in groupby(words, lambda word: word[1])
                for index, (word, tag) in enumerate(run)
            ]
        )
    return sentences


def score_labels(name: str, how: str, folder: Path, **links: Any) -> None:
    source, truth = (tagged(folder / f"test.{side}.conllu") for side in ("src", "trg"))
    targets = [[word for word, _, _ in sentence] for sentence in truth]
    results = [one.value for one in project(source, targets, format="conll", **links)]
    tags = [
        (ours[1], theirs[1])
        for ours, theirs in zip(chain(*results), chain(*truth), strict=True)
        if theirs[1] in CONTENT
    ]
    given = [ours == theirs for ours, theirs in tags if ours != "_"]
    found, wanted = (
        {(n, chunk) for n, rows in enumerate(side) for chunk in BIO.chunks([r[2] for r in rows])}
        for side in (results, truth)
    )
    names = 2 * len(found & wanted) / (len(found) + len(wanted))
    shares = len(given) / len(tags), mean(given), sum(given) / len(tags), names
    row(name, how, *(f"{100 * share:.1f}" for share in shares))


def labels(data: Path, hansards: Pairs) -> None:
    heading("set", "links", "labelled", "right, of those", "right, of all", "names, F1")
    for folder in sorted(data.glob("parsed/pud-*")):
        score_labels(folder.name, "trained on the input", folder)
        if folder.name.endswith("fr"):
            aligner = Aligner.train(hansards + pairs_in(folder / "test.src", folder / "test.trg"))
            score_labels(folder.name, "and on 100,000 Hansards pairs", folder, aligner=aligner)
        score_labels(folder.name, "gold", folder, links=folder / "test.gold")


def times(hansards: Pairs) -> None:
    """Every fourth word is marked."""
    aligner, (sources, targets) = Aligner.train(hansards), zip(*hansards, strict=True)
    words = [source.split() or ["."] for source in sources]
    annotated: dict[str, list[Any]] = {
        "conll": [[(w, "O" if n % 4 else "B-X") for n, w in enumerate(some)] for some in words],
        "spans": [
            json.dumps({"text": s, "spans": [w.span() for w in re.finditer(r"\S+", s)][::4]})
            for s in sources
        ],
        "tags": [
            " ".join(w if n % 4 else f"<b>{w}</b>" for n, w in enumerate(map(html.escape, some)))
            for some in words
        ],
    }
    heading("job, with a model", f"seconds for {len(hansards):,} pairs")
    for format, source in annotated.items():
        start = time.perf_counter()
        sum(1 for _ in project(source, targets, format=format, aligner=aligner))
        row(f"project, {format}", f"{time.perf_counter() - start:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument(
        "--dev", action="store_true", help="only spans and tags, on their dev parts"
    )
    parser.add_argument("--encoder", action="store_true", help="only spans, with the encoder")
    parser.add_argument("--times", action="store_true", help="only measure times")
    options = parser.parse_args()
    print(machine())
    part = "dev" if options.dev else "test"
    if options.encoder:
        return spans_and_tags(options.data, part, encoder=True)
    if not options.times:
        spans_and_tags(options.data, part)
    if options.dev:
        return None
    with tempfile.TemporaryDirectory() as folder:
        text = assemble(options.data, HANSARDS, Path(folder))
        hansards = pairs_in(text.source, text.target)[:100_000]
    return times(hansards) if options.times else labels(options.data, hansards)


if __name__ == "__main__":
    main()
