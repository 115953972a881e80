"""How the rules of some links agree with those of the gold."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from vigne.baselines.syntax.rules import check_trees, extract_rules
from vigne.decode.batches import LinkedBatch
from vigne.io.corpus.stored import StoredCorpus
from vigne.io.formats.links import Links, check_range
from vigne.io.links.alignment import Gold, to_link_rows
from vigne.io.links.link_rows import sorted_links
from vigne.runtime.errors import StrPath
from vigne.tuning.evaluation.gold import GoldSet


def rule_counts(
    corpus: StoredCorpus, gold: StrPath | Iterable[Gold], links: Links, lines: slice | None = None
) -> NDArray[np.int64]:
    """Return for each gold pair counts of rules in the form of a Judge's, for `rates`.

    The gold's rules are those of its sure links. `lines` are those that the gold is about, in
    `links`, and in `corpus` unless it has just those.
    """
    check_trees(corpus)
    gold_set = GoldSet.of(gold)
    batch = gold_set.read_batch(corpus, None if len(corpus) == len(gold_set.pairs) else lines)
    link_rows = to_link_rows(gold_set.links_in(links, lines))
    check_range("the links", 0, link_rows, [side.lengths for side in batch.sentences], "links")
    both = (
        extract_rules(LinkedBatch(corpus.words, batch, sorted_links(rows)))
        for rows in (link_rows, to_link_rows(pair.sure for pair in gold_set.pairs))
    )
    counts = [
        (len(ours), len(theirs), *[(Counter(ours) & Counter(theirs)).total()] * 2)
        for ours, theirs in zip(*both, strict=True)
    ]
    return np.array(counts, np.int64)
