"""Schemes of labels, units of offsets, and the objects of other libraries."""

import json
import pickle
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from test_projection import RED_CAR, one, write

from vigne import Alignment, VigneError, VigneWarning, project


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("O B_LOC I_LOC I_LOC", "B_LOC I_LOC I_LOC O"),
        ("O LOC_B LOC_I LOC_I", "LOC_B LOC_I LOC_I O"),
        ("O A-X-B A-X-I A-X-E", "A-X-B A-X-I A-X-E O"),
        ("O b-loc i-loc i-loc", "b-loc i-loc i-loc O"),
        ("S-X B-LOC M-LOC E-LOC", "B-LOC M-LOC E-LOC S-X"),
        ("S-X B-LOC I-LOC E-LOC", "B-LOC I-LOC I-LOC B-X"),
        ("S B M E", "B M E S"),
        ("(X) (GPE* * *)", "(GPE* * *) (X)"),
        ("* (A(B* *) *)", "(A* (B* *)) *"),
        ("DET ADJ S_X NOUN", "NOUN S_X ADJ DET"),
    ],
)
def test_chunks_keep_their_order_when_words_swap(labels, expected):
    rows = one(list(zip("abcd", labels.split(), strict=True)), "w x y z", "0-3 1-2 2-1 3-0").value
    assert " ".join(label for _, label in rows) == expected


def test_an_unclosed_bracket_is_named():
    with pytest.raises(VigneError, match="line 2: this bracket"):
        one([("a", "*"), ("b", "(X*")], "y z", "0-0")


def test_xpos_is_never_a_chunk():
    rows = [(str(n), "w", "w", "X", tag, *"_0___") for n, tag in enumerate(["I-", "B-x", "Nb"], 1)]
    assert [row[4] for row in one(rows, *RED_CAR).value] == ["I-", "Nb", "B-x"]


def test_given_tokens_stay_whole_and_raw_text_is_split(tiny):
    pairs = [(s.replace(" .", "."), t.replace(" .", ".")) for s, t in tiny.pairs]
    sources = [[(w, "B-X" if w.startswith("red") else "O") for w in s.split()] for s, _ in pairs]
    results = list(project(sources, [target.split() for _, target in pairs]))
    assert [" ".join(word for word, _ in r.value) for r in results] == [t for _, t in pairs]
    assert {word for r in results for word, label in r.value if label != "O"} == {"rouge", "rouge."}
    results = list(project(sources, [target for _, target in pairs]))
    assert " ".join(word for word, _ in results[1].value) == tiny.pairs[1][1]
    assert {word for r in results for word, label in r.value if label != "O"} == {"rouge"}


@pytest.mark.parametrize(("unit", "shift"), [("utf-16", 1), ("utf-8", 3), ("code-points", 0)])
def test_units_of_offsets(unit, shift):
    span = {"start_offset": 9 + 4 * shift, "end_offset": 12 + 4 * shift}
    source = {"text": "😀😀😀😀 the red car", "entities": [span]}
    with warnings.catch_warnings(action="error"):
        result = one(source, "😀 la voiture rouge", "1-1 2-3 3-2", offset_unit=unit)
    assert result.value["entities"] == [{"start_offset": 13 + shift, "end_offset": 18 + shift}]


@pytest.mark.parametrize(
    ("text", "span", "unit", "expected"),
    [
        ("😀😀 the red car", [9, 12], "UTF-16", [14, 19]),
        ("😀😀 the red car", [13, 16], "UTF-16", [6, 13]),
        ("😀😀 the red car", {"start": 9, "end": 12, "text": "red"}, "UTF-16", [14, 19]),
        ("éé the red car", [9, 12], "UTF-8", [16, 21]),
    ],
)
def test_offsets_are_read_in_the_unit_that_they_fit(text, span, unit, expected):
    with pytest.warns(VigneWarning, match=f"fit {unit}"):
        result = one({"text": text, "spans": [span]}, "😀 la voiture rouge", "1-1 2-3 3-2")
    assert list(result.spans[0][:2]) == expected


@pytest.mark.parametrize(
    ("text", "spans", "said"),
    [
        ("😀😀😀😀 the red car", [[9, 12]], "both code points and UTF-16"),
        ("the red car", [[4, 6]] * 5, "most spans cut a word, as 're'"),
    ],
)
def test_doubtful_offsets_are_refused(text, spans, said):
    with pytest.raises(VigneError, match=f"line 1: .*{said}.*offset_unit"):
        one({"text": text, "spans": spans}, *RED_CAR)


NAMES = ["O", "B-C", "I-C"]
RECORD = {"id": 3, "tokens": ["the", "red", "car"], "ner_tags": [0, 1, 2], "pos_tags": [7, 8, 9]}
TOKENS = ["la", "voi ture", "rouge", "!"]


def test_tokens_with_ner_tags(vigne):
    class DataSet(list):
        features = {"ner_tags": SimpleNamespace(feature=SimpleNamespace(names=NAMES))}  # noqa: RUF012

    expected = RECORD | {"tokens": TOKENS, "ner_tags": [0, 1, 2, 0], "pos_tags": [7, 9, 8, -100]}
    (result,) = project(DataSet([RECORD]), [TOKENS], links=[Alignment(RED_CAR[1])])
    assert result.value == expected and result.spans[0][:3] == (1, 3, "C")
    arrays = {key: np.array(value) for key, value in RECORD.items()}
    assert one(arrays, {"tokens": TOKENS}, RED_CAR[1], label_names=NAMES).value == expected
    assert one(RECORD | {"ner_tags": NAMES}, *RED_CAR).value["ner_tags"] == NAMES
    write(s=json.dumps(RECORD), t=RED_CAR[0], l=RED_CAR[1])
    vigne("project", "s", "t", "--links", "l", fails=["s, line 1", "--label-names"])
    printed = vigne("project", "s", "t", "--links", "l", "--label-names", ",".join(NAMES))
    assert json.loads(printed)["ner_tags"] == [0, 1, 2]
    with pytest.raises(VigneError, match="1 of 'ner_tags' for 3 tokens"):
        one(RECORD | {"ner_tags": ["O"]}, *RED_CAR)


def test_spacy_documents():
    spacy = pytest.importorskip("spacy")
    source, french = spacy.blank("en")("the red car."), spacy.blank("fr")
    source.ents = [spacy.tokens.Span(source, 1, 2, "COLOUR", kb_id="Q1")]
    source.spans["things"] = [spacy.tokens.Span(source, 1, 3, "THING")]
    given = french("la voiture rouge.")
    for target in given, "la voiture rouge.", ["la", "voiture", "rouge", "."]:
        document = one(source, target, RED_CAR[1]).value
        assert [token.text for token in document] == ["la", "voiture", "rouge", "."]
        assert [(e.text, e.label_, e.kb_id_) for e in document.ents] == [("rouge", "COLOUR", "Q1")]
        assert [span.text for span in document.spans["things"]] == ["voiture rouge"]
    assert not given.ents


def test_confidence_in_columns_and_spans():
    result = one([("the", "O"), ("red", "B-C"), ("car", "O")], *RED_CAR, confidence=True)
    share = pickle.loads(pickle.dumps(result)).spans[0].confidence
    assert [row[2] for row in result.value] == ["_", "_", f"{share:.3f}"] and 0.5 < share <= 1
    source = {"text": "the red car", "spans": [{"start": 4, "end": 7}]}
    result = one(source, *RED_CAR, confidence=True)
    assert result.value["spans"][0]["confidence"] == result.spans[0].confidence > 0.5


def test_real_spans_and_tags_are_placed_and_the_sure_ones_better(data):
    from projection import exact_elements, span_f1

    judged = []
    assert span_f1(data / "spans" / "xsid-ende", "dev", judged) > 88
    assert exact_elements(data / "tags" / "enja", "dev", judged)[1] > 80
    sure, doubtful = ([r for c, r in judged if (c > 0.7) == side] for side in (True, False))
    assert np.mean(sure) > 0.9 > 0.75 > np.mean(doubtful)


TAGGED = {"tokens": ["red", "car"], "ner_tags": ["O", "B-X"]}
SPANNED = {"text": "red car", "spans": [{"start": 4, "end": 7}]}


@pytest.mark.parametrize(
    ("source", "key"),
    [
        (TAGGED | SPANNED, "ner_tags"),
        (TAGGED | {"spans": ["X: car"]}, "spans"),
        (TAGGED | {"chunk_tags": [11, 12]}, "chunk_tags"),
        (SPANNED | {"tokens": [{"text": "red"}], "relations": [{"head": 0}]}, "relations"),
    ],
)
def test_what_cannot_be_projected_is_left_out(source, key):
    with pytest.warns(VigneWarning, match=f"'{key}' is left out"):
        value = one(source, "voiture rouge", "0-1 1-0").value
    assert key not in value and "red" not in str(value)


def test_nothing_in_a_record_still_speaks_of_the_source():
    pair = "voiture rouge", "0-1 1-0"
    assert one(TAGGED | {"text": "red car"}, *pair).value["text"] == "voiture rouge"
    value = one(SPANNED | {"entities": [[0, 3, "X"]]}, *pair).value
    assert (value["spans"], value["entities"]) == ([{"start": 0, "end": 7}], [[8, 13, "X"]])


def test_prodigys_tokens_are_the_translations():
    span = {"start": 0, "end": 3, "token_start": 0, "token_end": 0}
    source = {"text": "red car", "tokens": [{"text": "red"}, {"text": "car"}], "spans": [span]}
    value = one(source, "voiture rouge.", "0-1 1-0").value
    assert value["spans"] == [{"start": 8, "end": 13, "token_start": 1, "token_end": 1}]
    assert value["tokens"] == [
        {"text": "voiture", "start": 0, "end": 7, "id": 0, "ws": True},
        {"text": "rouge", "start": 8, "end": 13, "id": 1, "ws": False},
        {"text": ".", "start": 13, "end": 14, "id": 2, "ws": False},
    ]


@pytest.mark.parametrize("rest", ['"text": "a", "spans": []', '"tokens": ["a"], "tags": ["O"]'])
def test_numbers_are_carried_as_written(vigne, rest):
    numbers = f'{{"n": [1e400, 1.50, -0, 1E2, 0.12345678901234567890123, {"9" * 5000}, 2.5], '
    write(s=numbers + rest + "}\n", t="a\n", l="0-0\n")
    assert vigne("project", "s", "t", "--links", "l") == numbers + rest + "}\n"


def test_a_confidence_needs_chunks():
    with pytest.raises(VigneError, match="no column has chunks"):
        one([("red", "ADJ"), ("car", "NOUN")], "voiture rouge", "0-1 1-0", min_confidence=0.5)


def test_an_entity_in_a_translation_is_not_escaped_again():
    assert one("<b>a</b> b", "x &amp; y &z;", "0-0 1-2").text == "<b>x</b> &amp; y &amp;z;"


def test_a_bare_newdoc_is_a_comment_and_a_misleading_name_gets_a_note(vigne):
    write(source="# newdoc\nred O\ncar B-X\n", target="voiture rouge\n", links="0-1 1-0\n")
    vigne("project", "source", "target", "--links", "links", "--format", "conll", "-o", "a.jsonl")
    assert Path("a.jsonl").read_text() == "# newdoc\nvoiture B-X\nrouge O\n\n"
    assert "a.jsonl: it is written as conll" in vigne.said
