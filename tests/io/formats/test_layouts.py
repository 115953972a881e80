"""Layouts that could be misread: each gives the right pairs, or is refused with its cause."""

import json
from pathlib import Path

import pytest
from reading import read

from vigne import VigneError
from vigne.io.corpus.parallel_reader import ParallelReader
from vigne.io.formats import compression

TEA = [("green tea", "thé vert"), ("red wine", "vin rouge")]
FILLER = "a plain row\tune ligne\n" * 4000  # more than the sample that tells a layout


def saved(tmp_path, *contents, suffix=""):
    paths = [tmp_path / f"file{number}{suffix}" for number in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return paths


def exact_pairs(*paths, **options):
    """The pairs with every space, as offsets count them."""
    sides = ["", ""]
    for side, lines in ParallelReader(*[*paths, None][:2], **options).read_lines():
        sides[side] += lines.decode()
    return list(zip(*(side.split("\n")[:-1] for side in sides), strict=True))


def jsonl(*rows):
    return "".join(json.dumps(row) + "\n" for row in rows)


@pytest.mark.parametrize("delimiter", "\t,;")
@pytest.mark.parametrize(
    ("header", "options", "is_reversed"),
    [
        ("en|fr", {}, False),
        ("Translation|Source", {}, True),
        ("Target text|Source text", {}, True),
        ("French|Original", {}, True),
        ("translation|en", {"languages": ("en", "fr")}, True),
        ("FR|EN", {"columns": ("en", "fr")}, True),
        ("target|source|confidence", {}, True),
    ],
)
def test_a_header_says_which_side_is_which(tmp_path, delimiter, header, options, is_reversed):
    rows = [header, *("|".join(pair[:: -1 if is_reversed else 1]) for pair in TEA)]
    paths = saved(tmp_path, "\n".join(rows).replace("|", delimiter))
    assert exact_pairs(*paths, **options) == TEA


@pytest.mark.parametrize(
    "content",
    ["fr\ten\na\tb\n", "fr,en\na,b\n", "French,English\na,b\n", jsonl({"fr": "a", "en": "b"})],
)
def test_names_must_not_contradict_the_languages(tmp_path, content):
    with pytest.raises(VigneError, match="not en and de"):
        read(*saved(tmp_path, content), languages=("en", "de"))


@pytest.mark.parametrize(
    ("content", "last"),
    [
        ('"a ""b"""\t"c, d"\r\n'.encode("utf-16"), ('a "b"', "c, d")),
        ('a\tb\n"two\nlines"\tc\n', ("two lines", "c")),
        ('a\tb\n"yes, sir"\t"oui, monsieur"\n', ("yes, sir", "oui, monsieur")),
        ('"a"\t"b"\n"c"\t"d"\n', ("c", "d")),
        (FILLER + '"a ""b"""\tc\n', ('a "b"', "c")),
        (FILLER + '"Yes," he said\t"Oui\n', ('"Yes," he said', '"Oui')),
        ('a\tb\n"Yes."\t"Oui."\n', ('"Yes."', '"Oui."')),
        ('a\tb\n" Yes , sir "\t" Oui , monsieur "\n', ('" Yes , sir "', '" Oui , monsieur "')),
        ('"Hello\tBonjour\nworld"\tmonde\n', ('world"', "monde")),
    ],
    ids=range(9),
)
def test_tsv_is_unquoted_if_a_spreadsheet_has_quoted_it(tmp_path, content, last):
    assert exact_pairs(*saved(tmp_path, content))[-1] == last


def test_tsv_that_is_named_keeps_its_quotes(tmp_path):
    assert exact_pairs(*saved(tmp_path, '"a""b"\tc\n'), input_format="tsv") == [('"a""b"', "c")]


@pytest.mark.parametrize(
    ("content", "pairs"),
    [
        ("yes; no,oui non\ngo,va ; vite\n", [("yes; no", "oui non"), ("go", "va ; vite")]),
        ("yes, sir;oui\nno;non, merci\n", [("yes, sir", "oui"), ("no", "non, merci")]),
        ("en,fr\n" + "a;b,c\n" * 30, [("a;b", "c")] * 30),
        ("a,b;\nc,d;\n", [("a", "b;"), ("c", "d;")]),
        ('  a,  b\n"c", "d"\n', [("  a", "  b"), ("c", "d")]),
        ('a,"b\nc"\rd,e\r', [("a", "b c"), ("d", "e")]),
    ],
)
def test_csv_is_split_as_it_was_meant(tmp_path, content, pairs):
    assert exact_pairs(*saved(tmp_path, content, suffix=".csv")) == pairs


def test_csv_that_fits_two_delimiters_is_refused(tmp_path):
    with pytest.raises(VigneError, match="at ';' as well as at ','"):
        read(*saved(tmp_path, "a;b,c\nd,e;f\n", suffix=".csv"))


def test_quotes_that_never_close_cost_a_row_each(tmp_path):
    """Trying each of these rows to the end of the file would take hours."""
    paths = saved(tmp_path, "en,fr\n" + "x,y\n" * 20_000 + 'a",b,"c\n' * 300_000)
    pairs = exact_pairs(*paths, skip_bad=True)
    assert pairs == [("x", "y")] * 20_000 + [("", "")] * 300_000


NESTED = {
    "lists": lambda en, fr: {"language": ["de", "en", "fr"], "translation": ["-", en, fr]},
    "items": lambda *texts: [
        {"language": language, "translation": text}
        for language, text in zip(["en", "fr"], texts, strict=True)
    ],
    "mapping": lambda en, fr: {"FR": fr, "EN": en},
    "tokens": lambda en, fr: {"en": en.split(), "fr": fr},
}


@pytest.mark.parametrize("kind", ["jsonl", "parquet", "columns"])
@pytest.mark.parametrize("nest", NESTED.values(), ids=NESTED)
def test_the_layouts_of_hugging_face(tmp_path, kind, nest):
    rows = [{"id": "0", "translation": None}]
    rows += [{"id": "1", "translation": nest(*pair)} for pair in TEA * 50]
    [source] = saved(tmp_path, jsonl(*rows))
    if kind == "parquet":
        arrow, parquet = map(pytest.importorskip, ["pyarrow", "pyarrow.parquet"])
        parquet.write_table(arrow.Table.from_pylist(rows), source)
    elif kind == "columns":
        source = {name: [row[name] for row in rows] for name in rows[0]}
    for option in "columns", "languages":
        assert exact_pairs(source, skip_bad=True, **{option: ("en", "fr")}) == [("", ""), *TEA * 50]


def test_the_types_of_parquet(vigne, model):
    arrow, parquet = map(pytest.importorskip, ["pyarrow", "pyarrow.parquet"])
    english, french = map(list, zip(*TEA * 50, strict=True))
    by_language = [[("en", en), ("fr", fr)] for en, fr in TEA * 50]
    tables = [
        {"en": arrow.array(english, arrow.string_view()), "fr": arrow.array(french)},
        {"en": arrow.array(english).dictionary_encode(), "fr": [s.split() for s in french]},
        {
            "time": arrow.array([1] * 100, arrow.timestamp("ns")),
            "translation": arrow.array(by_language, arrow.map_(arrow.string(), arrow.string())),
        },
    ]
    for columns in tables:
        parquet.write_table(arrow.table(columns), "a")
        assert exact_pairs("a") == TEA * 50
        vigne("filter", "a", "--model", model, "--share", 0.5, "-o", "kept")
        assert len(exact_pairs("kept")) == 50


@pytest.mark.parametrize(
    ("source", "target", "line"),
    [
        ("1002\ta\n", "1003\tb\n", 1),
        ("S-1\ta\nS-2\tb\nS-3\tc\n", "T-01\ta\nT-03\tb\nT-04\tc\n", 2),
        ("open\ta\nsave\tb\n", "open\ta\nquit\tb\n", 2),
    ],
)
def test_identifiers_must_agree(tmp_path, source, target, line):
    with pytest.raises(VigneError, match=f"file1, line {line}: the identifier is"):
        read(*saved(tmp_path, source, target), columns=(2, 2))


def test_a_first_column_that_identifies_nothing_may_differ(tmp_path):
    paths = saved(tmp_path, "en\ta\nen\tb\n", "fr\tc\nfr\td\n")
    assert exact_pairs(*paths, columns=(2, 2)) == [("a", "c"), ("b", "d")]


@pytest.mark.parametrize(
    ("content", "suffix", "cause"),
    [
        ("0\tyes\n1\tno\n", "", r"columns=\(2, 2\)"),
        ("yes\t0.9800\n", "", r"columns=\(1, 1\)"),
        ("a\tb\nc\td\ne\tf\n", "", "pattern in quotes"),
        ('{"text": "yes"}\n', "", "JSON"),
        ('<?xml version="1.0"?>\n<seg>yes</seg>\n', "", "XML"),
        ("id,text\n1,tea\n", ".csv", "CSV"),
    ],
)
def test_two_files_with_more_than_sentences_are_refused(tmp_path, content, suffix, cause):
    with pytest.raises(VigneError, match=cause):
        read(*saved(tmp_path, content, content, suffix=suffix))


def test_a_numbered_first_sentence_is_a_sentence(tmp_path):
    paths = saved(tmp_path, "1.\tScope\nIt applies.\n", "1.\tPortée\nIl s'applique.\n")
    assert read(*paths)[0][0] == ("1. Scope", "1. Portée")


@pytest.mark.parametrize("block", [compression.BLOCK_BYTES, 5])
@pytest.mark.parametrize("longer", ["s", "t"])
def test_blank_lines_may_end_one_of_two_files(vigne, model, monkeypatch, block, longer):
    monkeypatch.setattr(compression, "BLOCK_BYTES", block)
    monkeypatch.setattr("vigne.io.formats.sections.SECTION_BYTES", (2 * block, 2 * block))
    texts = {"s": "red\nhouse\n" * 3, "t": "rouge\nmaison\n" * 3}
    for name, text in texts.items():
        Path(name).write_text(text + "\n \n" * 9 * (name == longer))
    assert vigne("align", "s", "t", "--model", model) == "0-0\n" * 6
    vigne("filter", "s", "t", "--model", model, "--share", 1, "-o", "ks", "-o", "kt")
    assert [Path(name).read_text() for name in ("ks", "kt")] == list(texts.values())
    Path(longer).write_text(texts[longer] + "\n" * 20 + "more\n")
    vigne("align", "s", "t", fails=[f"{longer}, line 7", "27 lines against 6"])


def test_utf8_is_not_read_as_another_encoding(tmp_path):
    paths = saved(tmp_path, "café\n".encode("cp1252"), "café\n")
    with pytest.raises(VigneError, match="file1: it looks like UTF-8"):
        read(*paths, encoding="cp1252")
    assert exact_pairs(*paths, encoding="cp1252,utf-8") == [("café", "café")]


@pytest.mark.parametrize(
    "header", ["German\tFrench", "deu\tfra", "text_de\ttext_fr", "sent1\tsent2"]
)
def test_names_of_languages_or_of_parallel_columns_are_a_header(tmp_path, header):
    assert read(*saved(tmp_path, f"{header}\nTee\tthé\n"))[0] == [("Tee", "thé")]


@pytest.mark.parametrize("first", [("German", "allemand"), ("French", "french"), ("mp3", "MP3")])
def test_a_short_first_pair_is_no_header(tmp_path, first):
    assert read(*saved(tmp_path, "\t".join(first) + "\ntea\tthé\n")) == (
        [first, ("tea", "thé")],
        [],
    )


@pytest.mark.parametrize("header", ["French,English", "fra,eng", "fra_Latn,eng_Latn"])
def test_languages_are_known_by_any_of_their_names(tmp_path, header):
    paths = saved(tmp_path, f"{header}\nthé,tea\n", suffix=".csv")
    assert read(*paths, languages=("en", "fr")) == ([("tea", "thé")], [])


def test_one_column_is_not_both_sides(tmp_path):
    with pytest.raises(VigneError, match="one column twice"):
        read(*saved(tmp_path, "tea\tthé\n"), columns=(1, 1))
