"""From the records of phrase pairs to the lines of a Moses phrase table.

Each function takes whole buckets, and so has every record of the phrases in them.
"""

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libcpp.algorithm cimport sort
from libcpp.string cimport string
from libcpp.vector cimport vector

from vigne.runtime._types cimport SOURCE, TARGET
from vigne.tools.extract._phrases cimport (
    Alphabet, Head, by_bucket, cells_in, payload_in, get_phrase
)
from vigne.io.formats._numbers cimport append_general, append_integer
from vigne.runtime.lanes cimport prefetch


# A record with the start of its key, so that few comparisons must wait for memory.
cdef struct Item:
    uint64_t start[2]
    Head* record


cdef int compare(const Head* one, const Head* other, int side) noexcept nogil:
    """Order two records by their phrases on `side`. No phrase is the start of another, since each
    ends with a rank that no word has."""
    cdef const uint32_t* left = get_phrase(one, side)
    cdef const uint32_t* right = get_phrase(other, side)
    cdef int index
    for index in range(min(one.sizes[side], other.sizes[side])):
        if left[index] != right[index]:
            return -1 if left[index] < right[index] else 1
    return 0


cdef inline bint precedes(const Item* one, const Item* other, int side) noexcept nogil:
    if one.start[0] != other.start[0]:
        return one.start[0] < other.start[0]
    if one.start[1] != other.start[1]:
        return one.start[1] < other.start[1]
    cdef int order = compare(one.record, other.record, side)
    order = order or compare(one.record, other.record, 1 - side)
    return order < 0 if order else one.record < other.record


cdef extern from * nogil:
    """
    template <auto precedes, typename Item> void sort_by(std::vector<Item>& items, int side) {
        std::sort(items.begin(), items.end(), [side](const Item& one, const Item& other) {
            return precedes(&one, &other, side);
        });
    }
    #define SORT_BY(precedes, items, side) sort_by<precedes>(items, side)
    """
    void SORT_BY(bint (*)(const Item*, const Item*, int) noexcept nogil, vector[Item]&, int)


cdef int sort_records(
    int32_t[::1] cells, int side, int bits, vector[Head*]& records
) except -1 nogil:
    """Sort by the phrase on `side` and then by the other. A rank has at most `bits` bits."""
    cdef vector[Item] items
    cdef Py_ssize_t used = 0
    cdef int index, rest, per_key = 64 // bits
    cdef uint64_t rank
    cdef Item item
    while used < cells.shape[0]:
        item.record = <Head*>&cells[used]
        item.start[0] = item.start[1] = 0
        for index in range(2 * per_key):
            rest = index - item.record.sizes[side]
            if rest < 0:
                rank = get_phrase(item.record, side)[index]
            elif rest < item.record.sizes[1 - side]:
                rank = get_phrase(item.record, 1 - side)[rest]
            else:
                break
            item.start[index >= per_key] |= rank << bits * (per_key - 1 - index % per_key)
        items.push_back(item)
        used += cells_in(item.record)
    SORT_BY(precedes, items, side)
    records.reserve(items.size())
    for item in items:
        records.push_back(item.record)
    return 0


cdef size_t group_end(
    const vector[Head*]& records, size_t start, int side, double* total
) noexcept nogil:
    """Return where the records with the same phrase on `side` end, and add up their counts."""
    cdef size_t end = start
    total[0] = 0
    while end < records.size() and not compare(records[start], records[end], side):
        prefetch(records[min(end + 12, records.size() - 1)])
        total[0] += records[end].count
        end += 1
    return end


cdef int rank_bits(alphabets):
    cdef Alphabet alphabet
    return max([int(alphabet.ranks.shape[0]).bit_length() for alphabet in alphabets])


def merge_by_target(int32_t[::1] cells, alphabets):
    """Return a record per pair, with its target's total, as RaggedArray by their sources' buckets.

    The record has the highest lexical weights, and the links of the occurrence with the highest
    count. This changes `cells`.
    """
    cdef vector[Head*] records, merged
    cdef size_t index, start, end = 0
    cdef int side, bits = rank_bits(alphabets)
    cdef double total, count
    cdef float lexical[2]
    cdef Head* best
    cdef Head* record
    with nogil:
        sort_records(cells, TARGET, bits, records)
        while end < records.size():
            index, end = end, group_end(records, end, TARGET, &total)
            while index < end:
                best, count, start = records[index], 0, index
                lexical[SOURCE] = lexical[TARGET] = 0
                while index < end and not compare(records[start], records[index], SOURCE):
                    record, index = records[index], index + 1
                    count += record.count
                    for side in range(2):
                        lexical[side] = max(lexical[side], record.lexical[side])
                    if record.count > best.count:
                        best = record
                best.count, best.target_count = count, total
                best.lexical[SOURCE], best.lexical[TARGET] = lexical[SOURCE], lexical[TARGET]
                merged.push_back(best)
    return by_bucket(merged, alphabets[SOURCE], SOURCE)


def format_lines(int32_t[::1] cells, alphabets):
    """Return the sorted lines of merged records, some megabytes at a time."""
    cdef Alphabet sources = alphabets[SOURCE], targets = alphabets[TARGET]
    cdef vector[Head*] records
    cdef size_t index, end = 0
    cdef int bits = rank_bits(alphabets)
    cdef double total
    cdef string text
    pieces = []
    with nogil:
        sort_records(cells, SOURCE, bits, records)
    while end < records.size():
        with nogil:
            text.clear()
            while end < records.size() and text.size() < 1 << 22:
                index, end = end, group_end(records, end, SOURCE, &total)
                for index in range(index, end):
                    append_phrase(text, records[index], SOURCE, sources)
                    append_phrase(text, records[index], TARGET, targets)
                    append_numbers(text, records[index], total)
        pieces.append(text)
    return pieces


cdef inline int append_phrase(
    string& text, const Head* record, int side, Alphabet alphabet
) except -1 nogil:
    cdef uint32_t rank
    for rank in get_phrase(record, side)[: record.sizes[side]]:
        text.append(
            <const char*>&alphabet.text[alphabet.starts[rank]],
            alphabet.starts[rank + 1] - alphabet.starts[rank],
        )
    return 0


cdef int append_numbers(string& text, Head* record, double source_count) except -1 nogil:
    cdef uint8_t* links = payload_in(record)
    cdef int index
    append_field(text, min(<double>record.count / record.target_count, 1.0))
    append_field(text, record.lexical[SOURCE])
    append_field(text, record.count / source_count)
    append_field(text, record.lexical[TARGET])
    text.append(b"||| ")
    sort(links, links + record.payload_bytes)
    for index in range(record.payload_bytes):
        append_integer(text, links[index] & 15)
        text.push_back(c"-")
        append_field(text, links[index] >> 4)
    text.append(b"||| ")
    append_field(text, record.target_count)
    append_field(text, source_count)
    append_field(text, record.count)
    text.append(b"|||\n")
    return 0


cdef inline int append_field(string& text, double number) except -1 nogil:
    append_general(text, number)
    text.push_back(c" ")
    return 0
