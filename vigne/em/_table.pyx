"""The counts of pairs of stems, laid out for looking up every cell of a sentence pair."""

import numpy as np

from libc.math cimport log1pf
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memset
from libcpp.atomic cimport atomic
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport words_in
from vigne.runtime._spelling cimport likeness
from vigne.runtime._types cimport EMPTY_STEM, ONE, SOURCE, TARGET, Word

cdef float SPARSITY = 0.15


cdef inline float shrunk(int64_t units) noexcept nogil:
    """Small counts shrink most, as under a sparse prior."""
    cdef float count = <float>units / <float>ONE
    return count * count / (count + SPARSITY)


cdef enum:
    MOST_EVICTIONS = 32
    TURNS = 64      # threads that can fill rows
    RUN = 64        # rows that one takes at a time


cdef inline size_t slots_for(size_t entries) noexcept nogil:
    cdef size_t slots = 1
    while slots < 2 * entries:
        slots *= 2
    return slots


cdef inline size_t owner(uint64_t key, size_t sources, size_t rows) noexcept nogil:
    """The row of a key's rare stem, with the target's after the `sources`; or else `rows`.
    Keys come in no order, so it uses masks in place of branches."""
    cdef size_t source = key >> 32, target = <uint32_t>key, row = rows
    row ^= (row ^ (sources + target)) & (<size_t>0 - <size_t>(target >= FREQUENT))
    return row ^ (row ^ source) & (<size_t>0 - <size_t>(source >= FREQUENT))


cdef bint place(Entry* slots, uint32_t mask, Entry entry) noexcept nogil:
    """Put `entry` in one of its slots, moving others to their other one. False if in vain."""
    cdef uint32_t slot = first_hash(entry.partner) & mask
    cdef uint32_t other = second_hash(entry.partner) & mask
    cdef int _eviction
    slot ^= (slot ^ other) & (0U - <uint32_t>(slots[slot].partner >= 0))
    for _eviction in range(MOST_EVICTIONS):
        slots[slot], entry = entry, slots[slot]
        if entry.partner < 0:
            return True
        slot ^= (first_hash(entry.partner) ^ second_hash(entry.partner)) & mask
    return False


cdef bint fill_row(Entry* slots, uint32_t mask, const Entry* entries, size_t size) noexcept nogil:
    """Make a hash table of `entries`, whose partners differ. False if they do not fit."""
    cdef size_t index
    memset(slots, -1, (<size_t>mask + 1) * sizeof(Entry))
    for index in range(size):
        if not place(slots, mask, entries[index]):
            return False
    return True


cdef class TranslationTable:
    """The counts c(f, e) that both directions share. Constant, so threads share it too.

        t(e|f) = (shrunk(c(f, e)) + smoothing) / (c(f) + smoothing * V_e + 1/2)

    and t(f|e) likewise. A key is f << 32 | e, with f and e below `sizes`, and occurs once.
    Stem 0 is the empty word: c(f, 0) counts the times that f was unlinked, and is no part of c(f).
    """

    def __cinit__(self, keys, counts, sizes, float smoothing, pool=None):
        """The threads of `pool` share the work."""
        cdef Builder builder = Builder(self, keys, counts, sizes)
        cdef int side
        in_parts = pool.in_parts if pool else lambda job, size, work: job(range(size))
        self.table.smoothing, size = smoothing, len(keys)
        in_parts(builder.count, size, size)
        builder.add_up()
        in_parts(builder.group, size, size)
        while waiting := builder.make_room():
            in_parts(builder.fill, TURNS, waiting)
        self.table.dense, self.table.entries = &self.dense[0], <Entry*>&self.entries[0]
        for side in range(2):
            self.table.rows[side] = self.rows.data() + side * builder.sources
            self.table.totals[side] = self.totals[side].data()
            self.table.unlinked[side] = self.unlinked[side].data()

    def count(self, int32_t source, int32_t target):
        """shrunk(c(source, target))."""
        return pair_count(&self.table, source, target)

    def support(self, sources, targets, int view):
        """For arrays of WORD, how far sources[n] is known to go with targets[n], from 0 to 1: by
        like spelling, or by more links than chance would give. One link is taken off, as it
        may be that of the very pair that is asked about."""
        cdef const Word* f = words_in(sources)
        cdef const Word* e = words_in(targets)
        cdef float[::1] found = np.empty(min(len(sources), len(targets)), np.float32)
        cdef Py_ssize_t n
        cdef float others, chance
        with nogil:
            for n in range(found.shape[0]):
                others = max(pair_count(&self.table, f[n].stems[view], e[n].stems[view]) - 1, 0)
                chance = self.totals[SOURCE][f[n].stems[view]] / self.table.grand_total
                chance *= self.totals[TARGET][e[n].stems[view]]
                found[n] = log1pf(others / chance) / 5
                found[n] = max(found[n], 2 * likeness(&f[n], &e[n]) - <float>0.5)
        return np.minimum(found, 1)


cdef class Builder:
    """The steps that fill a table. Several threads may take parts of `count`, `group` and `fill`.

    A row is a source stem, or after the `sources` a target stem.
    """

    cdef TranslationTable built
    cdef const uint64_t[::1] keys
    cdef const int64_t[::1] counts
    cdef size_t sources, rows, used
    cdef vector[atomic[int64_t]] sums       # by row; the last is that of all counts
    cdef vector[atomic[int64_t]] ends       # by row: its entries' number, and later their end
    cdef int64_t[::1] grouped               # Entry structs
    cdef vector[uint32_t] waiting           # the rows that are still to be filled
    cdef vector[char] is_filled

    def __cinit__(self, TranslationTable built, keys, counts, sizes):
        self.built, self.keys, self.counts = built, keys, counts
        self.sources, self.rows = sizes[SOURCE], sum(sizes)
        vector[atomic[int64_t]](self.rows + 1).swap(self.sums)
        vector[atomic[int64_t]](self.rows).swap(self.ends)
        built.dense = np.zeros(FREQUENT * DENSE_STRIDE, np.uint16)
        built.entries = np.empty(0, np.int64)
        built.rows.resize(self.rows)
        for side in range(2):
            built.unlinked[side].resize(sizes[side])

    def count(self, part):
        """Add up some keys' counts, and put those of frequent stems in their places."""
        cdef int64_t frequent[2][FREQUENT]  # threads would fight over these sums
        cdef size_t stems[2]
        cdef size_t index, row, side, first = part.start, end = part.stop
        cdef int64_t count, total = 0
        memset(frequent, 0, sizeof(frequent))
        with nogil:
            for index in range(first, end):
                stems[0], stems[1] = self.keys[index] >> 32, <uint32_t>self.keys[index]
                count = self.counts[index]
                total += count
                for side in range(2):
                    if stems[1 - side] == EMPTY_STEM:
                        self.built.unlinked[side][stems[side]] = shrunk(count)
                    elif stems[side] < FREQUENT:
                        frequent[side][stems[side]] += count
                    else:
                        self.sums[side * self.sources + stems[side]].fetch_add(count)
                row = owner(self.keys[index], self.sources, self.rows)
                if row < self.rows:
                    self.ends[row].fetch_add(1)
                else:
                    self.built.dense[stems[0] * DENSE_STRIDE + stems[1]] = narrowed(shrunk(count))
            self.sums[self.rows].fetch_add(total)
            for side in range(2):
                for index in range(min(<size_t>FREQUENT, self.built.unlinked[side].size())):
                    self.sums[side * self.sources + index].fetch_add(frequent[side][index])

    def add_up(self):
        cdef size_t row, side, start = 0
        cdef double prior, total
        with nogil:
            self.built.table.grand_total = <double>(self.sums[self.rows].load() + ONE) / <double>ONE
            for row in range(self.rows):
                side = row >= self.sources
                prior = self.built.table.smoothing * self.built.unlinked[1 - side].size() + 0.5
                total = <double>self.sums[row].load() / <double>ONE
                self.built.totals[side].push_back(total + prior)
                self.built.rows[row].mask = slots_for(self.ends[row].load()) - 1
                start += self.ends[row].exchange(start)
                self.waiting.push_back(row)
            self.is_filled.resize(self.rows)
        self.grouped = np.empty(start + 1, np.int64)

    def group(self, part):
        """A counting sort by the stem that owns each entry. Their order there does not matter."""
        cdef Entry* grouped = <Entry*>&self.grouped[0]
        cdef size_t index, row, first = part.start, end = part.stop
        cdef uint64_t key
        with nogil:
            for index in range(first, end):
                key = self.keys[index]
                row = owner(key, self.sources, self.rows)
                if row < self.rows:
                    grouped[self.ends[row].fetch_add(1)] = Entry(
                        <uint32_t>key if row < self.sources else key >> 32,
                        shrunk(self.counts[index]),
                    )

    def make_room(self):
        """Give each row that is not filled a place. Returns how many slots that makes."""
        cdef size_t kept = 0, before = self.used
        cdef uint32_t row
        for row in self.waiting:
            if not self.is_filled[row]:
                self.built.rows[row].start = self.used
                self.used += <size_t>self.built.rows[row].mask + 1
                self.waiting[kept] = row
                kept += 1
        self.waiting.resize(kept)
        if self.used > 0xFFFFFFFFU:
            raise MemoryError("the translation table exceeds 32 GiB")
        if self.used > <size_t>self.built.entries.shape[0]:
            entries = np.empty(self.used + self.used // 2, np.int64)  # NumPy asks for huge pages
            entries[:before] = self.built.entries[:before]
            self.built.entries = entries
        return self.used - before

    def fill(self, turns):
        """Of each TURNS runs of waiting rows, those in `turns`. One that is too small doubles."""
        cdef const Entry* grouped = <Entry*>&self.grouped[0]
        cdef Entry* entries = <Entry*>&self.built.entries[0]
        cdef size_t lap, index, row, start, stop, first = turns.start, end = turns.stop
        cdef size_t size = self.waiting.size()
        cdef Row* own
        with nogil:
            for lap in range(size // (TURNS * RUN) + 1):
                stop = min((lap * TURNS + end) * RUN, size)
                for index in range((lap * TURNS + first) * RUN, stop):
                    row = self.waiting[index]
                    own, start = &self.built.rows[row], self.ends[row - 1].load() if row else 0
                    self.is_filled[row] = fill_row(
                        entries + own.start, own.mask,
                        grouped + start, self.ends[row].load() - start,
                    )
                    if not self.is_filled[row]:
                        own.mask = 2 * own.mask + 1
