import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from vigne import Corpus, VigneError
from vigne.io.corpus.parse_storing import symbol
from vigne.io.corpus.stored import get_stored

TREE = "(S (NP (DT the) (NN dog)) (VP (VBZ barks)))"
NODES = [
    ("S", -1, 0, 3),
    ("NP", 0, 0, 2),
    ("DT", 1, 0, 1),
    ("NN", 1, 1, 2),
    ("VP", 0, 2, 3),
    ("VBZ", 4, 2, 3),
]
DOG = "the dog barks"
INDENTED = """( (S
    (NP-SBJ-1 (DT the)
       (NN dog))
    (VP (VBZ barks)
       (SBAR (-NONE- 0) (S (-NONE- *T*-1))))) )
"""


def conllu(*rows):
    """Each row has an ID, a form, a tag, a head and a label, parted by bars."""
    lines = (
        row if row[0] == "#" else "{}\t{}\t_\t{}\t_\t_\t{}\t{}\t_\t_".format(*row.split("|"))
        for row in rows
    )
    return "\n".join(lines) + "\n\n"


FRENCH = conllu(
    "# text = prix du 10 000",
    "1|prix|NOUN|0|root",
    "1.1|est|AUX|_|_",
    "2-3|du|_|_|_",
    "2|de|ADP|3|case",
    "3|le|PRON|1|nmod:poss",
    "4|10 000|NUM|3|nummod",
)
WORD = conllu("1|a|X|0|root")


def read(sentences, parses, **more):
    """Each sentence's nodes or arcs with names for symbols, and the notes."""
    with Corpus([(one, "x") for one in sentences], source_parse=parses, **more) as corpus:
        batch = get_stored(corpus).whole()
    assert not (batch.trees and batch.arcs)
    assert all(symbol(name) == number for number, name in batch.symbols.items())
    rows, width = (batch.trees, 4) if batch.trees else (batch.arcs, 3)
    assert rows[1].lengths.tolist() == [0] * len(sentences)
    named = ([batch.symbols.get(number, number) for number in row] for row in rows[0].lists())
    return [list(zip(*[iter(row)] * width, strict=True)) for row in named], corpus.notes


@pytest.fixture
def file(tmp_path):
    def write(text):
        (path := tmp_path / "parses").write_bytes(text.encode())
        return path

    return write


@pytest.mark.parametrize(
    "text",
    [
        f"{TREE}\n{TREE}",
        f"(ROOT {TREE})\r\n\r\n({TREE})\r\n\r\n",
        f"\ufeff# a comment\n\n(TOP {TREE}) {TREE}\n\n\n",
        INDENTED * 2,
        f"\n{INDENTED}\n{INDENTED}\n",
    ],
)
def test_the_layouts_of_trees(file, text):
    assert read([DOG] * 2, file(text)) == ([NODES] * 2, [])


@pytest.mark.parametrize("failure", ["", "(())", "()", "(ROOT ())", "null"])
def test_a_failed_parse_is_counted(file, failure):
    found, [note] = read([DOG] * 4, file(f"{TREE}\n{failure}\n{TREE}\n{failure}\n"))
    assert found == [NODES, [], NODES, []]
    assert note.endswith("failed: 2, the first in line 2")


@pytest.mark.parametrize("failure", ["# text = a\n\n", conllu("1|a|X|_|_")])
def test_a_failed_dependency_parse(file, failure):
    found, [note] = read("aaa", file(WORD + failure + WORD))
    assert (list(map(len, found)), note[-22:]) == ([1, 0, 1], "1, the first in line 3")


@pytest.mark.parametrize("between", ["", "\n", "(())\n"])
def test_an_empty_line_may_have_a_parse_or_none(file, between):
    assert read([DOG, "", DOG], file(f"{TREE}\n{between}{TREE}\n")) == ([NODES, [], NODES], [])


def test_a_skipped_line_takes_its_parse_along():
    found, _ = read(["a " * 5000, DOG], [f"(A {'a ' * 5000})", TREE], skip_long=True)
    assert found == [[], NODES]


def test_other_spellings_fit():
    tree = "(S (-LRB- -LRB-) (`` ``) (A Colour) (A 1\\/2) (A cafe) (-RRB- )))"
    assert len(read(['( " color 1/2 café )'], [tree])[0][0]) == 7


def test_a_sentence_may_have_words_or_surface_tokens(file):
    sentences = ["prix de le 10_000", "prix du 10\xa0000", "prix du 10 000"]
    (words, tokens, pieces), _ = read(sentences, file("# newdoc\n\n" + FRENCH * 3))
    root, of_the = (0, "root", "NOUN"), (1, "nmod", "PRON")
    assert words == [root, (3, "case", "ADP"), of_the, (3, "nummod", "NUM")]
    assert tokens == [root, of_the, (2, "nummod", "NUM")]
    assert pieces == [*tokens, (3, "goeswith", "NUM")]


def document(words, heads, labels, first=0):
    tokens = [
        SimpleNamespace(text=word, i=first + n, dep_=label, pos_="X")
        for n, (word, label) in enumerate(zip(words, labels, strict=True))
    ]
    for token, head in zip(tokens, heads, strict=True):
        token.head = tokens[head]
    return tokens


def test_python_objects():
    labels = ["det", "nsubj", "root"]
    parses = [
        ([2, 3, 0], labels, "XXX"),
        document(DOG.split(), [1, 2, 2], ["det", "nsubj", "ROOT"], first=7),
        document(["the", " ", "dog", "barks"], [2, 0, 3, 3], ["det", "dep", "nsubj", "ROOT"]),
        None,
        document(DOG.split(), [0, 1, 2], [""] * 3),
        ([2, 3, 0], labels),
    ]
    found, [note] = read([DOG] * 6, iter(parses))
    arcs = list(zip([2, 3, 0], labels, "XXX", strict=True))
    assert found == [arcs, arcs, arcs, [], [], [(head, label, "_") for head, label, _ in arcs]]
    assert note.endswith("2, the first in item 4")


def test_a_long_chain_of_heads():
    [arcs], _ = read(["a " * 4096], [([*range(2, 4097), 0], ["dep"] * 4096)])
    assert len(arcs) == 4096


def test_only_some_lines_are_parsed():
    assert read(["a", DOG, "b"], [TREE], parsed=slice(1, -1))[0] == [[], NODES, []]


@pytest.mark.parametrize(
    ("parses", "message"),
    [
        ([([1], ["a"])], "item 1: the heads go round"),
        ([([2], ["a"])], "has the head 2"),
        ([([0], [])], "1 heads but 0 labels"),
        ([([0, 1], "ab")], "2 words and the sentence 1"),
        ([[0]], "no parse; give"),
        ([3], "no parse; give"),
        (["(A a) (A a)"], "2 parses in one"),
        (["(A a)", ([0], ["a"])], "item 2: trees and dependencies are mixed"),
        (3, "give a file"),
    ],
)
def test_wrong_objects(parses, message):
    with pytest.raises(VigneError, match=message):
        read("aa", parses)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (f"{INDENTED}(S a dog)", ["parses, line 6", "text, line 2", "2 words and the sentence 3"]),
        (f"{TREE}\n(S a cat barks)", ["parses, line 2", "text, line 2", "mostly other words"]),
        (TREE, ["text, line 2", "ended after 1", "--parsed"]),
        ("", ["text, line 1", "ended after 0"]),
        (f"{TREE}\n" * 3, ["parses, line 3", "no sentence"]),
        (f"{TREE}\n{TREE[:-1]}\n", ["parses, line 2", "never closed"]),
        (f"{TREE})\n{TREE}\n", ["parses, line 1", "outside any tree"]),
        (DOG, ["parses, line 1", "3 of CoNLL-U's 10 columns"]),
        (conllu("1|a|X|x|root"), ["parses, line 1", "'x'"]),
        (conllu("1|a|X|0|root", "1|a|X|0|root"), ["parses, line 2", "2 is due"]),
        (conllu("1-3|a|_|_|_", "1|a|X|0|root"), ["parses, line 1", "runs past"]),
    ],
)
def test_wrong_files(vigne, text, said):
    Path("text").write_text(f"{DOG}\n" * 2)
    Path("parses").write_text(text)
    vigne("align", "text", "text", "--target-parse", "parses", "-o", "links", fails=said)


def test_wrong_options(vigne):
    Path("text").write_text(DOG)
    Path("parses").write_text(TREE)
    command = "align", "text", "text", "--source-parse", "parses"
    vigne(*command[:3], "--parsed", "0:1", fails=["--source-parse"])
    vigne(*command, "--parsed", "0:2", fails=["0:2 is no part of the 1 pairs"])
    vigne(*command, "--tokenize", fails=["--tokenize", "parser's own tokens"])
    vigne(*command, "-o", "parses", fails=["overwrite"])


def test_a_saved_model_checks_the_parses_of_a_pipe(model, file):
    command = sys.executable, "-m", "vigne", "align", "-", "--model", model, "--source-parse"
    done = subprocess.run([*command, file(TREE)], input=b"a ||| b\n", capture_output=True)
    assert (done.returncode, done.stdout) == (1, b"")
    assert b"does not fit" in done.stderr


@pytest.mark.parametrize("name", ["pud-enfr", "pud-enja", "hansards-trees", "smultron-ende"])
def test_real_parses(data, name):
    folder = data / "parsed" / name
    parses = {
        f"{side}_parse": path
        for side, end in (("source", "src"), ("target", "trg"))
        for path in folder.glob(f"test.{end}.*")
    }
    with Corpus(folder / "test.src", folder / "test.trg", **parses) as corpus:
        batch = get_stored(corpus).whole()
    assert all(rows.lengths.all() for rows in (batch.arcs or batch.trees[:1]))
    assert (bool(batch.arcs or batch.trees), corpus.notes) == (True, [])
