"""The features of the linear model (Liu, Liu and Lin 2010), with their values and gains.

    score(a) = sum over m of weight_m * h_m(a)        gain(a, l) = score(a + l) - score(a)

A feature is one of three kinds, by how much of `a` its gain depends on:

    of a link         nothing, so it is weighed once per candidate      link_features
    of two links      a sum over the links, kept up as they are added   weigh_pair
    of a word         the partners of the link's two words              word_gains

To add a feature of a link, give it a field in _gain.pxd and set that in link_features, or in
surface_features if it needs no statistics. Features that need tables or input of their own are a
FeatureGroup (search/_groups.pyx) instead.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabsf, sqrtf
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_array, to_rows
from vigne.decode._candidates cimport IN_DICTIONARY, Candidates
from vigne.decode._groups cimport (
    FeatureGroup, Links, Partners, add_cell, add_partners, get_partners
)
from vigne.em._posteriors cimport Side, mean_posterior, posterior
from vigne.runtime._spelling cimport likeness
from vigne.em._table cimport Table, pair_count
from vigne.runtime._types cimport (
    EMPTY_STEM, FERTILITIES, MAX_HINTS, SOURCE, TARGET, Cell, Word, position_in
)
from vigne.runtime.lanes cimport count_bits, dot, quick_log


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
    """The features of a link that need no statistics."""
    h.link_count = 1
    h.exact_match = f.identity == e.identity
    h.spelling = likeness(f, e)
    h.punctuation_mismatch = f.is_punctuation ^ e.is_punctuation
    h.diagonal_distance = fabsf(distance)
    h.hint_missing = hints - count_bits(marks & (IN_DICTIONARY - 1))
    h.dictionary = (marks & IN_DICTIONARY) != 0


cdef frozenset statistical_features():
    """Those of a link that `surface_features` does not set, and the words' fertility."""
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

    cdef const WordStats* source = &self.facts[SOURCE][i]
    cdef const WordStats* target = &self.facts[TARGET][j]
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
    """The weighted features of two links (i, j) and (i', j'), of `slope` (i - i')(j - j')."""
    return (
        (weights.crossings if slope < 0 else <float>0)
        + (weights.neighbours if slope == 1 else <float>0)
    )


cdef inline void word_gains(
    LinkGains self, const Links* links, Cell cell, WordFeatures* g
) noexcept nogil:
    """What the word features gain by a link that `links` lack."""
    cdef const Partners* source = get_partners(links, SOURCE, cell.source)
    cdef const Partners* target = get_partners(links, TARGET, cell.target)
    cdef const WordStats* f = &self.facts[SOURCE][cell.source]
    cdef const WordStats* e = &self.facts[TARGET][cell.target]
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
            h.fertility += fertility(&self.facts[side][position], partners.count)
            if partners.count:
                h.linked_words += 1
                h.sibling_distance += partners.last - partners.first - partners.count + 1
            else:
                h.translation += self.facts[side][position].log_unlinked


cdef void pair_values(const Links* links, Cell cell, size_t size, PairFeatures* h) noexcept nogil:
    """Add the features of `cell` with each of the first `size` links."""
    cdef const Cell* others = links.cells.const_data()
    cdef size_t index
    cdef int slope
    for index in range(size):
        slope = (cell.source - others[index].source) * (cell.target - others[index].target)
        h.crossings += slope < 0
        h.neighbours += slope == 1


cdef inline void reweigh(LinkGains self, State* state, int candidate, float more=0) noexcept nogil:
    cdef WordFeatures g
    word_gains(self, &state.links, self.candidates.cells[candidate], &g)
    cdef float gain = dot(self.weights.word, g) + more
    state.gains[candidate] += gain - state.word_gains[candidate]
    state.word_gains[candidate] = gain


cdef int reweigh_all(LinkGains self, State* state) except -1 nogil:
    """With groups that depend on the links, any gain may have changed."""
    cdef int candidate, index, groups = self.candidates.groups.size()
    cdef float gain
    for index in range(groups):
        (<FeatureGroup>self.candidates.groups[index]).extend(&state.links)
    for candidate in range(<int>state.gains.size()):
        if state.gains[candidate] != -INFINITY:
            gain = 0
            for index in range(groups):
                gain += group_gain(
                    <FeatureGroup>self.candidates.groups[index], self.candidates.cells[candidate]
                )
            reweigh(self, state, candidate, gain)
    return 0


cdef inline double group_gain(FeatureGroup group, Cell cell) except? -1 nogil:
    group.score = 0
    if group.depends_on_links:
        group.gain(cell)
    return group.score


cdef inline double group_of_link(FeatureGroup group, Cell cell) except? -1 nogil:
    group.score = 0
    group.of_link(cell)
    return group.score


cdef inline double group_of_alignment(FeatureGroup group, const Links* links) except? -1 nogil:
    group.score = 0
    group.of_alignment(links)
    return group.score


cdef int set_links(LinkGains self, Links* links, const vector[int]& chosen) except -1 nogil:
    cdef size_t index
    cdef int side
    for side in range(2):
        links.partners[side].assign(self.posteriors.sides[side].length + 1, Partners(0, 0, 0))
    links.cells.clear()
    for index in range(chosen.size()):
        add_cell(links, self.candidates.cells.at(chosen[index]))
    return 0


cdef void reweigh_word(LinkGains self, State* state, int side, int position) noexcept nogil:
    cdef const int32_t* edges = self.candidates.edges[side].data()
    cdef int index, candidate
    for index in range(edges[position], edges[position + 1]):
        candidate = self.candidates.by_word[side][index]
        if state.gains[candidate] != -INFINITY:
            reweigh(self, state, candidate)


cdef int gather_facts(LinkGains self) except -1 nogil:
    cdef int side, position, view = self.posteriors.views - 1
    cdef const Table* table = &self.posteriors.tables[max(view, 0)]
    cdef const Side* sentence
    cdef const Word* word
    cdef WordStats* facts
    cdef float linked, unlinked
    cdef Cell cell
    if self.has_facts:
        return 0
    self.has_facts = True
    for side in range(2):
        sentence = &self.posteriors.sides[side]
        self.facts[side].resize(sentence.length + 1)
        for position in range(1, sentence.length + 1):
            facts, word = &self.facts[side][position], &sentence.words[position]
            facts.fertilities = self.fertilities[side] + FERTILITIES * word.stems[0]
            if view < 0:
                continue
            linked = table.totals[side][word.stems[view]]
            unlinked = table.unlinked[side][word.stems[view]] + table.smoothing
            facts.log_unlinked = quick_log(unlinked / table.totals[1 - side][EMPTY_STEM])
            facts.total, facts.log_total = linked, quick_log(linked)
            facts.log_frequency = quick_log(1 + (linked + unlinked) / (COMMON * table.grand_total))
            facts.rarity = 1 / sqrtf(linked + unlinked)
            facts.unlinked_share = (unlinked + <float>0.3) / (linked + unlinked + 1)
            facts.claims = 0
    if view < 0:
        return 0
    for cell in self.candidates.cells:
        for side in range(2):
            self.facts[side][position_in(cell, side)].claims += posterior(
                self.posteriors, 1 - side, cell.source, cell.target
            )
    self.log_length_ratio = quick_log(
        <float>(
            self.posteriors.sides[SOURCE].length + 1
        ) / (self.posteriors.sides[TARGET].length + 1)
    )
    return 0


include "decode/link_matrix.pxi"


@cython.final
cdef class LinkGains:
    """Weighs alignments made of `candidates`. For one thread at a time.

    Weights and values have an item for each of `names`: FEATURES, and then the groups'. The
    Python methods are about the pair of the last `select`, and an alignment is a list of
    indices into the candidates that it returned.
    """

    def __cinit__(self, Candidates candidates not None, log_fertilities):
        cdef const float[:, ::1] table
        cdef FeatureGroup group
        cdef int side
        for side, table in enumerate(log_fertilities):
            self.fertilities[side] = &table[0, 0]
        self.fertility_tables = log_fertilities
        self.candidates, self.posteriors, self.names = candidates, candidates.posteriors, FEATURES
        for group in candidates.owned_groups:
            self.names += group.names
            self.has_structure |= group.depends_on_links

    def set_weights(self, weights):
        cdef float[::1] fields = np.asarray(weights, np.float32)[_FEATURE_OF_FIELD]
        cdef FeatureGroup group
        memcpy(&self.weights, &fields[0], sizeof(Features))
        self.weighs_pairs = dot(self.weights.pair, self.weights.pair) > 0
        self.weighs_words = dot(self.weights.word, self.weights.word) > 0
        cdef LinkFeatures others = self.weights.link
        others.link_count = 0
        if self.candidates.dictionary is None:
            others.dictionary = others.rare_dictionary = 0
        if not self.candidates.hints:
            others.hint_missing = 0
        self.weighs_links = dot(others, others) > 0
        self.is_additive = not (self.weighs_pairs or self.weighs_words or self.has_structure)
        start = len(FEATURES)
        for group in self.candidates.owned_groups:
            group.weights = weights[start : start + len(group.names)].tolist()
            start += len(group.names)

    def link_matrix(self):
        """Every pair's candidates with their features of a link."""
        cdef LinkMatrix matrix = LinkMatrix(self)
        cdef vector[double] row = vector[double](len(self.names))
        cdef Py_ssize_t pair
        with nogil:
            for pair in range(self.posteriors.size):
                self.candidates.select(pair)
                self.has_facts = False
                gather_facts(self)
                record(self, matrix, row)
        return matrix

    def use(self, LinkMatrix matrix not None):
        """From now on take a pair's candidates and link features from this scorer's own `matrix`,
        so that a search under new weights need not work them out again."""
        if matrix.candidates is not self.candidates:
            raise ValueError("the matrix is another scorer's")
        self.matrix = matrix

    cdef int begin(self, Py_ssize_t pair) except -1 nogil:
        """Make `pair` the current one, and weigh each of its candidates by itself."""
        cdef LinkFeatures h
        cdef int candidate, hint
        cdef size_t index
        if self.matrix is not None:
            return recall(self, pair)
        self.candidates.select(pair)
        self.has_facts = False
        cdef int size = self.candidates.cells.size()
        self.link_gains.assign(size, self.weights.link.link_count)
        cdef float* gains = self.link_gains.data()
        if self.weighs_links:
            gather_facts(self)
            for candidate in range(size):
                link_features(self, candidate, &h)
                gains[candidate] = dot(self.weights.link, h)
        for hint in range(self.candidates.hints):
            for candidate in range(size):
                if self.candidates.marks[candidate] >> hint & 1:
                    gains[candidate] += self.weights.hints[hint]
        for index in range(self.candidates.groups.size()):  # The link scorer is the first.
            (<FeatureGroup>self.candidates.groups[index]).weigh_links(
                self.candidates.cells.data(), size, gains
            )
        return 0

    cdef int restart(self, State* state) except -1 nogil:
        """Make `state` the current pair's empty alignment."""
        cdef int candidate
        gather_facts(self)
        self.candidates.index(SOURCE)
        self.candidates.index(TARGET)
        set_links(self, &state.links, vector[int]())
        state.gains = self.link_gains
        state.word_gains.assign(state.gains.size(), 0)
        if self.has_structure:
            return reweigh_all(self, state)
        for candidate in range(<int>state.gains.size()):
            reweigh(self, state, candidate)
        return 0

    cdef int add_link(self, State* state, int candidate) except -1 nogil:
        """Add a link to `state`, and bring the other candidates' gains up to date."""
        cdef Cell cell = self.candidates.cells[candidate]
        cdef const float* sources = self.candidates.positions[SOURCE].data()
        cdef const float* targets = self.candidates.positions[TARGET].data()
        cdef float* gains = state.gains.data()
        cdef PairFeatures weights = self.weights.pair
        cdef float i = cell.source, j = cell.target
        cdef Py_ssize_t other
        cdef const Partners* partners
        cdef int side
        for other in range(<Py_ssize_t>state.gains.size()):
            gains[other] += weigh_pair((sources[other] - i) * (targets[other] - j), weights)
        gains[candidate] = -INFINITY
        if self.has_structure:
            add_cell(&state.links, cell)
            return reweigh_all(self, state)
        add_partners(&state.links, cell)
        for side in range(2):
            reweigh_word(self, state, side, position_in(cell, side))
            partners = get_partners(&state.links, side, position_in(cell, side))
            if partners.count == 2:  # the word's other link has changed its type
                other = partners.first + partners.last - position_in(cell, 1 - side)
                reweigh_word(self, state, 1 - side, other)
        return 0

    cdef double score(self, const vector[int]& links) except? -1 nogil:
        """The score of an alignment from scratch, for moves other than adding a link. It leaves
        the alignment in `scored`."""
        cdef PairFeatures pairs = NOTHING.pair
        cdef WordFeatures words = NOTHING.word
        cdef double score = 0
        cdef size_t index
        set_links(self, &self.scored, links)
        for index in range(links.size()):
            score += self.link_gains[links[index]]
            if self.weighs_pairs:
                pair_values(&self.scored, self.scored.cells[index], index, &pairs)
        if self.weighs_words:
            gather_facts(self)
            word_values(self, &self.scored, &words)
        for index in range(self.candidates.groups.size()):
            score += group_of_alignment(<FeatureGroup>self.candidates.groups[index], &self.scored)
        return score + dot(self.weights.pair, pairs) + dot(self.weights.word, words)

    def select(self, Py_ssize_t pair):
        """Make `pair` the current one. Returns its candidates as (source, target), from 0."""
        if not 0 <= pair < self.posteriors.size:
            raise IndexError(pair)
        self.begin(pair)
        return self.cells()

    def cells(self):
        cdef Cell cell
        return [(cell.source - 1, cell.target - 1) for cell in self.candidates.cells]

    def values(self, vector[int] links):
        """h(links): a value per name, from the definitions."""
        cdef Features h = NOTHING
        cdef size_t index
        gather_facts(self)
        set_links(self, &self.scored, links)
        word_values(self, &self.scored, &h.word)
        for index in range(links.size()):
            add_link_features(self, links[index], &h)
            pair_values(&self.scored, self.scored.cells[index], index, &h.pair)
        return by_name(self, &h, links, True)

    def gains(self, vector[int] links, int link):
        """g(links, link): a gain per name, for a link that is not among `links`."""
        cdef Features g = NOTHING
        cdef Cell cell = self.candidates.cells.at(link)
        gather_facts(self)
        set_links(self, &self.scored, links)
        word_gains(self, &self.scored, cell, &g.word)
        add_link_features(self, link, &g)
        pair_values(&self.scored, cell, links.size(), &g.pair)
        return by_name(self, &g, vector[int](1, link), False)

    def allows(self, vector[int] links):
        """Whether no feature rules the alignment out."""
        return self.score(links) > -INFINITY

    def kept_gains(self, vector[int] links):
        """Every candidate's weighted gain as the search has it after adding `links`."""
        cdef State state
        cdef int link
        self.restart(&state)
        for link in links:
            state.gains.at(link)
            self.add_link(&state, link)
        return state.gains


cdef void add_link_features(LinkGains self, int link, Features* h) noexcept nogil:
    cdef LinkFeatures own
    cdef size_t index
    if self.matrix is None:
        link_features(self, link, &own)
    else:
        recalled_features(self, link, &own)
    for index in range(sizeof(own) // sizeof(float)):
        (<float*>&h.link)[index] += (<float*>&own)[index]
    for index in range(<size_t>self.candidates.hints):
        h.hints[index] += self.candidates.marks[link] >> index & 1


cdef object by_name(LinkGains self, const Features* fields, vector[int] links, bint whole):
    """`fields`, then the groups' features of `links`: those are the `whole` of `self.scored`,
    or else one link more."""
    found = np.bincount(_FEATURE_OF_FIELD, to_array(fields, len(_FIELDS), "f4"), len(self.names))
    cdef double[::1] values = found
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
    return found
