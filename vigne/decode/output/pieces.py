"""Links between subword pieces: each piece has the links of the tokens that it is a part of."""

from vigne.decode.batches import LinkedBatch
from vigne.io.corpus._storing import unpack_lines
from vigne.io.corpus.store import Batch
from vigne.io.corpus.tokens import join_pieces
from vigne.io.links._token_spans import find_pieces_of_tokens, spread_links
from vigne.runtime._text import Vocabulary
from vigne.runtime.ragged import RaggedArray
from vigne.runtime.words import WordList


def piece_links(aligned: LinkedBatch) -> RaggedArray:
    batch, kind = aligned.batch, aligned.batch.tokenizer.subwords
    assert kind is not None
    ranges = [
        find_pieces_of_tokens(token_spans, join_pieces(unpack_lines(text), kind)[1])
        for token_spans, text in zip(batch.token_spans, batch.texts, strict=True)
    ]
    return spread_links(aligned.links(), ranges)


def in_pieces(aligned: LinkedBatch) -> LinkedBatch:
    """Return the same pairs with pieces for tokens, and word lists of their own."""
    vocabularies = Vocabulary(), Vocabulary()
    sentences = [
        vocabulary.add(unpack_lines(text))
        for vocabulary, text in zip(vocabularies, aligned.batch.texts, strict=True)
    ]
    words = [WordList(vocabulary.words()) for vocabulary in vocabularies]
    return LinkedBatch(words, Batch(sentences), piece_links(aligned))
