"""Outputs are replaced together or not at all, stay private, and compress on any threads."""

import gzip
import os
import random
import stat
import sys
from pathlib import Path

import pytest

from vigne import VigneError
from vigne.io.formats import compression, output
from vigne.runtime.workers import Threads


@pytest.mark.parametrize("size", [0, 300, 1234])
@pytest.mark.parametrize("suffix", ["gz", "bz2", "xz", "zst"])
def test_any_number_of_threads_writes_the_same_file(tmp_path, monkeypatch, suffix, size):
    monkeypatch.setattr(output, "MEMBER_BYTES", 100)
    text, path, files = random.Random(0).randbytes(size), tmp_path / f"a.{suffix}", set()
    for threads, step in (1, 7), (2, 100), (5, 2000):
        output.write_all(path, (text[n : n + step] for n in range(0, size, step)), Threads(threads))
        files.add(path.read_bytes())
    assert len(files) == 1
    assert b"".join(compression.read_bytes(path)) == text
    assert suffix != "gz" or gzip.decompress(path.read_bytes()) == text


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_disk_that_fills_at_the_end_changes_no_output(tmp_path):
    (tmp_path / "a.xz").symlink_to("/dev/full")
    (tmp_path / "b.xz").write_bytes(b"old")
    with (
        pytest.raises(VigneError, match=r"a\.xz: cannot be written"),
        output.open_texts([tmp_path / "a.xz", tmp_path / "b.xz"]) as writers,
    ):
        for write in writers:
            write(b"new\n")
    assert (tmp_path / "b.xz").read_bytes() == b"old"


def test_a_replacement_that_fails_takes_the_others_back(tmp_path):
    paths = [tmp_path / name for name in ("existing", "new", "blocked")]
    paths[0].write_bytes(b"old")
    with pytest.raises(VigneError, match="blocked"), output.open_texts(paths) as writers:
        for write in writers:
            write(b"new\n")
        paths[2].mkdir()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["blocked", "existing"]
    assert paths[0].read_bytes() == b"old"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")
@pytest.mark.parametrize("mode", [0o600, 0o640])
def test_an_output_is_never_more_open_than_the_old_file(tmp_path, mode):
    (path := tmp_path / "private").touch()
    path.chmod(mode)
    if os.geteuid() == 0:
        os.chown(path, -1, 12345)
    group = path.stat().st_gid
    with output.open_text(path) as write:
        write(b"secret\n")
        [draft] = tmp_path.glob(".vigne-*")
        assert stat.S_IMODE(draft.stat().st_mode) == 0o600
    assert (stat.S_IMODE(path.stat().st_mode), path.stat().st_gid) == (mode, group)
