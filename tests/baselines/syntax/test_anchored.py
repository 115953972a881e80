"""Anchors, the dependency features and the anchored search against their definitions."""

from collections import Counter
from dataclasses import replace
from itertools import product
from math import log

import numpy as np
import pytest
from generated import pairs, seeds
from generative_twins import Twin, random_direction
from hypothesis import given
from hypothesis import strategies as st

from vigne import Aligner, Corpus, VigneError, Weights, symmetrize
from vigne._gain import FEATURES, Candidates, LinkGains
from vigne.baselines.syntax._anchored_search import AnchoredSearch
from vigne.baselines.syntax.dependencies import Anchors, feature_groups
from vigne.decode._groups import PrecomputedFeatures
from vigne.em.translation_model import EMPTY_MODEL
from vigne.features import ANCHORS, DEPENDENCIES, LABELLED
from vigne.io.corpus.stored import get_stored
from vigne.io.links.alignment import pair_up_links
from vigne.model import FeatureContext, LinearModel
from vigne.runtime.ragged import RaggedArray

MODEL = LinearModel(EMPTY_MODEL, Weights(dict.fromkeys([*DEPENDENCIES, *LABELLED], 1)))


def flat(links):
    return RaggedArray.from_lists([[n for link in sorted(links) for n in link]])


def scene_of(lengths, anchors, parses=(None, None)):
    source, target = (parse and [parse] for parse in parses)
    pair = tuple(["a"] * length for length in lengths)
    with Corpus([pair], source_parse=source, target_parse=target, threads=1) as corpus:
        context = FeatureContext(
            MODEL,
            MODEL.describe(get_stored(corpus).words),
            get_stored(corpus).store.read(range(1)),
            "portable",
        )
    context.shared["anchors"] = Anchors(ANCHORS, flat(anchors), context.posteriors)
    return context


def scorer_of(context, others):
    candidates = Candidates(context.posteriors, 0, groups=[context.shared["anchors"], *others])
    return LinkGains(candidates, EMPTY_MODEL.log_fertilities)


def features_by_cell(lengths, anchors, parses):
    context = scene_of(lengths, anchors, parses)
    link_gains = scorer_of(context, feature_groups("dependencies", context))
    found = {}
    for index, cell in enumerate(link_gains.select(0)):
        named = list(zip(link_gains.names, link_gains.values([index]), strict=True))[
            len(FEATURES) :
        ]
        found[cell] = {name: value for name, value in named if value}
    return found


def test_the_worked_example():
    source = [3, 3, 0], ["sub", "vmod", "root"], ["PN", "VV", "VV"]
    target = [3, 3, 0], ["sub", "vc", "root"], ["PRP", "MD", "VB"]
    assert features_by_cell((3, 3), [(2, 2)], (source, target))[1, 1] == {
        "heads_linked": 1,
        "source_head:vmod": 1,
        "target_head:vc": 1,
        "tags:VV:MD": 1,
        "anchor_distance_0": 2,  # once for each word
    }


def random_anchors(random, lengths):
    links = zip(*(random.permutation(length).tolist() for length in lengths), strict=False)
    return [link for link in links if random.random() < 0.5]


def random_parse(random, length):
    order, heads = random.permutation(length).tolist(), [0] * length
    for n, word in enumerate(order[1:], 1):
        heads[word] = order[random.integers(n)] + 1
    return heads, *(random.choice(names, length).tolist() for names in (["x", "y"], ["N", "V"]))


def defined_features(cell, lengths, anchors, parses):
    h, arcs, children = Counter(), {}, {}
    for side, name in enumerate(["source", "target"]):
        partners = {link[side]: link[1 - side] for link in anchors}
        word, other = cell[side], cell[1 - side]
        if word in partners:
            h[f"{name}_anchored"] = 1
        else:
            ends = {-1: -1, **partners, lengths[side]: lengths[1 - side]}
            nearest = max(n for n in ends if n < word), min(n for n in ends if n > word)
            distance = min(abs(word - n - (other - ends[n])) for n in nearest)
            h[f"anchor_distance_{max(n for n in (0, 1, 3, 5) if n <= distance)}"] += 1
        if parses[side]:
            every = [(head - 1, *rest) for head, *rest in zip(*parses[side], strict=True)]
            head, label, _ = arcs[side] = every[word]
            children[side] = [(n, arc[1]) for n, arc in enumerate(every) if arc[0] == word]
            h[f"{name}_head_linked"] = partners.get(head) == other
            h[f"{name}_head:{label}"] = head in partners
            h.update(f"{name}_dependent:{own}" for n, own in children[side] if n in partners)
    if all(parses):
        heads, labels, tags = zip(*arcs.values(), strict=True)
        h["same_label"], h["same_tag"] = labels[0] == labels[1], tags[0] == tags[1]
        h["heads_linked"] = heads in [*anchors, (-1, -1)]
        h["heads_linked_alike"] = h["heads_linked"] and h["same_label"]
        alike = [a == b for (i, a), (j, b) in product(*children.values()) if (i, j) in anchors]
        h["dependents_linked"], h["dependents_linked_alike"] = bool(alike), any(alike)
        h["tags:" + ":".join(tags)] = 1
    return +h


@given(st.tuples(*[st.integers(1, 9)] * 2), seeds, st.sampled_from([(0, 1), (0, 1), (0,), (1,)]))
def test_features_follow_their_definitions(lengths, seed, parsed):
    random = np.random.default_rng(seed)
    anchors = random_anchors(random, lengths)
    parses = [random_parse(random, n) if side in parsed else None for side, n in enumerate(lengths)]
    for cell, found in features_by_cell(lengths, anchors, parses).items():
        assert found == defined_features(cell, lengths, anchors, parses)


@given(
    st.sampled_from([(1, 1), (3, 4), (4, 3), (2, 2), (14, 2), (2, 14)]),
    seeds,
    st.sampled_from([0, 0.2, 0.9]),
)
def test_each_direction_finds_the_best_of_all_paths(lengths, seed, order):
    random = np.random.default_rng(seed)
    anchors, gains = random_anchors(random, lengths), random.normal(0, 3, lengths)
    context, found = scene_of(lengths, anchors), {}
    table = gains.reshape(-1, 1).astype(np.float32)
    link_gains = scorer_of(
        context, [PrecomputedFeatures(["gain"], flat(np.ndindex(lengths)), table)]
    )
    link_gains.set_weights(np.equal(link_gains.names, "gain").astype(float))
    directions = [random_direction("hmm", side, seed + side) for side in (0, 1)]

    def join(forward, reverse):
        found.update({1: forward, 0: reverse})
        return []

    jumps = np.array([direction.arrays["jumps"] for direction in directions])
    AnchoredSearch(link_gains, context.shared["anchors"], jumps, order, join).align()
    for side in (side for side in (0, 1) if lengths[side] <= 4):
        twin = Twin(directions[side], [2] * lengths[1 - side], [2] * lengths[side])
        fixed, scores = {link[side]: link[1 - side] + 1 for link in anchors}, {}
        choices = ([fixed[j]] if j in fixed else range(twin.size + 1) for j in range(twin.length))
        for path in product(*choices):
            total, origin = 0, 0
            for j, i in enumerate(path):
                if j not in fixed:
                    step = 0.4 * twin.step("jumps", origin, i, twin.size) if i else 0.6
                    gain = (gains.T if side else gains)[j, i - 1] if i else 0
                    total += order * log(step) + (1 - order) * gain
                origin = i or origin
            scores[path] = total
        chosen = {link[side]: link[1 - side] for link in pair_up_links(found[side])}
        path = tuple(chosen.get(j + 1, 0) for j in range(twin.length))
        assert scores[path] == pytest.approx(max(scores.values()), abs=1e-4)


@pytest.fixture(scope="module")
def anchored(tiny):
    return Aligner.train(tiny.pairs, preset="anchored")


@given(pairs(7), st.sampled_from([0, 0.2]))
def test_the_anchors_stay_and_the_directions_are_joined(anchored, pair, order):
    def links(weights=anchored.weights, **settings):
        weights = replace(weights, transitions=order, **settings)
        return anchored.using(weights=weights).align_pair(*pair)

    forward, reverse = links(direction="forward"), links(direction="reverse")
    assert list(forward) == sorted(forward) and list(reverse) == sorted(reverse)
    assert set(links(Weights.preset("hmm"), direction="intersect")) <= {*forward} & {*reverse}
    assert [links()] == symmetrize([forward], [reverse], "grow-diag-final")


def test_the_moves_ask_for_anchors(anchored):
    with pytest.raises(VigneError, match="source_anchored"):
        anchored.using(weights=Weights({"llr": 1}, moves="anchored")).align_pair("the", "la")
