# What the network reads. A side's fields are as seen from its word of the link, so that swapping
# the languages swaps the two `sides`. p is that word's posterior, q the other's, and m their mean.

cdef enum:
    CELLS_AT_ONCE = 48  # so that their sums stay in the cache; a multiple of ROWS_AT_ONCE

# One input of some cells. With these side by side, roots and logarithms are vector code.
ctypedef float ByCell[CELLS_AT_ONCE]


cdef struct SideInputs:
    ByCell posterior
    ByCell log_posterior
    ByCell translation          # the root of t(other word | word)
    ByCell beside[2]            # m of the previous and the next word's link with the other word
    ByCell own_beside[2]        # p of those
    ByCell two_away[2]          # m for the words beyond them
    ByCell swap                 # m of the next word with the other's previous one
    ByCell off_best             # how far the other word is from the word's likeliest partner


cdef struct CellInputs:
    ByCell agreement
    ByCell log_mean
    ByCell spelling
    ByCell exact_match
    ByCell diagonal_distance
    ByCell log_count
    ByCell dice
    ByCell diagonal[2]          # m of the cells before and after on the diagonal
    SideInputs sides[2]


# Beyond either end of a sentence is a word that is punctuation, and otherwise 0.
cdef struct WordInputs:
    float free                  # 1 less the sum of p q
    float top                   # its largest m
    float linked                # the sum of p
    float claims                # the sum of q
    float log_frequency
    float rarity
    float unlinked_share
    float is_punctuation
    float log_length
    float context_counts[5]     # as in ContextTables
    float leads                 # the root of the share of its uses that the next word follows
    float follows               # the same share of the next word's occurrences


# What a word's stem alone decides, worked out once.
cdef struct StemInputs:
    float log_frequency
    float rarity
    float unlinked_share
    float context_counts[5]
    float scale                 # 1 over the root of its count


cdef float COMMON = 1 / 2000.0  # the share of all words from which a word's frequency tells
cdef float LOG_LENGTHS[21]
LOG_LENGTHS[:] = [quick_log(max(length, 1)) for length in range(21)]


def stem_inputs(
    TranslationTable translations not None, int side, const float[:, ::1] context_counts
):
    """A row of StemInputs for each stem of the last scheme. `context_counts` are
    ContextTables.rows."""
    cdef const Table* table = &translations.table
    cdef float[:, ::1] rows = np.zeros(
        (len(context_counts), sizeof(StemInputs) // sizeof(float)), "f4"
    )
    cdef StemInputs* h
    cdef float unlinked, count
    cdef Py_ssize_t stem
    for stem in range(context_counts.shape[0]):
        h = <StemInputs*>&rows[stem, 0]
        unlinked = table.unlinked[side][stem] + table.smoothing
        count = table.totals[side][stem] + unlinked
        h.log_frequency = quick_log(1 + count / (COMMON * table.grand_total))
        h.rarity = 1 / sqrtf(count)
        h.unlinked_share = (unlinked + <float>0.3) / (count + 1)
        memcpy(h.context_counts, &context_counts[stem, 0], sizeof(h.context_counts))
        h.scale = sqrtf(context_counts[stem, 5])
    return np.asarray(rows)


cdef void expect_words(
    Posteriors posteriors, int side, const StemInputs* stems, Lookup bigrams
) noexcept nogil:
    """Start to fetch what `describe_word` will read of the next pair, as little of it is cached."""
    cdef const Side* sentences = &posteriors.sides[side]
    cdef Py_ssize_t token, pair = posteriors.pair + 1
    cdef int32_t stem, following = 0
    if pair < posteriors.size:
        for token in range(sentences.offsets[pair + 1] - 1, sentences.offsets[pair] - 1, -1):
            stem = sentences.vocabulary[sentences.ids[token]].stems[posteriors.views - 1]
            prefetch(stems + stem)
            bigrams.expect(pair_key(stem, following))
            following = stem


cdef inline void describe_word(
    Posteriors posteriors, int side, int position, const StemInputs* stems, Lookup bigrams,
    WordInputs* h,
) noexcept nogil:
    """All but what depends on the posteriors."""
    cdef const Word* word = &posteriors.sides[side].words[position]
    cdef int32_t stem = word.stems[posteriors.views - 1]
    cdef int32_t following = (word + 1).stems[posteriors.views - 1]
    cdef float together = bigrams.get_or_zero(pair_key(stem, following))
    h.log_frequency, h.rarity = stems[stem].log_frequency, stems[stem].rarity
    h.unlinked_share, h.is_punctuation = stems[stem].unlinked_share, word.is_punctuation
    h.log_length = LOG_LENGTHS[min(word.bigram_count, 20)]
    memcpy(h.context_counts, stems[stem].context_counts, sizeof(h.context_counts))
    h.leads, h.follows = together * stems[stem].scale, together * stems[following].scale


cdef inline void describe_side(
    const float* p, const float* q, int step, int across, int position, int length, int off_best,
    SideInputs* h, int n,
) noexcept nogil:
    """`p` and `q` point at the cell in the two matrices. The word's neighbours are a `step` away
    there, and the other word's are `across`."""
    cdef int back = -step * min(position, 2), on = step * min(length + 1 - position, 2)
    h.posterior[n] = p[0]
    h.own_beside[0][n], h.own_beside[1][n] = (p - step)[0], p[step]
    h.beside[0][n], h.beside[1][n] = mean_at(p, q, -step), mean_at(p, q, step)
    h.two_away[0][n], h.two_away[1][n] = mean_at(p, q, back), mean_at(p, q, on)
    h.swap[n] = mean_at(p, q, step - across)
    h.off_best[n] = min(abs(off_best), 5) * <float>0.2


cdef inline float mean_at(const float* p, const float* q, int offset) noexcept nogil:
    return ((p + offset)[0] + (q + offset)[0]) * <float>0.5


cdef void describe_cells(
    Posteriors posteriors, const Cell* cells, int size, const int32_t* best_targets,
    const int32_t* best_sources, CellInputs* h,
) noexcept nogil:
    """Describe up to CELLS_AT_ONCE cells. The `best` are each word's likeliest partner."""
    cdef int n, i, j, view = posteriors.views - 1, row = posteriors.sides[SOURCE].stride
    cdef int rows = posteriors.sides[SOURCE].length, columns = posteriors.sides[TARGET].length
    cdef const Table* table = &posteriors.tables[view]
    cdef const Word* f
    cdef const Word* e
    cdef const float* p
    cdef const float* q
    cdef ByCell counts, f_totals, e_totals
    for n in range(size):
        i, j = cells[n].source, cells[n].target
        f, e = &posteriors.sides[SOURCE].words[i], &posteriors.sides[TARGET].words[j]
        p = posteriors.link_posteriors[SOURCE] + i * row + j
        q = posteriors.link_posteriors[TARGET] + i * row + j
        describe_side(p, q, row, 1, i, rows, best_targets[i] - j, &h.sides[SOURCE], n)
        describe_side(q, p, 1, row, j, columns, best_sources[j] - i, &h.sides[TARGET], n)
        h.diagonal[0][n], h.diagonal[1][n] = mean_at(p, q, -row - 1), mean_at(p, q, row + 1)
        h.spelling[n], h.exact_match[n] = likeness(f, e), f.identity == e.identity
        counts[n] = pair_count(table, f.stems[view], e.stems[view]) + table.smoothing
        f_totals[n] = table.totals[SOURCE][f.stems[view]]
        e_totals[n] = table.totals[TARGET][e.stems[view]]
    for n in range(size):
        h.diagonal_distance[n] = fabsf(
            (cells[n].source - <float>0.5) / rows - (cells[n].target - <float>0.5) / columns
        )
    for n in range(size, CELLS_AT_ONCE):
        counts[n] = f_totals[n] = e_totals[n] = 1
    for n in range(CELLS_AT_ONCE):
        derive_inputs(counts[n], f_totals[n], e_totals[n], h, n)


cdef inline void derive_inputs(
    float count, float f_total, float e_total, CellInputs* h, int n
) noexcept nogil:
    """Set the inputs that are roots and logarithms of a cell's posteriors and counts."""
    cdef float p = h.sides[SOURCE].posterior[n], q = h.sides[TARGET].posterior[n]
    cdef float least = 1e-3
    h.sides[SOURCE].log_posterior[n] = quick_log(p + least)
    h.sides[TARGET].log_posterior[n] = quick_log(q + least)
    h.log_mean[n] = quick_log((p + q) * <float>0.5 + least)
    h.agreement[n] = sqrtf(p * q)
    h.sides[SOURCE].translation[n] = sqrtf(count / f_total)
    h.sides[TARGET].translation[n] = sqrtf(count / e_total)
    h.dice[n] = sqrtf(2 * count / (f_total + e_total))
    h.log_count[n] = quick_log(count + <float>0.02)
