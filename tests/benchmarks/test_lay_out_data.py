"""Laying out the benchmark sets, from small repositories in their sources' formats."""

import gzip
import json
import shutil
import subprocess

import lay_out_data
import pytest

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="needs git")


def commit(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode())
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for arguments in ["init"], ["add", "."], ["commit", "-m", "Add data"]:
        subprocess.run([*git, *arguments], check=True, capture_output=True)
    return folder


def test_hansards(tmp_path, monkeypatch):
    files = {"FilePairs.training": "a.e a.f\n", "training/a.e": "a  b \n", "training/a.f": "é \n"}
    for stem, ending in ("trial/trial", "wa"), ("test/test", "wa.nonullalign"):
        files |= {f"{stem}.{side}": "<s snum=01> a b  </s>\n<s snum=02> c </s>\n" for side in "ef"}
        files[f"{stem}.{ending}"] = "01 2 1 S\n01 2 1 P\n01 1 2 P\n02 0 1 P\n"
    monkeypatch.setattr(lay_out_data, "HANSARDS", ("HEAD", ""))
    lay_out_data.lay_out_hansards(commit(tmp_path / "clone", files), tmp_path)
    assert gzip.decompress((tmp_path / "train.src.gz").read_bytes()) == b"a b\n"
    assert (tmp_path / "dev.trg").read_text() == "a b\nc\n"
    assert (tmp_path / "test.gold").read_text() == "0?1 1-0\n\n"


def test_xlwa(tmp_path, monkeypatch):
    files = {f"data/it/{part}.tsv": "a b\tc d\t1-0 0-1\n" for part in ("train", "dev", "test")}
    monkeypatch.setattr(lay_out_data, "XLWA_LANGUAGES", ["it"])
    lay_out_data.lay_out_xlwa(commit(tmp_path / "clone", files), tmp_path)
    assert (tmp_path / "xlwa-enit" / "dev.gold").read_text() == "0-1 1-0\n"
    assert not (tmp_path / "xlwa-enit" / "train.gold").exists()


def test_kftt_gets_its_wide_spaces_back_and_trains_on_other_sentences(tmp_path, monkeypatch):
    record = {"src_words": ["temple"], "tgt_words": ["西", "寺"], "alignment": [[0, 2]]}
    sentences = [("西\u3000寺", "Temple"), ("山川", "Ben&apos;s 1,000 (hills).")]
    article = "".join(
        f'<sen id="1">\n<j>{j}</j>\n<e type="trans">draft</e>\n<e type="check">{e}</e></sen>'
        for j, e in sentences
    )
    files = {"kftt.jsonl": json.dumps(record) + "\n", "wiki_corpus_2.01/A/1.xml": article}
    monkeypatch.setattr(lay_out_data, "KFTT_LINKS", ("HEAD", ""))
    monkeypatch.setattr(lay_out_data, "make_segmenter", lambda: iter)
    clone = commit(tmp_path / "clone", files)
    lay_out_data.lay_out_kftt(clone, clone, tmp_path)
    assert (tmp_path / "dev.src").read_text("utf-8") == "西 □ 寺\n"
    assert (tmp_path / "dev.gold").read_text() == "2-0\n"
    assert (
        gzip.decompress((tmp_path / "train.trg.gz").read_bytes()) == b"ben 's 1,000 ( hills ) .\n"
    )


def test_a_folder_that_is_no_clone_is_explained(tmp_path):
    with pytest.raises(SystemExit, match="whole history"):
        lay_out_data.lay_out_hansards(tmp_path / "missing", tmp_path)
