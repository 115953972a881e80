"""A batch's links in each output format, with a line per pair."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

from vigne.decode.batches import LinkedBatch
from vigne.decode.output.pieces import check_has_pieces, piece_links
from vigne.decode.output.results import Span, check_nbest, weighted, with_tokens
from vigne.decode.pair_scores import pair_scores
from vigne.io.corpus.kept_lines import lines_of_rows
from vigne.io.corpus.subwords import PIECE
from vigne.io.corpus.tokens import Tokenizer
from vigne.io.formats._jsonl import format_weighted
from vigne.io.formats._pharaoh import format_links
from vigne.io.links.alignment import links_of
from vigne.io.links.places import between_words, places_of_links
from vigne.runtime.errors import StrPath, VigneError
from vigne.runtime.rows import Rows

WITH_OFFSETS = ("offsets", "tokens")  # the formats that need them


def word_links(aligned: LinkedBatch) -> Rows:
    return between_words(aligned.links(), aligned.batch.places)


def linked_spans(aligned: LinkedBatch) -> list[list[tuple[Span, Span]]]:
    if not aligned.batch.places:
        raise VigneError("this corpus has kept no offsets; read it with offsets=True")
    links = aligned.links()
    bounds = places_of_links(links, aligned.batch.places)[:, :, 1:]
    rows = Rows(2 * links.offsets, bounds.flatten()).lists()
    return [list(zip(spans[::2], spans[1::2], strict=True)) for spans in map(links_of, rows)]


def _pharaoh(aligned: LinkedBatch) -> bytes:
    return format_links(word_links(aligned))


def _pieces(aligned: LinkedBatch) -> bytes:
    return format_links(piece_links(aligned))


def _tsv(aligned: LinkedBatch) -> bytes:
    """The links count whatever stands between the spaces of the two sides beside them."""
    if aligned.batch.tokenizer.subwords:
        given = map(lines_of_rows, aligned.batch.texts)
        sides = [[b" ".join(PIECE.findall(line)) for line in side] for side in given]
        links = _pieces(aligned)
    else:
        sides, links = [aligned.lines(0), aligned.lines(1)], _pharaoh(aligned)
    return b"".join(b"%s\t%s\t%s\n" % row for row in zip(*sides, links.splitlines(), strict=True))


def _offsets(aligned: LinkedBatch) -> bytes:
    return "".join(
        " ".join(f"{a}:{b}-{c}:{d}" for (a, b), (c, d) in pair) + "\n"
        for pair in linked_spans(aligned)
    ).encode()


def _words(aligned: LinkedBatch) -> bytes:
    return b"".join(
        b"  ".join(source[i] + b":" + target[j] for i, j in links_of(row)) + b"\n"
        for (source, target), row in zip(aligned.spelt(), aligned.links().lists(), strict=True)
    )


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
    records = (
        {
            "source": pair.source,
            "target": pair.target,
            "links": pair.links,
            "words": pair.words,
            "probabilities": [round(probability, 4) for probability in pair.probabilities],
            "score": round(pair.score, 4),
            "source_offsets": pair.source_offsets,
            "target_offsets": pair.target_offsets,
        }
        for pair in with_tokens(aligned)
    )
    lines = "".join(json.dumps(record, ensure_ascii=False) + "\n" for record in records)
    return lines.translate(_OTHER_LINE_ENDS).encode()


# JSON allows these as they are, but some readers of lines would end one there.
_OTHER_LINE_ENDS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}

PRINTERS: dict[str, Callable[[LinkedBatch], bytes]] = {
    "pharaoh": _pharaoh,
    "offsets": _offsets,
    "words": _words,
    "jsonl": _jsonl,
    "tokens": _tokens,
    "pieces": _pieces,
    "tsv": _tsv,
}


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
