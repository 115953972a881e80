"""From UTF-8 text to word ids."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memchr, memcmp
from libcpp.string cimport string
from libcpp.vector cimport vector

from vigne._arrays cimport to_array, to_rows
from vigne._hashing cimport TEXT_HASH_SEED, extend_hash, scatter


cdef struct Slot:
    uint32_t check      # part of the hash, which spares most comparisons of text
    int32_t word        # -1 while the slot is free
    uint32_t start      # of the word in `spellings`
    uint32_t length


cdef inline bint is_separator(uint8_t byte) noexcept nogil:
    return byte <= c" " and (byte == c" " or byte == c"\n" or byte == c"\t" or byte == c"\r")


cdef class Vocabulary:
    """Numbers words in the order in which it meets them. For one thread at a time."""

    cdef vector[Slot] slots
    cdef string spellings
    cdef int32_t size

    def __cinit__(self):
        self.slots.assign(1024, Slot(0, -1, 0, 0))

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
        cdef uint64_t hashed
        cdef vector[int64_t] offsets = [0]
        cdef vector[int32_t] ids
        if text and not text.endswith(b"\n"):
            raise ValueError("the last line is unfinished")
        with nogil:
            ids.reserve((end - cursor) // 4)
            while cursor < end:
                token, hashed = cursor, TEXT_HASH_SEED
                while not is_separator(cursor[0]):
                    hashed = extend_hash(hashed, cursor[0])
                    cursor += 1
                if cursor > token:
                    ids.push_back(self.intern(token, cursor - token, scatter(hashed) >> 32))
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
        cdef uint64_t hashed
        cdef vector[int32_t] ids
        cdef string unknown
        with nogil:
            while cursor < end:
                word, hashed = cursor, TEXT_HASH_SEED
                while cursor < end and cursor[0] != c"\n":
                    hashed = extend_hash(hashed, cursor[0])
                    cursor += 1
                ids.push_back(self.slot_of(word, cursor - word, scatter(hashed) >> 32).word)
                if ids.back() < 0:
                    unknown.append(<const char*>word, cursor - word).push_back(c"\n")
                cursor += 1
        return to_array(ids.data(), ids.size(), "i4"), unknown

    def reordered(self, const int64_t[::1] ids):
        """The word list of `ids`."""
        cdef vector[Slot] by_id = vector[Slot](self.size)
        cdef Slot slot
        cdef string words
        cdef Py_ssize_t index
        for slot in self.slots:
            if slot.word >= 0:
                by_id[slot.word] = slot
        for index in range(ids.shape[0]):
            slot = by_id.at(ids[index])
            words.append(self.spellings.data() + slot.start, slot.length + 1)
        return words

    def copy(self):
        cdef Vocabulary copy = Vocabulary()
        copy.slots, copy.spellings, copy.size = self.slots, self.spellings, self.size
        return copy

    cdef inline Slot* slot_of(
        self, const uint8_t* token, size_t length, uint32_t check
    ) noexcept nogil:
        """The slot that holds a word, or else the free one where it belongs."""
        cdef size_t mask = self.slots.size() - 1
        cdef Slot* slot = &self.slots[check & mask]
        while slot.word >= 0:
            if slot.check == check and slot.length == length:
                if memcmp(self.spellings.data() + slot.start, token, length) == 0:
                    break
            slot = &self.slots[(slot - self.slots.data() + 1) & mask]
        return slot

    cdef inline int32_t intern(
        self, const uint8_t* token, size_t length, uint32_t check
    ) except -1 nogil:
        cdef Slot* slot = self.slot_of(token, length, check)
        if slot.word >= 0:
            return slot.word
        if self.spellings.size() + length >= 0xFFFFFFFFU:
            raise MemoryError("the vocabulary exceeds 4 GiB")
        slot[0] = Slot(check, self.size, self.spellings.size(), length)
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
        self.slots.assign(mask + 1, Slot(0, -1, 0, 0))
        for slot in old:
            if slot.word >= 0:
                index = slot.check & mask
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


cdef inline const char* find_bars(const char* start, const char* end) noexcept nogil:
    while True:
        start = <const char*>memchr(start, c"|", end - start)
        if start == NULL or (end - start >= 3 and start[1] == c"|" and start[2] == c"|"):
            return start
        start += 1


def split_sides(bytes text):
    """Split `source ||| target` lines into two texts; a blank line is an empty pair.

    Stops before the first line that has no `|||` or several, so that the caller can tell
    which one it is. Returns both texts and whether all lines were split.
    """
    cdef const char* line = text
    cdef const char* end = line + len(text)
    cdef const char* line_end
    cdef const char* bars
    cdef string source, target
    with nogil:
        while line < end:
            line_end = <const char*>memchr(line, c"\n", end - line)
            if line_end == NULL:
                break
            bars = find_bars(line, line_end)
            if bars == NULL:
                while line < line_end and is_separator(line[0]):
                    line += 1
                if line < line_end:
                    break
            elif find_bars(bars + 1, line_end) != NULL:
                break
            else:
                source.append(line, bars - line)
                target.append(bars + 3, line_end - bars - 3)
            source.push_back(c"\n")
            target.push_back(c"\n")
            line = line_end + 1
    return source, target, line == end
