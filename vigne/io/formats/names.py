"""What a file's name says of its format."""

import os
import re
from collections.abc import Collection

from vigne.runtime.errors import StrPath

FORMAT_SUFFIXES = "tmx|xlf|xliff|po|[ct]sv|jsonl|parquet|conll|svg|png|pdf"


def suffix_among(path: StrPath, suffixes: str) -> str | None:
    """The one that ends the name, before any of compression. `suffixes` is a pattern."""
    match = re.search(rf"\.({suffixes})(\.(gz|bz2|xz|zst))?$", os.fspath(path), re.IGNORECASE)
    return match[1].lower() if match else None


def format_in_name(path: StrPath) -> str | None:
    suffix = suffix_among(path, FORMAT_SUFFIXES)
    return "xliff" if suffix == "xlf" else suffix


def misleading_name(path: StrPath, written: str, fitting: Collection[str] = ()) -> list[str]:
    """A note, if an output is named for a format that is neither `written` nor `fitting`."""
    if format_in_name(path) in (None, written, *fitting):
        return []
    return [f"{path}: it is written as {written}, whatever the name says"]
