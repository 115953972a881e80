"""XLIFF's codes, HTML's habits and parts of words, in lines with tags."""

import re
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st
from test_projection import RED_CAR, one, some_links

from vigne import Aligner, project
from vigne.tools.projection.cutting import FineTokenizer
from vigne.tools.projection.inline.parser import Parsed


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ('<bx id="1"/>', '<ex id="1"/>'),
        ('<bx id="1" rid="a"/>', '<ex id="2" rid="a"/>'),
        ("<bx id='1'></bx>", "<ex id='2'></ex>"),
        ('<sc id="1"/>', '<ec startRef="1"/>'),
        ('<sm id="m"/>', '<em startRef="m"/>'),
        ('<x:sc id="1"/>', '<x:ec startRef="1"/>'),
        ('<bpt id="1">{b}</bpt>', '<ept id="1">{/b}</ept>'),
        ('<bpt i="1" x="7">&lt;a title="<sub>a b</sub>"></bpt>', '<ept i="1">&lt;/a></ept>'),
        ("<bpt><![CDATA[<b>]]></bpt>", "<ept><![CDATA[</b>]]></ept>"),
        ('<x id="1" equiv-text="&lt;b&gt;"/>', '<x id="2" equiv-text="&lt;/b&gt;"/>'),
        ('<x id="START_BOLD_TEXT_1"/>', '<x id="CLOSE_BOLD_TEXT"/>'),
        ('<ph id="1">&lt;a href="/"></ph>', '<ph id="2">&lt;/a></ph>'),
        ('<ph id="1">[b]</ph>', '<ph id="2">[/b]</ph>'),
        ('<it id="1" pos="open">*</it>', '<it id="2" pos="close">*</it>'),
        ('<it pos="begin">&lt;b></it>', '<it pos="end">&lt;/b></it>'),
        ("<0>", "</0>"),
        ("<em>", "</em>"),
        ("<ph>", "</ph>"),
        ('<ph id="colour">', "</ph>"),
    ],
)
def test_a_pair_goes_round_its_word(start, end):
    expected = f"la voiture {start}rouge{end}"
    assert one(f"the {start}red{end} car", *RED_CAR) == (expected, expected, [])


def test_pairs_may_cross():
    source = '<bx id="1"/>a <bx id="2"/>b<ex id="1"/> c<ex id="2"/> d'
    expected = 'w <bx id="2"/>x <bx id="1"/>y<ex id="2"/> z<ex id="1"/>'
    assert one(source, "w x y z", "0-3 1-2 2-1 3-0").text == expected


@pytest.mark.parametrize(
    "code", ['<ph id="1">%d</ph>', "<ph>{0}</ph>", '<ph x="1">count</ph>', "<ph>%1$s</ph>"]
)
def test_a_placeholder_stays_whole_and_is_not_doubled(code):
    source, content = f"You have {code} new messages", re.sub("<.*?>", "", code)
    lacking = one(source, "Sie haben  neue Nachrichten", "0-0 1-1 2-2 3-3")
    having = one(source, f"Sie haben {content} neue Nachrichten", "0-0 1-1 2-2 3-3 4-4")
    assert lacking.text == having.text == f"Sie haben {code} neue Nachrichten"


@pytest.mark.parametrize(
    ("source", "target", "links", "expected", "notes"),
    [
        ("taxes<sup>1</sup> rise", "impôts montent", "0-0 1-1", "impôts<sup></sup> montent", 1),
        ("taxes<sup>1</sup> rise", "montent impôts1", "0-1 1-0", "montent impôts<sup>1</sup>", 0),
        ("taxes<sup>[a]</sup> rise", "impôts[a] ont", "0-0 1-1", "impôts<sup>[a]</sup> ont", 0),
        ("taxes<a><sup>12</sup></a> up", "impôts y", "0-0 1-1", "impôts<a><sup></sup></a> y", 2),
        ("taxes<sup>[1]</sup> up", "impôts y", "0-0 1-1", "impôts<sup></sup> y", 1),
        ("<sup>3</sup>God said", "Dieu dit", "0-0 1-1", "<sup></sup>Dieu dit", 1),
        ("the 1<sup>st</sup> day", "le 1er jour", "0-0 1-1 2-2", "le 1<sup>er</sup> jour", 0),
        ("<u>F</u>ile it", "Fichier x", "0-0 1-1", "<u>F</u>ichier x", 0),
        ("two <b>car</b>s", "deux voitures", "0-0 1-1", "deux <b>voitures</b>", 0),
        ("two <b>PDF</b>s", "két PDFek", "0-0 1-1", "két <b>PDF</b>ek", 0),
        ("the <b>Acme</b> API", "die Acme-API", "0-0 1-1 2-1", "die <b>Acme</b>-API", 0),
        ("a <b>Open</b>", "x Ouvrir (Öffnen)", "0-0 1-1 1-2", "x <b>Ouvrir (Öffnen)</b>", 0),
        ("see <b>Xyz 12</b> now", "Xyz 12 voir là", "0-2 3-3", "<b>Xyz 12</b> voir là", 0),
    ],
)
def test_parts_of_words_copies_and_brackets(source, target, links, expected, notes):
    result = one(source, target, links)
    assert (result.text, len(result.notes)) == (expected, notes)


@pytest.mark.parametrize(
    ("source", "tree"),
    [
        ("<ul><li>red<li>car</ul>", [("ul", -1), ("li", 0), ("li", 0)]),
        ("<p>red<p>car", [("p", -1), ("p", -1)]),
        ("<p>red<div>car</div>", [("p", -1), ("div", -1)]),
        ("<p>red<ul>car</ul></p>", [("p", -1), ("ul", 0)]),
        ("<dl><dt>red<dd>car</dl>", [("dl", -1), ("dt", 0), ("dd", 0)]),
        ("<li>red<ol><li>car</ol><li>", [("li", -1), ("ol", 0), ("li", 1), ("li", -1)]),
        ("<tr><td>red<tr><th>car", [("tr", -1), ("td", 0), ("tr", -1), ("th", 2)]),
        ("<section>red</section>car", [("section", -1)]),
        ("red<pre>car</pre>", [("pre", -1)]),
        ("red<figcaption>car</figcaption>", [("figcaption", -1)]),
        ("red<ph>&lt;br/&gt;</ph>car", [("ph", -1)]),
        ('red<x id="1" ctype="lb"/>car', [("x", -1)]),
    ],
)
def test_ends_that_html_implies_and_elements_that_part_words(source, tree):
    parsed = Parsed(source)
    assert (parsed.text, parsed.repairs) == ("red car", [])
    assert [(element.name, element.parent) for element in parsed.elements] == tree


def test_an_item_keeps_its_full_stop():
    result = one("<ul><li>red</li><li>car</li></ul>", "rouge. la voiture.", "0-0 1-2")
    assert result.text == "<ul><li>rouge.</li> <li>la voiture.</li></ul>"


def test_tags_that_the_translation_has_already():
    text, _, notes = one("red<br/>car", "voiture<br/>rouge", "0-0 1-0")
    assert (text, notes) == ("voiture<br/>rouge", [])
    text, _, notes = one("<i>a</i> <b>red</b>", "un <b>rouge</b> &amp;", "0-0 1-1")
    assert text == "un <b>rouge</b> &amp;" and "has tags but not '<i>'" in notes[0]


CODES = ["<bx id='1'/>", "<ex id='1'/>", "<sc id='2'/>", "<ec startRef='2'/>", "<ph id='3'>%d</ph>"]


@given(
    st.permutations([*CODES, "<g>", "</g>", "<sup>", "</sup>", "e", " f", "gh ", "1"]),
    st.lists(st.sampled_from(["e", " ", "x y", "%d", "1", "&"])).map("".join),
    st.data(),
)
def test_every_code_comes_out_once_and_pairs_keep_their_order(parts, target, data):
    source = "".join(parts)
    text = one(source, target, some_links(data, Parsed(source, target).text, target), "tags").text
    assert [text.count(code) for code in CODES] == [1] * len(CODES)
    for start, end in CODES[:2], CODES[2:4]:
        assert text.find(start) < text.find(end) or source.find(start) > source.find(end)
    kept = text if "%d" in Parsed(source, target).text else text.replace(CODES[4], "")
    written = "".join(ElementTree.fromstring(f"<r>{kept}</r>").itertext())
    assert written.replace(" ", "") == target.replace(" ", "") and written.count(
        " "
    ) >= target.count(" ")


def test_tokens_are_cut_at_hyphens_and_where_words_run_together():
    line = "é-MailSave %(aB-c)s - é-MailSave"
    block = FineTokenizer(tokenize=True).block(0, f"{line}\n".encode())
    words, token_spans = block.words.decode().split(), block.token_spans.values.reshape(-1, 3)
    tokens = [words[token] for token in block.sentences.values]
    assert tokens == [line[start:end] for _, start, end in token_spans]
    assert " ".join(tokens) == "é - Mail Save %(aB-c)s - é - Mail Save"


def test_confidence_in_tags(aligner):
    source, target = ["the <b>red</b> car", "the <i>zq</i> car"], ["la voiture rouge", "la voiture"]
    sure, doubtful = project(source, target, aligner=aligner, confidence=True, min_confidence=0.6)
    ((start, end, label, confidence),) = sure.spans
    assert (start, end, label) == (11, 16, "<b>") and 0.6 < confidence <= 1
    assert sure.text == f'la voiture <b data-confidence="{confidence:.3f}">rouge</b>'
    assert (doubtful.text, doubtful.spans, len(doubtful.notes)) == ("la voiture<i></i>", [], 1)


def test_a_tag_goes_round_one_word_of_thai(data):
    aligner = Aligner.train(data / "news/eng.txt", data / "news/tha.txt", tokenize=True)
    (result,) = project(["I like the <b>police</b>"], ["ฉันชอบตำรวจ"], aligner=aligner)
    assert result.text == "ฉันชอบ<b>ตำรวจ</b>"
