"""TMX and XLIFF as translators' tools write them."""

from pathlib import Path

import pytest
from reading import read

from vigne import VigneError
from vigne.io.corpus.parallel_reader import ParallelReader
from vigne.io.formats import compression


def unit(*variants, attributes=""):
    texts = (f'<tuv xml:lang="{code}"><seg>{text}</seg></tuv>' for code, text in variants)
    return f"<tu {attributes}>{''.join(texts)}</tu>\n"


def tmx(*units, source="en", start=""):
    return f'{start}<tmx><header srclang="{source}"/><body>\n{"".join(units)}</body></tmx>'


@pytest.fixture(params=[compression.BLOCK_BYTES, 17], ids=["whole", "in pieces"])
def memory(request, tmp_path, monkeypatch):
    monkeypatch.setattr(compression, "BLOCK_BYTES", request.param)

    def read_memory(content, **options):
        (tmp_path / "m").write_bytes(content.encode(errors="surrogateescape"))
        return read(tmp_path / "m", **options)

    return read_memory


@pytest.mark.parametrize(
    "start",
    [
        '<!DOCTYPE tmx SYSTEM "tmx14.dtd">',
        "\n<!-- a\nb -->\n",
        '<?xml version="1.0" standalone="yes"?>',
    ],
)
def test_html_entities_are_known_after_any_start(memory, start):
    content = tmx(unit(("en", "caf&eacute;"), ("fr", "b")), start=start)
    assert memory(content) == ([("café", "b")], [])


@pytest.mark.parametrize(
    ("segment", "text"),
    [
        ("caf&eacute;", "café"),
        ("red<ph>&lt;br/&gt;</ph>car", "red car"),
        (r"red<ut>{\tab}</ut>car", "red car"),
        ('red<ph type="lb"/>car', "red car"),
        ('red<ph type="x-newline"/>car', "red car"),
        ('red<ph>&lt;mq:ch val="\t"/></ph>car', "red car"),
        ("red<br/>car<b>s</b>", "red cars"),
        ("caf<ph>&amp;eacute;</ph><ph>&amp;product;</ph>", "café"),
        ("red<ept>&lt;/li></ept><bpt>&lt;li></bpt>car", "red car"),
        ("r<bpt>&lt;b></bpt>e<ept>&lt;/b></ept>d<ph>&lt;w:bookmarkEnd/></ph>s", "reds"),
        ('red<ph x="1"/>car', "red car"),
        ("red<ph>&lt;img/></ph>car<ph>&lt;img/></ph>.", "red car."),
        ("Sa<ph>&amp;</ph>ve", "Save"),
        ('delete <ph x="1"/> and "<ph>%(name)s</ph>"', 'delete {1} and "%(name)s"'),
        ('删除<ph x="1"/>吗', "删除{1}吗"),
        ("red&#11;car\x0cs&#x1F;!", "red car s !"),
    ],
)
def test_a_segments_text(memory, segment, text):
    pairs, notes = memory(tmx(unit(("en", segment), ("fr", "b"))))
    assert pairs == [(text, "b")]
    assert ["control character" in note for note in notes] == [True] * ("&#11" in segment)


@pytest.mark.parametrize(
    ("units", "source", "languages"),
    [
        ([unit(("NL", "t"), ("PT", "s"), attributes='srclang="PT"')], "*all*", None),
        ([unit(("fr", "t"), ("en-GB", "s"))], "en-US", None),
        ([unit(("en", "s"), ("fr-FR", "t")), unit(("fr", "t"), ("en", "s"))], "en", None),
        ([unit(("en-GB", "t"), ("en-US", "s"))] * 2, "en-US", None),
        ([unit(("fr-CA", "x"), ("fr", "t"), ("en", "s"), ("fr", "y"))], "en", ("en", "fr")),
        ([unit(("zh-TW", "t"), ("zh-CN", "s"))], "en", ("zh", "zh_TW")),
    ],
)
def test_the_sides(memory, units, source, languages):
    assert memory(tmx(*units, source=source), languages=languages)[0] == [("s", "t")] * len(units)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (unit(("en", "&product;"), ("fr", "b")), "&product;"),
        (unit(("en", "caf\udce9"), ("fr", "b")), "not UTF-8"),
        ('<tu><tuv lang="en">a</tuv><tuv lang="fr">b</tuv></tu>', "outside <seg>"),
    ],
)
def test_a_bad_unit(memory, bad, cause):
    content = tmx(unit(("en", "a"), ("fr", "b")), bad)
    with pytest.raises(VigneError, match=f"line 3: .*{cause}"):
        memory(content)
    assert memory(content, skip_bad=True)[0] == [("a", "b"), ("", "")]


@pytest.mark.parametrize(
    "content",
    [
        '<xliff version="1.2"><file source-language="en" target-language="fr"><body><trans-unit>'
        '<source><g id="1">red</g><x ctype="lb"/>car<ph>%s</ph></source><seg-source>x</seg-source>'
        '<target><mrk mtype="seg">voiture</mrk></target><alt-trans><target>x</target></alt-trans>'
        "<note>x</note></trans-unit><trans-unit><source>a</source></trans-unit></body></file></xliff>",
        '<?xml version="1.0"?><xliff xmlns:m="m" srcLang="en" trgLang="fr"><file><unit>'
        "<m:matches><m:match><source>x</source><target>x</target></m:match></m:matches><segment>"
        '<source><pc>red</pc><ph subType="xlf:lb"/>car</source><target>voiture</target></segment>'
        "<ignorable><source>x</source></ignorable><segment><source>a</source></segment>"
        "</unit></file></xliff>",
    ],
    ids=["1.2", "2.0"],
)
def test_xliff(memory, content):
    assert memory(content) == ([("red car", "voiture"), ("a", "")], [])
    assert memory(content, languages=("fr", "en"))[0] == [("voiture", "red car"), ("", "a")]


def test_a_memorys_languages_are_recorded(vigne):
    Path("m.tmx").write_text(tmx(unit(("en", "a"), ("fr", "b"))))
    vigne("train", "m.tmx", "-o", "model", "--tokenize")
    assert "en, fr\n" in vigne("info", "model")


def test_a_second_segment_is_not_dropped(memory):
    with pytest.raises(VigneError, match="line 2: a second <seg>"):
        memory(tmx(unit(("en", "a</seg><seg>b"), ("fr", "c"))))


def test_a_break_that_xliff_keeps_apart(memory):
    units = (
        f'<unit><originalData><data id="d">{code}</data></originalData><segment>'
        '<source>red<ph id="1" dataRef="d"/>s</source><target>x</target></segment></unit>'
        for code in ("&lt;br/>", "&lt;b>", "\n")
    )
    content = (
        f'<xliff version="2.0" srcLang="en" trgLang="fr"><file>{"".join(units)}</file></xliff>'
    )
    assert memory(content)[0] == [("red s", "x"), ("reds", "x"), ("red s", "x")]


def xliff(*units, languages='source-language="en" target-language="fr"'):
    body = "".join(f'\n<trans-unit id="u{n}">{one}</trans-unit>' for n, one in enumerate(units))
    return f'<xliff version="1.2"><file {languages}><body>{body}</body></file></xliff>'


def marks(**texts):
    return "".join(f'<mrk mtype="seg" mid="{mid}">{text}</mrk>' for mid, text in texts.items())


SEGMENTED = f"<source>x</source><seg-source><g>{marks(a='house', b='car')}</g></seg-source>"


@pytest.mark.parametrize(
    ("content", "pairs"),
    [
        (
            f"{SEGMENTED}<target>{marks(b='voiture', a='maison')}</target>",
            [("house", "maison"), ("car", "voiture")],
        ),
        (f"{SEGMENTED}<target>{marks(b='voiture')}</target>", [("house", ""), ("car", "voiture")]),
        (f"{SEGMENTED}<target>tout</target>", [("x", "tout")]),
        (f"<source>x</source><target>{marks(a='la', b='le')}</target>", [("x", "la le")]),
    ],
    ids=["by mid", "half done", "unmarked target", "unmarked source"],
)
def test_marked_segments(memory, content, pairs):
    assert memory(xliff(content))[0] == pairs


@pytest.mark.parametrize(
    ("deleted", "added"),
    [
        ('mtype="x-sdl-deleted"', 'mtype="x-sdl-added"'),
        ('mtype="x-sdl-feedback-deleted"', 'mtype="x-sdl-feedback-added"'),
        ('mtype="x-mq-tc" mq:tctype="del"', 'mtype="x-mq-tc" mq:tctype="ins"'),
    ],
)
def test_tracked_changes_are_accepted(memory, deleted, added):
    target = f"<g><mrk {deleted}>noire<x/></mrk><mrk {added}>roug</mrk>e</g>"
    assert memory(xliff(f"<source>red</source><target>{target}</target>"))[0] == [("red", "rouge")]


def test_a_code_is_one_token_in_its_own_spelling(memory):
    side = 'a <x id="INTERPOLATION" equiv-text="{{ n }}"/> <x id="7"/>'
    content = xliff(f"<source>{side}</source><target>{side}</target>")
    assert memory(content)[0] == [("a {{n}} {7}",) * 2]


@pytest.mark.parametrize("languages", ["", 'source-language="en" target-language="fr"'])
@pytest.mark.parametrize("target", ["", "<target/>", "<target> </target>"])
def test_xliff_without_translations_is_called_so(memory, languages, target):
    with pytest.raises(VigneError, match="nothing is translated"):
        memory(xliff(f"<source>a</source>{target}", languages=languages))


def test_each_pair_has_its_file_line_and_id(tmp_path):
    plain = "<source>a</source><target>b</target>"
    (tmp_path / "a.xlf").write_text(xliff(plain, f"{SEGMENTED}<target>{marks(a='c')}</target>"))
    pair = ("en", "a"), ("fr", "b")
    (tmp_path / "b.tmx").write_text("\n" + tmx(unit(*pair, attributes='tuid="t"'), unit(*pair)))
    text = ParallelReader(tmp_path, None)
    list(text.read_lines())
    ids = [(Path(file).name, *rest) for file, *rest in text.layout.memory.take(range(4, -1, -1))]
    assert ids[::-1] == [
        ("a.xlf", 2, "u0"),
        ("a.xlf", 3, "u1/a"),
        ("a.xlf", 3, "u1/b"),
        ("b.tmx", 3, "t"),
        ("b.tmx", 4, "2"),
    ]
