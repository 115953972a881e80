"""Features that only some models have. Those that every model may use are in _gain.pyx."""

from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from vigne.runtime._types cimport Cell


cdef class FeatureGroup:
    """Features that are worked out together, for one batch and one thread at a time.

    A subclass overrides `of_link`, `of_alignment` or both, and calls `emit` there for each
    feature that is not 0. A feature's value is that of the alignment plus those of its links.
    """

    def __init__(self, names, bint depends_on_links=False):
        self.names, self.depends_on_links, self.sign = tuple(names), depends_on_links, 1
        self.weights.assign(len(self.names), 0)

    cdef int select(self, Py_ssize_t pair, vector[Cell]& proposed) except -1 nogil:
        """Make `pair` the current one, and append the cells that the search should consider."""
        return 0

    cdef int recall(self, Py_ssize_t pair, vector[Cell]& proposed) except -1 nogil:
        """As `select`, when there are no posteriors, and `of_link` will not be asked."""
        return self.select(pair, proposed)

    cdef int of_link(self, Cell cell) except -1 nogil:
        return 0

    cdef int weigh_links(self, const Cell* cells, size_t size, float* gains) except -1 nogil:
        """Add each cell's weighted `of_link` to its gain. Override it to be quicker."""
        cdef size_t index
        for index in range(size):
            self.score = 0
            self.of_link(cells[index])
            gains[index] += self.score
        return 0

    cdef int of_alignment(self, const Links* links) except -1 nogil:
        return 0

    cdef int extend(self, const Links* links) except -1 nogil:
        """Make `links` the alignment that `gain` is about."""
        self.extended = links
        return 0

    cdef int gain(self, Cell cell) except -1 nogil:
        """Emit by how much one more link changes `of_alignment`. Override it to be quicker."""
        self.sign = -1
        self.of_alignment(self.extended)
        self.sign = 1
        self.trial = self.extended[0]
        add_cell(&self.trial, cell)
        return self.of_alignment(&self.trial)


cdef class PrecomputedFeatures(FeatureGroup):
    """Features of a link that are known beforehand, such as another aligner's verdict.

    `cells` are rows of sorted links, all of which are proposed, and `table` has a row for
    each and a column per name. Every other link's features are 0.
    """

    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] positions
    cdef const float[:, ::1] table
    cdef Py_ssize_t first, end

    def __init__(self, names, cells, table):
        super().__init__(names)
        self.offsets, self.positions, self.table = cells.offsets, cells.values, table

    cdef inline Cell cell_at(self, Py_ssize_t index) noexcept nogil:
        return Cell(self.positions[2 * index] + 1, self.positions[2 * index + 1] + 1)

    cdef int select(self, Py_ssize_t pair, vector[Cell]& proposed) except -1 nogil:
        cdef Py_ssize_t index
        self.first, self.end = self.offsets[pair] // 2, self.offsets[pair + 1] // 2
        for index in range(self.first, self.end):
            proposed.push_back(self.cell_at(index))
        return 0

    cdef int of_link(self, Cell cell) except -1 nogil:
        cdef Py_ssize_t low = self.first, high = self.end, middle
        cdef int name
        while low < high:
            middle = (low + high) // 2
            if precedes(self.cell_at(middle), cell):
                low = middle + 1
            else:
                high = middle
        if low < self.end and not precedes(cell, self.cell_at(low)):
            for name in range(self.table.shape[1]):
                emit(self, name, self.table[low, name])
        return 0
