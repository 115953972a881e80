# Rows (see vigne.runtime.ragged) as a kernel reads them.

from libc.stdint cimport int32_t, int64_t


cdef struct RowView:
    const int64_t* offsets
    const int32_t* values
    Py_ssize_t size


cdef inline RowView view_rows(object rows) except *:
    """It is good for as long as `rows` lives."""
    cdef const int64_t[::1] offsets = rows.offsets
    cdef const int32_t[::1] values = rows.values
    cdef RowView view
    view.offsets, view.size = &offsets[0], offsets.shape[0] - 1
    view.values = &values[0] if values.shape[0] else NULL
    return view


cdef inline const int32_t* row_at(RowView rows, Py_ssize_t row) noexcept nogil:
    return rows.values + rows.offsets[row]


cdef inline int length_at(RowView rows, Py_ssize_t row) noexcept nogil:
    return rows.offsets[row + 1] - rows.offsets[row]
