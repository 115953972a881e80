"""Word packing (Ma, Stroppa and Way 2007): align again, with several words as one."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, Unpack

from vigne.configuration import Configuration
from vigne.io.corpus.parallel_reader import ParallelReader, Source
from vigne.io.corpus.parallelism import check_in_step
from vigne.io.corpus.stored import Pairs, StoredCorpus, open_reader, store_corpus
from vigne.io.formats.links import Links
from vigne.io.links.alignment import Alignment, iter_alignments
from vigne.options import (
    ModelOptions,
    ReadOptions,
    RunOptions,
    TextOptions,
    check_options,
    select_options,
)
from vigne.runtime.errors import StrPath
from vigne.runtime.execution import Execution
from vigne.tools.transforms.packed import Packed
from vigne.tools.transforms.rounds import checked
from vigne.weights import Weights

ROUNDS = (("target", 0.3, 10), ("source", 0.3, 10))
LONGEST = 3


class Pack(NamedTuple):
    """An entry of the multi-word dictionary."""

    source: str
    target: str
    pairs: int  # that hold both
    confidence: float  # the share of those in which they are linked


@dataclass(frozen=True)
class Packing:
    """Each pair's `links`, and the `packs` as (source, target, pairs, confidence)."""

    links: list[Alignment]
    packs: list[Pack]


def pack(
    corpus: Pairs,
    target: Source | None = None,
    *,
    rounds: Iterable[tuple[str, float, int]] = ROUNDS,
    max_length: int = LONGEST,
    preset: str | None = None,
    weights: Weights | StrPath | None = None,
    direction: str | None = None,
    links: Links | None = None,
    **options: Unpack[TextOptions],
) -> Packing:
    """Fuse runs of up to `max_length` words that translate one word, and align again.

    A round is (side, confidence, pairs): it accepts a run of "source" or "target" words that
    meets a word in over so many pairs, and is linked to it in over that share of them. `links`
    stand in for the first round's own.
    """
    system: ModelOptions = {"preset": preset, "weights": weights, "direction": direction}
    check_options(options, TextOptions)
    text = open_reader(corpus, target, select_options(options, ReadOptions))
    execution = Execution(**select_options(options, RunOptions))
    with packing(text, rounds, max_length, system, links, execution) as packed:
        alignments = [pair for block in packed.links() for pair in iter_alignments(block)]
        return Packing(alignments, list_packs(packed))


@contextmanager
def packing(
    text: ParallelReader | StoredCorpus,
    rounds: Iterable[Any],
    longest: int,
    system: ModelOptions,
    links: Links | None,
    execution: Execution,
) -> Iterator[Packed]:
    """Provide the corpus after all rounds, for as long as the block lasts."""
    rules, weights = checked(rounds, longest), Configuration.of(system).weights
    with (
        store_corpus(text, execution) as corpus,
        Packed(corpus.as_listed(execution), weights, execution) as packed,
    ):
        corpus.tokenizer.refuse_unspaced(corpus.names, corpus.surveys)
        check_in_step(corpus)
        packed.learn(rules, longest, links=links)
        yield packed


def list_packs(packed: Packed) -> list[Pack]:
    """List the packs, the most often linked first.

    Each has the counts of the round that first accepted it.
    """
    packs: dict[tuple[str, str], Pack] = {}
    for side, run, partner, linked, pairs in packed.learnt:
        runs = (partner, run) if side else (run, partner)
        source, target = (packed.spelt(*one, " ") for one in enumerate(runs))
        packs.setdefault((source, target), Pack(source, target, pairs, linked / pairs))
    return sorted(packs.values(), key=lambda one: (-round(one.pairs * one.confidence), one))
