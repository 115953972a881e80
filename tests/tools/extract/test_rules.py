from pathlib import Path

import pytest
from generated_trees import brackets, leaves, slow_rules, trees
from hypothesis import given
from hypothesis import strategies as st

from vigne import Corpus, Gold, VigneError, read_links
from vigne.io.corpus.stored import get_stored
from vigne.tools.extract.rules import rules
from vigne.tuning.evaluation.metrics import rates
from vigne.tuning.evaluation.rule_counts import rule_counts

EXAMPLE = Path(__file__).parents[3] / "examples" / "tree"
ENGLISH, GLOSS, PARSE, UNION, GOLD = (
    EXAMPLE.with_suffix(f".{end}") for end in ("en", "gloss", "parse", "union", "gold")
)


@pytest.mark.parametrize(("links", "count", "largest"), [(UNION, 4, 9), (GOLD, 8, 4)])
def test_the_worked_example_from_either_side(vigne, links, count, largest):
    output = vigne("rules", ENGLISH, GLOSS, "--source-parse", PARSE, "--links", links)
    sizes = [int(line.split("\t")[1]) for line in output.splitlines()]
    assert (len(sizes), max(sizes)) == (count, largest)
    turned = "--target-parse", PARSE, "--links", links, "--links-swapped"
    assert vigne("rules", GLOSS, ENGLISH, *turned) == output


@given(trees, st.integers(1, 7), st.data())
def test_rules_are_those_of_the_definition(tree, length, data):
    words, string = [f"w{n}" for n in leaves(tree)], [f"s{n}" for n in range(length)]
    cells = st.tuples(st.sampled_from(leaves(tree)), st.integers(0, length - 1))
    links = data.draw(st.lists(cells, max_size=6))
    with Corpus([(words, string)], source_parse=[brackets(tree, words)], threads=1) as corpus:
        found = list(rules(corpus, links=[links], threads=1))
    assert found == [slow_rules(tree, words, string, links)]


def test_a_deep_tree():
    tree = "(A " * 50_000 + "a (B b)" + ")" * 50_000
    with Corpus([("a b", "c")] * 2, source_parse=[tree] * 2) as corpus:
        chain, flat = rules(corpus, links=[[(0, 0)], [(0, 0), (1, 0)]])
    assert (len(chain), chain[-1], len(flat)) == (50_000, ('(A "a" (B "b"))', '"c"', 2), 50_000)


def test_words_stay_words_and_unparsed_pairs_have_no_rules():
    pairs = [("a", "b"), ('x0 "', "\\ x0"), ("a", "b")]
    with Corpus(pairs, source_parse=["(A x0 '')", None], parsed=slice(1, None)) as corpus:
        found = list(rules(corpus, links=[[(0, 0)]] * 3))
    assert found == [[], [('(A "x0" "\\"")', '"\\\\" "x0"', 1)], []]


def test_rule_f_measure():
    with Corpus(ENGLISH, GLOSS, source_parse=PARSE) as corpus:
        assert rule_counts(get_stored(corpus), GOLD, UNION).tolist() == [[4, 8, 3, 3]]
        assert rates(rule_counts(get_stored(corpus), GOLD, GOLD)[0], 0.5)[3] == 1
        with pytest.raises(VigneError, match="outside its pair"):
            rule_counts(get_stored(corpus), [Gold(*read_links(GOLD))], [[(0, 9)]])


def test_rules_need_trees_of_one_side(vigne):
    Path("arcs").write_text("1\ta\t_\tX\t_\t_\t0\troot\t_\t_\n")
    Path("a").write_text("a\n")
    vigne("rules", ENGLISH, GLOSS, fails=["--source-parse"])
    vigne("rules", "a", "a", "--source-parse", "arcs", "-o", "out", fails=["neither has"])
    both = "--source-parse", PARSE, "--target-parse", PARSE
    vigne("rules", ENGLISH, ENGLISH, *both, fails=["both have"])
