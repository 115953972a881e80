"""Writing for people, whose terminals obey control characters."""

import re
import sys
from contextlib import suppress

CONTROL = re.compile("[\0-\b\v-\x1f\x7f-\x9f]")


def escape_controls(text: str) -> str:
    """With each control character but tab and line feed spelt out."""
    return CONTROL.sub(lambda match: f"\\x{ord(match[0]):02x}", text)


def tell(line: str) -> None:
    """One line on standard error. If that is closed or full, the work goes on without it."""
    if sys.stderr is not None:
        with suppress(OSError, ValueError):
            print(escape_controls(line).replace("\n", "\\n"), file=sys.stderr)
