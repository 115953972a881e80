"""Tuning as a whole: check the request, fit the weights, calibrate them."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vigne.decode.diagnostics import corpus_notes
from vigne.features import SCORER
from vigne.io.corpus.parallel_reader import Source
from vigne.io.corpus.selection import find_copies
from vigne.io.corpus.stored import StoredCorpus
from vigne.io.links.alignment import Link, is_reviewed
from vigne.model import DIGEST_SIZE, LinearModel
from vigne.runtime.errors import Message, VigneError, warn
from vigne.runtime.execution import Execution
from vigne.tuning.calibration import calibrated
from vigne.tuning.completion import by_tokens, filled
from vigne.tuning.evaluation.gold import GoldLinks, GoldSet
from vigne.tuning.evaluation.metrics import Judge
from vigne.tuning.evaluation.mismatch import find_misreading, find_other_lines
from vigne.tuning.problem import GoldPairs, Loss, Problem, check_tunable
from vigne.tuning.standardizing import StandardizedFeatures
from vigne.tuning.validation import FOLDS, cross_validate
from vigne.weights import TUNERS, Weights


class TuningJob:
    """The arguments are as for Aligner.tune. Making one reads the gold, and nothing else."""

    def __init__(
        self,
        weights: Weights,
        gold: GoldLinks,
        lines: slice | None,
        method: str | None,
        loss: Loss,
        partial_gold: bool,
    ) -> None:
        check_tunable(weights)
        self._method = method or weights.tuner
        if self._method not in TUNERS:
            raise VigneError(f"there is no tuner {method!r}; choose from {', '.join(TUNERS)}")
        if self._method == "network" and SCORER not in weights.features:
            if method:
                raise VigneError(
                    Message(
                        "these weights have no link scorer to tune; choose {method}",
                        method="logistic",
                    )
                )
            self._method = "logistic"
        if loss.name != "f" and loss.alpha != 0.5:
            warn([Message("{alpha} has no effect on the AER; add {loss}", loss="f")])
        self._gold, self._lines, self._loss = GoldSet.of(gold), lines, loss
        self._partial_gold = partial_gold

    def check(self, corpus: StoredCorpus) -> None:
        """Raise unless the gold fits the corpus. It costs little, so call it before training."""
        if corpus.store.pins:
            raise VigneError(Message("tuning takes its links from the gold; leave {pin} out"))
        self._gold.fit(corpus, self._lines)

    def run(
        self, model: LinearModel, corpus: StoredCorpus, execution: Execution
    ) -> tuple[LinearModel, list[float]]:
        """Return the tuned model, and the loss before, after, and on held-out pairs."""
        self.check(corpus)
        corpus.warn_once(corpus_notes(model, corpus))
        gold, links = self._distinct_pairs(model, corpus, execution)
        if not (are_new := _are_new(model, gold)).all():
            is_enough = bool(are_new.sum() >= FOLDS)
            warn([_known_pairs_note(are_new, is_enough)])
            if not is_enough:
                return model, [*[float(self._loss(gold.counts(links)))] * 2, np.nan]
            gold, links = gold.only(are_new), list(compress(links, are_new))
        if not model.custom_names:
            return self._fit(model, gold, links, execution)
        standardized = StandardizedFeatures.measure(model, gold)
        tuned, losses = self._fit(standardized.model, gold, links, execution)
        return standardized.restore(tuned), losses

    def _fit(
        self, model: LinearModel, gold: GoldPairs, links: list[list[Link]], execution: Execution
    ) -> tuple[LinearModel, list[float]]:
        """Run the tuner, and return what `run` does. `links` are those of the untuned model."""
        tuner = getattr(import_module(f"vigne.tuning.{self._method}"), self._method)
        if self._method != "network":
            problem = Problem(model, gold, self._method)
            vector, *losses = cross_validate(tuner, problem, self._loss, execution.progress)
            return replace(
                model, weights=calibrated([problem], problem.weights_with(vector))
            ), losses
        before = float(self._loss(gold.counts(links)))
        tuned, held_out = tuner(model, gold, self._loss, execution)
        if held_out >= before:
            whole = filled(by_tokens(gold, model), model)
            weights = calibrated([Problem(model, whole)], model.weights)
            return replace(model, weights=weights), [before, before, min(held_out, 1)]
        after = float(self._loss(gold.counts(gold.links_by(tuned))))
        learnt = model.tuned_on + gold.vocabulary.digests(gold.batch)
        return replace(tuned, tuned_on=learnt), [before, after, held_out]

    def _distinct_pairs(
        self, model: LinearModel, corpus: StoredCorpus, execution: Execution
    ) -> tuple[GoldPairs, list[list[Link]]]:
        """Return the pairs to learn from and the model's links, if the gold is about those pairs.

        Of copies and near-copies only the first stays. A copy in another fold would show the tuner
        the answers for a held-out pair, and it would learn to trust what it has memorised.
        """
        batch, pairs = self._gold.fit(corpus, self._lines)
        judges = [Judge(pair, self._partial_gold) for pair in pairs]
        vocabulary, links_tokens = model.describe(corpus.words), bool(self._gold.span_gold)
        is_used = np.array(list(map(is_reviewed, pairs)))
        is_used[is_used] = ~find_copies(batch.only(is_used).sentences, corpus.words)
        gold = GoldPairs(vocabulary, batch, judges, execution.pool.variant, links_tokens)
        gold = gold.only(is_used)
        links, name = gold.links_by(model), self._gold.name
        line_numbers = (np.flatnonzero(is_used) + 1).tolist()
        used_pairs = list(compress(pairs, is_used))
        problem = None if links_tokens else find_misreading(name, used_pairs, links)
        if problem := problem or find_other_lines(name, gold.judges, links, line_numbers):
            raise VigneError(problem)
        return gold, links


def target_and_gold(
    arguments: Sequence[Any], target: Source | None, gold: GoldLinks | None
) -> tuple[Source | None, GoldLinks]:
    """Sort out tune(corpus, gold) and tune(source, target, gold), given what follows the corpus.

    `target` and `gold` are what was passed by those names.
    """
    *targets, last = [*arguments, gold] if gold is not None else [*arguments] or [None]
    if last is None or len(targets) + (target is not None) > 1:
        raise TypeError("call tune(corpus, gold) or tune(source, target, gold)")
    return targets[0] if targets else target, last


def _are_new(model: LinearModel, gold: GoldPairs) -> NDArray[np.bool_]:
    """Mark the pairs that the model has not learnt from.

    A model has all but memorised the pairs that it was tuned on, or trained on with pins. Learning
    from those again makes it worse on new text, while the held-out loss says better.
    """
    digests = gold.vocabulary.digests(gold.batch), model.tuned_on
    given, known = (np.frombuffer(joined, f"S{DIGEST_SIZE}") for joined in digests)
    return ~np.isin(given, known)


def _known_pairs_note(are_new: NDArray[np.bool_], is_enough: bool) -> str:
    return (
        f"the model was already tuned on {np.sum(~are_new):,} of these {len(are_new):,} pairs, "
        "or trained with them pinned, "
        f"so {'those are left out' if is_enough else 'it stays as it is'}; "
        "to learn from all the gold, tune a model that has not seen its links"
    )
