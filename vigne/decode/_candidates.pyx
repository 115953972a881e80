"""The links that the search considers: a few per word, in place of every cell."""

cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport int32_t, int64_t, uint16_t, uint64_t

from vigne.decode._groups cimport FeatureGroup
from vigne.runtime._hashing cimport scatter
from vigne.runtime.lanes cimport lowest_bit
from vigne.em._posteriors cimport Posteriors, Side, mean_posterior, posterior
from vigne.runtime._types cimport MAX_HINTS, SOURCE, TARGET, Cell, Word, position_in

cdef uint16_t LIKELY = IN_DICTIONARY << 1
cdef float JOINING = 5  # times the floor


cdef inline uint64_t word_pair_key(const Word* source, const Word* target) noexcept nogil:
    return scatter(source.identity) + target.identity


cdef class WordPairs:
    """The set of (sources[n], targets[n]). Constant, so threads share it."""

    def __cinit__(self, const Word[::1] sources, const Word[::1] targets):
        cdef Py_ssize_t index
        self.keys.reserve(4 * sources.shape[0])  # most look-ups should meet an empty bucket
        for index in range(min(sources.shape[0], targets.shape[0])):
            self.keys.insert(word_pair_key(&sources[index], &targets[index]))


@cython.final
cdef class Candidates:
    """The cells whose mean posterior is at least `floor` and some of their neighbours, and those
    in `dictionary`, in one of `hints` (rows of links that fit the batch's pairs), or that one
    of `groups` proposes.
    """

    def __cinit__(
        self, Posteriors posteriors not None, float floor, WordPairs dictionary=None, hints=(),
        groups=(), int reach=1,
    ):
        cdef FeatureGroup group
        cdef const int64_t[::1] offsets
        cdef const int32_t[::1] links
        cdef int hint
        if len(hints) > MAX_HINTS:
            raise ValueError("too many hints")
        self.posteriors, self.floor, self.dictionary = posteriors, floor, dictionary
        self.reach = reach
        self.owned_groups = tuple(groups)
        for group in self.owned_groups:
            self.groups.push_back(<PyObject*>group)
        self.hint_rows, self.hints = hints, len(hints)
        for hint, (offsets, links) in enumerate(hints):
            self.hint_offsets[hint] = &offsets[0]
            self.hint_links[hint] = &links[0] if links.shape[0] else NULL

    cdef int select(self, Py_ssize_t pair) except -1 nogil:
        """Make `pair` the current one, here and in the posteriors."""
        cdef size_t index
        cdef int i, j
        self.cells.clear()
        self.posteriors.listed.clear()
        if self.posteriors.select(pair):
            if self.dictionary is not None:
                self.look_up()
            if self.posteriors.views:
                self.posteriors.infer(NULL, 0)
                self.posteriors.find_cells(0, 0.5, self.floor, self.cells)
                self.add_neighbours()
            elif self.floor == 0:
                for i in range(1, self.posteriors.sides[SOURCE].length + 1):
                    for j in range(1, self.posteriors.sides[TARGET].length + 1):
                        self.cells.push_back(Cell(i, j))
        cdef size_t likely = self.cells.size()
        for index in range(self.groups.size()):
            (<FeatureGroup>self.groups[index]).select(pair, self.cells)
        if self.hints or self.posteriors.listed.size() or self.cells.size() > likely:
            self.add_marked(pair)
        else:
            self.marks.assign(self.cells.size(), 0)
        return 0

    cdef int restore(self, Py_ssize_t pair, const Cell* cells, size_t size) except -1 nogil:
        """As `select`, with the cells that it found before, but no posteriors and no marks."""
        cdef size_t index
        self.posteriors.select(pair)
        self.cells.clear()
        for index in range(self.groups.size()):
            (<FeatureGroup>self.groups[index]).recall(pair, self.cells)
        self.cells.assign(cells, cells + size)
        self.marks.assign(size, 0)
        return 0

    cdef int add_neighbours(self) except -1 nogil:
        """Add the cells by which up to `reach` free words would join a neighbour's likely link."""
        cdef int rows = self.posteriors.sides[SOURCE].length
        cdef int columns = self.posteriors.sides[TARGET].length
        cdef int side, step, i, j, word, index, size = 0
        cdef uint64_t found
        cdef float agreed, mean, source_share, target_share, least = JOINING * self.floor
        cdef Cell cell
        for side in range(2):
            self.free[side].assign(self.posteriors.sides[side].length + 2, 1)
            self.free[side][0] = self.free[side][self.posteriors.sides[side].length + 1] = 0
        for cell in self.cells:
            agreed = posterior(self.posteriors, SOURCE, cell.source, cell.target)
            agreed *= posterior(self.posteriors, TARGET, cell.source, cell.target)
            self.free[SOURCE][cell.source] -= agreed
            self.free[TARGET][cell.target] -= agreed
        if self.floor == 0:
            return 0
        cdef const float* source_free = self.free[SOURCE].data()
        cdef const float* target_free = self.free[TARGET].data()
        self.row_words = (columns + 1) // 64 + 1
        self.bits.assign((rows + 2) * self.row_words, 0)
        self.likely.resize(self.cells.size() + 1)
        cdef Cell* likely = self.likely.data()
        for cell in self.cells:
            self.mark(cell.source, cell.target, True)
            likely[size] = cell  # It stays only if the count goes up, which needs no branch.
            size += mean_posterior(self.posteriors, cell.source, cell.target) >= least
        for index in range(size):
            cell = likely[index]
            mean = mean_posterior(self.posteriors, cell.source, cell.target)
            for step in range(-1, 2, 2):
                i, j = cell.source + step, cell.target + step
                source_share, target_share = mean * source_free[i], mean * target_free[j]
                self.mark(i, cell.target, source_share >= least)
                self.mark(cell.source, j, target_share >= least)
                if self.reach > 1:  # No word is free beyond the ends.
                    i, j = min(max(i + step, 0), rows + 1), min(max(j + step, 0), columns + 1)
                    self.mark(i, cell.target, source_share * source_free[i] >= least)
                    self.mark(cell.source, j, target_share * target_free[j] >= least)
        self.cells.clear()
        for i in range(1, rows + 1):
            for word in range(self.row_words):
                found = self.bits[i * self.row_words + word]
                while found:
                    self.cells.push_back(Cell(i, 64 * word + lowest_bit(found)))
                    found &= found - 1
        return 0

    cdef inline void mark(self, size_t source, size_t target, uint64_t bit) noexcept nogil:
        self.bits.data()[source * self.row_words + target // 64] |= bit << (target & 63)

    cdef int look_up(self) except -1 nogil:
        cdef const Side* source = &self.posteriors.sides[SOURCE]
        cdef const Side* target = &self.posteriors.sides[TARGET]
        cdef int i, j
        for i in range(1, source.length + 1):
            for j in range(1, target.length + 1):
                if self.dictionary.keys.count(word_pair_key(&source.words[i], &target.words[j])):
                    self.posteriors.listed.push_back(Cell(i, j))
        return 0

    cdef int add_marked(self, Py_ssize_t pair) except -1 nogil:
        cdef const Side* source = &self.posteriors.sides[SOURCE]
        cdef const Side* target = &self.posteriors.sides[TARGET]
        cdef int hint, row, column, width = target.length + 1
        cdef const int32_t* link
        cdef int64_t index
        cdef uint16_t marks
        cdef Cell cell
        self.mark_matrix.assign((source.length + 1) * width, 0)
        for cell in self.cells:
            self.mark_matrix[cell.source * width + cell.target] = LIKELY
        for cell in self.posteriors.listed:
            self.mark_matrix[cell.source * width + cell.target] |= IN_DICTIONARY
        for hint in range(self.hints):
            for index in range(self.hint_offsets[hint][pair], self.hint_offsets[hint][pair + 1], 2):
                link = self.hint_links[hint] + index
                self.mark_matrix[(link[0] + 1) * width + link[1] + 1] |= 1 << hint
        self.cells.clear()
        self.marks.clear()
        for row in range(1, source.length + 1):
            for column in range(1, width):
                marks = self.mark_matrix[row * width + column]
                if marks:
                    self.cells.push_back(Cell(row, column))
                    self.marks.push_back(marks)
        return 0

    cdef int index(self, int side) except -1 nogil:
        """A counting sort of the cells by their word on one side."""
        cdef int index, position, size = self.cells.size()
        cdef int length = self.posteriors.sides[side].length
        self.edges[side].assign(length + 3, 0)
        self.positions[side].resize(size)
        self.by_word[side].resize(size)
        cdef int32_t* edges = self.edges[side].data()
        for index in range(size):
            position = position_in(self.cells[index], side)
            self.positions[side][index] = position
            edges[position + 2] += 1
        for position in range(1, length + 1):
            edges[position + 2] += edges[position + 1]
        for index in range(size):
            position = position_in(self.cells[index], side)
            self.by_word[side][edges[position + 1]] = index
            edges[position + 1] += 1
        return 0
