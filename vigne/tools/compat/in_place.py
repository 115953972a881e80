"""Writing into a file that is already there, as the programs that vigne stands in for do."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from vigne.io.formats.output import Write, is_written_directly, open_output, writing_to
from vigne.runtime.errors import StrPath
from vigne.runtime.leftovers import make_held


@contextmanager
def open_in_place(path: StrPath) -> Iterator[Write]:
    """Open an output so that a caller who holds the file open can read what was written.

    `open_output` would put a new file in its place. Here the output is gathered in a draft and
    copied into the old file when the block succeeds, so a job that fails leaves that file alone.
    """
    if is_written_directly(path) or not Path(path).exists():
        with open_output(path) as write:
            yield write
        return
    with writing_to(path):
        folder, release = make_held(Path(path).parent, ".vigne-", partial(Path.mkdir, mode=0o700))
    try:
        draft = folder / Path(path).name  # whose suffix chooses the compression
        with open_output(draft) as write:
            yield write
        with writing_to(path):
            shutil.copyfile(draft, path)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        release()
