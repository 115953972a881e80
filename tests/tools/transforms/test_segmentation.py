import pickle
import random
import re
from ast import literal_eval
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vigne import VigneError
from vigne.tools.transforms.packing import pack
from vigne.tools.transforms.segmentation import Segmenter

letters = st.text("甲乙丙", max_size=8)
words = st.text("甲乙丙", min_size=2, max_size=4)


def paths(lattice):
    """Each path's words, with its probability."""
    if not lattice:
        return {(): 1}
    return {
        (word, *rest): weight * more
        for word, weight, distance in lattice[0]
        for rest, more in paths(lattice[distance:]).items()
    }


def cuts(text, known):
    """Every way, those with longer words on the left first."""
    if not text:
        yield ()
    for size in range(len(text), 0, -1):
        if size == 1 or text[:size] in known:
            yield from ((text[:size], *rest) for rest in cuts(text[size:], known))


def test_a_lattice_worked_out_on_paper():
    segmenter = Segmenter(dict.fromkeys(["甲乙", "乙丙"]))
    found = paths(literal_eval(segmenter.lattice("甲乙丙")))
    assert found == {("甲乙", "丙"): 0.5, ("甲", "乙丙"): 0.25, ("甲", "乙", "丙"): 0.25}
    assert segmenter.segment("甲乙丙") == ["甲乙", "丙"]
    assert segmenter.lattice("' \\") == r"((('\'',1.0,1),),(('\\',1.0,1),),)"
    assert (segmenter.lattice(" "), segmenter.segment("甲 乙丙")) == ("()", ["甲", "乙丙"])


@given(st.dictionaries(words, st.integers(-2, 3)), letters)
def test_paths_against_all_cuts(gains, text):
    ways = list(cuts(text, gains))
    best = max(ways, key=lambda way: sum(gains.get(word, 0) for word in way))
    assert Segmenter(gains).segment(text) == list(best)
    assert Segmenter(dict.fromkeys(gains)).segment(text) == list(ways[0])
    found = paths(literal_eval(Segmenter(gains).lattice(text)))
    assert found.keys() == set(ways)
    assert sum(found.values()) == pytest.approx(1, abs=1e-4)


def test_units():
    expected = "\u0301 東 京 タワー は 3.5 km 、 e-mail か\u3099 ที่ น Ａ１ . b - 𠮷"
    assert Segmenter({}).segment(expected.replace("5 k", "5\u3000k").replace(" ", "")) == (
        expected.split()
    )


@given(st.text(st.sampled_from("甲乙アーa1-., \u3000\u0301\u200b\t\r'\\\0\x85\xa0\u2028\ufeff😀")))
def test_only_spaces_change(text):
    segmenter = Segmenter({"甲乙": 1, "a甲": 1, "乙": 1})
    assert "".join(segmenter.segment(text)) == "".join(text.split())


@pytest.fixture
def planted(vigne):
    """Words of one to three characters, which are those of other words too."""
    chance, characters = random.Random(0), [chr(0x4E00 + n) for n in range(150)]
    lexicon = ["".join(chance.sample(characters, 1 + n % 3)) for n in range(90)]
    rows = [chance.sample(range(90), 6) for _ in range(500)]
    spaced = [" ".join(lexicon[n] for n in row) for row in rows]
    Path("zh").write_text("".join(f"{line.replace(' ', '')}\n" for line in spaced), "utf-8")
    Path("en").write_text("".join(" ".join(f"{n}x" for n in row) + "\n" for row in rows))
    return spaced


def test_learning_saving_and_applying(vigne, planted):
    found = vigne("segment", "zh", "en", "--save-words", "words", "--threads", 3)
    assert vigne("segment", "zh", "--words", "words") == found
    assert sum(map(str.__eq__, found.splitlines(), planted)) > len(planted) / 2
    assert vigne("segment", "en", "zh", "--side", "target", "--format", "plf").count("\n") == 500
    trained = pickle.loads(pickle.dumps(Segmenter.train("zh", "en", threads=1)))
    trained.save("again")
    assert Path("again").read_bytes() == Path("words").read_bytes()
    assert Segmenter.load("words").words == trained.words
    lattices = vigne("segment", "zh", "--words", "words", "--format", "plf").splitlines()
    for line, lattice in zip(found.splitlines()[:20], lattices, strict=False):
        assert tuple(line.split()) in paths(literal_eval(lattice))
    options = "--links-only", "--preset", "hmm", "--round", "0.3,8", "--round", "0.2,15"
    linked = vigne("segment", "zh", "en", *options).splitlines()
    assert sum(map(str.__eq__, linked, planted)) > len(planted) / 2


def test_japanese_is_cut_far_better_than_into_characters(data):
    from packing import word_f1

    spaced, english = (
        (data / f"gold/kftt/dev.{side}").read_text("utf-8").splitlines() for side in ("src", "trg")
    )
    segmenter = Segmenter.train(zip(("".join(s.split()) for s in spaced), english, strict=True))
    assert float(word_f1(segmenter.segment, spaced)) > float(word_f1(list, spaced)) + 15


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("甲乙,2.5\n", "line 1: not an entry"),
        ("甲乙 3 n\n", "line 1: not an entry"),
        ("甲乙\t1\n\n乙丙\tnan\n", "line 3: not an entry"),
        ("甲乙\t1,5\n", "line 1: not an entry"),
        ("甲乙\t1\n乙丙\n", "line 2: only some"),
        ("甲乙\t1\n甲乙\t2\n", "line 2: 甲乙 has another"),
        ("\n", "no words"),
    ],
)
def test_bad_word_lists(tmp_path, text, problem):
    (tmp_path / "words").write_text(text, "utf-8")
    with pytest.raises(VigneError, match=re.escape(problem)):
        Segmenter.load(tmp_path / "words")


def test_mistakes(vigne, planted):
    Path("words").write_text("甲乙\n", "utf-8")
    Path("broken").write_bytes(b"a\n\xff\n")
    Path("spaced").write_text("甲 乙 ||| a\n", "utf-8")
    vigne("segment", "en", "zh", "-o", "out", fails=["en: the source", "--side target"])
    vigne("segment", "spaced", "--save-words", "out", fails=["no word of several"])
    vigne("segment", "zh", "en", "--round", "source,0.3,1", fails=["as in 0.3,10"])
    vigne("segment", "zh", "en", "--words", "words", fails=["TRG has no effect"])
    vigne("segment", "zh", "--words", "words", "-o", "zh", fails=["overwrite"])
    vigne("segment", "broken", "--words", "words", "-o", "out", fails=["broken, line 2", "UTF-8"])
    vigne("segment", "broken", "broken", fails=["broken, line 2", "UTF-8"])


def test_a_cluster_learns_the_same(planted):
    distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
    how = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**how) as cluster, cluster.get_client() as client:
        there = Segmenter.train("zh", "en", client=client)
        packing = pack(pairs := list(zip(planted, planted, strict=True)), client=client)
    assert there.words == Segmenter.train("zh", "en").words
    assert packing == pack(pairs)


def test_links_alone_find_words(data):
    spaced, targets = (
        (data / f"gold/kftt/dev.{side}").read_text("utf-8").splitlines() for side in ("src", "trg")
    )
    sources = [line.replace(" ", "") for line in spaced]
    found = Segmenter.train(sources, targets, links_only=True).words
    assert found == Segmenter.train(sources, targets, links_only=True, preset="linear").words
    assert len(found.keys() & " ".join(spaced).split()) > 300
