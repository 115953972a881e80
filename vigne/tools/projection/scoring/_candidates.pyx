"""The runs of target tokens that may be a span's place, and the network's score for each.

An input of the network describes the span, a run's start, its end, or the run as a whole. The
hidden layer is a sum over the inputs, so the first three parts are added up once, and are shared
by all the runs that have them. No input names a word or a language.
"""

cimport cython
from libc.math cimport logf
from libc.stdint cimport int32_t, int64_t, uint32_t
from libc.string cimport memcmp, memcpy
from libcpp.algorithm cimport binary_search, sort, unique
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_array
from vigne.runtime._types cimport Cell


cdef struct Run:
    int32_t start
    int32_t end


include "spelling.pxi"

cdef enum:
    UNITS = 48
    SEEDS = 8           # the Placer's four by links, and then its four by association
    MOST_COPIES = 3
    KEY_SHIFT = 16      # a run's key has its start above these bits, and its end in them

    # Where each part of INPUT_NAMES starts.
    START_INPUTS = 29
    END_INPUTS = 69
    RUN_INPUTS = 109
    INPUTS = 144

cdef enum:  # TargetLinks.traits
    INSIDE, OUTSIDE, CHOSEN_INSIDE, CHOSEN_OUTSIDE, LEAD, SUPPORT_LEAD, SUPPORT, ASSOCIATED
    ASSOCIATED_OUTSIDE, LINK_TRAITS

cdef enum:  # TargetLinks.sums; the first four are those of the traits of the same names
    SUM_INSIDE, SUM_OUTSIDE, SUM_ASSOCIATED, SUM_ASSOCIATED_OUTSIDE, RARE_INSIDE, RARE_OUTSIDE
    UNLINKED, COVERED, ASSOCIATED_COVERED, SUMS

cdef enum:  # the tokens on either side of each edge of a span or a run
    BEFORE, FIRST, LAST, AFTER

# By how many tokens the edges of each seed move.
cdef int32_t[SEEDS] REACHES = [3, 1, 1, 1, 1, 0, 0, 0]


cdef struct TargetLinks:  # how a target token is linked to a span, and to the rest of the source
    float traits[LINK_TRAITS]
    float to_neighbour[4]       # to each of the source tokens at the span's edges
    float covered, associated_covered
    double sums[SUMS]           # over all the tokens before this one


cdef struct Layer:
    float units[UNITS]


cdef struct Edge:  # a gap of the target, as the start or as the end of runs
    bint is_known
    float inputs[END_INPUTS - START_INPUTS]
    Layer hidden


def _edge_names(edge, outer, inner):
    traits = "inside outside chosen_inside chosen_outside lead support_lead support associated"
    traits += " associated_outside common short sign capital digit ideograph bracket"
    names = []
    for place in outer, inner:
        names += [f"{place}_{trait}" for trait in traits.split()] + [f"{place}_to_source_{place}"]
    names += [f"{inner}_to_source_{outer}", f"{outer}_exists"]
    return names + [f"{edge}_{gap}" for gap in ("spaced", "unspaced", "same_script", "run_on")]


INPUT_NAMES = [
    *"is_given has_copy source_length source_before_exists source_after_exists".split(),
    *[
        f"source_{place}_{trait}"
        for place in ("before", "first", "last", "after")
        for trait in ("common", "short", "sign", "capital", "digit", "linked")
    ],
    *_edge_names("start", "before", "first"),
    *_edge_names("end", "after", "last"),
    *"is_copy is_only_copy is_enclosed rare_outside unlinked covered missed missed_rare".split(),
    *"missed_share associated_covered associated_missed".split(),
    *[
        f"{total}_{trait}"
        for trait in ("inside", "outside", "associated", "associated_outside")
        for total in ("all", "mean")
    ],
    *[
        f"{comparison}_{kind}"
        for kind in "tokens characters sign stop bracket capital digit run_on".split()
        for comparison in ("more", "fewer")
    ],
]


@cython.final
cdef class Matrix:
    """One pair at a time of a batch's LinkProbabilities, with the sum of each token's cells."""

    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] positions
    cdef const float[::1] values
    cdef vector[int64_t] first_cells    # by source token, counted through the batch
    cdef vector[float] by_source, by_target

    def __init__(self, matrices):
        self.offsets, self.positions = matrices.cells
        self.values = matrices.probabilities

    cdef inline Cell cell(self, int64_t index) noexcept nogil:
        return Cell(self.positions[2 * index], self.positions[2 * index + 1])

    cdef int load(self, int64_t pair, int32_t sources, int32_t targets) except -1 nogil:
        cdef int64_t index
        self.first_cells.assign(sources + 1, 0)
        self.first_cells[0] = self.offsets[pair] // 2
        self.by_source.assign(sources, 0)
        self.by_target.assign(targets, 0)
        for index in range(self.offsets[pair] // 2, self.offsets[pair + 1] // 2):
            self.first_cells[self.cell(index).source + 1] += 1
            self.by_source[self.cell(index).source] += self.values[index]
            self.by_target[self.cell(index).target] += self.values[index]
        for index in range(sources):
            self.first_cells[index + 1] += self.first_cells[index]
        return 0


cdef inline float log_one_plus(double value) noexcept nogil:
    return logf(1 + <float>value) if value > 1e-6 else 0


cdef inline float at_most(float value, float limit) noexcept nogil:
    return value if value < limit else limit


@cython.final
cdef class CandidateScorer:
    """Scores the candidates of spans in one batch, given its Evidence and TokenizedSides."""

    cdef Sentence source, target
    cdef Matrix links, association
    cdef const unsigned char[::1] chosen
    cdef const float[::1] support, biases, output
    cdef const float[:, ::1] weights    # by input and unit
    cdef bint is_given
    cdef vector[int32_t] chosen_links   # by target token

    # Of the span that is being scored.
    cdef vector[TargetLinks] padded_links
    cdef TargetLinks* linked            # by target token, from -1 on
    cdef vector[int32_t] keys, copies   # of its candidates, and of the runs that are spelt like it
    cdef vector[Edge] edges             # two for each gap
    cdef float inputs[INPUTS]

    def __init__(self, evidence, source, target, scorer):
        if scorer.hidden.shape != (INPUTS, UNITS):
            raise ValueError(f"the network must have {INPUTS} inputs and {UNITS} units")
        self.source, self.target = Sentence(source), Sentence(target)
        self.links, self.association = Matrix(evidence.links), Matrix(evidence.association)
        self.chosen, self.support = evidence.links.chosen.view("u1"), evidence.support
        self.is_given = evidence.is_given
        self.weights, self.biases, self.output = scorer.hidden, scorer.biases, scorer.output

    def score(self, const int64_t[:, ::1] spans, const int32_t[:, :, ::1] seeds, bint keep_inputs):
        """Return, for each candidate, the index of its span, its run, its score and its inputs.

        A row of `spans` has a pair, and the start and end of some of its source tokens. `seeds`
        has each span's runs near which to look. The inputs are empty unless `keep_inputs`.
        """
        cdef vector[int64_t] owners
        cdef vector[Run] runs
        cdef vector[float] scores, inputs
        cdef int64_t index, pair = -1
        cdef int32_t key
        cdef Run span
        cdef Layer of_span
        with nogil:
            for index in range(spans.shape[0]):
                if spans[index, 0] != pair:
                    pair = spans[index, 0]
                    self.load(pair)
                span = Run(spans[index, 1], spans[index, 2])
                self.find_candidates(span, <const Run*>&seeds[index, 0, 0])
                self.link_targets(span)
                self.describe_span(span)
                memcpy(of_span.units, &self.biases[0], sizeof(Layer))
                self.add_inputs(&of_span, 0, START_INPUTS)
                self.edges.clear()
                self.edges.resize(2 * self.target.length + 2)
                for key in self.keys:
                    owners.push_back(index)
                    runs.push_back(run_with_key(key))
                    scores.push_back(self.score_run(span, runs.back(), of_span))
                    if keep_inputs:
                        inputs.insert(inputs.end(), &self.inputs[0], &self.inputs[0] + INPUTS)
        return (
            to_array(owners.data(), owners.size(), "i8"),
            to_array(runs.data(), 2 * runs.size(), "i4").reshape(-1, 2),
            to_array(scores.data(), scores.size(), "f4"),
            to_array(inputs.data(), inputs.size(), "f4").reshape(-1, INPUTS),
        )

    cdef int load(self, int64_t pair) except -1 nogil:
        cdef int64_t index
        self.source.load(pair)
        self.target.load(pair)
        self.links.load(pair, self.source.length, self.target.length)
        self.association.load(pair, self.source.length, self.target.length)
        self.chosen_links.assign(self.target.length, 0)
        for index in range(self.links.first_cells.front(), self.links.first_cells.back()):
            self.chosen_links[self.links.cell(index).target] += self.chosen[index]
        return 0

    # Candidates

    cdef int find_candidates(self, Run span, const Run* seeds) except -1 nogil:
        """Set `keys` to the runs near the span's seeds and copies, in order."""
        cdef int32_t key, seed
        self.find_copies(span)
        self.keys.clear()
        for key in self.copies:
            self.add_runs_near(run_with_key(key), 1)
        for seed in range(SEEDS):
            if seeds[seed].start >= 0:
                self.add_runs_near(seeds[seed], REACHES[seed])
        sort(self.keys.begin(), self.keys.end())
        self.keys.erase(unique(self.keys.begin(), self.keys.end()), self.keys.end())

        # A run that splits brackets is a last resort, unless the span splits some too. Given
        # links settle the words, so what is left to choose is where in those the edges are.
        cdef bint needs_whole = False, needs_faithful = False, is_wanted
        cdef size_t kept = 0
        if not self.source.splits_brackets(span):
            for key in self.keys:
                needs_whole |= not self.target.splits_brackets(run_with_key(key))
        if self.is_given and seeds[0].start >= 0:
            for key in self.keys:
                if not (needs_whole and self.target.splits_brackets(run_with_key(key))):
                    needs_faithful |= self.has_same_words(run_with_key(key), seeds[0])
        for key in self.keys:
            is_wanted = not (needs_whole and self.target.splits_brackets(run_with_key(key)))
            if needs_faithful and not self.is_copy(run_with_key(key)):
                is_wanted &= self.has_same_words(run_with_key(key), seeds[0])
            self.keys[kept] = key
            kept += is_wanted
        self.keys.resize(kept)
        return 0

    cdef inline bint has_same_words(self, Run run, Run seed) noexcept nogil:
        cdef Token* tokens = self.target.tokens
        return (
            tokens[run.start].word == tokens[seed.start].word
            and tokens[run.end - 1].word == tokens[seed.end - 1].word
        )

    cdef inline bint is_copy(self, Run run) noexcept nogil:
        return binary_search(self.copies.begin(), self.copies.end(), key_for_run(run))

    cdef int find_copies(self, Run span) except -1 nogil:
        """Set `copies` to the first few runs that are spelt as the span is, but for case."""
        cdef int64_t first = self.source.tokens[span.start].start
        cdef int64_t size = self.source.tokens[span.end - 1].end - first
        cdef Token* tokens = self.target.tokens
        cdef int32_t start, last = 0
        self.copies.clear()
        for start in range(self.target.length):
            while last < self.target.length and tokens[last].end < tokens[start].start + size:
                last += 1
            if last == self.target.length or self.copies.size() == MOST_COPIES:
                break
            if tokens[last].end == tokens[start].start + size and not memcmp(
                &self.source.folded[first], &self.target.folded[tokens[start].start], 4 * size
            ):
                self.copies.push_back(key_for_run(Run(start, last + 1)))
        return 0

    cdef int add_runs_near(self, Run seed, int32_t reach) except -1 nogil:
        """Add the runs that overlap `seed`, and whose edges are moves of its edges."""
        cdef int32_t starts[16]
        cdef int32_t ends[16]
        cdef int32_t start_count = self.move_edge(seed.start, reach, starts)
        cdef int32_t end_count = self.move_edge(seed.end, reach, ends)
        cdef int32_t start, end
        for start in starts[:start_count]:
            for end in ends[:end_count]:
                if start < end and start < seed.end and seed.start < end:
                    self.keys.push_back(key_for_run(Run(start, end)))
        return 0

    cdef int32_t move_edge(self, int32_t edge, int32_t reach, int32_t* gaps) noexcept nogil:
        """List the gaps within `reach`, and the nearest that start a word or a phrase.

        Of each of those two kinds, one is before the edge and two are from it on. Returns how
        many gaps there are.
        """
        cdef int32_t count = 0, gap, unit, wanted
        for gap in range(max(edge - reach, 0), min(edge + reach, self.target.length) + 1):
            gaps[count] = gap
            count += 1
        for unit in range(2 if reach else 0):
            gap, wanted = max(edge - 1, 0), 3 if edge else 2
            while not self.target.tokens[gap].starts_unit[unit]:
                gap -= 1
            while wanted and gap <= self.target.length:
                if self.target.tokens[gap].starts_unit[unit]:
                    wanted -= 1
                    if not edge - reach <= gap <= edge + reach:
                        gaps[count] = gap
                        count += 1
                gap += 1
        return count

    # Inputs

    cdef int link_targets(self, Run span) except -1 nogil:
        """Fill in `linked` for a span."""
        cdef int32_t source, place
        cdef int64_t index
        cdef int32_t[4] neighbours = [span.start - 1, span.start, span.end - 1, span.end]
        self.padded_links.clear()
        self.padded_links.resize(self.target.length + 2)
        self.linked = &self.padded_links[1]
        for source in range(span.start, span.end):
            self.add_source_token(source)
        for place in range(4):
            source = neighbours[place]
            if 0 <= source < self.source.length:
                for index in range(
                    self.links.first_cells[source], self.links.first_cells[source + 1]
                ):
                    self.linked[self.links.cell(index).target].to_neighbour[place] += (
                        self.links.values[index]
                    )
        for index in range(self.target.length):
            self.finish_target_token(index)
        return 0

    cdef void add_source_token(self, int32_t source) noexcept nogil:
        # Of a noun's links to an article and a noun, the second is the likelier and better known:
        # it leads by probability and by support.
        cdef int64_t first = self.links.first_cells[source]
        cdef int64_t limit = self.links.first_cells[source + 1], index
        cdef float value, best = 0, best_supported = 0
        cdef TargetLinks* token
        for index in range(first, limit):
            best = max(best, self.links.values[index])
            best_supported = max(best_supported, self.links.values[index] * self.support[index])
        for index in range(first, limit):
            token, value = &self.linked[self.links.cell(index).target], self.links.values[index]
            token.traits[INSIDE] += value
            token.traits[CHOSEN_INSIDE] += self.chosen[index]
            token.traits[LEAD] += value / (best + 1e-6)
            token.traits[SUPPORT_LEAD] += value * self.support[index] / (best_supported + 1e-6)
            token.traits[SUPPORT] += self.support[index]
            token.covered += value / (self.links.by_source[source] + 1e-6)
        for index in range(
            self.association.first_cells[source], self.association.first_cells[source + 1]
        ):
            token = &self.linked[self.association.cell(index).target]
            value = self.association.values[index]
            token.traits[ASSOCIATED] += value
            token.associated_covered += value / (self.association.by_source[source] + 1e-6)

    cdef void finish_target_token(self, int32_t index) noexcept nogil:
        """Set what is outside the span, cap the traits, and add them to the running sums."""
        cdef TargetLinks* token = &self.linked[index]
        cdef float* traits = token.traits
        cdef double* sums = self.linked[index + 1].sums
        cdef float* spelling = self.target.tokens[index].traits
        cdef float rarity = (1 - spelling[IS_SIGN]) * (1 - spelling[COMMON]) ** 2
        cdef int trait
        traits[OUTSIDE] = at_most(self.links.by_target[index] - traits[INSIDE], 1.5)
        traits[INSIDE] = at_most(traits[INSIDE], 1.5)
        traits[CHOSEN_OUTSIDE] = self.chosen_links[index] > traits[CHOSEN_INSIDE]
        traits[CHOSEN_INSIDE] = traits[CHOSEN_INSIDE] > 0
        for trait in range(LEAD, SUPPORT + 1):
            traits[trait] = at_most(traits[trait], 1)
        traits[ASSOCIATED_OUTSIDE] = at_most(
            self.association.by_target[index] - traits[ASSOCIATED], 1.5
        )
        traits[ASSOCIATED] = at_most(traits[ASSOCIATED], 1.5)
        sums[SUM_INSIDE], sums[SUM_OUTSIDE] = traits[INSIDE], traits[OUTSIDE]
        sums[SUM_ASSOCIATED] = traits[ASSOCIATED]
        sums[SUM_ASSOCIATED_OUTSIDE] = traits[ASSOCIATED_OUTSIDE]
        sums[RARE_INSIDE], sums[RARE_OUTSIDE] = rarity * traits[INSIDE], rarity * traits[OUTSIDE]
        sums[UNLINKED] = self.links.by_target[index] < 0.3
        sums[COVERED], sums[ASSOCIATED_COVERED] = token.covered, token.associated_covered
        for trait in range(SUMS):
            sums[trait] += token.sums[trait]

    cdef void describe_span(self, Run span) noexcept nogil:
        cdef float* inputs = self.inputs
        cdef int32_t[4] neighbours = [span.start - 1, span.start, span.end - 1, span.end]
        cdef int32_t token
        inputs[0], inputs[1] = self.is_given, not self.copies.empty()
        inputs[2] = logf(span.end - span.start)
        inputs[3], inputs[4] = span.start > 0, span.end < self.source.length
        inputs += 5
        for token in neighbours:
            memcpy(inputs, self.source.tokens[token].traits, (IS_DIGIT + 1) * sizeof(float))
            inputs[IS_DIGIT + 1] = 0
            if 0 <= token < self.source.length:
                inputs[IS_DIGIT + 1] = at_most(self.links.by_source[token], 1.5)
            inputs += IS_DIGIT + 2

    cdef void describe_edge(self, int32_t gap, bint is_end, float* inputs) noexcept nogil:
        cdef int32_t[2] tokens = [gap - 1 + is_end, gap - is_end]  # the outer, and the inner
        cdef int32_t[2] places = [AFTER if is_end else BEFORE, LAST if is_end else FIRST]
        cdef int side
        for side in range(2):
            memcpy(inputs, self.linked[tokens[side]].traits, LINK_TRAITS * sizeof(float))
            inputs += LINK_TRAITS
            memcpy(inputs, self.target.tokens[tokens[side]].traits, TRAITS * sizeof(float))
            inputs[TRAITS] = self.linked[tokens[side]].to_neighbour[places[side]]
            inputs += TRAITS + 1
        inputs[0] = self.linked[tokens[1]].to_neighbour[places[0]]
        inputs[1] = 0 <= tokens[0] < self.target.length
        memcpy(inputs + 2, self.target.tokens[gap].gap, GAP_TRAITS * sizeof(float))

    cdef void describe_run(self, Run span, Run run) noexcept nogil:
        cdef float* inputs = &self.inputs[RUN_INPUTS]
        cdef double[SUMS] within, missed
        cdef double span_length = span.end - span.start
        cdef float surplus, expected
        cdef int kind
        for kind in range(SUMS):
            within[kind] = self.linked[run.end].sums[kind] - self.linked[run.start].sums[kind]
            missed[kind] = self.linked[self.target.length].sums[kind] - within[kind]
        inputs[0] = self.is_copy(run)
        inputs[1] = inputs[0] and self.copies.size() == 1
        inputs[2] = (
            self.target.tokens[run.start - 1].traits[IS_BRACKET]
            * self.target.tokens[run.end].traits[IS_BRACKET]
            * (self.target.count(run, BRACKETS) == 0)
        )
        inputs[3], inputs[4] = log_one_plus(within[RARE_OUTSIDE]), log_one_plus(within[UNLINKED])
        inputs[5] = within[COVERED] / span_length
        inputs[6], inputs[7] = log_one_plus(missed[SUM_INSIDE]), log_one_plus(missed[RARE_INSIDE])
        inputs[8] = missed[COVERED] / span_length
        inputs[9] = within[ASSOCIATED_COVERED] / span_length
        inputs[10] = missed[SUM_ASSOCIATED] / span_length
        inputs += 11
        for kind in range(SUM_ASSOCIATED_OUTSIDE + 1):
            inputs[0], inputs[1] = log_one_plus(within[kind]), within[kind] / (run.end - run.start)
            inputs += 2

        # What the run has more or fewer of than the span. Lengths go by those of the sentences.
        for kind in range(RUN_ONS + 1):
            surplus = self.target.count(run, kind) - self.source.count(span, kind)
            if kind <= CHARACTERS:
                expected = self.source.count(span, kind)
                expected *= self.target.count(Run(0, self.target.length), kind)
                expected /= self.source.count(Run(0, self.source.length), kind)
                surplus = logf(self.target.count(run, kind) / expected)
            inputs[0] = at_most(surplus, 2) if surplus > 0 else 0
            inputs[1] = at_most(-surplus, 2) if surplus < 0 else 0
            inputs += 2

    # The network

    cdef inline void add_inputs(self, Layer* layer, int first, int limit) noexcept nogil:
        cdef Layer total = layer[0]  # a local copy stays in registers
        cdef const float* weights
        cdef float value
        cdef int index, unit
        for index in range(first, limit):
            value, weights = self.inputs[index], &self.weights[index, 0]
            if value != 0:
                for unit in range(UNITS):
                    total.units[unit] += value * weights[unit]
        layer[0] = total

    cdef float score_run(self, Run span, Run run, Layer hidden) noexcept nogil:
        """`hidden` has the part of the hidden layer that all the span's runs share."""
        cdef Edge* edge
        cdef int is_end, unit, first
        cdef int32_t gap
        cdef float[4] totals = [0, 0, 0, 0]  # four, so that they can be added as a vector
        for is_end in range(2):
            gap, first = run.end if is_end else run.start, END_INPUTS if is_end else START_INPUTS
            edge = &self.edges[2 * gap + is_end]
            if not edge.is_known:
                self.describe_edge(gap, is_end, edge.inputs)
            memcpy(&self.inputs[first], edge.inputs, sizeof(edge.inputs))
            if not edge.is_known:
                self.add_inputs(&edge.hidden, first, first + END_INPUTS - START_INPUTS)
                edge.is_known = True
            for unit in range(UNITS):
                hidden.units[unit] += edge.hidden.units[unit]
        self.describe_run(span, run)
        self.add_inputs(&hidden, RUN_INPUTS, INPUTS)
        for unit in range(UNITS):
            totals[unit % 4] += self.output[unit] * max(hidden.units[unit], <float>0)
        return totals[0] + totals[1] + totals[2] + totals[3]


cdef inline int32_t key_for_run(Run run) noexcept nogil:
    return run.start << KEY_SHIFT | run.end


cdef inline Run run_with_key(int32_t key) noexcept nogil:
    return Run(key >> KEY_SHIFT, key & ((1 << KEY_SHIFT) - 1))
