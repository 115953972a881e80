"""What `filter` leaves of a memory. Between [[ and ]] stands what it removes."""

import re
from pathlib import Path

import numpy as np
import pytest

from vigne import VigneError
from vigne.io.corpus.parallel_reader import ParallelReader
from vigne.io.formats import compression
from vigne.io.formats.memories.filtering import write_filtered


def before(text):
    return text.replace("[[", "").replace("]]", "")


def after(text):
    return re.sub(r"(?s)\[\[.*?\]\]", "", text)


def read(path, **options):
    """The layout of a memory, and the targets of its pairs."""
    text = ParallelReader(path, None, **options)
    targets = b"".join(lines for side, lines in text.read_lines() if side)
    return text.layout, targets.decode().split("\n")[:-1]


def run_filter(path, outputs, with_scores=False, **options):
    """Filter as if every pair failed whose target is empty or has the word BAD."""
    layout, targets = read(path, **options)
    passed = np.array([bool(target) and "BAD" not in target for target in targets])
    scores = passed / 2 if with_scores else None
    write_filtered(layout, layout.memory.settle(passed), scores, outputs, Path(path).is_dir())


def tuv(language, text):
    return f' <tuv xml:lang="{language}"><seg>{text}</seg></tuv>'


def segment(source, target):
    return f"\n <segment><source>{source}</source><target>{target}</target></segment>"


def marks(*texts):
    return " ".join(f'<mrk mtype="seg" mid="{n}">{text}</mrk>' for n, text in enumerate(texts))


SC, EC = '<sc id="1"/>', '<ec startRef="1"/>'
TMX = f"""<tmx><header srclang="en"/><body>
<tu>{tuv("en", "a")}{tuv("fr", "é&#11;")}</tu>[[
<tu>{tuv("en", "a")}{tuv("fr", "BAD")}</tu>]]
<tu>{tuv("en", "a")}{tuv("de", "BAD")}</tu>
<tu>{tuv("en", "a")}[[{tuv("fr", "BAD")}]]{tuv("de", "b")}</tu>
</body></tmx>"""
XLIFF_1 = f"""<xliff version="1.2"><file source-language="en" target-language="fr"><body>
<trans-unit id="1"><source>a</source></trans-unit>
<trans-unit id="2" translate="no"><source>a</source><target>BAD</target></trans-unit>
<group translate="no"><trans-unit id="3"><source>a</source><target>BAD</target></trans-unit>[[
<trans-unit id="4" translate="yes"><source>a</source><target>BAD</target></trans-unit>]]</group>
<trans-unit id="5"><source>a b</source><seg-source>{marks("a", "b")}</seg-source>
<target>{marks("é", "[[BAD]]")}</target></trans-unit>
</body></file><file source-language="en" target-language="de"><body>
<trans-unit id="1"><source>a</source><target>BAD</target></trans-unit></body></file></xliff>"""
XLIFF_2 = f"""<xliff version="2.0" srcLang="en" trgLang="fr"><file id="f">
<unit id="1">{segment("a", "é")}[[{segment(SC + "a", SC + "b")}{segment("a" + EC, "BAD" + EC)}]]
</unit>[[
<unit id="2">{segment("a", "BAD")}<ignorable><source>{SC}</source></ignorable>\
{segment(EC + "a", "b")}
</unit>]]
<unit id="3">{segment(SC + "a", "BAD")}{segment("a" + EC, "")}</unit>
<unit id="4">{segment("a", "BAD")}</unit>
<unit id="5">{segment('a<ph id="1" subFlows="4"/>', "b")}</unit></file></xliff>"""
PO = """# Header
msgid ""
msgstr "Language: fr\\n"

msgid   "a"
msgstr ""
  "é"
[[
#: a.py:2
msgid "b"
msgstr "BAD"
]]
#, fuzzy
msgid "c"
msgstr "BAD"

msgid "d"
msgstr ""

#~ msgid "e"
#~ msgstr "BAD"
[[
msgid "f"
msgid_plural "g"
msgstr[0] "h"
msgstr[1] "BAD"
]]"""
MEMORIES = {"a.tmx": TMX, "one.xlf": XLIFF_1, "two.xlf": XLIFF_2, "a.po": PO}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
@pytest.mark.parametrize("name", MEMORIES)
def test_only_what_was_judged_bad_goes(name, encoding, monkeypatch):
    monkeypatch.setattr(compression, "BLOCK_BYTES", 37)
    text = MEMORIES[name].replace("\n", "\r\n")
    Path(name).write_bytes(before(text).encode(encoding))
    options = {"encoding": encoding} if encoding == "latin-1" else {}
    run_filter(name, ["kept", "rest"], languages=("en", "fr"), **options)
    assert Path("kept").read_bytes() == after(text).encode(encoding)
    rejected = read("rest", languages=("en", "fr"), **options)[1]
    assert rejected.count("BAD") == "".join(re.findall(r"(?s)\[\[.*?\]\]", text)).count("BAD")
    assert "é" not in "".join(rejected)


def test_a_catalogue_of_rejects_has_nothing_else():
    Path("a").write_text(before(PO), "utf-8")
    run_filter("a", ["kept", "rest"])
    header = PO[: PO.index("\nmsgid   ")]
    assert Path("rest").read_text() == header + "".join(re.findall(r"(?s)\[\[(.*?)\]\]", PO))


def test_a_file_of_xliff_2_is_not_left_empty():
    template = (
        '<xliff version="2.0" srcLang="en" trgLang="fr"><file>{}</file><file>{}</file></xliff>'
    )
    good, bad = (f"<unit>{segment('a', target)}</unit>" for target in ("b", "BAD"))
    Path("a").write_text(template.format(bad + good, bad + bad))
    run_filter("a", ["kept"])
    assert Path("kept").read_text() == template.format(good, '<group id="emptied"/>')


def test_scores_in_a_catalogue_replace_earlier_ones():
    Path("a").write_text(before(PO).replace('[1] "BAD"', '[1] "i"'), "utf-8")
    run_filter("a", ["once"], with_scores=True)
    run_filter("once", ["twice"], with_scores=True)
    scored = Path("twice").read_text("utf-8")
    assert scored == Path("once").read_text("utf-8")
    assert '\n\n# vigne score: 0.5000\nmsgid   "a"' in scored
    assert '\n\n# vigne score: 0.5000 0.5000\nmsgid "f"' in scored


def test_a_memory_that_has_changed_is_not_copied():
    Path("a").write_text(before(PO), "utf-8")
    layout, targets = read("a")
    Path("a").write_text(before(PO).replace("BAD", "bon"), "utf-8")
    with pytest.raises(VigneError, match="has changed"):
        write_filtered(layout, np.ones(len(targets), bool), None, ["kept"], False)
    assert not Path("kept").exists()


def test_the_command_filters_a_folder_into_a_folder(vigne, model):
    entries = 'msgid "the wine is red ."\nmsgstr "le vin est rouge ."\n[[\nmsgid "a small dog"\n'
    text = 'msgid ""\nmsgstr "Language: {}\\n"\n\n' + entries + 'msgstr "nous avons 97 livres"\n]]'
    for name in "fr/a.po", "fr/app/a.po", "de/a.po":
        Path("locale", name).parent.mkdir(parents=True, exist_ok=True)
        Path("locale", name).write_text(before(text).format(name[:2]))
    command = "filter", "locale", "--model", model, "--languages", "en,fr"
    vigne(*command, "-o", "kept", "--rejects", "rest")
    assert "kept 2 of 4 pairs" in vigne.said
    assert Path("kept/fr/app/a.po").read_text() == after(text).format("fr")
    assert Path("kept/de/a.po").read_text() == before(text).format("de")
    assert read("rest/fr")[1] == ["nous avons 97 livres"] * 2
    vigne(*command, "-o", "locale", fails=["overwrite"])
    vigne(*command, "-o", "one.po", fails=["folder"])
