"""The rows of `|||` text, TSV and CSV: where they lie, what they say, and copies of them.

Both reading and filtering find rows with `scan_rows`, so they cannot disagree about them.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcmp
from libcpp.string cimport string
from libcpp.vector cimport vector

from vigne.io.formats._bytes cimport find_byte, is_bars, skip_marks, to_bytes
from vigne.io.formats._numbers cimport append_fraction
from vigne.runtime._arrays cimport to_array


cpdef enum Quoting:
    QUOTES_ARE_TEXT
    QUOTED_IF_DOUBLED   # only a cell that has a doubled quote inside, and lies within its line
    QUOTED              # as in CSV


cpdef enum RowStatus:
    GOOD
    BLANK
    TOO_FEW_CELLS
    TOO_MANY_CELLS
    BROKEN_QUOTING
    JOINED_LINES        # stray quotes seem to join several rows into one
    UNFINISHED          # the text ends inside its quotes


# vigne.io.formats.delimited.ROW is the same layout as a NumPy type.
cdef struct Row:
    int64_t start
    int64_t stop        # after its line end
    int64_t last_cell   # where that starts
    int32_t cells
    int32_t status


@cython.final
cdef class Scanner:
    """Reads one block of text. Its arguments are those of `scan_rows`."""

    cdef const char* start
    cdef const char* end
    cdef char delimiter, line_end
    cdef int quoting, width, needed_cells
    cdef int columns[2]
    cdef bint is_last
    # Quotes that are open at a line end before this point are known to lead to a bad row.
    cdef const char* doomed_until
    cdef string source, target
    cdef vector[Row] rows

    cdef int scan(self) except -1 nogil:
        cdef const char* cursor = self.start
        cdef size_t source_size, target_size
        cdef Row row
        while cursor < self.end:
            source_size, target_size = self.source.size(), self.target.size()
            row = Row(cursor - self.start, 0, cursor - self.start, 0, GOOD)
            if self.delimiter == c"|" and self.quoting == QUOTES_ARE_TEXT:
                cursor = self.read_bars(cursor, row)
            else:
                cursor = self.read_cells(cursor, row)
            if row.status != GOOD:
                self.source.resize(source_size)
                self.target.resize(target_size)
            if row.status == UNFINISHED:
                break
            cursor += cursor < self.end
            row.stop = cursor - self.start
            self.rows.push_back(row)
            self.source.push_back(c"\n")
            self.target.push_back(c"\n")
        return 0

    cdef const char* read_bars(self, const char* line, Row& row) except NULL nogil:
        """Read `source ||| target`, and return its line end.

        Of several `|||`, the only one between spaces parts the sides.
        """
        cdef const char* line_end = find_byte(line, self.end, self.line_end)
        cdef const char* bars = find_byte(line, line_end, c"|")
        cdef const char* separator = NULL
        cdef int count = 0, spaced = 0
        cdef bint is_spaced
        while bars < line_end:
            if is_bars(bars, line_end):
                is_spaced = (
                    (bars == line or bars[-1] == c" ") and (bars + 3 == line_end or bars[3] == c" ")
                )
                if is_spaced or not count:
                    separator = bars
                count, spaced = count + 1, spaced + is_spaced
            bars = find_byte(bars + 1, line_end, c"|")
        row.cells = count + 1
        if count > 1 and spaced != 1:
            row.status = TOO_MANY_CELLS
        elif not count:
            row.status = BLANK if is_blank(line, line_end) else TOO_FEW_CELLS
        else:
            self.source.append(line, separator - line)
            separator += 3
            separator += separator < line_end and separator[0] == c" "
            self.target.append(separator, line_end - separator)
        return line_end

    cdef const char* read_cells(self, const char* line, Row& row) except NULL nogil:
        """Read a row of a table, and return its line end. Bad quoting costs only its first line."""
        cdef const char* first_end = find_byte(line, self.end, self.line_end)
        cdef const char* line_end = first_end
        cdef const char* cell = line
        cdef const char* opening
        cdef const char* stop
        cdef const char* text_end
        cdef bint is_quoted, has_spaced_cell = False, hides_delimiter = False
        cdef int filled_cells = 0  # up to the last that is not blank
        while True:
            row.last_cell = cell - self.start
            opening = cell = skip_marks(cell, line_end)
            while self.quoting == QUOTED and opening < line_end and opening[0] == c" ":
                opening += 1
            has_spaced_cell |= opening > cell > line
            is_quoted = opening < line_end and opening[0] == c'"'
            is_quoted &= self.quoting != QUOTES_ARE_TEXT
            if is_quoted and self.quoting == QUOTED:
                cell = opening + 1
                text_end = find_closing_quote(
                    cell, line_end if line_end < self.doomed_until else self.end
                )
                if text_end == self.end and not self.is_last:
                    row.status = UNFINISHED
                    return first_end
                if text_end == self.end or text_end == line_end:
                    return self.give_up(row, BROKEN_QUOTING, first_end, text_end)
                if text_end > line_end:
                    line_end = find_byte(text_end, self.end, self.line_end)
                    hides_delimiter |= self.has_tight_delimiter(cell, text_end)
                stop = find_byte(text_end, line_end, self.delimiter)
                if not is_blank(text_end + 1, stop):
                    return self.give_up(row, BROKEN_QUOTING, first_end, text_end)
            else:
                text_end = stop = find_byte(cell, line_end, self.delimiter)
                while text_end > cell and text_end[-1] == c"\r":
                    text_end -= 1
                is_quoted = is_quoted and has_doubled_quote(cell, text_end)
                cell, text_end = cell + is_quoted, text_end - is_quoted
            if row.cells == self.columns[0]:
                append_cell(self.source, cell, text_end, is_quoted, self.line_end)
            if row.cells == self.columns[1]:
                append_cell(self.target, cell, text_end, is_quoted, self.line_end)
            row.cells += 1
            if not is_blank(cell, text_end):
                filled_cells = row.cells
            if stop == line_end:
                break
            cell = stop + 1
        if line_end > first_end and (hides_delimiter or has_spaced_cell):
            if self.are_all_rows(line, line_end):
                return self.give_up(row, JOINED_LINES, first_end, line_end)
        if not filled_cells:
            row.status = BLANK
        elif row.cells < self.needed_cells:
            row.status = TOO_FEW_CELLS
        elif self.width and filled_cells > self.width:
            row.status = TOO_MANY_CELLS
        return line_end

    cdef const char* give_up(
        self, Row& row, int status, const char* first_end, const char* reached
    ) noexcept nogil:
        """Remembering how far the quotes led keeps the time linear."""
        row.status, row.cells, row.last_cell = status, 1, row.start
        if reached > self.doomed_until:
            self.doomed_until = reached
        return first_end

    cdef bint has_tight_delimiter(self, const char* cursor, const char* end) noexcept nogil:
        """A comma or a semicolon of prose has a space or a line break after it."""
        cursor = find_byte(cursor, end, self.delimiter)
        while cursor + 1 < end:
            if <uint8_t>cursor[1] > c" ":
                return True
            cursor = find_byte(cursor + 1, end, self.delimiter)
        return False

    cdef bint are_all_rows(self, const char* line, const char* end) noexcept nogil:
        """Tell whether each line that is not blank has delimiters enough to be a row."""
        cdef const char* line_end
        cdef const char* cursor
        cdef int _
        while line < end:
            line_end = find_byte(line, end, self.line_end)
            cursor = line
            for _ in range(max(self.width, 2) - 1):
                cursor = find_byte(cursor, line_end, self.delimiter) + 1
                if cursor > line_end:
                    if not is_blank(line, line_end):
                        return False
                    break
            line = line_end + 1
        return True


cdef inline bint is_blank(const char* start, const char* end) noexcept nogil:
    while start < end and start[0] in b" \t\r\n":
        start += 1
    return start >= end


cdef inline const char* find_closing_quote(const char* cursor, const char* end) noexcept nogil:
    """Return the first quote that is not doubled, or else `end`."""
    cursor = find_byte(cursor, end, c'"')
    while cursor + 1 < end and cursor[1] == c'"':
        cursor = find_byte(cursor + 2, end, c'"')
    return cursor


cdef inline bint has_doubled_quote(const char* cell, const char* end) noexcept nogil:
    """Tell whether a cell that starts with a quote is quoted, and has a quote inside."""
    return find_closing_quote(cell + 1, end) == end - 1 > find_byte(cell + 1, end, c'"')


cdef inline int append_cell(
    string& side, const char* cursor, const char* end, bint is_quoted, char line_end
) except -1 nogil:
    """Each character of a line break becomes a space, so that offsets count as in the cell."""
    if not is_quoted and line_end == c"\n":
        side.append(cursor, end - cursor)
        return 0
    while cursor < end:
        side.push_back(c" " if cursor[0] in b"\r\n" else cursor[0])
        cursor += 1 + (is_quoted and cursor[0] == c'"')
    return 0


def scan_rows(
    bytes text, char delimiter, int quoting, char line_end, columns, int width, bint is_last
):
    """Return the source's lines, the target's, and the bytes of a Row for each row.

    The delimiter `|` without quoting stands for `|||`. The two `columns` count from 0, and a
    negative one is not read. Unless `width` is 0, any cell after so many must be blank. A row
    that is not GOOD has empty lines. A row that the text ends in is left out, unless `is_last`.
    """
    cdef Scanner scanner = Scanner()
    scanner.start = text
    scanner.end, scanner.doomed_until = scanner.start + len(text), scanner.start
    scanner.delimiter, scanner.quoting, scanner.line_end = delimiter, quoting, line_end
    scanner.columns[0], scanner.columns[1] = columns
    scanner.needed_cells, scanner.width, scanner.is_last = max(columns) + 1, width, is_last
    with nogil:
        scanner.source.reserve((scanner.end - scanner.start) * (scanner.columns[0] >= 0))
        scanner.target.reserve((scanner.end - scanner.start) * (scanner.columns[1] >= 0))
        scanner.scan()
    rows = to_array(scanner.rows.data(), scanner.rows.size() * sizeof(Row), "u1")
    return to_bytes(scanner.source), to_bytes(scanner.target), rows


cpdef enum ScorePlace:
    IN_NEW_COLUMN
    IN_LAST_COLUMN  # which holds the score of an earlier run
    IN_JSON


def copy_rows(
    bytes text,
    const uint8_t[::1] row_bytes,
    const uint8_t[::1] wanted,
    const double[::1] scores=None,
    int place=IN_NEW_COLUMN,
    bytes separator=b"\t",
    int width=0,
):
    """Return the `wanted` ones of the rows that `scan_rows` found, each with any score.

    `separator` precedes a score: it is the delimiter, or the key in a JSON object. Rows are first
    filled up to `width` cells, so that the score stands under its name.
    """
    cdef const char* start = text
    cdef string prefix = separator
    cdef string copy
    cdef const char* row_start
    cdef const char* content_end
    cdef const char* cut
    cdef const Row* row
    cdef bint has_scores = scores is not None
    cdef Py_ssize_t index
    cdef int _
    with nogil:
        for index in range(wanted.shape[0]):
            if not wanted[index]:
                continue
            row = <const Row*>&row_bytes[index * sizeof(Row)]
            row_start, content_end = start + row.start, start + row.stop
            if has_scores:
                while content_end > row_start and content_end[-1] in b"\r\n":
                    content_end -= 1
                if place == IN_JSON:
                    content_end = extend_json(copy, row_start, content_end, prefix, scores[index])
                else:
                    cut = content_end
                    if place == IN_LAST_COLUMN and row.cells == width and width > 1:
                        cut = start + row.last_cell - 1
                    copy.append(row_start, cut - row_start)
                    for _ in range(max(1, width - row.cells + (place == IN_NEW_COLUMN))):
                        copy.append(prefix)
                    append_fraction(copy, scores[index])
                row_start = content_end
            copy.append(row_start, start + row.stop - row_start)
    return to_bytes(copy)


cdef const char* extend_json(
    string& copy, const char* row, const char* end, const string& key, double score
) except NULL nogil:
    """Copy an object or an array up to its closing bracket, add the score, and return the rest.

    The score takes the place of one that an earlier run wrote.
    """
    cdef const char* cut
    while end > row and is_blank(end - 1, end):
        end -= 1
    if end == row or end[-1] not in b"}]":
        return row
    cut = end = end - 1
    while cut > row and (c"0" <= cut[-1] <= c"9" or cut[-1] == c"."):
        cut -= 1
    if <size_t>(cut - row) >= key.size() and not memcmp(cut - key.size(), key.data(), key.size()):
        cut -= key.size()
    else:
        cut = end
    copy.append(row, cut - row)
    if end[0] == c"}":
        copy.append(key)
    else:
        copy.append(b", ")
    append_fraction(copy, score)
    return end
