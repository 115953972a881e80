"""Where each sentence's best hypothesis changes as the weights move along a line (Och 2003)."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_array


def upper_envelopes(
    const int64_t[::1] offsets, const double[::1] heights, const double[::1] slopes
):
    """Hypothesis n scores heights[n] + step * slopes[n], and `offsets` groups them by sentence.

    Returns the hypotheses that are ever best, by sentence and then from left to right, and the
    step from which each is best: minus infinity for a sentence's first.
    """
    cdef vector[int64_t] winners
    cdef vector[double] starts
    cdef Py_ssize_t sentence, line, best, following
    cdef double start, crossing, soonest
    with nogil:
        for sentence in range(offsets.shape[0] - 1):
            following, start = offsets[sentence], -INFINITY
            for line in range(offsets[sentence], offsets[sentence + 1]):
                if slopes[line] < slopes[following] or (
                    slopes[line] == slopes[following] and heights[line] > heights[following]
                ):
                    following = line
            while following >= 0:  # few lines are ever best, so this beats sorting them
                best, following, soonest = following, -1, INFINITY
                winners.push_back(best)
                starts.push_back(start)
                for line in range(offsets[sentence], offsets[sentence + 1]):
                    if slopes[line] > slopes[best]:
                        crossing = (heights[best] - heights[line]) / (slopes[line] - slopes[best])
                        if crossing < soonest:
                            following, soonest = line, crossing
                start = max(start, soonest)
    return (
        to_array(winners.data(), winners.size(), "i8"),
        to_array(starts.data(), starts.size(), "f8"),
    )
