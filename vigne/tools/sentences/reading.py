"""From files, folders or lists to pairs of documents, as lines of text."""

import os
import re
from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from vigne.io.formats.lines import by_side, decode, read_blocks
from vigne.io.links.alignment import SIDES
from vigne.runtime.errors import Fault, StrPath, VigneError, explained, missing_extra, warn

Given = StrPath | Iterable[str]  # a file, a folder of files, or one document's lines


class Lines(NamedTuple):
    """One side of a document."""

    name: StrPath  # for messages
    lines: list[str]


def documents_in(source: Given, target: Given) -> dict[str, tuple[Given, Given]]:
    """The two sides of each document, by its name. The only one, if not in folders, has none."""
    paths = [one for one in (source, target) if isinstance(one, str | os.PathLike)]
    folders = [Path(one) for one in paths if one != "-" and os.path.isdir(one)]  # noqa: PTH112
    if not folders:
        return {"": (source, target)}
    if len(folders) == 1:
        raise VigneError(f"{folders[0]} is a folder and the other side is not; give two or none")
    if folders[0].samefile(folders[1]):
        raise VigneError(f"{folders[0]} is given for both sides; give each language a folder")
    sides = list(map(_files_in, folders))
    plain = list(map(_without_shared_ending, sides))
    sources, targets = max(sides, plain, key=lambda two: len(two[0].keys() & two[1].keys()))
    if not (names := sorted(sources.keys() & targets.keys())):
        raise VigneError(
            f"{folders[0]} and {folders[1]} have no file of the same name; "
            "name a document alike in both, but for an ending such as .en and .fr"
        )
    if alone := sorted(sources.keys() ^ targets.keys()):
        first = (sources | targets)[alone[0]]
        warn([f"files left out for having no namesake: {len(alone):,}, the first {first}"])
    return {name: (sources[name], targets[name]) for name in names}


def files_of(documents: dict[str, tuple[Given, Given]]) -> list[StrPath]:
    sides = (side for two in documents.values() for side in two)
    return [side for side in sides if isinstance(side, str | os.PathLike)]


def _files_in(folder: Path) -> dict[str, Path]:
    """By their paths within it. Hidden files and folders are left out."""
    with explained(f"{folder}: cannot be read", "check its permissions"):
        files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
        return {
            name: path for name, path in files.items() if "/." not in f"/{name}" and path.is_file()
        }


def _without_shared_ending(files: dict[str, Path]) -> dict[str, Path]:
    """Such as .en, or _en.txt."""
    shared = os.path.commonprefix([name[::-1] for name in files])[::-1]  # noqa: RUF071
    ending = re.search(r"(?:[._-][^\W\d_][^\W_]*)*$", shared)
    return {name.removesuffix(ending[0] if ending else ""): path for name, path in files.items()}


def read_document(
    sides: Sequence[Given], encoding: str | None, split_in: Sequence[str] | None
) -> list[Lines]:
    """With two languages to `split_in`, a line is a paragraph, and its sentences are returned."""
    found = list(map(_read, sides, SIDES, by_side(encoding)))
    return found if split_in is None else list(map(_split, found, split_in))


def _read(given: Given, side: str, encoding: str | None) -> Lines:
    if not isinstance(given, str | os.PathLike):
        lines = list(given) if isinstance(given, Iterable) else [given]
        if not all(isinstance(line, str) for line in lines):
            raise VigneError(f"the {side} is not text; give a file, a folder or a list of strings")
        return Lines(f"the {side}", [line.rstrip("\r\n").replace("\n", " ") for line in lines])
    try:
        return Lines(given, decode(b"".join(read_blocks(given, encoding))).split("\n")[:-1])
    except Fault as fault:
        raise fault.at(given, 0) from None


def _split(paragraphs: Lines, language: str) -> Lines:
    if not find_spec("sentencex"):
        raise missing_extra("splitting paragraphs", "split")
    from sentencex import segment

    language = re.split("[-_]", language.lower())[0]
    found = (one.strip() for line in paragraphs.lines for one in segment(language, line))
    return Lines(f"{paragraphs.name} after splitting", list(filter(None, found)))
