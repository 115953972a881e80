"""Minimal GHKM rules (Galley, Hopkins, Knight and Marcu 2004)."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from vigne.baselines.syntax._frontier import frontiers
from vigne.decode.batches import LinkedBatch
from vigne.io.corpus.parallel_reader import ParallelReader
from vigne.io.corpus.stored import StoredCorpus
from vigne.runtime.errors import Message, VigneError


class Rule(NamedTuple):
    """A piece of a tree, what the other side has for it, and the number of its inner nodes."""

    tree: str
    string: str
    size: int


def check_trees(corpus: StoredCorpus | ParallelReader) -> None:
    """Raise unless the text has trees.

    Of text that is not read yet, only that it has parses can be checked.
    """
    if isinstance(corpus, ParallelReader) and corpus.parses.by_side:
        return
    files = [] if isinstance(corpus, ParallelReader) else corpus.store.trees
    sides = sum(bool(file.lengths(range(file.size)).any()) for file in files)
    if sides != 1:
        raise VigneError(
            Message(
                "rules need bracketed trees (not CoNLL-U) of one side, and {} them; "
                "give either {source_parse} or {target_parse}",
                "both have" if sides else "neither has",
            )
        )


def extract_rules(aligned: LinkedBatch) -> list[list[Rule]]:
    batch = aligned.batch
    side = int(len(batch.trees[1].values) > 0)
    if not len(batch.trees[side].values):
        return [[] for _ in range(batch.sentences[0].size)]
    cuts = frontiers(batch.trees[side], side, batch.sentences[1 - side], aligned.links())
    return [
        _rules(nodes, cut, _quoted(words[side]), _quoted(words[1 - side]), batch.symbols)
        for nodes, cut, words in zip(
            batch.trees[side].lists(), cuts.lists(), aligned.spelt(), strict=True
        )
    ]


def _quoted(words: list[bytes]) -> list[str]:
    escaped = b"\n".join(words).decode().replace("\\", "\\\\").replace('"', '\\"')
    return [f'"{word}"' for word in escaped.split("\n")]


class _OpenRule(NamedTuple):
    """A rule's node, its tree in pieces, and the nodes of its variables."""

    node: int
    pieces: list[str]
    variables: list[int]


def _rules(
    nodes: list[int],
    cut: list[int],
    leaves: Sequence[str],
    string: Sequence[str],
    symbols: Mapping[int, str],
) -> list[Rule]:
    sizes, starts, ends = cut[::3], cut[1::3], cut[2::3]
    if not sizes or not sizes[0]:
        return []
    starts[0], ends[0] = (
        0,
        len(string),
    )  # unlinked words go as high as they can
    rules = []
    for node, pieces, variables in _open_rules(nodes, sizes, leaves, symbols):
        items: list[str] = []
        position = starts[node]
        for number, child in sorted(enumerate(variables), key=lambda item: starts[item[1]]):
            items += *string[position : starts[child]], f"x{number}"
            position = ends[child]
        items += string[position : ends[node]]
        rules.append(Rule("".join(pieces)[1:], " ".join(items), sizes[node]))
    return rules


def _open_rules(
    nodes: list[int], sizes: list[int], leaves: Sequence[str], symbols: Mapping[int, str]
) -> list[_OpenRule]:
    open_rules: list[_OpenRule] = []
    above: list[tuple[int, _OpenRule]] = []  # the open nodes: where each ends, and its rule
    written = 0
    for node, first in enumerate([*nodes[2::4], len(leaves)]):
        while above:
            end, rule = above[-1]
            rule.pieces.extend(f" {leaf}" for leaf in leaves[written : min(end, first)])
            written = min(end, first)
            if end > first:
                break
            rule.pieces.append(")")
            above.pop()
        if node == len(sizes):
            break
        label = symbols[nodes[4 * node]]
        if sizes[node]:
            if above:
                rule.pieces.append(f" x{len(rule.variables)}:{label}")
                rule.variables.append(node)
            open_rules.append(rule := _OpenRule(node, [], []))
        rule.pieces.append(f" ({label}")
        above.append((nodes[4 * node + 3], rule))
    return open_rules
