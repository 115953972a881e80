"""Sentences of units as words or as lattices.

`spellings` is a word list, in which word n starts at bounds[n]. Runs are given by their starts
in sentences.values, in order, and their lengths. Every line ends in a line feed.
"""

from libc.stdint cimport int64_t
from libc.stdio cimport snprintf
from libcpp.string cimport string

from vigne.runtime._ragged cimport RowView, view_rows


def format_words(
    sentences,
    const char* spellings,
    const int64_t[::1] bounds,
    const int64_t[::1] starts,
    const int64_t[::1] lengths,
):
    """With a space between units, except inside the runs, which do not overlap."""
    cdef RowView rows = view_rows(sentences)
    cdef string text
    cdef Py_ssize_t row, token, word, run = 0, end = 0
    with nogil:
        for row in range(rows.size):
            for token in range(rows.offsets[row], rows.offsets[row + 1]):
                if token > rows.offsets[row] and token >= end:
                    text.push_back(c" ")
                if run < starts.shape[0] and starts[run] == token:
                    end = token + lengths[run]
                    run += 1
                word = rows.values[token]
                text.append(spellings + bounds[word], bounds[word + 1] - bounds[word] - 1)
            text.push_back(c"\n")
    return text


def format_lattices(
    sentences,
    const char* spellings,
    const int64_t[::1] bounds,
    const int64_t[::1] starts,
    const int64_t[::1] lengths,
):
    """Moses's PLF, with an edge for each unit and each run. A node's edges are equally likely."""
    cdef RowView rows = view_rows(sentences)
    cdef string text
    cdef char[64] numbers
    cdef Py_ssize_t row, token, index, word, edge, first, run = 0
    cdef int length, size
    with nogil:
        for row in range(rows.size):
            text.push_back(c"(")
            for token in range(rows.offsets[row], rows.offsets[row + 1]):
                first = run
                while run < starts.shape[0] and starts[run] == token:
                    run += 1
                text.push_back(c"(")
                for edge in range(first - 1, run):
                    length = 1 if edge < first else lengths[edge]
                    text.append(b"('")
                    for index in range(token, token + length):
                        word = rows.values[index]
                        text.append(spellings + bounds[word], bounds[word + 1] - bounds[word] - 1)
                    if run == first:
                        text.append(b"',1.0,1),")
                    else:  # not %f, whose point follows the locale
                        size = snprintf(
                            numbers, 64, b"',0.%06d,%d),", <int>(1e6 / (run - first + 1)), length
                        )
                        text.append(numbers, size)
                text.append(b"),")
            text.append(b")\n")
    return text
