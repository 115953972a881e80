from collections.abc import Sequence
from enum import IntEnum

from vigne.tools.extract.tables import Field

class Style(IntEnum):
    LITERAL = 0
    VERBATIM = 1
    TSV = 2
    CSV = 3
    XML = 4
    SIGNIFICANT = 5
    FIXED = 6

def format_rows(fields: Sequence[Field], rows: range) -> bytes: ...
