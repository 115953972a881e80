# Counting the signs by which raw text differs from tokenised text. survey.py weighs them.

cdef struct Signs:
    int32_t words
    int32_t stuck       # stops and commas that are written onto a word
    int32_t alone       # and those that stand between spaces
    int32_t unspaced    # letters of scripts without spaces
    int32_t gaps        # spaces between two such letters


cdef inline bint is_wide_stop(uint32_t code) noexcept nogil:
    return code == 0x3001 or code == 0x3002 or code == 0xFF0C


def count_signs(bytes text):
    """Return an array with a row for each line, and a column for each field of Signs."""
    check_lines(text)
    cdef const uint8_t* cursor = text
    cdef const uint8_t* stop = cursor + len(text)
    cdef vector[Signs] lines
    cdef Signs line = Signs(0, 0, 0, 0, 0)
    cdef uint32_t code, last = 0, before_last = 0
    cdef int length = 0  # of the word so far
    cdef char kind
    cdef bint follows_unspaced = False
    with nogil:
        while cursor < stop:
            code = read_character(&cursor)
            if code != c" " and code != c"\t" and code != c"\n":
                kind = look_up_kind(SCRIPT_KINDS, code) & ~NOT_COMPOSED
                line.unspaced += is_unspaced(kind)
                line.gaps += is_unspaced(kind) and follows_unspaced and length == 0
                line.stuck += is_wide_stop(code) and length > 0
                follows_unspaced = is_unspaced(kind) or (follows_unspaced and is_mark(kind))
                before_last, last, length = last, code, length + 1
                continue
            line.words += length > 0
            # French puts a space before the other marks, so only these two show tokenised text.
            line.alone += length == 1 and (last == c"." or last == c"," or is_wide_stop(last))
            if length > 2 and last < 0x80 and before_last != last:
                line.stuck += is_among(last, b".,;:!?")
            length = 0
            if code == c"\n":
                lines.push_back(line)
                line, follows_unspaced = Signs(0, 0, 0, 0, 0), False
    return to_array(lines.data(), 5 * lines.size(), "i4").reshape(-1, 5)
