"""The associated words of each pair, from a sparse table of Dice coefficients."""

from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_array, to_rows


def associated_cells(sources, targets, partners, const float[::1] dice, size_t size, float weakest):
    """Return each pair's cells as sorted links, and the value of each, at least `weakest`.

    `sources` and `targets` are RaggedArray of stems below `size`. Row s of `partners` has the
    target stems that go with source stem s, and `dice` has a coefficient for each. A cell's value
    is its coefficient, times its shares of the greatest in its row and in its column.
    """
    cdef const int64_t[::1] source_offsets = sources.offsets, target_offsets = targets.offsets
    cdef const int32_t[::1] source_stems = sources.values, target_stems = targets.values
    cdef const int64_t[::1] partner_offsets = partners.offsets
    cdef const int32_t[::1] partner_stems = partners.values
    cdef vector[float] by_stem = vector[float](size)  # one source stem's coefficients
    cdef vector[float] row_best, column_best, coefficients, values
    cdef vector[int32_t] nonzero, cells
    cdef vector[int64_t] offsets = vector[int64_t](1)
    cdef int64_t pair, index, i, j, first_target, stem
    cdef float value
    with nogil:
        for pair in range(source_offsets.shape[0] - 1):
            first_target = target_offsets[pair]
            row_best.assign(source_offsets[pair + 1] - source_offsets[pair], 0)
            column_best.assign(target_offsets[pair + 1] - first_target, 0)
            nonzero.clear()
            coefficients.clear()
            for i in range(<int64_t>row_best.size()):
                stem = source_stems[source_offsets[pair] + i]
                for index in range(partner_offsets[stem], partner_offsets[stem + 1]):
                    by_stem[partner_stems[index]] = dice[index]
                for j in range(<int64_t>column_best.size()):
                    value = by_stem[target_stems[first_target + j]]
                    if value:
                        nonzero.push_back(i)
                        nonzero.push_back(j)
                        coefficients.push_back(value)
                        row_best[i] = max(row_best[i], value)
                        column_best[j] = max(column_best[j], value)
                for index in range(partner_offsets[stem], partner_offsets[stem + 1]):
                    by_stem[partner_stems[index]] = 0
            for index in range(<int64_t>coefficients.size()):
                i, j, value = nonzero[2 * index], nonzero[2 * index + 1], coefficients[index]
                value *= value / row_best[i] * value / column_best[j]
                if value >= weakest:
                    cells.push_back(i)
                    cells.push_back(j)
                    values.push_back(value)
            offsets.push_back(cells.size())
    return to_rows(offsets, cells), to_array(values.data(), values.size(), "f4")
