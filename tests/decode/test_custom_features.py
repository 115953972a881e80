"""Link features written in Python."""

import pickle
import subprocess
import sys
import threading
import time
import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vigne import Aligner, VigneError, VigneWarning, Weights, evaluate, read_gold
from vigne.weights import TUNERS

SENTENCES = st.lists(st.sampled_from(["a", "B", "é", "dd"]), max_size=4)
PAIRS = st.lists(st.tuples(SENTENCES, SENTENCES), min_size=1, max_size=5)


def same_length(links):
    return links.source.map(len) == links.target.map(len)


def length_matrices(links):
    for source, target in links.pairs:
        yield [[len(one) == len(other) for other in target] for one in source]


def is_odd(word):
    return sum(word.encode()) % 3 == 0


def gold_without_odd_words(tiny):
    """Leave a third of the source words unlinked, by a rule that no built-in feature has."""
    return [
        " ".join(f"{i}-{j}" for i, j in links.sure if not is_odd(source.split()[i]))
        for (source, _), links in zip(tiny.pairs, read_gold(tiny.gold), strict=True)
    ]


def weighted(aligner, function, weight=3.0):
    weights = replace(aligner.weights, features={**aligner.weights.features, "custom:f": weight})
    return aligner.using(weights=weights, features={"f": function})


def alone(function):
    """Return an aligner that links just the cells where the feature is 1."""
    weights = Weights({"link_count": -0.5, "custom:f": 1.0}, floor=0)
    return Aligner.train([], weights=weights, features={"f": function})


@given(PAIRS, st.sampled_from([same_length, length_matrices]))
def test_each_value_reaches_its_link(pairs, function):
    for (source, target), links in zip(pairs, alone(function).align(pairs), strict=True):
        cells = np.ndindex(len(source), len(target))
        assert list(links) == [(i, j) for i, j in cells if len(source[i]) == len(target[j])]


@given(PAIRS, st.integers(-2, 2))
def test_the_arrays_follow_their_definitions(pairs, offset):
    seen = []

    def inspect(links):
        seen.extend(links.pairs)
        for side, ends in enumerate([links.source, links.target]):
            sentences = [links.pairs[pair][side] for pair in links.pair]
            places = list(zip(sentences, ends.positions, strict=True))
            assert ends.tokens.tolist() == [tokens[n] for tokens, n in places]
            assert ends.lengths.tolist() == list(map(len, sentences))
            neighbours = [dict(enumerate(tokens)).get(n + offset, "") for tokens, n in places]
            assert ends.map(str.swapcase, offset).tolist() == list(map(str.swapcase, neighbours))
        return np.zeros(len(links))

    list(alone(inspect).align(pairs))
    assert seen == [pair for pair in pairs if all(pair)]


def test_the_posterior_is_the_built_in_features(aligner, tiny):
    built_in = Weights({"link_count": -0.7, "source_posterior": 0.5, "target_posterior": 0.5})
    custom = Weights({"link_count": -0.7, "custom:mean": 1})
    other = aligner.using(weights=custom, features={"mean": lambda links: links.posterior})
    links = list(other.align(tiny.pairs))
    assert any(links) and links == list(aligner.using(weights=built_in).align(tiny.pairs))


@pytest.mark.parametrize("preset", ["default", "liu2010", "llr", "link-deletion", "anchored"])
def test_it_equals_the_same_feature_built_in(tiny, preset):
    def exact_match(links):
        return links.source.map(str.lower) == links.target.map(str.lower)

    plain = Aligner.train(tiny.pairs, preset=preset)
    features = dict(plain.weights.features)
    features["exact_match"] = features.get("exact_match", 0) - 1000
    built_in = plain.using(weights=replace(plain.weights, features=features))
    links = list(weighted(plain, exact_match, -1000).align(tiny.pairs))
    assert links == list(built_in.align(tiny.pairs))
    assert links != list(plain.align(tiny.pairs)) or preset in ("link-deletion", "anchored")


@pytest.mark.parametrize(
    ("preset", "method"), [*(("default", method) for method in TUNERS), ("liu2010", None)]
)
def test_every_tuner_learns_a_convention_from_it(tiny, preset, method):
    if method == "svm":
        pytest.importorskip("sklearn")

    gold = gold_without_odd_words(tiny)
    plain = Aligner.train(tiny.pairs, preset=preset)
    extended = plain.using(features={"odd": lambda links: links.source.map(is_odd)})
    tuning = extended.tune(tiny.pairs, gold, method=method)
    assert tuning.aligner.weights.features["custom:odd"] < 0
    assert tuning.held_out < tuning.before
    assert evaluate(gold, tuning.aligner.align(tiny.pairs)).aer < tuning.before


@pytest.mark.parametrize("preset", ["default", "fast"])
@pytest.mark.parametrize("start", [0, -0.5])
def test_tuning_does_not_depend_on_a_features_units(tiny, preset, start):
    def tune_in_units(scale, shift):
        features = {**plain.weights.features, "custom:other": 0, "custom:f": start / scale}
        features["link_count"] -= start / scale * shift
        functions = {
            "f": lambda links: links.source.map(is_odd) * scale + shift,
            "other": lambda links: np.full(len(links), shift),
        }
        weights = replace(plain.weights, features=features)
        tuning = plain.using(weights=weights, features=functions).tune(tiny.pairs, gold)
        links = list(tuning.aligner.align(tiny.pairs))
        assert evaluate(gold, links).aer == pytest.approx(tuning.after)
        return links, tuning.aligner.weights.features["custom:f"] * scale

    gold = gold_without_odd_words(tiny)
    plain = Aligner.train(tiny.pairs, preset=preset)
    links, weight = tune_in_units(1, 0)
    assert weight < start
    for units in (0.1, 0.8), (1, -20), (1000, 0):
        assert tune_in_units(*units) == (links, pytest.approx(weight, rel=0.01))


def test_summing_the_gains_beforehand_changes_no_probability(aligner, tiny):
    summed = weighted(aligner, same_length)
    features = {**summed.weights.features, "crossings": 1e-20}  # which rules the short cut out
    searched = summed.using(weights=replace(summed.weights, features=features))
    results = (model.align_weighted(tiny.pairs) for model in (summed, searched))
    for one, other in zip(*results, strict=True):
        assert one.links == other.links
        assert one.probabilities == pytest.approx(other.probabilities, abs=1e-4)


def test_a_saved_model_asks_for_it_by_name(aligner, tiny, vigne):
    extended = weighted(aligner, same_length)
    links = list(extended.align(tiny.pairs))
    assert links != list(aligner.align(tiny.pairs))
    extended.save("model")
    loaded = Aligner.load("model")
    assert list(loaded.using(features={"f": same_length}).align(tiny.pairs)) == links
    for use in (
        lambda: loaded.align_pair("red", "rouge"),
        lambda: next(loaded.align(tiny.pairs)),
        lambda: loaded.using(features={"misspelt": same_length}).write_links(tiny.pairs, "out"),
    ):
        with pytest.raises(VigneError, match=r"using\(features=\{'f': function\}\)"):
            use()
    vigne("align", tiny.source, tiny.target, "--model", "model", fails=["'f', which only Python"])
    assert '"custom:f" = 3.0' in vigne("weights", "--model", "model")
    assert "custom features f\n" in vigne("info", "model")


def test_an_untuned_feature_changes_nothing_and_says_so(aligner, tiny):
    untuned = aligner.using(features={"f": same_length}).using(beam=1)
    with pytest.warns(VigneWarning, match="'f' has the weight 0"):
        assert list(untuned.align(tiny.pairs)) == list(aligner.align(tiny.pairs))
    with warnings.catch_warnings(action="error"):
        list(weighted(aligner, same_length).align(tiny.pairs))
    assert untuned.using(preset="default").weights == aligner.weights


def test_a_pickle_takes_the_functions_along(aligner, tiny):
    extended = weighted(aligner, same_length)
    copy = pickle.loads(pickle.dumps(extended))
    assert list(copy.align(tiny.pairs)) == list(extended.align(tiny.pairs))


def test_threads_call_it_one_at_a_time(aligner, tiny):
    running, callers = threading.Lock(), set()

    def exclusive(links):
        assert running.acquire(blocking=False)
        callers.add(threading.get_ident())
        time.sleep(0.02)
        running.release()
        return same_length(links)

    extended, pairs = weighted(aligner, exclusive), tiny.pairs * 200
    assert list(extended.align(pairs, threads=3)) == list(extended.align(pairs, threads=1))
    assert len(callers) > 2


CLUSTER_SCRIPT = """
import sys, threading, distributed, vigne
pairs, letters, lock = sys.argv[1:], 3, threading.Lock()
def is_long(links):
    return links.source.map(len) > letters
weights = vigne.Weights({"link_count": -0.5, "agreement": 1, "custom:f": -1})
aligner = vigne.Aligner.train(*pairs, weights=weights, features={"f": is_long})
with distributed.Client(n_workers=1, host="127.0.0.1", dashboard_address=None) as client:
    print(list(aligner.align(*pairs, client=client)) == list(aligner.align(*pairs)))
    try:
        list(aligner.using(features={"f": lambda links: lock}).align(*pairs, client=client))
    except vigne.VigneError as error:
        print(error)
"""


def test_a_cluster_runs_a_scripts_function_or_refuses_it(tiny):
    pytest.importorskip("distributed")
    command = [sys.executable, "-c", CLUSTER_SCRIPT, tiny.source, tiny.target]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert output.startswith("True\nthe feature 'f' cannot be sent to the cluster")


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda links: np.ones(5), r"shape \(5,\) for 6 candidate links in 1 pairs"),
        (lambda links: np.ones((6, 1)), r"shape \(6, 1\) for 6"),
        (lambda links: 1.0, r"shape \(\) for 6"),
        (lambda links: [], r"shape \(0,\) for 6"),
        (lambda links: None, "returned None, not real numbers"),
        (lambda links: dict.fromkeys(range(6), 0.0), "not real numbers"),
        (lambda links: set(range(6)), "not real numbers"),
        (lambda links: links.source.tokens, "not real numbers"),
        (lambda links: ["1"] * 6, "not real numbers"),
        (lambda links: np.ones(6, complex), "not real numbers"),
        (lambda links: [np.ones((3, 2))], r"\(3, 2\) for the pair that starts 'a b', which has 2"),
        (lambda links: np.ones((2, 2, 3)), "2 matrices for 1 pairs"),
        (lambda links: [[[1, 2, 3], [1]]], "not real numbers"),
        (lambda links: [0, 0, 0, 0, np.nan, 0], "is nan for the link of 'b' and 'y' in the pair"),
        (lambda links: [0, None, 0, 0, 0, 0], "is nan for the link of 'a' and 'y'"),
        (lambda links: np.ma.masked_equal(np.arange(6), 2), "is nan for the link of 'a' and 'z'"),
        (lambda links: [np.full((2, 3), -np.inf)], "is -inf"),
        (lambda links: np.full(6, 1e300), "at most 1,000,000"),
    ],
)
def test_a_bad_result_is_explained(function, message):
    with pytest.raises(VigneError, match=f"the feature 'f' .*{message}"):
        alone(function).align_pair("a b", "x y z")


@pytest.mark.parametrize(
    ("features", "message"),
    [([len], "give {name: function}"), ({"f": [1]}, "is a list"), ({3: len}, "cannot name")],
)
def test_a_bad_option_is_explained(aligner, features, message):
    with pytest.raises(VigneError, match=message):
        aligner.using(features=features)


def test_its_own_errors_pass_through_and_it_cannot_damage_the_search():
    with pytest.raises(ValueError, match="read-only") as caught:
        alone(lambda links: links.source.positions.fill(99)).align_pair("a", "b")
    assert caught.value.__notes__ == ["raised by the custom feature 'f'"]


def test_it_sees_the_candidates_of_an_encoder(tiny):
    pytest.importorskip("onnxruntime")
    for plain in Aligner.from_encoder(), Aligner.train(tiny.pairs, encoder=True):
        features = {**plain.weights.features, "crossings": -0.01}
        plain = plain.using(weights=replace(plain.weights, features=features))
        pairs = [("she has bought seven lemons", "elle a acheté sept citrons")]
        [links] = weighted(plain, same_length, 1e-9).align(pairs)
        assert (4, 4) in links and [links] == list(plain.align(pairs))
