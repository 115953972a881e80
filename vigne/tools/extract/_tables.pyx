"""Print the rows of a table from its columns, with the text escaped for the file's format."""

from libc.math cimport floor, fma, log10, pow, rint
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memchr
from libcpp.string cimport string
from libcpp.vector cimport vector

from vigne.io.formats._numbers cimport append_decimal, append_integer


cpdef enum Style:
    LITERAL         # the field's prefix and nothing else
    VERBATIM        # a string as it is
    TSV             # a string that a spreadsheet reads as one cell of text
    CSV
    XML
    SIGNIFICANT     # a number with so many significant digits, without zeros at the end
    FIXED           # a number with so many decimals


# A tables.Field, with pointers into its arrays.
cdef cppclass FieldView:
    string prefix
    Style style
    int digits
    const double* numbers
    const int32_t* ids
    const char* text
    const int64_t* starts
    const uint8_t* is_shown     # NULL if every row has the field


cdef FieldView view_field(field) except *:
    cdef FieldView view
    cdef const double[::1] numbers
    cdef const int32_t[::1] ids
    cdef const int64_t[::1] starts
    cdef const uint8_t[::1] is_shown
    view.prefix, view.style, view.digits = field.prefix.encode(), field.style, field.digits
    view.is_shown = NULL
    if field.is_shown is not None:
        is_shown = field.is_shown.view("u1")
        view.is_shown = &is_shown[0]
    if field.strings is not None:
        ids, starts = field.values, field.strings.starts
        view.ids, view.starts, view.text = &ids[0], &starts[0], field.strings.text
    elif field.values is not None:
        numbers = field.values
        view.numbers = &numbers[0]
    return view


def format_rows(fields, rows):
    """Return the text of a range of rows, which is not empty. Each row has all the `fields`."""
    cdef vector[FieldView] views
    cdef Py_ssize_t row, first = rows.start, end = rows.stop
    cdef size_t index
    cdef string text
    for field in fields:
        views.push_back(view_field(field))
    with nogil:
        for row in range(first, end):
            for index in range(views.size()):
                if views[index].is_shown == NULL or views[index].is_shown[row]:
                    append_field(text, &views[index], row)
    return text


cdef int append_field(string& text, const FieldView* field, Py_ssize_t row) except -1 nogil:
    text.append(field.prefix)
    if field.style == LITERAL:
        return 0
    if field.style == SIGNIFICANT:
        return append_significant(text, field.numbers[row], field.digits)
    if field.style == FIXED:
        append_integer(text, round_scaled(field.numbers[row], field.digits), field.digits + 1)
        text.insert(text.size() - field.digits, 1, c".")
        return 0
    cdef const char* value = field.text + field.starts[field.ids[row]]
    cdef size_t size = field.starts[field.ids[row] + 1] - field.starts[field.ids[row]] - 1
    if field.style == XML:
        return append_xml(text, value, size)
    if field.style == VERBATIM:
        text.append(value, size)
        return 0
    return append_cell(text, value, size, field.style == CSV)


cdef inline int64_t round_scaled(double number, int decimals) noexcept nogil:
    """Round number * 10^decimals as printf does, which is by the exact product."""
    cdef double scale = pow(10, decimals), scaled = number * scale, error
    if scaled - floor(scaled) == 0.5:
        error = fma(number, scale, -scaled)
        if error:
            return <int64_t>scaled + (error > 0)
    return <int64_t>rint(scaled)


cdef int append_significant(string& text, double number, int digits) except -1 nogil:
    cdef int decimals = max(digits - 1 - <int>floor(log10(number)), 0) if number else 0
    return append_decimal(text, round_scaled(number, decimals), decimals)


cdef int append_cell(string& text, const char* value, size_t size, bint is_csv) except -1 nogil:
    """A cell is quoted only where it must be. An apostrophe keeps it from being a formula."""
    cdef bint is_quoted = value[0] == c'"'
    cdef size_t index
    if is_csv:
        is_quoted = memchr(value, c'"', size) or memchr(value, c",", size)
    if is_quoted:
        text.push_back(c'"')
    if value[0] in b"=+-@\t\r":
        text.push_back(c"'")
    for index in range(size):
        if value[index] == c'"' and is_quoted:
            text.push_back(c'"')
        text.push_back(c" " if value[index] in b"\t\r" else value[index])
    if is_quoted:
        text.push_back(c'"')
    return 0


cdef int append_xml(string& text, const char* value, size_t size) except -1 nogil:
    """The characters that XML 1.0 forbids become spaces: controls, U+FFFE and U+FFFF."""
    cdef const uint8_t* cursor = <const uint8_t*>value
    cdef const uint8_t* end = cursor + size
    while cursor < end:
        if cursor[0] == c"&":
            text.append(b"&amp;")
        elif cursor[0] == c"<":
            text.append(b"&lt;")
        elif cursor[0] == c">":
            text.append(b"&gt;")
        elif cursor[0] == 0xEF and cursor[1] == 0xBF and cursor[2] >= 0xBE:
            text.push_back(c" ")
            cursor += 2
        else:
            text.push_back(max(cursor[0], <uint8_t>c" "))
        cursor += 1
    return 0
