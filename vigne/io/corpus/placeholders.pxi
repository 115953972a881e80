# Matches PLACEHOLDER of placeholders.py inside a word.
#
# Each function takes a position and returns the one after its match, or NULL for no match.
# A line feed ends every word, and stops every scan.


cdef inline bint is_digit(uint8_t byte) noexcept nogil:
    return c"0" <= byte <= c"9"


cdef inline bint is_among(uint8_t byte, const char* choices) noexcept nogil:
    return byte != 0 and strchr(choices, byte) != NULL


cdef inline const uint8_t* skip_digits(const uint8_t* at) noexcept nogil:
    while is_digit(at[0]):
        at += 1
    return at


cdef inline const uint8_t* skip_size(const uint8_t* at) noexcept nogil:
    """Skip a width or a precision, which is a star if an argument gives it."""
    return at + 1 if at[0] == c"*" else skip_digits(at)


cdef const uint8_t* match_conversion(const uint8_t* at) noexcept nogil:
    """Match what follows printf's percent sign: a flag, a width, a precision and a type."""
    at = skip_size(at + is_among(at[0], b"-+#0"))
    if at[0] == c"." and (is_digit(at[1]) or at[1] == c"*"):
        at = skip_size(at + 1)
    at += 2 if at[0] == c"l" and at[1] == c"l" else is_among(at[0], b"lzh")
    return at + 1 if is_among(at[0], b"diuxXoeEfFgGcsSpr@") else NULL


cdef const uint8_t* match_argument(const uint8_t* at) noexcept nogil:
    """Match the `(name)` or `1$` that says which value a conversion takes."""
    cdef const uint8_t* end = at + 1
    if at[0] == c"(":
        while c"a" <= end[0] | 0x20 <= c"z" or is_among(end[0], b"0123456789_.-"):
            end += 1
        return end + 1 if end > at + 1 and end[0] == c")" else NULL
    if not c"1" <= at[0] <= c"9":
        return NULL
    end += is_digit(end[0])
    return end + 1 if end[0] == c"$" else NULL


cdef const uint8_t* match_percent(const uint8_t* at, uint8_t before) noexcept nogil:
    cdef const uint8_t* end = match_argument(at + 1)
    if end != NULL:
        end = match_conversion(end)
    if end == NULL and not is_digit(before) and before != c"%":
        end = match_conversion(at + 1)
    if end != NULL:
        return end
    at += 1 + (at[1] == c"L")
    return at + 1 if c"1" <= at[0] <= c"9" and not is_digit(at[1]) else NULL


cdef const uint8_t* match_field(const uint8_t* at) noexcept nogil:
    """Match a field between single braces."""
    if at[0] != c"{":
        return NULL
    at += 1
    while c"!" <= at[0] <= c"~" and at[0] != c"{" and at[0] != c"}":
        at += 1
    return at + 1 if at[0] == c"}" else NULL


cdef const uint8_t* match_tag(const uint8_t* at) noexcept nogil:
    at += 1 + (at[1] == c"/")
    at += c"a" <= at[0] <= c"z"
    if not is_digit(at[0]):
        return NULL
    at = skip_digits(at)
    at += at[0] == c"/"
    return at + 1 if at[0] == c">" else NULL


cdef const uint8_t* match_placeholder(const uint8_t* at, uint8_t before) noexcept nogil:
    """Match any placeholder. `before` is the byte before it in its word, or 0."""
    cdef const uint8_t* end
    if at[0] == c"<":
        return match_tag(at)
    if at[0] == c"{":
        end = match_field(at + 1)
        return end + 1 if end != NULL and end > at + 3 and end[0] == c"}" else match_field(at)
    if not is_among(at[0], b"$%#"):
        return NULL
    end = match_field(at + 1)
    return match_percent(at, before) if end == NULL and at[0] == c"%" else end
