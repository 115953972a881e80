"""The candidate links of a whole batch, and the values that Python gave them."""

from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from vigne._gain cimport LinkGains
from vigne.decode._groups cimport FeatureGroup, emit, precedes
from vigne.em._posteriors cimport mean_posterior
from vigne.runtime._arrays cimport to_array, to_rows
from vigne.runtime._types cimport Cell


def is_additive(LinkGains link_gains not None):
    """Return whether no link's gain depends on the other links, under the current weights."""
    return link_gains.is_additive


def list_candidates(LinkGains link_gains not None):
    """Return each pair's candidates as a RaggedArray of sorted links, then the mean posterior of
    each, which is 0 without the default statistics, and then what each gains by itself."""
    cdef vector[int64_t] offsets = [0]
    cdef vector[int32_t] positions
    cdef vector[float] posteriors, gains
    cdef bint has_statistics = link_gains.posteriors.views > 0
    cdef Py_ssize_t pair
    cdef Cell cell
    with nogil:
        for pair in range(link_gains.posteriors.size):
            link_gains.begin(pair)
            gains.insert(gains.end(), link_gains.base_gains.begin(), link_gains.base_gains.end())
            for cell in link_gains.candidates.cells:
                positions.push_back(cell.source - 1)
                positions.push_back(cell.target - 1)
                posteriors.push_back(
                    mean_posterior(link_gains.posteriors, cell.source, cell.target)
                    if has_statistics else 0
                )
            offsets.push_back(positions.size())
    return (
        to_rows(offsets, positions),
        to_array(posteriors.data(), posteriors.size(), "f4"),
        to_array(gains.data(), gains.size(), "f4"),
    )


cdef class CandidateValues(FeatureGroup):
    """Features of the `cells` of `list_candidates`: `table` has a row each, and a column per name.

    Unlike PrecomputedFeatures it proposes no cells, and expects to be asked about them in order.
    """

    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] positions
    cdef const float[:, ::1] table
    cdef Py_ssize_t first, end, next

    def __init__(self, names, cells, table):
        super().__init__(names)
        self.offsets, self.positions, self.table = cells.offsets, cells.values, table

    cdef inline Cell cell_at(self, Py_ssize_t row) noexcept nogil:
        return Cell(self.positions[2 * row] + 1, self.positions[2 * row + 1] + 1)

    cdef int select(self, Py_ssize_t pair, vector[Cell]& proposed) except -1 nogil:
        self.first = self.next = self.offsets[pair] // 2
        self.end = self.offsets[pair + 1] // 2
        return 0

    cdef int of_link(self, Cell cell) except -1 nogil:
        cdef Py_ssize_t row = self.next
        cdef int name
        if row == self.end or precedes(cell, self.cell_at(row)):
            row = self.first
        while row < self.end and precedes(self.cell_at(row), cell):
            row += 1
        if row == self.end or precedes(cell, self.cell_at(row)):
            with gil:
                raise AssertionError("the search weighs a link that was not listed as a candidate")
        for name in range(self.table.shape[1]):
            emit(self, name, self.table[row, name])
        self.next = row + 1
        return 0
