"""Finding the lines on which the two sides of a corpus are out of step.

Sentence lengths screen every line at almost no cost: those of translations go together (Gale and
Church 1993). The words then decide about the stretches that the lengths make suspect. Where
lengths say little, as in a text of equally long sentences, the words screen a small corpus too.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.io.corpus.chance import (
    SMALL_SAMPLE,
    measure_affinities,
    sample_runs,
    swap_targets,
    translated_share,
)
from vigne.io.corpus.store import LINES_AT_ONCE
from vigne.io.corpus.stored import StoredCorpus
from vigne.runtime.errors import StrPath, VigneError

HARDLY_ANY = 0.15  # A corpus with a smaller share of translations is refused.
OUT_OF_STEP = 0.5  # A stretch with a smaller share gets a note.
SHORTEST_STRETCH = 32  # in lines
MOST_STRETCHES = 5  # that are examined and named
FARTHEST_SHIFT = 200  # in lines
LEAST_SUSPICION = 9  # of a stretch: the log odds of its evidence, by chance against as translations
MOST_SUSPICION = 3  # of one line, so that a few free translations do not make a stretch
# The mismatch of lengths in chance pairs, as a multiple of that in translations:
USELESS_LENGTHS, WEAK_LENGTHS = 1.5, 2.6
MOST_SCREENED_BY_WORDS = 10_000  # lines, which bounds the cost
# The share of a corpus's pairs whose words count as weakly related, and that of chance pairs.
WEAK_PAIRS, WEAK_CHANCE_PAIRS = 0.25, 0.75
CONTEXT_RUNS = 64  # that show which words go together, when a stretch is examined


def check_in_step(corpus: StoredCorpus) -> None:
    """Raise if hardly any pair is a translation, and warn of each stretch of lines that are none.

    Word lists and very small corpora give too little evidence, and always pass.
    """
    if len(corpus) < SHORTEST_STRETCH or not _is_running_text(corpus):
        return
    if translated_share(corpus) < HARDLY_ANY:
        cause = _describe_shift(corpus, range(len(corpus)))
        raise VigneError(
            f"{_join_names(corpus.names)}: hardly any pair is a translation, so the links would "
            "mean nothing; "
            f"{cause or 'check that the sides belong together, and were not sorted or shuffled'}"
        )
    corpus.warn_once(
        f"{_describe_lines(corpus, lines)}: most of these pairs are not translations, so their "
        "links mean nothing; "
        f"{_describe_shift(corpus, lines) or '`vigne filter` drops such pairs'}"
        for lines in _confirm(corpus, _suspect_stretches(corpus))
    )


def _join_names(names: Sequence[StrPath]) -> str:
    return " and ".join(dict.fromkeys(map(str, names)))


def _describe_lines(corpus: StoredCorpus, lines: range) -> str:
    """Name the part of a stretch that is in the same shard as its middle."""
    origin = corpus.find_origin(lines[len(lines) // 2])
    first = max(lines.start, origin.first)
    last = next(line for line in reversed(lines) if corpus.find_origin(line) == origin)
    numbers = f"{origin.number(first):,} to {origin.number(last):,}"
    return f"{_join_names(origin.names)}, about {origin.unit}s {numbers}"


def _is_running_text(corpus: StoredCorpus) -> bool:
    """Whether both sides have sentences of several words, of which some are frequent."""
    for frequencies in corpus.frequencies:
        tokens, commonest = frequencies.sum(), np.sort(frequencies)[-100:].sum()
        if tokens < 4 * len(corpus) or commonest < 0.15 * tokens:
            return False
    return True


def _scaled_lengths(corpus: StoredCorpus, lines: range) -> list[NDArray[np.float32]]:
    """Return each side's square roots of lengths, which vary alike in short and long translations.

    Both sides are scaled to the same mean length.
    """
    tokens = [frequencies.sum() for frequencies in corpus.frequencies]
    return [
        np.sqrt(lengths * (sum(tokens) / side_tokens), dtype=np.float32)
        for lengths, side_tokens in zip(corpus.store.lengths(lines), tokens, strict=True)
    ]


def _suspect_stretches(corpus: StoredCorpus) -> list[range]:
    """Return the longest stretches whose lengths do not show them to be in step, in order."""
    stretches: list[range] = []
    for start in range(0, len(corpus), LINES_AT_ONCE):
        window = range(len(corpus))[start : start + LINES_AT_ONCE]
        for lines in _suspects_in(corpus, window):
            if stretches and lines.start - stretches[-1].stop < SHORTEST_STRETCH:
                lines = range(stretches.pop().start, lines.stop)
            stretches.append(lines)
    longest = sorted(stretches, key=len)[-MOST_STRETCHES:]
    return [lines for lines in stretches if lines in longest and len(lines) >= SHORTEST_STRETCH]


def _suspects_in(corpus: StoredCorpus, window: range) -> Iterator[range]:
    """The mismatch of two lengths is taken to be exponential, with one mean for translations and
    another for chance pairs. The first is read from the better blocks of lines."""
    if len(window) < SHORTEST_STRETCH:
        return
    source, target = _scaled_lengths(corpus, window)
    mismatches = np.abs(source - target)
    blocks = mismatches[: len(window) // SHORTEST_STRETCH * SHORTEST_STRETCH]
    block_means = np.sort(blocks.reshape(-1, SHORTEST_STRETCH).mean(axis=1))
    in_step = float(block_means[len(block_means) // 5]) + 0.05
    by_chance = float(np.abs(source - np.roll(target, SHORTEST_STRETCH // 2)).mean())
    if by_chance < WEAK_LENGTHS * in_step and len(corpus) <= MOST_SCREENED_BY_WORDS:
        yield from list(_suspects_by_words(corpus)) or [window]
    elif by_chance < USELESS_LENGTHS * in_step:
        yield window
    else:
        suspicion = mismatches * (1 / in_step - 1 / by_chance) - math.log(by_chance / in_step)
        suspicion[source * target == 0] = 0
        sums = np.cumsum(np.append(0, np.minimum(suspicion, MOST_SUSPICION)), dtype=np.float64)
        yield from _rises(sums, window.start, depth=MOST_STRETCHES)


def _suspects_by_words(corpus: StoredCorpus) -> Iterator[range]:
    """Yield the stretches that are dense with the pairs whose words go together least."""
    lines, affinities = measure_affinities(corpus)
    is_weak = affinities < np.quantile(affinities, WEAK_PAIRS) if len(lines) else False
    suspicion = np.zeros(len(corpus) + 1)
    suspicion[lines + 1] = np.where(
        is_weak,
        math.log(WEAK_CHANCE_PAIRS / WEAK_PAIRS),
        math.log((1 - WEAK_CHANCE_PAIRS) / (1 - WEAK_PAIRS)),
    )
    yield from _rises(np.cumsum(suspicion), 0, depth=MOST_STRETCHES)


def _rises(sums: NDArray[np.float64], first_line: int, depth: int) -> Iterator[range]:
    """Yield in order the stretch over which `sums` rise most, and those before and after it."""
    rises = sums - np.minimum.accumulate(sums)
    stop = int(rises.argmax())
    if depth and rises[stop] >= LEAST_SUSPICION:
        start = int(sums[:stop].argmin())
        yield from _rises(sums[: start + 1], first_line, depth - 1)
        yield range(first_line + start, first_line + stop)
        yield from _rises(sums[stop:], first_line + stop, depth - 1)


def _confirm(corpus: StoredCorpus, stretches: list[range]) -> list[range]:
    """Return the stretches whose words show few translations."""
    if not stretches:
        return []
    runs = [run for lines in stretches for run in sample_runs(lines, SMALL_SAMPLE)]
    swaps = swap_targets(corpus, runs, context=sample_runs(range(len(corpus)), CONTEXT_RUNS))
    return [
        lines
        for lines in stretches
        if swaps.within(lines).translated_share(standard_errors=1) < OUT_OF_STEP
    ]


def _describe_shift(corpus: StoredCorpus, stretch: range) -> str | None:
    """Say by how many lines the target is shifted in the middle of `stretch`, if it plainly is."""
    middle = stretch[len(stretch) // 2]
    lines = range(max(stretch.start, middle - 100), min(stretch.stop, middle + 100))
    around = range(len(corpus))[max(lines.start - FARTHEST_SHIFT, 0) : lines.stop + FARTHEST_SHIFT]
    source, target = _scaled_lengths(corpus, around)
    positions = np.arange(lines.start, lines.stop) - around.start
    shifts = np.arange(-FARTHEST_SHIFT, FARTHEST_SHIFT + 1)
    shifted_targets = target.take(positions + shifts[:, None], mode="clip")
    mismatches = np.abs(source[positions] - shifted_targets).mean(axis=1)
    best, second = np.argsort(mismatches, kind="stable")[:2]
    if not shifts[best] or mismatches[best] > 0.8 * mismatches[second]:
        return None
    origin = corpus.find_origin(middle)
    number, unit = origin.number(middle), origin.unit
    return (
        f"source {unit} {number:,} seems to go with target {unit} {number + shifts[best]:,}, "
        "so look for lines that one side has lost or gained"
    )
