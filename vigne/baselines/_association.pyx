"""Word association by counting, with no EM (Moore 2005)."""

from libc.math cimport log1p
from libc.stdint cimport int32_t, uint64_t
from libcpp.algorithm cimport sort, unique
from libcpp.vector cimport vector

from vigne.runtime._counter cimport CountBuffer
from vigne.decode._groups cimport FeatureGroup, Links, Partners, add_cell, emit, get_partners
from vigne.runtime._hashing cimport scatter
from vigne.runtime._lookup cimport Lookup
from vigne.runtime._ragged cimport RowView, length_at, row_at, view_rows
from vigne.runtime._types cimport SOURCE, TARGET, Cell, pair_key, position_in

cdef int WIDEST = 10  # from a cluster's first partner to its last
cdef float UNSEEN = -12  # the score of a cluster that was never linked


cdef int distinct(RowView rows, Py_ssize_t row, vector[int32_t]& words) except -1 nogil:
    """The row's words once each, and 0."""
    words.assign(row_at(rows, row), row_at(rows, row) + length_at(rows, row))
    words.push_back(0)
    sort(words.begin(), words.end())
    words.erase(unique(words.begin(), words.end()), words.end())
    return 0


def count_cooccurrences(sentences, counter, int share, int shares):
    """In how many pairs each two words occur; with word 0, in how many one does. Only source
    words that leave `share` when divided by `shares` are counted with target words."""
    cdef RowView source_rows = view_rows(sentences[SOURCE])
    cdef RowView target_rows = view_rows(sentences[TARGET])
    cdef CountBuffer buffer = CountBuffer(counter)
    cdef vector[int32_t] sources, targets
    cdef int32_t source, target
    cdef Py_ssize_t pair
    with nogil:
        for pair in range(source_rows.size):
            distinct(source_rows, pair, sources)
            distinct(target_rows, pair, targets)
            for source in sources:
                if source == 0 or source % shares == share:
                    for target in targets:
                        if source or target:
                            buffer.add(pair_key(source, target), 1)
        buffer.close()


cdef class WordGroup(FeatureGroup):
    """A group that looks up the words of `sentences`, which are rows of ids by side."""

    def __init__(self, names, sentences, bint depends_on_links=False):
        super().__init__(names, depends_on_links)
        self.owners = sentences
        self.sentences[SOURCE] = view_rows(sentences[SOURCE])
        self.sentences[TARGET] = view_rows(sentences[TARGET])

    cdef void select_words(self, Py_ssize_t pair) noexcept nogil:
        cdef int side
        for side in range(2):
            self.words[side] = row_at(self.sentences[side], pair)
            self.lengths[side] = length_at(self.sentences[side], pair)


cdef class Ratios(WordGroup):
    """The log-likelihood ratio of a link's words, times `scale`, and its logarithm. It proposes
    each word's best partners."""

    cdef Lookup ratios
    cdef float scale
    cdef vector[float] matrix, row_best, column_best

    def __init__(self, sentences, Lookup ratios not None, float scale=1):
        super().__init__(["llr", "log_llr"], sentences)
        self.ratios, self.scale = ratios, scale

    cdef int select(self, Py_ssize_t pair, vector[Cell]& proposed) except -1 nogil:
        self.select_words(pair)
        cdef int i, j, height = self.lengths[SOURCE], width = self.lengths[TARGET]
        cdef const int32_t* sources = self.words[SOURCE]
        cdef const int32_t* targets = self.words[TARGET]
        cdef float ratio
        self.matrix.resize(height * width)
        self.row_best.assign(height, 0)
        self.column_best.assign(width, 0)
        for i in range(height):
            for j in range(width):
                self.ratios.expect(pair_key(sources[min(i + 1, height - 1)], targets[j]))
                ratio = self.ratios.get(pair_key(sources[i], targets[j]), 0)
                self.matrix[i * width + j] = ratio
                self.row_best[i] = max(self.row_best[i], ratio)
                self.column_best[j] = max(self.column_best[j], ratio)
        for i in range(height):
            for j in range(width):
                ratio = self.matrix[i * width + j]
                if ratio > 0 and ratio >= min(self.row_best[i], self.column_best[j]):
                    proposed.push_back(Cell(i + 1, j + 1))
        return 0

    cdef int of_link(self, Cell cell) except -1 nogil:
        cdef float ratio = self.matrix[(cell.source - 1) * self.lengths[TARGET] + cell.target - 1]
        emit(self, 0, ratio * self.scale)
        emit(self, 1, log1p(ratio))
        return 0


cdef class BackwardJumps(FeatureGroup):
    """How often and how far the target positions fall, when the links are in order."""

    def __init__(self):
        super().__init__(["backward_jumps", "backward_distance"], depends_on_links=True)

    cdef int of_alignment(self, const Links* links) except -1 nogil:
        cdef const Cell* cells = links.cells.const_data()
        cdef int index, fall, jumps = 0, distance = 0
        for index in range(1, <int>links.cells.size()):
            fall = max(cells[index - 1].target - cells[index].target, 0)
            jumps, distance = jumps + (fall > 0), distance + fall
        emit(self, 0, jumps)
        emit(self, 1, distance)
        return 0


cdef inline uint64_t joined_key(uint64_t key, int32_t partner) noexcept nogil:
    return scatter(scatter(key) + partner) | 1


cdef inline uint64_t first_key(Clusters self, Cell cell, int side) noexcept nogil:
    """Of a word on `side` with its first partner. A single link's own word is its source."""
    return joined_key(
        2 * <uint64_t>self.words[side][position_in(cell, side) - 1] + side,
        self.words[1 - side][position_in(cell, 1 - side) - 1],
    )


cdef inline uint64_t cluster_from(
    Clusters self, const Links* links, size_t index, CountBuffer prefixes
) except? 2 nogil:
    """The key of the cluster whose first link is the one at `index`; or 0 if there is none, or
    1 for links that are no proper cluster. Its keys with fewer partners go to `prefixes`."""
    cdef const Cell* cells = links.cells.const_data()
    cdef Cell cell = cells[index]
    cdef int side = get_partners(links, TARGET, cell.target).count > 1
    cdef const Partners* partners = get_partners(links, side, position_in(cell, side))
    if partners.count == 1:
        return first_key(self, cell, SOURCE)
    if get_partners(links, 1 - side, position_in(cell, 1 - side)).count > 1:
        return 1
    if partners.first != position_in(cell, 1 - side):
        return 0
    if partners.count > MOST_PARTNERS or partners.last - partners.first > WIDEST:
        return 1
    cdef uint64_t key = first_key(self, cell, side)
    cdef int partner = partners.first
    while partner != partners.last:
        index += 1
        if position_in(cells[index], side) == position_in(cell, side):
            partner = position_in(cells[index], 1 - side)
            if get_partners(links, 1 - side, partner).count > 1:
                return 1
            if prefixes is not None:
                prefixes.add(key, 1)
            key = joined_key(key, self.words[1 - side][partner - 1])
    return key


cdef int count_once(vector[uint64_t]& keys, CountBuffer buffer) except -1 nogil:
    """Count each cluster among `keys`, and clear them."""
    cdef size_t index
    sort(keys.begin(), keys.end())
    for index in range(keys.size()):
        if keys[index] > 1 and (index == 0 or keys[index] != keys[index - 1]):
            buffer.add(keys[index], 1)
    keys.clear()
    return 0


cdef class Clusters(WordGroup):
    """The sum of the `scores` of an alignment's clusters. `prefixes` has the key of each cluster
    with its last partners left out. It proposes the clusters that score `least` or more."""

    def __init__(self, sentences, Lookup scores, Lookup prefixes, float least):
        super().__init__(["clp"], sentences, depends_on_links=True)
        self.scores, self.prefixes, self.least = scores, prefixes, least

    def count_linked(self, links, counter, prefix_counter):
        """Count the pairs in which RaggedArray of links have each cluster, and note its
        prefixes."""
        cdef RowView rows = view_rows(links)
        cdef CountBuffer buffer = CountBuffer(counter), prefixes = CountBuffer(prefix_counter)
        cdef const int32_t* row
        cdef vector[uint64_t] keys
        cdef Py_ssize_t pair
        cdef int side, index
        with nogil:
            for pair in range(rows.size):
                self.select_words(pair)
                for side in range(2):
                    self.trial.partners[side].assign(self.lengths[side] + 1, Partners(0, 0, 0))
                self.trial.cells.clear()
                row = row_at(rows, pair)
                for index in range(length_at(rows, pair) // 2):
                    add_cell(&self.trial, Cell(row[2 * index] + 1, row[2 * index + 1] + 1))
                for index in range(<int>self.trial.cells.size()):
                    keys.push_back(cluster_from(self, &self.trial, index, prefixes))
                count_once(keys, buffer)
            buffer.close()
            prefixes.close()

    def count_present(self, counter):
        """Count the pairs in which each cluster's words occur."""
        cdef CountBuffer buffer = CountBuffer(counter)
        cdef vector[uint64_t] keys
        cdef Py_ssize_t pair
        cdef size_t index
        with nogil:
            for pair in range(self.sentences[SOURCE].size):
                self.find(pair)
                for index in range(self.present.size()):
                    keys.push_back(self.present[index].key)
                count_once(keys, buffer)
            buffer.close()

    cdef int find(self, Py_ssize_t pair) except -1 nogil:
        cdef Cluster cluster
        cdef int i, j, side
        self.select_words(pair)
        self.present.clear()
        cluster.size = 1
        for i in range(1, self.lengths[SOURCE] + 1):
            for j in range(1, self.lengths[TARGET] + 1):
                self.scores.expect(first_key(self, Cell(i, j), SOURCE))
            for j in range(1, self.lengths[TARGET] + 1):
                cluster.cells[0] = Cell(i, j)
                for side in range(2):
                    cluster.key = first_key(self, cluster.cells[0], side)
                    self.grow(cluster, side)
        return 0

    cdef int grow(self, Cluster cluster, int side) except -1 nogil:
        """Add `cluster` if it is known, and then those with later partners too."""
        if side == SOURCE or cluster.size > 1:
            cluster.score = self.scores.get(cluster.key, UNSEEN)
            if cluster.score >= self.least and cluster.score > UNSEEN:
                self.present.push_back(cluster)
        if cluster.size == MOST_PARTNERS or not self.prefixes.get(cluster.key, 0):
            return 0
        cdef Cell cell = cluster.cells[cluster.size - 1]
        cdef int first = position_in(cluster.cells[0], 1 - side)
        cdef int last = min(first + WIDEST, self.lengths[1 - side])
        cdef uint64_t key = cluster.key
        cdef int partner
        cluster.size += 1
        for partner in range(position_in(cell, 1 - side) + 1, last + 1):
            cluster.cells[cluster.size - 1] = (
                Cell(cell.source, partner) if side == SOURCE else Cell(partner, cell.target)
            )
            cluster.key = joined_key(key, self.words[1 - side][partner - 1])
            self.grow(cluster, side)
        return 0

    cdef int select(self, Py_ssize_t pair, vector[Cell]& proposed) except -1 nogil:
        cdef Cluster cluster
        self.find(pair)
        for cluster in self.present:
            proposed.insert(proposed.end(), &cluster.cells[0], &cluster.cells[0] + cluster.size)
        return 0

    cdef int of_alignment(self, const Links* links) except -1 nogil:
        cdef size_t index
        cdef uint64_t key
        for index in range(links.cells.size()):
            key = cluster_from(self, links, index, None)
            if key:
                emit(self, 0, self.scores.get(key, UNSEEN))
        return 0
