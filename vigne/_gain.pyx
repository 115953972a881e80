"""Which links are worth considering, and what each would gain (Liu, Liu and Lin 2010).

    score(a) = sum over m of weight_m * h_m(a)        gain(a, l) = score(a + l) - score(a)

Here a is an alignment, l a link and h_m a feature. For each pair, `Candidates.select` picks a few
cells per word from the posteriors, and `LinkGains.begin` gives each its gain in the empty
alignment. By default that gain comes from a network (decode/scorer), and no link changes another's.
The features of decode/linear_features.pxi may depend on the other links, and then
`LinkGains.add_link` keeps the gains up to date while _core.pyx searches.
"""

import numpy as np

cimport cython
from cpython.object cimport PyObject
from libc.math cimport INFINITY, fabsf, sqrtf
from libc.stdint cimport int32_t, int64_t, uint16_t, uint64_t
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_array, to_rows
from vigne.decode._groups cimport (
    FeatureGroup, Links, Partners, add_cell, add_partners, get_partners
)
from vigne.em._posteriors cimport Posteriors, Side, mean_posterior, posterior
from vigne.runtime._hashing cimport scatter
from vigne.runtime._spelling cimport likeness
from vigne.em._table cimport Table, pair_count
from vigne.runtime._types cimport (
    EMPTY_STEM, FERTILITIES, MAX_HINTS, SOURCE, TARGET, Cell, Word, position_in
)
from vigne.runtime.lanes cimport count_bits, dot, lowest_bit, quick_log

include "decode/linear_features.pxi"
include "decode/link_matrix.pxi"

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
    """The links that the search considers: a few per word, in place of every cell.

    They are the cells whose mean posterior is at least `floor`, some of their neighbours, and those
    in `dictionary`, in one of `hints` (rows of links that fit the batch's pairs), or that one of
    `groups` proposes.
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
        """Make `pair` current with the cells that `select` gave, without posteriors or marks."""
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
        cdef uint64_t word_bits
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
                word_bits = self.bits[i * self.row_words + word]
                while word_bits:
                    self.cells.push_back(Cell(i, 64 * word + lowest_bit(word_bits)))
                    word_bits &= word_bits - 1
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
        """Sort the cells, by counting, by their word on one side."""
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


@cython.final
cdef class LinkGains:
    """Weighs alignments made of `candidates`. For one thread at a time.

    Weights and values have an item for each of `names`: FEATURES, and then the groups'. The
    Python methods are about the pair of the last `select`, and an alignment is a list of
    indices into the candidates that it returned.
    """

    def __cinit__(self, Candidates candidates not None, log_fertilities):
        cdef const float[:, ::1] table
        cdef FeatureGroup group
        cdef int side
        for side, table in enumerate(log_fertilities):
            self.fertilities[side] = &table[0, 0]
        self.fertility_tables = log_fertilities
        self.candidates, self.posteriors, self.names = candidates, candidates.posteriors, FEATURES
        for group in candidates.owned_groups:
            self.names += group.names
            self.has_structure |= group.depends_on_links

    def set_weights(self, weights):
        cdef float[::1] fields = np.asarray(weights, np.float32)[_FEATURE_OF_FIELD]
        cdef FeatureGroup group
        memcpy(&self.weights, &fields[0], sizeof(Features))
        self.weighs_pairs = dot(self.weights.pair, self.weights.pair) > 0
        self.weighs_words = dot(self.weights.word, self.weights.word) > 0
        cdef LinkFeatures others = self.weights.link
        others.link_count = 0
        if self.candidates.dictionary is None:
            others.dictionary = others.rare_dictionary = 0
        if not self.candidates.hints:
            others.hint_missing = 0
        self.weighs_links = dot(others, others) > 0
        self.is_additive = not (self.weighs_pairs or self.weighs_words or self.has_structure)
        start = len(FEATURES)
        for group in self.candidates.owned_groups:
            group.weights = weights[start : start + len(group.names)].tolist()
            start += len(group.names)

    def link_matrix(self):
        """Return every pair's candidates with their features of a link."""
        cdef LinkMatrix matrix = LinkMatrix(self)
        cdef vector[double] row = vector[double](len(self.names))
        cdef Py_ssize_t pair
        with nogil:
            for pair in range(self.posteriors.size):
                self.candidates.select(pair)
                self.has_word_stats = False
                gather_word_stats(self)
                record(self, matrix, row)
        return matrix

    def use(self, LinkMatrix matrix not None):
        """Take candidates and link features from `matrix`, which `link_matrix` returned.

        A search under new weights then need not work them out again.
        """
        if matrix.candidates is not self.candidates:
            raise ValueError("the matrix is of other candidates")
        self.matrix = matrix

    cdef int begin(self, Py_ssize_t pair) except -1 nogil:
        """Make `pair` the current one, and weigh each of its candidates by itself."""
        cdef LinkFeatures h
        cdef int candidate, hint
        cdef size_t index
        if self.matrix is not None:
            return recall(self, pair)
        self.candidates.select(pair)
        self.has_word_stats = False
        cdef int size = self.candidates.cells.size()
        self.base_gains.assign(size, self.weights.link.link_count)
        cdef float* gains = self.base_gains.data()
        if self.weighs_links:
            gather_word_stats(self)
            for candidate in range(size):
                link_features(self, candidate, &h)
                gains[candidate] = dot(self.weights.link, h)
        for hint in range(self.candidates.hints):
            for candidate in range(size):
                if self.candidates.marks[candidate] >> hint & 1:
                    gains[candidate] += self.weights.hints[hint]
        for index in range(self.candidates.groups.size()):  # The link scorer is the first.
            (<FeatureGroup>self.candidates.groups[index]).weigh_links(
                self.candidates.cells.data(), size, gains
            )
        return 0

    cdef int restart(self, State* state) except -1 nogil:
        """Make `state` the current pair's empty alignment."""
        cdef int candidate
        gather_word_stats(self)
        self.candidates.index(SOURCE)
        self.candidates.index(TARGET)
        set_links(self, &state.links, vector[int]())
        state.gains = self.base_gains
        state.word_gains.assign(state.gains.size(), 0)
        if self.has_structure:
            return reweigh_all(self, state)
        for candidate in range(<int>state.gains.size()):
            reweigh(self, state, candidate)
        return 0

    cdef int add_link(self, State* state, int candidate) except -1 nogil:
        """Add a link to `state`, and bring the other candidates' gains up to date."""
        cdef Cell cell = self.candidates.cells[candidate]
        cdef const float* sources = self.candidates.positions[SOURCE].data()
        cdef const float* targets = self.candidates.positions[TARGET].data()
        cdef float* gains = state.gains.data()
        cdef PairFeatures weights = self.weights.pair
        cdef float i = cell.source, j = cell.target
        cdef Py_ssize_t other
        cdef const Partners* partners
        cdef int side
        for other in range(<Py_ssize_t>state.gains.size()):
            gains[other] += weigh_pair((sources[other] - i) * (targets[other] - j), weights)
        gains[candidate] = -INFINITY
        if self.has_structure:
            add_cell(&state.links, cell)
            return reweigh_all(self, state)
        add_partners(&state.links, cell)
        for side in range(2):
            reweigh_word(self, state, side, position_in(cell, side))
            partners = get_partners(&state.links, side, position_in(cell, side))
            if partners.count == 2:  # the word's other link has changed its type
                other = partners.first + partners.last - position_in(cell, 1 - side)
                reweigh_word(self, state, 1 - side, other)
        return 0

    cdef double score(self, const vector[int]& links) except? -1 nogil:
        """Score an alignment from scratch, and leave it in `scored`."""
        cdef PairFeatures pairs = NOTHING.pair
        cdef WordFeatures words = NOTHING.word
        cdef double score = 0
        cdef size_t index
        set_links(self, &self.scored, links)
        for index in range(links.size()):
            score += self.base_gains[links[index]]
            if self.weighs_pairs:
                pair_values(&self.scored, self.scored.cells[index], index, &pairs)
        if self.weighs_words:
            gather_word_stats(self)
            word_values(self, &self.scored, &words)
        for index in range(self.candidates.groups.size()):
            score += group_of_alignment(<FeatureGroup>self.candidates.groups[index], &self.scored)
        return score + dot(self.weights.pair, pairs) + dot(self.weights.word, words)

    def select(self, Py_ssize_t pair):
        """Make `pair` the current one. Returns its candidates as (source, target), from 0."""
        if not 0 <= pair < self.posteriors.size:
            raise IndexError(pair)
        self.begin(pair)
        return self.cells()

    def cells(self):
        cdef Cell cell
        return [(cell.source - 1, cell.target - 1) for cell in self.candidates.cells]

    def values(self, vector[int] links):
        """Return h(links): a value per name, from the definitions."""
        cdef Features h = NOTHING
        cdef size_t index
        gather_word_stats(self)
        set_links(self, &self.scored, links)
        word_values(self, &self.scored, &h.word)
        for index in range(links.size()):
            add_link_features(self, links[index], &h)
            pair_values(&self.scored, self.scored.cells[index], index, &h.pair)
        return by_name(self, &h, links, True)

    def gains(self, vector[int] links, int link):
        """Return g(links, link): a gain per name, for a link that is not among `links`."""
        cdef Features g = NOTHING
        cdef Cell cell = self.candidates.cells.at(link)
        gather_word_stats(self)
        set_links(self, &self.scored, links)
        word_gains(self, &self.scored, cell, &g.word)
        add_link_features(self, link, &g)
        pair_values(&self.scored, cell, links.size(), &g.pair)
        return by_name(self, &g, vector[int](1, link), False)

    def allows(self, vector[int] links):
        """Tell whether no feature rules the alignment out."""
        return self.score(links) > -INFINITY

    def kept_gains(self, vector[int] links):
        """Return every candidate's weighted gain as the search has it after adding `links`."""
        cdef State state
        cdef int link
        self.restart(&state)
        for link in links:
            state.gains.at(link)
            self.add_link(&state, link)
        return state.gains


cdef inline void reweigh(LinkGains self, State* state, int candidate, float more=0) noexcept nogil:
    cdef WordFeatures g
    word_gains(self, &state.links, self.candidates.cells[candidate], &g)
    cdef float gain = dot(self.weights.word, g) + more
    state.gains[candidate] += gain - state.word_gains[candidate]
    state.word_gains[candidate] = gain


cdef int reweigh_all(LinkGains self, State* state) except -1 nogil:
    """Weigh every candidate anew, as groups that depend on the links may change any gain."""
    cdef int candidate, index, groups = self.candidates.groups.size()
    cdef float gain
    for index in range(groups):
        (<FeatureGroup>self.candidates.groups[index]).extend(&state.links)
    for candidate in range(<int>state.gains.size()):
        if state.gains[candidate] != -INFINITY:
            gain = 0
            for index in range(groups):
                gain += group_gain(
                    <FeatureGroup>self.candidates.groups[index], self.candidates.cells[candidate]
                )
            reweigh(self, state, candidate, gain)
    return 0


cdef inline double group_gain(FeatureGroup group, Cell cell) except? -1 nogil:
    group.score = 0
    if group.depends_on_links:
        group.gain(cell)
    return group.score


cdef inline double group_of_link(FeatureGroup group, Cell cell) except? -1 nogil:
    group.score = 0
    group.of_link(cell)
    return group.score


cdef inline double group_of_alignment(FeatureGroup group, const Links* links) except? -1 nogil:
    group.score = 0
    group.of_alignment(links)
    return group.score


cdef int set_links(LinkGains self, Links* links, const vector[int]& chosen) except -1 nogil:
    cdef size_t index
    cdef int side
    for side in range(2):
        links.partners[side].assign(self.posteriors.sides[side].length + 1, Partners(0, 0, 0))
    links.cells.clear()
    for index in range(chosen.size()):
        add_cell(links, self.candidates.cells.at(chosen[index]))
    return 0


cdef void reweigh_word(LinkGains self, State* state, int side, int position) noexcept nogil:
    cdef const int32_t* edges = self.candidates.edges[side].data()
    cdef int index, candidate
    for index in range(edges[position], edges[position + 1]):
        candidate = self.candidates.by_word[side][index]
        if state.gains[candidate] != -INFINITY:
            reweigh(self, state, candidate)
