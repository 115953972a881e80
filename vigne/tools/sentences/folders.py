"""Match the files of two folders into documents, by their names."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from vigne.runtime.errors import VigneError, warn, wrap_os_errors

# Hidden files, and those that operating systems and editors leave beside documents.
CLUTTER = re.compile(
    r"\..*|~\$.*|.*~|#.*#|.*\.bak|.*:Zone\.Identifier"
    r"|(eh)?thumbs\.db|desktop\.ini|Icon\r|__MACOSX|@eaDir|\$RECYCLE\.BIN",
    re.IGNORECASE,
)
ENDING = re.compile(r"(?=((?:[._-][^\W\d_][^\W_]*)+)$)")  # finds both _en.txt and .txt


def match_files(source_folder: Path, target_folder: Path) -> dict[str, tuple[Path, Path]]:
    """Return each document's two files, by the document's name.

    A name is a file's path within its folder, less an ending such as .en or _en.txt that most of
    the folder's files have. The endings that match the most files are taken.
    """
    if source_folder.samefile(target_folder):
        raise VigneError(f"{source_folder} is given for both sides; give each language a folder")
    sides = [_list_files(source_folder), _list_files(target_folder)]
    sources, targets = max(
        product(*map(_namings, sides)), key=lambda pair: len(pair[0].keys() & pair[1].keys())
    )
    names = sorted(sources.keys() & targets.keys())
    if not names:
        raise VigneError(
            f"{source_folder} and {target_folder} have no file of the same name; "
            "name a document alike in both, but for an ending such as .en and .fr"
        )
    documents = {name: (sources[name], targets[name]) for name in names}
    matched = {path for pair in documents.values() for path in pair}
    if unmatched := sorted({*sides[0].values(), *sides[1].values()} - matched):
        count = len(unmatched)
        warn([f"files left out for having no namesake: {count:,}, the first {unmatched[0]}"])
    return documents


def _list_files(folder: Path) -> dict[str, Path]:
    """Return the files by their paths within the folder, with accents composed."""
    paths = _walk(folder, frozenset())
    return {unicodedata.normalize("NFC", p.relative_to(folder).as_posix()): p for p in paths}


def _walk(folder: Path, ancestors: frozenset[Path]) -> Iterator[Path]:
    """Yield the files in and below a folder. Links are followed, unless they lead in a circle."""
    with wrap_os_errors(f"{folder}: cannot be read", "check its permissions"):
        resolved = folder.resolve()
        if resolved in ancestors:
            return
        for path in sorted(folder.iterdir()):
            if CLUTTER.fullmatch(path.name):
                continue
            if path.is_dir():
                yield from _walk(path, ancestors | {resolved})
            elif path.is_file():
                yield path


def _namings(files: dict[str, Path]) -> Iterator[dict[str, Path]]:
    """Yield the files by their whole names, and then by their names less each common ending."""
    yield files
    counts = Counter(ending for name in files for ending in ENDING.findall(name))
    for ending in sorted(counts, key=len, reverse=True):
        if 2 * counts[ending] >= len(files):
            yield {
                name.removesuffix(ending): files[name] for name in files if name.endswith(ending)
            }
