# The units of scripts without spaces: a unigram model, how it cuts a run, and how it is learnt.
#
# A run is a stretch of one such script. A unit is one or more of its graphemes, in NFC, and costs
# its negative log probability. A run is cut into the units whose costs add up to the least.

cdef enum:
    ROOT = 0
    NO_UNIT = -1
    COST_STEPS = 100    # to a nat; whole numbers add up alike on every machine
    LONGEST_UNIT = 24   # characters
    MOST_IDEOGRAPHS = 3  # in a unit, as each is a morpheme, and longer runs are compounds of words

LONGEST = LONGEST_UNIT


cdef struct Node:
    int32_t parent
    uint32_t code       # of its last character
    int32_t length      # in characters
    int32_t cost        # NO_UNIT, if it is only the start of one


@cython.final
cdef class Runs:
    """Runs as graphemes. Grapheme n is codes[edges[n]:edges[n + 1]]."""

    cdef vector[uint32_t] codes
    cdef vector[int32_t] edges
    cdef vector[int32_t] ends       # of each run, in graphemes

    def __cinit__(self):
        self.edges.push_back(0)

    cdef void clear(self) noexcept nogil:
        self.codes.clear()
        self.edges.resize(1)
        self.ends.clear()


@cython.final
cdef class UnitTrie:
    """Units with their costs. Once it is filled, any number of threads may cut by it."""

    cdef vector[Node] nodes
    cdef unordered_map[uint64_t, int32_t] children  # by parent and character
    cdef int32_t highest_cost

    def __cinit__(self, costs=None):
        cdef int32_t node
        self.nodes.push_back(Node(ROOT, 0, 0, NO_UNIT))
        for unit, cost in (costs or {}).items():
            node = ROOT
            for character in unit:
                node = self.add_child(node, ord(character))
            self.set_cost(node, cost)

    def costs(self):
        """Return each unit with its cost, the cheapest first."""
        cdef Py_ssize_t node
        units = []
        for node in range(<Py_ssize_t>self.nodes.size()):
            if self.nodes[node].cost != NO_UNIT:
                units.append((self.nodes[node].cost, self.spell(node)))
        return {unit: cost for cost, unit in sorted(units)}

    cdef str spell(self, int32_t node):
        if node == ROOT:
            return ""
        return self.spell(self.nodes[node].parent) + chr(self.nodes[node].code)

    cdef void set_cost(self, int32_t node, int32_t cost) noexcept nogil:
        self.nodes[node].cost, self.highest_cost = cost, max(self.highest_cost, cost)

    cdef int32_t add_child(self, int32_t parent, uint32_t code) except -1 nogil:
        cdef int32_t* child = &self.children[<uint64_t>parent << 32 | code]
        if child[0] == ROOT:
            child[0] = self.nodes.size()
            self.nodes.push_back(Node(parent, code, self.nodes[parent].length + 1, NO_UNIT))
        return child[0]

    cdef int32_t add_joined(self, int32_t left, int32_t right) except -1 nogil:
        """Return the node of one unit followed by another."""
        if right == ROOT:
            return left
        left = self.add_joined(left, self.nodes[right].parent)
        return self.add_child(left, self.nodes[right].code)

    cdef inline int32_t follow(self, int32_t node, Runs runs, int grapheme) noexcept nogil:
        """Return the node that a grapheme leads to, or ROOT if no unit goes on so."""
        cdef unordered_map[uint64_t, int32_t].iterator child
        cdef int index
        for index in range(runs.edges[grapheme], runs.edges[grapheme + 1]):
            child = self.children.find(<uint64_t>node << 32 | runs.codes[index])
            if child == self.children.end():
                return ROOT
            node = dereference(child).second
        return node

    cdef int cut(self, Runs runs, int first, int size, vector[int64_t]& ends) except -1 nogil:
        """Fill `ends` with where each unit of a run ends, by Viterbi's algorithm.

        The run has `size` graphemes from `first` on, and `ends` counts from there. Longer units
        win ties. A grapheme that is no unit costs a nat more than the dearest unit.
        """
        cdef int start, end, count = 0
        cdef int32_t node, cost
        ends.assign(2 * size + 2, INT64_MAX)  # it serves as room for two tables first
        cdef int64_t* starts = ends.data()
        cdef int64_t* best = starts + size + 1
        best[0] = 0
        for start in range(size):
            node = ROOT
            for end in range(start + 1, size + 1):
                node = self.follow(node, runs, first + end - 1)
                cost = self.nodes[node].cost if node != ROOT else NO_UNIT
                if cost == NO_UNIT and end == start + 1:
                    cost = self.highest_cost + COST_STEPS
                if cost != NO_UNIT and best[start] + cost < best[end]:
                    best[end], starts[end] = best[start] + cost, start
                if node == ROOT:
                    break
        end = size
        while end:
            count += 1
            best[size + 1 - count], end = end, starts[end]
        ends.erase(ends.begin(), ends.end() - count)
        return 0


def refine_units(UnitTrie units, Runs runs, int least_count, double least_association):
    """Return the units of one more round of learning.

    The runs are cut by `units`, and each unit costs what its count says. Two neighbours are tried
    as a new unit if they meet at least `least_count` times, with a normalised pointwise mutual
    information above `least_association`. That is 0 by chance and 1 for inseparable units:

        log(p(left, right) / (p(left) p(right))) / -log p(left, right)
    """
    cdef UnitTrie refined = UnitTrie()
    cdef vector[int64_t] counts, joined, ends
    cdef unordered_map[uint64_t, int32_t] meetings
    cdef pair[uint64_t, int32_t] meeting
    cdef int64_t end, total = 0, all_joined = 0
    cdef int32_t first = 0, run_end, start, index, left, right, count
    with nogil:
        for run_end in runs.ends:
            units.cut(runs, first, run_end - first, ends)
            start, left = first, ROOT
            for end in ends:
                right = ROOT
                for index in range(runs.edges[start], runs.edges[first + end]):
                    right = refined.add_child(right, runs.codes[index])
                counts.resize(refined.nodes.size())
                counts[right] += 1
                if left != ROOT:
                    meetings[<uint64_t>left << 32 | <uint64_t>right] += 1
                start, left = first + end, right
            first, total = run_end, total + ends.size()
        for meeting in meetings:
            left, right, count = meeting.first >> 32, meeting.first & 0x7FFFFFFF, meeting.second
            if count < least_count or not may_join(refined, left, right):
                continue
            if log(<double>count * total / (counts[left] * counts[right])) > (
                least_association * log(<double>total / count)
            ):
                index = refined.add_joined(left, right)
                joined.resize(refined.nodes.size())
                joined[index] += count
                all_joined += count
        counts.resize(refined.nodes.size())
        joined.resize(refined.nodes.size())
        for index in range(<int32_t>counts.size()):
            count = counts[index] + joined[index]
            if count > 1 and refined.nodes[index].length <= LONGEST_UNIT:
                refined.set_cost(
                    index, <int32_t>rint(log(<double>(total + all_joined) / count) * COST_STEPS)
                )
    return refined


cdef int may_join(UnitTrie units, int32_t left, int32_t right) except -1 nogil:
    cdef int length = units.nodes[left].length + units.nodes[right].length
    if length <= MOST_IDEOGRAPHS or length > LONGEST_UNIT:
        return length <= MOST_IDEOGRAPHS
    while units.nodes[left].parent != ROOT:
        left = units.nodes[left].parent
    return look_up_kind(SCRIPT_KINDS, units.nodes[left].code) & ~NOT_COMPOSED != c"h"
