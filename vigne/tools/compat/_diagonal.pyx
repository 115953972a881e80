"""The model of fast_align (Dyer, Chahuneau and Smith 2013), for aligning with a given table.

Word j of J comes from the empty word with probability p0, and otherwise from word i of I in
proportion to exp(-tension * |i / I - j / J|).
"""

from libc.math cimport exp, fabs, lgamma, log
from libc.stdint cimport int32_t, int64_t
from libcpp.algorithm cimport lower_bound
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_array, to_rows

cdef double UNLISTED = 1e-9


cdef struct Table:
    const int64_t* offsets  # by given word, the empty one first
    int32_t* partners       # sorted within a row
    const double* probabilities


cdef inline double look_up(const Table* table, int32_t given, int32_t generated) noexcept nogil:
    if given < 0:
        return UNLISTED
    cdef int32_t* start = table.partners + table.offsets[given]
    cdef int32_t* end = table.partners + table.offsets[given + 1]
    cdef int32_t* entry = lower_bound(start, end, generated)
    if entry == end or entry[0] != generated:
        return UNLISTED
    return table.probabilities[entry - table.partners]


def best_links(partners, const double[::1] probabilities, given, generated, settings):
    """Rows of (given, generated) links in the generated words' order, and log probabilities.

    `partners` is the table as rows, with `probabilities` beside its values. The sentences
    are rows of its ids, with -1 for a word that it lacks.
    """
    cdef const int64_t[::1] rows = partners.offsets
    cdef const int32_t[::1] columns = partners.values
    cdef const int64_t[::1] given_offsets = given.offsets, generated_offsets = generated.offsets
    cdef const int32_t[::1] given_ids = given.values, generated_ids = generated.values
    cdef Table table = Table(&rows[0], NULL, NULL)
    if columns.shape[0]:
        table.partners, table.probabilities = <int32_t*>&columns[0], &probabilities[0]
    cdef bint diagonal = settings.diagonal, has_empty = settings.has_empty
    cdef double tension = settings.tension if diagonal else 0
    cdef double ratio = settings.length_ratio, chosen_p0 = settings.empty_probability
    cdef vector[int64_t] offsets = [0]
    cdef vector[int32_t] positions
    cdef vector[double] scores, priors
    cdef Py_ssize_t pair
    cdef int i, j, length, words, best
    cdef int32_t word
    cdef double score, p0, scale, top, total, chance
    with nogil:
        for pair in range(given_offsets.shape[0] - 1):
            length = given_offsets[pair + 1] - given_offsets[pair]
            words = generated_offsets[pair + 1] - generated_offsets[pair]
            scale = 0.05 + length * ratio  # the mean of a Poisson distribution of lengths
            score = words * log(scale) - scale - lgamma(words + 1)
            p0 = chosen_p0 if diagonal else has_empty / <double>max(length + has_empty, 1)
            priors.resize(length)
            for j in range(words):
                word, total = generated_ids[generated_offsets[pair] + j], 0
                for i in range(length):
                    priors[i] = exp(-tension * fabs((i + 1.0) / length - (j + 1.0) / words))
                    total += priors[i]
                scale, best = (1 - p0) / total, -1
                top = total = has_empty * p0 * look_up(&table, 0, word)
                for i in range(length):
                    chance = look_up(&table, given_ids[given_offsets[pair] + i], word)
                    chance *= priors[i] * scale
                    total += chance
                    if chance > top:
                        top, best = chance, i
                score += log(total if total > 0 else UNLISTED)
                if best >= 0:
                    positions.push_back(best)
                    positions.push_back(j)
            offsets.push_back(positions.size())
            scores.push_back(score)
    return to_rows(offsets, positions), to_array(scores.data(), scores.size(), "f8")
