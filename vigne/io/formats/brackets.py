"""Bracketed trees, as in the Penn Treebank: one a line, or indented.

The readers that libraries have recurse, and so fail on deep trees.
"""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from vigne.io.formats.parse_records import Failed, Tree
from vigne.runtime.errors import Fault

# An opening bracket with its label, a closing one, or a word.
PIECE = re.compile(r"\([ \t]*[^ \t()]*|\)|[^ \t()]+")
UNESCAPED = re.compile(r"\((-[LR]RB-) [()]\)")
FAILURES = ("SENTENCE_SKIPPED_OR_UNPARSABLE", "null")
ROOTS = ("", "ROOT", "TOP", "S1", "VROOT")
TRACE = "-NONE-"


def read_trees(lines: Iterable[str]) -> Iterator[Tree | Failed]:
    """Read bracketed trees, without traces, function tags, and a root that only wraps the tree.

    Raises a Fault.
    """
    tree = Tree(0, [], [], [])
    _, words, labels, numbers = tree
    node = -1  # the innermost one that is open
    for line, text in enumerate(lines):
        if node < 0 and not (start := text.strip()).startswith("("):
            if not start or start in FAILURES:
                yield Failed(line, is_gap=not start)
            if not start or start in FAILURES or start.startswith("#"):
                continue
        for piece in PIECE.findall(UNESCAPED.sub(r"(\1 \1)", text) if "RB- " in text else text):
            if piece[0] == "(":
                if node < 0:
                    _, words, labels, numbers = tree = Tree(line, [], [], [])
                numbers += node, len(words), 0
                node = len(labels)
                labels.append(_category(piece))
            elif node < 0:
                raise Fault(
                    line,
                    f"{piece[:40]!r} stands outside any tree; "
                    "balance the brackets, and write those in words as -LRB- and -RRB-",
                )
            elif piece != ")":
                if labels[node] != TRACE:
                    words.append(piece)
            else:
                closed, node = node, numbers[3 * node]
                numbers[3 * closed + 2] = len(words)
                if numbers[3 * closed + 1] == len(words):
                    del labels[closed:], numbers[3 * closed :]
                if node < 0:
                    yield _unwrapped(tree) if words else Failed(tree.line)
    if node >= 0:
        raise Fault(
            tree.line,
            "this tree is never closed; "
            "balance the brackets, and write those in words as -LRB- and -RRB-",
        )


@lru_cache(maxsize=1 << 12)
def _category(opening: str) -> str:
    """NP of `(NP-SBJ-1`."""
    label = opening[1:].lstrip()
    return label if label.startswith(("-", "=")) else re.split("[-=]", label)[0]


def _unwrapped(tree: Tree) -> Tree:
    _, words, labels, numbers = tree
    roots = 0
    while labels[roots] in ROOTS and numbers[3 * roots + 4 : 3 * roots + 6] == [0, len(words)]:
        roots += 1
    if roots:
        del labels[:roots], numbers[: 3 * roots]
        numbers[::3] = [parent - roots for parent in numbers[::3]]
    if labels[0] in ROOTS:
        labels[0] = "ROOT"
    return tree
