"""The ways of printing a batch's links, a line per pair."""

from collections.abc import Callable

from vigne.alignment import links_of
from vigne.corpus import Batch, Corpus
from vigne.formats._pharaoh import format_links
from vigne.rows import Rows

Printer = Callable[[Batch, Rows], bytes]


def _pharaoh(batch: Batch, links: Rows) -> bytes:
    return format_links(links)


class _LinkedWords:
    """For people: `the:la  house:maison`."""

    def __init__(self, corpus: Corpus) -> None:
        self._spellings = [words.spellings.split(b"\n") for words in corpus._words]

    def __call__(self, batch: Batch, links: Rows) -> bytes:
        sources, targets = self._spellings
        sentences = (side.lists() for side in batch.sentences)
        return b"".join(
            b"  ".join(sources[source[i]] + b":" + targets[target[j]] for i, j in links_of(row))
            + b"\n"
            for source, target, row in zip(*sentences, links.lists(), strict=True)
        )


PRINTERS: dict[str, Callable[[Corpus], Printer]] = {
    "pharaoh": lambda corpus: _pharaoh,
    "words": _LinkedWords,
}
