"""XLIFF, TMX and PO files, whose targets get their sources' tags and placeholders."""

import re
from pathlib import Path

import pytest

import vigne as api

# What stands between [[ and ]] is what projection adds.
XLIFF_1 = """<?xml version='1.0' encoding="UTF-8"?>
<!-- kept -->
<xliff version="1.2" xmlns="urn:oasis:names:tc:xliff:document:1.2">
<file original="a" source-language="en" target-language="fr" datatype="html"><body>
<trans-unit id="1"><source>the <g id="1">red</g> car<x id="2"/></source>
 <target state = 'translated' >la&#160;voiture [[<g id="1">]]rouge[[</g><x id="2"/>]]</target>
 <alt-trans><target>la voiture rouge</target></alt-trans></trans-unit>
<trans-unit id="2"><source>my <bpt id="1">&lt;b></bpt>brother<ept id="1">&lt;/b></ept></source>
 <target>mon [[<bpt id="1">&lt;b></bpt>]]fr&#xE8;re[[<ept id="1">&lt;/b></ept>]]</target>
</trans-unit><trans-unit id="3"><source>the <g id="1">car</g></source><target
><g id="1">la</g> x</target></trans-unit>
<trans-unit id="4"><source>the <g id="1">car</g></source><target/></trans-unit>
<trans-unit id="5"><source>a house</source><target><![CDATA[une <maison>]]></target></trans-unit>
<trans-unit id="6"><source>the <g id="1">car</g></source>
 <seg-source><mrk mtype="seg" mid="1">the <g id="1">car</g></mrk></seg-source>
 <target><mrk mtype="seg" mid="1">la<!-- c --> [[<g id="1">]]voiture[[</g>]]</mrk></target>
</trans-unit></body></file></xliff>"""
XLIFF_2 = """<xliff xmlns="urn:oasis:names:tc:xliff:document:2.0" version="2.0"
srcLang="en" trgLang="fr">
<file id="f"><unit id="1"><segment><source>the <sc id="1"/>red<ec startRef="1"/> car</source>
<target>la voiture [[<sc id="1"/>]]rouge[[<ec startRef="1"/>]]</target></segment>
<ignorable><source> </source></ignorable>
<segment><source>my <pc id="2">brother</pc><cp hex="0001"/></source>
<target>mon<cp hex="0001"/> [[<pc id="2">]]frère[[</pc>]]</target></segment></unit>
<unit id="2"><segment><source>a<ph id="1"/></source><target>une</target></segment>
<segment><source>house</source><target><ph id="1"/>maison</target></segment></unit></file></xliff>
"""
TMX = """<!DOCTYPE tmx SYSTEM "tmx14.dtd">
<tmx version="1.4"><header srclang="en-US"/><body>
<tu><tuv lang="fr"><seg>la voiture [[<bpt i="1">{b}</bpt>]]rouge[[<ept i="1">{/b}</ept>]]</seg>
</tuv><tuv xml:lang="EN-GB"><seg>the <bpt i="1">{b}</bpt>red<ept i="1">{/b}</ept> car</seg></tuv>
</tu></body></tmx>
"""


def before(text):
    return re.sub(r"\[\[.*?\]\]", "", text)


def after(text):
    return re.sub(r"\[\[(.*?)\]\]", r"\1", text)


@pytest.mark.parametrize("text", [XLIFF_1, XLIFF_2, TMX], ids=["1.2", "2.0", "tmx"])
@pytest.mark.parametrize("form", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
def test_only_the_tags_are_added(vigne, model, text, form):
    text = re.sub(r"^(<\?xml.*>\n)?", f'<?xml version="1.0" encoding="{form}"?>\n', text)
    Path("in").write_bytes(before(text).replace("\n", "\r\n").encode(form))
    vigne("project", "in", "--model", model, "-o", "out")
    assert Path("out").read_bytes() == after(text).replace("\n", "\r\n").encode(form)
    vigne("project", "out", "--model", model, "-o", "again")
    assert Path("again").read_bytes() == Path("out").read_bytes()
    assert "nothing changes" in vigne.said


@pytest.mark.parametrize(
    ("text", "module"), [(XLIFF_1, "xliff"), (XLIFF_2, "xliff2")], ids=["1.2", "2.0"]
)
def test_another_reader_finds_the_tags_and_the_same_text(aligner, tmp_path, text, module):
    storage = pytest.importorskip(f"translate.storage.{module}")
    reader = storage.xlifffile if module == "xliff" else storage.Xliff2File
    (tmp_path / "in.xlf").write_text(before(text), "utf-8")
    api.write_projection(tmp_path / "in.xlf", tmp_path / "out.xlf", aligner=aligner)
    old, new = (reader.parsefile(str(tmp_path / name)).units for name in ("in.xlf", "out.xlf"))
    assert [(unit.getid(), unit.source) for unit in new] == [(u.getid(), u.source) for u in old]
    assert new[0].target == old[0].target
    first = next(new[0].xmlelement.iter("{*}target"))[0]
    assert "rouge" in (first.text, first.tail)


def test_notes_name_the_lines(vigne, model):
    Path("a.xlf").write_text(before(XLIFF_1).replace('<g id="1">la</g>', '<x id="9"/>'), "utf-8")
    vigne("project", "a.xlf", "--model", model)
    assert "a.xlf, line 10: the target has tags but not" in vigne.said
    assert "a.xlf, line 12: segments with tags and no translation: 1" in vigne.said


def test_more_languages_need_a_choice(vigne, model):
    text = TMX.replace("</tu>", '<tuv xml:lang="de"><seg>das rote Auto</seg></tuv></tu>')
    Path("a.tmx").write_text(before(text), "utf-8")
    vigne("project", "a.tmx", fails=["more than two languages", "--languages"])
    vigne("project", "a.tmx", "--languages", "en,it", fails=["--languages"])
    assert vigne("project", "a.tmx", "--languages", "en,fr", "--model", model) == after(text)


@pytest.mark.parametrize(
    ("text", "more", "said"),
    [
        (TMX.replace("la ", "&product; "), [], ["line 3", "product"]),
        (TMX.replace("</body>", ""), [], ["line 5", "not well-formed"]),
        ("<html/>", [], ["translation is missing"]),
        (re.sub("<target>.*</target>", "", XLIFF_2), [], ["nothing is translated"]),
        (XLIFF_2, ["--languages", "fr,en"], ["only its targets"]),
        (XLIFF_2, ["--confidence"], ["--confidence has no effect"]),
        (XLIFF_2, ["a.xlf"], ["give it alone"]),
        (XLIFF_2, ["--min-confidence", "50"], ["0 to 1"]),
    ],
    ids=range(8),
)
def test_bad_input(vigne, text, more, said):
    Path("a.xlf").write_text(before(text), "utf-8")
    vigne("project", "a.xlf", *more, "-o", "out", fails=said)
    assert not Path("out").exists()


def project_unit(aligner, folder, content, version="1.2"):
    """Project one unit of XLIFF, and return its new content."""
    name = "trans-unit" if version == "1.2" else "unit"
    start, end = f'<xliff version="{version}"><file><{name} id="1">', f"</{name}></file></xliff>"
    (folder / "in.xlf").write_text(start + content + end, "utf-8")
    api.write_projection(folder / "in.xlf", folder / "out.xlf", aligner=aligner)
    return (folder / "out.xlf").read_text("utf-8").removeprefix(start).removesuffix(end)


BOLD = '<x id="B" equiv-text="&lt;b&gt;"/>', '<x id="C" equiv-text="&lt;/b&gt;"/>'
DELETED, ADDED = '<mrk mtype="x-sdl-deleted">', '<mrk mtype="x-sdl-added">'


@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        (
            "the &lt;b&gt;red&lt;/b&gt; car",
            "la&#160;voiture rouge",
            "la&#160;voiture &lt;b&gt;rouge&lt;/b&gt;",
        ),
        ("the &lt;b>red&lt;/b> car", "la voiture rouge", "la voiture &lt;b>rouge&lt;/b>"),
        (
            "<![CDATA[the <b>red</b> car]]>",
            "la voiture rouge",
            "<![CDATA[la voiture <b>rouge</b>]]>",
        ),
        (
            "the &lt;b>red&lt;/b> car",
            "<![CDATA[la voiture rouge]]>",
            "<![CDATA[la voiture <b>rouge</b>]]>",
        ),
        (
            "the &lt;b>red&lt;/b> car",
            "la &lt;b>voiture&lt;/b> rouge",
            "la &lt;b>voiture&lt;/b> rouge",
        ),
        ("the {}red{} car".format(*BOLD), "la voiture rouge", "la voiture {}rouge{}".format(*BOLD)),
        (
            '<x id="1" equiv-text="{{ n }}"/> cars',
            "{{ n }} voitures",
            '<x id="1" equiv-text="{{ n }}"/> voitures',
        ),
        (
            f'the <g id="1">{DELETED}black</mrk>{ADDED}red</mrk></g> car',
            "la voiture rouge",
            'la voiture <g id="1">rouge</g>',
        ),
        (
            'the <g id="1">red</g> car',
            f"la {DELETED}maison</mrk>{ADDED}voiture rouge</mrk>",
            f'la {DELETED}maison</mrk>{ADDED}voiture </mrk><g id="1">{ADDED}rouge</mrk></g>',
        ),
    ],
    ids=range(9),
)
def test_tags_keep_their_spelling_and_changes_stay_tracked(
    aligner, tmp_path, source, target, expected
):
    unit = "<source>{}</source><target>{}</target>".format
    assert project_unit(aligner, tmp_path, unit(source, target)) == unit(source, expected)


def test_tags_outside_the_segment_marks_are_carried(aligner, tmp_path):
    sides = "<source>x</source><seg-source>{}</seg-source><target>{}</target>"
    marked = '[[<g id="1">]]<mrk mtype="seg" mid="1">{}</mrk>[[</g>]] [[<ph id="2">&lt;hr/></ph>]]'
    marked += '<mrk mtype="seg" mid="2">{}</mrk>'
    unit = sides.format(
        after(marked).format("a house", "a car"), marked.format("une maison", "une voiture")
    )
    assert project_unit(aligner, tmp_path, before(unit)) == after(unit)
    assert project_unit(aligner, tmp_path, after(unit)) == after(unit)


def test_a_code_takes_the_place_of_its_original_data(aligner, tmp_path):
    unit = (
        '<originalData><data id="d">%s</data></originalData><segment><source>my brother '
        '<ph id="1" dataRef="d"/></source><target>mon frère {}</target></segment>'
    ).format
    assert project_unit(aligner, tmp_path, unit("%s"), "2.0") == unit('<ph id="1" dataRef="d"/>')


PO = r"""# A comment
msgid ""
msgstr ""
"Language: fr\n"
"Content-Type: text/plain; charset=ISO-8859-1\n"
"Plural-Forms: nplurals=2; plural=(n != 1);\n"

msgid "the <a href=\"%(url)s\">red</a> car"
msgstr   "la voiture [[<a href=\"%(url)s\">]]rouge[[</a>]]"

#, fuzzy
msgid "the <b>red</b> car"
msgstr "la voiture rouge"

msgid "my brother lives in {city}."
msgstr ""
"mon frère habite à [[{city}]]."

msgid "%s has %s ."
msgstr "%2$s est à %1$s ."

msgid "my brother %(name)s"
msgstr "mon frère %(nom)s"

msgid "{name} has the car , {name} has the house"
msgstr "{name} a la voiture et la maison"

msgid "the <no name> car"
msgstr "la voiture <sans nom>"

msgid "%I:%M %p"
msgstr "%H:%M"

msgid "%d car"
msgid_plural "%d cars"
msgstr[0] "une voiture"
msgstr[1] "%d voitures"

#~ msgid "the <b>car</b>"
#~ msgstr "la voiture"
"""


def test_catalogues_get_only_what_their_translations_lack(vigne, model):
    def saved(text):
        return text.replace("\n", "\r\n").encode("latin-1")

    Path("fr/app").mkdir(parents=True)
    for name in "a.po", "app/b.po":
        Path("fr", name).write_bytes(saved(before(PO)))
    vigne("project", "fr", "--model", model, "-o", "placed")
    assert (
        Path("placed/a.po").read_bytes() == Path("placed/app/b.po").read_bytes() == saved(after(PO))
    )
    assert "b.po, line 22: the translation has '%(nom)s', which the source lacks" in vigne.said
    assert "%2$s" not in vigne.said
    vigne("project", "fr", "--model", model, fails=["folder"])


def write_catalogue(pairs):
    entries = (f'msgid "{source}"\nmsgstr "{target}"\n\n' for source, target in pairs)
    Path("in.po").write_text("".join(entries), "utf-8")


@pytest.mark.parametrize("lacking", [(), (0,), (7, 8, 2999), range(0, 3000, 3)])
def test_skipping_finished_entries_changes_no_translation(vigne, model, lacking):
    """The file is written without aligning those entries, while `project` aligns them all."""
    nouns = [("car", "voiture"), ("house", "maison"), ("red car", "voiture rouge")]
    pairs = []
    for number in range(3000):
        (source, target), slot = nouns[number % 3], f"{{{number}}} " * (number % 2)
        slots = (f"{{{number}}} ", "") if number in lacking else (slot, slot)
        pairs.append((f"the {slots[0]}{source} is small", f"la {slots[1]}{target} est petite"))
    write_catalogue(pairs)
    vigne("project", "in.po", "--model", model, "-o", "out.po")
    written = re.findall(r'msgstr "(.*)"', Path("out.po").read_text("utf-8"))
    assert [n for n, pair in enumerate(pairs) if written[n] != pair[1]] == list(lacking)
    if lacking:
        assert written == [
            one.text for one in api.project("in.po", aligner=api.Aligner.load(model))
        ]


def test_starred_conversions_are_placed_and_notes_name_the_line(vigne, model):
    pairs = [("the car “%.*s”", "la voiture “”"), ("%*d cars", "%*d\u00a0voitures")]
    write_catalogue([*pairs, ("{n, plural, one {a car} other {many cars}}", "des voitures")])
    vigne("project", "in.po", "--model", model, "-o", "out.po")
    expected = Path("in.po").read_text("utf-8").replace("“”", "“%.*s”")
    assert Path("out.po").read_text("utf-8") == expected
    assert "in.po, line 4: a Unicode space" in vigne.said
    assert "in.po, line 7: the translation lacks '{n}'" in vigne.said
