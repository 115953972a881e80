"""Choosing among overlapping runs of `size` tokens, given by their starts and lengths."""

import numpy

from libc.stdint cimport int64_t, uint8_t
from libcpp.vector cimport vector


def first_come(const int64_t[::1] starts, const int64_t[::1] lengths, Py_ssize_t size):
    """Whether each run is taken, if it is unless it overlaps an earlier one that was."""
    result = numpy.zeros(starts.shape[0], bool)
    cdef uint8_t[::1] taken = result
    cdef vector[uint8_t] covered = vector[uint8_t](size)
    cdef Py_ssize_t run, token
    with nogil:
        for run in range(starts.shape[0]):
            for token in range(starts[run], starts[run] + lengths[run]):
                if covered[token]:
                    break
            else:
                taken[run] = True
                for token in range(starts[run], starts[run] + lengths[run]):
                    covered[token] = True
    return result


def best_path(
    const int64_t[::1] starts,
    const int64_t[::1] lengths,
    const int64_t[::1] gains,
    Py_ssize_t size,
):
    """Whether each run is among those without overlaps whose gains have the highest sum.

    Runs are in order of start and then of length. Of equal paths, the one with an earlier or else
    a longer run wins. Gains are integers, so that the sentences after a tie cannot tip it.
    """
    result = numpy.zeros(starts.shape[0], bool)
    cdef uint8_t[::1] taken = result
    cdef vector[int64_t] totals = vector[int64_t](size + 1), firsts = vector[int64_t](size, -1)
    cdef Py_ssize_t token, run = starts.shape[0] - 1
    cdef int64_t total
    with nogil:
        for token in range(size - 1, -1, -1):
            totals[token] = totals[token + 1]
            while run >= 0 and starts[run] == token:
                total = gains[run] + totals[token + lengths[run]]
                if total > totals[token] or total == totals[token] and firsts[token] < 0:
                    totals[token], firsts[token] = total, run
                run -= 1
        token = 0
        while token < size:
            run = firsts[token]
            if run >= 0:
                taken[run] = True
            token += 1 if run < 0 else lengths[run]
    return result
