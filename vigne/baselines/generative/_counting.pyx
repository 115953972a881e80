"""The IBM models' E-steps and best alignments: exact for Models 1 and 2, by hill climbing for 3
and 4."""

from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_rows
from vigne.runtime._types cimport pair_key
from vigne.baselines.generative._assignment cimport Assignment
from vigne.baselines.generative._chain cimport Chain
from vigne.baselines.generative._tables cimport CHAIN, MODEL2, OFFSETS, Pair, Tally, opposite

cdef double LEAST_COUNT = 1e-3
cdef double LEAST_WEIGHT = 0.02  # of a neighbour that is counted
cdef double HOPELESS = 2e-3  # a change that loses this factor on its links alone is not tried
cdef int MOST_SWEEPS = 20


# Word j moves to position i, and if `other` is not 0, that word the other way.
cdef struct Change:
    int j
    int i
    int other
    double ratio


def count_posteriors(Pair pair not None, Tally tally not None):
    """Models 1 and 2, in which each word picks its position alone."""
    cdef Assignment assignment = Assignment(pair)
    cdef Py_ssize_t index
    cdef const double* row
    cdef double total
    cdef int i, j
    with nogil:
        for index in range(pair.givens.size):
            if not pair.select(index):
                continue
            assignment.prepare()
            for j in range(1, pair.length + 1):
                row, total = assignment.get_factors(j), 0
                for i in range(pair.size + 1):
                    total += row[i]
                for i in range(pair.size + 1):
                    if row[i] < LEAST_COUNT * total:
                        continue
                    tally.add(
                        tally.translations, pair_key(pair.given[i], pair.generated[j]),
                        row[i] / total,
                    )
                    if i and pair.tables.kind == MODEL2:
                        tally.add_offset(
                            OFFSETS, &pair.tables.offsets[0],
                            i - opposite(j, pair.length, pair.size), pair.size, row[i] / total,
                        )
        tally.close()


def count_neighbourhoods(Pair pair not None, Tally tally not None, bint climbing):
    """Climb from the HMM's best alignment, and count the top with its neighbours. Without
    `climbing`, count just the HMM's: that gives the first fertilities and distortions."""
    cdef Assignment assignment = Assignment(pair)
    cdef Chain chain = Chain(pair)
    cdef vector[Change] neighbours
    cdef Py_ssize_t index
    cdef Change change, back
    cdef double total
    with nogil:
        for index in range(pair.givens.size):
            if not chain.select(index):
                continue
            climb_from_path(chain, assignment, MOST_SWEEPS * climbing, neighbours)
            total = 1
            for change in neighbours:
                total += change.ratio
            assignment.count(tally, 1 / total)
            for change in neighbours:
                if change.ratio >= LEAST_WEIGHT * total:
                    back = make(assignment, change)
                    assignment.count(tally, change.ratio / total)
                    make(assignment, back)
        tally.close()


def climbed(Pair pair not None):
    """Each pair's top, as rows of (source, target) links in no order."""
    cdef Assignment assignment = Assignment(pair)
    cdef Chain chain = Chain(pair)
    cdef vector[Change] neighbours
    cdef vector[int64_t] offsets = [0]
    cdef vector[int32_t] positions
    cdef Py_ssize_t index
    cdef int j, sweeps = MOST_SWEEPS * (pair.tables.kind != CHAIN)  # whose path is the top
    with nogil:
        for index in range(pair.givens.size):
            if chain.select(index):
                climb_from_path(chain, assignment, sweeps, neighbours)
                for j in range(1, pair.length + 1):
                    if assignment.positions[j]:
                        positions.push_back(pair.cell(j, assignment.positions[j]).source - 1)
                        positions.push_back(pair.cell(j, assignment.positions[j]).target - 1)
            offsets.push_back(positions.size())
    return to_rows(offsets, positions)


cdef int climb_from_path(
    Chain chain, Assignment assignment, int sweeps, vector[Change]& neighbours
) except -1 nogil:
    cdef int _sweep
    chain.find_path()
    assignment.prepare()
    assignment.assign(chain.path.data())
    for _sweep in range(sweeps):
        if not climb(assignment, neighbours):
            break
    return 0


cdef inline Change make(Assignment assignment, Change change) noexcept nogil:
    """Returns the change that undoes it."""
    cdef int old = assignment.positions[change.j]
    assignment.relink(change.j, change.i)
    if change.other:
        assignment.relink(change.other, old)
    return Change(change.j, old, change.other, 1 / change.ratio)


cdef int climb(Assignment assignment, vector[Change]& neighbours) except -1 nogil:
    """Make each word's best move or swap in turn, if it helps. Returns whether any did; if none
    did, `neighbours` has them all. That takes far fewer trials than the best step of all words."""
    cdef int i, j, other, old, length = assignment.pair.length
    cdef bint has_moved = False
    cdef const double* row
    cdef const double* others
    cdef size_t index, first
    cdef Change best
    neighbours.clear()
    for j in range(1, length + 1):
        row, old, first = assignment.get_factors(j), assignment.positions[j], neighbours.size()
        for i in range(assignment.pair.size + 1):
            if i != old and row[i] > HOPELESS * row[old]:
                neighbours.push_back(Change(j, i, 0, assignment.ratio(j, i, 0)))
        for other in range(j + 1, length + 1):
            i, others = assignment.positions[other], assignment.get_factors(other)
            if i != old and row[i] * others[old] > HOPELESS * row[old] * others[i]:
                neighbours.push_back(Change(j, i, other, assignment.ratio(j, i, other)))
        best = Change(0, 0, 0, 1.0001)
        for index in range(first, neighbours.size()):
            if neighbours[index].ratio > best.ratio:
                best = neighbours[index]
        if best.j:
            make(assignment, best)
            assignment.refresh()
            has_moved = True
    if has_moved:
        neighbours.clear()
    return has_moved
