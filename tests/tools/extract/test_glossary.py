"""Glossaries, of a small catalogue whose terms are known."""

import csv
import pickle
from collections import Counter
from itertools import product
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from generated import write_pairs
from hypothesis import given, settings
from hypothesis import strategies as st
from translate.storage.tbx import tbxfile

import vigne as package
from vigne.runtime.workers import Threads
from vigne.tools.extract import glossary as glossary_module
from vigne.tools.extract import spill

NOUNS = {  # in French and in Japanese
    "password": ("mot de passe", "パスワード"),
    "folder": ("dossier", "フォルダー"),
    "printer": ("imprimante", "プリンター"),
    "message": ("message", "メッセージ"),
    "window": ("fenêtre", "ウィンドウ"),
    "keyboard": ("clavier", "キーボード"),
    "network interface": ("interface réseau", "ネットワーク接続"),
    "URL": ("URL", "URL"),
}
FRAMES = [
    ("Delete the {}.", "Supprimer le {}.", "{}を削除。"),
    ("Rename the {}.", "Renommer le {}.", "{}を改名。"),
    ("Select a {}:", "Choisir un {} :", "{}を選択:"),
    ("The {} must be unique.", "Le {} doit être unique.", "{}は一意です。"),
    ("The {} must be visible.", "Le {} doit être visible.", "{}は可視です。"),
    ("Unknown {}: %(field)s", "{} inconnu : %(field)s", "不明な{}: %(field)s"),
    ("%d errors in the {}.", "%d erreurs dans le {}.", "{}に %d エラー。"),
]


def catalogue(language):
    return [
        (frame[0].format(noun), frame[1 + language].format(translations[language]))
        for frame, (noun, translations) in product(FRAMES, NOUNS.items())
    ]


def one_to_one(pairs, **options):
    """The glossary when each word is linked to the one at its own position."""
    links = [[(n, n) for n in range(len(source.split()))] for source, _ in pairs]
    return package.glossary(pairs, links=links, threads=1, **options)


def listed(entries):
    return [(entry.target, entry.count) for entry in entries]


@pytest.mark.parametrize("language", [0, 1])
def test_the_terms_are_found_and_nothing_else(language):
    glossary = package.glossary(catalogue(language))
    assert {noun: glossary[noun][0].target for noun in NOUNS} == {
        noun: translations[language] for noun, translations in NOUNS.items()
    }
    assert glossary["Delete"][0][:2] == ("delete", ["supprimer", "削除"][language])
    assert glossary["url"][0].source == "URL"
    assert not {"must be", "the folder", "delete the", "field"} & {one.source for one in glossary}
    for entry in glossary:
        assert (entry.source + entry.target).replace(" ", "").isalpha()
        assert entry.target.casefold() in entry.target_example.casefold()
        pair = catalogue(language)[int(entry.location.removeprefix("pair ")) - 1]
        assert (entry.source_example, entry.target_example) == pair
    sources = [entry.source for entry in glossary]
    assert not {"the", "must", "be", "in"} & set(sources[: max(map(sources.index, NOUNS))])


def test_inflections_are_one_translation_and_synonyms_are_two():
    verbs = ["öffnen", "löschen", "kopieren", "drucken", "suchen", "teilen"]
    forms = {
        "directory": ["Verzeichnisses"] * 2 + ["Verzeichnis"] * 2 + ["Ordner", "Ordners"],
        "document": ["Dokumente"] * 3 + ["Dokument"] * 2 + ["Dokuments"],
    }
    glossary = one_to_one(
        [
            (f"command{n}{noun[1]} {noun}", f"{verbs[n]}{noun[1]} {form}")
            for noun in forms
            for n, form in enumerate(forms[noun])
        ]
    )
    assert listed(glossary["directory"]) == [("Verzeichnis", 4), ("Ordner", 2)]
    assert listed(glossary["document"]) == [("Dokument", 6)]
    assert [entry.inconsistent for entry in glossary["directory"]] == [True, True]
    assert not glossary["document"][0].inconsistent


def test_a_label_is_a_term_even_with_a_function_word_at_its_edge():
    pairs = [*catalogue(0), ("Is the printer in use?", "Le imprimante est en service ?")]
    pairs += [("A folder in use is locked.", "Un dossier en service est verrouillé.")]
    assert "in use" not in package.glossary(pairs)
    glossary = package.glossary([*pairs, ("In use:", "En service :")])
    assert listed(glossary["in use"]) == [("en service", 3)]


def test_code_makes_no_terms():
    code = 'max_length notes.txt $HOME --force </strong> {{ count }} {name} width="3" doesn\'t'
    pairs = [(f"{code} {end} printer.", f"{code} {end} Drucker.") for end in ("12", "(3)")]
    assert [entry[:2] for entry in one_to_one(pairs)] == [("printer", "Drucker")]


def test_copies_of_a_string_make_terms_of_its_words_but_not_of_its_phrases():
    glossary = one_to_one(
        [("Restart every wireless printer.", "Starte jeden drahtlosen Drucker.")] * 3
    )
    assert listed(glossary["printer"]) == [("Drucker", 3)]
    assert "wireless printer" not in glossary


def test_segmented_japanese_loses_its_spaces():
    pairs = [(f"{verb} filename", f"{verb} ファイル 名") for verb in ("enter", "choose", "change")]
    glossary = package.glossary(pairs, links=[[(0, 0), (1, 1), (1, 2)]] * 3)
    assert listed(glossary["filename"]) == [("ファイル名", 3)]


WORDS = ["printer", "Printer", "keyboard", "document", "bookmark"]


@settings(max_examples=15)
@given(st.lists(st.lists(st.sampled_from(WORDS), min_size=1, max_size=6), min_size=1, max_size=8))
def test_single_words_are_counted_as_by_a_slow_twin(sentences):
    pairs = [(" ".join(words), " ".join(word[::-1] for word in words)) for words in sentences]
    with pytest.MonkeyPatch.context() as patch:
        no_function_words = lambda usage, _: np.zeros(len(usage.lengths), np.float32)  # noqa: E731
        patch.setattr(glossary_module, "estimate_chances", no_function_words)
        entries = [entry for entry in one_to_one(pairs) if " " not in entry.source]
    folded = [tuple(map(str.lower, words)) for words in sentences]
    counts = Counter(word for words in folded for word in words)
    assert {entry.source.lower(): (entry.target.lower(), entry.count) for entry in entries} == {
        word: (word[::-1], count) for word, count in counts.items() if count > 1
    }


def test_the_three_formats_have_the_same_entries(vigne):
    pairs = [
        ("=1 <b> & folder", "=1 <b> & dossier"),
        ('"Open folder', '"Ouvrir dossier'),
        ("Empty folder", "Vider répertoire"),
        ("Hide folder", "Cacher répertoire"),
        ("@1,2 printer", "@1,2 imprimante"),
        ("-3 printer", "-3 imprimante"),
    ]
    Path("links").write_text("3-3\n" + "1-1\n" * 5)
    files = *write_pairs(Path(), pairs), "--links", "links", "--terms", "--languages", "en,fr_CA"
    for name in "terms.tsv", "terms.csv", "terms.tbx":
        vigne("lexicon", *files, "-o", name)
    with Path("terms.tsv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file, delimiter="\t"))
    assert sorted(row[:5] for row in rows) == [
        ["folder", "dossier", "2", "0.50", "inconsistent"],
        ["folder", "répertoire", "2", "0.50", "inconsistent"],
        ["printer", "imprimante", "2", "1.00", ""],
    ]
    assert "'@1,2 printer" in [row[5] for row in rows]
    with Path("terms.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file)) == [list(package.GlossaryEntry._fields), *rows]
    entries = ElementTree.parse("terms.tbx").findall("text/body/termEntry")
    terms = [[term.text for term in entry.iter("term")] for entry in entries]
    assert terms == [["folder", rows[0][1], rows[1][1]], ["printer", "imprimante"]]
    assert [entry.findtext("note") for entry in entries] == ["inconsistent", None]
    assert [list(one.attrib.values()) for one in entries[1]] == [["en"], ["fr-CA"]]
    units = tbxfile.parsefile("terms.tbx").units
    assert [(unit.source, unit.target) for unit in units] == [tuple(one[:2]) for one in terms]


def test_a_catalogue_gives_its_languages_and_its_ids(vigne):
    entries = (f'msgid "{source}"\nmsgstr "{target}"\n' for source, target in catalogue(0))
    header = 'msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\nLanguage: fr\\n"\n'
    Path("app.po").write_text("\n".join([header, *entries]), "utf-8")
    entry = package.glossary("app.po")["folder"][0]
    line = Path("app.po").read_text("utf-8").split("\n").index(f'msgid "{entry.source_example}"')
    assert entry.location == f"app.po:{line + 1} ({entry.source_example})"
    assert '<langSet xml:lang="fr">' in vigne("lexicon", "app.po", "--terms", "--format", "tbx")


def test_threads_workers_and_the_size_of_groups_lose_nothing(monkeypatch):
    expected = list(package.glossary(catalogue(0), threads=1))
    run = Threads.map
    monkeypatch.setattr(spill, "GROUP_CELLS", 200)
    monkeypatch.setattr(
        package.pipeline.LinkedCorpus,
        "map_chunks",
        lambda text, job: run(Threads(2), pickle.loads(pickle.dumps(job)), text.corpus.chunks),
    )
    assert list(package.glossary(catalogue(0), threads=3)) == expected


def test_a_format_of_the_other_kind_is_refused_before_any_work(vigne, tiny):
    Path("empty").write_text("")
    assert vigne("lexicon", "empty", "--terms") == ""
    vigne("lexicon", tiny.source, tiny.target, "-o", "terms.tbx", fails=["'tbx' is for a glossary"])
    vigne("lexicon", "empty", "--terms", "--format", "marian", fails=["has tsv, csv, tbx"])


def test_a_placeholder_is_no_entry_of_a_lexicon_but_decoders_get_it(vigne):
    files = write_pairs(Path(), catalogue(0))
    words = {word for line in vigne("lexicon", *files).splitlines() for word in line.split()[:2]}
    assert "folder" in words
    assert not words & {"field", "%(field)s", "%d", "%", "d"}
    assert "%(field)s %(field)s " in vigne("lexicon", *files, "--format", "marian")


@pytest.mark.parametrize(
    ("source", "tokens"),
    [("it 's U.S. law .", "it 's U.S. law ."), ("Yes, it is.", "Yes , it is .")],
)
def test_tables_have_the_users_tokens_unless_the_text_is_raw(vigne, source, tokens):
    files = write_pairs(Path(), [(source, "c' est la loi .")] * 12)
    lines = vigne("lexicon", *files, "--format", "marian").splitlines()
    assert {line.split()[1] for line in lines} - {"NULL"} == set(tokens.split())
    assert {line.split()[0] for line in lines} - {"NULL"} == {"c'", "est", "la", "loi", "."}
    Path("links").write_text("0-0 1-1 2-4\n" * 12)
    table = vigne("phrases", *files, "--links", "links")
    assert f"{tokens} ||| c' est la loi . |||" in table


def test_a_placeholder_with_spaces_is_no_entry_of_the_lexicon():
    pairs = [("{{ n }} cars, {x, number}.", "{{ n }} autos, {x, number}."), ("a { b", "a { b")] * 6
    sources = {entry.source for entry in package.lexicon(pairs, tokenize=True)}
    assert sources - {",", "."} == {"cars", "a", "{", "b"}
