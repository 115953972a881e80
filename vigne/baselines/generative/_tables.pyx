"""A one-direction model as the kernels read it, and a batch of sentence pairs under it."""

cimport cython
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from vigne.runtime._counter cimport CountBuffer
from vigne.runtime._ragged cimport length_at, row_at, view_rows
from vigne.runtime._types cimport Cell, pair_key

KINDS = {"ibm1": MODEL1, "ibm2": MODEL2, "hmm": CHAIN, "ibm3": MODEL3, "ibm4": MODEL4}
DENSE = ["jumps", "offsets", "fertility", "heads", "tails", "lengths"]
SHAPES = {
    "reach": REACH, "displacements": DISPLACEMENTS, "longest": LONGEST, "word_bits": WORD_BITS
}

cdef int MOST_PROPOSED = 12  # per generated word


@cython.final
cdef class Tables:
    """Made from a Direction, which says what each table is. Constant, so threads share it."""

    def __cinit__(self, direction):
        arrays = direction.arrays
        self.kind, self.side = KINDS[direction.model], direction.side
        self.translation, self.floors = direction.lookup("translation"), arrays["floors"]
        self.frequent = direction.frequent_translations()
        self.jumps, self.offsets = arrays["jumps"], arrays["offsets"]
        self.fertility, self.lengths = arrays["fertility"], arrays["lengths"]
        self.heads, self.tails = arrays["heads"], arrays["tails"]
        self.given_classes = arrays["given_classes"]
        self.generated_classes = arrays["generated_classes"]
        self.classes = self.tails.shape[0] // DISPLACEMENTS
        (
            self.empty, self.spurious, self.flattening, longest, self.unjoined, weighs
        ) = direction.numbers
        self.longest, self.weighs_single_words = int(longest), weighs > 0
        self.bigrams, self.backoffs = direction.lookup("bigrams"), direction.lookup("backoffs")
        self.labels = direction.lookup("labels")
        self.label_priors = direction.lookup("label_priors")


cdef inline float translation(Tables tables, int32_t given, int32_t word) noexcept nogil:
    return tables.translation.get(pair_key(given, word), tables.floors[given])


cdef void look_up(Pair self, int j) noexcept nogil:
    cdef double* row = self.t(j)
    cdef int32_t i, word = self.generated[j]
    cdef const float* frequent
    for i in self.rare:
        row[i] = translation(self.tables, self.given[i], word)
    if word < self.tables.frequent.shape[0]:
        frequent = &self.tables.frequent[word, 0]
        for i in self.frequent:
            row[i] = frequent[self.given[i]]
    else:
        for i in self.frequent:
            row[i] = translation(self.tables, self.given[i], word)


@cython.final
cdef class Pair:
    """One pair at a time of `sentences`, which are rows of ids by side. For one thread."""

    def __cinit__(self, Tables tables not None, sentences):
        self.tables, self.owners = tables, sentences
        self.givens = view_rows(sentences[1 - tables.side])
        self.generateds = view_rows(sentences[tables.side])

    cdef int select(self, Py_ssize_t pair) except -1 nogil:
        """Make `pair` the current one. Returns whether both its sides have words."""
        cdef const int32_t* given = row_at(self.givens, pair)
        cdef const int32_t* generated = row_at(self.generateds, pair)
        cdef int i, j
        self.size, self.length = length_at(self.givens, pair), length_at(self.generateds, pair)
        self.given.assign(1, 0)
        self.given.insert(self.given.end(), given, given + self.size)
        self.generated.assign(1, 0)
        self.generated.insert(self.generated.end(), generated, generated + self.length)
        self.translations.resize((self.length + 1) * (self.size + 1))
        self.frequent.clear()
        self.rare.clear()
        for i in range(self.size + 1):
            if self.given[i] < self.tables.frequent.shape[1]:
                self.frequent.push_back(i)
            else:
                self.rare.push_back(i)
        for j in range(1, self.length + 2):  # the next word's entries are fetched meanwhile
            if j <= self.length:
                for i in self.rare:
                    self.tables.translation.expect(pair_key(self.given[i], self.generated[j]))
                if self.generated[j] >= self.tables.frequent.shape[0]:
                    for i in self.frequent:
                        self.tables.translation.expect(pair_key(self.given[i], self.generated[j]))
            if j > 1:
                look_up(self, j - 1)
        return self.size > 0 and self.length > 0

    cdef int propose(self, double share, vector[Cell]& cells) except -1 nogil:
        """For each generated word, the cells with at least `share` of its best translation
        probability; if there are many, the best and those nearest to the diagonal."""
        cdef int i, j, step, middle, found
        cdef const double* row
        cdef double top
        for j in range(1, self.length + 1 if self.size else 0):
            row, top, found = self.t(j), 0, 0
            middle = opposite(j, self.length, self.size)
            for i in range(1, self.size + 1):
                top = max(top, row[i])
            for step in range(2 * self.size):
                i = middle + ((step + 1) // 2 if step % 2 else -step // 2)
                if 1 <= i <= self.size and row[i] >= share * top:
                    if found < MOST_PROPOSED or (row[i] > top / 10 and found < 2 * MOST_PROPOSED):
                        cells.push_back(self.cell(j, i))
                        found += 1
        return 0


@cython.final
cdef class Tally:
    """The way to four Counters: of translations, dense tables, bigrams and labels."""

    def __cinit__(self, counters):
        self.translations, self.dense, self.bigrams, self.labels = map(CountBuffer, counters)

    cdef int close(self) except -1 nogil:
        self.translations.close()
        self.dense.close()
        self.bigrams.close()
        return self.labels.close()
