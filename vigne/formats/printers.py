"""What can be made of an aligned batch. The printers give a line per pair."""

from collections.abc import Callable, Iterator

from vigne.alignment import links_of
from vigne.errors import VigneError
from vigne.formats._pharaoh import format_links
from vigne.places import between_words, places_of_links
from vigne.rows import Rows
from vigne.store import Aligned

Span = tuple[int, int]


def word_links(aligned: Aligned) -> Rows:
    return between_words(aligned.links, aligned.batch.places)


def linked_spans(aligned: Aligned) -> list[list[tuple[Span, Span]]]:
    if not aligned.batch.places:
        raise VigneError("this corpus has kept no offsets; read it with offsets=True")
    bounds = places_of_links(aligned.links, aligned.batch.places)[:, :, 1:]
    rows = Rows(2 * aligned.links.offsets, bounds.flatten()).lists()
    return [list(zip(spans[::2], spans[1::2], strict=True)) for spans in map(links_of, rows)]


def spelt(aligned: Aligned) -> Iterator[tuple[list[bytes], ...]]:
    """Each pair's source and target tokens."""
    sides = (
        [[words.as_list[token] for token in row] for row in sentences.lists()]
        for words, sentences in zip(aligned.words, aligned.batch.sentences, strict=True)
    )
    return zip(*sides, strict=True)


def _pharaoh(aligned: Aligned) -> bytes:
    return format_links(word_links(aligned))


def _offsets(aligned: Aligned) -> bytes:
    return "".join(
        " ".join(f"{a}:{b}-{c}:{d}" for (a, b), (c, d) in pair) + "\n"
        for pair in linked_spans(aligned)
    ).encode()


def _words(aligned: Aligned) -> bytes:
    return b"".join(
        b"  ".join(source[i] + b":" + target[j] for i, j in links_of(row)) + b"\n"
        for (source, target), row in zip(spelt(aligned), aligned.links.lists(), strict=True)
    )


PRINTERS: dict[str, Callable[[Aligned], bytes]] = {
    "pharaoh": _pharaoh,
    "offsets": _offsets,
    "words": _words,
}
