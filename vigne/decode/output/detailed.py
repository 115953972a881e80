"""The output formats that give more than the positions of linked words."""

import json
from collections.abc import Iterable, Iterator

from vigne.decode.batches import LinkedBatch
from vigne.decode.output._printers import (
    format_columns,
    format_offsets,
    format_tokens,
    format_weighted,
    format_words,
)
from vigne.decode.output.pieces import piece_links
from vigne.decode.output.results import require_places, spell_listed, weighted
from vigne.decode.pair_scores import pair_scores
from vigne.io.corpus._storing import unpack_lines
from vigne.io.formats._pharaoh import format_links
from vigne.io.formats.memories.index import MemoryIndex


def print_pieces(aligned: LinkedBatch) -> bytes:
    """Print the positions of the linked subword pieces."""
    return format_links(piece_links(aligned))


def print_tsv(aligned: LinkedBatch) -> bytes:
    """Print both sides, and links that count whatever stands between their spaces."""
    if aligned.batch.tokenizer.subwords:
        columns = [*map(unpack_lines, aligned.batch.texts), print_pieces(aligned)]
    else:
        columns = [aligned.text(0), aligned.text(1), format_links(aligned.word_links())]
    return format_columns(columns, aligned.batch.sentences[0].size)


def print_offsets(aligned: LinkedBatch) -> bytes:
    """Print the characters of the linked tokens: 0:3-0:2."""
    return format_offsets(aligned.listed_links(), require_places(aligned))


def print_words(aligned: LinkedBatch) -> bytes:
    """Print the linked tokens: the:la."""
    return format_words(aligned.listed_links(), spell_listed(aligned))


def print_jsonl(aligned: LinkedBatch) -> bytes:
    """Print the links between words with their probabilities, and each pair's score."""
    matrices = aligned.matrices.between_words(aligned.batch.token_spans)
    links, probabilities, _ = matrices.only(matrices.chosen)
    return format_weighted(links, probabilities, pair_scores(aligned))


def print_nbest(size: int, aligned: LinkedBatch) -> bytes:
    """Print the same with each pair's best alignments."""
    lists = (
        [{"links": links, "probability": float(f"{share:.4g}")} for links, share in pair.nbest]
        for pair in weighted(aligned, size)
    )
    return b"".join(
        b'%s, "nbest": %s}\n' % (line[:-1], json.dumps(best).encode())
        for line, best in zip(print_jsonl(aligned).splitlines(), lists, strict=True)
    )


def print_tokens(aligned: LinkedBatch) -> bytes:
    """Print the tokens with their offsets, and the links between them with probabilities."""
    matrices = aligned.matrices.between_words(aligned.listing.merging)
    links, probabilities, _ = matrices.only(matrices.chosen)
    tokens, token_spans = spell_listed(aligned), aligned.listing.token_spans
    return format_tokens(links, probabilities, pair_scores(aligned), tokens, token_spans)


def add_pair_ids(chunks: Iterable[bytes], pair_ids: MemoryIndex) -> Iterator[bytes]:
    """Add each pair's file, line and id in its translation memory to its line of JSON."""
    first = 0
    for chunk in chunks:
        lines = chunk.split(b"\n")[:-1]
        ids = pair_ids.take(range(first, first + len(lines)))
        yield b"".join(
            b"%s, %s\n" % (line[:-1], json.dumps(pair_id._asdict())[1:].encode())
            for line, pair_id in zip(lines, ids, strict=True)
        )
        first += len(lines)
