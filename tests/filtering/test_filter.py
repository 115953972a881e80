"""`vigne filter` gives back the very bytes of the rows that it keeps."""

import codecs
import gzip
import os
import subprocess
import sys
from itertools import compress
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vigne as api
from vigne.filtering import copying
from vigne.filtering import rows as filtering
from vigne.io.corpus.parallel_reader import ParallelReader
from vigne.io.formats import compression

PAIRS = [
    ("the house is red .", "la maison est rouge ."),
    ("the cat drinks 12 cups of tea .", "nous avons 97 livres"),
    ("the wine is  red .", "le vin est rouge ."),
    ("a small dog", "a small dog"),
]
GOOD = [True, False, True, False]
BAD = [not good for good in GOOD]

TMX_HEAD = (
    '<?xml version="1.0"?>\n<!DOCTYPE tmx SYSTEM "tmx14.dtd">\n<!-- <tu>é</tu> -->\n<tmx>'
    '<header srclang="en"><note><![CDATA[<tu>]]></note></header><body>'
)
TU = (
    "\n  <tu tuid='a>b' ><prop type=\"x\">&amp;</prop><!-- </tu> -->"
    '<tuv xml:lang="en"><seg><ph>&lt;b></ph>{}</seg></tuv>'
    '<tuv xml:lang="fr"><seg>{}</seg></tuv></tu >'
)
SIDES = "<source>{}</source><target>{}</target>"
# By file name: what stands before the rows, a row, what stands after them, and options.
FILES = {
    "bars": ("", "{}  ||| {}\r\n", "", []),
    "mac.tsv": ("", "{}\t{}\r", "", []),
    "a.tsv": ("Title\nid\ten\tfr\turl\n", 'é\t{}\t{}\t"x\n', "", ["--columns", "en,fr"]),
    "a.csv": ('en;fr;"a\nnote"\r\n', '"{}"; {};"é\r\n""b""\rc;"\r\n', "", ["--columns", "en,fr"]),
    "q.tsv": ("", '"{}"\t{}\t"a\nb"\n', "", ["--input-format", "quoted-tsv", "--columns", "1,2"]),
    "a.jsonl": ("", '{{"en":"{}", "fr" : "{}","n":1.50 }} \n', "", ["--columns", "en,fr"]),
    "a.tmx": (TMX_HEAD, TU, "\n</body></tmx>", []),
    "one.xlf": (
        '<x:xliff xmlns:x="u"><x:file source-language="en" target-language="fr"><x:body>',
        '\n<x:trans-unit id="é">' + SIDES + "<x:note>n</x:note></x:trans-unit>",
        "</x:body></x:file></x:xliff>\n",
        [],
    ),
    "two.xlf": (
        '<xliff version="2.0" srcLang="en" trgLang="fr"><file id="f">',
        '\n<unit id="é"><notes><note>n</note></notes> <segment>' + SIDES + "</segment>\n</unit>",
        "</file></xliff>\n",
        [],
    ),
}


def content(name, wanted=(True,) * 4):
    head, row, tail, _ = FILES[name]
    return head + "".join(row.format(*pair) for pair in compress(PAIRS, wanted)) + tail


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
@pytest.mark.parametrize("name", FILES)
def test_rows_pass_byte_for_byte(vigne, model, name, encoding, monkeypatch):
    def saved(text):
        return codecs.BOM_UTF16_BE * (encoding == "utf-16-be") + text.encode(encoding)

    monkeypatch.setattr(compression, "BLOCK_BYTES", 50)
    Path(f"{name}.gz").write_bytes(gzip.compress(saved(content(name))))
    options = [*FILES[name][3], *["--encoding", encoding] * (encoding == "latin-1")]
    vigne("filter", f"{name}.gz", "--model", model, "-o", "k", "--rejects", "r.gz", *options)
    assert Path("k").read_bytes() == saved(content(name, GOOD))
    assert gzip.decompress(Path("r.gz").read_bytes()) == saved(content(name, BAD))
    assert "kept 2 of 4 pairs (50.0%)" in vigne.said


@pytest.mark.parametrize("name", FILES)
def test_appended_scores_are_those_of_score(vigne, model, name, monkeypatch):
    Path(name).write_bytes(content(name).encode())
    command = name, "--model", model, *FILES[name][3]
    scores = vigne("score", *command).split()
    vigne("filter", *command, "--threshold", 0, "--append-score", "-o", f"all.{name}")
    found = Path(f"all.{name}").read_bytes().decode()
    added = {
        "bars": " ||| {}\r\n",
        "a.csv": ";{}\r\n",
        "a.jsonl": ', "vigne_score": {}}}',
        "a.tmx": '><prop type="x-vigne-score">{}</prop>',
    }.get(name, '><?vigne score="{}"?>' if name.endswith("xlf") else "\t{}")
    places = [found.index(added.format(score)) for score in scores]
    assert places == sorted(places)
    assert ("vigne_score" in found) == (name in ("a.tsv", "a.csv", "a.jsonl"))
    if name != "bars":
        options = FILES[name][3] or ["--columns", "1,2"] * (name == "mac.tsv")
        assert vigne("score", f"all.{name}", "--model", model, *options).split() == scores


@pytest.mark.parametrize("name", ["a.tsv", "a.csv", "a.jsonl", "a.tmx", "two.xlf"])
def test_a_score_takes_the_place_of_an_earlier_one(vigne, model, name):
    Path(name).write_bytes(content(name).encode())
    options = "--threshold", 0, "--append-score", *FILES[name][3]
    vigne("filter", name, "--model", model, *options, "-o", f"new.{name}")
    vigne("filter", name, "--preset", "linear", *options, "-o", f"old.{name}")
    vigne("filter", f"old.{name}", "--model", model, *options, "-o", f"again.{name}")
    new, old, again = (Path(f"{which}.{name}").read_bytes() for which in ("new", "old", "again"))
    assert again == new != old


def test_a_short_rows_score_stands_under_its_name(vigne, model):
    Path("a.csv").write_text('en,fr,note\n"red, wine",vin rouge\ntea,thé,"x,y"', "utf-8")
    found = vigne(
        "filter", "a.csv", "--model", model, "--columns", "en,fr", "--share", 1, "--append-score"
    )
    header, short, last = found.split("\n")
    assert header == "en,fr,note,vigne_score"
    assert (short[:-6], last[:-6]) == ('"red, wine",vin rouge,,', 'tea,thé,"x,y",')


def test_an_xliff_unit_keeps_the_segments_that_pass(vigne, model):
    segments = [f"<segment>{SIDES.format(*pair)}</segment>" for pair in PAIRS]
    head, _, tail, _ = FILES["two.xlf"]
    units = f"<unit>{''.join(segments[:3])}</unit><group><unit>{segments[3]}</unit></group>"
    Path("a.xlf").write_text(head + units + tail)
    found = vigne("filter", "a.xlf", "--model", model)
    assert found == f"{head}<unit>{segments[0]}{segments[2]}</unit><group></group>{tail}"


def test_two_files_each_keep_their_encoding_and_ends(vigne, model):
    sources, targets = (
        [f"{n}\t{side}" for n, side in enumerate(s)] for s in zip(*PAIRS, strict=True)
    )
    Path("s").write_bytes("\r\n".join(sources).encode("utf-16"))
    Path("t").write_bytes("\n".join(targets).encode() + b"\n")
    command = "filter", "s", "t", "--model", model, "--columns", "2,2"
    vigne(*command, fails=["two files", "--output for each side"])
    vigne(*command, "-o", "s", "-o", "kt", fails=["would overwrite"])
    vigne(*command, "-o", "ks", "-o", "kt", "--rejects", "r", fails=["--rejects for each side"])
    vigne(*command, "-o", "ks", "-o", "kt", "--rejects", "rs", "--rejects", "rt")
    assert Path("rs").read_bytes() == f"{sources[1]}\r\n{sources[3]}".encode("utf-16")
    assert Path("kt").read_text() == f"{targets[0]}\n{targets[2]}\n"


def test_bad_rows_are_an_error_or_rejects(vigne, model):
    rows = [b"the house is red .\tla maison est rouge .\n", b"caf\xe9\tx\n", b"\n", b"no tab"]
    Path("a").write_bytes(b"".join(rows))
    command = "filter", "a", "--model", model, "-o", "kept", "--rejects", "rest"
    vigne(*command, fails=["a, line 4", "no column 2"])
    vigne(*command, "--skip-bad")
    assert [Path(name).read_bytes() for name in ("kept", "rest")] == [rows[0], b"".join(rows[1:])]


def test_a_share_is_the_best_rows_in_their_order(vigne, model):
    rows = ["\t".join(pair) + "\n" for pair in [PAIRS[1], PAIRS[0], PAIRS[3], PAIRS[0], PAIRS[0]]]
    Path("a").write_text("".join(f"{n}\t{row}" for n, row in enumerate(rows)))
    command = "filter", "a", "--model", model, "--columns", "2,3"
    assert vigne(*command, "--share", 0.4) == f"1\t{rows[1]}3\t{rows[3]}"
    assert vigne(*command, "--share", 0) == ""
    assert "only" not in vigne.said
    vigne(*command, "--share", 80, fails=["share is 80", "from 0 to 1"])
    vigne(*command, "--share", 1, "--threshold", 0.5, fails=["--threshold and --share"])


def test_it_warns_when_very_few_pass_or_a_name_misleads(vigne, model):
    Path("a").write_text("\t".join(PAIRS[0]) + "\n" + ("\t".join(PAIRS[1]) + "\n") * 9)
    vigne("filter", "a", "--model", model, "-q", "-o", "kept.tmx")
    assert "only 1 of 10 pairs were kept" in vigne.said
    assert "kept.tmx: it is written as tsv" in vigne.said
    vigne("filter", "a", "--model", model, "--share", 0.9)
    assert "only 1 of 10 pairs look like translations" in vigne.said


def test_from_python(aligner, tiny, tmp_path):
    outputs = tmp_path / "s", tmp_path / "t"
    found = api.filter_pairs(tiny.source, outputs, target=tiny.target, share=0.5)
    assert found == api.Filtered(50, 25)
    kept = zip(*(path.read_text("utf-8").splitlines() for path in outputs), strict=True)
    assert len(set(kept) & set(tiny.pairs)) == 25
    outputs[0].write_text("")
    assert api.filter_pairs(outputs[0], outputs[1], aligner=aligner) == api.Filtered(0, 0)
    with pytest.raises(api.VigneError, match=r"call vigne\.score"):
        api.filter_pairs(PAIRS, outputs[0])


@pytest.mark.parametrize("lines", [3, 4, 5])
def test_a_file_that_changes_meanwhile_is_an_error(vigne, model, monkeypatch, lines):
    def changing(*arguments, choose=filtering._choose_rows):
        Path("bars").write_text("a ||| b\n" * lines)
        return choose(*arguments)

    Path("bars").write_text(content("bars"), newline="")
    monkeypatch.setattr(filtering, "_choose_rows", changing)
    vigne("filter", "bars", "--model", model, "-o", "kept", fails=["bars", "has changed"])


def test_a_compressed_pipe(model, tmp_path):
    command = [
        sys.executable,
        "-m",
        "vigne",
        "filter",
        "-",
        "--model",
        model,
        "--temp-dir",
        tmp_path,
    ]
    packed = gzip.compress(content("a.tmx").encode("utf-16"))
    done = subprocess.run(command, input=packed, capture_output=True, check=True)
    assert done.stdout == content("a.tmx", GOOD).encode("utf-16")
    assert not os.listdir(tmp_path)  # noqa: PTH208


def test_parquet_keeps_its_schema(vigne, model):
    arrow, parquet = map(pytest.importorskip, ["pyarrow", "pyarrow.parquet"])
    rows = [{"id": n, "translation": {"en": s, "fr": t}} for n, (s, t) in enumerate(PAIRS)]
    table = arrow.Table.from_pylist(rows).replace_schema_metadata({"made": "here"})
    parquet.write_table(table, "a")
    vigne("filter", "a", "--model", model, "-o", "kept", "--rejects", "rest")
    for name, wanted in ("kept", GOOD), ("rest", BAD):
        assert parquet.read_table(name).equals(table.filter(wanted), check_metadata=True)
    for read, written in ("a", "once"), ("once", "twice"):
        vigne("filter", read, "--model", model, "-o", written, "--append-score")
    scores = compress(map(float, vigne("score", "a", "--model", model).split()), GOOD)
    assert parquet.read_table("twice").column_names == ["id", "translation", "vigne_score"]
    assert parquet.read_table("twice")["vigne_score"].to_pylist() == pytest.approx(list(scores))


@pytest.mark.parametrize("number", [0, 1])
def test_real_memories(vigne, data, number):
    path = sorted((data / "files" / "tmx").glob("*.tmx*"))[number]
    whole = b"".join(compression.read_bytes(path))
    vigne("filter", path, "--tokenize", "--threshold", 0, "-o", "all", "--rejects", "none")
    assert Path("all").read_bytes() == whole
    assert ElementTree.parse("none").find("header") is not None
    assert ElementTree.parse("none").find("body/tu") is None


BITS = st.sampled_from(
    ["a", "b,c", ",", "\t", '"', "\n", "\r", "\r\n", " ||| ", " ", "\x85", "\ufeff"]
)


@given(
    st.lists(BITS, max_size=25).map("".join), st.sampled_from(["csv", "tsv", "bars", "quoted-tsv"])
)
def test_rows_are_cut_where_the_readers_cut_them(tmp_path_factory, body, format):
    """Each row has the letters of its pair, whatever the line ends and quotes."""
    path = tmp_path_factory.getbasetemp() / "rows"
    path.write_bytes(body.encode())
    text, sides = ParallelReader(path, None, input_format=format, skip_bad=True), [b"", b""]
    try:
        for side, lines in text.read_lines():
            sides[side] += lines
    except api.VigneError:
        return
    pairs = list(zip(*(side.split(b"\n")[:-1] for side in sides), strict=True))
    rows = [[] for _ in range(len(pairs) + 1)]
    masks = [np.ones(len(pairs), bool), *np.eye(len(pairs), dtype=bool)]
    copies = [copying.Copy(row.append, mask) for row, mask in zip(rows, masks, strict=True)]
    copying.copy_text(path, None, text.layout.framing, copies, None)
    assert b"".join(rows[0]) == body.encode()
    for number, (row, pair) in enumerate(zip(rows[1:], pairs, strict=True)):
        letters = b"".join(row[1:]).count(b"a")
        assert number in text.layout.skipped or letters == b"".join(pair).count(b"a")
