"""A first, rough path through two documents, from anchors and lengths alone."""

import numpy as np

from libc.math cimport INFINITY, fabsf
from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_array
from vigne.runtime._types cimport SOURCE, TARGET

cdef enum:
    SHAPES = 5
    WIDEST = 3      # sentences on a side of a shape
    # A node's byte holds its best move, which is a shape or GAP, and how its best gap got there.
    GAP = SHAPES
    MOVE = 7
    SKIPS_TARGET = 8
    CONTINUES = 16

cdef int[SHAPES] SOURCES = [1, 1, 2, 1, 3]
cdef int[SHAPES] TARGETS = [1, 2, 1, 3, 1]


def heaviest_chain(const int32_t[::1] columns, const float[::1] weights, Py_ssize_t width):
    """Return the indices of the heaviest subsequence whose columns rise. All are below `width`."""
    cdef vector[double] totals = vector[double](columns.shape[0] + 1)  # by index + 1; 0 is none
    cdef vector[int32_t] before = vector[int32_t](columns.shape[0] + 1)
    cdef vector[int32_t] tree = vector[int32_t](width + 1)  # Fenwick's, of the best chains' ends
    cdef vector[int32_t] chain
    cdef Py_ssize_t point, node, last = 0
    with nogil:
        for point in range(1, columns.shape[0] + 1):
            node = columns[point - 1]
            while node:
                if totals[tree[node]] > totals[before[point]]:
                    before[point] = tree[node]
                node &= node - 1
            totals[point] = totals[before[point]] + weights[point - 1]
            node = columns[point - 1] + 1
            while node <= width:
                if totals[point] > totals[tree[node]]:
                    tree[node] = point
                node += node & -node
            if totals[point] > totals[last]:
                last = point
        while last:
            chain.push_back(last - 1)
            last = before[last]
    return to_array(chain.data(), chain.size(), "i4")[::-1]


def rough_path(band, const float[::1] bonuses, roots, const float[::1] priors, gap):
    """Return the score of the best path through a Band, and its nodes as rows of (source, target).

    A group of one sentence and up to three scores its shape's prior, less the difference of its
    sides' roots[side][stop, size], plus the `bonuses` of its pairs of sentences. A pair has the
    place in the band of the node after it. `gap` is the cost of a run of skips, and of each.
    """
    cdef const int32_t[::1] lows = band.lows, highs = band.highs
    cdef const int64_t[::1] origins = band.origins
    cdef const float[:, ::1] source_roots = roots[SOURCE], target_roots = roots[TARGET]
    cdef double opening = gap[0], extension = gap[1]
    cdef Py_ssize_t rows = lows.shape[0], width = highs[rows - 1]
    cdef uint8_t[::1] moves = np.empty(bonuses.shape[0], np.uint8)
    # Only the last few rows are kept: the best score of each node, and the best that ends in a gap.
    cdef double[:, ::1] best = np.empty((WIDEST + 1, width)), gaps = np.empty((2, width))
    cdef Py_ssize_t i, j, row, column, shape, side, step
    cdef double score, skipping, paired
    cdef uint8_t move, skip
    with nogil:
        for i in range(rows):
            for j in range(lows[i], highs[i]):
                skipping, skip = -INFINITY, 0
                for side in range(2):
                    row, column = i - (side == SOURCE), j - (side == TARGET)
                    if row >= 0 and lows[row] <= column < highs[row]:
                        score = best[row & WIDEST, column] - opening
                        if score > skipping:
                            skipping, skip = score, side * SKIPS_TARGET
                        if gaps[row & 1, column] > skipping:
                            skipping, skip = gaps[row & 1, column], side * SKIPS_TARGET | CONTINUES
                gaps[i & 1, j] = skipping - extension
                paired, move = skipping - extension if i or j else 0, GAP
                for shape in range(SHAPES):
                    row, column = i - SOURCES[shape], j - TARGETS[shape]
                    if row < 0 or not lows[row] <= column < highs[row]:
                        continue
                    score = best[row & WIDEST, column] + priors[shape]
                    score -= fabsf(source_roots[i, i - row] - target_roots[j, j - column])
                    for step in range(row + 1, i):
                        if lows[step] <= j < highs[step]:
                            score += bonuses[origins[step] + j]
                    for step in range(max(column + 1, lows[i]), j + 1):
                        score += bonuses[origins[i] + step]
                    if score > paired:
                        paired, move = score, shape
                best[i & WIDEST, j], moves[origins[i] + j] = paired, move | skip
    return best[(rows - 1) & WIDEST, width - 1], trace_back(moves, origins, rows - 1, width - 1)


cdef trace_back(const uint8_t[::1] moves, const int64_t[::1] origins, Py_ssize_t i, Py_ssize_t j):
    cdef vector[int32_t] nodes
    cdef bint in_gap = False
    cdef uint8_t move
    while True:
        nodes.push_back(i)
        nodes.push_back(j)
        if i == 0 and j == 0:
            return to_array(nodes.data(), nodes.size(), "i4").reshape(-1, 2)[::-1]
        move = moves[origins[i] + j]
        if in_gap or move & MOVE == GAP:
            i, j = (i, j - 1) if move & SKIPS_TARGET else (i - 1, j)
            in_gap = move & CONTINUES
        else:
            i, j = i - SOURCES[move & MOVE], j - TARGETS[move & MOVE]
