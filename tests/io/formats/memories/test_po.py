"""Gettext catalogues as translators mean them."""

from pathlib import Path

import polib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vigne import VigneError
from vigne.io.corpus.parallel_reader import ParallelReader
from vigne.io.formats import compression

RUSSIAN = "nplurals=3; plural=(n%10==1 && n%100!=11 ? 0 : n%10>=2 && n%10<=4 ? 1 : 2);"


def header(language="fr", charset="UTF-8", plurals="nplurals=2; plural=(n > 1);"):
    return (
        f'# A comment\n#, fuzzy\nmsgid ""\nmsgstr ""\n"Language: {language}\\n"\n'
        f'"Content-Type: text/plain; charset={charset}\\n"\n"Plural-Forms: {plurals}\\n"\n'
    )


def read(path, **options):
    """The pairs, and the ParallelReader that has read them."""
    text, sides = ParallelReader(path, None, **options), [b"", b""]
    for side, lines in text.read_lines():
        sides[side] += lines
    return list(zip(*(side.decode().split("\n")[:-1] for side in sides), strict=True)), text


@pytest.fixture(params=[compression.BLOCK_BYTES, 300], ids=["whole", "in pieces"])
def catalogue(request, tmp_path, monkeypatch):
    monkeypatch.setattr(compression, "BLOCK_BYTES", request.param)

    def read_catalogue(content, codec="utf-8", **options):
        (tmp_path / "messages").write_bytes(content.encode(codec, "surrogateescape"))
        return read(tmp_path / "messages", **options)

    return read_catalogue


ENTRIES = r"""
#: a.py:1
msgctxt "month"
msgid "May"
msgstr "mai"

#, python-format, fuzzy
#| msgid "Open"
msgid "Open %s"
msgstr "Ouvrir"

msgid "Close"
msgstr ""

#, fuzzy
#~| msgid "Older"
#~ msgid "Old"
#~ msgstr "Vieux"

# Not fuzzy any more.
msgid ""
"Say \"hi\"\n"
"to C:\\"
msgstr "Dis "  "\303\251\tC:\\"

msgid "translator-credits"
msgstr "Marie"

msgid "a file"
msgid_plural "%d files"
msgstr[0] "un fichier"
msgstr[1] "%d fichiers"
# The end."""


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_only_translations_are_pairs(catalogue, line_end):
    pairs, text = catalogue((header() + ENTRIES).replace("\n", line_end))
    assert pairs == [
        ("May", "mai"),
        ('Say "hi" to C:\\', "Dis é\tC:\\"),
        ("a file", "un fichier"),
        ("%d files", "%d fichiers"),
    ]
    assert [pair_id[1:] for pair_id in text.layout.memory.take(range(4))] == [
        (10, "month|May"),
        (28, 'Say "hi" to C:\\'),
        (36, "a file[0]"),
        (36, "a file[1]"),
    ]
    assert str(text.layout.memory[0]).endswith("messages:10 (month|May)")
    assert list(text.layout.languages) == ["en", "fr"]


@pytest.mark.parametrize(
    ("plurals", "sources"),
    [
        ("nplurals=1; plural=0;", ["many"]),
        (RUSSIAN, ["one", "many", "many"]),
        ("nplurals=3; plural=n==0 ? 0 : n==1 ? 1 : 2;", ["many", "one", "many"]),
        ("nplurals=INTEGER; plural=EXPRESSION;", ["one", "many"]),
    ],
)
def test_the_form_for_one_translates_the_singular(catalogue, plurals, sources):
    forms = "".join(f'msgstr[{n}] "x"\n' for n in range(len(sources)))
    pairs, _ = catalogue(f'{header(plurals=plurals)}\nmsgid "one"\nmsgid_plural "many"\n{forms}')
    assert pairs == [(source, "x") for source in sources]


@pytest.mark.parametrize(
    ("charset", "codec", "word"),
    [
        ("ISO-8859-1", "latin-1", "été"),
        ("Shift_JIS", "shift_jis", "表示"),  # which has the byte of a backslash
        ("CHARSET", "utf-8", "été"),
        ("UTF-8", "utf-8-sig", "été"),
    ],
)
def test_the_headers_charset(catalogue, charset, codec, word):
    content = f'{header(charset=charset)}\nmsgid "a"\nmsgstr "{word}"'
    assert catalogue(content, codec)[0] == [("a", word)]


@pytest.mark.parametrize(
    ("broken", "line", "cause"),
    [
        ('msgid "a"\nmsgstr "b\n', 10, "not closed"),
        ('msgid "a"\nmsgstr ""\n"b\n', 11, "not closed"),
        ('msgid "a"\nmsgstr "a "b" c"\n', 10, "a quote inside"),
        ('msgid "a"\nmsgstr b\n', 10, "quoted string"),
        ('msgid "a"\nmsgstr "C:\\dir"\n', 10, "escape"),
        ('msgid "a"\n', 10, "msgstr"),
        ('msgid "a"\nmsgstr[0] "b"\n', 10, "msgid_plural"),
        ('msgid "a"\n<<<<<<< HEAD\nmsgstr "b"\n', 10, "merge conflict"),
        ('msgid "a"\nmsgstr "caf\udce9"\n', 9, "not UTF-8"),
    ],
)
def test_a_broken_catalogue_gets_an_error_with_its_line(catalogue, broken, line, cause):
    with pytest.raises(VigneError, match=f"messages, line {line}: .*{cause}"):
        catalogue(f"{header()}\n{broken}" + 'msgid "c"\nmsgstr "d"\n' * 30)


def test_a_catalogue_that_reads_as_only_comments_is_refused(catalogue):
    with pytest.raises(VigneError, match="line 1: lines end in a lone carriage return"):
        catalogue('msgid "a"\rmsgstr "b"\r# a comment\rmsgid "c"\rmsgstr "d"\r')


def test_a_catalogue_that_is_cut_short_or_untranslated(catalogue):
    with pytest.raises(VigneError, match="line 9: the file ends inside an entry"):
        catalogue(f'{header()}\nmsgid "a"\n')
    with pytest.raises(VigneError, match="nothing is translated"):
        catalogue(f'{header()}\nmsgid "a"\nmsgstr ""\n')


def test_a_folder_gives_the_catalogues_of_one_language(tmp_path):
    for language, name, word in (
        ("de", "a", "Mai"),
        ("de", "b", "Mag"),
        ("en", "a", ""),
        ("fr", "a", "mai"),
    ):
        (folder := tmp_path / language / "LC_MESSAGES").mkdir(parents=True, exist_ok=True)
        named = language if name == "a" else ""
        (folder / f"{name}.po").write_text(f'{header(named)}\nmsgid "May"\nmsgstr "{word}"\n')
    german = [("May", "Mai"), ("May", "Mag")]
    assert read(tmp_path / "de")[0] == read(tmp_path / "d?/**/*.po")[0] == german
    assert read(tmp_path, languages=("fr", "en"))[0] == [("mai", "May")]
    pairs, text = read(tmp_path, languages=("en", "de"))
    assert (pairs, Path(text.layout.memory[1].file).name) == (german, "b.po")
    with pytest.raises(VigneError, match=r"'fr'.*languages"):
        read(tmp_path)
    with pytest.raises(VigneError, match="no file has it"):
        read(tmp_path, languages=("en", "it"))


TEXTS = st.lists(st.sampled_from(["é", '"', "\\", "n", "\n", "\t", " ", "#", "word " * 9])).map(
    "".join
)


@given(st.lists(st.tuples(TEXTS, TEXTS, st.booleans(), st.booleans()), max_size=5))
def test_the_reader_agrees_with_polib(tmp_path_factory, entries):
    file = polib.POFile()
    for source, target, is_fuzzy, is_obsolete in [("", "", False, False), *entries]:
        flags = ["fuzzy"] * is_fuzzy
        file.append(
            polib.POEntry(
                msgid=f"a{source}", msgstr=f"b{target}", flags=flags, obsolete=is_obsolete
            )
        )
    file.save(path := str(tmp_path_factory.getbasetemp() / "twin.po"))
    expected = [
        (entry.msgid.replace("\n", " "), entry.msgstr.replace("\n", " "))
        for entry in polib.pofile(path).translated_entries()
    ]
    assert read(path)[0] == expected
