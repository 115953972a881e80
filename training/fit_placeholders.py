"""Fit the network that finds the gaps for placeholders to Django's catalogues (BSD licence).

The messages of span_sets.py add variety. Give the wheel that `pip download --no-deps
django==5.2.20` fetches.
"""

import argparse
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np
from projection_catalogues import (
    DEV_LANGUAGES,
    FEWEST_MESSAGES,
    REMOVALS,
    TEST_LANGUAGES,
    Message,
    has_same_placeholders,
    languages,
    read_messages,
)
from span_network import Example, Schedule, as_toml, fit, percent_right
from span_sets import as_messages

from vigne import Aligner, Alignment, VigneError
from vigne.io.corpus.placeholders import PLACEHOLDER
from vigne.tools.projection.annotated import Settings
from vigne.tools.projection.inline.parser import Parsed
from vigne.tools.projection.projecting import ProjectionJob
from vigne.tools.projection.scoring.gaps import SPACINGS, GapScorer

SCHEDULE = Schedule(units=64, epochs=10, step=0.004, decay=0.3)
REMOVAL_WEIGHTS = (1, 3, 2)  # more of those that leave fewer traces


class Answer(NamedTuple):
    """Where a translator put a placeholder."""

    translation: str  # without its placeholders
    letters_before: int  # characters other than spaces
    spacing: tuple[bool, bool]


AnsweredBatch = tuple[GapScorer, list[Answer | None]]


def fitting_languages(wheel: Path) -> list[str]:
    left_out = {*DEV_LANGUAGES, *TEST_LANGUAGES, "en"}
    return [name for name in languages(wheel) if name.split("_")[0] not in left_out]


def corpora(wheel: Path) -> Iterator[list[Message]]:
    """Yield each language's catalogue, and now and then a harder one.

    All catalogues have the same English, so some also get another language as their source. Those
    have only the messages with placeholders, which gives poorer links.
    """
    catalogues = (read_messages(wheel, language) for language in fitting_languages(wheel))
    large = [messages for messages in catalogues if len(messages) >= FEWEST_MESSAGES]
    yield from large
    for messages, other in zip(large, large[7:] + large[:7], strict=True):
        sources = dict(other)
        pairs = [(sources[english], target) for english, target in messages if english in sources]
        yield [pair for pair in pairs if has_same_placeholders(*pair)]


def answers(gold: str, translation: str, placeholders: Sequence[str]) -> list[Answer | None]:
    """Return the answer for each of the source's placeholders, given by their spellings."""
    by_spelling = defaultdict[str, list[Answer]](list)
    for match in PLACEHOLDER.finditer(gold) if translation != gold else ():
        before, after = gold[: match.start()], gold[match.end() :]
        letters = len("".join(PLACEHOLDER.sub("", before).split()))
        spacing = before[-1:].isspace(), after[:1].isspace()
        by_spelling[match[0]].append(Answer(translation, letters, spacing))
    return [by_spelling[text].pop(0) if by_spelling[text] else None for text in placeholders]


def link_sources(
    sources: Sequence[str], targets: Sequence[str], has_model: bool
) -> Iterator[tuple[Aligner | None, list[Alignment] | None]]:
    """Yield an aligner and links for each way in which users bring links, or train."""
    if not has_model:
        yield None, None
        return
    pairs = [
        (Parsed(source, target, is_message=True).text, target)
        for source, target in zip(sources, targets, strict=True)
    ]
    aligner = Aligner.train(pairs)
    yield aligner, None
    bare_sources = [Parsed(source, is_message=True).text for source in sources]
    with suppress(VigneError):  # unspaced text has no links between words
        yield None, list(aligner.align(list(zip(bare_sources, targets, strict=True))))


def align(messages: Sequence[Message], has_model: bool, random: Random) -> Iterator[AnsweredBatch]:
    """Take the placeholders out of the translations, and link what is left."""
    removals = random.choices(list(REMOVALS.values()), REMOVAL_WEIGHTS, k=len(messages))
    sources, gold = zip(*messages, strict=True)
    targets = [
        remove(target) if has_same_placeholders(source, target) else target
        for (source, target), remove in zip(messages, removals, strict=True)
    ]
    for links in link_sources(sources, targets, has_model):
        job = ProjectionJob(sources, targets, "messages", Settings(), *links, {"threads": 1})
        for sentences, make_placer in job.batches():
            batch_answers = []
            for sentence in sentences:
                words = [element.opening for element in sentence.details[0] if element.is_word]
                batch_answers += answers(gold[sentence.line], targets[sentence.line], words)
            if batch_answers:
                yield make_placer().gap_scorer, batch_answers


def examples_from(batches: Sequence[AnsweredBatch]) -> tuple[list[Example], Sequence[str]]:
    """Return an example for each placeholder that has an answer, and the names of the inputs."""
    examples = []
    for scorer, batch_answers in batches:
        gaps = scorer.candidates(slice(None))
        edges = np.searchsorted(gaps.owners, np.arange(len(batch_answers) + 1))
        for answer, first, limit in zip(batch_answers, edges, edges[1:], strict=False):
            if answer:
                letters = np.cumsum([0, *(not char.isspace() for char in answer.translation)])
                is_gap = letters[gaps.starts[first:limit]] == answer.letters_before
                is_allowed = gaps.may_space[first:limit]
                is_right = np.outer(is_gap, [spacing == answer.spacing for spacing in SPACINGS])
                inputs = np.ascontiguousarray(gaps.inputs[first:limit])
                examples.append(Example(inputs, is_right & is_allowed, is_allowed))
    return examples, gaps.names


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("-o", "--output", type=Path, help="the package's is gaps.toml")
    options, random = parser.parse_args(), Random(0)
    warnings.simplefilter("ignore")
    texts = [(messages, random.random() < 0.5) for messages in corpora(options.wheel)]
    texts += product(as_messages(options.data), (False, True))
    batches = [
        batch for messages, has_model in texts for batch in align(messages, has_model, random)
    ]
    examples, names = examples_from(batches)
    scorer = fit(examples, SCHEDULE)
    print(f"fitted to {len(examples):,} placeholders, {percent_right(scorer, examples):.1f}% right")
    if options.output:
        options.output.write_text(as_toml(scorer, names, "fit_placeholders.py"), "utf-8")


if __name__ == "__main__":
    main()
