"""Writing what eflomal-align does: each direction's links, and its score for each pair."""

from collections.abc import Mapping
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.aligner import Aligner
from vigne.decode.batches import LinkedBatch
from vigne.io.formats._pharaoh import format_links
from vigne.io.formats.compression import read_bytes
from vigne.io.links.probabilities import SMALLEST
from vigne.pipeline import Job
from vigne.runtime.errors import StrPath, VigneError
from vigne.runtime.ragged import RaggedArray
from vigne.tools.compat.in_place import open_in_place

PRIORS_KINDS = (b"LEX\t", b"FERF\t", b"FERR\t", b"HMMF\t", b"HMMR\t")


class Output(NamedTuple):
    """The target (side 1) is `generated` in the forward direction, the source in the reverse."""

    generated: int
    scores: bool = False

    def lines(self, aligned: LinkedBatch) -> bytes:
        if self.scores:
            return b"".join(b"%g\n" % score for score in surprisal(aligned, self.generated))
        return format_links(one_link_per_word(aligned, self.generated))


def write_outputs(job: Job, paths: Mapping[Output, StrPath]) -> None:
    """One pass of the search serves them all."""
    with ExitStack() as stack:
        writers = [stack.enter_context(open_in_place(path)) for path in paths.values()]
        for texts in job.map(lambda aligned: [one.lines(aligned) for one in paths], "aligning"):
            for write, text in zip(writers, texts, strict=True):
                write(text)


def one_link_per_word(aligned: LinkedBatch, side: int) -> RaggedArray:
    """The likeliest link of each linked word of that side, in the order of those words."""
    links, sentences = aligned.matrices.only(aligned.matrices.chosen), aligned.batch.sentences
    tokens = links.tokens(sentences)[side]
    order = np.lexsort((-links.probabilities, tokens))
    kept = order[np.diff(tokens[order], prepend=-1) > 0]
    offsets = 2 * np.searchsorted(tokens[kept], sentences[side].offsets)
    return RaggedArray(offsets, links.cells.values.reshape(-1, 2)[kept].ravel())


def surprisal(aligned: LinkedBatch, side: int) -> NDArray[np.float64]:
    """For each pair, the mean over that side's words of -ln P(the other side accounts for it).

    A link counts as far as the statistics support it, as position alone links unknown words.
    A pair with an empty side, or one that was skipped, has the worst score.
    """
    matrices, sentences = aligned.matrices, aligned.batch.sentences
    if (support := aligned.support()) is not None:
        matrices = matrices._replace(probabilities=matrices.probabilities * support)
    linked = np.maximum(1 - matrices.unlinked(sentences)[side], SMALLEST)
    words = sentences[side]
    means = np.bincount(words.row_numbers(), -np.log(linked), words.size) / np.maximum(
        words.lengths, 1
    )
    return np.where(sentences[0].lengths * sentences[1].lengths > 0, means, -np.log(SMALLEST))


def load_priors(path: StrPath) -> Aligner:
    """A vigne model stands for eflomal's priors."""
    try:
        return Aligner.load(path)
    except VigneError:
        if next(read_bytes(path), b"").startswith(PRIORS_KINDS):
            raise VigneError(
                f"{path}: these are eflomal's priors, which vigne does not read; run "
                "`vigne train SRC TRG -o MODEL` on the text that they came from, and give that"
            ) from None
        raise
