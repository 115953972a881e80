# What the two rounds read. A side's fields are as seen from its word of the link, so that swapping
# the languages swaps the two `sides`. p is that word's posterior, q the other's, and m their mean.

cdef struct SideInputs:
    float posterior
    float log_posterior
    float translation           # the root of t(other word | word)
    float beside[2]             # m of the previous and the next word's link with the other word
    float own_beside[2]         # p of those
    float two_away[2]           # m for the words beyond them
    float swap                  # m of the next word with the other's previous one
    float off_best              # how far the other word is from the word's likeliest partner


cdef struct CellInputs:
    float agreement
    float log_mean
    float spelling
    float exact_match
    float diagonal_distance
    float log_count
    float dice
    float diagonal[2]           # m of the cells before and after on the diagonal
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
    float context_counts[5]             # as in ContextTables
    float leads                 # the root of the share of its uses that the next word follows
    float follows               # the same share of the next word's occurrences


# What a word's stem alone decides, worked out once.
cdef struct StemInputs:
    float log_frequency
    float rarity
    float unlinked_share
    float context_counts[5]
    float scale                 # 1 over the root of its count


# Here p is the first round's probability.
cdef struct SecondSideInputs:
    float rivals                # the sum of p over the word's other cells
    float top
    float neighbours[2]         # the sums of p of the previous and the next word
    float beside[2]
    float two_away[2]
    float swap


cdef struct SecondInputs:
    float log_odds
    float probability
    float diagonal[2]
    SecondSideInputs sides[2]


cdef float COMMON = 1 / 2000.0  # the share of all words from which a word's frequency tells
cdef float LOG_LENGTHS[21]
LOG_LENGTHS[:] = [quick_log(max(length, 1)) for length in range(21)]


cdef inline float at(Posteriors posteriors, int of, int side, int own, int other) noexcept nogil:
    """Side `of`'s posterior, for positions that are given with that of `side` first."""
    return posterior(posteriors, of, other, own) if side else posterior(posteriors, of, own, other)


cdef inline float mean_at(Posteriors posteriors, int side, int own, int other) noexcept nogil:
    return (at(posteriors, 0, side, own, other) + at(posteriors, 1, side, own, other)) * <float>0.5


def stem_inputs(
    TranslationTable translations not None, int side, const float[:, ::1] context_counts
):
    """A row of StemInputs for each stem of the last view. `context_counts` are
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
    """Start to fetch what `describe_word` will read, which is seldom in the cache."""
    cdef const Word* words = posteriors.sides[side].words
    cdef int position, view = posteriors.views - 1
    for position in range(1, posteriors.sides[side].length + 1):
        prefetch(stems + words[position].stems[view])
        bigrams.expect(pair_key(words[position].stems[view], words[position + 1].stems[view]))


cdef inline void describe_word(
    Posteriors posteriors, int side, int position, const StemInputs* stems, Lookup bigrams,
    WordInputs* h,
) noexcept nogil:
    """All but what depends on the posteriors."""
    cdef const Word* word = &posteriors.sides[side].words[position]
    cdef int32_t stem = word.stems[posteriors.views - 1]
    cdef int32_t following = (word + 1).stems[posteriors.views - 1]
    cdef float together = sqrtf(bigrams.get(pair_key(stem, following), 0))
    h.log_frequency, h.rarity = stems[stem].log_frequency, stems[stem].rarity
    h.unlinked_share, h.is_punctuation = stems[stem].unlinked_share, word.is_punctuation
    h.log_length = LOG_LENGTHS[min(word.bigram_count, 20)]
    memcpy(h.context_counts, stems[stem].context_counts, sizeof(h.context_counts))
    h.leads, h.follows = together * stems[stem].scale, together * stems[following].scale


cdef inline void describe_side(
    Posteriors posteriors, int side, int own, int other, int best, SideInputs* h
) noexcept nogil:
    cdef int end = posteriors.sides[side].length + 1
    h.posterior = at(posteriors, side, side, own, other)
    h.log_posterior = quick_log(h.posterior + <float>1e-3)
    h.beside[0] = mean_at(posteriors, side, own - 1, other)
    h.beside[1] = mean_at(posteriors, side, own + 1, other)
    h.own_beside[0] = at(posteriors, side, side, own - 1, other)
    h.own_beside[1] = at(posteriors, side, side, own + 1, other)
    h.two_away[0] = mean_at(posteriors, side, max(own - 2, 0), other)
    h.two_away[1] = mean_at(posteriors, side, min(own + 2, end), other)
    h.swap = mean_at(posteriors, side, own + 1, other - 1)
    h.off_best = min(abs(best - other), 5) * <float>0.2


cdef inline void describe_cell(
    Posteriors posteriors, int i, int j, int best_j, int best_i, CellInputs* h
) noexcept nogil:
    cdef int view = posteriors.views - 1
    cdef const Table* table = &posteriors.tables[view]
    cdef const Word* f = &posteriors.sides[SOURCE].words[i]
    cdef const Word* e = &posteriors.sides[TARGET].words[j]
    cdef float count = pair_count(table, f.stems[view], e.stems[view]) + table.smoothing
    cdef float f_total = table.totals[SOURCE][f.stems[view]]
    cdef float e_total = table.totals[TARGET][e.stems[view]]
    describe_side(posteriors, SOURCE, i, j, best_j, &h.sides[0])
    describe_side(posteriors, TARGET, j, i, best_i, &h.sides[1])
    h.sides[0].translation, h.sides[1].translation = sqrtf(count / f_total), sqrtf(count / e_total)
    h.agreement = sqrtf(h.sides[0].posterior * h.sides[1].posterior)
    h.log_mean = quick_log((h.sides[0].posterior + h.sides[1].posterior) * <float>0.5 + <float>1e-3)
    h.spelling = likeness(f, e)
    h.exact_match = f.identity == e.identity
    h.diagonal_distance = fabsf(
        (i - <float>0.5) / posteriors.sides[SOURCE].length
        - (j - <float>0.5) / posteriors.sides[TARGET].length
    )
    h.log_count = quick_log(count + <float>0.02)
    h.dice = sqrtf(2 * count / (f_total + e_total))
    h.diagonal[0] = mean_posterior(posteriors, i - 1, j - 1)
    h.diagonal[1] = mean_posterior(posteriors, i + 1, j + 1)


cdef cppclass SecondScratch:
    vector[float] matrix        # with two rows and columns round the pair; all 0 between uses
    vector[float] sums[2]       # by side and position
    vector[float] tops[2]


cdef int describe_again(
    const Cell* cells, const float* log_odds, int size, SecondScratch* scratch, SecondInputs* found
) except -1 nogil:
    """The second round's inputs for one pair's cells."""
    cdef int lengths[2]
    cdef int steps[2]
    cdef int index, side, position, own
    cdef float probability
    cdef float* here
    cdef SecondSideInputs* h
    lengths[0] = lengths[1] = 0
    for index in range(size):
        lengths[0] = max(lengths[0], cells[index].source)
        lengths[1] = max(lengths[1], cells[index].target)
    steps[0], steps[1] = lengths[1] + 4, 1
    scratch.matrix.resize(max(scratch.matrix.size(), <size_t>(lengths[0] + 4) * steps[0]))
    cdef float* matrix = scratch.matrix.data() + steps[0] + 1
    for side in range(2):
        scratch.sums[side].assign(lengths[side] + 2, 0)
        scratch.tops[side].assign(lengths[side] + 2, 0)
    for index in range(size):
        probability = 1 / (1 + expf(-max(log_odds[index], <float>-30)))
        matrix[cells[index].source * steps[0] + cells[index].target] = probability
        for side in range(2):
            position = position_in(cells[index], side)
            scratch.sums[side].data()[position] += probability
            scratch.tops[side][position] = max(scratch.tops[side][position], probability)
    for index in range(size):
        here = matrix + cells[index].source * steps[0] + cells[index].target
        found[index].log_odds, found[index].probability = log_odds[index], here[0]
        found[index].diagonal[0] = (here - steps[0] - 1)[0]
        found[index].diagonal[1] = here[steps[0] + 1]
        for side in range(2):
            h, own = &found[index].sides[side], steps[side]
            position = position_in(cells[index], side)
            h.rivals, h.top = scratch.sums[side][position] - here[0], scratch.tops[side][position]
            h.neighbours[0] = scratch.sums[side][position - 1]
            h.neighbours[1] = scratch.sums[side][position + 1]
            h.beside[0], h.beside[1] = (here - own)[0], here[own]
            h.two_away[0], h.two_away[1] = (here - 2 * own)[0], here[2 * own]
            h.swap = (here + own - steps[1 - side])[0]
    for index in range(size):
        matrix[cells[index].source * steps[0] + cells[index].target] = 0
    return 0
