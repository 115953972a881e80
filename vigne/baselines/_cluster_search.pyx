"""Moore's (2005) search, which tries the associations of a pair in turn, the best first."""

cimport cython
from libc.stdlib cimport abs
from libcpp.algorithm cimport lower_bound, stable_sort
from libcpp.vector cimport vector

from vigne._core cimport Search
from vigne.decode._groups cimport get_partners, precedes
from vigne._gain cimport LinkGains
from vigne.runtime._types cimport SOURCE, TARGET, BySide, Cell, position_in
from vigne.baselines._association cimport Cluster, Clusters

from vigne.decode.moves import LONG_PAIR

cdef int LONG = LONG_PAIR
cdef int MOST_TRIED = 8  # associations of each source word of a long pair


cdef bint is_better(Cluster one, Cluster other) noexcept nogil:
    return one.score > other.score


@cython.final
cdef class ClusterSearch(Search):
    """Each association extends every kept alignment, which stays too. No link is many-to-many.

    The associations are those of `clusters`, and each drops the clusters in its way. Without
    that group they are single candidates, and each drops one link in its way or none.
    """

    cdef Clusters clusters
    cdef vector[Cluster] associations
    cdef vector[vector[int]] old
    cdef vector[int] links
    cdef BySide[vector[char]] taken
    cdef size_t capacity, width
    cdef double empty_score

    def __init__(self, LinkGains link_gains, size_t beam, double threshold, Clusters clusters=None):
        super().__init__(link_gains, beam, threshold)
        self.clusters = clusters

    cdef int search(self, Py_ssize_t pair, size_t wanted) except -1 nogil:
        cdef Cluster cluster
        cdef size_t index
        self.link_gains.begin(pair)
        self.list_associations()
        self.links.clear()
        self.empty_score, self.capacity = self.link_gains.score(self.links), max(self.width, wanted)
        self.alignments.assign(1, self.links)
        self.scores.assign(1, 0)
        for cluster in self.associations:
            # Only the beam is extended, so that a longer list of the best does not change the best.
            index = 1
            while index < min(self.width, self.scores.size()) and (
                self.scores[index] >= self.scores[0] - self.threshold
            ):
                index += 1
            self.old.assign(self.alignments.begin(), self.alignments.begin() + index)
            for index in range(self.old.size()):
                if self.clusters is None:
                    self.add_link(self.old[index], cluster)
                else:
                    self.add_cluster(self.old[index], cluster)
                self.work += 10 * self.links.size()
            self.check_signals()
        return 0

    cdef int list_associations(self) except -1 nogil:
        cdef size_t index
        if self.clusters is not None:
            self.associations = self.clusters.present
        else:
            self.associations.resize(self.link_gains.base_gains.size())
            for index in range(self.associations.size()):
                self.associations[index].score = self.link_gains.base_gains[index]
                self.associations[index].size = 1
                self.associations[index].cells[0] = self.link_gains.candidates.cells[index]
        stable_sort(self.associations.begin(), self.associations.end(), is_better)
        self.width = self.beam
        if max(
            self.link_gains.posteriors.sides[0].length, self.link_gains.posteriors.sides[1].length
        ) > LONG:
            self.narrow()
        return 0

    cdef int narrow(self) except -1 nogil:
        """Keep one alignment, and each word's best few associations near the diagonal."""
        cdef int rows = self.link_gains.posteriors.sides[SOURCE].length
        cdef int columns = self.link_gains.posteriors.sides[TARGET].length
        cdef size_t kept = 0
        cdef Cluster cluster
        cdef Cell cell
        self.width = 1
        self.taken[SOURCE].assign(rows + 1, 0)
        for cluster in self.associations:
            cell = cluster.cells[0]
            if (
                abs(cell.source * columns // rows - cell.target) <= 25 + columns // 25
                and self.taken[SOURCE][cell.source] < MOST_TRIED
            ):
                self.taken[SOURCE][cell.source] += 1
                self.associations[kept] = cluster
                kept += 1
        self.associations.resize(kept)
        return 0

    cdef int add_link(self, vector[int]& old, Cluster cluster) except -1 nogil:
        cdef Cell cell
        cdef size_t index
        self.links = old
        self.offer_with(cluster)
        for index in range(old.size()):
            cell = self.link_gains.candidates.cells[old[index]]
            if cell.source == cluster.cells[0].source or cell.target == cluster.cells[0].target:
                self.links = old
                self.links.erase(self.links.begin() + index)
                self.offer_with(cluster)
        return 0

    cdef int add_cluster(self, vector[int]& old, Cluster cluster) except -1 nogil:
        """A word is marked 1 if it is in `cluster`, and 2 if it is linked to such a word."""
        cdef int side, index, link
        cdef Cell cell
        for side in range(2):
            self.taken[side].assign(self.link_gains.posteriors.sides[side].length + 1, 0)
            for index in range(cluster.size):
                self.taken[side][position_in(cluster.cells[index], side)] = 1
        for link in old:
            cell = self.link_gains.candidates.cells[link]
            for side in range(2):
                if self.taken[side][position_in(cell, side)] & 1:
                    self.taken[1 - side][position_in(cell, 1 - side)] |= 2
        self.links.clear()
        for link in old:
            cell = self.link_gains.candidates.cells[link]
            if not self.taken[SOURCE][cell.source] and not self.taken[TARGET][cell.target]:
                self.links.push_back(link)
        return self.offer_with(cluster)

    cdef int offer_with(self, Cluster cluster) except -1 nogil:
        """Offer `links` and the cluster's."""
        cdef vector[Cell]* cells = &self.link_gains.candidates.cells
        cdef int index, link
        cdef Cell cell
        for index in range(cluster.size):
            link = lower_bound(
                cells.begin(), cells.end(), cluster.cells[index], precedes
            ) - cells.begin()
            self.links.insert(lower_bound(self.links.begin(), self.links.end(), link), link)
        cdef double score = self.link_gains.score(self.links) - self.empty_score
        if self.scores.size() >= self.capacity and score <= self.scores.back():
            return 0
        for cell in self.link_gains.scored.cells:
            if (
                get_partners(&self.link_gains.scored, SOURCE, cell.source).count > 1
                and get_partners(&self.link_gains.scored, TARGET, cell.target).count > 1
            ):
                return 0
        return self.offer_alignment(self.links, score, self.capacity)
