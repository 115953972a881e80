"""vigne sentences and align_sentences, as a user meets them."""

import gzip
import unicodedata
import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from sentences import align_set, read_set, strict_f1, with_missing_chapters

from vigne import Aligner, VigneError, VigneWarning, align_sentences
from vigne.encoder.encoder import Encoded
from vigne.tools.sentences import aligning, public, search
from vigne.tools.sentences.collection import TOKENS_AT_EACH_END, Collection
from vigne.tools.sentences.reading import Lines

GREEK = str.maketrans("abcdefghij", "κλμνξπρστυ")
SHAPES = [(1, 1)] * 9 + [(1, 2), (1, 1), (2, 1), (1, 1), (1, 3)]


def story(groups, seed=0, lengths=(4, 20)):
    """Groups of sentences in two made-up languages that share no spelling, not even marks."""
    random, found = np.random.default_rng(seed), []
    for number in range(groups):
        shape = SHAPES[number % len(SHAPES)]
        size = random.integers(*lengths) * max(shape)
        ids = (random.random(size) ** 2 * 300).astype(int) + 100
        words = ["".join(chr(97 + int(digit)) for digit in str(n)) for n in ids]
        sides = words, [word.translate(GREEK) for word in words]
        found.append(
            [list(map(" ".join, np.array_split(*one))) for one in zip(sides, shape, strict=True)]
        )
    return found


def extract_sides(groups):
    return [[line for group in groups for line in group[side]] for side in (0, 1)]


def pairs_of(groups):
    return [tuple(map(" ".join, group)) for group in groups if all(group)]


def write(name, lines, **how):
    Path(name).parent.mkdir(exist_ok=True, parents=True)
    Path(name).write_text("".join(f"{line}\n" for line in lines), **{"encoding": "utf-8"} | how)


@pytest.fixture
def files(vigne, tiny):
    """The tiny corpus, with two target lines joined."""
    source, target = map(list, zip(*tiny.pairs[:12], strict=True))
    target[3:5] = [" ".join(target[3:5])]
    write("a.en", source)
    write("a.fr", target)
    return source, target


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("lost", [range(150), range(100, 300), range(280, 400)])
def test_a_missing_chapter_does_not_derail_it(side, lost):
    groups = story(400)
    for number in lost:
        groups[number][side] = []
    found = align_sentences(*extract_sides(groups)).pairs()
    assert len(set(found) ^ set(pairs_of(groups))) <= 4


def test_a_long_documents_ways_on_a_short_one(monkeypatch):
    """The first band is far narrower than the missing part, and there are no anchors at first."""
    monkeypatch.setattr(aligning, "FIRST_BAND_NODES", 0)
    monkeypatch.setattr(aligning, "choose_effort", lambda size: aligning.Effort((2, 2), 2))
    groups = story(1500)
    for group in groups[500:900]:
        group[1] = []
    whole = align_sentences(*extract_sides(groups), threads=1)
    assert len(set(whole.pairs()) ^ set(pairs_of(groups))) <= 10
    monkeypatch.setattr(search, "GROUPS_AT_ONCE", (777, 777))
    assert align_sentences(*extract_sides(groups), threads=3) == whole


@pytest.mark.parametrize(
    "sides",
    [
        (["a"], ["b"]),
        (["a"] * 60, ["b"]),
        (["."], ["\u200b", "?"] * 20),
        (["", "a b", " ", "c d", "\xa0"], ["a b c d", ""]),
        (["a", ""], []),
        ([], []),
    ],
)
def test_every_line_is_in_one_group(sides):
    groups = align_sentences(*sides).groups
    for side, lines in enumerate(sides):
        assert sorted(n for group in groups for n in group[2 + side]) == list(range(len(lines)))
    assert all(0 <= group.confidence <= 1 for group in groups)


@pytest.mark.parametrize(
    "pair",
    [
        ("The invoice is due on Friday.", "Mon chat adore dormir au soleil."),
        ("The invoice is due on Friday.", "Ici, on adore dormir au soleil."),
        ('"No," he said.', '"Viens," dit-elle.'),
    ],
)
@pytest.mark.parametrize("copies", [1, 30])
def test_an_unrelated_pair_is_not_given(pair, copies):
    with pytest.warns(VigneWarning, match="no sign of a translation"):
        assert align_sentences(*([line] * copies for line in pair)).pairs() == []


def test_one_pair_is_given_where_there_is_evidence():
    pair = "Marie came in 1990.", "Marie est venue en 1990."
    assert align_sentences([pair[0]], [pair[1]]).pairs(0.8) == [pair]


@pytest.mark.filterwarnings("ignore:documents with no sign")
def test_real_text_that_is_no_translation_gets_no_pairs(data):
    book = read_set(data / "documents" / "transread-enfr" / "dev")[0]
    source, target = (lines[:20] for lines in book.sides)
    unrelated = book.sides[1][100:120]
    assert len(align_sentences(source, target).pairs(0.5)) > 10
    assert align_sentences(source, target[::-1]).pairs() == []
    assert align_sentences(source, unrelated).pairs() == []
    numbered = [f"{line} {number}" for number in range(3) for line in source]
    assert align_sentences(numbered, unrelated * 3).pairs() == []


def test_a_chapter_that_was_replaced_gets_no_pairs():
    groups = story(260)
    for group, other in zip(groups[100:180], story(180, seed=1)[100:], strict=True):
        group[1] = other[1]
    pairs = align_sentences(*extract_sides(groups)).pairs()
    assert len(set(pairs) ^ set(pairs_of(groups[:100] + groups[180:]))) <= 4


@pytest.mark.filterwarnings("ignore:.*a paragraph a line")
def test_very_long_lines_are_compared_by_their_ends():
    groups = story(9, lengths=(1500, 2700))
    source, target = extract_sides(groups)
    collection = Collection([[Lines("", source), Lines("", target)]])
    assert collection.documents[0][0].tokens.lengths.max() == 2 * TOKENS_AT_EACH_END
    assert align_sentences(source, target).pairs() == pairs_of(groups)


def test_notes():
    source, target = extract_sides(story(150))
    with warnings.catch_warnings(action="error"):
        assert len(align_sentences(source, target).pairs(0.9)) > 140
    with pytest.warns(VigneWarning, match="no sign of a translation"):
        assert align_sentences(source, extract_sides(story(150, 1))[1]).pairs() == []
    with pytest.warns(VigneWarning, match="the target has no text, and so no pairs$"):
        align_sentences(source, [" "])
    with pytest.warns(VigneWarning, match="a paragraph a line.*split=True"):
        align_sentences(*extract_sides(story(3, lengths=(100, 120))))


def swapped_case():
    """All sentences are equally long, so only a model can say which one is missing."""
    groups = story(9, seed=5, lengths=(8, 9))
    groups[4][1] = []
    return groups


def test_a_model_knows_what_a_short_document_cannot_teach():
    aligner, groups = Aligner.train(pairs_of(story(500))), swapped_case()
    source, target = extract_sides(groups)
    assert align_sentences(source, target).pairs(0.6) != pairs_of(groups)
    assert align_sentences(source, target, aligner=aligner).pairs(0.6) == pairs_of(groups)
    with pytest.raises(VigneError, match="the other way round"):
        align_sentences(target, source, aligner=aligner)


def test_so_does_an_encoder_which_sees_each_sentence_once(monkeypatch):
    seen = []

    class Perfect:
        def encode(self, sentences):
            seen.extend(map(" ".join, sentences))
            return [Encoded(np.array([list(map(vector, words))]), None) for words in sentences]

    def vector(word):
        return np.random.default_rng(list(word.translate(GREEK).encode())).standard_normal(64)

    monkeypatch.setattr(public, "sentence_encoder", lambda *choice: Perfect())
    source, target = extract_sides(groups := swapped_case())
    assert align_sentences(source, target, encoder=True).pairs(0.6) == pairs_of(groups)
    assert sorted(seen) == sorted(source + target)


def test_the_formats_agree_and_vigne_reads_them(vigne, files):
    source, target = files
    source[0] = source[0].replace(" ", "\t<b>&\x0c", 1)
    write("a.en", source)
    beads = [
        line.split("\t")
        for line in vigne("sentences", "a.en", "a.fr", "--format", "beads").splitlines()
    ]
    assert [bead[:2] for bead in beads[2:5]] == [["2", "2"], ["3,4", "3"], ["5", "4"]]
    source[0], source[3:5] = (
        source[0].replace("\t", " ").replace("\x0c", " "),
        [" ".join(source[3:5])],
    )
    pairs = list(map("\t".join, zip(source, target, strict=True)))
    assert vigne("sentences", "a.en", "a.fr").splitlines() == pairs
    rows = [f"{pair}\t{bead[2]}" for pair, bead in zip(pairs, beads, strict=True)]
    assert vigne("sentences", "a.en", "a.fr", "--format", "tsv").splitlines() == rows
    least = max(bead[2] for bead in beads)
    sure = vigne("sentences", "a.en", "a.fr", "--format", "tsv", "--min-confidence", least)
    assert sure.splitlines() == [row for row in rows if row.endswith(least)] != rows
    vigne("sentences", "a.en", "a.fr", "-o", "pairs")
    assert vigne.said.splitlines()[2:] == ["vigne: pairs: 11; sentences without a translation: 0"]
    vigne("sentences", "a.en", "a.fr", "-o", "out.tmx.gz", "--languages", "en,fr_CA")
    assert vigne("align", "pairs") == vigne("align", "out.tmx.gz")
    units = ElementTree.fromstring(gzip.decompress(Path("out.tmx.gz").read_bytes())).iter("tu")
    assert ["\t".join(one.text for one in [*u.iter("seg"), *u.iter("prop")]) for u in units] == rows


def test_files_as_people_save_them(vigne, files):
    clean = vigne("sentences", "a.en", "a.fr", "--format", "tsv")
    write("b.en", [f" {line} \n" for line in files[0]], encoding="utf-16", newline="\r\n")
    write("b.fr", files[1], encoding="cp1252")
    assert vigne("sentences", "b.en", "b.fr", "--format", "tsv", "--encoding", ",cp1252") == clean
    vigne("sentences", "b.en", "b.fr", fails=["b.fr, line", "--encoding"])
    write("c.fr", [unicodedata.normalize("NFD", line) for line in files[1]])
    assert (
        unicodedata.normalize("NFC", vigne("sentences", "a.en", "c.fr", "--format", "tsv")) == clean
    )


@pytest.mark.parametrize("ends", [("", ""), (".en", ".fr"), ("_en.txt", "_fr.txt")])
def test_folders(vigne, ends):
    stories = {"1": story(30, 1), "more/2": story(40, 2)}
    for name, groups in stories.items():
        for folder, end, lines in zip(("en", "fr"), ends, extract_sides(groups), strict=True):
            write(f"{folder}/{name}{end}", lines)
    write(f"en/lonely{ends[0]}", ["a"])
    for clutter in "fr/.DS_Store", "fr/Thumbs.db", "en/more/desktop.ini", "en/~$1.docx":
        write(clutter, ["a"])
    write("fr/cover.jpg", ["a"])
    Path("fr/more").rename("elsewhere")
    Path("fr/more").symlink_to("../elsewhere")
    Path("elsewhere/circle").symlink_to("../fr")
    rows = [
        row.split("\t") for row in vigne("sentences", "en", "fr", "--format", "tsv").splitlines()
    ]
    assert "no namesake: 2" in vigne.said
    expected = [(*pair, name) for name, groups in stories.items() for pair in pairs_of(groups)]
    assert [(source, target, name) for source, target, _, name in rows] == expected
    vigne("sentences", "en", "fr", "-o", f"en/1{ends[0]}", fails=["would overwrite"])


def test_paragraphs_are_split():
    pytest.importorskip("sentencex")
    source = ["Dr. Smith came in 1990. Why did Anna leave Paris?", "", "Nobody knows that today."]
    target = ["M. Smith est venu en 1990. Pourquoi Anna a quitté Paris ? Personne ne le sait."]
    assert align_sentences(source, target, split=True, languages=("en", "fr-FR")).pairs() == [
        ("Dr. Smith came in 1990.", "M. Smith est venu en 1990."),
        ("Why did Anna leave Paris?", "Pourquoi Anna a quitté Paris ?"),
        ("Nobody knows that today.", "Personne ne le sait."),
    ]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("a.en missing", "missing: cannot be read"),
        ("a.en a.fr -o a.fr", "would overwrite"),
        ("a.en a.fr -o out.tmx", "--languages en,fr"),
        ("a.en a.fr -o out.parquet", "cannot be written as parquet"),
        ("a.en a.fr --split", "--split needs the two languages"),
        ("a.en a.fr --languages english,french", "give two codes"),
        ("a.en a.fr --min-confidence 50", "--min-confidence is 50"),
        ("a.en one", "one is a folder"),
        ("one one", "both sides"),
        ("one two", "no file of the same name"),
        ("a.en one/long", "long, line 2: over 4,096 tokens"),
        ("- -", "standard input"),
    ],
)
def test_mistakes(vigne, files, arguments, said):
    write("one/long", ["", "a " * 5000])
    write("two/other", ["a"])
    vigne("sentences", *arguments.split(), fails=[said])


def test_mistakes_in_python(tiny):
    with pytest.raises(VigneError, match="the source is not text"):
        align_sentences([["a", "b"]], ["c"])
    with pytest.raises(VigneError, match="no translation tables"):
        align_sentences(["a"], ["b"], aligner=Aligner.train(tiny.pairs, preset="llr"))


def test_align_points_here(vigne, files):
    vigne("align", "a.en", "a.fr", fails=["12 lines against 11", "vigne sentences"])


def test_real_documents(data):
    documents = read_set(data / "documents" / "textberg-defr" / "dev")
    damaged = [with_missing_chapters(documents)]
    assert strict_f1(damaged, align_set(damaged)) > 0.88
