"""The probability of an alignment under IBM Models 1 to 4 (Brown et al. 1993) or the HMM, and
how it changes when one word is relinked. Training and search both rest on that change.

Model 2's and Model 3's positions depend on the offset from the diagonal alone (Och and Ney
2003), so that long sentences share their counts. The length's own probability is left out.
"""

cimport cython
from libc.math cimport log
from libc.stdint cimport int32_t

from vigne.runtime._types cimport FERTILITIES, pair_key
from vigne.baselines.generative._tables cimport (
    CHAIN, DISPLACEMENTS, FERTILITY, HEADS, MODEL1, MODEL2, MODEL3, MODEL4, OFFSETS, TAILS, WIDEST,
    Pair, Tally, offset_total, offset_weight, opposite
)

# The factor for each word beyond the last fertility, and for each beyond half of all words that
# is unlinked, where the models are not defined.
cdef double EXCESS = 0.01


cdef inline double spurious_ratio(Assignment self, int unlinked) noexcept nogil:
    """Models 3 and 4: the factor for one unlinked word more than `unlinked`."""
    cdef double p1 = self.pair.tables.spurious, rest = self.pair.length - 2 * unlinked
    if rest < 2:
        return EXCESS * p1
    return rest * (rest - 1) / ((unlinked + 1) * (rest + unlinked)) * p1 / ((1 - p1) * (1 - p1))


cdef inline double fertility_ratio(Assignment self, int i, int size) noexcept nogil:
    """The factor for one word more than `size` at position i."""
    if i == 0:
        return spurious_ratio(self, size)
    if size + 1 >= FERTILITIES:
        return EXCESS
    cdef const float* row = &self.pair.tables.fertility[self.pair.given[i] * FERTILITIES]
    return <double>row[size + 1] / row[size] * (size + 1 if self.pair.tables.kind == MODEL3 else 1)


cdef inline int neighbour_cept(Assignment self, int i, int step) noexcept nogil:
    """The nearest position with words in that direction, or 0."""
    i += step
    while 0 < i <= self.pair.size and not self.cepts[i].size:
        i += step
    return i if i <= self.pair.size else 0


cdef inline int displacement(int distance) noexcept nogil:
    return min(max(distance, -WIDEST), <int>WIDEST) + WIDEST


cdef inline int head_index(Assignment self, int i) noexcept nogil:
    """Where in `heads` the first word of a cept is."""
    cdef int before = neighbour_cept(self, i, -1), j = self.cepts[i].first, centre = 0
    if before:
        centre = (self.cepts[before].total + self.cepts[before].size - 1) // self.cepts[before].size
    return displacement(j - centre) + DISPLACEMENTS * (
        self.pair.tables.given_classes[self.pair.given[before]] * self.pair.tables.classes
        + self.pair.tables.generated_classes[self.pair.generated[j]]
    )


cdef inline int tail_index(Assignment self, int j) noexcept nogil:
    """Where in `tails` the word that follows j in its cept is."""
    cdef int32_t word = self.pair.generated[self.following[j]]
    return (
        self.pair.tables.generated_classes[word] * DISPLACEMENTS
        + displacement(self.following[j] - j)
    )


cdef double distortion(Assignment self, int i) noexcept nogil:
    """Model 4's tables are mixed with a uniform distribution, as in GIZA++."""
    if not self.cepts[i].size:
        return 1
    cdef double flat = self.pair.tables.flattening
    cdef int j = self.cepts[i].first, length = self.pair.length
    cdef double factor = (1 - flat) * self.pair.tables.heads[head_index(self, i)]
    factor += flat / (2 * length - 1)
    while self.following[j] and factor > 1e-50:
        factor *= (1 - flat) * self.pair.tables.tails[tail_index(self, j)] + flat / (length - 1)
        j = self.following[j]
    return factor


cdef inline double jump(Assignment self, int origin, int i) noexcept nogil:
    """1 for the empty word."""
    if not i:
        return 1
    return offset_weight(
        &self.pair.tables.jumps[0], i - origin, self.pair.size
    ) / self.totals[origin]


cdef double jump_ratio(Assignment self, int j, int i) noexcept nogil:
    cdef int before = j - 1, after = j + 1, old = self.positions[j]
    while before and not self.positions[before]:
        before -= 1
    while after <= self.pair.length and not self.positions[after]:
        after += 1
    before, after = self.positions[before], self.positions[after]
    return (
        jump(self, before, i) * jump(self, i or before, after)
        / (jump(self, before, old) * jump(self, old or before, after))
    )


cdef double distortion_ratio(Assignment self, int j, int i, int other) noexcept nogil:
    """Only the two cepts change, and the next one after each."""
    cdef int changed[4]
    cdef int index, old = self.positions[j]
    cdef double before = 1, after = 1
    changed[0], changed[1] = old, i
    for index in range(2):
        changed[2 + index] = neighbour_cept(self, changed[index], 1) if changed[index] else 0
        if changed[2 + index] == changed[1 - index]:
            changed[2 + index] = 0
    if changed[2] == changed[3]:
        changed[3] = 0
    self.relink(j, i)
    if other:
        self.relink(other, old)
    for index in range(4):
        if changed[index]:
            before *= self.cepts[changed[index]].distortion
            after *= distortion(self, changed[index])
    if other:
        self.relink(other, i)
    self.relink(j, old)
    return after / before


@cython.final
cdef class Assignment:
    """A position for each generated word of the current pair. For one thread."""

    def __cinit__(self, Pair pair not None):
        self.pair = pair

    cdef int prepare(self) except -1 nogil:
        """Call it after selecting a pair."""
        cdef int i, j, middle, kind = self.pair.tables.kind
        cdef int size = self.pair.size, length = self.pair.length
        cdef const float* offsets = &self.pair.tables.offsets[0]
        cdef double total, empty = self.pair.tables.empty
        cdef double* row
        self.factors = self.pair.translations
        self.totals.resize(size + 1)
        for j in range(1, length + 1 if kind < MODEL3 else 0):
            row, middle = self.get_factors(j), opposite(j, length, size)
            total = offset_total(offsets, middle, size) if kind == MODEL2 else 1
            row[0] *= 1.0 / (size + 1) if kind == MODEL1 else empty
            for i in range(1, size + 1):
                row[i] *= 1.0 / (size + 1) if kind == MODEL1 else (1 - empty) / total
            for i in range(1, size + 1 if kind == MODEL2 else 0):
                row[i] *= offset_weight(offsets, i - middle, size)
        for i in range(size + 1 if kind == CHAIN else 0):
            self.totals[i] = offset_total(&self.pair.tables.jumps[0], i, size)
        for i in range(1, size + 1 if kind == MODEL3 and length else 0):
            middle = opposite(i, size, length)
            total = offset_total(offsets, middle, length)
            for j in range(1, length + 1):
                self.get_factors(j)[i] *= offset_weight(offsets, j - middle, length) / total
        return 0

    cdef int assign(self, const int* positions) except -1 nogil:
        """`positions` is by generated word, from 1."""
        cdef int j
        cdef Cept* cept
        self.positions.assign(self.pair.length + 2, 0)
        self.following.assign(self.pair.length + 1, 0)
        self.cepts.assign(self.pair.size + 1, Cept(0, 0, 0, 1))
        for j in range(self.pair.length, 0, -1):
            self.positions[j], cept = positions[j], &self.cepts[positions[j]]
            self.following[j] = cept.first
            cept.size, cept.first, cept.total = cept.size + 1, j, cept.total + j
        self.refresh()
        return 0

    cdef void relink(self, int j, int i) noexcept nogil:
        """It leaves the cepts' distortions to `refresh`. The empty word's words are not listed."""
        cdef int old = self.positions[j]
        cdef int* place = &self.cepts[old].first
        if old:
            while place[0] != j:
                place = &self.following[place[0]]
            place[0] = self.following[j]
        if i:
            place = &self.cepts[i].first
            while 0 < place[0] < j:
                place = &self.following[place[0]]
            self.following[j] = place[0]
            place[0] = j
        self.cepts[old].size -= 1
        self.cepts[old].total -= j
        self.cepts[i].size += 1
        self.cepts[i].total += j
        self.positions[j] = i

    cdef void refresh(self) noexcept nogil:
        cdef int i
        for i in range(1, self.pair.size + 1 if self.pair.tables.kind == MODEL4 else 0):
            self.cepts[i].distortion = distortion(self, i)

    cdef double log_probability(self) noexcept nogil:
        cdef int i, j, origin = 0, kind = self.pair.tables.kind
        cdef double total = 0
        for j in range(1, self.pair.length + 1):
            total += log(self.get_factors(j)[self.positions[j]])
            if kind == CHAIN and self.positions[j]:
                total += log(jump(self, origin, self.positions[j]))
                origin = self.positions[j]
        for i in range(self.pair.size + 1 if kind >= MODEL3 else 0):
            total += log(self.cepts[i].distortion) + (
                log(self.pair.tables.fertility[self.pair.given[i] * FERTILITIES]) if i
                else self.pair.length * log(1 - self.pair.tables.spurious)
            )
            for j in range(self.cepts[i].size):
                total += log(fertility_ratio(self, i, j))
        return total

    cdef double ratio(self, int j, int i, int other) noexcept nogil:
        """The factor for moving word j to another position i. In Models 3 and 4, a word of that
        position may go the `other` way."""
        cdef int old = self.positions[j], kind = self.pair.tables.kind
        cdef double ratio = self.get_factors(j)[i] / self.get_factors(j)[old]
        if other:
            ratio *= self.get_factors(other)[old] / self.get_factors(other)[i]
        elif kind >= MODEL3:
            ratio *= fertility_ratio(self, i, self.cepts[i].size)
            ratio /= fertility_ratio(self, old, self.cepts[old].size - 1)
        if kind == CHAIN:
            return ratio * jump_ratio(self, j, i)
        return ratio * distortion_ratio(self, j, i, other) if kind == MODEL4 else ratio

    cdef int count(self, Tally tally, double weight) except -1 nogil:
        """For Models 3 and 4 alike, so that each can start from the other."""
        cdef int i, j, size = self.pair.size, length = self.pair.length
        for j in range(1, length + 1):
            i = self.positions[j]
            tally.add(
                tally.translations, pair_key(self.pair.given[i], self.pair.generated[j]), weight
            )
            if i and self.pair.tables.kind < MODEL4:
                tally.add_offset(
                    OFFSETS, &self.pair.tables.offsets[0], j - opposite(i, size, length), length,
                    weight,
                )
            if i and self.following[j]:
                tally.add_dense(TAILS, tail_index(self, j), weight)
        for i in range(1, size + 1):
            j = min(self.cepts[i].size, FERTILITIES - 1)
            tally.add_dense(FERTILITY, self.pair.given[i] * FERTILITIES + j, weight)
            if self.cepts[i].size:
                tally.add_dense(HEADS, head_index(self, i), weight)
        return 0
