# The arithmetic of an MLP. Its number of units is a multiple of BLOCK.

cdef extern from * nogil:
    """
    constexpr int BLOCK = 32, VECTORS = BLOCK / LANES;  // units at a time
    constexpr int ROWS_AT_ONCE = LANES == 16 ? 6 : LANES == 8 ? 3 : 1;  // 12 or 8 vectors of sums

    static inline Lanes rectified(Lanes lanes) {
    #if defined(VIGNE_GNU)
        return lanes > 0 ? lanes : repeat(0);
    #else
        for (float& lane : lanes.lanes) lane = lane > 0 ? lane : 0;
        return lanes;
    #endif
    }
    """
    enum:
        BLOCK, VECTORS, ROWS_AT_ONCE

    Lanes rectified(Lanes)


cdef struct MLPView:
    const float* weights
    const float* biases
    const float* outputs
    float offset
    int units


cdef MLPView view_mlp(parameters) except *:
    """It is good for as long as the parameters live."""
    cdef const float[:, ::1] weights = parameters.weights
    cdef const float[::1] biases = parameters.biases, outputs = parameters.outputs
    return MLPView(&weights[0, 0], &biases[0], &outputs[0], parameters.offset[0], len(biases))


cdef void multiply(
    const float* inputs, int stride, int rows, const float* weights, int width, int units,
    float* products, Py_ssize_t step=1,
) noexcept nogil:
    """products[row] = inputs[row * stride :: step][:width] @ weights. Several rows share each load
    of the weights, so both must have room for ROWS_AT_ONCE more than there are `rows`."""
    cdef Lanes sums[ROWS_AT_ONCE][VECTORS]
    cdef Lanes weight[VECTORS]
    cdef int group, block, column, row, lane
    cdef const float* own
    for group in range((rows + ROWS_AT_ONCE - 1) // ROWS_AT_ONCE):
        for block in range(units // BLOCK):
            for row in range(ROWS_AT_ONCE):
                for lane in range(VECTORS):
                    sums[row][lane] = repeat(0)
            own = weights + block * BLOCK
            for column in range(width):
                for lane in range(VECTORS):
                    weight[lane] = load(own + lane * LANES)
                for row in range(ROWS_AT_ONCE):
                    for lane in range(VECTORS):
                        sums[row][lane] = sums[row][lane] + weight[lane] * repeat(
                            inputs[<Py_ssize_t>row * stride + column * step]
                        )
                own += units
            for row in range(ROWS_AT_ONCE):
                for lane in range(VECTORS):
                    store(products + row * units + block * BLOCK + lane * LANES, sums[row][lane])
        inputs += <Py_ssize_t>ROWS_AT_ONCE * stride
        products += ROWS_AT_ONCE * units


cdef inline float finish(
    const MLPView* parameters, const float* sums, const float* more, const float* others
) noexcept nogil:
    """The log odds, from a row of products and up to two `more` that add to it."""
    cdef Sums total = no_sums()
    cdef Lanes unit
    cdef int block, start
    for block in range(parameters.units // LANES):
        start = block * LANES
        unit = load(parameters.biases + start) + load(sums + start)
        if more != NULL:
            unit = unit + (load(more + start) + load(others + start))
        total = added(total, rectified(unit) * load(parameters.outputs + start))
    return total_of(total) + parameters.offset
