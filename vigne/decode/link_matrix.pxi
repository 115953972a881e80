# A batch's candidates with their link features, worked out once. _gain.pyx includes this file.

cdef int LINK_FIELDS = sizeof(LinkFeatures) // sizeof(float)
cdef int FIRST_HINT = FEATURES.index("hint_1"), BUILT_IN = len(FEATURES)


@cython.final
cdef class LinkMatrix:
    """A row for each candidate, and a column for each of the `names` of a LinkGains.

    It is sparse, since a group may have a name for each of hundreds of words.
    """

    def __cinit__(self, LinkGains link_gains not None):
        self.candidates, self.width = link_gains.candidates, len(link_gains.names)
        self.first_rows.push_back(0)
        self.first_word_stats.push_back(0)
        self.first_entries.push_back(0)

    def cells(self):
        """Return the rows' links, grouped by pair."""
        cdef vector[int64_t] offsets = self.first_rows
        cdef vector[int32_t] positions
        cdef size_t index
        for index in range(offsets.size()):
            offsets[index] *= 2
        for index in range(self.row_cells.size()):
            positions.push_back(self.row_cells[index].source - 1)
            positions.push_back(self.row_cells[index].target - 1)
        return to_rows(offsets, positions)

    def dense(self):
        offsets = to_array(self.first_entries.data(), self.first_entries.size(), "i8")
        table = np.zeros((len(offsets) - 1, self.width), np.float32)
        rows = np.repeat(np.arange(len(table)), np.diff(offsets))
        columns = to_array(self.columns.data(), self.columns.size(), "i4")
        table[rows, columns] = to_array(self.entries.data(), self.entries.size(), "f8")
        return table


cdef int record(LinkGains self, LinkMatrix matrix, vector[double]& row) except -1 nogil:
    """Append the current pair. `row` has a 0 for each name, and is left so."""
    cdef LinkFeatures h
    cdef int candidate, column, side
    cdef size_t index
    cdef bint is_forbidden
    for candidate in range(<int>self.candidates.cells.size()):
        link_features(self, candidate, &h)
        for column in range(LINK_FIELDS):
            row[column] = (<float*>&h)[column]
        for column in range(self.candidates.hints):
            row[FIRST_HINT + column] = self.candidates.marks[candidate] >> column & 1
        column, is_forbidden = BUILT_IN, False
        for index in range(self.candidates.groups.size()):
            is_forbidden |= emit_into(
                <FeatureGroup>self.candidates.groups[index],
                self.candidates.cells[candidate],
                row.data() + column,
            )
            column += (<FeatureGroup>self.candidates.groups[index]).weights.size()
        for column in range(matrix.width):
            if row[column] != 0:
                matrix.columns.push_back(column)
                matrix.entries.push_back(row[column])
                row[column] = 0
        matrix.first_entries.push_back(matrix.entries.size())
        matrix.row_cells.push_back(self.candidates.cells[candidate])
        matrix.is_forbidden.push_back(is_forbidden)
    matrix.first_rows.push_back(matrix.row_cells.size())
    for side in range(2):
        matrix.word_stats.insert(
            matrix.word_stats.end(), self.word_stats[side].begin(), self.word_stats[side].end()
        )
    matrix.first_word_stats.push_back(matrix.word_stats.size())
    return 0


cdef int emit_into(FeatureGroup group, Cell cell, double* values) except -1 nogil:
    """Returns whether the group forbids the link."""
    group.values = values
    try:
        return group_of_link(group, cell) == -INFINITY
    finally:
        group.values = NULL


cdef int recall(LinkGains self, Py_ssize_t pair) except -1 nogil:
    """Do what `begin` does, from the matrix. The sums keep their order, and so their bits."""
    cdef const WordStats* stats = self.matrix.word_stats.data() + self.matrix.first_word_stats[pair]
    cdef LinkFeatures h
    cdef int side, candidate, column, start
    cdef size_t index
    cdef int64_t entry, end
    cdef float gain
    cdef double of_group
    cdef vector[float]* weights
    self.first_row = self.matrix.first_rows[pair]
    self.candidates.restore(
        pair,
        self.matrix.row_cells.data() + self.first_row,
        self.matrix.first_rows[pair + 1] - self.first_row,
    )
    for side in range(2):
        self.word_stats[side].assign(stats, stats + self.posteriors.sides[side].length + 1)
        stats += self.word_stats[side].size()
    self.has_word_stats = True
    self.base_gains.resize(self.candidates.cells.size())
    for candidate in range(<int>self.base_gains.size()):
        entry = recalled_features(self, candidate, &h)
        end = self.matrix.first_entries[self.first_row + candidate + 1]
        gain = dot(self.weights.link, h)
        while entry < end and self.matrix.columns[entry] < BUILT_IN:
            column = self.matrix.columns[entry] - FIRST_HINT
            gain += self.weights.hints[column]
            self.candidates.marks.data()[candidate] |= 1 << column
            entry += 1
        start = BUILT_IN
        for index in range(self.candidates.groups.size()):
            weights, of_group = &(<FeatureGroup>self.candidates.groups[index]).weights, 0
            while entry < end and self.matrix.columns[entry] < start + <int>weights.size():
                column = self.matrix.columns[entry] - start
                of_group += weights[0][column] * self.matrix.entries[entry]
                entry += 1
            gain += of_group
            start += weights.size()
        if self.matrix.is_forbidden[self.first_row + candidate]:
            gain = -INFINITY
        self.base_gains[candidate] = gain
    return 0


cdef inline int64_t recalled_features(
    LinkGains self, int candidate, LinkFeatures* h
) noexcept nogil:
    """Returns the first of the candidate's entries that `h` has no field for."""
    cdef int64_t entry = self.matrix.first_entries[self.first_row + candidate]
    cdef int64_t end = self.matrix.first_entries[self.first_row + candidate + 1]
    h[0] = NOTHING.link
    while entry < end and self.matrix.columns[entry] < LINK_FIELDS:
        (<float*>h)[self.matrix.columns[entry]] = self.matrix.entries[entry]
        entry += 1
    return entry


cdef void add_recalled(LinkGains self, int candidate, double* values) noexcept nogil:
    """Add the groups' features of a candidate to `values`, which are by name."""
    cdef int64_t entry, row = self.first_row + candidate
    for entry in range(self.matrix.first_entries[row], self.matrix.first_entries[row + 1]):
        if self.matrix.columns[entry] >= BUILT_IN:
            values[self.matrix.columns[entry]] += self.matrix.entries[entry]
