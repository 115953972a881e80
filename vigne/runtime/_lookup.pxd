cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from vigne.runtime._hashing cimport scatter
from vigne.runtime.lanes cimport bits_of_float, float_of_bits, prefetch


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

    cdef inline float get_or_zero(self, uint64_t key) noexcept nogil:
        """As `get`. Two slots settle most look-ups, with no branch on whether the key is there."""
        cdef size_t home = scatter(key) >> self.shift
        cdef const Slot* first = &self.slots[home]
        cdef const Slot* second = &self.slots[(home + 1) & (self.slots.size() - 1)]
        cdef uint32_t is_first = first.key == key, is_second = second.key == key
        if is_first | is_second | (first.key == 0) | (second.key == 0):
            return float_of_bits(
                bits_of_float(first.value) & -is_first | bits_of_float(second.value) & -is_second
            )
        return self.get(key, 0)

    cdef inline void expect(self, uint64_t key) noexcept nogil:
        """Start to fetch what `get` will need."""
        prefetch(&self.slots[scatter(key) >> self.shift])
