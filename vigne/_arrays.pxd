# From C++ vectors, which kernels can grow without the GIL, to NumPy arrays.

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector


cdef inline object to_array(const void* items, size_t size, object dtype):
    """A copy of `size` items."""
    import numpy
    array = numpy.empty(size, dtype)
    cdef unsigned char[::1] copy = array.view(numpy.uint8)
    if size > 1 << 14:
        with nogil:
            memcpy(&copy[0], items, copy.shape[0])
    elif size:
        memcpy(&copy[0], items, copy.shape[0])
    return array


cdef inline object to_rows(const vector[int64_t]& offsets, const vector[int32_t]& values):
    from vigne.rows import Rows
    return Rows(
        to_array(offsets.const_data(), offsets.size(), "i8"),
        to_array(values.const_data(), values.size(), "i4"),
    )
