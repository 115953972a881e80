"""What the start of a table shows of how it was saved: its delimiter, quoting and line ends."""

import re
from collections import Counter
from collections.abc import Callable

from vigne.io.formats import headers
from vigne.io.formats._rows import Quoting
from vigne.io.formats.delimited import Table
from vigne.io.formats.lines import SAMPLE_ROWS, START_BYTES
from vigne.io.formats.parallel import Layout

DELIMITERS = "\t;,|"
NEARLY_AS_REGULAR = 0.9  # the share of the best delimiter's rows that keeps another in question

# In tokenised text, quotation marks stand apart from the words. Such a cell is not quoted.
QUOTED_CELL = re.compile(rb'(?<![^\t\r\n])"(?! [^"]* ")(?:[^"]|"")*+"(?![^\t\r\n])')
CELL_CUT_SHORT = re.compile(rb'(?<![^\t\r\n])"(?:[^"]|"")*+"?\Z')
BETWEEN_QUOTES = re.compile(rb'"[^"]*+(?:"|\Z)')
LETTER = re.compile(rb"[A-Za-z\x80-\xff]")


def quoted_table(start: bytes, delimiter: str) -> Table:
    """Excel for the Mac ends rows in carriage returns, and may have line feeds inside cells."""
    outside = BETWEEN_QUOTES.sub(b"", start[:START_BYTES])
    ends_in_returns = b"\n" not in outside and b"\r" in outside[:-1]
    ends_in_returns |= b"\n" not in start and b"\r" in start
    return Table(delimiter, Quoting.QUOTED, b"\r" if ends_in_returns else b"\n")


def find_delimiters(start: bytes, layout: Layout) -> list[str]:
    """Return the delimiter of a CSV file, or several if its start fits each equally well."""
    if declared := re.match(rb'"?sep=([\t;,|])"?[\r\n]', start):  # as Excel reads it
        return [declared[1].decode()]
    rows = {delimiter: first_rows(start, delimiter) for delimiter in DELIMITERS}
    regular = {delimiter: _count_regular_rows(rows[delimiter]) for delimiter in DELIMITERS}
    if not (most := max(regular.values())):
        return [","]
    outside = BETWEEN_QUOTES.sub(b"q", start[:START_BYTES]).splitlines()[:SAMPLE_ROWS]

    def gives_a_header(delimiter: str) -> bool:
        top = rows[delimiter][headers.under_titles(rows[delimiter])]
        return headers.are_usual_names(top) or headers.has_wanted_names(top, layout)

    def is_unlike_prose(delimiter: str) -> bool:
        """Tell whether delimiters stand where punctuation would not.

        A sentence's comma or semicolon has a space after it.
        """
        spaced = sum(f"{delimiter} ".encode() in line for line in outside)
        return 2 * spaced < regular[delimiter]

    preferences: list[Callable[[str], bool]] = [
        lambda delimiter: delimiter == "\t" and regular[delimiter] == most,
        gives_a_header,
        is_unlike_prose,
        lambda delimiter: regular[delimiter] == most,
    ]
    candidates = [one for one in DELIMITERS if regular[one] >= NEARLY_AS_REGULAR * most]
    for is_preferred in preferences:
        candidates = list(filter(is_preferred, candidates)) or candidates
    return candidates


def likeliest_delimiter(start: bytes) -> str:
    return find_delimiters(start, Layout())[0]


def first_rows(start: bytes, delimiter: str) -> list[list[str]]:
    return quoted_table(start, delimiter).first_rows(start)


def guess_quoting(start: bytes) -> Quoting:
    """Tell whether TSV is quoted as CSV is.

    A spreadsheet leaves no quote outside a quoted cell, and quotes for a reason: it quotes all
    text, or the cells that hold a quote, a tab or a line break, or in Excel's case a comma.
    """
    sample = start[:START_BYTES]
    if len(start) > START_BYTES:
        sample = CELL_CUT_SHORT.sub(b"", sample[: sample.rfind(b"\n") + 1 or None])
    cells, rest = QUOTED_CELL.findall(sample), QUOTED_CELL.sub(b"0", sample)
    with_quotes = sum(b'"' in cell[1:-1] for cell in cells)
    if (bare_quotes := rest.count(b'"')) and with_quotes <= bare_quotes:
        return Quoting.QUOTES_ARE_TEXT
    if bare_quotes or not cells:
        return Quoting.QUOTED_IF_DOUBLED
    quotes_all_text = not LETTER.search(rest)
    quotes_commas = b"," not in rest and all(b"," in cell for cell in cells)
    is_habit = len(rest.splitlines()) > 1 and (quotes_all_text or quotes_commas)
    mends_rows = _count_widths(rest) == 1 < _count_widths(sample)
    return Quoting.QUOTED if with_quotes or is_habit or mends_rows else Quoting.QUOTED_IF_DOUBLED


def _count_regular_rows(rows: list[list[str]]) -> int:
    """Count the rows of the commonest width, among those that have text in several cells."""
    widths = Counter(len(row) for row in rows if sum(bool(cell.strip()) for cell in row) > 1)
    return max(widths.values(), default=0)


def _count_widths(text: bytes) -> int:
    return len({line.count(b"\t") for line in text.splitlines() if line.strip()})
