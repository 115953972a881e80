"""Reading links between character spans: 0:2-4:9 is a sure link, and 0:2?4:9 a possible one."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vigne.io.formats._pharaoh import parse_links
from vigne.runtime.errors import Fault
from vigne.runtime.ragged import RaggedArray

_LINK = rb"\d{1,6}:\d{1,6}[-?]\d{1,6}:\d{1,6}"
_STARTS_WITH_SPANS = re.compile(rb"[\s-]*" + _LINK)
_VALID_LINES = re.compile(rb"(?:(?:[ \t]*-|(?:[ \t]*" + _LINK + rb"(?=\s))*+)[ \t\r]*\n)*+")
_SPANS_AS_LINKS = bytes.maketrans(b":-?", b"-  ")


def has_span_links(text: bytes) -> bool:
    """Tell whether the first link in these lines is between spans."""
    return bool(_STARTS_WITH_SPANS.match(text))


def parse_span_links(
    text: bytes,
) -> tuple[RaggedArray, NDArray[np.bool_], Sequence[int], RaggedArray]:
    """Return the spans' starts, whether each link is sure, the lines with only a dash, and the
    ends.

    Raises a Fault at the first line that holds anything else.
    """
    valid = _VALID_LINES.match(text)
    if valid and valid.end() < len(text):
        problem = (
            "not all links here are between spans; write 0:2-4:9, or 0:2?4:9 for a possible one"
        )
        raise Fault(text.count(b"\n", 0, valid.end()), problem)
    dashes = [number for number, line in enumerate(text.split(b"\n")) if line.strip() == b"-"]
    characters = np.frombuffer(text, np.uint8)
    marks = characters[1:][np.isin(characters[1:], list(b"-?")) & _is_digit(characters[:-1])]
    # The Pharaoh parser reads each span as if it were a link from its start to its end.
    spans = parse_links(text.translate(_SPANS_AS_LINKS))[0]
    starts, ends = (
        RaggedArray(spans.offsets // 2, spans.values[edge::2].copy()) for edge in (0, 1)
    )
    return starts, marks == ord("-"), dashes, ends


def _is_digit(characters: NDArray[np.uint8]) -> NDArray[np.bool_]:
    return (characters >= ord("0")) & (characters <= ord("9"))
