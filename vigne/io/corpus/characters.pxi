# Characters: how they are read from UTF-8, and which kind each one is of.

cdef enum:
    REPLACEMENT = 0xFFFD
    NOT_COMPOSED = 0x80  # marks the kind of a character that NFC changes

# By code point: its kind in characters.py, or 0 until it has been met.
cdef uint8_t PLAIN_KINDS[0x110000]
cdef uint8_t SCRIPT_KINDS[0x110000]


cdef inline uint32_t read_character(const uint8_t** cursor) noexcept nogil:
    """Return the code point at the cursor, and move past it. A stray byte is REPLACEMENT."""
    cdef const uint8_t* at = cursor[0]
    cdef uint32_t code = at[0]
    cdef int index, size = 1 + (code >= 0xC0) + (code >= 0xE0) + (code >= 0xF0)
    cursor[0] += 1
    if size == 1:
        return code if code < 0x80 else REPLACEMENT
    code &= 0xFF >> (size + 1)
    for index in range(1, size):
        if at[index] & 0xC0 != 0x80:
            return REPLACEMENT
        code = code << 6 | (at[index] & 0x3F)
    cursor[0] = at + size
    return code if code < 0x110000 else REPLACEMENT


cdef inline int look_up_kind(const uint8_t* kinds, uint32_t code) except -1 nogil:
    """Python is asked about a character only the first time that the process meets it."""
    if kinds[code] == 0:
        learn_kind(code)
    return kinds[code]


# A function that holds a Python object takes the GIL on every call, so such work stands apart.
cdef int learn_kind(uint32_t code) except -1 with gil:
    character = chr(code)
    is_composed = unicodedata.is_normalized("NFC", character)
    PLAIN_KINDS[code] = ord(classify_plainly(character))
    SCRIPT_KINDS[code] = ord(classify(character)) | (0 if is_composed else NOT_COMPOSED)
    return 0


cdef int compose(const string& grapheme, vector[uint32_t]* codes) except -1 with gil:
    """Append the code points of a grapheme in NFC."""
    for character in unicodedata.normalize("NFC", grapheme.decode("utf-8", "replace")):
        codes.push_back(ord(character))
    return 0


cdef inline bint is_mark(char kind) noexcept nogil:
    return kind == c"m" or kind == c"v" or kind == c"j"


cdef inline bint is_alphanumeric(char kind) noexcept nogil:
    return kind == c"w" or kind == c"0"


cdef inline bint is_unspaced(char kind) noexcept nogil:
    return kind == c"h" or kind == c"k" or kind == c"t" or kind == c"u" or kind == c"p"


cdef int check_lines(bytes text) except -1:
    """Every scan relies on a line feed to stop it."""
    if text and not text.endswith(b"\n"):
        raise ValueError("the last line is unfinished")
    return 0
