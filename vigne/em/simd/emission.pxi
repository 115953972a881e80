# How well each source word goes with each target word, wherever they stand.
#
# Scaling all emissions of one generated word changes no posterior. So in place of t(f|e) and
# t(e|f), both directions use one symmetric matrix, in which the schemes can also be added up:
#
#     emission(f, e) = spelling prior * sum over schemes of
#         (c(f, e) + smoothing) / (c(f) c(e))  +  background / sqrt(c(f) c(e))
#
# `smoothing` gives two rare words a chance. `background` does so for commoner words that were never
# counted together, because their pair was not in the sample or their first count was pruned.

from libc.math cimport INFINITY, sqrtf
from libc.stdint cimport int32_t, uint16_t
from libc.string cimport memset

from vigne.runtime._ragged cimport length_at, row_at
from vigne.runtime._spelling cimport likeness, shared_bigrams
from vigne.em._table cimport DENSE_STRIDE, FREQUENT, Entry, Row, Table, rare_count, widened
from vigne.runtime._types cimport TARGET, Word
from vigne.runtime.lanes cimport Lanes, load, repeat, store, transpose_block


cdef float LISTED_COUNT = 10  # a dictionary's entry is worth so many links in the last scheme
cdef float AGAINST_PINS = 1e-4
cdef float SPELLING_BOOST = 40
# Words with more links than this are known well enough, and false friends would only mislead.
cdef float WELL_KNOWN = 50


# One scheme of the pair, by position. The padding of `totals` is infinite.
cdef cppclass EmissionScratch:
    vector[int32_t] stems[2]
    vector[float] totals[2]
    vector[int32_t] rings[2]    # the next position with the same stem, round and round
    vector[float] scales        # by column, 1 / c(e)
    vector[float] roots         # and its square root
    vector[int32_t] columns
    vector[int32_t] frequent_rows


cdef int fill_emissions(
    Posteriors posteriors, const Share* own, Py_ssize_t own_size, EmissionScratch* scratch
) except -1 nogil:
    cdef Side* source = &posteriors.sides[SOURCE]
    cdef Side* target = &posteriors.sides[TARGET]
    cdef float* counts = source.posterior  # free until the emissions are done
    cdef const Table* table
    cdef Cell cell
    cdef int view
    memset(source.emission, 0, <size_t>target.stride * source.stride * sizeof(float))
    for view in range(posteriors.views):
        table = &posteriors.tables[view]
        select_view(posteriors.sides, view, table, scratch)
        look_up(table, scratch, counts, source.stride)
        if own_size:
            take_off(own, own_size, posteriors.discount, scratch, counts, source.stride)
        add_view(counts, table.smoothing, posteriors.background, scratch, source)
    for cell in posteriors.listed:
        source.emission[cell.source * source.stride + cell.target] += (
            LISTED_COUNT * scratch.scales[cell.target] / scratch.totals[SOURCE][cell.source]
        )
    favour_like_spellings(source, target, scratch)
    if posteriors.pins.size:
        follow_pins(posteriors)
    source.emission[(source.length + 1) * source.stride + target.length + 1] = 1  # the two ends
    transpose(source.emission, target.stride, source.stride, target.emission)
    return 0


cdef int select_view(
    const Side* sides, int view, const Table* table, EmissionScratch* scratch
) except -1 nogil:
    cdef int side, position
    scratch.scales.resize(sides[SOURCE].stride)
    scratch.roots.resize(sides[SOURCE].stride)
    for side in range(2):
        scratch.stems[side].resize(sides[side].length + 1)
        scratch.totals[side].assign(sides[1 - side].stride, INFINITY)
        for position in range(sides[side].length + 1):
            scratch.stems[side][position] = sides[side].words[position].stems[view]
            scratch.totals[side][position] = table.totals[side][scratch.stems[side][position]]
    return 0


cdef int look_up(
    const Table* table, EmissionScratch* scratch, float* counts, int stride
) except -1 nogil:
    """counts[i, j] = c(f_i, e_j), in an order that leaves no branch to guess in a loop."""
    cdef const int32_t* sources = scratch.stems[SOURCE].data()
    cdef const int32_t* targets = scratch.stems[TARGET].data()
    cdef Py_ssize_t row, rows = scratch.stems[SOURCE].size()
    cdef Py_ssize_t column, width = scratch.stems[TARGET].size()
    cdef Py_ssize_t index, frequent = 0
    cdef const uint16_t* dense
    cdef const Entry* slots
    cdef float* cells
    cdef Row rare
    scratch.columns.resize(width)
    scratch.frequent_rows.resize(rows)
    cdef int32_t* columns = scratch.columns.data()
    cdef int32_t* frequent_rows = scratch.frequent_rows.data()
    for column in range(width):
        columns[column] = min(targets[column], <int32_t>FREQUENT)
    for row in range(rows):
        cells = counts + row * stride
        store(cells + stride - LANES, repeat(0))
        if sources[row] < FREQUENT:
            frequent_rows[frequent] = row
            frequent += 1
            dense = table.dense + sources[row] * DENSE_STRIDE
            for column in range(width):
                cells[column] = widened(dense[columns[column]])
        else:
            rare = table.rows[SOURCE][sources[row]]
            slots = table.entries + rare.start
            for column in range(width):
                cells[column] = rare_count(slots, rare.mask, targets[column])
    for column in range(width):
        if targets[column] >= FREQUENT:
            rare = table.rows[TARGET][targets[column]]
            slots = table.entries + rare.start
            for index in range(frequent):
                row = frequent_rows[index]
                counts[row * stride + column] = rare_count(slots, rare.mask, sources[row])
    return 0


cdef int find_rings(EmissionScratch* scratch, int side) except -1 nogil:
    cdef const int32_t* stems = scratch.stems[side].data()
    cdef int32_t position, other, last, size = scratch.stems[side].size()
    scratch.rings[side].resize(size)
    cdef int32_t* ring = scratch.rings[side].data()
    for position in range(size):
        last = 0
        for other in range(position):
            last = max(last, other * (stems[other] == stems[position]))
        ring[position] = position
        if last:
            ring[position], ring[last] = ring[last], position
    return 0


cdef int take_off(
    const Share* own, Py_ssize_t own_size, float discount, EmissionScratch* scratch,
    float* counts, int stride,
) except -1 nogil:
    """Discount what this very pair taught the table, or rare words would confirm their own
    first guesses. A share also comes off the other cells that have the same two stems."""
    find_rings(scratch, SOURCE)
    find_rings(scratch, TARGET)
    cdef const int32_t* rows = scratch.rings[SOURCE].data()
    cdef const int32_t* columns = scratch.rings[TARGET].data()
    cdef float* source_totals = scratch.totals[SOURCE].data()
    cdef float* target_totals = scratch.totals[TARGET].data()
    cdef Py_ssize_t index
    cdef int row, column
    cdef float amount
    cdef bint is_first_lap
    cdef Cell cell
    for index in range(own_size):
        cell, amount = own[index].cell, discount * own[index].count
        row, column = cell.source, cell.target
        while True:
            counts[row * stride + column] -= min(counts[row * stride + column], amount)
            is_first_lap = row == cell.source and row != 0  # the empty word is in no total
            target_totals[column] -= amount * is_first_lap
            column = columns[column]
            if column == cell.target:
                source_totals[row] -= amount * (column != 0)
                row = rows[row]
                if row == cell.source:
                    break
    return 0


cdef void add_view(
    const float* counts, float smoothing, float background, EmissionScratch* scratch, Side* source
) noexcept nogil:
    cdef const float* totals = scratch.totals[TARGET].data()
    cdef float* scales = scratch.scales.data()
    cdef float* roots = scratch.roots.data()
    cdef float* emission = source.emission
    cdef int row, column, block, cell, stride = source.stride
    cdef float row_scale
    cdef Lanes scale, root, count, total
    for column in range(stride):
        scales[column] = 1 / totals[column]
        roots[column] = sqrtf(scales[column])
    roots[0] = 0  # The empty word has no background.
    for row in range(source.length + 1):
        row_scale = 1 / scratch.totals[SOURCE][row]
        scale, root = repeat(row_scale), repeat(background * sqrtf(row_scale) * (row > 0))
        for block in range(stride // LANES):
            cell = row * stride + block * LANES
            count = (load(counts + cell) + repeat(smoothing)) * scale
            total = load(emission + cell) + count * load(scales + block * LANES)
            store(emission + cell, total + root * load(roots + block * LANES))


cdef void favour_like_spellings(
    Side* source, const Side* target, EmissionScratch* scratch
) noexcept nogil:
    """Multiply by 1 + BOOST * excess^1.5, where excess is the likeness beyond chance (1/3).

    `scratch` holds the last scheme.
    """
    cdef Py_ssize_t row, column, index, little_known = 0
    cdef int32_t* columns = scratch.columns.data()
    cdef const Word* word
    cdef float excess
    for column in range(1, target.length + 1):
        columns[little_known] = column
        little_known += scratch.totals[TARGET][column] <= WELL_KNOWN
    for row in range(1, source.length + 1 if little_known else 0):
        if scratch.totals[SOURCE][row] > WELL_KNOWN:
            continue
        word = &source.words[row]
        for index in range(little_known):
            column = columns[index]
            if shared_bigrams(word, &target.words[column]) >= 3:
                excess = max((3 * likeness(word, &target.words[column]) - 1) / 2, <float>0)
                source.emission[row * source.stride + column] *= (
                    1 + SPELLING_BOOST * excess * sqrtf(excess)
                )


cdef void follow_pins(Posteriors posteriors) noexcept nogil:
    """All but rule out a pinned word's other partners, so that its neighbours make way too."""
    cdef Side* source = &posteriors.sides[SOURCE]
    cdef const int32_t* links = row_at(posteriors.pins, posteriors.pair)
    cdef int index, row, column, size = length_at(posteriors.pins, posteriors.pair) // 2
    cdef bint is_whole = length_at(posteriors.whole_pins, posteriors.pair)
    if not size and not is_whole:
        return
    cdef float* rows = source.posterior  # still free; these say which words are pinned
    cdef float* columns = posteriors.sides[TARGET].posterior
    memset(rows, 0, (source.length + 1) * sizeof(float))
    memset(columns, 0, source.stride * sizeof(float))
    for index in range(size):
        rows[links[2 * index] + 1] = columns[links[2 * index + 1] + 1] = 1
    for row in range(source.length + 1):
        for column in range(posteriors.sides[TARGET].length + 1):
            if rows[row] or columns[column] or (is_whole and row and column):
                source.emission[row * source.stride + column] *= AGAINST_PINS
    for index in range(size):
        source.emission[(links[2 * index] + 1) * source.stride + links[2 * index + 1] + 1] = 1


cdef void transpose(const float* matrix, int rows, int columns, float* turned) noexcept nogil:
    """Both sizes are multiples of LANES."""
    cdef int row, column
    for row in range(rows // LANES):
        for column in range(columns // LANES):
            transpose_block(
                matrix + (row * columns + column) * LANES, columns,
                turned + (column * rows + row) * LANES, rows,
            )
