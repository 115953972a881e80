"""What a reader makes of its input."""

from vigne.io.corpus.parallel_reader import ParallelReader
from vigne.runtime.workers import Threads


def read(source, target=None, **options):
    """The pairs with single spaces between their tokens, and the notes."""
    text, sides = ParallelReader(source, target, **{"tokenize": False} | options), ([], [])
    for blocks in text.read(lambda blocks: blocks, Threads(1)):
        for block in blocks:
            words = block.words.decode().split("\n")
            sides[block.side].extend(" ".join(words[n] for n in r) for r in block.sentences.lists())
    return list(zip(*sides, strict=True)), text.notes()
