"""Tables, JSON Lines and Parquet, and rows that cannot be read."""

import csv
import gzip
import io
import json
import lzma
from pathlib import Path

import pytest
from reading import read

from vigne import Corpus, VigneError
from vigne.io.formats import compression

PAIRS = [('He said "yes", twice', 'Il a dit "oui"; deux fois'), ("the house", "la maison")]


def table(rows, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue()


def jsonl(rows):
    return "".join(json.dumps(row) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("name", "content", "options"),
    [
        ("a.csv", table(PAIRS), {}),
        ("a", table([("en", "fr"), *PAIRS]), {}),
        ("a", table([("en", "fr"), *PAIRS], delimiter=";"), {}),
        ("a", table([("My memory", ""), (), ("Source", "Target"), *PAIRS]), {}),
        ("a", "sep=;\n" + table([("en", "fr"), *PAIRS], delimiter=";"), {}),
        ("a", table([("Deutsch", "Dansk"), *PAIRS]), {"header": True}),
        ("a", table([("target", "source"), *(p[::-1] for p in PAIRS)]), {}),
        ("a", table([("fr", "en"), *(p[::-1] for p in PAIRS)]), {"languages": ("en", "fr")}),
        ("a", table([("id", "b", "a"), *((1, t, s) for s, t in PAIRS)]), {"columns": ("a", "b")}),
        ("a", table([(1, t, s) for s, t in PAIRS]), {"columns": (3, 2)}),
        ("a", table(PAIRS, delimiter="\t"), {"input_format": "quoted-tsv"}),
        ("a", "T\nb\ta\n" + "".join(f"{t}\t{s}\n" for s, t in PAIRS), {"columns": ("a", "b")}),
        ("a", "b\ta\n" + "".join(f"{s}\t{t}\n" for s, t in PAIRS), {"header": True}),
        ("a", jsonl({"id": 1, "translation": {"en": s, "fr": t}} for s, t in PAIRS), {}),
        ("a", jsonl({"a": s.split(), "b": t, "c": "|||"} for s, t in PAIRS), {"columns": (1, 2)}),
        ("a", jsonl(PAIRS), {}),
        (
            "a",
            jsonl([{"a": PAIRS[0][0], "b": PAIRS[0][1]}, {"b": "la maison", "a": "the house"}]),
            {},
        ),
    ],
)
def test_each_form_gives_the_same_pairs(tmp_path, name, content, options):
    (tmp_path / name).write_bytes(content.encode())
    (tmp_path / f"{name}.gz").write_bytes(gzip.compress(content.encode("utf-16")))
    assert (
        read(tmp_path / name, **options)[0] == read(tmp_path / f"{name}.gz", **options)[0] == PAIRS
    )


def test_parquet(tmp_path):
    pyarrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    rows = [{"id": 1, "translation": {"en": s, "fr": t}, "s": s, "t": t} for s, t in PAIRS]
    rows.append({"id": 2, "translation": None, "s": "a", "t": None})
    parquet.write_table(pyarrow.Table.from_pylist(rows), path := tmp_path / "a")
    for options in {}, {"columns": ("s", "t")}, {"columns": ("en", "fr")}:
        assert read(path, skip_bad=True, **options)[0] == [*PAIRS, ("", "")]
        with pytest.raises(VigneError, match="row 3"):
            read(path, **options)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(VigneError, match="not readable as Parquet"):
        read(path)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b'a"\t"b\nc"\n', ["line 2", "--input-format quoted-tsv"]),
        (b"a;b,c\nd,e;f\n", ["--input-format csv"]),
        (b"7\ttea ||| th\n", ["identifier", "--input-format bars"]),
        (b'en,fr\na,b\n"c,d\ne,f\ng",h\n', ["line 3", "stray quotes"]),
        (b'en;fr\na;"b\n\ne;f"\n', ["line 2", "stray quotes"]),
        (b'en, fr\n"a, b\nc, d\ne", f\n', ["line 2", "stray quotes"]),
        (b"it\x92s\tc\x9cur\n", ["line 1", "--encoding cp1252"]),
        (b"the house,la maison\nthe car,la voiture\n", ["--input-format csv"]),
        (b"en,fr\na, b,c\n", ["line 2", "3 columns", "--skip-bad"]),
        (b"en,fr,de\na,b,c\n", ["'en', 'fr', 'de'", "--columns"]),
        (b'en,fr\n"a,b\nc,d\n', ["line 2", "quoting"]),
        (b"en,fr\ncaf\xe9,b\n", ["line 2", "--encoding"]),
        (b'[\n {"en": "a", "fr": "b"}\n]', ["JSON Lines"]),
        (b'{"en": "a", "fr": ' + b"[" * 200_000 + b"\n", ["line 1", "nested"]),
        (b'{"en": "\\ud83d", "fr": "b"}', ["half a character"]),
        (b"A title\nDeutsch\tDansk\na\tb\n", ["line 1", "--header"]),
        (b"<tmx><body>text</body></tmx>", ["outside <seg>"]),
        (b"a.txt".ljust(257, b"\0") + b"ustar\0", ["tar archive"]),
        (lzma.compress(b"a ||| b", lzma.FORMAT_ALONE), ["LZMA"]),
        (gzip.compress(b"PAR1\x15\0\0\0"), ["Parquet"]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_cannot_be_read_is_named(vigne, content, words):
    Path("both").write_bytes(content)
    vigne("align", "both", fails=words)


@pytest.mark.parametrize(
    ("files", "words", "options", "first"),
    [
        (["en\tfr\na\tb\n"], "header=False", {"header": False}, "en"),
        (["en,fr\na,b\n"], "header=False", {"header": False, "input_format": "csv"}, "en"),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(tmp_path, files, words, options, first):
    paths = [tmp_path / str(n) for n in range(len(files))]
    for path, content in zip(paths, files, strict=True):
        path.write_text(content)
    assert words in read(*paths)[1][0]
    pairs, notes = read(*paths, **options)
    assert (pairs[0][0], notes) == (first, [])


@pytest.mark.parametrize("block", [compression.BLOCK_BYTES, 24])
@pytest.mark.parametrize(
    ("content", "line"),
    [
        (b"a ||| b\n\xff ||| c\nno bars\nx ||| y\n", 2),
        (b"no tab\nb\t\xff\na\tb\nx\ty\n", 1),
        (b'en,fr\na,b\n"open,c\n\xff,c\n"x",y\n', 3),
        (b'{"s": "a", "t": "b"}\n{"s": null, "t": "c"}\n{"s": \n{"t": "y", "s": "x"}', 2),
        ("a\tb\n\ud800c\td\ne\nx\ty".encode("utf-16", "surrogatepass"), 2),
    ],
)
def test_a_bad_row_is_an_empty_pair(tmp_path, monkeypatch, block, content, line):
    monkeypatch.setattr(compression, "BLOCK_BYTES", block)
    (path := tmp_path / "a").write_bytes(content)
    pairs, notes = read(path, skip_bad=True)
    assert (sorted(pairs), pairs[-1]) == ([("", ""), ("", ""), ("a", "b"), ("x", "y")], ("x", "y"))
    assert f"skipped: 2; the first is {path}, line {line}:" in notes[-1]
    with pytest.raises(VigneError, match=f"line {line}"):
        read(path)


def test_names_under_a_title_with_a_comma_are_pointed_out(tmp_path):
    (path := tmp_path / "a.csv").write_text("Glossary, 2024\nen,fr\na,b\n")
    assert "columns=('en', 'fr')" in read(path)[1][0]
    assert read(path, columns=("en", "fr")) == ([("a", "b")], [])


def test_bad_rows_in_two_files_and_in_python(vigne, model, aligner):
    Path("s").write_bytes(b"red\nhouse\ncar\n")
    Path("t").write_bytes(b"rouge\nm\xe4ison\nvoiture\n")
    Path("hint").write_text("0-0\n" * 3)
    assert (
        vigne("align", "s", "t", "--model", model, "--skip-bad", "--hint", "hint") == "0-0\n\n0-0\n"
    )
    assert "skipped: 1; the first is t, line 2" in vigne.said
    rows = [("red", "rouge"), ("house", None), (float("nan"), "a"), ("car",)]
    assert list(map(str, aligner.align(rows, skip_bad=True))) == ["0-0", "", "", ""]
    assert Corpus(rows, skip_bad=True).skipped == 3
    with pytest.raises(VigneError, match=r"every row is bad.*no column 'x'"):
        Corpus([{"a": "b", "c": "d"}] * 3, columns=("a", "x"), skip_bad=True)


def notes_on(path, content, **options):
    path.write_text(content, "utf-8")
    return " ".join(Corpus(path, **options).notes)


@pytest.mark.parametrize("names", [("FR", "EN"), ("fr-FR", "en_US"), ("fr_XX", "en")])
def test_languages_choose_columns_however_they_are_tagged(tmp_path, names):
    rows = [pair[::-1] for pair in PAIRS]
    plain = "".join("\t".join(row) + "\n" for row in [names, *rows])
    objects = jsonl(dict(zip(names, row, strict=True)) for row in rows)
    for content in table([names, *rows]), plain, objects:
        assert "comes first" not in notes_on(tmp_path / "a", content, languages=("en", "fr"))
        assert read(tmp_path / "a", languages=("en", "fr"))[0] == PAIRS


@pytest.mark.parametrize(
    ("content", "options", "note"),
    [
        ('"yes, sir"\t"oui, monsieur"\nno, sir\tnon, monsieur\n', {}, ""),
        ('"yes"\t"oui"\nno\tnon\n', {}, ""),
        ("en,fr,n\nyes, sir,oui,\n", {"columns": ("en", "fr")}, "line 2: 4 columns under"),
        ("id,en,fr,n\n1,a,b,2\n2,thé,3\n", {"columns": ("en", "fr")}, "line 3: 3 columns under"),
        ("en\tfr\tn\na\tb\t\n\nthé\t3\n", {"columns": ("en", "fr")}, "line 4: 2 columns under"),
        ("en\tfr\tn\na\tb\t\n\n", {"columns": ("en", "fr")}, ""),
        ('en,fr\n"Sir,\nyes, no",d\n', {"header": True}, ""),
        ('en,fr\n"a\nb, c",d\n', {"header": True}, ""),
        ("▁tea pot ||| ▁thé ière\n" * 5, {"subwords": "bpe"}, "subwords='sentencepiece'"),
        ("tea ##pot ||| thé ##ière\n" * 5, {}, "subwords"),
        ("Ġtea pot ||| Ġthé ière\n" * 5, {}, "subwords"),
    ],
)
def test_doubts_about_one_file(tmp_path, content, options, note):
    notes = notes_on(tmp_path / "a", content, **options)
    assert note in notes if note else not notes


def test_a_column_of_translations():
    column = [{"en": source, "fr": target} for source, target in PAIRS]
    assert read({"id": [1, 2], "translation": column})[0] == PAIRS
    assert read({"text": ["a\r\nb"], "translation": ["c"]})[0] == [("a b", "c")]


def test_a_set_has_no_order():
    with pytest.raises(VigneError, match="a set is not a side"):
        Corpus({"a", "b"}, ["a", "b"])


def test_sentences_in_place_of_files():
    with pytest.raises(VigneError, match="align_pair"):
        Corpus("3/4 of 3.5", "3/4 de 3.5")


def test_a_tab_in_a_sentence_is_found_when_later_columns_are_unused(tmp_path):
    (path := tmp_path / "a").write_text(
        "en\tfr\tscore\nred\twine\tvin\t0.5\ntea\tthé\t1\n", "utf-8"
    )
    with pytest.raises(VigneError, match="line 2: 4 columns, but the header has 3"):
        read(path, columns=("en", "fr"))
    assert read(path, columns=("en", "fr"), skip_bad=True)[0] == [("", ""), ("tea", "thé")]


def test_an_odd_first_line_does_not_have_all_the_others_skipped(tmp_path):
    rows = [{"created": "today", "by": "me"}, *[{"en": "tea", "fr": "thé"}] * 30]
    (path := tmp_path / "a").write_text(jsonl(rows))
    with pytest.raises(VigneError, match=r"30 of 31 rows are bad.*line 2"):
        read(path, skip_bad=True)


def test_options_for_files_are_refused_for_lists(aligner):
    with pytest.raises(VigneError, match="header= is about files"):
        list(aligner.align([("en", "fr"), ("red", "rouge")], header=True))
