# Between NumPy arrays and what kernels use, such as C++ vectors, which grow without the GIL.

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.module cimport PyImport_Import
from cpython.object cimport PyObject
from cpython.ref cimport Py_INCREF
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from vigne.runtime._types cimport Word


cdef extern from *:
    """
    [[maybe_unused]] static PyObject *numpy_empty, *rows_type;
    """
    PyObject* numpy_empty
    PyObject* rows_type


cdef inline object imported(PyObject** kept, str module, str name):
    """An import statement on every call would take a good share of the time of aligning a pair."""
    if kept[0] == NULL:
        found = getattr(PyImport_Import(module), name)
        Py_INCREF(found)
        kept[0] = <PyObject*>found
    return <object>kept[0]


cdef inline object to_array(const void* items, size_t size, object dtype):
    """A copy of `size` items."""
    array = imported(&numpy_empty, "numpy", "empty")(size, dtype)
    cdef Py_buffer copy
    PyObject_GetBuffer(array, &copy, PyBUF_SIMPLE)
    if size > 1 << 14:
        with nogil:
            memcpy(copy.buf, items, copy.len)
    elif size:
        memcpy(copy.buf, items, copy.len)
    PyBuffer_Release(&copy)
    return array


cdef inline object to_rows(const vector[int64_t]& offsets, const vector[int32_t]& values):
    return imported(&rows_type, "vigne.runtime.ragged", "RaggedArray")(
        to_array(offsets.const_data(), offsets.size(), "i8"),
        to_array(values.const_data(), values.size(), "i4"),
    )


cdef inline Word* words_in(object words) except? NULL:
    """The items of a contiguous array of WORD, for as long as that lives.

    A typed memoryview would check the layout, which takes longer than aligning a pair.
    """
    cdef Py_buffer view
    PyObject_GetBuffer(words, &view, PyBUF_SIMPLE)
    cdef Word* first = <Word*>view.buf
    PyBuffer_Release(&view)
    return first
