"""Where a text's paragraphs and documents begin, as `vigne sentences` records it in JSON Lines."""

import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from vigne.io.formats.compression import is_pipe, read_bytes
from vigne.io.formats.datasets import is_parquet, parse_json
from vigne.io.formats.lines import read_blocks
from vigne.io.formats.names import expand_pattern
from vigne.io.formats.output import write_all
from vigne.runtime.errors import Fault, StrPath


class Outline(NamedTuple):
    """The lines at which paragraphs begin, and the name of each document by its first line."""

    paragraphs: set[int]
    documents: dict[int, str]

    @classmethod
    def from_rows(cls, rows: Iterable[object]) -> "Outline":
        """Take it from the keys "starts_paragraph" and "document" of the rows that have them."""
        outline, current_document = cls(set(), {}), None
        for line, row in enumerate(rows):
            if not isinstance(row, Mapping):
                continue
            if row.get("starts_paragraph") is True:
                outline.paragraphs.add(line)
            document = row.get("document")
            if isinstance(document, str) and document != current_document:
                outline.documents[line] = current_document = document
        return outline


@contextmanager
def rereadable(corpus: Any, target: object, temp_dir: StrPath | None) -> Iterator[Any]:
    """Give the corpus in a form that can be read twice: for its text, and for its outline."""
    if target is None and isinstance(corpus, Iterator):
        yield list(corpus)
    elif target is None and _is_file(corpus) and (os.fspath(corpus) == "-" or is_pipe(corpus)):
        with tempfile.TemporaryDirectory(dir=temp_dir, prefix="vigne-") as folder:
            copy = Path(folder, "standard input")
            write_all(copy, read_bytes(corpus))
            yield copy
    else:
        yield corpus


def read_outline(corpus: object, target: object, encoding: str | None) -> Outline:
    """Return the outline of a JSON Lines file or a list of rows. Any other corpus has none."""
    if target is None and isinstance(corpus, list | tuple):
        return Outline.from_rows(corpus)
    if target is None and isinstance(corpus, str | os.PathLike) and not is_parquet(corpus):
        return Outline.from_rows(_read_json_rows(corpus, encoding))
    return Outline.from_rows([])


def _is_file(corpus: object) -> bool:
    return isinstance(corpus, str | os.PathLike)


def _read_json_rows(path: StrPath, encoding: str | None) -> Iterator[object]:
    """Yield each line's object, or None. The corpus's reader has already reported bad lines."""
    for shard in expand_pattern(path) or [os.fspath(path)]:
        for block in read_blocks(shard, encoding):
            for line in block.split(b"\n")[:-1]:
                row = None
                if line.lstrip().startswith(b"{"):
                    with suppress(Fault):
                        row = parse_json(line)
                yield row
