"""Scores with their uncertainty, two outputs side by side, and kinds of links and of errors."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from itertools import chain
from typing import Unpack

import numpy as np
from numpy.typing import NDArray

from vigne.io.corpus.parallel_reader import Source
from vigne.io.corpus.store import Batch
from vigne.io.corpus.stored import Pairs, open_reader, store_corpus
from vigne.io.formats.links import Links, check_range
from vigne.io.links.alignment import SIDES, Gold, Link, to_link_rows
from vigne.io.links.token_spans import word_counts
from vigne.options import ReadOptions
from vigne.runtime.errors import Message, Option, VigneError
from vigne.runtime.execution import Execution
from vigne.tuning.evaluation.bootstrap import Difference, Interval, difference, resampled, spread
from vigne.tuning.evaluation.gold import GoldLinks, GoldSet
from vigne.tuning.evaluation.link_statistics import Label, Tag, labels, tags
from vigne.tuning.evaluation.link_types import GOLD_TYPES, OUTCOMES, TYPES, link_types, outcomes
from vigne.tuning.evaluation.metrics import (
    Evaluation,
    Judge,
    check_alpha,
    fully_connected_counts,
    rates,
    score,
)

Output = Sequence[Iterable[Link]]


@dataclass(frozen=True)
class DetailedEvaluation:
    """Scores with their intervals, and tables of where the errors are.

    Each table is by "links", and by "against" if that was given. Scores are fractions.

    scores       by output and measure: (value, low, high)
    differences  by measure, links minus against: (value, low, high, p)
    agreement    the F of one output against the other
    link_types   by output or "gold", and type: groups of words
    micro        by output, side, gold type and outcome: words
    labels       by side with dependencies, and label: (arcs, paired, ratio, nratio)
    tags         by output, such a side, and tag: (words, recall, attached)
    """

    scores: dict[str, dict[str, Interval]]
    differences: dict[str, Difference]
    agreement: float | None
    link_types: dict[str, dict[str, int]]
    micro: dict[str, dict[str, dict[str, dict[str, int]]]]
    labels: dict[str, dict[str, Label]]
    tags: dict[str, dict[str, dict[str, Tag]]]


def evaluate_detail(
    gold: GoldLinks,
    links: Links,
    *,
    against: Links | None = None,
    text: Pairs | None = None,
    target: Source | None = None,
    lines: slice | None = None,
    alpha: float = 0.5,
    partial_gold: bool = False,
    **reading: Unpack[ReadOptions],
) -> DetailedEvaluation:
    """Evaluate links in detail. `against` is another output for the same lines as `links`.

    `text`, with `target` and the reading options, has those lines too. Without it, a sentence ends
    at its last word that has any link. If it has trees of one side, the measures include "rule_f".
    """
    check_alpha(alpha)
    for option in [*reading, *["target"] * (target is not None)] if text is None else ():
        raise VigneError(
            Message("{} is about the sentences; give those with {text}", Option(option))
        )
    gold_set = GoldSet.of(gold)
    given = {"links": links} if against is None else {"links": links, "against": against}
    outputs_by_role = {}
    for role, role_links in given.items():
        outputs_by_role[role] = gold_set.links_to_score(role_links, lines, partial_gold)
    rules: dict[str, NDArray[np.int64]] = {}
    batch = Batch(())
    if text is None:
        lengths = _spans([[[*chain(*pair)] for pair in gold_set], *outputs_by_role.values()])
    else:
        with store_corpus(open_reader(text, target, reading), Execution()) as split:
            corpus = split.cut_by(split.tokenizer.adopt(None), Execution())
            batch = gold_set.read_batch(corpus, lines)
            first = gold_set.lines_in(corpus.names[0], len(corpus), lines).start
            counts = word_counts(batch.sentences, batch.token_spans)
            for role, role_links in given.items():
                name = role_links if isinstance(role_links, str | os.PathLike) else "the links"
                check_range(name, first, to_link_rows(outputs_by_role[role]), counts, role)
            lengths = np.transpose(counts).tolist()
            if corpus.store.trees:
                from vigne.tuning.evaluation.rule_counts import rule_counts

                for role, output in outputs_by_role.items():
                    padded: list[list[Link]] = [[]] * first + output
                    rules[role] = rule_counts(corpus, gold_set, padded, slice(first, len(padded)))

    judges = [Judge(pair, partial_gold) for pair in gold_set]
    outputs = {
        role: list(map(Judge.heeded, judges, role_links))
        for role, role_links in outputs_by_role.items()
    }
    samples = {
        role: _samples(gold_set, judges, role_links, alpha) for role, role_links in outputs.items()
    }
    for role, counted in rules.items():
        samples[role]["rule_f"] = rates(resampled(counted), alpha)[-1]
    others = samples.get("against", {})
    with_gold: dict[str, Output] = {"gold": [pair.sure for pair in gold_set], **outputs}
    parsed = {SIDES[side]: side for side, arcs in enumerate(batch.arcs) if len(arcs.values)}
    return DetailedEvaluation(
        {
            role: {name: spread(role_links[name]) for name in role_links}
            for role, role_links in samples.items()
        },
        {name: difference(samples["links"][name], others[name]) for name in others},
        None if against is None else _agreement(*outputs.values()),
        {role: _types(role_links, lengths) for role, role_links in with_gold.items()},
        {
            role: {name: _micro(gold_set, role_links, side) for side, name in enumerate(SIDES)}
            for role, role_links in outputs.items()
        },
        {name: labels(batch, side, gold_set) for name, side in parsed.items()},
        {
            role: {name: tags(batch, side, gold_set, role_links) for name, side in parsed.items()}
            for role, role_links in outputs.items()
        },
    )


def _samples(
    gold: GoldSet, judges: Sequence[Judge], output: Output, alpha: float
) -> dict[str, NDArray[np.float64]]:
    """Return each measure of the whole output, and then of each sample of its pairs."""
    counts = [
        list(map(Judge.count, judges, output)),
        list(map(fully_connected_counts, gold, output)),
    ]
    plain, connected = np.split(resampled(np.hstack(counts)), 2, axis=1)
    names = (field.name for field in fields(Evaluation))
    rates_by_name = dict(zip(names, rates(plain, alpha), strict=True))
    return rates_by_name | {"fully_connected_f": rates(connected, alpha)[-1]}


def _agreement(one: Output, other: Output) -> float:
    return score([Gold(list(links)) for links in one], other, alpha=0.5, partial=False).f


def _spans(outputs: Sequence[Output]) -> list[list[int]]:
    """Return each pair's lengths, as far as links tell."""
    pairs = ([(-1, -1), *chain(*pair_outputs)] for pair_outputs in zip(*outputs, strict=True))
    return [[max(side) + 1 for side in zip(*links, strict=True)] for links in pairs]


def _types(output: Output, lengths: Sequence[Sequence[int]]) -> dict[str, int]:
    type_counts = sum(map(link_types, output, lengths), Counter[str]())
    return {name: type_counts[name] for name in TYPES}


def _micro(gold: GoldSet, output: Output, side: int) -> dict[str, dict[str, int]]:
    pairs = zip(gold, output, strict=True)
    class_counts = Counter(chain.from_iterable(outcomes(*pair, side) for pair in pairs))
    return {kind: {name: class_counts[kind, name] for name in OUTCOMES} for kind in GOLD_TYPES}
