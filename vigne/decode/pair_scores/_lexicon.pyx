"""What one of a model's translation tables knows of a link when one occurrence of it is left out.

The support of a link between the stems f and e runs from 0 to 1:

    min(log(1 + c / chance) / 5, 1)     where chance = c(f) c(e) / N

Here c counts their links in the other pairs, and N all links. A word's usual support is the mean
of that over its occurrences: it tells how much the lack of support speaks against a pair.
"""

from libc.math cimport log1pf
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from vigne.em._table cimport pair_count
from vigne.runtime._types cimport EMPTY_STEM, ONE, SOURCE, TARGET


cdef class Lexicon:
    """The table of `statistics` for one `view`, with sums for each stem."""

    def __cinit__(self, statistics, int view):
        cdef const uint64_t[::1] keys = statistics.counts.translations[view].keys
        cdef const int64_t[::1] counts = statistics.counts.translations[view].counts
        cdef int32_t ids[2]
        cdef int64_t supported
        cdef Py_ssize_t entry
        cdef int side
        self.owner, self.view = statistics.parameters.tables[view], view
        self.table = &self.owner.table
        for side in range(2):
            self.stems[side].resize(statistics.stems[side][view].size)
        with nogil:
            for entry in range(keys.shape[0]):
                ids[SOURCE], ids[TARGET], supported = keys[entry] >> 32, <uint32_t>keys[entry], 0
                if counts[entry] > ONE and EMPTY_STEM not in (ids[SOURCE], ids[TARGET]):
                    supported = <int64_t>(counts[entry] * self.support(
                        ids[SOURCE], ids[TARGET],
                        pair_count(self.table, ids[SOURCE], ids[TARGET]) - 1,
                    ))
                for side in range(2):
                    self.stems[side][ids[side]].seen += counts[entry]
                    self.stems[side][ids[side]].supported += supported
                    if ids[1 - side] == EMPTY_STEM:
                        self.stems[side][ids[side]].unlinked += counts[entry]

    cdef float support(self, int32_t source, int32_t target, float count) noexcept nogil:
        """Return the support that `count` links in other pairs give to a link of two stems."""
        if count <= 0:
            return 0
        cdef float chance = self.table.totals[SOURCE][source] / self.table.grand_total
        return min(log1pf(count / (chance * self.table.totals[TARGET][target])) / 5, 1)
