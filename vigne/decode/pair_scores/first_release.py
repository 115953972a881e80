"""The pair score of models of version 0.1, which have no weights of their own for one."""

import numpy as np
from numpy.typing import NDArray

from vigne.decode.batches import LinkedBatch
from vigne.io.links.matrices import Matrices

# Of the columns of `_evidence`, with and without support. They must never change.
WEIGHTS = np.array([-4.66, -19.39, -8.2, 12.88, -5.69, 16.33, -2.84])
WEIGHTS_BY_LINKS = np.array([-8.39, -11.51, -6.46, 19.36, -1.26])


def log_odds(aligned: LinkedBatch) -> NDArray[np.float64]:
    table = _evidence(aligned)
    return np.asarray(table @ (WEIGHTS if table.shape[1] == len(WEIGHTS) else WEIGHTS_BY_LINKS))


def _evidence(aligned: LinkedBatch) -> NDArray[np.float64]:
    """A row per pair, in which punctuation does not count:

    1; how far the target is a mere copy; how short the pair is, as few words prove little; the
    linked share of the side where that is lower, and of the other; and if the model can tell,
    the same two with each link weighed by its support, as position alone links unknown words.
    """
    sentences, matrices = aligned.batch.sentences, aligned.matrices
    size, rows, lengths, hashes, are_words = sentences[0].size, [], [], [], []
    for words, side in zip(aligned.words, sentences, strict=True):
        are_words.append(words.described["is_punctuation"][side.values] == 0)
        rows.append(side.row_numbers()[are_words[-1]])
        lengths.append(np.bincount(rows[-1], minlength=size))
        identities = words.described["identity"][side.values[are_words[-1]]]
        hashes.append(identities + rows[-1].astype(np.uint64))

    def linked_shares(some: Matrices) -> NDArray[np.float64]:
        shares = [
            (np.bincount(rows[side], 1 - unlinked[are_words[side]], size) + 0.5)
            / (lengths[side] + 1)
            for side, unlinked in enumerate(some.unlinked(sentences))
        ]
        return np.sort(shares, axis=0)

    copied = np.bincount(rows[1], np.isin(hashes[1], hashes[0]), size) / (lengths[1] + 1)
    columns = [np.ones(size), copied**2, (1 + sum(lengths)) ** -0.5, *linked_shares(matrices)]
    if (support := aligned.support()) is not None:
        supported = matrices._replace(probabilities=matrices.probabilities * support)
        columns += list(linked_shares(supported))
    return np.column_stack(columns)
