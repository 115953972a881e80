# A second network, which scores each cell again by what the first made of the cells round it.
# The models of vigne 0.2 have one, and need it to give their links. It gains nothing on average,
# so none is fitted any more.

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


cdef cppclass SecondScratch:
    vector[float] matrix        # with two rows and columns round the pair; all 0 between uses
    vector[float] sums[2]       # by side and position
    vector[float] tops[2]
    vector[SecondInputs] inputs
    vector[float] products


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


cdef int score_again(
    const MLPView* network, vector[Cell]& cells, float* log_odds, SecondScratch* scratch
) except -1 nogil:
    """Replace the first round's `log_odds` of one pair's cells by the second's."""
    cdef int index, size = cells.size(), width = sizeof(SecondInputs) // sizeof(float)
    scratch.inputs.resize(max(scratch.inputs.size(), <size_t>size + ROWS_AT_ONCE))
    scratch.products.resize(ROWS_AT_ONCE * network.units)
    describe_again(cells.data(), log_odds, size, scratch, scratch.inputs.data())
    for index in range(size):
        if index % ROWS_AT_ONCE == 0:
            multiply(
                <float*>&scratch.inputs[index], width, ROWS_AT_ONCE,
                network.weights, width, network.units, scratch.products.data(),
            )
        log_odds[index] = finish(
            network, &scratch.products[index % ROWS_AT_ONCE * network.units], NULL, NULL
        )
    return 0
