# The HMM, by scaled forward-backward. A state is the position of the last linked word.
#
# Each word stays there and comes from the empty word, or jumps and comes from where it lands:
#
#     p(i' -> i) = near[i - i'] + far / (I + 1)
#
# The near jumps are a convolution and the far one is a sum, so a step costs O(I), not O(I^2).
# Jumps past either end are lost rather than renormalised. The chain starts at position 0, and
# after the last word it jumps to I + 1.

from libc.string cimport memcpy

from vigne.runtime._types cimport JUMP_BACK, JUMP_CLASSES, NEAR_JUMPS
from vigne.runtime.lanes cimport Sums, added, load_shifted, no_sums, total_of


# One direction's chain over one pair. Rows of `states` and `arrivals` have NEAR_JUMPS zeros
# on either side, for jumps to read from beyond the ends.
cdef struct Chain:
    Side* generated
    int last_step           # the jump to the end
    int end                 # the position of the end, I + 1
    int blocks              # vectors in a row
    float far_share         # 1 / (I + 1)
    float empty_odds
    float* totals           # by step: the sum of the states after it
    float* states           # by step: the forward probabilities after it
    int state_stride
    float* backward
    float* arrivals         # emission times backward probability
    float far_arrivals      # their mean, which is what a far jump is worth
    float* jump_counts


cdef int hmm_posteriors(
    Posteriors posteriors, vector[float]* scratch, NextPair* next_pair
) except -1 nogil:
    """Each step must wait for the one before, so the directions take turns to fill the waits."""
    cdef Chain chains[2]
    cdef int side, step
    for side in range(2):
        start_chain(&chains[side], posteriors, side, scratch[side])
    cdef int steps = max(chains[SOURCE].last_step, chains[TARGET].last_step)
    for step in range(1, steps + 1):
        prefetch_counts(posteriors, next_pair, SOURCE, step - 1)
        for side in range(2):
            if step <= chains[side].last_step:
                step_forward(&chains[side], step)
    for step in range(steps, 0, -1):
        prefetch_counts(posteriors, next_pair, TARGET, step - 1)
        for side in range(2):
            if step <= chains[side].last_step:
                arrive(&chains[side], step)
        for side in range(2):
            if step <= chains[side].last_step:
                step_backward(&chains[side], step)
    return 0


cdef int start_chain(
    Chain* chain, Posteriors posteriors, int side, vector[float]& scratch
) except -1 nogil:
    chain.generated = &posteriors.sides[side]
    chain.last_step = posteriors.sides[side].length + 1
    chain.end = posteriors.sides[1 - side].length + 1
    chain.blocks = chain.generated.stride // LANES
    chain.far_share = 1 / <float>chain.end
    chain.empty_odds = posteriors.empty_odds
    chain.jump_counts = posteriors.jump_counts[side]
    chain.state_stride = chain.generated.stride + NEAR_JUMPS
    cdef size_t rows = chain.last_step + 4
    scratch.resize(max(scratch.size(), rows * (chain.state_stride + 1) + CACHE_LINE))
    chain.backward = aligned(scratch.data())
    chain.arrivals = chain.backward + chain.state_stride
    chain.states = chain.arrivals + chain.state_stride
    chain.totals = chain.backward + (rows - 1) * chain.state_stride
    memset(chain.backward, 0, (rows - 1) * chain.state_stride * sizeof(float))
    chain.states[0] = chain.totals[0] = 1
    return 0


cdef inline int jump_row(const Chain* chain, int step) noexcept nogil:
    """Each frequent stem has its own distribution of the jump that follows it."""
    return JUMP_COLUMNS * min(chain.generated.words[step - 1].stems[0], JUMP_CLASSES - 1)


cdef inline Lanes convolve(const float* row, const float* near, int direction) noexcept nogil:
    """The sum over jumps d of near[d] * row[direction * d], in sums that do not wait for
    each other."""
    cdef Lanes sums[4]
    cdef int jump
    for jump in range(4):
        sums[jump] = repeat(near[jump]) * load_shifted(row, direction * (jump - JUMP_BACK))
    for jump in range(4, NEAR_JUMPS):
        sums[jump % 4] = sums[jump % 4] + repeat(near[jump]) * load_shifted(
            row, direction * (jump - JUMP_BACK)
        )
    return (sums[0] + sums[1]) + (sums[2] + sums[3])


cdef float WORD_MASK[CACHE_LINE]
WORD_MASK[:] = [0] + [1] * (CACHE_LINE - 1)  # no jump lands on the empty word


cdef inline void step_forward(const Chain* chain, int step) noexcept nogil:
    """Leaves in the posterior matrix the forward probabilities of landing on each word."""
    cdef const float* before = chain.states + (step - 1) * chain.state_stride
    cdef const float* emission = chain.generated.emission + step * chain.generated.stride
    cdef float* posterior = chain.generated.posterior + step * chain.generated.stride
    cdef float* after = chain.states + step * chain.state_stride
    cdef float near[JUMP_COLUMNS]  # a copy that no store can change stays in registers
    memcpy(near, chain.generated.jumps + jump_row(chain, step), sizeof(near))
    cdef float total = chain.totals[step - 1]
    cdef Lanes scale = repeat(1 / total), far = repeat(near[NEAR_JUMPS] * chain.far_share * total)
    cdef Lanes stay = repeat(chain.empty_odds * emission[0]) * scale
    cdef Lanes word_scale = scale * load(WORD_MASK), landed, state
    cdef Sums states = no_sums()
    cdef Py_ssize_t block, start
    for block in range(chain.blocks):
        start = block * LANES
        landed = (convolve(before + start, near, -1) + far) * (load(emission + start) * word_scale)
        state = landed + load(before + start) * stay
        store(posterior + start, landed)
        store(after + start, state)
        states, word_scale = added(states, state), scale
    chain.totals[step] = total_of(states)


cdef inline void arrive(Chain* chain, int step) noexcept nogil:
    """Finish the step's posteriors, and find what a jump to each position is worth."""
    cdef const float* emission = chain.generated.emission + step * chain.generated.stride
    cdef float* posterior = chain.generated.posterior + step * chain.generated.stride
    cdef float* backward = chain.backward
    cdef float* arrivals = chain.arrivals
    cdef Lanes scale = repeat(1 / chain.totals[step - 1])
    cdef Lanes word_scale = scale * load(WORD_MASK), arrival
    cdef Sums total = no_sums()
    cdef Py_ssize_t block, start
    if step == chain.last_step:
        backward[chain.end] = 1 / posterior[chain.end]
        posterior[chain.end] = 0
    for block in range(chain.blocks):
        start = block * LANES
        arrival = load(emission + start) * word_scale * load(backward + start)
        store(posterior + start, load(posterior + start) * load(backward + start))
        store(arrivals + start, arrival)
        total, word_scale = added(total, arrival), scale
    chain.far_arrivals = chain.far_share * total_of(total)


cdef inline void step_backward(const Chain* chain, int step) noexcept nogil:
    cdef float near[JUMP_COLUMNS]
    memcpy(near, chain.generated.jumps + jump_row(chain, step), sizeof(near))
    cdef float empty = chain.generated.emission[step * chain.generated.stride]
    cdef Lanes stay = repeat(chain.empty_odds * empty / chain.totals[step - 1])
    cdef Lanes far = repeat(near[NEAR_JUMPS] * chain.far_arrivals)
    cdef float* backward = chain.backward
    cdef const float* arrivals = chain.arrivals
    cdef Py_ssize_t block, start
    for block in range(chain.blocks):
        start = block * LANES
        store(
            backward + start,
            convolve(arrivals + start, near, 1) + (far + stay * load(backward + start)),
        )
    if chain.jump_counts != NULL:
        count_jumps(chain, step)


cdef void count_jumps(const Chain* chain, int step) noexcept nogil:
    cdef const float* near = chain.generated.jumps + jump_row(chain, step)
    cdef const float* before = chain.states + (step - 1) * chain.state_stride
    cdef float* counts = chain.jump_counts + jump_row(chain, step)
    cdef Lanes flows[NEAR_JUMPS]
    cdef Py_ssize_t block, start, position
    for block in range(NEAR_JUMPS // LANES):
        flows[block] = repeat(0)
    for position in range(chain.end):
        for block in range(NEAR_JUMPS // LANES):
            flows[block] = flows[block] + repeat(before[position]) * load(
                chain.arrivals + position + block * LANES - JUMP_BACK
            )
    for block in range(NEAR_JUMPS // LANES):
        start = block * LANES
        store(counts + start, load(counts + start) + flows[block] * load(near + start))
    counts[NEAR_JUMPS] += near[NEAR_JUMPS] * chain.far_arrivals * chain.totals[step - 1]
