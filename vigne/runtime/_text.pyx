"""From UTF-8 text to word ids."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp
from libcpp.string cimport string
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_array, to_rows
from vigne.runtime._hashing cimport TEXT_HASH_SEED, extend_hash, scatter


cdef struct Slot:
    uint64_t key        # see make_key
    int32_t word        # -1 while the slot is free
    uint32_t start      # of the word in `spellings`


cdef inline uint64_t make_key(uint64_t packed, uint64_t hashed, size_t length) noexcept nogil:
    """A word under 8 bytes is its own key, which spares most comparisons of text. `packed` is 1
    with the word's bytes shifted in."""
    return packed if length < 8 else hashed | <uint64_t>1 << 63


cdef inline bint is_separator(uint8_t byte) noexcept nogil:
    return byte <= c" " and (byte == c" " or byte == c"\n" or byte == c"\t")


@cython.final
cdef class Vocabulary:
    """Numbers words in the order in which it meets them. For one thread at a time."""

    cdef vector[Slot] slots
    cdef string spellings
    cdef int32_t size

    def __cinit__(self):
        self.slots.assign(1024, Slot(0, -1, 0))

    def __len__(self):
        return self.size

    def words(self):
        """Every word in the order of its id, each followed by a line feed."""
        return self.spellings

    def add(self, bytes text):
        """The ids of the tokens of `text`, a row per line. Every line ends in a line feed."""
        cdef const uint8_t* cursor = text
        cdef const uint8_t* end = cursor + len(text)
        cdef const uint8_t* token
        cdef uint64_t packed, hashed, key
        cdef Slot* slot
        cdef int32_t word
        cdef vector[int64_t] offsets = [0]
        cdef vector[int32_t] ids
        if text and not text.endswith(b"\n"):
            raise ValueError("the last line is unfinished")
        with nogil:
            ids.reserve((end - cursor) // 4)
            while cursor < end:
                token, packed, hashed = cursor, 1, TEXT_HASH_SEED
                while not is_separator(cursor[0]):
                    packed, hashed = packed << 8 | cursor[0], extend_hash(hashed, cursor[0])
                    cursor += 1
                if cursor > token:
                    key = make_key(packed, hashed, cursor - token)
                    slot = self.find_slot(token, cursor - token, key)
                    word = slot.word
                    if word < 0:
                        word = self.insert(slot, token, cursor - token, key)
                    ids.push_back(word)
                if cursor[0] == c"\n":
                    offsets.push_back(ids.size())
                cursor += 1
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
        cdef const uint8_t* stop = word
        cdef uint64_t packed = 1, hashed = TEXT_HASH_SEED
        while stop < end and stop[0] != c"\n":
            packed, hashed = packed << 8 | stop[0], extend_hash(hashed, stop[0])
            stop += 1
        cursor[0] = stop + 1
        return self.find_slot(word, stop - word, make_key(packed, hashed, stop - word)).word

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
        self, const uint8_t* token, size_t length, uint64_t key
    ) noexcept nogil:
        """The slot that holds a word, or else the free one where it belongs."""
        cdef size_t mask = self.slots.size() - 1
        cdef size_t index = scatter(key) >> 32 & mask
        cdef Slot* slot = &self.slots[index]
        while slot.word >= 0:
            if slot.key == key and (length < 8 or self.spells(slot.start, token, length)):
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
        self, Slot* slot, const uint8_t* token, size_t length, uint64_t key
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
        self.slots.assign(mask + 1, Slot(0, -1, 0))
        for slot in old:
            if slot.word >= 0:
                index = scatter(slot.key) >> 32 & mask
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
