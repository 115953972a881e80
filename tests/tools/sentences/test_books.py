"""Books as people have them: wrapped, marked up or in paragraphs, and the whole text handed on."""

import json
import textwrap
from pathlib import Path

import pytest

from vigne import VigneError, align_sentences
from vigne.tools.sentences.reading import read_document
from vigne.tools.sentences.splitting import split_paragraph
from vigne.tools.sentences.wrapping import unwrap, wrapping_width

ENGLISH = [
    "Chapter 1",
    (
        "Marie came to Lyon in 1990 with her brother Paul and a well-known painter from Berlin. "
        "She took a room near the station, where the trains to Marseille kept her awake all night. "
        "Why did Paul leave for London so soon after they had arrived?"
    ),
    (
        "Nobody in the hotel could tell the police anything about Victor or his 27 paintings. "
        "The inspector wrote a report of 300 pages for the minister, who never found time to read "
        "it. In 1995 Marie sold the last portrait to a museum in Madrid and went home."
    ),
]
FRENCH = [
    "Chapitre 1",
    (
        "Marie est venue à Lyon en 1990 avec son frère Paul et un peintre célèbre de Berlin. "
        "Elle a pris une chambre près de la gare, où les trains de Marseille l'empêchaient de "
        "dormir. Pourquoi Paul est-il parti pour Londres si tôt après leur arrivée ?"
    ),
    (
        "Personne à l'hôtel ne put rien dire à la police sur Victor ou ses 27 tableaux. "
        "L'inspecteur écrivit un rapport de 300 pages pour le ministre, qui ne le lut jamais. "
        "En 1995, Marie vendit le dernier portrait à un musée de Madrid et rentra chez elle."
    ),
]
CHINESE = ["玛丽一九九零年和她的哥哥来到了里昂。她在车站附近租了一个房间，整夜都睡不着觉。" * 3] * 2
SPLIT = {"split": True, "languages": ("en", "fr")}


def wrap(paragraphs, width, separator="\n\n", indent=""):
    filled = (textwrap.fill(text, width, initial_indent=indent) for text in paragraphs)
    return separator.join(filled).split("\n")


@pytest.mark.parametrize("width", [34, 70])
@pytest.mark.parametrize(("separator", "indent"), [("\n\n", ""), ("\n", ""), ("\n", "   ")])
@pytest.mark.parametrize("paragraphs", [ENGLISH, CHINESE])
def test_wrapping_is_undone(paragraphs, width, separator, indent):
    lines = wrap(paragraphs, width // 2 - 1 if paragraphs is CHINESE else width, separator, indent)
    assert list(unwrap(lines, wrapping_width(lines))) == paragraphs


def test_a_hyphen_goes_only_from_a_word_that_is_known_whole():
    lines = ["an example of a well-", "known case, an exam-", "ple of a hy\xad", "phen"]
    assert list(unwrap(lines, 21)) == ["an example of a well-known case, an example of a hyphen"]


def test_running_text_may_have_no_full_stops():
    paragraphs = [text.replace(".", "").replace("?", "") for text in ENGLISH]
    lines = wrap(paragraphs, 70)
    assert wrapping_width(lines) is None
    assert list(unwrap(lines, wrapping_width(lines, is_running_text=True))) == paragraphs


def test_real_sentences_are_not_taken_for_wrapped_text(data):
    for path in [*data.glob("documents/*/*/*.src"), *data.glob("documents/*/*/*.trg")]:
        assert wrapping_width(path.read_text("utf-8").split("\n")) is None, path


def test_a_wrapped_book_is_aligned_as_the_unwrapped_one():
    pytest.importorskip("sentencex")
    plain = align_sentences(ENGLISH, FRENCH, **SPLIT)
    assert len(plain.pairs()) == 7
    assert align_sentences(wrap(ENGLISH, 70), wrap(FRENCH, 60, "\n", "  "), **SPLIT) == plain


def test_a_wrapped_book_is_refused_unless_it_is_split():
    with pytest.raises(VigneError, match=r"the target is wrapped at \d+ columns.*split=True"):
        align_sentences(ENGLISH, wrap(FRENCH, 70))


@pytest.mark.parametrize(
    ("language", "parted"),
    [
        ("en", '"I am here. |Mr. Smith isn\'t," said Tom. |"Yes. |No!" she said. |It was late.'),
        ("en", "He went. |“This speech goes on. |It is never closed."),
        ("fr", "« Je suis là. |Tu es ici. » |Il partit. |— Oui."),
        ("de-AT", "„Ich kam am 3. Mai. |Du auch.“ |Er ging. |»Ja. |Nein«, sagte er."),
        ("zh", "他说：“我来了。|你走吧。”|然后走了。|“好的。"),
    ],
)
def test_speeches_are_split_and_keep_their_marks(language, parted):
    pytest.importorskip("sentencex")
    assert split_paragraph(parted.replace("|", ""), language) == parted.split("|")


@pytest.mark.parametrize("name", ["book.html", "book.json", "book.xlsx"])
def test_an_ending_that_cannot_be_written_is_refused(vigne, name):
    Path("a.txt").write_text("Marie came in 1990.\n", "utf-8")
    vigne("sentences", "a.txt", "a.txt", "-o", name, fails=[name, ".jsonl", "vigne show"])
    assert not Path(name).exists()


def test_splitting_adds_no_spaces():
    pytest.importorskip("sentencex")
    text, _ = read_document([CHINESE[:1], ["a"]], None, ("zh", "en"))
    assert (len(text.lines), text.join(range(6))) == (6, CHINESE[0])


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("SRT", "\n1\n00:00:01,000 --> 00:00:02,500\nHello.\n"),
        ("WebVTT", "WEBVTT\n\n00:01.000 --> 00:02.500\nHello.\n"),
        ("SubStation", "[Script Info]\nTitle: Hello\n"),
        ("MicroDVD", "{0}{25}Hello.\n"),
        ("LRC", "[ar:Someone]\n[00:12.00]Hello.\n"),
        ("a gettext", '# French\n\nmsgid "Hello."\nmsgstr ""\n'),
        ("JSON", '{"text": "Hello."}\n'),
        ("RTF", "{\\rtf1\\ansi Hello.\\par}"),
        ("HTML", "<!DOCTYPE html>\n<title>Hello</title>"),
        ("HTML", "<h1>Hello</h1>\n<p>How are\nyou?</p>"),
        ("XML", '<?xml version="1.0"?>\n<book>Hello.</book>'),
    ],
)
def test_markup_is_refused(vigne, kind, text):
    Path("a.txt").write_text(text, "utf-8")
    Path("b.txt").write_text("Bonjour.\n", "utf-8")
    vigne("sentences", "a.txt", "b.txt", "-o", "out", fails=[f"a.txt is {kind}"])
    assert not Path("out").exists()


def test_marks_between_sentences_are_no_text():
    source = ["<p>", "Marie came in 1990.", "<range>", "Press <b>Enter</b> 27 times.", " <P> "]
    target = ["Marie est venue en 1990.", '<SPEAKER ID="2">', "Tapez <b>Enter</b> 27 fois."]
    alignment = align_sentences(source, target)
    assert alignment.pairs() == [(source[1], target[0]), (source[3], target[2])]
    assert [group.source_lines for group in alignment.groups if group.source] == [(1,), (3,)]


def test_json_lines_hold_the_whole_text(vigne):
    pytest.importorskip("sentencex")
    extra = "It rained for a whole week that autumn, and there was nothing at all to be done. " * 4
    english = [*ENGLISH, extra.strip()]
    Path("a.txt").write_text("\n".join(wrap(english, 70)), "utf-8")
    Path("b.txt").write_text("\n".join(FRENCH), "utf-8")

    def read_rows(*options):
        vigne("sentences", "a.txt", "b.txt", "--split", "--languages", "en,fr", *options)
        return list(map(json.loads, Path("book.jsonl").read_text("utf-8").splitlines()))

    parted = read_rows("-o", "book.jsonl", "--min-confidence", "1")
    rows = read_rows("-o", "book.jsonl")
    assert align_sentences(english, FRENCH, **SPLIT).rows() == rows
    text = "".join(("\n" if row["starts_paragraph"] else " ") + row["source"] for row in rows)
    assert text.split("\n")[1:] == english
    assert [bool(row["target"]) for row in rows] == [True] * 7 + [False] * 4
    assert len(parted) > len(rows)
    for side, paragraphs in ("source", english), ("target", FRENCH):
        assert " ".join(row[side] for row in parted if row[side]) == " ".join(paragraphs)
    assert vigne("align", "book.jsonl").count("\n") == len(rows)
