"""Link files that number their pairs: NAACL's `.wa` and GIZA++'s `A3.final`."""

import re
from array import array
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.io.links.alignment import pair_up_links
from vigne.runtime.errors import StrPath, at_line
from vigne.runtime.ragged import RaggedArray

NAACL_LINK = re.compile(
    rb"\s*(\d{1,9})\s+(\d{1,6})\s+(\d{1,6})(?:\s+([SPsp]))?(?:\s+[-+]?[\d.]+(?:[eE][-+]?\d+)?)?\s*"
)
GIZA_HEADER = re.compile(
    rb"# Sentence pair \((\d{1,9})\) source length (\d{1,6}) target length (\d{1,6})\b"
)
GIZA_PARTNERS = re.compile(rb"(?<= )\(\{((?: \d{1,6})*) \}\)")

# Pairs that a file passes over cost memory, so its numbers may leave only so many gaps.
GAPS, GAPS_PER_PAIR = 2_000_000, 100


class Numbered(NamedTuple):
    """A row for each line that the numbers stand for, and whether each link is sure."""

    links: RaggedArray
    sure: NDArray[np.bool_]
    may_end_early: bool = True  # numbers are lines, so pairs without links may follow


def read_naacl(path: StrPath, blocks: Iterable[bytes]) -> Numbered:
    """Sentence n is line n. Numbers that start far from 1 are labels, and go by their order."""
    numbers_and_links, numbers = array("i"), dict[int, int]()
    for line, text in enumerate(_lines(blocks)):
        if not text.strip():
            continue
        if not (link := NAACL_LINK.fullmatch(text)):
            raise at_line(path, line, "not a NAACL link; write: sentence source target [S or P]")
        number, source, target = map(int, link.groups()[:3])
        numbers.setdefault(number, line)
        if source and target:  # position 0 is the empty word
            numbers_and_links.extend([number, source - 1, target - 1, link[4] not in (b"P", b"p")])
    table = np.array(numbers_and_links).reshape(-1, 4)
    if 1 <= min(numbers) <= len(numbers):
        _check_gaps(path, numbers[max(numbers)], max(numbers), len(numbers))
        return _by_line(table[:, 0] - 1, max(numbers), table[:, 1:3], table[:, 3] == 1)
    lines = np.searchsorted(sorted(numbers), table[:, 0])
    return _by_line(lines, len(numbers), table[:, 1:3], table[:, 3] == 1)._replace(
        may_end_early=False
    )


def read_giza(parts: Iterable[tuple[StrPath, Iterable[bytes]]]) -> Numbered:
    """Read the links of a GIZA++ A3 file.

    The source is the side of a pair's third line. A repeated pair counts once.
    """
    numbers_and_links, seen = array("i"), set()
    highest: tuple[int, StrPath, int] = 0, "", 0
    for path, blocks in parts:
        lines = enumerate(_lines(blocks))
        for line, text in lines:
            if not text.strip():
                continue
            if not (header := GIZA_HEADER.match(text)) or not int(header[1]):
                raise at_line(path, line, "no '# Sentence pair'; give GIZA++'s A3.final as it is")
            number, source_length, target_length = map(int, header.groups())
            next(lines, None)
            groups = GIZA_PARTNERS.findall(next(lines, (0, b""))[1])
            links = [
                (i, int(j) - 1) for i, positions in enumerate(groups[1:]) for j in positions.split()
            ]
            if len(groups) != source_length + 1 or not all(
                0 <= j < target_length for _, j in links
            ):
                problem = "this pair's links do not fit its lengths; is the file cut short?"
                raise at_line(path, line, problem)
            if number not in seen:
                seen.add(number)
                highest = (number, path, line) if number > highest[0] else highest
                numbers_and_links.extend(
                    value for link in sorted(links) for value in (number - 1, *link)
                )
    _check_gaps(*highest[1:], highest[0], len(seen))
    table = np.array(numbers_and_links).reshape(-1, 3)
    return _by_line(table[:, 0], max(seen, default=0), table[:, 1:], np.ones(len(table), bool))


def format_naacl(first_line: int, links: RaggedArray, sure: NDArray[np.bool_]) -> bytes:
    """Write links in the NAACL format.

    A pair without links gets one between the empty words, so that it is not lost.
    """
    lines, labels = [], iter(sure.tolist())
    for number, row in enumerate(links.lists(), first_line + 1):
        link_lines = [
            f"{number} {i + 1} {j + 1} {'PS'[next(labels)]}\n" for i, j in pair_up_links(row)
        ]
        lines += link_lines or [f"{number} 0 0 P\n"]
    return "".join(lines).encode()


def _check_gaps(path: StrPath, line: int, highest: int, pairs: int) -> None:
    if highest > GAPS + GAPS_PER_PAIR * pairs:
        problem = f"pair number {highest:,} in a file of {pairs:,} pairs; number them from 1 on"
        raise at_line(path, line, problem)


def _lines(blocks: Iterable[bytes]) -> Iterator[bytes]:
    return (line for block in blocks for line in block.split(b"\n")[:-1])


def _by_line(
    lines: NDArray[np.integer], size: int, positions: NDArray[np.integer], sure: NDArray[np.bool_]
) -> Numbered:
    order = np.argsort(lines, kind="stable")
    offsets = np.concatenate([[0], np.cumsum(2 * np.bincount(lines, minlength=size))])
    return Numbered(RaggedArray(offsets, positions[order].astype(np.int32).ravel()), sure[order])
