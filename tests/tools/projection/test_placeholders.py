"""Placeholders that a translation lacks, and those that it has."""

from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st
from test_projection import one, some_links, write

from vigne import project
from vigne.io.corpus.placeholders import PLACEHOLDER
from vigne.tools.projection.inline.parser import Parsed

MONOTONE = "0-0 1-1 2-2"


@pytest.mark.parametrize(
    "placeholder",
    [
        "%s",
        "%(n)d",
        "%1$s",
        "{n}",
        "{}",
        "{{ n }}",
        "{{ n | x }}",
        "${n}",
        "<0/>",
        '<x id="1"/>',
        "<b>%s</b>",
    ],
)
@pytest.mark.parametrize("target", ["Sie haben Nachrichten.", "Sie haben  Nachrichten."])
def test_it_is_placed_as_a_word(placeholder, target):
    words = len(Parsed(placeholder).text.split())  # a bare placeholder counts, and a tag does not
    result = one(f"You have {placeholder} messages.", target, f"0-0 1-1 {2 + words}-2")
    assert (result.text, result.notes) == (f"Sie haben {placeholder} Nachrichten.", [])
    assert 0.5 < result.spans[0].confidence <= 1


@pytest.mark.parametrize(
    ("source", "expected", "links"),
    [
        ("“%(v)s” value must", "Wert „%(v)s“ muss", "0-0 1-0 2-2"),
        ("Delete the file %s.", "Supprimer le fichier %s.", MONOTONE),
        ("Delete “%s” now", "Supprimer «\xa0%s\xa0» maintenant", "0-0 1-1 2-2"),
        ("Q&A: %s", "Q&R: %s", "0-0"),
        ("Added %(kind)s %(name)s.", "Ajouté %(kind)s %(name)s.", "0-0"),
        ("Page %s of %s", "Seite %s von %s", "0-0 2-1"),
        ("See <a href='%s'>help</a>", "Siehe <a href='%s'>Hilfe</a>", "0-0"),
        ("Found <b>%d</b> files", "Trouvé <b>%d</b> fichiers", "0-0 2-1"),
    ],
)
def test_quotes_spaces_and_tags_are_as_a_translator_has_them(source, expected, links):
    target = " ".join(filter(None, PLACEHOLDER.sub("", expected).split(" ")))
    assert one(source, target, links, "messages").text == expected


@pytest.mark.filterwarnings("ignore:too few pairs")
def test_an_unspaced_script_gets_no_spaces():
    (result,) = project(["「%s」 deleted"], ["「」を削除しました"], format="messages")
    assert result.text == "「%s」を削除しました"


def test_it_stays_in_its_element():
    result = one(
        "You have <b>%d messages</b> now", "Sie haben Nachrichten jetzt", "0-0 1-1 3-2 4-3"
    )
    assert result.text == "Sie haben <b>%d Nachrichten</b> jetzt"


def test_unnumbered_placeholders_keep_their_order_and_named_ones_follow_their_words():
    target, links = "„“ hat () Dateien", "0-3 1-2 2-1 3-0"
    assert one("files ({n}) in “{d}”", target, links).text == "„{d}“ hat ({n}) Dateien"
    result = one("files (%d) in “%s”", target, links)
    assert result.text == "„%d“ hat (%s) Dateien" and result.spans[0].confidence == 0


def test_a_doubtful_placeholder_is_left_out_with_a_note():
    result = one("a %s b", "w x y z", "", min_confidence=0.9)
    assert result.text == "w x y z" and "no sure place for '%s'" in result.notes[0]
    assert one("Delete %s", "", "").text == ""


@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        ("view %s", "보기 1%s", "보기 1%s"),
        ("%s of %s", "%2$s von %1$s", "%2$s von %1$s"),
        (
            '<x id="1" equiv-text="{{ n }}"/> cars',
            "{{ n }} Autos",
            '<x id="1" equiv-text="{{ n }}"/> Autos',
        ),
        ("<b>{a}</b> {b} c", "{b} x {a}", "{b} x <b>{a}</b>"),
        ("<0>red</0> %s", "%s <0>rot</0>", "%s <0>rot</0>"),
    ],
)
def test_one_that_the_translation_has_is_not_doubled_and_anchors(source, target, expected):
    assert one(source, target, "0-0 1-1") == (expected, expected, [])


def test_a_renamed_placeholder_is_reported():
    result = one("Hello {name}", "Bonjour {nom}", "0-0")
    assert result.text == "Bonjour {nom}" and "'{nom}', which the source lacks" in result.notes[0]


def test_native_text_by_reference_and_escaped_tags_among_codes():
    line = 'a<ph id="1" dataRef="b"/>&lt;i>c&lt;/i> <ph id="2" dataRef="s"/> &lt;d>'
    parsed = Parsed(line, "x %s", is_segment=True, original_data={"b": "<br/>", "s": "%s"})
    assert parsed.text == "a c %s <d>"
    assert [(element.closing, element.copy) for element in parsed.elements] == [
        ("", None),
        ("&lt;/i>", None),
        ("", 2),
    ]


def test_a_file_of_messages_needs_no_option(vigne, model):
    write(s="the house\nthe %s car & co\n", t="la maison\nla  voiture & co\n")
    assert vigne("project", "s", "t", "--model", model) == "la maison\nla %s voiture & co\n"
    printed = vigne("project", "s", "t", "--model", model, "--confidence")
    assert 0.5 < float(printed.split("\t")[1]) <= 1


@given(
    st.lists(
        st.sampled_from(["%s", "{a}", "<b>", "</b>", "<x id='1'/>", " ", "e", "f ", "“", "中"])
    ),
    st.text("ef .„“中", min_size=1).filter(str.strip),
    st.data(),
)
def test_each_comes_out_once_and_only_spaces_are_added(parts, target, data):
    source = "".join(parts)
    text = one(source, target, some_links(data, Parsed(source, target).text, target), "tags").text
    for placeholder in "%s", "{a}", "<x id='1'/>":
        assert text.count(placeholder) == source.count(placeholder)
    written = PLACEHOLDER.sub("", "".join(ElementTree.fromstring(f"<r>{text}</r>").itertext()))
    assert written.replace(" ", "") == target.replace(" ", "")


@pytest.mark.parametrize(
    ("target", "missing"),
    [
        ("{n, plural, other {文件 {who}}}", []),
        ("{n, plural, one {Datei} other {Dateien}}", ["who"]),
        ("Dateien von {who}", ["n"]),
    ],
)
def test_the_branches_of_an_icu_choice_are_no_placeholders(target, missing):
    source = "{n, plural, one {file} other {files of {who}}}"
    result = one(source, target, "0-0", "messages")
    assert result.text == target
    assert [note.split("'")[1] for note in result.notes] == [f"{{{name}}}" for name in missing]


def test_given_links_count_a_placeholder_as_a_word():
    result = one("%s {{ n }} a <b>b</b> c", "x y z", "4-2 5-0 6-1", "messages")
    assert [span[:2] for span in result.spans if span.label == "<b>"] == [(0, 1)]
