"""A plain table of numbers by key, for all but the default model's own (_table.pyx)."""

cimport cython
from libc.stdint cimport uint64_t


cdef extern from "pages.h" nogil:
    void ask_for_huge_pages(void* start, size_t bytes)


@cython.final
cdef class Lookup:
    """A map from 64-bit keys other than 0 to floats. Constant, so threads share it."""

    def __cinit__(self, const uint64_t[::1] keys, const float[::1] values):
        cdef Py_ssize_t index, size = min(keys.shape[0], values.shape[0])
        cdef int bits = (2 * <object>size + 1).bit_length()
        self.shift = 64 - bits
        with nogil:
            self.slots.reserve(<size_t>1 << bits)
            ask_for_huge_pages(self.slots.data(), self.slots.capacity() * sizeof(Slot))
            self.slots.resize(<size_t>1 << bits)
            for index in range(size):
                self.expect(keys[min(index + 8, size - 1)])
                self.slots[self.find(keys[index])] = Slot(keys[index], values[index])

    def value(self, uint64_t key, float default=0):
        return self.get(key, default)
