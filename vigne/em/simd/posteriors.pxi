# Emissions, then posteriors in both directions. Each variant's .pyx includes this file.

from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from vigne.em._posteriors cimport JUMP_COLUMNS, CACHE_LINE, Posteriors, Share, Side, aligned, padded
from vigne.runtime._types cimport SOURCE, BySide, Cell
from vigne.runtime.lanes cimport (
    LANES, flush_denormals, lanes_from, lowest_bit, restore_denormals
)

include "emission.pxi"
include "prefetching.pxi"
include "model2.pxi"
include "hmm.pxi"


cdef class VectorPosteriors(Posteriors):
    cdef EmissionScratch emission_scratch
    cdef NextPair next_pair
    cdef BySide[vector[float]] chain_scratch

    def __cinit__(self):
        self.lanes = LANES

    cdef int infer(self, const Share* own, Py_ssize_t own_size) except -1 nogil:
        cdef unsigned mode = flush_denormals()
        cdef int side
        try:
            fill_emissions(self, own, own_size, &self.emission_scratch)
            if self.is_hmm:
                look_ahead(self, &self.next_pair)
                hmm_posteriors(self, &self.chain_scratch[0], &self.next_pair)
            else:
                for side in range(2):
                    model2_posteriors(self, side)
            self.gather_posteriors()
        finally:
            restore_denormals(mode)
        return 0

    cdef void gather_posteriors(self) noexcept nogil:
        """Lay both directions out alike, with zeros round them. The emissions make room."""
        cdef Side* source = &self.sides[SOURCE]
        cdef Side* target = &self.sides[TARGET]
        cdef size_t used = (target.length + 1) * target.stride
        memset(source.posterior, 0, source.stride * sizeof(float))
        memset(target.posterior, 0, target.stride * sizeof(float))
        memset(target.posterior + used, 0, (source.stride * target.stride - used) * sizeof(float))
        transpose(target.posterior, source.stride, target.stride, source.emission)
        self.link_posteriors[SOURCE] = source.posterior
        self.link_posteriors[TARGET] = source.emission

    cdef int find_cells(
        self, float by_product, float by_sum, float floor, vector[Cell]& cells
    ) except -1 nogil:
        cdef int row, block, column, stride = self.sides[SOURCE].stride
        cdef int width = self.sides[TARGET].length, blocks = stride // LANES
        cdef Lanes p, q
        cdef uint64_t found = 0
        for row in range(1, self.sides[SOURCE].length + 1):
            for block in range(blocks):
                p = load(self.link_posteriors[SOURCE] + row * stride + block * LANES)
                q = load(self.link_posteriors[TARGET] + row * stride + block * LANES)
                p = repeat(by_product) * p * q + repeat(by_sum) * (p + q)
                found |= <uint64_t>lanes_from(p, floor) << (block * LANES & 63)
                if block + 1 < blocks and (block + 1) * LANES & 63:
                    continue  # 64 columns at a time: the end of the next loop is hard to guess
                while found:
                    column = (block * LANES & ~63) + lowest_bit(found)
                    found &= found - 1
                    if 1 <= column <= width:
                        cells.push_back(Cell(row, column))
        return 0
