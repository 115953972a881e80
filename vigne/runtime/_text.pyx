"""From UTF-8 text to word ids."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memchr, memcmp, memcpy, memset
from libcpp.string cimport string
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_array, to_rows
from vigne.runtime._hashing cimport TEXT_HASH_SEED, extend_hash, scatter
from vigne.runtime._ragged cimport RowView, row_at, view_rows
from vigne.runtime.lanes cimport lowest_bit


cdef enum:
    KEY_BYTES = 16
    STRIDE = 64     # bytes whose separators are found at once


# A word under KEY_BYTES is its own key, so most look-ups compare no text and have no loop whose end
# the processor must guess. Its last byte is the length. A longer word's key is a hash.
cdef struct Key:
    uint64_t low, high


cdef struct Slot:
    Key key
    int32_t word        # -1 while the slot is free
    uint32_t start      # of the word in `spellings`


cdef Slot FREE = Slot(Key(0, 0), -1, 0)
cdef Key KEY_MASKS[KEY_BYTES]  # by length
memset(KEY_MASKS, 0, sizeof(KEY_MASKS))
for _length in range(KEY_BYTES):
    memset(&KEY_MASKS[<int>_length], 0xFF, _length)


cdef inline Key make_key(const uint8_t* word, size_t length, const uint8_t* end) noexcept nogil:
    """Return the key of a word of a text that lasts until `end`."""
    cdef Key key = Key(TEXT_HASH_SEED, ~<uint64_t>0)
    cdef size_t index
    if length >= KEY_BYTES:
        for index in range(length):
            key.low = extend_hash(key.low, word[index])
        return key
    if end - word >= KEY_BYTES:
        memcpy(&key, word, KEY_BYTES)
    else:
        memcpy(&key, word, length)
    key.low &= KEY_MASKS[length].low
    key.high = key.high & KEY_MASKS[length].high | <uint64_t>length << 56
    return key


cdef inline size_t hash_key(Key key) noexcept nogil:
    return scatter(key.low ^ key.low >> 32 ^ key.high * 0x9E3779B97F4A7C15ULL) >> 32


cdef inline uint64_t find_separators(const uint8_t* text, size_t size) noexcept nogil:
    """Return a bit for each space, tab or line feed among up to STRIDE bytes."""
    cdef uint8_t flags[STRIDE]
    cdef uint64_t eight, bits = 0
    cdef size_t index
    if size < STRIDE:
        memset(flags, 0, STRIDE)
        memcpy(flags, text, size)
        text = flags
    for index in range(<size_t>STRIDE):  # Compilers make vector code of this.
        flags[index] = (text[index] == c" ") | (text[index] == c"\n") | (text[index] == c"\t")
    for index in range(<size_t>STRIDE // 8):
        memcpy(&eight, flags + 8 * index, 8)
        bits |= (eight * 0x0102040810204080ULL >> 56) << 8 * index
    return bits


@cython.final
cdef class Vocabulary:
    """Numbers words in the order in which it meets them. For one thread at a time."""

    cdef vector[Slot] slots
    cdef string spellings
    cdef int32_t size

    def __cinit__(self):
        self.slots.assign(1024, FREE)

    def __len__(self):
        return self.size

    def words(self):
        """Every word in the order of its id, each followed by a line feed."""
        return self.spellings

    def add(self, bytes text):
        """The ids of the tokens of `text`, a row per line. Every line ends in a line feed."""
        cdef const uint8_t* cursor = text
        cdef const uint8_t* end = cursor + len(text)
        cdef const uint8_t* token = cursor
        cdef const uint8_t* stop
        cdef uint64_t separators
        cdef Key key
        cdef Slot* slot
        cdef int32_t word
        cdef vector[int64_t] offsets = [0]
        cdef vector[int32_t] ids
        if text and not text.endswith(b"\n"):
            raise ValueError("the last line is unfinished")
        with nogil:
            ids.reserve((end - cursor) // 4)
            while cursor < end:
                separators = find_separators(cursor, end - cursor)
                while separators:
                    stop = cursor + lowest_bit(separators)
                    separators &= separators - 1
                    if stop > token:
                        key = make_key(token, stop - token, end)
                        slot = self.find_slot(token, stop - token, key)
                        word = slot.word
                        if word < 0:
                            word = self.insert(slot, token, stop - token, key)
                        ids.push_back(word)
                    if stop[0] == c"\n":
                        offsets.push_back(ids.size())
                    token = stop + 1
                cursor += min(end - cursor, <Py_ssize_t>STRIDE)
        return to_rows(offsets, ids)

    def find(self, bytes words):
        """The id of each word of a word list, or -1, and the list of those with -1.

        It changes nothing, so threads may do this at once.
        """
        cdef const uint8_t* cursor = words
        cdef const uint8_t* end = cursor + len(words)
        cdef const uint8_t* word
        cdef vector[int32_t] ids
        cdef string unknown
        with nogil:
            while cursor < end:
                word = cursor
                ids.push_back(self.next_id(&cursor, end))
                if ids.back() < 0:
                    unknown.append(<const char*>word, cursor - word - 1).push_back(c"\n")
        return to_array(ids.data(), ids.size(), "i4"), unknown

    def ids(self, bytes words, bytes stand_ins, int32_t first):
        """As `find`, but counted from `first`. An unknown word gets the id of its stand-in, or
        else first - 1."""
        cdef const uint8_t* cursor = words
        cdef const uint8_t* end = cursor + len(words)
        cdef const uint8_t* other = stand_ins
        cdef const uint8_t* other_end = other + len(stand_ins)
        cdef bint is_same = words is stand_ins
        cdef vector[int32_t] ids
        cdef int32_t found, fallback = -1
        with nogil:
            while cursor < end:
                found = self.next_id(&cursor, end)
                if not is_same:
                    fallback = self.next_id(&other, other_end)
                ids.push_back(first + (found if found >= 0 else fallback))
        return to_array(ids.data(), ids.size(), "i4")

    cdef inline int32_t next_id(self, const uint8_t** cursor, const uint8_t* end) noexcept nogil:
        """That of the word at the cursor, which moves past its line feed."""
        cdef const uint8_t* word = cursor[0]
        cdef const uint8_t* stop = <const uint8_t*>memchr(word, c"\n", max(end - word, 0))
        stop = max(end, word) if stop == NULL else stop
        cursor[0] = stop + 1
        return self.find_slot(word, stop - word, make_key(word, stop - word, end)).word

    def reordered(self, const int64_t[::1] ids):
        """The word list of `ids`."""
        cdef vector[size_t] starts = vector[size_t](self.size + 1, self.spellings.size())
        cdef Slot slot
        cdef string words
        cdef size_t start
        cdef Py_ssize_t index
        for slot in self.slots:
            if slot.word >= 0:
                starts[slot.word] = slot.start
        for index in range(ids.shape[0]):
            start = starts.at(ids[index])
            words.append(self.spellings.data() + start, starts.at(ids[index] + 1) - start)
        return words

    cdef inline Slot* find_slot(
        self, const uint8_t* token, size_t length, Key key
    ) noexcept nogil:
        """The slot that holds a word, or else the free one where it belongs."""
        cdef size_t mask = self.slots.size() - 1
        cdef size_t index = hash_key(key) & mask
        cdef Slot* slot = &self.slots[index]
        while slot.word >= 0:
            if (slot.key.low == key.low) & (slot.key.high == key.high):
                if length < KEY_BYTES or self.spells(slot.start, token, length):
                    break
            index = (index + 1) & mask
            slot = &self.slots[index]
        return slot

    cdef inline bint spells(self, size_t start, const uint8_t* token, size_t length) noexcept nogil:
        cdef const char* word = self.spellings.data() + start
        if start + length >= self.spellings.size() or word[length] != c"\n":
            return False
        return memcmp(word, token, length) == 0

    cdef int32_t insert(
        self, Slot* slot, const uint8_t* token, size_t length, Key key
    ) except -1 nogil:
        if self.spellings.size() + length >= 0xFFFFFFFFU:
            raise MemoryError("the vocabulary exceeds 4 GiB")
        slot[0] = Slot(key, self.size, self.spellings.size())
        self.spellings.append(<const char*>token, length)
        self.spellings.push_back(c"\n")
        self.size += 1
        if 2 * <size_t>self.size >= self.slots.size():
            self.grow()
        return self.size - 1

    cdef int grow(self) except -1 nogil:
        cdef vector[Slot] old
        cdef size_t index, mask = 2 * self.slots.size() - 1
        cdef Slot slot
        old.swap(self.slots)
        self.slots.assign(mask + 1, FREE)
        for slot in old:
            if slot.word >= 0:
                index = hash_key(slot.key) & mask
                while self.slots[index].word >= 0:
                    index = (index + 1) & mask
                self.slots[index] = slot
        return 0


def count_ids(const int32_t[::1] ids, Py_ssize_t size):
    """numpy.bincount, without the GIL. Every id is below `size`."""
    cdef vector[int64_t] counts = vector[int64_t](size)
    cdef Py_ssize_t index
    with nogil:
        for index in range(ids.shape[0]):
            counts[ids[index]] += 1
    return to_array(counts.data(), counts.size(), "i8")


def select_rows(rows, wanted):
    """Return the rows of a RaggedArray that a boolean array marks, copied without the GIL."""
    cdef RowView given = view_rows(rows)
    cdef const uint8_t[::1] is_wanted = wanted.view("u1")
    cdef vector[int64_t] offsets = [0]
    cdef vector[int32_t] values
    cdef Py_ssize_t row
    if is_wanted.shape[0] != given.size:
        raise IndexError("each row needs a mark")
    with nogil:
        values.reserve(given.offsets[given.size])
        for row in range(given.size):
            if is_wanted[row]:
                values.insert(values.end(), row_at(given, row), row_at(given, row + 1))
                offsets.push_back(values.size())
    return to_rows(offsets, values)


def renumber(int32_t[::1] ids, const int32_t[::1] table):
    """Replace each id by its entry in `table`. False, if one has none."""
    cdef Py_ssize_t index, done = ids.shape[0]
    cdef size_t size = table.shape[0]
    with nogil:
        for index in range(ids.shape[0]):
            if <size_t>ids[index] >= size:
                done = index
                break
            ids[index] = table[ids[index]]
    return done == ids.shape[0]


cdef inline int measure_odd_space(uint32_t last) noexcept nogil:
    """If three bytes end in a space that separates no words here, return its size, or else 0."""
    if 0x20 <= last & 0xFF < 0x80:
        return 0
    if 0x0B <= last & 0xFF <= 0x0D or 0x1C <= last & 0xFF <= 0x1F:
        return 1
    if last & 0xFFFF in (0xC285, 0xC2A0):
        return 2
    return 3 * (
        0xE28080 <= last <= 0xE2808A
        or last in (0xE19A80, 0xE280A8, 0xE280A9, 0xE280AF, 0xE2819F, 0xE38080)
    )


def find_odd_space(bytes text):
    """Return the first line with a character that only str.isspace takes for a space, or -1."""
    cdef const uint8_t* start = text
    cdef Py_ssize_t index, line = 0, size = len(text)
    cdef uint32_t last = 0  # three bytes
    with nogil:
        for index in range(size):
            last = (last << 8 | start[index]) & 0xFFFFFF
            if measure_odd_space(last):
                break
            line += start[index] == c"\n"
    return line if measure_odd_space(last) else -1


def replace_odd_spaces(bytes text):
    """Return the text with a plain space for each such character."""
    cdef const uint8_t* start = text
    cdef Py_ssize_t index, size = len(text)
    cdef uint32_t last = 0
    cdef string plain
    with nogil:
        for index in range(size):
            last = (last << 8 | start[index]) & 0xFFFFFF
            plain.push_back(start[index])
            if measure_odd_space(last):
                plain.resize(plain.size() - measure_odd_space(last))
                plain.push_back(c" ")
    return plain
