from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
from generated_trees import brackets, leaves, slow_rules, trees
from hypothesis import given, settings
from hypothesis import strategies as st

from vigne import Aligner, Alignment, Corpus, Gold, Weights, evaluate, symmetrize
from vigne.features import DELETION
from vigne.io.corpus.stored import get_stored
from vigne.io.links.alignment import to_link_rows

EXAMPLE = Path(__file__).parents[3] / "examples" / "tree"
PRESET = Weights.preset("link-deletion")
WORDS = ["the", "house", "is", "red", "."], ["la", "maison", "est", "rouge", "."]


@pytest.fixture(scope="module")
def deleter(tiny):
    return Aligner.train(tiny.pairs, preset="link-deletion")


def runs(links, side):
    """The runs of neighbouring links of each word of `side`."""
    ordered = enumerate(sorted(links, key=lambda link: (link[side], link[1 - side])))
    groups = groupby(ordered, lambda item: (item[1][side], item[1][1 - side] - item[0]))
    return [{link for _, link in group} for _, group in groups]


def slow_values(links, union, sentences, tree, tree_side, count):
    values = dict.fromkeys(DELETION, 0)
    deleted, moves = union - links, []
    for side in range(2):
        values["unlinked_words"] += len(sentences[side]) - len({link[side] for link in links})
        for link in links:
            best = max(count(other) for other in union if other[side] == link[side])
            values["likeliest_links"] += 0 < count(link) == best
            if len(group := [other[1 - side] for other in links if other[side] == link[side]]) > 1:
                neighbours = sum(abs(partner - link[1 - side]) == 1 for partner in group)
                values[["detached_links", "branch_ends", "branch_insides"][neighbours]] += 1
        long = [run for run in runs(deleted, side) if len(run) > 1]
        moves.append(len(long) + len(runs(deleted.difference(*long), 1 - side)))
    turned = [link[::-1] if tree_side else link for link in links]
    found = slow_rules(tree, sentences[tree_side], sentences[1 - tree_side], turned)
    whole = brackets(tree, sentences[tree_side]).count("(")
    return values | {
        "rule_count": len(found),
        "largest_rule": max((size for _, _, size in found), default=whole),
        "deleted_links": len(deleted),
        "deletion_moves": min(moves),
    }


def slow_search(union, protected, score):
    links, seen = union, {union}
    while True:
        free = links - protected
        moves = [{link} for link in free] + runs(free, 0) + runs(free, 1)
        seen.update(after := [links - move for move in moves])
        if not after or score(best := max(after, key=score)) <= score(links):
            return links, seen
        links = best


@settings(max_examples=150)
@given(trees, st.integers(0, 1), st.integers(0, 2**32))
def test_features_and_search_against_their_definitions(deleter, tree, side, seed):
    random = np.random.default_rng(seed)
    lengths = [len(leaves(tree)), int(random.integers(1, 8))][:: 1 - 2 * side]
    sentences = [random.choice(*both).tolist() for both in zip(WORDS, lengths, strict=True)]
    hints = [np.argwhere(random.random(lengths) < 0.25).tolist() for _ in range(2)]
    weights = dict(zip(DELETION, random.normal(size=len(DELETION)).tolist(), strict=True))
    model = replace(deleter._model, weights=replace(PRESET, features=weights))
    parse = {("source_parse", "target_parse")[side]: [brackets(tree, sentences[side])]}
    with Corpus([sentences], **parse, threads=1) as corpus:
        batch = (
            get_stored(corpus)
            .store.read(range(1))
            ._replace(hints=[to_link_rows([hint]) for hint in hints])
        )
    search = model.search(vocabulary := model.describe(get_stored(corpus).words), batch, "portable")
    union, protected = (
        frozenset(symmetrize(hints[:1], hints[1:], method)[0]) for method in ("union", "grow-diag")
    )

    def count(link):
        source, target = (
            int(vocabulary.ids[n][batch.sentences[n].values[link[n]]]) for n in range(2)
        )
        return model.submodels["deletion"].counts.value(source << 32 | target)

    def values(links):
        return slow_values(links, union, sentences, tree, side, count)

    found, cells = search.nbest(0, 10_000), search.link_gains.cells()
    known = {}
    for score, chosen in found:
        links = frozenset(cells[link] for link in chosen)
        fast = dict(zip(search.link_gains.names, search.link_gains.values(chosen), strict=True))
        assert {name: fast[name] for name in DELETION} == (slow := values(links))
        assert score == pytest.approx(sum(weights[name] * slow[name] for name in slow), abs=1e-4)
        known[links] = score
    best = next(iter(known))
    assert protected <= best <= union == set(cells)
    assert to_link_rows([sorted(best)]).values.tolist() == search.align().values.tolist()
    if np.diff(sorted(known.values())).min(initial=1) > 1e-6:  # ties may go either way
        assert slow_search(union, protected, known.__getitem__) == (best, set(known))


@pytest.fixture
def example(vigne):
    """Aligns the worked example from two directions, of which one has the wrong link."""
    Path("one").write_text("0-3 1-3 2-0 4-2 6-1 7-1 8-1\n")
    Path("other").write_text("0-3 1-3 2-0 4-2 4-3 6-1\n")
    replace(PRESET, features={"rule_count": 1}).save("weights")
    text = [EXAMPLE.with_suffix(end) for end in (".en", ".gloss")]
    options = "--hint", "one", "--hint", "other", "--weights", "weights"
    return lambda *more, **how: vigne("align", *text, *options, *more, **how)


def test_the_rule_count_removes_the_wrong_link(vigne, example):
    found = example("--source-parse", EXAMPLE.with_suffix(".parse"))
    assert found == EXAMPLE.with_suffix(".gold").read_text()
    assert example() == EXAMPLE.with_suffix(".union").read_text()
    assert "counts no rules without trees" in vigne.said


def test_the_stop_list_goes_first_and_stays_with_the_model(vigne, example):
    Path("stop").write_text("From\tfrom\nown own-country\nits needs\n")
    found = example("--stop-list", "stop", "--save-model", "model")
    assert found == "0-3 1-3 4-2 4-3 6-1 8-1\n"
    assert Aligner.load("model").weights.features["stop:from from"] == 1
    vigne("align", "one", "other", "--stop-list", "stop", fails=["--preset link-deletion"])
    replace(PRESET, features={"stop:a": 1}).save("weights")
    example(fails=["no pair of words"])


def test_a_model_that_started_from_hints_needs_them(vigne, example):
    example("--save-model", "model")
    vigne("align", "one", "other", "--model", "model", fails=["give both with --hint"])


def test_it_starts_from_a_model_that_the_weights_name(tiny):
    weights = replace(PRESET, features={"deleted_links": -1, "ibm1_links": 0})
    aligner = Aligner.train(tiny.pairs, weights=weights)
    union = aligner.using(weights=Weights({"ibm1_links": 1}, direction="union"))
    assert list(aligner.align(tiny.pairs)) == list(union.align(tiny.pairs))


def test_the_perceptron_learns_to_delete(deleter, tmp_path):
    hints = tmp_path / "one", tmp_path / "other"
    for path, links in zip(hints, ["0-0 1-1 2-2 3-3", "0-0 1-1 2-2 0-3 3-3"], strict=True):
        path.write_text(f"{links}\n" * 5)
    start = deleter.using(weights=replace(PRESET, features={"rule_count": 0}))
    sentences = ["abcd", "efgh", "ijkl", "mnop", "qrst"]
    parses = ["(S (A {}) (B {}) (C {}) (D {}))".format(*words) for words in sentences]
    pairs = [(" ".join(words),) * 2 for words in sentences]
    with Corpus(pairs, hints=hints, source_parse=parses) as corpus:
        tuning = start.tune(corpus, [Gold([(n, n) for n in range(4)])] * 5, loss="f")
    assert tuning.before > tuning.after == tuning.held_out == 0
    assert tuning.aligner.weights.features["rule_count"] > 0


def test_the_moves_need_their_features(example):
    replace(PRESET, features={"spelling": 1}).save("weights")
    example(fails=["deleted_links"])


def test_it_starts_from_its_own_two_directions(deleter, tiny, tmp_path):
    pairs = [*tiny.pairs, ("", "a"), ("unseen", "")]
    flat = [f"(S {' '.join(f'(W {word})' for word in source.split())})" for source, _ in pairs]
    deleter.save(tmp_path / "model")
    with Corpus(pairs, source_parse=flat) as corpus:
        found = list(deleter.align(corpus, threads=1))
        assert list(Aligner.load(tmp_path / "model").align(corpus, threads=3)) == found
    whole = replace(PRESET, features={"deleted_links": -1})
    union = list(deleter.using(weights=whole).align(pairs))
    assert evaluate(tiny.gold, union[:-2]).aer < 0.3
    named = Aligner.train(tiny.pairs, weights=Weights({"deleted_links": -1, "hmm_links": 0}))
    assert list(named.using(weights=whole).align(pairs)) == union
    assert all(set(one) <= set(whole) for one, whole in zip(found, union, strict=True))
    assert found[-2:] == [Alignment()] * 2
