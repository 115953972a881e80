"""Labels, spans and tags carried over to translations."""

import gzip
import json
import re
from itertools import pairwise, product
from pathlib import Path
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vigne import Alignment, VigneError
from vigne.tools.projection.inline.parser import Parsed
from vigne.tools.projection.labels.chunks import BIO
from vigne.tools.projection.projecting import project

RED_CAR = "la voiture rouge", "0-0 1-2 2-1"


def one(source, target, links, format=None, **options):
    (result,) = project([source], [target], links=[Alignment(links)], format=format, **options)
    return result


def write(**files):
    for name, text in files.items():
        Path(name).write_text(text, "utf-8")


def some_links(data, source, target):
    cells = list(product(*(range(len(re.findall("[^ \t]+", text))) for text in (source, target))))
    return data.draw(st.lists(st.sampled_from(cells), max_size=6)) if cells else []


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("the <b>red</b> car", "la voiture <b>rouge</b>"),
        ("the <a href='x>y'><b>red</b> car</a>", "la <a href='x>y'>voiture <b>rouge</b></a>"),
        ("the <b>red</b> <i>car</i>", "la <i>voiture</i> <b>rouge</b>"),
        ("<p><img src=a>the red car<br></p>", "<p><img src=a>la voiture rouge<br></p>"),
        ("the<br/>red car", "la<br/> voiture rouge"),
        ("the <!-- <b> -->red car", "la <!-- <b> -->voiture rouge"),
        ("the <link>red</link> car", "la voiture <link>rouge</link>"),
        ("the <B><![CDATA[red]]></b> c&#97;r", "la voiture <B>rouge</B>"),
        ("<script>a <b> c</script>the red car", "<script>a <b> c</script>la voiture rouge"),
        ("<b>the red</b> car", "<b>la</b> voiture rouge"),
    ],
)
def test_tags(source, expected):
    assert one(source, *RED_CAR) == (expected, expected, [])


@pytest.mark.parametrize(
    ("source", "expected", "said"),
    [
        ("the <b>red car", "la <b>voiture rouge</b>", "'<b>' is left open"),
        ("the red car</b>", "la voiture rouge<!-- </b> -->", "'</b>' closes nothing"),
        ("the <b>red <i>car</b></i>", "la <b><i>voiture</i> rouge</b><!-- </i> -->", "left open"),
        ("the red car <b", "la voiture rouge", "no whole tag"),
        ("the red car <b>now</b>", "la voiture rouge<b></b>", "no place for '<b>' round 'now'"),
    ],
)
def test_tags_that_are_mended_or_unplaced_are_reported(source, expected, said):
    text, _, notes = one(source, *RED_CAR, "tags")
    assert text == expected
    assert notes[0].startswith("the source, line 1: ") and said in notes[0]


def test_tags_and_the_finer_points_of_raw_text():
    assert one("<b>car</b>.", "<voiture> &.", "0-0").text == "&lt;<b>voiture</b>&gt; &amp;."
    formula = "C<sub>6</sub>H<sub>12</sub>"
    assert one(f"take {formula}", "prenez C6H12", "0-0 1-1").text == f"prenez {formula}"
    listed = one("<ul><li>cats</li><li>dogs</li></ul>", "les chats les chiens !", "0-1 1-3")
    assert listed.text == "<ul><li>les chats</li> <li>les chiens !</li></ul>"


PIECES = [
    "<a>",
    "</a>",
    "<b x='1'>",
    "</b>",
    "<c/>",
    "<!--d-->",
    "e",
    "f ",
    " g",
    "&lt;",
    ".",
    "中",
]


@given(st.lists(st.sampled_from(PIECES), max_size=14), st.text("ef <&.中\x01\xa0"), st.data())
def test_any_tags_give_well_formed_xml_with_the_same_tree(pieces, target, data):
    source = Parsed("".join(pieces))
    text = one("".join(pieces), target, some_links(data, source.text, target), "tags").text
    root = ElementTree.fromstring(f"<r>{text}</r>")
    written, expected = "".join(root.itertext()), target.replace("\x01", "\ufffd")
    if any(element.is_word for element in source.elements):  # which may bring spaces
        written, expected = "".join(written.split()), "".join(expected.split())
    assert written == expected

    def tree(elements, parent=-1):
        return sorted(
            (e.opening, tree(elements, n)) for n, e in enumerate(elements) if e.parent == parent
        )

    assert tree(Parsed(text).elements) == tree(source.elements)


def test_deep_nesting():
    assert one("<b>" * 3000 + "a" + "</b>" * 3000, "z", "0-0").text.count("<b>") == 3000


def test_spans_keep_their_other_keys_and_their_shape():
    spans = [
        {"start": 4, "end": 7, "label": "colour", "text": "red"},
        [4, 11, "thing"],
        {"start": 12, "end": 13},
    ]
    source = {"id": 7, "text": "the red\ncar 😀", "spans": spans}
    text, value, notes = one(source, "😎 la voiture rouge", "0-1 1-3 2-2")
    moved = [{"start": 13, "end": 18, "label": "colour", "text": "rouge"}, [5, 18, "thing"]]
    assert value == {"id": 7, "text": "😎 la voiture rouge", "spans": moved, "unplaced": spans[2:]}
    assert json.loads(text) == value
    assert notes == ["the source, line 1: no place for '😀' at 12:13"]
    assert one({"text": "the red car", "label": [[4, 7, "a"]]}, *RED_CAR).value["label"] == [
        [11, 16, "a"]
    ]


@given(st.text("ab .中", max_size=9), st.text("ab .中", max_size=9), st.data())
def test_every_span_is_placed_or_reported(source, target, data):
    edges = st.tuples(*[st.integers(0, len(source))] * 2).map(sorted)
    spans = [[*span, n] for n, span in enumerate(data.draw(st.lists(edges, max_size=5)))]
    _, value, notes = one(
        {"text": source, "spans": spans},
        target,
        some_links(data, source, target),
        offset_unit="code-points",
    )
    assert sorted(span[2] for span in value["spans"] + value.get("unplaced", [])) == [
        span[2] for span in spans
    ]
    assert len(notes) == len(value.get("unplaced", []))
    for start, end, n in value["spans"]:
        assert 0 <= start <= end <= len(target)
        assert start < end or not source[slice(*spans[n][:2])].strip()


@pytest.mark.parametrize(
    "labels", ["B-a I-a B-a O B-b", "I-a I-a B-a O I-b", "B-a E-a S-a O S-b", "B-a L-a U-a O U-b"]
)
def test_the_schemes_of_chunks(labels):
    assert BIO.chunks(labels.split()) == [(0, 2, "a"), (2, 3, "a"), (4, 5, "b")]


@given(st.lists(st.sampled_from(["O", "B-a", "I-a", "I-b", "S-b"]), min_size=1), st.data())
def test_bio_is_valid_and_loses_no_chunk(labels, data):
    links = some_links(data, "w " * len(labels), "v w x y z")
    _, rows, notes = one([("w", label) for label in labels], "v w x y z", links)
    found = [label for _, label in rows]
    for before, label in pairwise(["O", *found]):
        assert label[0] in "OB" or (label[0] == "I" and label[1:] == before[1:])
    assert len(BIO.chunks(found)) + len(notes) == len(BIO.chunks(labels))


def test_conll_2003(vigne):
    write(
        s="-DOCSTART- -X- O\n\n# a remark on it\n# SYM O\nNew NNP I-LOC\nYork NNP I-LOC\n"
        "wins VBZ O\n\n\nAl NNP I-PER\nleft VBD O\n",
        t="gagne York de New\nparti\n",
        l="3-0 2-1 1-3\n1-0\n",
    )
    assert vigne("project", "s", "t", "--links", "l", "--format", "conll") == (
        "-DOCSTART- -X- O\n\n# a remark on it\ngagne VBZ O\nYork NNP B-LOC\nde _ I-LOC\n"
        "New NNP I-LOC\n\n# unplaced = PER Al\nparti VBD O\n\n"
    )
    assert "s, line 10: no place for 'Al', labelled 'PER'" in vigne.said


def test_conllu_and_a_raw_target(vigne, model):
    rows = ["1-2 x _ _", "1 the the DET", "2 red red ADJ", "2.1 y _ _", "3 car car NOUN"]
    table = "".join("\t".join([*row.split(), *"__0___"]) + "\n" for row in rows)
    Path("s.conllu.gz").write_bytes(gzip.compress(f"# id = 1\n# text = the\n{table}".encode()))
    write(t="la voiture rouge.\n")
    lines = vigne("project", "s.conllu.gz", "t", "--model", model).splitlines()
    assert lines[:2] == ["# id = 1", "1\tla\t_\tDET\t_\t_\t_\t_\t_\t_"]
    assert [line.split("\t")[1:4:2] for line in lines[2:5]] == [
        ["voiture", "NOUN"],
        ["rouge", "ADJ"],
        [".", "_"],
    ]


def test_many_batches_stay_in_step_on_any_number_of_threads(aligner, tiny):
    pairs = tiny.pairs * 50
    sources = [f"<s n='{n}'>{s.replace('red', '<b>red</b>')}</s>" for n, (s, _) in enumerate(pairs)]
    first, second = (
        [r.text for r in project(sources, [t for _, t in pairs], aligner=aligner, threads=threads)]
        for threads in (1, 3)
    )
    assert first == second
    assert [re.sub("</?b>", "", text) for text in first] == [
        f"<s n='{n}'>{target}</s>" for n, (_, target) in enumerate(pairs)
    ]
    assert first[-49] == "<s n='2451'>la voiture <b>rouge</b> est rapide .</s>"


def test_empty_and_skipped_pairs(vigne):
    write(s="a\tB-x\n\nb\tB-y\n", t="\n" + "z " * 5000 + "\n", l="\n0-0\n", e="")
    vigne("project", "s", "t", "--links", "l", fails=["t, sentence 2", "--skip-long"])
    printed = vigne("project", "s", "t", "--links", "l", "--skip-long")
    assert printed == "# unplaced = x a\n# text =\n\n# unplaced = y b\n" + "z\tO\n" * 5000 + "\n"
    assert vigne("project", "e", "e") == ""


def test_blank_lines_at_the_end_and_numbers_with_a_point(vigne):
    write(s='{"text": "a", "entities": [[0.0, 1.0]]}\n\n', t="zz\n \n", h="<b>a</b>\n\n\n\n")
    assert vigne("project", "s", "t") == '{"text": "zz", "entities": [[0, 2]]}\n'
    assert vigne("project", "h", "t") == "<b>zz</b>\n \n"


def test_half_a_surrogate_pair_survives(vigne):
    write(s='{"text": "a\\ud83d", "id": "\\ud83d", "spans": []}\n', t="z\n")
    assert json.loads(vigne("project", "s", "t"))["id"] == "\ud83d"


@pytest.mark.parametrize(
    ("format", "source", "said"),
    [
        ("conll", "a O\nb\n", ["s, line 2", "1 columns"]),
        ("conll", "1 a O\n2 b O\n\nb b O\n", ["s, line 4", "no number"]),
        ("conll", "a\n", ["s, line 1", "no label"]),
        ("conll", "a B-x\nb 0\n", ["s, line 2", "'0' stands among BIO"]),
        ("conll", "a O\n\nb O\n", ["s, line 3", "no line in t"]),
        ("tags", "", ["t, line 1", "only 0 sentences"]),
        ("spans", "{", ["s, line 1", "not JSON"]),
        ("spans", "[" * 100_000, ["s, line 1", "not JSON"]),
        ("spans", "[]", ['no "text"']),
        ("spans", '{"text": "a"}', ['no line has "spans"']),
        ("spans", '{"text": "a", "spans": 1}', ["not a list"]),
        ("spans", '{"text": "a", "spans": ["ab"]}', ["span 1", "whole numbers"]),
        ("spans", '{"text": "a", "spans": [[0, 2]]}', ["span 1 is 0:2", "code points"]),
        ("spans", '{"text": "ab", "spans": [{"start": 0, "end": 1, "text": "b"}]}', ["covers 'a'"]),
        (None, "just some words\n", ["--format"]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_input(vigne, format, source, said):
    write(s=source, t="z\n")
    vigne("project", "s", "t", "-o", "out", *["--format", format] * bool(format), fails=said)


def test_wrong_arguments(vigne):
    write(s="<b>a</b>\n")
    Path("t").write_bytes(b"\xe9\n")
    vigne("project", "s", fails=["translation is missing"])
    vigne("project", "s", "t", "--subwords", "bpe", fails=["--subwords"])
    vigne("project", "s", "t", fails=["t, line 1", "--encoding"])
    assert vigne("project", "s", "t", "--encoding", "latin-1") == "<b>é</b>\n"
    for source, target in ([1], ["z"]), ([["a", "b"]], ["z"]), ({"a": 1}, ["z"]), (["<a/>"], [1]):
        with pytest.raises(VigneError, match="give a"):
            list(project(source, target))
    with pytest.raises(VigneError, match="no format"):
        list(project([], [], format="xml"))


def test_parts_of_speech_of_real_text(data):
    folder = data / "parsed" / "pud-enfr"
    results = project(folder / "test.src.conllu", folder / "test.trg")
    found = [row[3] for result in results for row in result.value]
    text = (folder / "test.trg.conllu").read_text("utf-8")
    truth = re.findall(r"^\d+\t[^\t]+\t[^\t]+\t(\w+)", text, re.MULTILINE)
    nouns = [ours == "NOUN" for ours, theirs in zip(found, truth, strict=True) if theirs == "NOUN"]
    assert sum(nouns) / len(nouns) > 0.6


@pytest.mark.parametrize(
    "start", ['"text": "a", "spans": []', '"tokens": ["a"], "ner_tags": ["O"]']
)
def test_deep_json_is_refused_by_its_line(vigne, model, tmp_path, start):
    (tmp_path / "b").write_text("b\n")
    (tmp_path / "a.jsonl").write_text(f'{{{start}, "x": {"[" * 900}{"]" * 900}}}\n')
    vigne("project", "a.jsonl", "b", "--model", model, fails=["a.jsonl, line 1", "deep"])
    (tmp_path / "a.jsonl").write_text(f'{{{start}, "x": {[[0]] * 900}}}\n')
    assert vigne("project", "a.jsonl", "b", "--model", model).count("[0]") == 900
