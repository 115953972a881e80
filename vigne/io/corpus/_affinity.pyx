"""How well the two sides of each pair of a sample go together, judged without any model.

A word earns the best of what the words of the other side offer it:

    log((c + 1/2) / (n m / N + 1/2))    for standing together in c of the N other pairs, of which
                                        n hold this word and m hold that one
    SPELLING * (2 * likeness - 1)       for a like spelling

A pair's own words are left out of these counts exactly, which a table made by EM does not allow.
"""

import numpy as np

from libc.math cimport logf
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport words_in
from vigne.runtime._ragged cimport RowView, length_at, row_at, view_rows
from vigne.runtime._spelling cimport likeness
from vigne.runtime._types cimport Word

cdef float SPELLING = 3


def affinities(sources, targets, source_words, target_words):
    """Return for each pair the sum of what its words earn.

    `sources` and `targets` are rows of indices into the two arrays of WORD, none twice in a
    row.
    """
    cdef RowView source_rows = view_rows(sources), target_rows = view_rows(targets)
    cdef const Word* source_vocabulary = words_in(source_words)
    cdef const Word* target_vocabulary = words_in(target_words)
    sums = np.zeros(source_rows.size, np.float32)
    cdef float[::1] pair_sums = sums
    cdef vector[vector[int32_t]] pairs_with  # by source word
    cdef vector[float] together  # by target word: the pairs that it shares with one source word
    cdef vector[float] share_of_others  # by target word: m / N
    cdef vector[float] best_ratios, best_likenesses  # by target token
    cdef float others, ratio, alike, best_ratio, best_likeness
    cdef Py_ssize_t pair, token, source, index
    cdef int32_t target
    pairs_with.resize(len(source_words))
    together.resize(len(target_words))
    share_of_others.resize(len(target_words), -1.0 / max(source_rows.size - 1, 1))
    best_ratios.resize(len(targets.values), 1)
    best_likenesses.resize(len(targets.values), 0)
    with nogil:
        for pair in range(source_rows.size):
            for token in range(length_at(source_rows, pair)):
                pairs_with[row_at(source_rows, pair)[token]].push_back(pair)
            for token in range(length_at(target_rows, pair)):
                target = row_at(target_rows, pair)[token]
                share_of_others[target] += <float>1 / max(source_rows.size - 1, 1)
        for source in range(<Py_ssize_t>pairs_with.size()):
            others = <float>pairs_with[source].size() - 1
            add_targets(pairs_with[source], target_rows, 1, together.data())
            for index in range(<Py_ssize_t>pairs_with[source].size()):
                pair, best_ratio, best_likeness = pairs_with[source][index], 1, 0
                for token in range(target_rows.offsets[pair], target_rows.offsets[pair + 1]):
                    target = target_rows.values[token]
                    ratio = (together[target] - <float>0.5) / (
                        others * share_of_others[target] + <float>0.5
                    )
                    alike = likeness(&source_vocabulary[source], &target_vocabulary[target])
                    best_ratio, best_likeness = max(best_ratio, ratio), max(best_likeness, alike)
                    best_ratios[token] = max(best_ratios[token], ratio)
                    best_likenesses[token] = max(best_likenesses[token], alike)
                pair_sums[pair] += earned(best_ratio, best_likeness)
            add_targets(pairs_with[source], target_rows, -1, together.data())
        for pair in range(source_rows.size):
            for token in range(target_rows.offsets[pair], target_rows.offsets[pair + 1]):
                pair_sums[pair] += earned(best_ratios[token], best_likenesses[token])
    return sums


cdef inline float earned(float ratio, float alike) noexcept nogil:
    return max(logf(ratio), SPELLING * (2 * alike - 1))


cdef void add_targets(
    const vector[int32_t]& pairs, RowView targets, float amount, float* counts
) noexcept nogil:
    """Add `amount` to the count of each target word of `pairs`."""
    cdef size_t index
    cdef Py_ssize_t token
    for index in range(pairs.size()):
        for token in range(targets.offsets[pairs[index]], targets.offsets[pairs[index] + 1]):
            counts[targets.values[token]] += amount
