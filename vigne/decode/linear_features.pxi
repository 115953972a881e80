# The built-in features of the linear model. _gain.pyx includes this file.
#
# A feature is one of three kinds, by how much of an alignment its gain depends on:
#
#     of a link         nothing, so it is weighed once per candidate      link_features
#     of two links      a sum over the links, kept up as they are added   weigh_pair
#     of a word         the partners of the link's two words              word_gains
#
# To add a feature of a link, give it a field in _gain.pxd and set that in link_features, or in
# surface_features if it needs no statistics. A feature that needs tables or input of its own is a
# FeatureGroup (_groups.pyx) instead. As in the paper, f is a source word and e a target word, h
# holds values and g gains.

cdef Features NOTHING  # all zero

# The name of each float of Features, the distinct names, and the way from the one to the other.
_FIELDS = [
    *<dict>NOTHING.link, *<dict>NOTHING.pair, *<dict>NOTHING.word,
    *(f"hint_{hint + 1}" for hint in range(MAX_HINTS)),
]
FEATURES = tuple(dict.fromkeys(_FIELDS))
_FEATURE_OF_FIELD = np.array([FEATURES.index(name) for name in _FIELDS])

cdef float LITTLE_KNOWN = 10  # links of a word, at which a dictionary's word counts half
cdef float LEAST_LOG_COUNT = -4
cdef float COMMON = 1 / 2000.0  # the share of all words from which a word's frequency tells


cdef inline void surface_features(
    const Word* f, const Word* e, float distance, int hints, int marks, LinkFeatures* h
) noexcept nogil:
    """Set the features of a link that need no statistics."""
    h.link_count = 1
    h.exact_match = f.identity == e.identity
    h.spelling = likeness(f, e)
    h.punctuation_mismatch = f.is_punctuation ^ e.is_punctuation
    h.diagonal_distance = fabsf(distance)
    h.hint_missing = hints - count_bits(marks & (IN_DICTIONARY - 1))
    h.dictionary = (marks & IN_DICTIONARY) != 0


cdef frozenset statistical_features():
    """Name the link features that `surface_features` does not set, and the words' fertility."""
    cdef LinkFeatures h
    cdef Word word
    memset(&h, 0xFF, sizeof(h))  # NaN
    memset(&word, 1, sizeof(word))
    surface_features(&word, &word, 0, 0, 0, &h)
    return frozenset([name for name, value in (<dict>h).items() if value != value] + ["fertility"])


STATISTICAL = statistical_features()


cdef inline void link_features(LinkGains self, int candidate, LinkFeatures* h) noexcept nogil:
    cdef Cell cell = self.candidates.cells[candidate]
    cdef int i = cell.source, j = cell.target, view = self.posteriors.views - 1
    cdef int marks = self.candidates.marks[candidate]
    cdef const Word* f = &self.posteriors.sides[SOURCE].words[i]
    cdef const Word* e = &self.posteriors.sides[TARGET].words[j]
    cdef float distance = (i - <float>0.5) / self.posteriors.sides[SOURCE].length
    distance -= (j - <float>0.5) / self.posteriors.sides[TARGET].length
    if view < 0:
        h[0] = NOTHING.link
    surface_features(f, e, distance, self.candidates.hints, marks, h)
    if view < 0:
        return

    cdef const WordStats* source = &self.word_stats[SOURCE][i]
    cdef const WordStats* target = &self.word_stats[TARGET][j]
    cdef const Table* table = &self.posteriors.tables[view]
    cdef float count = pair_count(table, f.stems[view], e.stems[view]) + table.smoothing
    cdef float log_count = quick_log(count)
    h.translation = 2 * log_count - source.log_total - target.log_total
    h.source_posterior = posterior(self.posteriors, SOURCE, i, j)
    h.target_posterior = posterior(self.posteriors, TARGET, i, j)
    h.agreement = sqrtf(h.source_posterior * h.target_posterior)
    h.agreed_links = h.source_posterior + h.target_posterior >= 1
    h.length_balance = (h.source_posterior - h.target_posterior) * self.log_length_ratio

    h.diagonal_support = mean_posterior(self.posteriors, i - 1, j - 1)
    h.diagonal_support += mean_posterior(self.posteriors, i + 1, j + 1)
    h.swap_support = mean_posterior(self.posteriors, i - 1, j + 1)
    h.swap_support += mean_posterior(self.posteriors, i + 1, j - 1)
    h.crowding = source.claims * h.target_posterior + target.claims * h.source_posterior

    # Most errors are words without a partner of their own, which go with a neighbour.
    cdef float source_free = self.candidates.free[SOURCE][i]
    cdef float target_free = self.candidates.free[TARGET][j]
    h.source_joins_next = mean_posterior(self.posteriors, i + 1, j) * source_free
    h.target_joins_next = mean_posterior(self.posteriors, i, j + 1) * target_free
    h.source_joins_previous = mean_posterior(self.posteriors, i - 1, j) * source_free
    h.target_joins_previous = mean_posterior(self.posteriors, i, j - 1) * target_free
    h.source_leans_next = h.source_joins_next * source.log_frequency
    h.target_leans_next = h.target_joins_next * target.log_frequency
    h.source_leans_previous = h.source_joins_previous * source.log_frequency
    h.target_leans_previous = h.target_joins_previous * target.log_frequency
    h.source_joins_rare = source_free * target.rarity
    h.target_joins_rare = target_free * source.rarity

    h.known_agreement = max(log_count, <float>LEAST_LOG_COUNT) * h.agreement
    h.unlinked_agreement = (source.unlinked_share + target.unlinked_share) * h.agreement
    h.source_frequency = source.log_frequency
    h.target_frequency = target.log_frequency
    h.frequent_agreement = (source.log_frequency + target.log_frequency) * h.agreement
    h.rare_dictionary = 0
    if h.dictionary:
        h.rare_dictionary = LITTLE_KNOWN / (LITTLE_KNOWN + min(source.total, target.total))


cdef inline float weigh_pair(float slope, PairFeatures weights) noexcept nogil:
    """Weigh the features of two links (i, j) and (i', j'), of `slope` (i - i')(j - j')."""
    return (
        (weights.crossings if slope < 0 else <float>0)
        + (weights.neighbours if slope == 1 else <float>0)
    )


cdef inline void word_gains(
    LinkGains self, const Links* links, Cell cell, WordFeatures* g
) noexcept nogil:
    """Set what the word features gain by a link that `links` lack."""
    cdef const Partners* source = get_partners(links, SOURCE, cell.source)
    cdef const Partners* target = get_partners(links, TARGET, cell.target)
    cdef const WordStats* f = &self.word_stats[SOURCE][cell.source]
    cdef const WordStats* e = &self.word_stats[TARGET][cell.target]
    cdef int new_f = source.count == 0, new_e = target.count == 0
    g.translation = -(new_f * f.log_unlinked + new_e * e.log_unlinked)
    g.fertility = (
        fertility(f, source.count + 1) - fertility(f, source.count)
        + fertility(e, target.count + 1) - fertility(e, target.count)
    )
    g.linked_words = new_f + new_e
    g.sibling_distance = gaps_gained(source, cell.target) + gaps_gained(target, cell.source)

    # A word's only link so far changes its type, to one that depends on that link's other end.
    cdef int f_many = get_partners(links, TARGET, source.first).count > 1
    cdef int e_many = get_partners(links, SOURCE, target.first).count > 1
    cdef int f_from_one = (source.count == 1) - (source.count == 1) * f_many
    cdef int e_from_one = (target.count == 1) - (target.count == 1) * e_many
    cdef int f_from_many = (source.count == 1) * f_many
    cdef int e_from_many = (target.count == 1) * e_many
    g.one_to_one = new_f * new_e - f_from_one - e_from_one
    g.one_to_many = (1 - new_f) * new_e + f_from_one - e_from_many
    g.many_to_one = new_f * (1 - new_e) + e_from_one - f_from_many
    g.many_to_many = (1 - new_f) * (1 - new_e) + f_from_many + e_from_many


cdef inline float fertility(const WordStats* word, int links) noexcept nogil:
    return word.fertilities[min(links, FERTILITIES - 1)]


cdef inline int gaps_gained(const Partners* partners, int partner) noexcept nogil:
    cdef int wider = max(partner - partners.last, 0) + max(partners.first - partner, 0)
    return (wider - 1) * (partners.count > 0)


cdef void word_values(LinkGains self, const Links* links, WordFeatures* h) noexcept nogil:
    """Add the values of the word features, from their definitions."""
    cdef const Partners* partners
    cdef int side, position, source_has_many, target_has_many
    cdef size_t index
    cdef Cell cell
    for index in range(links.cells.size()):
        cell = links.cells.const_data()[index]
        source_has_many = get_partners(links, SOURCE, cell.source).count > 1
        target_has_many = get_partners(links, TARGET, cell.target).count > 1
        h.one_to_one += (1 - source_has_many) * (1 - target_has_many)
        h.one_to_many += source_has_many * (1 - target_has_many)
        h.many_to_one += (1 - source_has_many) * target_has_many
        h.many_to_many += source_has_many * target_has_many
    for side in range(2):
        for position in range(1, self.posteriors.sides[side].length + 1):
            partners = get_partners(links, side, position)
            h.fertility += fertility(&self.word_stats[side][position], partners.count)
            if partners.count:
                h.linked_words += 1
                h.sibling_distance += partners.last - partners.first - partners.count + 1
            else:
                h.translation += self.word_stats[side][position].log_unlinked


cdef void pair_values(const Links* links, Cell cell, size_t size, PairFeatures* h) noexcept nogil:
    """Add the features of `cell` with each of the first `size` links."""
    cdef const Cell* others = links.cells.const_data()
    cdef size_t index
    cdef int slope
    for index in range(size):
        slope = (cell.source - others[index].source) * (cell.target - others[index].target)
        h.crossings += slope < 0
        h.neighbours += slope == 1


cdef int gather_word_stats(LinkGains self) except -1 nogil:
    cdef int side, position, view = self.posteriors.views - 1
    cdef const Table* table = &self.posteriors.tables[max(view, 0)]
    cdef const Side* sentence
    cdef const Word* word
    cdef WordStats* stats
    cdef float linked, unlinked
    cdef Cell cell
    if self.has_word_stats:
        return 0
    self.has_word_stats = True
    for side in range(2):
        sentence = &self.posteriors.sides[side]
        self.word_stats[side].resize(sentence.length + 1)
        for position in range(1, sentence.length + 1):
            stats, word = &self.word_stats[side][position], &sentence.words[position]
            stats.fertilities = self.fertilities[side] + FERTILITIES * word.stems[0]
            if view < 0:
                continue
            linked = table.totals[side][word.stems[view]]
            unlinked = table.unlinked[side][word.stems[view]] + table.smoothing
            stats.log_unlinked = quick_log(unlinked / table.totals[1 - side][EMPTY_STEM])
            stats.total, stats.log_total = linked, quick_log(linked)
            stats.log_frequency = quick_log(1 + (linked + unlinked) / (COMMON * table.grand_total))
            stats.rarity = 1 / sqrtf(linked + unlinked)
            stats.unlinked_share = (unlinked + <float>0.3) / (linked + unlinked + 1)
            stats.claims = 0
    if view < 0:
        return 0
    for cell in self.candidates.cells:
        for side in range(2):
            self.word_stats[side][position_in(cell, side)].claims += posterior(
                self.posteriors, 1 - side, cell.source, cell.target
            )
    self.log_length_ratio = quick_log(
        <float>(
            self.posteriors.sides[SOURCE].length + 1
        ) / (self.posteriors.sides[TARGET].length + 1)
    )
    return 0


cdef void add_link_features(LinkGains self, int link, Features* h) noexcept nogil:
    cdef LinkFeatures features
    cdef size_t index
    if self.matrix is None:
        link_features(self, link, &features)
    else:
        recalled_features(self, link, &features)
    for index in range(sizeof(features) // sizeof(float)):
        (<float*>&h.link)[index] += (<float*>&features)[index]
    for index in range(<size_t>self.candidates.hints):
        h.hints[index] += self.candidates.marks[link] >> index & 1


cdef object by_name(LinkGains self, const Features* fields, vector[int] links, bint whole):
    """Return `fields` by feature, followed by the groups' features of `links`.

    Those are the `whole` of `self.scored`, or else one link more.
    """
    by_field = to_array(fields, len(_FIELDS), "f4")
    by_feature = np.bincount(_FEATURE_OF_FIELD, by_field, len(self.names))
    cdef double[::1] values = by_feature
    cdef Py_ssize_t start = len(FEATURES)
    cdef FeatureGroup group
    cdef int link
    if self.matrix is not None:
        for link in links:
            add_recalled(self, link, &values[0])
    for group in self.candidates.owned_groups:
        group.values, start = &values[0] + start, start + len(group.names)
        try:
            for link in links:
                if self.matrix is None:
                    group.of_link(self.candidates.cells[link])
            if whole:
                group.of_alignment(&self.scored)
            else:
                group.extend(&self.scored)
                group_gain(group, self.candidates.cells[links[0]])
        finally:
            group.values = NULL
    return by_feature
