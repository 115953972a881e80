"""Gold pairs as examples for the link scorer."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vigne.decode.scorer.group import link_scorer
from vigne.decode.scorer.network import WORD_INPUTS, Floats
from vigne.model import FeatureContext, LinearModel
from vigne.runtime.ragged import RaggedArray
from vigne.tuning.problem import GoldPairs


class Examples(NamedTuple):
    """A row for each candidate. `words` and `identities` have one for each word and each end."""

    cells: RaggedArray
    cell_inputs: Floats
    word_rows: NDArray[np.int32]  # by side
    verdicts: NDArray[np.int64]  # whether the gold judges it, has it as sure, and allows it
    words: Floats
    identities: NDArray[np.uint64]  # as in Network.words; 0 for an end

    @classmethod
    def of(cls, model: LinearModel, gold: GoldPairs) -> Self:
        vocabulary, batch, _, variant, _ = gold
        context = FeatureContext(model, vocabulary, batch, variant)
        scorer = link_scorer(context)
        cells, cell_inputs, words, word_rows = scorer.inputs(context.candidates([scorer]))
        identities = [np.zeros(0, np.uint64)]
        for pair in np.flatnonzero(cells.lengths).tolist():
            for side, (described, sentences) in enumerate(
                zip(vocabulary.described, batch.sentences, strict=True)
            ):
                words_of_pair = described["identity"][sentences.part(range(pair, pair + 1)).values]
                identities.append(np.pad(words_of_pair + np.uint64(side), 1))
        return cls(
            cells,
            cell_inputs,
            word_rows,
            gold.verdicts(cells),
            words[:, :WORD_INPUTS],
            np.concatenate(identities),
        )

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        firsts = accumulate((len(part.words) for part in parts), initial=0)
        shifted = [
            p._replace(word_rows=p.word_rows + n) for p, n in zip(parts, firsts, strict=False)
        ]
        cells, *arrays = zip(*shifted, strict=True)
        return cls(RaggedArray.join(cells), *map(np.concatenate, arrays))

    @property
    def labels(self) -> Floats:
        return self.verdicts[:, 1].astype(np.float32)

    @property
    def shares(self) -> Floats:
        """Whether each counts. One that is only possible, or that is not judged, does not."""
        judged, sure, possible = self.verdicts.T
        return np.asarray(judged * (possible == sure), np.float32)
