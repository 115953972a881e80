"""The aligner's two loops over sentence pairs: the E-step of training, and the search for links.

`count_batch` is the E-step. `BeamSearch` finds a pair's links from the gains of _gain.pyx; the
searches with other moves, which vigne.decode.moves lists, are a `Search` too.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.float cimport FLT_MAX, FLT_MIN
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.algorithm cimport reverse, sort
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_array, to_rows
from vigne._gain cimport LinkGains, State
from vigne.em._counts cimport Expectation, PairCounts
from vigne.em._posteriors cimport Posteriors
from vigne.runtime._hashing cimport scatter
from vigne.runtime._types cimport Cell
from vigne.runtime.lanes cimport first_reaching, largest

cdef enum:
    NONE = -1
    WORK_BETWEEN_SIGNALS = 1 << 24  # candidates looked at


def count_batch(Posteriors posteriors not None, step, PairCounts previous, counters):
    """Run the E-step on the batch in `posteriors`, as a `Step` of the schedule says.

    `previous` is None, or what the last step counted for this batch. Each pair then leaves its own
    counts out of the tables that it reads. Returns an Expectation, which has filled `counters`.
    """
    cdef Expectation counts = Expectation(posteriors, step, counters)
    cdef float[:, :, ::1] jumps = counts.jumps
    cdef float[:, ::1] diagonal = counts.diagonal
    cdef Py_ssize_t pair
    cdef size_t first
    cdef int side
    posteriors.is_hmm, posteriors.discount = step.model == "hmm", step.discount
    posteriors.diagonal_counts = &diagonal[0, 0] if counts.diagonal is not None else NULL
    for side in range(2):
        posteriors.jump_counts[side] = &jumps[side, 0, 0] if counts.jumps is not None else NULL
    try:
        with nogil:
            for pair in range(posteriors.size):
                if posteriors.select(pair):
                    if previous is None:
                        posteriors.infer(NULL, 0)
                    else:
                        first = previous.offsets[pair]
                        posteriors.infer(
                            previous.shares.data() + first, previous.offsets[pair + 1] - first
                        )
                    counts.add_pair()
                counts.remembered.offsets.push_back(counts.remembered.shares.size())
            counts.flush()
    finally:
        posteriors.diagonal_counts = NULL
        posteriors.jump_counts[0] = posteriors.jump_counts[1] = NULL
    return counts


cdef class Search:
    """Finds the alignments that score highest under `link_gains`. For one thread at a time.

    It keeps `beam` alignments at a time, none more than `threshold` below the best.
    """

    def __init__(self, LinkGains link_gains not None, size_t beam, double threshold):
        if beam < 1:
            raise ValueError("the beam must hold an alignment")
        self.link_gains, self.beam = link_gains, beam
        self.threshold = (threshold if beam > 1 else 0) + 1e-9  # the best survives rounding

    def align(self):
        """Return the best alignment of every pair, as a row of sorted links for each."""
        cdef vector[int64_t] offsets = [0]
        cdef vector[int32_t] positions
        cdef vector[char] chosen
        cdef const Cell* cells
        cdef Py_ssize_t pair
        cdef size_t index, used
        cdef int link
        with nogil:
            for pair in range(self.link_gains.posteriors.size):
                self.search(pair, 1)
                chosen.assign(self.link_gains.candidates.cells.size(), 0)
                for link in self.alignments[0]:
                    chosen[link] = 1
                cells, used = self.link_gains.candidates.cells.data(), positions.size()
                positions.resize(used + 2 * self.alignments[0].size() + 2)
                for index in range(chosen.size()):
                    positions[used] = cells[index].source - 1
                    positions[used + 1] = cells[index].target - 1
                    used += 2 * chosen[index]
                positions.resize(used)
                offsets.push_back(used)
        return to_rows(offsets, positions)

    def weigh(self):
        """Return each pair's sorted candidates, their gains, and which of them are chosen."""
        cdef vector[int64_t] offsets = [0]
        cdef vector[int32_t] positions
        cdef vector[float] gains, all_gains
        cdef vector[char] chosen
        cdef Py_ssize_t pair
        cdef Cell cell
        cdef int link
        with nogil:
            for pair in range(self.link_gains.posteriors.size):
                self.search(pair, 1)
                self.weigh_candidates(gains)
                chosen.resize(all_gains.size() + gains.size())
                for link in self.alignments[0]:
                    chosen[all_gains.size() + link] = 1
                all_gains.insert(all_gains.end(), gains.begin(), gains.end())
                for cell in self.link_gains.candidates.cells:
                    positions.push_back(cell.source - 1)
                    positions.push_back(cell.target - 1)
                offsets.push_back(positions.size())
        return (
            to_rows(offsets, positions),
            to_array(all_gains.data(), all_gains.size(), "f4"),
            to_array(chosen.data(), chosen.size(), "?"),
        )

    def nbest(self, Py_ssize_t pair, size_t size):
        """Return up to `size` of (score, links), the best first.

        The links are indices into what `LinkGains.select` returns. A search that adds links gives
        them in the order of adding.
        """
        if not 0 <= pair < self.link_gains.posteriors.size or size < 1:
            raise IndexError(pair, size)
        with nogil:
            self.search(pair, size)
        return list(zip(self.scores, self.alignments))[:size]

    cdef int search(self, Py_ssize_t pair, size_t wanted) except -1 nogil:
        """Fill `alignments` and `scores`, with at least one alignment."""
        raise NotImplementedError

    cdef int weigh_candidates(self, vector[float]& gains) except -1 nogil:
        """Set each candidate's gain: the best alignment's score with it, less that without."""
        cdef vector[int] best = self.alignments[0], other
        cdef int candidate, link
        sort(best.begin(), best.end())
        cdef double score = self.link_gains.score(best)
        gains.resize(self.link_gains.candidates.cells.size())
        for candidate in range(<int>gains.size()):
            other.clear()
            for link in best:
                if link != candidate:
                    other.push_back(link)
            if other.size() < best.size():
                gains[candidate] = score - self.link_gains.score(other)
            else:
                other.push_back(candidate)
                gains[candidate] = self.link_gains.score(other) - score
        return 0

    cdef int offer_alignment(self, vector[int]& links, double score, size_t most) except -1 nogil:
        """Let sorted `links` into `alignments` if they are new and among the `most` best."""
        cdef size_t index
        if score == -INFINITY or (self.scores.size() >= most and score <= self.scores.back()):
            return 0
        for index in range(self.scores.size()):
            if self.scores[index] == score and self.alignments[index] == links:
                return 0
        index = min(self.scores.size(), most - 1)
        self.scores.resize(index + 1)
        self.alignments.resize(index + 1)
        while index and self.scores[index - 1] < score:
            self.scores[index] = self.scores[index - 1]
            self.alignments[index].swap(self.alignments[index - 1])
            index -= 1
        self.scores[index] = score
        self.alignments[index] = links
        return 0

    cdef int check_signals(self) except -1 nogil:
        """Call it after adding to `work`, so that Ctrl-C stops a long search."""
        if self.work > <size_t>WORK_BETWEEN_SIGNALS:
            self.work = 0
            with gil:
                PyErr_CheckSignals()
        return 0


# An alignment: that of the entry `parent` of the trail, and one more link.
cdef struct Extension:
    double score        # over that of the empty alignment
    uint64_t key        # the same for any order of the same links
    int32_t parent
    int32_t candidate


# The best distinct extensions that were offered, the best first. The earlier wins a tie.
cdef cppclass Shortlist:
    vector[Extension] items
    size_t capacity


cdef inline double score_to_beat(const Shortlist* shortlist) noexcept nogil:
    if shortlist.items.size() < shortlist.capacity:
        return -INFINITY
    return shortlist.items.const_data()[shortlist.capacity - 1].score


cdef int offer(Shortlist* shortlist, Extension extension) except -1 nogil:
    cdef size_t index
    if extension.score <= score_to_beat(shortlist):
        return 0
    for index in range(shortlist.items.size()):
        if shortlist.items[index].key == extension.key:
            return 0
    if shortlist.items.size() < shortlist.capacity:
        shortlist.items.push_back(extension)
    index = shortlist.items.size() - 1
    while index > 0 and shortlist.items[index - 1].score < extension.score:
        shortlist.items[index] = shortlist.items[index - 1]
        index -= 1
    shortlist.items[index] = extension
    return 0


@cython.final
cdef class BeamSearch(Search):
    """Beam search by adding links (Liu, Liu and Lin 2010).

    Level n holds alignments of n links. Each is extended by every candidate that it lacks. The best
    extensions with a gain above 0 make the next level, until there are none.
    """

    cdef vector[Extension] trail    # every alignment that was in a level; the open ones last
    cdef vector[State] states       # the open alignments' are states[open_states[n]]
    cdef vector[int] open_states, next_states, free_states, children
    cdef Shortlist level, best

    cdef int search(self, Py_ssize_t pair, size_t wanted) except -1 nogil:
        cdef size_t index
        self.link_gains.begin(pair)
        if self.link_gains.is_additive and wanted == 1:
            return self.take_all_that_gain()
        self.states.resize(max(self.states.size(), <size_t>1))
        self.open_states.assign(1, 0)
        self.free_states.clear()
        for index in range(1, self.states.size()):
            self.free_states.push_back(index)
        self.link_gains.restart(&self.states[0])
        self.trail.assign(1, Extension(0, 0, NONE, NONE))
        self.best.capacity, self.level.capacity = wanted, self.beam
        self.best.items.assign(1, self.trail[0])
        while True:
            if wanted > 1:  # a link that loses never makes the best, but may make the next best
                self.offer_extensions(&self.best, -FLT_MAX, -INFINITY)
            self.choose_level()
            if self.level.items.empty():
                break
            offer(&self.best, self.level.items[0])
            self.open_level()
            self.check_signals()
        self.alignments.resize(self.best.items.size())
        self.scores.resize(self.best.items.size())
        for index in range(self.best.items.size()):
            self.scores[index] = self.best.items[index].score
            self.trace(self.best.items[index], self.alignments[index])
        return 0

    cdef int take_all_that_gain(self) except -1 nogil:
        """Take each link with a gain above 0, which is best if none changes another's gain."""
        cdef const float* gains = self.link_gains.base_gains.data()
        cdef int candidate, taken = 0, size = self.link_gains.base_gains.size()
        cdef double score = 0
        self.alignments.resize(1)
        self.alignments[0].resize(size + 1)
        cdef int* links = self.alignments[0].data()
        for candidate in range(size):
            links[taken] = candidate  # It stays only if the count goes up, which needs no branch.
            taken += gains[candidate] > 0
        for candidate in range(taken):
            score += gains[links[candidate]]
        self.alignments[0].resize(taken)
        self.scores.assign(1, score)
        return 0

    cdef int weigh_candidates(self, vector[float]& gains) except -1 nogil:
        """Give a link the gain that it had when it was added, and any other its last one."""
        if self.link_gains.is_additive:
            gains.assign(self.link_gains.base_gains.begin(), self.link_gains.base_gains.end())
            return 0
        cdef State* state = &self.states[0]
        cdef int link
        self.link_gains.restart(state)
        gains.resize(state.gains.size())
        for link in self.alignments[0]:
            gains[link] = state.gains[link]
            self.link_gains.add_link(state, link)
        for link in self.alignments[0]:
            state.gains[link] = gains[link]
        gains.swap(state.gains)
        return 0

    cdef int choose_level(self) except -1 nogil:
        cdef size_t index, first = self.trail.size() - self.open_states.size()
        cdef double top = -INFINITY
        cdef State* state
        cdef float gain
        for index in range(self.open_states.size()):
            state = &self.states[self.open_states[index]]
            gain = largest(state.gains.data(), state.gains.size())
            if gain > 0:
                top = max(top, self.trail[first + index].score + gain)
            self.work += state.gains.size()
        self.level.items.clear()
        if top > -INFINITY:
            self.offer_extensions(&self.level, FLT_MIN, top - self.threshold)
        return 0

    cdef int offer_extensions(
        self, Shortlist* shortlist, float least_gain, double least_score
    ) except -1 nogil:
        cdef size_t index, first = self.trail.size() - self.open_states.size()
        cdef const float* gains
        cdef Extension parent
        cdef int candidate, size = self.link_gains.candidates.cells.size()
        cdef float least
        for index in range(self.open_states.size()):
            parent = self.trail[first + index]
            gains = self.states[self.open_states[index]].gains.data()
            least = max(<float>(least_score - parent.score), least_gain)
            candidate = first_reaching(gains, 0, size, least)
            while candidate < size:
                offer(shortlist, Extension(
                    parent.score + gains[candidate],
                    parent.key ^ scatter(candidate + 1),
                    first + index,
                    candidate,
                ))
                candidate = first_reaching(gains, candidate + 1, size, least)
        return 0

    cdef int open_level(self) except -1 nogil:
        """Give each alignment of the new level its state. A parent's last child takes over
        the parent's own, so that greedy search copies nothing."""
        cdef size_t index, parent, first = self.trail.size() - self.open_states.size()
        cdef Extension extension
        cdef int state
        self.children.assign(self.open_states.size(), 0)
        for extension in self.level.items:
            self.children[extension.parent - first] += 1
        for index in range(self.open_states.size()):
            if self.children[index] == 0:
                self.free_states.push_back(self.open_states[index])
        self.next_states.clear()
        for extension in self.level.items:
            parent = extension.parent - first
            self.children[parent] -= 1
            state = self.open_states[parent]
            if self.children[parent]:
                state = self.copy_state(state)
            self.link_gains.add_link(&self.states[state], extension.candidate)
            self.next_states.push_back(state)
            self.trail.push_back(extension)
        self.open_states.swap(self.next_states)
        return 0

    cdef int copy_state(self, int state) except -1 nogil:
        cdef int copy = self.states.size()
        if self.free_states.empty():
            self.states.resize(copy + 1)
        else:
            copy = self.free_states.back()
            self.free_states.pop_back()
        self.states[copy] = self.states[state]
        return copy

    cdef int trace(self, Extension extension, vector[int]& links) except -1 nogil:
        """List an alignment's links in the order in which they were added."""
        links.clear()
        while extension.parent != NONE:
            links.push_back(extension.candidate)
            extension = self.trail[extension.parent]
        reverse(links.begin(), links.end())
        return 0
