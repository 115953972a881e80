"""How links relate to the dependency parses of one side (Ma 2009)."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from vigne.io.corpus.store import Batch
from vigne.io.links.alignment import Gold, Link
from vigne.tuning.evaluation.link_types import partners


class Label(NamedTuple):
    """How often the arcs of one label are paired by links.

    `ratio` is its share of all `paired` arcs, and `nratio` its share of paired / arcs.
    """

    arcs: int
    paired: int  # arcs between the two words that are all the sure links of some word
    ratio: float
    nratio: float


class Tag(NamedTuple):
    words: int
    recall: float  # of their sure links
    attached: float  # the share of the unlinked ones that have an arc to a linked word


def labels(batch: Batch, side: int, gold: Iterable[Gold]) -> dict[str, Label]:
    """List the statistics of the labels, the most informative first."""
    arcs, paired = Counter[str](), Counter[str]()
    for parse, pair in zip(_parses(batch, side), gold, strict=True):
        groups = list(partners(pair.sure, 1 - side).values())
        for word, (head, label, _) in enumerate(parse):
            if head >= 0:
                arcs[label] += 1
                paired[label] += {word, head} in groups
    rates = {label: paired[label] / arcs[label] for label in arcs}
    whole, all_rates = paired.total() or 1, sum(rates.values()) or 1
    return {
        label: Label(arcs[label], paired[label], paired[label] / whole, rates[label] / all_rates)
        for label in sorted(arcs, key=lambda label: (-rates[label], label))
    }


def tags(
    batch: Batch, side: int, gold: Iterable[Gold], output: Sequence[Iterable[Link]]
) -> dict[str, Tag]:
    """List the statistics of the tags, the most frequent first."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for parse, pair, links in zip(_parses(batch, side), gold, output, strict=True):
        wanted, given = partners(pair.sure, side), partners(links, side)
        heads = {head for word, (head, _, _) in enumerate(parse) if word in given}
        for word, (head, _, tag) in enumerate(parse):
            sure = wanted.get(word, set())
            counts[tag].update(words=1, sure=len(sure), found=len(sure & given.get(word, set())))
            if word not in given:
                counts[tag].update(unlinked=1, attached=int(head in given or word in heads))
    return {
        tag: Tag(n["words"], n["found"] / (n["sure"] or 1), n["attached"] / (n["unlinked"] or 1))
        for tag, n in sorted(counts.items(), key=lambda item: (-item[1]["words"], item[0]))
    }


def _parses(batch: Batch, side: int) -> Iterator[list[tuple[int, str, str]]]:
    """Yield each word's head (-1 for the root), label and tag."""
    for row in batch.arcs[side].lists():
        yield [
            (head - 1, batch.symbols.get(label, "_"), batch.symbols.get(tag, "_"))
            for head, label, tag in zip(row[::3], row[1::3], row[2::3], strict=True)
        ]
