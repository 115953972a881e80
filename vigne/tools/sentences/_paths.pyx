"""The lattice of candidate groups, and the paths through it.

A node (i, j) stands after i source and j target sentences. A group is an edge from one node to a
later one: a row of (i, j, later i, later j). Groups come in the order of their first nodes.
"""

import numpy as np

from libc.math cimport INFINITY, exp, fabs, fabsf, log1p
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_array
from vigne.runtime._types cimport SOURCE, TARGET

cdef enum:
    KINDS = 3  # of group: it skips a source sentence, skips a target sentence, or is a pair
    PAIR = 2


cdef inline int find_kind(const int32_t* group) noexcept nogil:
    return SOURCE if group[1] == group[3] else TARGET if group[0] == group[2] else PAIR


cdef inline double log_add(double one, double other) noexcept nogil:
    cdef double apart = fabs(one - other)  # not a number if both are -INFINITY
    return max(one, other) + (log1p(exp(-apart)) if apart < 20 else 0)


def candidates(band, roots, const float[:, ::1] tolerances):
    """List the groups between nodes of a Band whose sides' roots[side][stop, size] differ by less
    than tolerances[source size, target size]."""
    cdef const int32_t[::1] lows = band.lows, highs = band.highs
    cdef const float[:, ::1] source_roots = roots[SOURCE], target_roots = roots[TARGET]
    cdef vector[int32_t] groups
    cdef Py_ssize_t i, j, row, column, sizes = tolerances.shape[0]
    cdef float difference
    with nogil:
        for i in range(lows.shape[0]):
            for j in range(lows[i], highs[i]):
                for row in range(i, min(i + sizes, lows.shape[0])):
                    for column in range(max(j, lows[row]), min(j + sizes, highs[row])):
                        difference = source_roots[row, row - i] - target_roots[column, column - j]
                        if fabsf(difference) < tolerances[row - i, column - j]:
                            groups.push_back(i)
                            groups.push_back(j)
                            groups.push_back(row)
                            groups.push_back(column)
    return to_array(groups.data(), groups.size(), "i4").reshape(-1, 4)


def posteriors(
    band, const int32_t[:, ::1] groups, const float[::1] scores, const double[:, ::1] transitions
):
    """Forward-backward. A path weighs exp of the sum of its groups' scores, and of
    transitions[kind, next kind]. It starts as if after a pair.

    Returns the log of all paths' weight, each group's probability, and the expected number of
    each transition.
    """
    cdef const int64_t[::1] origins = band.origins
    cdef Py_ssize_t index, start, stop, last = band.size - 1
    cdef double[:, ::1] forward = np.full((last + 1, KINDS), -INFINITY)  # by the last kind
    cdef double[:, ::1] backward = np.full((last + 1, KINDS), -INFINITY)
    cdef double[:, ::1] counts = np.zeros((KINDS, KINDS))
    cdef float[::1] probabilities = np.zeros(groups.shape[0], np.float32)
    cdef double total = -INFINITY, score, share
    cdef int kind, before
    with nogil:
        forward[0, PAIR] = 0
        for index in range(groups.shape[0]):
            start = origins[groups[index, 0]] + groups[index, 1]
            stop = origins[groups[index, 2]] + groups[index, 3]
            kind = find_kind(&groups[index, 0])
            for before in range(KINDS):
                score = forward[start, before] + transitions[before, kind] + scores[index]
                forward[stop, kind] = log_add(forward[stop, kind], score)
        for kind in range(KINDS):
            total, backward[last, kind] = log_add(total, forward[last, kind]), 0
        for index in reversed(range(groups.shape[0])):
            start = origins[groups[index, 0]] + groups[index, 1]
            stop = origins[groups[index, 2]] + groups[index, 3]
            kind = find_kind(&groups[index, 0])
            for before in range(KINDS):
                score = transitions[before, kind] + scores[index] + backward[stop, kind]
                backward[start, before] = log_add(backward[start, before], score)
                score += forward[start, before] - total
                if score > -20:
                    share = exp(score)
                    probabilities[index] += share
                    counts[before, kind] += share
    return total, np.asarray(probabilities), np.asarray(counts)


def best_path(band, const int32_t[:, ::1] groups, const float[::1] gains):
    """Return the indices of the groups of the path whose `gains` have the largest sum."""
    cdef const int64_t[::1] origins = band.origins
    cdef double[::1] best = np.full(band.size, -INFINITY)
    cdef int64_t[::1] arrivals = np.empty(band.size, np.int64)
    cdef vector[int64_t] path
    cdef Py_ssize_t index, start, stop
    with nogil:
        best[0] = 0
        for index in range(groups.shape[0]):
            start = origins[groups[index, 0]] + groups[index, 1]
            stop = origins[groups[index, 2]] + groups[index, 3]
            if best[start] + gains[index] > best[stop]:
                best[stop], arrivals[stop] = best[start] + gains[index], index
        stop = best.shape[0] - 1
        while stop:
            index = arrivals[stop]
            path.push_back(index)
            stop = origins[groups[index, 0]] + groups[index, 1]
    return to_array(path.data(), path.size(), "i8")[::-1]


def state_posteriors(const double[::1] log_odds, double change_cost):
    """Forward-backward through a chain with two states. Returns the probability of the first.

    A sequence of states scores the `log_odds` of each step in the first state, less `change_cost`
    for each change. With two states, each message is one number: the log odds of the first.
    """
    cdef double[::1] beliefs = np.empty(log_odds.shape[0])
    cdef double message = 0, belief
    cdef Py_ssize_t step
    with nogil:
        for step in range(log_odds.shape[0]):
            beliefs[step] = message + log_odds[step]
            message = pass_on(beliefs[step], change_cost)
        message = 0
        for step in reversed(range(log_odds.shape[0])):
            belief = beliefs[step] + message
            beliefs[step] = 1 / (1 + exp(-belief))
            message = pass_on(message + log_odds[step], change_cost)
    return np.asarray(beliefs)


cdef inline double pass_on(double log_odds, double change_cost) noexcept nogil:
    """Return the log odds of the state at a neighbouring step."""
    return log_add(log_odds, -change_cost) - log_add(0, log_odds - change_cost)
