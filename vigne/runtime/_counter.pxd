cimport cython
from libc.stdint cimport int64_t, uint64_t
from libcpp.mutex cimport mutex
from libcpp.vector cimport vector

from vigne.runtime._hashing cimport scatter

cdef enum:
    SHARD_BITS = 6
    SHARDS = 1 << SHARD_BITS
    BATCH_BITS = 12
    BATCH = 1 << BATCH_BITS


cdef struct Tally:
    uint64_t key        # 0 while a slot is free
    int64_t count


# An open-addressed hash table of the keys whose hash starts with one value.
cdef cppclass Shard:
    mutex lock
    vector[Tally] slots
    size_t size
    int bits


cdef class Counter:
    cdef vector[Shard] shards
    cdef size_t least_room      # in each shard

    cdef int add(self, const Tally* tallies, size_t size) except -1 nogil


# One thread's additions on their way to a Counter. `recent` is a direct-mapped cache that sums
# the frequent keys, over which cores would otherwise fight; what it evicts waits in `evicted`.
@cython.final
cdef class CountBuffer:
    cdef Counter counter
    cdef Tally recent[BATCH]
    cdef Tally evicted[BATCH]
    cdef size_t waiting

    cdef inline int add(self, uint64_t key, int64_t count) except -1 nogil:
        cdef Tally* slot = &self.recent[scatter(key) >> (64 - BATCH_BITS)]
        cdef int64_t same = slot.key == key
        self.evicted[self.waiting] = slot[0]
        self.waiting += (slot.key != 0) - same
        slot[0] = Tally(key, count + same * slot.count)
        if self.waiting == BATCH:
            self.waiting = 0
            self.counter.add(self.evicted, BATCH)
        return 0

    cdef int close(self) except -1 nogil
