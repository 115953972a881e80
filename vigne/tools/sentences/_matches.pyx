"""Which tokens of nearby sentences may translate each other, and what that says of a group."""

import numpy as np

from libc.math cimport fabsf, log
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_array, words_in
from vigne.runtime._ragged cimport RowView, view_rows
from vigne.runtime._spelling cimport likeness, shared_bigrams
from vigne.runtime._types cimport MAX_VIEWS, SOURCE, TARGET, BySide, Word
from vigne.em._table cimport Table, TranslationTable, pair_count

cdef float DOUBT = 1            # so many more times a stem is taken to have been unlinked ...
cdef float FREEDOM = 0.15       # ... and this share of its links
cdef float WEAKEST = 4          # of a match's two strengths together
cdef float LEAST_LIKENESS = 0.45
cdef float REACH = 0.25         # of the diagonal, as a share of a group's length
cdef float ANYWHERE = 0.2       # the weight of a match beyond it; the mean weight is about 1


cdef struct Token:
    const Word* word
    float share                 # of its side's tokens
    float scale[MAX_VIEWS]      # 1 / how often its stem goes untranslated
    float rarity[MAX_VIEWS]     # 1 / its stem's share


cdef struct Partner:            # a token of the source sentence that matches a target word
    int32_t position
    float forward               # how much likelier the target word makes it
    float backward              # how much likelier it makes the target word


cdef struct PartnerRange:       # where a target word's partners are
    int32_t valid_until         # the first window for which they must be found anew
    int32_t start
    int32_t stop


cdef inline float resemblance(const Word* one, const Word* other) noexcept nogil:
    """From 0 to 1: how likely two words are to be the same name, number or cognate."""
    cdef int shared = shared_bigrams(one, other)
    if shared < 4 and not shared == one.bigram_count == other.bigram_count:
        return 0
    cdef float excess = max(likeness(one, other) - LEAST_LIKENESS, 0) / (1 - LEAST_LIKENESS)
    return excess * excess


def word_matches(sentences, words, shares, folds, const int32_t[:, ::1] windows):
    """Find the matching tokens by translation tables and spelling. Returns the arrays of Matches.

    A row of `windows` is a source sentence, its fold, and the start and stop of its target
    sentences. `folds` has each fold's tables, by view. `words` and `shares` are by side and id.

    A word f is a translation of one of the n words e of the other side, or else is drawn by its
    frequency. Its probability, over that of only the latter, is 1 + sum of strength(f, e) / n:

        strength(f, e) = c(f, e) / (c(f, unlinked) p(e)) + resemblance(f, e) / max(p(f), p(e))
    """
    cdef RowView source_rows = view_rows(sentences[SOURCE])
    cdef RowView target_rows = view_rows(sentences[TARGET])
    cdef const Word* source_words = words_in(words[SOURCE])
    cdef const Word* target_words = words_in(words[TARGET])
    cdef const float[::1] source_shares = shares[SOURCE], target_shares = shares[TARGET]
    cdef int views = len(folds[0])
    cdef vector[Table] tables
    for fold in folds:
        for view_table in fold:
            tables.push_back((<TranslationTable>view_table).table)
    cdef vector[int64_t] offsets = vector[int64_t](1)
    cdef vector[int32_t] tokens
    cdef vector[float] strengths
    cdef vector[Token] sources
    # A window repeats most of its words, so each is compared with the source sentence only once.
    cdef vector[Partner] partners
    cdef vector[PartnerRange] ranges = vector[PartnerRange](target_shares.shape[0])
    cdef Token target
    cdef const Table* table
    cdef Py_ssize_t row, first, i, j, index
    cdef int32_t word
    with nogil:
        for row in range(windows.shape[0]):
            table, first = &tables[windows[row, 1] * views], source_rows.offsets[windows[row, 0]]
            sources.resize(source_rows.offsets[windows[row, 0] + 1] - first)
            for i in range(<Py_ssize_t>sources.size()):
                word = source_rows.values[first + i]
                sources[i] = describe(
                    source_words + word, source_shares[word], table, views, SOURCE
                )
            partners.clear()
            for j in range(
                target_rows.offsets[windows[row, 2]], target_rows.offsets[windows[row, 3]]
            ):
                word = target_rows.values[j]
                if ranges[word].valid_until <= row:
                    target = describe(
                        target_words + word, target_shares[word], table, views, TARGET
                    )
                    ranges[word].valid_until, ranges[word].start = row + 1, partners.size()
                    add_partners(partners, sources, &target, table, views)
                    ranges[word].stop = partners.size()
                for index in range(ranges[word].start, ranges[word].stop):
                    tokens.push_back(first + partners[index].position)
                    tokens.push_back(j)
                    strengths.push_back(partners[index].forward)
                    strengths.push_back(partners[index].backward)
            offsets.push_back(tokens.size() // 2)
    return (
        to_array(offsets.data(), offsets.size(), "i8"),
        to_array(tokens.data(), tokens.size(), "i4").reshape(-1, 2),
        to_array(strengths.data(), strengths.size(), "f4").reshape(-1, 2),
    )


cdef inline int add_partners(
    vector[Partner]& partners, vector[Token]& sources, Token* target, const Table* tables, int views
) except -1 nogil:
    """Append the source tokens that match `target`."""
    cdef Token* source
    cdef float count, forward, backward
    cdef int position, view
    for position in range(<int>sources.size()):
        source = &sources[position]
        forward = backward = resemblance(source.word, target.word)
        if forward:
            forward = backward = forward / max(source.share, target.share)
        for view in range(views):
            count = pair_count(tables + view, source.word.stems[view], target.word.stems[view])
            forward += count * source.scale[view] * target.rarity[view]
            backward += count * target.scale[view] * source.rarity[view]
        if forward + backward > WEAKEST:
            partners.push_back(Partner(position, forward, backward))
    return 0


cdef inline Token describe(
    const Word* word, float share, const Table* tables, int views, int side
) noexcept nogil:
    cdef Token token
    cdef float linked, unlinked
    cdef int view
    token.word, token.share = word, share
    for view in range(views):
        linked = tables[view].totals[side][token.word.stems[view]]
        unlinked = tables[view].unlinked[side][token.word.stems[view]]
        token.scale[view] = 1 / (views * (unlinked + DOUBT + FREEDOM * linked))
        token.rarity[view] = tables[view].grand_total / (linked + unlinked)
    return token


cdef inline Py_ssize_t first_from(
    const int32_t[:, ::1] tokens, Py_ssize_t low, Py_ssize_t high, int64_t target
) noexcept nogil:
    """The first match from `low` to `high` whose target token is at least `target`."""
    cdef Py_ssize_t middle
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if tokens[middle, TARGET] < target else (low, middle)
    return low


cdef inline float log_product(const float* sums, Py_ssize_t size, float scale) noexcept nogil:
    """The sum of log(1 + scale * sum), with few logarithms."""
    cdef double total = 0, product = 1
    cdef Py_ssize_t index
    for index in range(size):
        product *= 1 + scale * sums[index]
        if product > 1e200:
            total, product = total + log(product), 1
    return total + log(product)


def evidence(matches, starts, const int32_t[:, ::1] groups):
    """For each group, the sum over its tokens of log(1 + sum of strengths / n), with n the
    other side's tokens. As in IBM Model 2, matches near the group's diagonal weigh more.

    `starts` has each sentence's first token, by side. The first row of `matches` is that of the
    first group's first source sentence.
    """
    cdef const int64_t[::1] offsets = matches.offsets
    cdef const int32_t[:, ::1] tokens = matches.tokens
    cdef const float[:, ::1] strengths = matches.strengths
    cdef const int64_t[::1] source_starts = starts[SOURCE], target_starts = starts[TARGET]
    cdef float[::1] totals = np.zeros(groups.shape[0], np.float32)
    cdef BySide[vector[float]] sums
    cdef int64_t first[2]
    cdef int64_t size[2]
    cdef float step[2]
    cdef Py_ssize_t index, row, match, i, j
    cdef float apart, weight, slope = (1 - ANYWHERE) / (REACH * REACH)
    cdef int side
    with nogil:
        for index in range(groups.shape[0]):
            first[SOURCE] = source_starts[groups[index, 0]]
            first[TARGET] = target_starts[groups[index, 1]]
            size[SOURCE] = source_starts[groups[index, 2]] - first[SOURCE]
            size[TARGET] = target_starts[groups[index, 3]] - first[TARGET]
            if size[SOURCE] == 0 or size[TARGET] == 0:
                continue
            for side in range(2):
                sums[side].assign(size[side], 0)
                step[side] = <float>1 / size[side]
            for row in range(groups[index, 0] - groups[0, 0], groups[index, 2] - groups[0, 0]):
                match = first_from(tokens, offsets[row], offsets[row + 1], first[TARGET])
                while match < offsets[row + 1]:
                    i = tokens[match, SOURCE] - first[SOURCE]
                    j = tokens[match, TARGET] - first[TARGET]
                    if j >= size[TARGET]:
                        break
                    apart = fabsf((i + <float>0.5) * step[SOURCE] - (j + <float>0.5) * step[TARGET])
                    weight = ANYWHERE + max(REACH - apart, <float>0) * slope
                    sums[SOURCE][i] += weight * strengths[match, SOURCE]
                    sums[TARGET][j] += weight * strengths[match, TARGET]
                    match += 1
            for side in range(2):
                totals[index] += log_product(sums[side].data(), size[side], step[1 - side])
    return np.asarray(totals)
