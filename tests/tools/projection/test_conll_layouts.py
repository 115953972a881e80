"""The layouts that CoNLL files come in, each projected onto "voiture rouge" and "Paris dort"."""

import pytest
from test_projection import write

from vigne import Aligner, project

U = "_ _ _ _ _ _ _"
LAYOUTS = {
    "label first": (
        "O red|B-X car||B-LOC Paris|O sleeps",
        "B-X voiture|O rouge||B-LOC Paris|O dort",
    ),
    "tag first": ("ADJ red|N car||N Paris|V sleeps", "N voiture|ADJ rouge||N Paris|V dort"),
    "sentence number": (
        "7 red O|7 car B-X||8 Paris B-LOC|8 sleeps O",
        "7 voiture B-X|7 rouge O||8 Paris B-LOC|8 dort O",
    ),
    "no blank lines": (
        "7 red O|7 car B-X|8 Paris B-LOC|8 sleeps O",
        "7 voiture B-X|7 rouge O||8 Paris B-LOC|8 dort O",
    ),
    "both numbers": (
        "1 0 red O|1 1 car B-X||2 0 Paris B-LOC|2 1 sleeps O",
        "1 0 voiture B-X|1 1 rouge O||2 0 Paris B-LOC|2 1 dort O",
    ),
    "numbers as tokens": (
        "1 CD O|2 CD B-X||Paris NNP B-LOC|sleeps VBZ O",
        "voiture CD B-X|rouge CD O||Paris NNP B-LOC|dort VBZ O",
    ),
    "CoNLL-U Plus": (
        "# global.columns = ID HEAD FORM NE|1 2 red O|2 0 car B-X||1 2 Paris B-LOC|2 0 sleeps O",
        "# global.columns = ID HEAD FORM NE|1 _ voiture B-X|2 _ rouge O||"
        "1 _ Paris B-LOC|2 _ dort O",
    ),
    "MISC": (
        f"1 red {U} _|2 car {U} name=B-X||1 Paris {U} name=B-LOC|2 sleeps {U} SpaceAfter=No",
        f"1 voiture {U} name=B-X|2 rouge {U} _||1 Paris {U} name=B-LOC|2 dort {U} _",
    ),
    "CoNLL-2012": (
        "#begin document (d); part 000|d 0 0 red JJ (NP* - - - Al * (3|"
        "d 0 1 car NN *) - - - Al (X) 3)||d 0 0 Paris NNP (S* - - - Bo (GPE) (ARG0*) (4)|"
        "d 0 1 sleeps VBZ *) sleep 01 - Bo * (V*) -||#end document",
        "#begin document (d); part 000|d 0 0 voiture NN - - - - Al (X) (3|"
        "d 0 1 rouge JJ - - - - Al * 3)||d 0 0 Paris NNP - - - - Bo (GPE) (ARG0*) (4)|"
        "d 0 1 dort VBZ - sleep 01 - Bo * (V*) -||#end document",
    ),
}


def as_file(layout, separator):
    lines = (line if "#" in line else line.replace(" ", separator) for line in layout.split("|"))
    return "\n".join(lines)


@pytest.mark.parametrize("separator", ["\t", " "])
@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(vigne, name, separator):
    source, expected = (as_file(layout, separator) for layout in LAYOUTS[name])
    write(**{"s.conll": source + "\n"}, t="voiture rouge\nParis dort\n", l="0-1 1-0\n0-0 1-1\n")
    assert vigne("project", "s.conll", "t", "--links", "l").rstrip() == expected
    assert "line" not in vigne.said


def test_heads_are_not_carried(vigne):
    write(s="1\tthe\t3\tO\n2\tred\t3\tB-X\n3\tcar\t0\tO\n", t="x y z\n", l="0-0 1-2 2-1\n")
    assert vigne("project", "s", "t", "--links", "l") == "1\tx\t_\tO\n2\ty\t_\tO\n3\tz\t_\tB-X\n\n"


def test_an_unclear_layout_is_refused_until_the_column_is_named(vigne):
    write(s="ADJ\tred\nNOUN\tcar\n", t="voiture rouge\n", l="0-1 1-0\n")
    command = "project", "s", "t", "--links", "l"
    vigne(*command, fails=["s, line 1", "column 1 or 2", "--token-column"])
    vigne(*command, "--token-column", "3", fails=["--token-column is 3"])
    assert vigne(*command, "--token-column", "2") == "NOUN\tvoiture\nADJ\trouge\n\n"


def test_a_raw_target_is_split_even_for_a_model_that_was_not(tiny):
    aligner, source = Aligner.train(tiny.pairs, tokenize=False), [("red", "B-X"), ("car", "O")]
    (result,) = project([source], ["voiture rouge."], aligner=aligner)
    assert result.value == [("voiture", "O"), ("rouge", "B-X"), (".", "O")]


def test_an_unspaced_target_gets_tokens():
    sources = [[("red", "B-X"), (noun, "O")] for noun in ("car", "book", "house")] * 4
    targets = ["红色的汽车在这里。", "红色的书在这里。", "红色的房子在这里。"] * 4
    for result, target in zip(project(sources, targets), targets, strict=True):
        assert "".join(word for word, _ in result.value) == target and len(result.value) > 2
