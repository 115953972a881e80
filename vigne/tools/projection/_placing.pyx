"""Runs of target tokens for runs of source tokens: where to look, and which to take."""

cimport cython
from libc.stdint cimport INT32_MAX, int32_t, int64_t
from libc.stdlib cimport llabs
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_array
from vigne.runtime._types cimport Cell


cdef struct Run:
    int32_t start
    int32_t end


cdef struct Span:
    int32_t start
    int32_t end
    int32_t parent


cdef Run NOWHERE = Run(-1, -1)

cdef enum:
    SEEDS = 4

ctypedef pair[int64_t, int64_t] Key


@cython.final
cdef class Placer:
    """For a batch: `cells` are sorted links with their `masses`; `sizes` has each pair's lengths.

    A row of `spans` has start, end and parent for each: an earlier span that holds it, or -1.
    A token gains its mass inside a span, less its other mass and `token_cost`.
    """

    cdef const int64_t[::1] cell_offsets
    cdef const int32_t[::1] all_cells, all_masses
    cdef const int64_t[:, ::1] sizes
    cdef int64_t token_cost, least_mass
    cdef const Cell* cells
    cdef const int32_t* masses
    cdef Run source, target
    cdef const Run* options                         # of all spans
    cdef const int64_t* option_offsets              # by span of the pair, in numbers
    cdef const int32_t* priorities                  # by span of the pair
    cdef vector[int64_t] first_cells                # by source token
    cdef vector[int64_t] totals, inside             # by target token
    cdef vector[int32_t] first_ends, last_starts    # of the spans that lie on a target token
    cdef vector[int32_t] bridged                    # by gap: the depth of the last span over it
    cdef vector[int32_t] depths
    cdef vector[pair[Key, int64_t]] order

    def __init__(self, cells, masses, sizes, int64_t token_cost, int64_t least_mass):
        self.cell_offsets, self.all_cells, self.all_masses = cells.offsets, cells.values, masses
        self.sizes, self.token_cost, self.least_mass = sizes, token_cost, least_mass

    def seeds(self, spans):
        """By span, the starts and ends of four runs near which its place may be, or -1 twice."""
        cdef const int64_t[::1] offsets = spans.offsets
        cdef const int32_t[::1] numbers = spans.values
        cdef vector[Run] runs = vector[Run](SEEDS * (numbers.shape[0] // 3))
        cdef int64_t row, index
        with nogil:
            for row in range(self.sizes.shape[0]):
                self.start_pair(row)
                for index in range(offsets[row] // 3, offsets[row + 1] // 3):
                    self.find_seeds((<const Span*>&numbers[0])[index], &runs[SEEDS * index])
        return to_array(runs.data(), 2 * runs.size(), "i4").reshape(-1, SEEDS, 2)

    def place(self, spans, options, const int32_t[::1] priorities):
        """The start and end in the target of each span, or -1 twice.

        A span stays within its parent, and off the tokens of any span that it does not overlap
        in the source. It takes the first such run in its row of `options`, or else the best.
        """
        cdef const int64_t[::1] offsets = spans.offsets, option_offsets = options.offsets
        cdef const int32_t[::1] numbers = spans.values, edges = options.values
        cdef vector[Run] runs = vector[Run](numbers.shape[0] // 3)
        cdef int64_t row, first, count
        self.options = <const Run*>&edges[0] if edges.shape[0] else NULL
        with nogil:
            for row in range(self.sizes.shape[0]):
                first, count = offsets[row] // 3, (offsets[row + 1] - offsets[row]) // 3
                if count:
                    self.start_pair(row)
                    self.option_offsets = &option_offsets[first]
                    self.priorities = &priorities[first]
                    self.place_all(<const Span*>&numbers[3 * first], count, &runs[first])
        return to_array(runs.data(), 2 * runs.size(), "i4").reshape(-1, 2)

    cdef int start_pair(self, int64_t row) except -1 nogil:
        cdef int64_t index, first = self.cell_offsets[row]
        cdef int64_t cell_count = (self.cell_offsets[row + 1] - first) // 2
        if cell_count:
            self.cells = <const Cell*>&self.all_cells[first]
            self.masses = &self.all_masses[first // 2]
        self.source, self.target = Run(0, self.sizes[row, 0]), Run(0, self.sizes[row, 1])
        self.first_cells.assign(self.source.end + 1, 0)
        self.totals.assign(self.target.end, 0)
        for index in range(cell_count):
            self.first_cells[self.cells[index].source + 1] += 1
            self.totals[self.cells[index].target] += self.masses[index]
        for index in range(self.source.end):
            self.first_cells[index + 1] += self.first_cells[index]
        self.first_ends.assign(self.target.end, INT32_MAX)
        self.last_starts.assign(self.target.end, -1)
        self.bridged.assign(self.target.end + 1, -1)
        return 0

    cdef int weigh(self, int32_t start, int32_t end) except -1 nogil:
        cdef int64_t index
        self.inside.assign(self.target.end, 0)
        for index in range(self.first_cells[start], self.first_cells[end]):
            self.inside[self.cells[index].target] += self.masses[index]
        return 0

    cdef inline bint is_free(self, int32_t token, Span span) noexcept nogil:
        return self.first_ends[token] > span.start and self.last_starts[token] < span.end

    cdef int64_t best_run(self, Span span, Run room, Run* best) except -1 nogil:
        """Returns its gain. If no run gains, the token with the most mass inside will do."""
        cdef int32_t token, start = room.start
        cdef int64_t gain = 0, most = 0, heaviest = self.least_mass - 1
        self.weigh(span.start, span.end)
        best[0] = NOWHERE
        for token in range(room.start, room.end):
            if not self.is_free(token, span):
                gain = 0
                continue
            if gain <= 0:
                start, gain = token, 0
            gain += 2 * self.inside[token] - self.totals[token] - self.token_cost
            if gain > most:
                most, best[0] = gain, Run(start, token + 1)
            elif not most and self.inside[token] > heaviest:
                heaviest, best[0] = self.inside[token], Run(token, token + 1)
        return most

    cdef int best_gap(
        self, int32_t point, Run around, Run room, int32_t depth, Run* best
    ) except -1 nogil:
        """The gap that the least mass crosses, and of those the nearest in proportion."""
        cdef int32_t gap
        cdef int64_t crossing = 0
        cdef Key key, least
        self.weigh(0, point)
        for gap in range(room.start, room.end + 1):
            key = Key(
                crossing,
                llabs(
                    <int64_t>(gap - room.start) * (around.end - around.start)
                    - <int64_t>(point - around.start) * (room.end - room.start)
                ),
            )
            if gap == room.start or (key < least and self.bridged[gap] != depth):
                least, best[0] = key, Run(gap, gap)
            if gap < room.end:
                crossing += self.totals[gap] - 2 * self.inside[gap]
        return 0

    cdef int find_seeds(self, Span span, Run* seeds) except -1 nogil:
        """The best run, the best before it and after it, and one over the span's own tokens."""
        cdef int32_t token
        self.best_run(span, self.target, &seeds[0])
        seeds[1] = seeds[2] = seeds[3] = NOWHERE
        if seeds[0].start >= 0:
            self.best_run(span, Run(0, seeds[0].start), &seeds[1])
            self.best_run(span, Run(seeds[0].end, self.target.end), &seeds[2])
        for token in range(self.target.end):
            if 2 * self.inside[token] > self.totals[token] + self.token_cost:
                seeds[3] = Run(token if seeds[3].start < 0 else seeds[3].start, token + 1)
        return 0

    cdef bint take_option(self, Span span, int64_t index, Run room, Run* run) noexcept nogil:
        """The first that is in the room and free, if there is one."""
        cdef int64_t option
        cdef int32_t token
        for option in range(self.option_offsets[index] // 2, self.option_offsets[index + 1] // 2):
            run[0] = self.options[option]
            token = run.start
            while token < run.end and self.is_free(token, span):
                token += 1
            if token == run.end and room.start <= run.start and run.end <= room.end:
                return True
        return False

    cdef int place_all(self, const Span* spans, int64_t count, Run* runs) except -1 nogil:
        """Outer spans first, and at one depth by falling priority."""
        cdef int64_t index
        cdef Key key
        self.depths.resize(count)
        self.order.clear()
        for index in range(count):
            self.depths[index] = 0
            if spans[index].parent >= 0:
                self.depths[index] = self.depths[spans[index].parent] + 1
            key = Key(self.depths[index], -self.priorities[index])
            self.order.push_back(pair[Key, int64_t](key, index))
        sort(self.order.begin(), self.order.end())
        for index in range(count):
            self.place_one(spans, self.order[index].second, runs)
        return 0

    cdef int place_one(self, const Span* spans, int64_t index, Run* runs) except -1 nogil:
        cdef Span span = spans[index]
        cdef Run around = self.source, room = self.target
        cdef int32_t token
        if span.parent >= 0:
            around, room = Run(spans[span.parent].start, spans[span.parent].end), runs[span.parent]
        if room.start < 0:
            runs[index] = NOWHERE
        elif span.end == around.start:
            runs[index] = Run(room.start, room.start)
        elif span.start == around.end:
            runs[index] = Run(room.end, room.end)
        elif span.start == span.end:
            self.best_gap(span.start, around, room, self.depths[index], &runs[index])
        elif span.start == around.start and span.end == around.end and room.start < room.end:
            runs[index] = room
        elif not self.take_option(span, index, room, &runs[index]):
            self.best_run(span, room, &runs[index])
        for token in range(runs[index].start, runs[index].end):
            self.first_ends[token] = min(self.first_ends[token], span.end)
            self.last_starts[token] = max(self.last_starts[token], span.start)
            if token > runs[index].start:
                self.bridged[token] = self.depths[index]
        return 0
