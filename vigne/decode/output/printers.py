"""A batch's links in each output format, with a line per pair."""

import json
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from vigne.decode.batches import LinkedBatch
from vigne.decode.output._printers import (
    format_columns,
    format_offsets,
    format_tokens,
    format_weighted,
    format_words,
)
from vigne.decode.output.pieces import check_has_pieces, piece_links
from vigne.decode.output.results import Span, check_nbest, spell_listed, weighted
from vigne.decode.pair_scores import pair_scores
from vigne.io.corpus._storing import unpack_lines
from vigne.io.corpus.tokens import Tokenizer
from vigne.io.formats._pharaoh import format_links
from vigne.io.links.alignment import links_of
from vigne.io.links.places import between_words, places_of_links
from vigne.runtime.errors import StrPath, VigneError
from vigne.runtime.rows import Rows

WITH_OFFSETS = ("offsets", "tokens")  # the formats that need them


def word_links(aligned: LinkedBatch) -> Rows:
    return between_words(aligned.links(), aligned.batch.places)


def _listed_links(aligned: LinkedBatch) -> Rows:
    return between_words(aligned.links(), aligned.listing.merging)


def _listed_places(aligned: LinkedBatch) -> Sequence[Rows]:
    if not aligned.batch.places:
        raise VigneError("this corpus has kept no offsets; read it with offsets=True")
    return aligned.listing.places


def linked_spans(aligned: LinkedBatch) -> list[list[tuple[Span, Span]]]:
    links = _listed_links(aligned)
    bounds = places_of_links(links, _listed_places(aligned))[:, :, 1:]
    rows = Rows(2 * links.offsets, bounds.flatten()).lists()
    return [list(zip(spans[::2], spans[1::2], strict=True)) for spans in map(links_of, rows)]


def _pharaoh(aligned: LinkedBatch) -> bytes:
    return format_links(word_links(aligned))


def _pieces(aligned: LinkedBatch) -> bytes:
    return format_links(piece_links(aligned))


def _tsv(aligned: LinkedBatch) -> bytes:
    """The links count whatever stands between the spaces of the two sides beside them."""
    if aligned.batch.tokenizer.subwords:
        columns = [*map(unpack_lines, aligned.batch.texts), _pieces(aligned)]
    else:
        columns = [aligned.text(0), aligned.text(1), _pharaoh(aligned)]
    return format_columns(columns, aligned.batch.sentences[0].size)


def _offsets(aligned: LinkedBatch) -> bytes:
    return format_offsets(_listed_links(aligned), _listed_places(aligned))


def _words(aligned: LinkedBatch) -> bytes:
    return format_words(_listed_links(aligned), spell_listed(aligned))


def _jsonl(aligned: LinkedBatch) -> bytes:
    matrices = aligned.matrices.between_words(aligned.batch.places)
    links, probabilities, _ = matrices.only(matrices.chosen)
    return format_weighted(links, probabilities, pair_scores(aligned))


def _jsonl_with_nbest(size: int, aligned: LinkedBatch) -> bytes:
    lists = (
        [{"links": links, "probability": float(f"{share:.4g}")} for links, share in pair.nbest]
        for pair in weighted(aligned, size)
    )
    return b"".join(
        b'%s, "nbest": %s}\n' % (line[:-1], json.dumps(best).encode())
        for line, best in zip(_jsonl(aligned).splitlines(), lists, strict=True)
    )


def _tokens(aligned: LinkedBatch) -> bytes:
    matrices = aligned.matrices.between_words(aligned.listing.merging)
    links, probabilities, _ = matrices.only(matrices.chosen)
    tokens, places = spell_listed(aligned), aligned.listing.places
    return format_tokens(links, probabilities, pair_scores(aligned), tokens, places)


PRINTERS: dict[str, Callable[[LinkedBatch], bytes]] = {
    "pharaoh": _pharaoh,
    "offsets": _offsets,
    "words": _words,
    "jsonl": _jsonl,
    "tokens": _tokens,
    "pieces": _pieces,
    "tsv": _tsv,
}


def counts_words(finish: Callable[[LinkedBatch], object]) -> bool:
    """Whether the links that it gives count the words between spaces."""
    function = getattr(finish, "func", finish)
    return function in (word_links, weighted, _pharaoh, _jsonl, _jsonl_with_nbest, _tsv)


def printer(
    format: str | None, nbest: int, path: StrPath, tokenizer: Tokenizer
) -> Callable[[LinkedBatch], bytes]:
    if format is None:
        format = "jsonl" if nbest or ".jsonl" in Path(path).suffixes else "pharaoh"
    if format not in PRINTERS:
        raise VigneError(f"there is no format {format!r}; choose from {', '.join(PRINTERS)}")
    if format == "pieces":
        check_has_pieces(tokenizer)
    check_nbest(nbest)
    if nbest and format != "jsonl":
        raise VigneError(f"the format {format} has no room for n-best lists; choose jsonl")
    return partial(_jsonl_with_nbest, nbest) if nbest else PRINTERS[format]
