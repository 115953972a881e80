"""Links carried from one way of counting a sentence to another: tokens, words or pieces."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.algorithm cimport is_sorted, sort, unique
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_array, to_rows
from vigne.runtime._ragged cimport RowView, length_at, row_at, view_rows


def merge_cells(
    cells, token_spans, const float[::1] probabilities=None, const uint8_t[::1] chosen=None
):
    """Turn cells between tokens into sorted cells between the words of `token_spans`.

    Returns the RaggedArray and, if they were given by cell, each merged cell's highest probability
    and whether any of its parts was chosen.
    """
    cdef RowView rows = view_rows(cells)
    cdef RowView source = view_rows(token_spans[0]), target = view_rows(token_spans[1])
    cdef bint is_weighted = probabilities is not None
    cdef vector[uint64_t] keys  # the two words in 16 bits each, then the cell's index
    cdef vector[int64_t] offsets = [0]
    cdef vector[int32_t] merged
    cdef vector[float] highest
    cdef vector[uint8_t] any_chosen
    cdef const int32_t* cell
    cdef Py_ssize_t row, index, old
    with nogil:
        merged.reserve(rows.offsets[rows.size])
        for row in range(rows.size):
            keys.resize(length_at(rows, row) // 2)
            for index in range(<Py_ssize_t>keys.size()):
                cell = row_at(rows, row) + 2 * index
                keys[index] = (
                    <uint64_t>row_at(source, row)[3 * cell[0]] << 48
                    | <uint64_t>row_at(target, row)[3 * cell[1]] << 32
                    | <uint64_t>index
                )
            if not is_sorted(keys.begin(), keys.end()):
                sort(keys.begin(), keys.end())
            for index in range(<Py_ssize_t>keys.size()):
                if index == 0 or keys[index] >> 32 != keys[index - 1] >> 32:
                    merged.push_back(keys[index] >> 48)
                    merged.push_back(keys[index] >> 32 & 0xFFFF)
                    if is_weighted:
                        highest.push_back(0)
                        any_chosen.push_back(False)
                if is_weighted:
                    old = rows.offsets[row] // 2 + (keys[index] & 0x7FFFFFFF)
                    highest[highest.size() - 1] = max(highest.back(), probabilities[old])
                    any_chosen[any_chosen.size() - 1] |= chosen[old]
            offsets.push_back(merged.size())
    return (
        to_rows(offsets, merged),
        to_array(highest.data(), highest.size(), "f4"),
        to_array(any_chosen.data(), any_chosen.size(), "?"),
    )


def select_cells(
    cells, const float[::1] probabilities, const uint8_t[::1] chosen, const uint8_t[::1] wanted
):
    """Return the `wanted` cells as rows, with their probabilities and whether they are
    chosen."""
    cdef RowView rows = view_rows(cells)
    cdef vector[int64_t] offsets = [0]
    cdef vector[int32_t] positions
    cdef vector[float] kept_probabilities
    cdef vector[uint8_t] kept_chosen
    cdef Py_ssize_t row, cell
    with nogil:
        for row in range(rows.size):
            for cell in range(rows.offsets[row] // 2, rows.offsets[row + 1] // 2):
                if wanted[cell]:
                    positions.push_back(rows.values[2 * cell])
                    positions.push_back(rows.values[2 * cell + 1])
                    kept_probabilities.push_back(probabilities[cell])
                    kept_chosen.push_back(chosen[cell])
            offsets.push_back(positions.size())
    return (
        to_rows(offsets, positions),
        to_array(kept_probabilities.data(), kept_probabilities.size(), "f4"),
        to_array(kept_chosen.data(), kept_chosen.size(), "?"),
    )


def spread_links(links, ranges):
    """Link all parts of the two ends of each link, in order and without repeats.

    By side, `ranges` has the first part of each position and the one after its last.
    """
    cdef RowView rows = view_rows(links)
    cdef RowView source = view_rows(ranges[0]), target = view_rows(ranges[1])
    cdef vector[uint64_t] keys
    cdef vector[int64_t] offsets = [0]
    cdef vector[int32_t] positions
    cdef const int32_t* down
    cdef const int32_t* across
    cdef Py_ssize_t row, link
    cdef int32_t i, j
    cdef uint64_t key
    with nogil:
        for row in range(rows.size):
            keys.clear()
            for link in range(length_at(rows, row) // 2):
                i, j = row_at(rows, row)[2 * link], row_at(rows, row)[2 * link + 1]
                if 2 * i >= length_at(source, row) or 2 * j >= length_at(target, row):
                    continue
                down, across = row_at(source, row) + 2 * i, row_at(target, row) + 2 * j
                for i in range(down[0], down[1]):
                    for j in range(across[0], across[1]):
                        keys.push_back(<uint64_t>i << 32 | <uint64_t>j)
            sort(keys.begin(), keys.end())
            keys.erase(unique(keys.begin(), keys.end()), keys.end())
            for key in keys:
                positions.push_back(key >> 32)
                positions.push_back(key & 0x7FFFFFFF)
            offsets.push_back(positions.size())
    return to_rows(offsets, positions)


def find_tokens_of_words(token_spans):
    """Return the range of each word's tokens, for `spread_links`."""
    cdef RowView rows = view_rows(token_spans)
    cdef vector[int64_t] offsets = [0]
    cdef vector[int32_t] ranges
    cdef Py_ssize_t row, end
    cdef int32_t token
    with nogil:
        for row in range(rows.size):
            for token in range(length_at(rows, row) // 3):
                end = offsets.back() + 2 * row_at(rows, row)[3 * token] + 2
                ranges.resize(end, token)
                ranges[end - 1] = token + 1
            offsets.push_back(ranges.size())
    return to_rows(offsets, ranges)


def find_pieces_of_tokens(token_spans, spans):
    """Return the range of the pieces whose `spans` overlap each token, for `spread_links`."""
    cdef RowView rows = view_rows(token_spans), pieces = view_rows(spans)
    cdef vector[int64_t] offsets = [0]
    cdef vector[int32_t] ranges
    cdef const int32_t* place
    cdef Py_ssize_t row
    cdef int32_t token, first, end, size
    with nogil:
        for row in range(rows.size):
            first, end, size = 0, 0, length_at(pieces, row) // 2
            for token in range(length_at(rows, row) // 3):
                place = row_at(rows, row) + 3 * token
                while first < size and row_at(pieces, row)[2 * first + 1] <= place[1]:
                    first += 1
                while end < size and row_at(pieces, row)[2 * end] < place[2]:
                    end += 1
                ranges.push_back(first)
                ranges.push_back(end)
            offsets.push_back(ranges.size())
    return to_rows(offsets, ranges)


def join_tokens(token_spans, const uint8_t[::1] is_joined):
    """In the sentences that `is_joined` marks, make one token of each word's tokens.

    Returns the spans of the new tokens, and spans for the old ones that count the new as words.
    """
    cdef RowView rows = view_rows(token_spans)
    cdef vector[int64_t] offsets = [0]
    cdef vector[int32_t] joined, within
    cdef const int32_t* place
    cdef Py_ssize_t row, token
    with nogil:
        within.assign(rows.values, rows.values + rows.offsets[rows.size])
        for row in range(rows.size):
            for token in range(length_at(rows, row) // 3):
                place = row_at(rows, row) + 3 * token
                if is_joined[row] and token and place[0] == (place - 3)[0]:
                    joined[joined.size() - 1] = place[2]
                else:
                    joined.insert(joined.end(), place, place + 3)
                within[place - rows.values] = (joined.size() - offsets.back()) // 3 - 1
            offsets.push_back(joined.size())
    values = to_array(within.data(), within.size(), "i4")
    return to_rows(offsets, joined), token_spans._replace(values=values)
