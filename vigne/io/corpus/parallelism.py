"""How much of a corpus is translation, and on which lines its sides are out of step.

`translated_share` compares the text with chance pairings of itself.
Two pairs of a sample swap their targets. If neither is a translation, the swap is as likely to
improve them as to spoil them; if either is one, it nearly always spoils them. So if a share s of
the pairs are translations, the given pairing wins a share w = 1 - (1 - s)^2 / 2 of the swaps.

The two pairs are a few lines apart, because sentences that are merely near each other share a
topic, and those of sides that were sorted apart share their first letters. The distance varies, so
that the swaps do not all undo one small shift.

`check_in_step` finds the lines.
Sentence lengths screen every line at almost no cost: those of translations go together (Gale and
Church 1993). The words then decide about the stretches that the lengths make suspect. Where
lengths say little, as in a text of equally long sentences, the words screen a small corpus too.
"""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.io.corpus._affinity import affinities
from vigne.io.corpus.selection import find_copies
from vigne.io.corpus.store import LINES_AT_ONCE
from vigne.io.corpus.stored import StoredCorpus
from vigne.io.links.alignment import SIDES
from vigne.runtime.errors import StrPath, VigneError
from vigne.runtime.ragged import RaggedArray
from vigne.runtime.words import Words

RUN_LINES = 16  # A sample is made of runs of so many consecutive lines.
SWAP_DISTANCES = np.array([4, 2, 8, 1])  # powers of two under RUN_LINES, which runs take in turn
SMALL_SAMPLE, LARGE_SAMPLE = 12, 128  # in runs
PLAINLY_PARALLEL = 0.7  # a share in the small sample that makes the large one needless
MOST_TOKENS = 50  # of a sentence, whose rest is ignored
LENGTH_WEIGHT = 6  # of the difference between the logarithms of the sides' lengths

NUMBERS = re.compile(rb"[-+.,:_%eE0-9\n]*")  # a word list that has nothing else
SENTENCE_TOKENS = 4  # A side with fewer on an average line is taken for a word list.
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


FEWEST_LINES, MOST_LINES = 30, 400  # of a stream's start, whose lengths are compared


FARTHEST_STREAM_SHIFT = 10


class Swaps(NamedTuple):
    """The outcome of the swaps of a sample.

    `lines` has the earlier line of each swap. `wins` is 1 where the given pairing was the better,
    0 where it was the worse, and 1/2 for a tie.
    """

    lines: NDArray[np.int64]
    wins: NDArray[np.float64]

    def within(self, lines: range) -> "Swaps":
        is_within = (lines.start <= self.lines) & (self.lines < lines.stop)
        return Swaps(self.lines[is_within], self.wins[is_within])

    def translated_share(self, standard_errors: float = 2) -> float:
        """Return the share of translations, overestimated by so many `standard_errors` of w."""
        if not len(self.wins):
            return 1.0
        error = 0.5 / math.sqrt(len(self.wins))
        won = min(max(self.wins.mean(), 0.5) + standard_errors * error, 1)
        return 1 - math.sqrt(2 * (1 - won))


def translated_share(corpus: StoredCorpus) -> float:
    """Return the largest share of translations that a sample of `corpus` makes believable."""
    lines = range(len(corpus))
    swaps = swap_targets(corpus, sample_runs(lines, SMALL_SAMPLE))
    if swaps.translated_share(standard_errors=0) < PLAINLY_PARALLEL:
        swaps = swap_targets(corpus, sample_runs(lines, LARGE_SAMPLE))
    return swaps.translated_share()


def sample_runs(lines: range, count: int) -> list[range]:
    """Return `count` runs that are spread evenly over `lines`, or all lines if they are few."""
    if len(lines) <= count * RUN_LINES:
        return [lines]
    starts = (len(lines) * run // count for run in range(count))
    return [lines[start : start + RUN_LINES] for start in starts]


def swap_targets(
    corpus: StoredCorpus, runs: Sequence[range], context: Sequence[range] = ()
) -> Swaps:
    """Compare the pairs on `runs` of lines with the same sentences after swaps of their targets.

    The pairs on the `context` runs are not swapped, and only show which words go together.
    """
    lines = np.concatenate([np.arange(run.start, run.stop, dtype=np.int64) for run in runs])
    sentences = [
        RaggedArray.join([side.read(run) for run in [*runs, *context]])
        for side in corpus.store.sides
    ]
    is_usable = _mark_usable(sentences, corpus)
    as_given = np.flatnonzero(is_usable)
    earlier, later = _choose_swaps(int(is_usable[: len(lines)].sum()))
    if not len(earlier):
        return Swaps(lines[:0], np.zeros(0))
    swapped = as_given.copy()
    swapped[earlier], swapped[later] = as_given[later], as_given[earlier]
    source, target = map(_Side.of, sentences, (words.described for words in corpus.words))
    gains = _score_pairing(source, as_given, target, as_given)
    gains -= _score_pairing(source, as_given, target, swapped)
    margins = (gains[earlier] + gains[later]).round(3)
    return Swaps(lines[as_given[earlier]], (1 + np.sign(margins)) / 2)


def measure_affinities(corpus: StoredCorpus) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Return the lines that can be judged, and how well their sides go together, per word."""
    sentences = [side.read(range(len(corpus))) for side in corpus.store.sides]
    lines = np.flatnonzero(_mark_usable(sentences, corpus))
    source, target = map(_Side.of, sentences, (words.described for words in corpus.words))
    source_rows, target_rows = source.take(lines), target.take(lines)
    sums = affinities(source_rows, target_rows, source.words, target.words)
    return lines, sums / (source_rows.lengths + target_rows.lengths)


def _mark_usable(sentences: Sequence[RaggedArray], corpus: StoredCorpus) -> NDArray[np.bool_]:
    """Mark the pairs that a swap can test.

    A sentence that comes again may have several translations, which a swap would not spoil.
    """
    is_usable = ~find_copies(sentences, corpus.words)
    for side in sentences:
        is_usable &= (side.lengths > 0) & _is_first_occurrence(side)
    return is_usable


def _choose_swaps(pairs: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the earlier and the later pair of each swap among so many."""
    indices = np.arange(pairs)
    partners = indices ^ SWAP_DISTANCES[indices // RUN_LINES % len(SWAP_DISTANCES)]
    is_earlier = (indices < partners) & (partners < pairs)
    return indices[is_earlier], partners[is_earlier]


class _Side(NamedTuple):
    """One side of a sample: each sentence's distinct words, as indices into `words`."""

    sentences: RaggedArray
    words: Words
    log_lengths: NDArray[np.float64]

    @classmethod
    def of(cls, sentences: RaggedArray, vocabulary: Words) -> "_Side":
        rows, tokens = sentences.row_numbers(), sentences.values
        letters = np.bincount(rows, vocabulary["bigram_count"][tokens], sentences.size)
        is_early = np.arange(len(rows)) - sentences.offsets[rows] < MOST_TOKENS
        rows, tokens = rows[is_early], tokens[is_early]
        identities = vocabulary["identity"][tokens]
        _, examples, indices = np.unique(identities, return_index=True, return_inverse=True)
        rows, indices = np.divmod(np.unique(rows * len(examples) + indices), len(examples))
        offsets = np.searchsorted(rows, np.arange(sentences.size + 1)).astype(np.int64)
        distinct = RaggedArray(offsets, indices.astype(np.int32))
        return cls(distinct, vocabulary[tokens[examples]], np.log(letters + 5))

    def take(self, rows: NDArray[np.intp]) -> RaggedArray:
        lengths = self.sentences.lengths[rows]
        offsets = np.cumsum(np.concatenate([[0], lengths]), dtype=np.int64)
        shifts = np.repeat(self.sentences.offsets[rows] - offsets[:-1], lengths)
        return RaggedArray(offsets, self.sentences.values[np.arange(offsets[-1]) + shifts])


def _score_pairing(
    source: _Side, source_rows: NDArray[np.intp], target: _Side, target_rows: NDArray[np.intp]
) -> NDArray[np.float64]:
    by_words = affinities(
        source.take(source_rows), target.take(target_rows), source.words, target.words
    )
    log_ratios = source.log_lengths[source_rows] - target.log_lengths[target_rows]
    return np.asarray(by_words - LENGTH_WEIGHT * np.abs(log_ratios - log_ratios.mean()))


def _is_first_occurrence(sentences: RaggedArray) -> NDArray[np.bool_]:
    """Sentences are told apart by a sum over their words, so their order does not count."""
    sums = np.bincount(sentences.row_numbers(), np.sqrt(sentences.values + math.pi), sentences.size)
    is_first = np.zeros(sentences.size, bool)
    is_first[np.unique(sums, return_index=True)[1]] = True
    return is_first


def check_in_step(corpus: StoredCorpus) -> None:
    """Raise if hardly any pair is a translation, and warn of each stretch of lines that are none.

    Word lists and very small corpora give too little evidence, and always pass.
    """
    if len(corpus) < SHORTEST_STRETCH:
        return
    if not _is_running_text(corpus):
        return _check_for_words(corpus)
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


def _check_for_words(corpus: StoredCorpus) -> None:
    """Raise if sentences stand beside bare numbers, such as a column of ids or of scores."""
    tokens = [frequencies.sum() for frequencies in corpus.frequencies]
    side = int(np.argmin(tokens))
    is_lopsided = 0 < 2 * tokens[side] < tokens[1 - side]
    has_sentences = tokens[1 - side] >= SENTENCE_TOKENS * len(corpus)
    if is_lopsided and has_sentences and NUMBERS.fullmatch(corpus.words[side].spellings):
        raise VigneError(
            f"{_join_names(corpus.names)}: the {SIDES[side]} has only numbers, so "
            "the links would mean nothing; give the sentences and their translations"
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
    """Tell whether both sides have sentences of several words, of which some are frequent."""
    for frequencies in corpus.frequencies:
        tokens, commonest = frequencies.sum(), np.sort(frequencies)[-100:].sum()
        if tokens < SENTENCE_TOKENS * len(corpus) or commonest < 0.15 * tokens:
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
        for lines in _find_suspects(corpus, window):
            if stretches and lines.start - stretches[-1].stop < SHORTEST_STRETCH:
                lines = range(stretches.pop().start, lines.stop)
            stretches.append(lines)
    longest = sorted(stretches, key=len)[-MOST_STRETCHES:]
    return [lines for lines in stretches if lines in longest and len(lines) >= SHORTEST_STRETCH]


def _find_suspects(corpus: StoredCorpus, window: range) -> Iterator[range]:
    """Find the stretches whose sentence lengths look like those of chance pairs.

    The mismatch of two lengths is taken to be exponential, with one mean for translations and
    another for chance pairs. The first is read from the better blocks of lines.
    """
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
        sums = np.cumsum(
            np.concatenate([[0], np.minimum(suspicion, MOST_SUSPICION)]), dtype=np.float64
        )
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


def check_start_in_step(name: StrPath, lengths: Sequence[NDArray[np.int64]]) -> list[str]:
    """See whether the sides' sentence lengths go together better a few lines apart.

    This is all that can be told of a stream. A stored corpus gets `check_in_step`.
    """
    lines = min(len(lengths[0]), MOST_LINES)
    if lines < FEWEST_LINES:
        return []
    source, target = (_standardize(side[:lines]) for side in lengths)
    fits = np.correlate(target, source, "full")[
        lines - 1 - FARTHEST_STREAM_SHIFT : lines + FARTHEST_STREAM_SHIFT
    ]
    if fits.max() <= max(fits[FARTHEST_STREAM_SHIFT] + 0.3, 0.5, 4 / np.sqrt(lines)):
        return []
    return [
        f"the sides look shifted in lines 1 to {lines}: line n of {name} fits line "
        f"n{fits.argmax() - FARTHEST_STREAM_SHIFT:+} of the target; look for a lost or extra line, "
        "or pair them anew with `vigne sentences`"
    ]


def _standardize(lengths: NDArray[np.int64]) -> NDArray[np.float64]:
    logs = np.log1p(lengths)
    logs -= logs.mean()
    return np.asarray(logs / max(float(np.linalg.norm(logs)), 1e-6))
