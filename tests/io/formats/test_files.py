"""Text as people have it."""

import bz2
import gzip
import lzma
import re
import unicodedata
from importlib import import_module
from pathlib import Path
from xml.sax.saxutils import escape

import pytest
from generated import cipher

from vigne import Aligner, Corpus, VigneError
from vigne.io.corpus.stored import get_stored
from vigne.io.formats import compression
from vigne.runtime._text import find_odd_space

CODECS = {"gz": gzip, "bz2": bz2, "xz": lzma, "zst": import_module(compression.ZSTD)}

FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "big-endian UTF-16": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "no final newline": lambda text: text.rstrip("\n").encode(),
    "spaces": lambda text: text.replace(" ", " \t ").replace("\n", "  \n").encode(),
    "decomposed": lambda text: unicodedata.normalize("NFD", text).encode(),
    "NAACL": lambda text: "".join(
        f"<s snum={n:04}> {line}  </s>\n" for n, line in enumerate(text.splitlines(), 1)
    ).encode(),
    **{
        name: lambda text, codec=codec: b"".join(
            codec.compress(part) for part in (text.encode()[:99], text.encode()[99:])
        )
        for name, codec in CODECS.items()
    },
}


@pytest.fixture
def clean(vigne, tiny):
    return vigne("align", tiny.source, tiny.target)


@pytest.fixture(params=[compression.BLOCK_BYTES, 53], ids=["whole", "in pieces"])
def any_blocks(request, monkeypatch):
    monkeypatch.setattr(compression, "BLOCK_BYTES", request.param)


def tmx(units, header=""):
    body = "".join(
        "<tu>"
        + "".join(
            f'<tuv xml:lang="{code}"><seg>{text}</seg></tuv>\n' for code, text in unit.items()
        )
        + "</tu>"
        for unit in units
    )
    return f'<?xml version="1.0"?>\n<tmx version="1.4"><header {header}/><body>{body}</body></tmx>'


def tokens(corpus):
    sides = get_stored(corpus).whole().sentences
    return [
        [[words.as_list[n].decode() for n in row] for row in rows.lists()]
        for words, rows in zip(get_stored(corpus).words, sides, strict=True)
    ]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_files_links(vigne, tiny, clean, any_blocks, form):
    for name, path in ("s", tiny.source), ("t", tiny.target):
        Path(name).write_bytes(FORMS[form](path.read_text(encoding="utf-8")))
    assert vigne("align", "s", "t", "-q") == clean
    assert vigne.said == ""


@pytest.mark.parametrize(
    ("line", "options"),
    [
        ("{} ||| {}\n", []),
        ("{}|||{}\n", []),
        ("{}\r ||| {}\r\n", []),
        ("{}\t{}\n", []),
        ("{}\t{}\t\r\n", []),
        ("7\t{1}\t\t{0}\tx ||| y\n", ["--columns", "4,2"]),
    ],
)
def test_both_sides_in_one_file(vigne, tiny, clean, any_blocks, line, options):
    Path("both").write_bytes("".join(line.format(*pair) for pair in tiny.pairs).encode())
    assert vigne("align", "both", *options) == clean


def test_other_encodings_need_naming(vigne, tiny, clean, any_blocks):
    Path("t").write_bytes(tiny.target.read_text(encoding="utf-8").encode("cp1252"))
    vigne("align", tiny.source, "t", fails=["t, line 3", "0x9C", "--encoding"])
    assert vigne("align", tiny.source, "t", "--encoding", "cp1252") == clean
    vigne("align", tiny.source, "t", "--encoding", "ascii", fails=["t, line 3", "not ascii"])
    vigne("align", tiny.source, "t", "--encoding", "hex", fails=["no encoding 'hex'"])
    Path("t").write_bytes("a ||| b\n".encode("utf-16-le"))
    vigne("align", "t", fails=["t, line 1", "UTF-16", "--encoding"])


@pytest.mark.parametrize("suffix", CODECS)
def test_compressed_output(vigne, tiny, clean, suffix):
    links, model = Path(f"links.{suffix}"), f"model.{suffix}"
    vigne("align", tiny.source, tiny.target, "-o", links, "--save-model", model)
    assert CODECS[suffix].decompress(links.read_bytes()).decode() == clean
    assert vigne("align", tiny.source, tiny.target, "--model", model) == clean
    links.write_bytes(links.read_bytes()[:-9])
    vigne("convert", links, "-o", "out", fails=[links.name, "cut short"])


def test_odd_spaces_are_pythons():
    characters = [chr(code) for code in range(0x3100) if chr(code) not in " \t\n"]
    found = [one for one in characters if find_odd_space(f"é{one}".encode()) >= 0]
    assert found == [one for one in characters if one.isspace()]


@pytest.mark.parametrize("space", "\xa0\u3000\u2028\x85\x0c\r")
def test_unicode_spaces_stay_inside_tokens(vigne, model, space):
    Path("both").write_bytes(
        f"a ||| b\nhouse ||| la{space}belle maison\na{space}b ||| c\n".encode()
    )
    assert vigne("align", "both", "--model", model, "-q").split("\n")[1] == "0-1"
    assert vigne.said.count("note") == 1
    assert re.search(r"both, line 2: .* --unicode-spaces", vigne.said)
    assert "0-2" in vigne("align", "both", "--model", model, "--unicode-spaces").split("\n")[1]
    assert "note" not in vigne.said


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("a\tb\n" * 30 + "a\tb\tc\n", [], ["line 31", "3 columns", "--columns"]),
        ("a\tb\nab\n", [], ["line 2", "no column 2"]),
        ("a\tb\n", ["--columns", "0,1"], ["counted from 1"]),
        ("PK\3\4 and so on", [], ["zip"]),
        ("a b ||| c d\n", ["--subwords", "sentencepiece"], ["line 1", "not SentencePiece"]),
        (tmx([{"en": "a", "fr": "b", "de": "c"}]), [], ["line 2", "en, fr, de", "--languages"]),
        (tmx([{"en": "a", "fr": "b"}]), ["--languages", "en,es"], ["(en, fr)"]),
        (tmx([{"en": "a", "fr": "b & c"}]), [], ["line 3", "well-formed"]),
        (tmx([{"en": "a", "fr": "b"}])[:-9], [], ["well-formed"]),
        ('<!DOCTYPE tmx [<!ENTITY a "b">]><tmx/>', [], ["entity"]),
        ('<?xml version="1.0"?><html/>', [], ["<html>"]),
    ],
)
def test_what_is_ambiguous_is_named(vigne, any_blocks, content, options, words):
    Path("both").write_text(content)
    vigne("align", "both", *options, "-o", "out", fails=words)


def test_naacl_sides_must_have_the_same_sentences(vigne):
    Path("s").write_text("<s snum=1> a </s>\n<s snum=2> b </s>\n")
    Path("t").write_text("<s snum=01> a </s>\n<s snum=3> b </s>\n")
    vigne("align", "s", "t", fails=["t, line 2", "sentence 3"])


def test_tmx(vigne, tiny, clean, any_blocks):
    units = [{"fr-FR": escape(t), "EN-us": escape(s)} for s, t in tiny.pairs]
    Path("m").write_bytes(tmx(units, 'srclang="en-US"').encode("utf-16"))
    assert vigne("align", "m") == clean
    marked = "<bpt>&lt;b></bpt>a<ept>&lt;/b></ept>\n<hi>&amp;</hi> c<ph>x<sub>y</sub></ph>"
    Path("m").write_text(tmx([{"de": "d", "en-GB": marked, "fr": "f"}, {"fr": "g"}]))
    with Corpus("m", languages=("en", "fr")) as corpus:
        assert tokens(corpus) == [[["a", "&", "c"], []], [["f"], ["g"]]]


def test_real_files(data):
    files = data / "files"
    with Corpus(files / "tmx" / "en-fr.website-level2.tmx") as corpus:
        assert len(corpus) == 815
    with Corpus(files / "tmx" / "en-zh.website.tmx", tokenize=True, plain_units=True) as corpus:
        assert [side[0] for side in tokens(corpus)] == [["Sorry"], ["抱", "歉"]]
    with Corpus(
        files / "unsegmented" / "kyoto-5k.ja-en.tsv", tokenize=True, plain_units=True
    ) as corpus:
        assert tokens(corpus)[0][1][:4] == ["日", "本", "の", "水"]
    gold = data / "gold" / "hansards"
    with (
        Corpus(files / "naacl" / "test.e", files / "naacl" / "test.f") as naacl,
        Corpus(gold / "test.src", gold / "test.trg") as plain,
    ):
        assert tokens(naacl) == tokens(plain)
        assert plain.notes == []


@pytest.mark.parametrize(("plain", "usual"), [(True, "城 市"), (False, "城市")])
def test_chinese_is_aligned_by_its_units(data, plain, usual):
    path = data / "files" / "unsegmented" / "pud.zh-en.tsv"
    with Corpus(path, tokenize=True, plain_units=plain) as corpus:
        spans = list(Aligner.train(corpus).align_offsets(corpus))
    pairs = (line.split("\t") for line in path.read_text(encoding="utf-8").split("\n"))
    partners = [
        zh[slice(*source)]
        for (zh, en), links in zip(pairs, spans, strict=False)
        for source, target in links
        if en[slice(*target)] == "city"
    ]
    assert sum(bool(set(one) & set("城市")) for one in partners) > 0.8 * len(partners) > 10
    assert max(partners, key=partners.count) in usual.split()


@pytest.mark.parametrize("shift", [1, -3])
def test_a_stream_that_starts_shifted_is_noticed(shift, recwarn):
    sources, targets = zip(*cipher(300)[0], strict=True)
    aligner = Aligner.train(sources, targets)
    assert list(aligner.align(sources, targets)) and not recwarn
    with pytest.warns(UserWarning, match=re.escape(f"fits line n{shift:+}")):
        list(aligner.align(sources, targets[-shift:] + targets[:-shift]))


@pytest.mark.parametrize("source", [None, 3])
def test_what_is_no_corpus(source):
    with pytest.raises(VigneError, match="not a corpus"):
        Corpus(source, ["b"])


def test_a_stray_zero_byte_stays_inside_its_token(vigne, model):
    Path("both").write_bytes(b"red\0 house ||| maison\n")
    assert vigne("align", "both", "--model", model) == "1-0\n"


def test_a_long_tmx_segment_is_named_by_its_line(vigne):
    Path("m").write_text(tmx([{"en": "a", "fr": "b"}, {"en": "a", "fr": "b " * 5000}]))
    line = Path("m").read_text().rpartition("<tu>")[0].count("\n") + 1
    vigne("align", "m", fails=[f"m, line {line}:", "--skip-long"])
    vigne("align", "m", "--skip-long")
    assert f"the first in line {line}\n" in vigne.said


def test_an_iterables_own_error_is_not_the_temporary_folders(tmp_path):
    with pytest.raises(FileNotFoundError):
        Corpus((tmp_path / name).read_text() for name in ["missing"])
