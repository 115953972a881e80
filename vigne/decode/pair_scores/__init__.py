"""How likely each pair is to be a translation: a small network on the evidence about it.

No pair vouches for itself. Training counts a pair and its copies once (vigne.io.corpus.selection),
and the evidence leaves that one count out. Where a pair shows little, the score follows how much
of the model's text was translation (vigne.io.corpus.parallelism).
"""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple
from weakref import WeakKeyDictionary, proxy

import numpy as np
from numpy.typing import NDArray

from vigne.decode.batches import DecodedBatch, LinkedBatch
from vigne.decode.pair_scores._evidence import gather_evidence
from vigne.decode.pair_scores._language import Language
from vigne.decode.pair_scores._lexicon import Lexicon
from vigne.decode.pair_scores._shapes import Shapes
from vigne.decode.scorer.network import MLP, Floats
from vigne.decode.scorer.portable import Inputs
from vigne.io.links.probabilities import to_probabilities
from vigne.model import LinearModel
from vigne.runtime.caching import once
from vigne.runtime.words import WordList

THRESHOLD = 0.5
NETWORKS_FILE = Path(__file__).parents[2] / "presets" / "pair-score.json"
# An encoder's model of fewer pairs is scored by its links alone, as its tables know nothing.
FEWEST_PAIRS = 50
# Untranslated pairs support each other's links, so the network passes some where they are common.
UNTRANSLATED_FACTOR = 0.4
SHORTEST_UNTRANSLATED = 2  # in words. One may be a name or a number, and the network decides.


def pair_scores(aligned: LinkedBatch) -> NDArray[np.float64]:
    """Return each pair's score, from 0 to 1. A pair with an empty side gets 0."""
    network, table = load_networks()[_choose_network(aligned)], evidence(aligned)
    log_odds = Inputs(table).log_odds(network, np.arange(len(table), dtype=np.int64))
    source, target = (side.lengths for side in aligned.batch.sentences)
    scores = np.where(source * target > 0, to_probabilities(log_odds.astype(float), 1, 0), 0.0)
    return np.where(_mark_untranslated(aligned), scores * UNTRANSLATED_FACTOR, scores)


def evidence(aligned: LinkedBatch) -> Floats:
    """Return the network's inputs, with a row for each pair. _evidence.pyx lists them."""
    words, tables = [side.described for side in aligned.words], _Tables([], [])
    if isinstance(aligned, DecodedBatch):
        share = aligned.model.translation_model.translated_share
        if _has_tables(aligned.model):
            words = list(aligned.vocabulary.described)
            tables = aligned.model.keep("pair score", _build_tables)
    else:
        share = aligned.translated_share
    shapes = [_shapes.setdefault(side, _LazyShapes(side)).shapes for side in aligned.words]
    sentences, matrices = aligned.batch.sentences, aligned.matrices
    return gather_evidence(sentences, words, shapes, *tables, matrices, share)


@cache
def load_networks() -> dict[str, MLP]:
    """Return the networks by the names that `_choose_network` gives."""
    return {
        kind: MLP(*(np.array(parts[name], np.float32) for name in MLP._fields))
        for kind, parts in json.loads(NETWORKS_FILE.read_bytes()).items()
    }


def _choose_network(aligned: LinkedBatch) -> str:
    """An encoder links many words of unrelated sentences too, so its links weigh differently."""
    if not isinstance(aligned, DecodedBatch):
        return "links"
    if _has_tables(aligned.model):
        return "statistics"
    return "encoder" if "encoder" in aligned.model.providers else "links"


def _mark_untranslated(aligned: LinkedBatch) -> NDArray[np.bool_]:
    """Return for each pair whether its sides have the same tokens, but for their case."""
    source, target = aligned.batch.sentences
    may_be_equal = source.lengths == target.lengths
    source, target = source.only(may_be_equal), target.only(may_be_equal)
    source_words, target_words = (side.described for side in aligned.words)
    differs = source_words["identity"][source.values] != target_words["identity"][target.values]
    is_word = source_words["is_punctuation"][source.values] == 0
    differences, words = (
        np.bincount(source.row_numbers(), marks, source.size) for marks in (differs, is_word)
    )
    is_equal = np.zeros(len(may_be_equal), bool)
    is_equal[may_be_equal] = (differences == 0) & (words >= SHORTEST_UNTRANSLATED)
    return is_equal


def _has_tables(model: LinearModel) -> bool:
    """Tell whether the model has translation tables that are worth consulting."""
    is_encoder_alone = "encoder" in model.providers and model.translation_model.pairs < FEWEST_PAIRS
    return bool(model.translation_model.stems[0]) and not is_encoder_alone


class _Tables(NamedTuple):
    languages: list[Language]  # by side
    lexicons: list[Lexicon]  # of the shortest stems that tell words apart, and of the longest


def _build_tables(model: LinearModel) -> _Tables:
    """Build the tables that the evidence reads.

    They come from the counts that every model has, so training does nothing for them.
    """
    stems = model.translation_model.stems
    last = len(stems[0]) - 1
    first = next((view for view in range(last) if stems[0][view].view.letters > 3), last)
    lexicons = {view: Lexicon(model.translation_model, view) for view in {first, last}}
    languages = [Language(lexicons[last], side, stems[side][last]) for side in (0, 1)]
    return _Tables(languages, [lexicons[first], lexicons[last]])


class _LazyShapes:
    """The batches of a corpus share its words' shapes, which the first thread to come works out."""

    def __init__(self, words: WordList) -> None:
        self._words = proxy(words)

    @once
    def shapes(self) -> Shapes:
        return Shapes(self._words)


_shapes: WeakKeyDictionary[WordList, _LazyShapes] = WeakKeyDictionary()
