"""Gold that says less than the link scorer must be told, completed by the model's own links."""

from collections import defaultdict
from itertools import islice

from vigne.io.links.alignment import Gold, Link, pair_up_links, to_link_rows
from vigne.io.links.token_spans import between_tokens, words_of_cells
from vigne.model import LinearModel
from vigne.tuning.evaluation.metrics import Judge
from vigne.tuning.problem import GoldPairs


def by_tokens(gold: GoldPairs, model: LinearModel) -> GoldPairs:
    """Gold links words, and not each of their tokens with each other, such as a noun with the
    other's comma. So a sure link goes to the tokens that the model links, or else likes best."""
    if not gold.token_spans:
        return gold
    cells, gains, chosen = model.search(gold.vocabulary, gold.batch, gold.variant).weigh()
    merits = zip(chosen.tolist(), gains.tolist(), strict=True)
    doubtful = to_link_rows(judge.possible - judge.sure for judge in gold.judges)
    rows = zip(
        gold.judges, cells.lists(), between_tokens(doubtful, gold.token_spans).lists(), strict=True
    )
    judges = []
    for pair, (judge, row, possible) in enumerate(rows):
        candidates = pair_up_links(row)
        by_words: dict[Link, dict[Link, tuple[bool, float]]] = defaultdict(dict)
        words = words_of_cells(candidates, gold.token_spans, pair)
        for cell, link, merit in zip(
            candidates, words, islice(merits, len(candidates)), strict=True
        ):
            by_words[link][cell] = merit
        sure = [cell for link in judge.sure & by_words.keys() for cell in _best(by_words[link])]
        judges.append(Judge(Gold(sure, pair_up_links(possible)), judge.is_partial))
    return gold._replace(judges=judges, by_tokens=True)


def _best(merits: dict[Link, tuple[bool, float]]) -> list[Link]:
    chosen = [cell for cell, (is_chosen, _) in merits.items() if is_chosen]
    return chosen or [max(merits, key=merits.__getitem__)]


def filled(gold: GoldPairs, model: LinearModel) -> GoldPairs:
    """Partial gold judges few wrong links, so a scorer that saw only those would learn to link
    everything. Where it says nothing, the model's links count as the right ones."""
    if not any(judge.is_partial for judge in gold.judges):
        return gold
    judges = []
    for judge, links in zip(gold.judges, gold.links_by(model), strict=True):
        sure = judge.sure | (set(links) - judge.heeded(links))
        judges.append(Judge(Gold(list(sure), list(judge.possible)), False))
    return gold._replace(judges=judges)
