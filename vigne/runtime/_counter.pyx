"""Sparse counts that many threads add to at once, so that none needs a table of its own."""

import numpy as np

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memset
from libcpp.vector cimport vector

from vigne.runtime._hashing cimport scatter
from vigne.runtime._types cimport ONE
from vigne.runtime.lanes cimport prefetch

COUNT_UNIT = ONE
SHARD_COUNT = SHARDS

cdef enum:
    LOOK_AHEAD = 8  # slots that are on their way from memory


cdef inline size_t choose_shard(uint64_t key) noexcept nogil:
    return scatter(key) >> (64 - SHARD_BITS)


cdef inline size_t home_slot(const Shard* shard, uint64_t key) noexcept nogil:
    return scatter(key) << SHARD_BITS >> (64 - shard.bits)


cdef void insert(Shard* shard, const Tally* tallies, size_t size) noexcept nogil:
    cdef Tally* slots = shard.slots.data()
    cdef size_t index, slot, mask = shard.slots.size() - 1
    for index in range(size):
        if index + LOOK_AHEAD < size:
            prefetch(slots + home_slot(shard, tallies[index + LOOK_AHEAD].key))
        slot = home_slot(shard, tallies[index].key)
        while (slots[slot].key != tallies[index].key) & (slots[slot].key != 0):
            slot = (slot + 1) & mask
        shard.size += slots[slot].key != tallies[index].key
        slots[slot].key = tallies[index].key
        slots[slot].count += tallies[index].count


cdef int make_room(Shard* shard, size_t size) except -1 nogil:
    cdef vector[Tally] other
    cdef size_t index
    cdef int bits = max(shard.bits, 2)
    while 3 * size > <size_t>2 << bits:
        bits += 1
    if bits > shard.bits:
        other.resize(<size_t>1 << bits)
        other.swap(shard.slots)
        shard.bits, shard.size = bits, 0
        for index in range(other.size()):
            insert(shard, &other[index], other[index].key != 0)
    return 0


cdef class Counter:
    """A map from 64-bit keys other than 0 to integer counts, with a lock per shard."""

    def __cinit__(self):
        vector[Shard](<size_t>SHARDS).swap(self.shards)

    cdef int add(self, const Tally* tallies, size_t size) except -1 nogil:
        """`size` is at most BATCH."""
        cdef Tally grouped[BATCH]
        cdef size_t edges[SHARDS + 2]
        cdef size_t index, shard, needed
        memset(edges, 0, sizeof(edges))
        for index in range(size):  # a counting sort, to take each lock once
            edges[choose_shard(tallies[index].key) + 2] += 1
        for shard in range(<size_t>SHARDS):
            edges[shard + 2] += edges[shard + 1]
        for index in range(size):
            shard = choose_shard(tallies[index].key)
            grouped[edges[shard + 1]] = tallies[index]
            edges[shard + 1] += 1
        for index in range(<size_t>SHARDS):
            shard = (index + scatter(edges[SHARDS // 2])) % SHARDS  # threads start apart
            if edges[shard] == edges[shard + 1]:
                continue
            self.shards[shard].lock.lock()
            try:
                needed = self.shards[shard].size + edges[shard + 1] - edges[shard]
                make_room(&self.shards[shard], max(needed, self.least_room))
                insert(
                    &self.shards[shard],
                    grouped + edges[shard],
                    edges[shard + 1] - edges[shard],
                )
            finally:
                self.shards[shard].lock.unlock()
        return 0

    @property
    def size(self):
        return sum([self.shards[shard].size for shard in range(SHARDS)])

    def expect(self, size_t keys):
        """Another Counter's keys come in the order of their hashes. Without room for all of them
        beforehand, they would pile up at the start of each shard."""
        self.least_room = max(self.least_room, keys // SHARDS)

    def update(self, const uint64_t[::1] keys, const int64_t[::1] counts, double weight=1):
        """Add `weight` times each count to its key."""
        cdef Tally tallies[BATCH]
        cdef Py_ssize_t index, size = keys.shape[0]
        self.expect(size)
        with nogil:
            for index in range(size):
                tallies[index % BATCH] = Tally(keys[index], <int64_t>(weight * counts[index]))
                if (index + 1) % BATCH == 0 or index + 1 == size:
                    self.add(tallies, index % BATCH + 1)

    def items(self, int64_t least=0, shards=range(SHARDS)):
        """The keys with a count of at least `least`, in no order, and those counts.

        No thread may be adding.
        """
        cdef size_t shard, kept = 0, size = 1, first = shards.start, end = shards.stop
        cdef Tally tally
        for shard in range(first, end):
            size += self.shards[shard].size
        keys, counts = np.empty(size, np.uint64), np.empty(size, np.int64)
        cdef uint64_t[::1] key_view = keys
        cdef int64_t[::1] count_view = counts
        with nogil:
            for shard in range(first, end):
                for tally in self.shards[shard].slots:
                    key_view[kept], count_view[kept] = tally.key, tally.count
                    kept += (tally.key != 0) & (tally.count >= least)
        return keys[:kept], counts[:kept]


@cython.final
cdef class CountBuffer:
    def __cinit__(self, Counter counter not None):
        self.counter = counter

    cdef int close(self) except -1 nogil:
        """Pass on all that is still here."""
        cdef size_t index, used = 0
        for index in range(<size_t>BATCH):
            self.recent[used] = self.recent[index]
            used += self.recent[used].key != 0
        self.counter.add(self.evicted, self.waiting)
        return self.counter.add(self.recent, used)
