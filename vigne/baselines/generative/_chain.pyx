"""The word-to-phrase HMM (Deng and Byrne 2005), which with phrases of one word is the word HMM.

A state is the position of the last given word that generated a phrase, at first 0. A phrase of
m words that ends at j comes from the empty word, with probability p0, or after a jump to i:

    E(j, i, m) = eta * n(m|g) * t(first word|g) * product of t(word|previous word, g) * R

R is the syntactic constraint (Ma 2009), and 1 without a parse. Columns are scaled to sum to 1.
"""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_array, to_rows
from vigne.runtime._ragged cimport length_at, row_at, view_rows
from vigne.runtime._types cimport pair_key
from vigne.baselines.generative._tables cimport (
    FAR, JUMPS, LENGTHS, LONGEST, REACH, Pair, Tally, offset_total, offset_weight, triple_key
)

# The more, the shorter the phrases. At the published 8, EM leaves hardly any: jumps of 0 win.
cdef double ETA = 0.5
PHRASE_FACTOR = ETA
cdef double LEAST_COUNT = 1e-3
cdef double UNSEEN_LABEL = 1e-3


cdef inline double* phrases_at(Chain self, int words, int j) noexcept nogil:
    if self.longest == 1:
        return self.pair.t(j)
    return self.phrases.data() + ((words - 1) * (self.pair.length + 1) + j) * self.width


cdef inline int32_t joining_label(Chain self, int first, int last) noexcept nogil:
    """That of the arc between two generated words, or 0."""
    cdef const int32_t* one = self.parse + 3 * (first - 1)
    cdef const int32_t* other = self.parse + 3 * (last - 1)
    return one[1] if one[0] == last else other[1] if other[0] == first else 0


cdef inline uint64_t label_key(int32_t given, int words, int32_t label) noexcept nogil:
    return triple_key(0, given, 0) << 14 | <uint64_t>words << 32 | <uint64_t>label


cdef double constraint(Chain self, int32_t given, int words, int j) noexcept nogil:
    cdef double share
    if words == 1:
        return self.pair.tables.lengths[given * LONGEST] if (
            self.pair.tables.weighs_single_words
        ) else 1
    cdef int32_t label = joining_label(self, j - words + 1, j)
    if not label:
        return self.pair.tables.unjoined
    # Of a word without counts, the share of the prior is 1.
    share = self.pair.tables.labels.get(label_key(given, words, 0), 1)
    share *= self.pair.tables.label_priors.get(label_key(0, words, label), UNSEEN_LABEL)
    share += self.pair.tables.labels.get(label_key(given, words, label), 0)
    return (1 - self.pair.tables.unjoined) * share


cdef int fill_phrases(Chain self) except -1 nogil:
    cdef int i, j, words
    cdef int32_t given
    cdef double second, backoff
    cdef double chained[LONGEST + 1]  # by length: the product of the t of the phrase up to j
    cdef const int32_t* generated = self.pair.generated.data()
    self.phrases.assign(self.longest * (self.pair.length + 1) * self.width, 0)
    for i in range(self.width):
        given = self.pair.given[i]
        for j in range(1, self.pair.length + 1):
            second = self.pair.t(j)[i]
            backoff = self.pair.tables.backoffs.get(triple_key(given, generated[j - 1], 1), -1)
            if backoff >= 0:
                second = self.pair.tables.bigrams.get(
                    triple_key(given, generated[j - 1], generated[j]), backoff * second
                )
            for words in range(min(self.longest, j), 0, -1):
                chained[words] = chained[words - 1] * second if words > 1 else self.pair.t(j)[i]
                phrases_at(self, words, j)[i] = (
                    ETA * self.pair.tables.lengths[given * LONGEST + words - 1] * chained[words]
                    * (constraint(self, given, words, j) if self.parse else 1)
                )
    return 0


cdef void jump(Chain self, const double* states, double* landings, bint best) noexcept nogil:
    """The probability of landing on each position, from all states or from the `best` one."""
    cdef const float* jumps = &self.pair.tables.jumps[0]
    cdef double* leaving = self.padded.data() + REACH
    cdef double far = jumps[FAR] / self.pair.size, weight, total = 0
    cdef int i, offset, width = self.width
    for i in range(width):
        leaving[i] = states[i] * self.reciprocals[i]
        total = max(total, leaving[i]) if best else total + leaving[i]
    for i in range(1, width):
        landings[i] = far * total
    for offset in range(-min(width, <int>REACH), min(width, <int>REACH) + 1):
        weight = jumps[offset + REACH]
        if best:
            for i in range(1, width):
                landings[i] = max(landings[i], (weight + far) * leaving[i - offset])
        else:
            for i in range(1, width):
                landings[i] += weight * leaving[i - offset]
    landings[0] = 0


cdef void jump_back(Chain self, int j, double* counts) noexcept nogil:
    """Add to the backward probabilities after word j the jumps to `padded`, which has what
    landing on each position is worth; and add those jumps' posteriors to `counts`."""
    cdef const float* jumps = &self.pair.tables.jumps[0]
    cdef const double* arrivals = self.padded.data() + REACH
    cdef const double* states = self.forward.data() + j * self.width
    cdef double* backward = self.backward.data() + j * self.width
    cdef double flow, far = 0
    cdef int i, offset
    for i in range(1, self.width):
        far += arrivals[i]
    far *= jumps[FAR] / self.pair.size
    for i in range(self.width):
        flow = far
        for offset in range(FAR):
            flow += jumps[offset] * arrivals[i + offset - REACH]
        backward[i] += self.reciprocals[i] * flow
        flow = states[i] * self.reciprocals[i]
        if flow * backward[i] > 1e-6 * self.reciprocals[i]:
            for offset in range(FAR):
                counts[offset] += flow * jumps[offset] * arrivals[i + offset - REACH]
            counts[FAR] += flow * far


cdef int count_phrase(
    Chain self, Tally tally, int words, int j, int i, double count
) except -1 nogil:
    cdef const int32_t* generated = self.pair.generated.data()
    cdef int32_t label, given = self.pair.given[i]
    cdef int word
    tally.add_dense(LENGTHS, given * LONGEST + words - 1, count)
    for word in range(j - words + 2, j + 1):
        tally.add(tally.bigrams, triple_key(given, generated[word - 1], generated[word]), count)
    label = joining_label(self, j - words + 1, j) if self.parse != NULL and words > 1 and i else 0
    if label:
        tally.add(tally.labels, label_key(given, words, label), count)
    return 0


@cython.final
cdef class Chain:
    """`arcs` are those of the generated side, as in a Batch, or None. For one thread."""

    def __cinit__(self, Pair pair not None, arcs=None):
        self.pair, self.arc_rows, self.longest = pair, arcs, pair.tables.longest
        if arcs is not None and pair.tables.unjoined > 0:
            self.arcs = view_rows(arcs)

    def count(self, Tally tally):
        """The E-step over the batch."""
        cdef Py_ssize_t pair
        cdef int i, j
        cdef double count
        with nogil:
            for pair in range(self.pair.givens.size):
                if not self.select(pair):
                    continue
                self.run_forward(False)
                self.run_backward(tally)
                for j in range(1, self.pair.length + 1):
                    for i in range(self.width):
                        count = self.posterior[j * self.width + i]
                        if count >= LEAST_COUNT:
                            tally.add(
                                tally.translations,
                                pair_key(self.pair.given[i], self.pair.generated[j]),
                                count,
                            )
            tally.close()

    def align(self):
        """Each pair's likeliest path, as rows of (source, target) links in no order."""
        cdef vector[int64_t] offsets = [0]
        cdef vector[int32_t] positions
        cdef Py_ssize_t pair
        cdef int j
        with nogil:
            for pair in range(self.pair.givens.size):
                if self.select(pair):
                    self.find_path()
                    for j in range(1, self.pair.length + 1):
                        if self.path[j]:
                            positions.push_back(self.pair.cell(j, self.path[j]).source - 1)
                            positions.push_back(self.pair.cell(j, self.path[j]).target - 1)
                offsets.push_back(positions.size())
        return to_rows(offsets, positions)

    def posteriors(self, Py_ssize_t pair, Tally tally not None):
        """By generated word and position, of a pair that has words on both sides."""
        if not 0 <= pair < self.pair.givens.size or not self.select(pair):
            raise IndexError(pair)
        self.run_forward(False)
        self.run_backward(tally)
        found = to_array(self.posterior.data(), self.posterior.size(), np.float64)
        return found.reshape(-1, self.width)[1:]

    cdef int select(self, Py_ssize_t pair) except -1 nogil:
        cdef int i
        if not self.pair.select(pair):
            return False
        self.width = self.pair.size + 1
        self.parse = row_at(self.arcs, pair) if (
            self.arcs.size and length_at(self.arcs, pair)
        ) else NULL
        self.reciprocals.resize(self.width)
        for i in range(self.width):
            self.reciprocals[i] = (1 - self.pair.tables.empty) / offset_total(
                &self.pair.tables.jumps[0], i, self.pair.size
            )
        self.padded.assign(self.width + 2 * REACH + 1, 0)
        if self.longest > 1:
            fill_phrases(self)
        return True

    cdef int run_forward(self, bint best) except -1 nogil:
        """Over all paths, or the `best` one."""
        cdef int i, j, words, width = self.width
        cdef const double* phrases
        cdef const double* before
        cdef const double* landed
        cdef double* states
        cdef double scale, stay, total
        self.forward.assign((self.pair.length + 1) * width, 0)
        self.landings.resize(self.forward.size())
        self.scales.resize(self.pair.length + 1)
        self.forward[0] = 1
        for j in range(1, self.pair.length + 1):
            jump(self, &self.forward[(j - 1) * width], &self.landings[(j - 1) * width], best)
            states, scale, total = &self.forward[j * width], 1, 1e-300
            for words in range(1, min(self.longest, j) + 1):
                phrases = phrases_at(self, words, j)
                before = &self.forward[(j - words) * width]
                landed = &self.landings[(j - words) * width]
                stay = scale * self.pair.tables.empty * phrases[0]
                if best:
                    for i in range(width):
                        states[i] = max(states[i], scale * phrases[i] * landed[i], stay * before[i])
                else:
                    for i in range(width):
                        states[i] += scale * phrases[i] * landed[i] + stay * before[i]
                scale *= self.scales[j - words]
            for i in range(width):
                total += states[i]
            self.scales[j] = 1 / total
            for i in range(width):
                states[i] = states[i] * self.scales[j] + 1e-100  # which keeps denormals away
        return 0

    cdef int run_backward(self, Tally tally) except -1 nogil:
        """Fill in `posterior`, and count all but the translations."""
        cdef int i, j, words, word, width = self.width, length = self.pair.length
        cdef double* arrivals = self.padded.data() + REACH
        cdef const double* phrases
        cdef const double* after
        cdef double scale, stay, count, stayed
        cdef vector[double] jump_counts = vector[double](FAR + 1)
        self.backward.assign(length * width, 0)
        self.backward.resize((length + 1) * width, 1)
        self.posterior.assign(self.backward.size(), 0)
        for j in range(length - 1, -1, -1):
            scale = 1
            for i in range(width):
                arrivals[i] = 0
            for words in range(1, min(self.longest, length - j) + 1):
                scale *= self.scales[j + words]
                phrases = phrases_at(self, words, j + words)
                after = &self.backward[(j + words) * width]
                stay, stayed = scale * self.pair.tables.empty * phrases[0], 0
                for i in range(width - 1, -1, -1):
                    self.backward[j * width + i] += stay * after[i]
                    stayed += self.forward[j * width + i] * stay * after[i]
                    count = stayed
                    if i:
                        arrivals[i] += scale * phrases[i] * after[i]
                        count = scale * phrases[i] * after[i] * self.landings[j * width + i]
                    for word in range(j + 1, j + words + 1):
                        self.posterior[word * width + i] += count
                    if self.longest > 1 and count >= LEAST_COUNT:
                        count_phrase(self, tally, words, j + words, i, count)
            jump_back(self, j, jump_counts.data())
        for i in range(FAR + 1):
            tally.add_dense(JUMPS, i, jump_counts[i])
        return 0

    cdef int find_path(self) except -1 nogil:
        """Each step back is found again from the forward values, so they need no pointers."""
        cdef int i, state = 0, j = self.pair.length, width = self.width, words, best_words, origin
        cdef double scale, top, value
        cdef const double* phrases
        cdef bint has_jumped
        self.run_forward(True)
        self.path.assign(j + 1, 0)
        for i in range(width):
            if self.forward[j * width + i] > self.forward[j * width + state]:
                state = i
        while j:
            scale, top, best_words, has_jumped = 1, -1, 1, False
            for words in range(1, min(self.longest, j) + 1):
                phrases, i = phrases_at(self, words, j), (j - words) * width + state
                value = scale * self.pair.tables.empty * phrases[0] * self.forward[i]
                if value > top:
                    top, best_words, has_jumped = value, words, False
                value = scale * phrases[state] * self.landings[i]
                if value > top:
                    top, best_words, has_jumped = value, words, True
                scale *= self.scales[j - words]
            for words in range(best_words):
                self.path[j - words] = state if has_jumped else 0
            j, top, origin = j - best_words, -1, state
            for i in range(width if has_jumped else 0):
                value = self.forward[j * width + i] * self.reciprocals[i] * offset_weight(
                    &self.pair.tables.jumps[0], state - i, self.pair.size
                )
                if value > top:
                    top, origin = value, i
            state = origin
        return 0
