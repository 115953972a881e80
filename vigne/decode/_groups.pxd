from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from vigne.runtime._types cimport Cell, position_in


# The partners of a word under an alignment. `first` and `last` are 0 while there are none.
cdef struct Partners:
    int32_t count
    int32_t first
    int32_t last


cdef cppclass Links:
    vector[Partners] partners[2]    # by side and position
    vector[Cell] cells              # sorted


cdef inline void add_partners(Links* links, Cell cell) noexcept nogil:
    """Half of `add_cell`, for when nothing reads the cells."""
    cdef Partners* partners
    cdef int side, partner
    for side in range(2):
        partners = &links.partners[side][position_in(cell, side)]
        partner = position_in(cell, 1 - side)
        partners.first = min(partners.first, partner) if partners.count else partner
        partners.last = max(partners.last, partner)
        partners.count += 1


cdef inline bint precedes(Cell one, Cell other) noexcept nogil:
    return one.source < other.source or (one.source == other.source and one.target < other.target)


cdef inline int add_cell(Links* links, Cell cell) except -1 nogil:
    cdef size_t index = links.cells.size()
    add_partners(links, cell)
    links.cells.push_back(cell)
    while index and precedes(cell, links.cells[index - 1]):
        links.cells[index] = links.cells[index - 1]
        index -= 1
    links.cells[index] = cell
    return 0


cdef inline const Partners* get_partners(const Links* links, int side, int position) noexcept nogil:
    return links.partners[side].const_data() + position


cdef class FeatureGroup:
    cdef readonly tuple names
    cdef bint depends_on_links      # whether it has `of_alignment`
    cdef vector[float] weights      # by name
    cdef double score               # the weighted sum of what was emitted
    cdef double* values             # by name; what is emitted is added here, unless this is NULL
    cdef double sign
    cdef const Links* extended
    cdef Links trial

    cdef int select(self, Py_ssize_t pair, vector[Cell]& proposed) except -1 nogil
    cdef int recall(self, Py_ssize_t pair, vector[Cell]& proposed) except -1 nogil
    cdef int of_link(self, Cell cell) except -1 nogil
    cdef int weigh_links(self, const Cell* cells, size_t size, float* gains) except -1 nogil
    cdef int of_alignment(self, const Links* links) except -1 nogil
    cdef int extend(self, const Links* links) except -1 nogil
    cdef int gain(self, Cell cell) except -1 nogil


cdef inline void emit(FeatureGroup group, int name, double value) noexcept nogil:
    group.score += group.sign * group.weights[name] * value
    if group.values != NULL:
        group.values[name] += group.sign * value


cdef inline void forbid(FeatureGroup group) noexcept nogil:
    """Rule out the alignment, and so all that hold its links."""
    group.score = -INFINITY
