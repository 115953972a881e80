"""The cheapest way to cut a run of graphemes into units."""

from libc.stdint cimport INT64_MAX, int64_t
from libcpp.vector cimport vector


def cheapest_ends(list graphemes, dict costs, int64_t unknown):
    """After how many graphemes each unit ends, by Viterbi's algorithm. Longer units win ties.

    `costs` also has each proper prefix of a unit, with -1 unless it is a unit itself. A single
    grapheme that is no unit costs `unknown`.
    """
    cdef Py_ssize_t start, end, size = len(graphemes)
    cdef vector[int64_t] best = vector[int64_t](size + 1, INT64_MAX)
    cdef vector[Py_ssize_t] starts = vector[Py_ssize_t](size + 1)
    cdef int64_t cost
    best[0] = 0
    for start in range(size):
        unit = ""
        for end in range(start + 1, size + 1):
            unit += graphemes[end - 1]
            found = costs.get(unit)
            cost = -1 if found is None else found
            if cost < 0 and end == start + 1:
                cost = unknown
            if cost >= 0 and best[start] + cost < best[end]:
                best[end], starts[end] = best[start] + cost, start
            if found is None:
                break
    ends = []
    while size:
        ends.append(size)
        size = starts[size]
    ends.reverse()
    return ends
