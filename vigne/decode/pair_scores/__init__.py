"""How likely each pair is to be a translation: a small network on the evidence about it."""

from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from vigne.decode.batches import DecodedBatch, LinkedBatch
from vigne.decode.pair_network import shipped_pair_network
from vigne.decode.pair_scores import first_release
from vigne.decode.pair_scores._evidence import gather
from vigne.decode.pair_scores._language import Language
from vigne.decode.pair_scores._shapes import Shapes
from vigne.decode.scorer.network import Floats, Round
from vigne.io.links.matrices import probabilities_of
from vigne.model import LinearModel
from vigne.runtime._counter import COUNT_UNIT
from vigne.runtime.words import WordList

THRESHOLD = 0.5

_shapes: WeakKeyDictionary[WordList, Shapes] = WeakKeyDictionary()  # a corpus's batches share them


def pair_scores(aligned: LinkedBatch) -> NDArray[np.float64]:
    """From 0 to 1, and 0 for a pair with an empty side."""
    model = aligned.model if isinstance(aligned, DecodedBatch) else None
    network = model.pair_network if model else shipped_pair_network(has_statistics=False)
    odds = _log_odds(network, evidence(aligned)) if network else first_release.log_odds(aligned)
    source, target = (side.lengths for side in aligned.batch.sentences)
    return np.where(source * target > 0, probabilities_of(odds, 1, 0), 0.0)


def evidence(aligned: LinkedBatch) -> Floats:
    """A row per pair, as `gather` describes it."""
    words, languages = [some.described for some in aligned.words], []
    if isinstance(aligned, DecodedBatch) and aligned.model.statistics.stems[0]:
        words, languages = (
            list(aligned.vocabulary.described),
            aligned.model.keep("languages", _languages),
        )
    for some in aligned.words:
        if some not in _shapes:
            _shapes[some] = Shapes(some)
    shapes, matrices = [_shapes[some] for some in aligned.words], aligned.matrices
    return gather(aligned.batch.sentences, words, shapes, languages, matrices, aligned.support())


def _log_odds(network: Round, inputs: Floats) -> NDArray[np.float64]:
    """Without BLAS, which has threads of its own, and whose sums depend on the batch's size."""
    hidden = np.einsum("pi,iu->pu", inputs, network.weights, dtype=float) + network.biases
    return np.asarray((np.maximum(hidden, 0) * network.outputs).sum(axis=1) + network.offset)


def _languages(model: LinearModel) -> list[Language]:
    """From the counts that any model has, so that training does nothing for the score."""
    view, table = len(model.statistics.stems[0]) - 1, model.statistics.counts.translations[-1]
    found, ids = [], (table.rows, table.columns)
    for side, own, other in zip(model.statistics.stems, ids, ids[::-1], strict=True):
        seen, unlinked = (
            np.bincount(own, counts, side[view].size) / COUNT_UNIT
            for counts in (table.counts, table.counts * (other == 0))
        )
        found.append(Language(side[view].words, seen, unlinked, view, side[view].view.letters))
    return found
