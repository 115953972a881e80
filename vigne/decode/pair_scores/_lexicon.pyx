"""What one of a model's translation tables knows of a link when one occurrence of it is left out.

The support of a link between the stems f and e runs from 0 to 1:

    min(log(1 + c / chance) / 5, 1)     where chance = c(f) c(e) / N

Here c counts their links in the other pairs, and N all links. That is *lenient*: one other pair can
give nearly full support, and it may be a page that quotes this one. So *strict* support asks that
the two are each other's usual partners, by a Dice coefficient that stays low for rare stems:

    min(4 c / (c(f) + c(e) + 30), 1)

A word's usual support is the mean over its occurrences: it tells how much the lack of support
speaks against a pair.
"""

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
        cdef float others
        cdef Py_ssize_t entry
        cdef int side, kind
        self.owner, self.view = statistics.parameters.tables[view], view
        self.table = &self.owner.table
        for side in range(2):
            self.stems[side].resize(statistics.stems[side][view].size)
        with nogil:
            for entry in range(keys.shape[0]):
                ids[SOURCE], ids[TARGET] = keys[entry] >> 32, <uint32_t>keys[entry]
                for side in range(2):
                    self.stems[side][ids[side]].seen += counts[entry]
                    if ids[1 - side] == EMPTY_STEM:
                        self.stems[side][ids[side]].unlinked += counts[entry]
                if counts[entry] <= ONE or EMPTY_STEM in (ids[SOURCE], ids[TARGET]):
                    continue
                others = pair_count(self.table, ids[SOURCE], ids[TARGET]) - 1
                for kind in range(SUPPORT_KINDS):
                    supported = <int64_t>(
                        counts[entry] * support(self.table, ids[SOURCE], ids[TARGET], others, kind)
                    )
                    for side in range(2):
                        self.stems[side][ids[side]].supported[kind] += supported
