"""Choosing the pairs that training counts: no copies, and few pairs of random words.

A pair that is counted twice is its own witness: leaving it out of the counts still leaves its copy
in. Two pairs are copies if they differ only in case, punctuation and numbers. Pairs of ten words
or more are also copies if they have about three quarters of their distinct words in common, or
if they start or end alike and one has most of the other's words.

Where hardly a word of a sentence is common, as in lists of identifiers or hashes, nothing tells its
cells apart. Each then gets a small count of its own, and the tables grow with the corpus's cells.
Natural text has few such pairs and loses none. Those that are left out are aligned all the same.
"""

from collections.abc import Sequence
from copy import copy
from functools import partial

import numpy as np
from numpy.typing import NDArray

from vigne.io.corpus._copies import BANDS, SKETCH_SIZE, copies_in_band, sketch_pairs, word_keys
from vigne.io.corpus.store import Store
from vigne.io.corpus.stored import StoredCorpus
from vigne.runtime._text import count_ids
from vigne.runtime.execution import Execution
from vigne.runtime.ragged import RaggedArray, RowFile
from vigne.runtime.words import WordList
from vigne.runtime.workers import Threads

WINDOW = 1 << 22  # Copies are found within runs of so many lines, which bounds the memory.
LINES_PER_TASK = 1 << 14


COMMON_WORDS = 2000  # The commonest so many words make up over half of any natural text.
LEAST_RARE_SHARE = 0.8  # of the tokens of a side, for a pair to be noise
SHORTEST_NOISE = 6  # tokens on each side. Shorter pairs, such as terms, have few cells.
RARE_SHARE_TO_LOOK = 0.25  # of a corpus's tokens. With fewer, most pairs cannot be noise.
# Noise is counted up to so many cells, or up to such a share of the corpus's if that is more.
NOISE_CELLS, NOISE_SHARE = 300_000, 0.03


def drop_copies(corpus: StoredCorpus, execution: Execution) -> StoredCorpus:
    """Return a view of `corpus`, as `drop_lines` does, that has only the first of all copies."""
    is_copy = _find_copies_in_store(corpus.store, corpus.words, execution.pool)
    return drop_lines(corpus, is_copy, execution)


def drop_lines(
    corpus: StoredCorpus, is_dropped: NDArray[np.bool_], execution: Execution
) -> StoredCorpus:
    """Return a view of the sentences and pins of `corpus` without the pairs that are marked.

    A pinned pair always stays. The view has the same word ids, and lasts as long as `corpus`.
    """
    store, pool = corpus.store, execution.pool
    files = [*store.sides, *store.pins]
    kept_files = [RowFile(corpus.new_path("distinct")) for _ in files]
    frequencies = [side.copy() for side in corpus.frequencies]

    def write_part(goes: NDArray[np.bool_], lines: range) -> list[tuple[RowFile, RaggedArray]]:
        """Return for each file a new one with the rows that stay, and the rows that go."""
        all_rows = [file.read(lines) for file in files]
        for pins in all_rows[2:]:
            goes = goes & (pins.lengths == 0)
        parts = [(RowFile(corpus.new_path("distinct")), rows.only(goes)) for rows in all_rows]
        for (part, _), rows in zip(parts, all_rows, strict=True):
            part.append(rows.only(~goes))
        return parts

    if not is_dropped.any():
        return corpus
    tasks = _cut(range(len(corpus)), LINES_PER_TASK)
    for parts in pool.map(
        lambda lines: write_part(is_dropped[lines.start : lines.stop], lines), tasks
    ):
        for kept_file, (part, _) in zip(kept_files, parts, strict=True):
            kept_file.extend(part)
        for side, (_, dropped) in zip(frequencies, parts, strict=False):
            side -= count_ids(dropped.values, len(side))
    view = copy(corpus)
    view.store, view.frequencies = Store(kept_files[:2], [], [], pins=kept_files[2:]), frequencies
    view.cells, view.chunks = view.store.cut_into_chunks(pool)
    return view


def find_copies(sentences: Sequence[RaggedArray], words: Sequence[WordList]) -> NDArray[np.bool_]:
    """Return for each pair in memory whether it is a copy of an earlier one."""
    sketches = np.empty((sentences[0].size, SKETCH_SIZE), np.uint8)
    sketch_pairs(sentences, list(map(word_keys, words, range(2))), sketches)
    return _compare(sketches, Threads(1))


def _find_copies_in_store(
    store: Store, words: Sequence[WordList], pool: Threads
) -> NDArray[np.bool_]:
    keys = list(map(word_keys, words, range(2)))

    def find_in_window(window: range) -> NDArray[np.bool_]:
        sketches = np.empty((len(window), SKETCH_SIZE), np.uint8)

        def sketch(lines: range) -> None:
            sentences = [side.read(lines) for side in store.sides]
            sketch_pairs(sentences, keys, sketches[lines.start - window.start :])

        list(pool.map(sketch, _cut(window, LINES_PER_TASK)))
        return _compare(sketches, pool)

    windows = _cut(range(store.sides[0].size), WINDOW)
    return np.concatenate([np.zeros(0, bool), *map(find_in_window, windows)])


def _compare(sketches: NDArray[np.uint8], pool: Threads) -> NDArray[np.bool_]:
    by_band = list(pool.map(partial(copies_in_band, sketches), range(BANDS)))
    return np.asarray(np.any(by_band, axis=0))


def _cut(lines: range, size: int) -> list[range]:
    return [lines[start : start + size] for start in range(0, len(lines), size)]


def drop_noise(corpus: StoredCorpus, execution: Execution) -> StoredCorpus:
    """Return `corpus`, or a view of it that has only the first of too many pairs of rare words."""
    rare_words = list(map(_mark_rare_words, corpus.frequencies))
    sides = zip(corpus.frequencies, rare_words, strict=True)
    if all(side[is_rare].sum() <= RARE_SHARE_TO_LOOK * side.sum() for side, is_rare in sides):
        return corpus

    def count_noisy_cells(lines: range) -> NDArray[np.int32]:
        sentences = [side.read(lines) for side in corpus.store.sides]
        source, target = (side.lengths for side in sentences)
        is_noise = np.zeros(len(lines), bool)
        for side, is_rare in zip(sentences, rare_words, strict=True):
            rare_tokens = np.bincount(side.row_numbers(), is_rare[side.values], side.size)
            is_noise |= rare_tokens > LEAST_RARE_SHARE * side.lengths
        is_noise &= np.minimum(source, target) >= SHORTEST_NOISE
        return np.asarray(source * target * is_noise, np.int32)

    cells = np.concatenate(list(execution.pool.map(count_noisy_cells, corpus.chunks)))
    is_over_limit = np.cumsum(cells, dtype=np.int64) > max(NOISE_CELLS, NOISE_SHARE * corpus.cells)
    return drop_lines(corpus, is_over_limit & (cells > 0), execution)


def _mark_rare_words(frequencies: NDArray[np.int64]) -> NDArray[np.bool_]:
    is_rare = np.ones(len(frequencies), bool)
    is_rare[np.argsort(-frequencies, kind="stable")[:COMMON_WORDS]] = False
    return is_rare
