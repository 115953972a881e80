cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from vigne.runtime._hashing cimport scatter
from vigne.runtime.lanes cimport prefetch


cdef packed struct Slot:
    uint64_t key        # 0 while it is free
    float value


@cython.final
cdef class Lookup:
    cdef vector[Slot] slots
    cdef int shift

    cdef inline size_t find(self, uint64_t key) noexcept nogil:
        """The slot of `key`, or the free one in which it would be."""
        cdef size_t slot = scatter(key) >> self.shift
        while self.slots[slot].key != key and self.slots[slot].key != 0:
            slot = (slot + 1) & (self.slots.size() - 1)
        return slot

    cdef inline float get(self, uint64_t key, float default) noexcept nogil:
        cdef const Slot* slot = &self.slots[self.find(key)]
        return slot.value if slot.key else default

    cdef inline void expect(self, uint64_t key) noexcept nogil:
        """Start to fetch what `get` will need."""
        prefetch(&self.slots[scatter(key) >> self.shift])
