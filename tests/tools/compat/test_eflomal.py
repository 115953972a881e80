"""`vigne eflomal`."""

import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vigne import Aligner, evaluate, read_links
from vigne.io.links.alignment import pair_up_links, to_link_rows
from vigne.io.links.probabilities import LinkProbabilities
from vigne.runtime.ragged import RaggedArray
from vigne.tools.compat.eflomal_files import one_link_per_word, surprisal

WORST = -math.log(0.01)
ALL_FILES = ("-f", "fwd", "-r", "rev", "-F", "fwd.scores", "-R", "rev.scores")


@st.composite
def pairs_with_cells(draw):
    """The lengths, and by cell its probability, its support and whether it is a link."""
    lengths = draw(st.tuples(st.integers(0, 4), st.integers(0, 4)))
    share = st.sampled_from([0.125, 0.25, 0.5, 1.0])
    cells = [cell for cell in np.ndindex(*lengths) if draw(st.booleans())]
    return lengths, {cell: draw(st.tuples(share, share, st.booleans())) for cell in cells}


@given(st.lists(pairs_with_cells(), min_size=1, max_size=4), st.sampled_from([0, 1]))
def test_links_and_scores_follow_their_definitions(pairs, side):
    table = np.array([one for _, cells in pairs for one in cells.values()], "f4").reshape(-1, 3)
    sentences = [RaggedArray.from_lists([0] * lengths[n] for lengths, _ in pairs) for n in (0, 1)]
    aligned = SimpleNamespace(
        matrices=LinkProbabilities(
            to_link_rows(cells for _, cells in pairs), table[:, 0].copy(), table[:, 2] > 0
        ),
        batch=SimpleNamespace(sentences=sentences, token_spans=()),
        word_counts=lambda: [side.lengths for side in sentences],
        support=lambda: table[:, 1],
    )
    rows, scores = one_link_per_word(aligned, side).lists(), surprisal(aligned, side)
    for (lengths, cells), row, score in zip(pairs, rows, scores, strict=True):
        links, costs = [], []
        for word in range(lengths[side]):
            own = {cell: values for cell, values in cells.items() if cell[side] == word}
            if chosen := [cell for cell in own if own[cell][2]]:
                links.append(max(chosen, key=lambda cell: own[cell][0]))
            unlinked = math.prod(1 - chance * support for chance, support, _ in own.values())
            costs.append(-math.log(max(1 - unlinked, 0.01)))
        assert pair_up_links(row) == links
        assert score == pytest.approx(np.mean(costs) if all(lengths) else WORST, abs=1e-5)


def test_it_takes_eflomals_flags_and_writes_its_files(vigne, tiny):
    wrong = tiny.pairs[0][0], tiny.pairs[2][1]
    pairs = [*tiny.pairs, wrong, ("the\u00a0red car", "la voiture\u3000rouge"), ("a", "")]
    pairs += [("a " * 5000, "b")]
    Path("both").write_text("".join(f"{s} ||| {t}\n" for s, t in pairs), "utf-8")
    flags = "--model 3 -M 2 -l 0.5 -1 2 -2 2 -3 2 --n-samplers 1 --null-prior .1 --source-prefix 4"
    assert vigne("eflomal", "-i", "both", *ALL_FILES, *flags.split()) == ""
    for name, side in ("fwd", 1), ("rev", 0):
        links, scores = read_links(name), np.loadtxt(f"{name}.scores")
        assert evaluate(tiny.gold, links[:50]).aer < 0.1
        assert all(len({link[side] for link in some}) == len(some) for some in links)
        assert list(map(str, links[51:])) == ["0-0 1-2 2-1", "", ""]
        assert scores[50] > np.quantile(scores[:50], 0.9)
        assert scores[52:] == pytest.approx([WORST, WORST], abs=1e-4)
    assert Path("fwd").read_text().splitlines()[51] == "0-0 2-1 1-2"
    assert Path("rev").read_text().splitlines()[51] == "0-0 1-2 2-1"


def test_it_splits_words_only_for_a_model_that_does(vigne, tiny):
    Path("both").write_text("".join(f"{s} ||| {t}\n" for s, t in tiny.pairs).replace(" .", "."))
    for name, tokenize in ("whole", False), ("split", True):
        Aligner.train("both", tokenize=tokenize).save(name)
    alone, whole, split = (
        vigne("eflomal", "-i", "both", "-F", "-", *model)
        for model in ([], ["--model", "whole"], ["--model", "split"])
    )
    assert alone == whole != split


def test_links_count_the_words_between_spaces_and_only_spaced_bars_part_the_sides(vigne, model):
    Path("both").write_text("a|||b the red car. ||| a|||b la voiture rouge.\n")
    assert vigne("eflomal", "-i", "both", "-p", model, "-r", "-") == "0-0 1-1 2-3 3-2\n"


def test_a_model_stands_for_priors(vigne, model):
    Path("s").write_text("the red house\n")
    Path("t").write_text("la maison rouge\n")
    for options in ["--model", model], ["--priors", model, "--model", "3"]:
        assert vigne("eflomal", "-s", "s", "-t", "t", "-r", "-", *options) == "0-0 1-2 2-1\n"


def test_priors_learn_from_the_input_and_a_model_does_not(vigne, tiny):
    Aligner.train(tiny.pairs[:3]).save("few")
    for flag in "--model", "--priors":
        vigne("eflomal", "-s", tiny.source, "-t", tiny.target, flag, "few", "-f", flag[2:])
    assert evaluate(tiny.gold, "priors").aer < evaluate(tiny.gold, "model").aer - 0.02


@pytest.mark.parametrize("flag", ALL_FILES[::2])
def test_a_caller_that_holds_an_output_open_reads_the_result(vigne, tiny, flag):
    Path("held").write_text("old\n" * 1000)
    with Path("held").open() as held:
        vigne("eflomal", "-i", tiny.source, flag, "held", "--overwrite", fails=["no |||"])
        assert Path("held").read_text() == "old\n" * 1000
        vigne("eflomal", "-s", tiny.source, "-t", tiny.target, flag, "held", "--overwrite")
        lines = held.readlines()
    assert len(lines) == 50 and "old\n" not in lines
    assert [path.name for path in Path().iterdir()] == ["held"]


def test_links_are_replaced_only_on_request(vigne, tiny):
    Path("fwd").write_text("old")
    line = "eflomal", "-s", tiny.source, "-t", tiny.target, "-f", "fwd"
    vigne(*line, fails=["fwd: it exists; pass --overwrite"])
    assert Path("fwd").read_text() == "old"
    vigne(*line, "--over")
    assert len(read_links("fwd")) == 50


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("-s text -f out", "give -s and -t, or -i"),
        ("-i text", "nothing to write"),
        ("-i text -f out -p priors", "run `vigne train"),
        ("-i text -f out -p text", "not a vigne model"),
        ("-i text -f out -p priors --model other", "give one"),
        ("-i text -f out -r out", "would overwrite"),
        ("-i text -f out -F text", "would overwrite"),
        ("-i priors -f out -R scores", "priors, line 1"),
    ],
)
def test_mistakes(vigne, line, message):
    Path("text").write_text("a ||| b\n")
    Path("priors").write_text("LEX\ta\tb\t1\n")
    vigne("eflomal", *line.split(), fails=[message])
