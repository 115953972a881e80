"""What a file's name says: its format, or the shards that it stands for.

A pattern such as part-*.gz names shards, which are read as their concatenation.
"""

import glob
import os
import re
from collections.abc import Collection, Sequence
from itertools import zip_longest

from vigne.runtime.errors import StrPath, VigneError

FORMAT_SUFFIXES = "tmx|xlf|xliff|po|[ct]sv|jsonl|parquet|conll|svg|png|pdf"


FIELD = re.compile(r"\d+|[^\W\d_]+")


def suffix_among(path: StrPath, suffixes: str) -> str | None:
    """Return which of `suffixes`, a pattern, ends the name before any suffix of compression."""
    match = re.search(rf"\.({suffixes})(\.(gz|bz2|xz|zst))?$", os.fspath(path), re.IGNORECASE)
    return match[1].lower() if match else None


def format_in_name(path: StrPath) -> str | None:
    suffix = suffix_among(path, FORMAT_SUFFIXES)
    return "xliff" if suffix == "xlf" else suffix


def misleading_name(path: StrPath, written: str, fitting: Collection[str] = ()) -> list[str]:
    """Return a note, if an output is named for a format that is neither `written` nor `fitting`."""
    if format_in_name(path) in (None, written, *fitting):
        return []
    return [f"{path}: it is written as {written}, whatever the name says"]


def expand_pattern(path: StrPath) -> list[str]:
    """List the files that a pattern names, with 2 before 10.

    There are none if it is no pattern, or if a file is so called.
    """
    pattern = os.fspath(path)
    if os.path.isdir(pattern):  # noqa: PTH112
        from vigne.io.formats.memories.detection import find_memories

        return find_memories(pattern)
    if not re.search(r"[*?\[]", pattern) or os.path.lexists(pattern):
        return []
    names = sorted(glob.glob(pattern, recursive=True))  # noqa: PTH207
    is_padded = len(set(map(len, names))) == 1  # perhaps in hexadecimal
    return names if is_padded else sorted(names, key=_by_numbers)


def list_shards(files: Sequence[StrPath], notes: list[str]) -> list[Sequence[StrPath]]:
    """Return each shard's file, or its two. Without a pattern, `files` are the one shard."""
    matches = list(map(expand_pattern, files))
    if not any(matches):
        return [files]
    if unsorted := [(a, b) for a, b in zip(matches[0], matches[0][1:], strict=False) if a > b]:
        notes.append("shards are read by their numbers, so {} comes before {}".format(*unsorted[0]))
    sides = [names or [os.fspath(file)] for names, file in zip(matches, files, strict=True)]
    for file, names in zip(files, matches, strict=True):
        if not names and not os.path.lexists(file):
            raise VigneError(f"{file}: no file has such a name; check the path")
    if len(sides) == 2:
        _check_partners(files, sides)
    return list(zip(*sides, strict=True))


def _by_numbers(name: str) -> list[object]:
    return [int(run) if n % 2 else run for n, run in enumerate(re.split(r"([0-9]+)", name))]


def _check_partners(patterns: Sequence[StrPath], sides: Sequence[Sequence[str]]) -> None:
    """Raise unless each shard has a partner on the other side.

    Shards mostly have equally many lines, so only names can show that one is missing.
    """
    marks = list(map(_marks, sides))
    are_alike = bool(set(marks[0]) & set(marks[1]))
    for index, (source, target) in enumerate(zip_longest(*marks)):
        if source is None or target is None or (are_alike and source != target):
            side = int(source is None or (target is not None and source in marks[1]))
            raise VigneError(
                f"{sides[side][index]}: this shard has no partner in {patterns[1 - side]} "
                f"({len(sides[side]):,} shards against {len(sides[1 - side]):,}); "
                "both sides must be split alike"
            )


def _marks(names: Sequence[str]) -> list[tuple[str, ...]]:
    """Return what tells each name from the others."""
    columns = zip_longest(*map(FIELD.findall, names), fillvalue="")
    varying = [column for column in columns if len(set(column)) > 1]
    return [tuple(column[n].lstrip("0") for column in varying) for n in range(len(names))]
