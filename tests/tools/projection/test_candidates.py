"""The kernels that score spans' candidates and find associated words, against slow twins."""

import math
import re
from itertools import combinations, product
from types import SimpleNamespace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from vigne.io.links.probabilities import LinkProbabilities
from vigne.runtime.ragged import RaggedArray
from vigne.tools.projection.placing import SPAN_INPUTS, BatchPlacer
from vigne.tools.projection.scoring._association import associated_cells
from vigne.tools.projection.scoring.evidence import Evidence
from vigne.tools.projection.scoring.scorer import load_scorer

TRAITS = "common", "short", "sign", "capital", "digit", "ideograph", "bracket"


def tokens_in(text):
    tokens = []
    for match in re.finditer(r"[A-Z]?[a-z]+|\S", text):
        word, previous = match[0], text[match.start() - 1 : match.start()]
        is_sign, is_run_on = not word.isalnum(), previous.isalnum() and word[0].isupper()
        is_unspaced = previous.isalnum() and not is_sign and not is_run_on
        scripts = {(letter.isdigit(), letter == "中") for letter in previous + word[0]}
        token = {"text": word, "bounds": match.span(), "characters": len(word), "tokens": 1}
        token |= {"common": 0.25 * (not is_sign), "short": (not is_sign) / len(word)}
        token |= {"sign": is_sign, "capital": word[0].isupper() and bool(tokens)}
        token |= {"digit": word.isdigit(), "ideograph": word == "中", "bracket": word in '()"'}
        token |= {"stop": is_sign and word != "-", "spaced": bool(tokens) and previous == " "}
        token |= {"unspaced": is_unspaced, "run_on": is_run_on}
        tokens.append(token | {"same_script": is_unspaced and len(scripts) == 1})
    return tokens


def slow_inputs(pair, span, run):
    """Return the network's inputs by name."""
    source, target = pair.tokens
    inside, (start, end) = range(*span), run

    def trait(tokens, index, name):
        return tokens[index][name] if 0 <= index < len(tokens) else 0

    def mass(matrix, sources, j):
        return sum(matrix[i, j] for i in sources if 0 <= i < len(source) and 0 <= j < len(target))

    def linked(j):
        outside = [i for i in range(len(source)) if i not in inside]
        links, dice, supported = pair.links, pair.dice, pair.links * pair.support

        def shares(matrix, total):
            return mass(matrix / (total(matrix, axis=1, keepdims=True) + 1e-6), inside, j)

        rarity = (1 - trait(target, j, "sign")) * (1 - trait(target, j, "common")) ** 2
        values = {
            "inside": min(mass(links, inside, j), 1.5),
            "outside": min(mass(links, outside, j), 1.5),
            "chosen_inside": mass(links > 0.5, inside, j) > 0,
            "chosen_outside": mass(links > 0.5, outside, j) > 0,
            "lead": min(shares(links, np.max), 1),
            "support_lead": min(shares(supported, np.max), 1),
            "support": min(mass(pair.support * (links > 0), inside, j), 1),
            "associated": min(mass(dice, inside, j), 1.5),
            "associated_outside": min(mass(dice, outside, j), 1.5),
            "share": shares(links, np.sum),
            "associated_share": shares(dice, np.sum),
            "unlinked": mass(links, range(len(source)), j) < 0.3,
        }
        return values | {f"rare_{name}": rarity * values[name] for name in ("inside", "outside")}

    by_token = [linked(j) for j in range(len(target))]

    def within(name):
        return sum(values[name] for values in by_token[start:end])

    def missed(name):
        return sum(values[name] for values in by_token[:start] + by_token[end:])

    def spelling(side, first, limit):
        tokens = pair.tokens[side]
        return pair.texts[side][tokens[first]["bounds"][0] : tokens[limit - 1]["bounds"][1]].lower()

    runs = combinations(range(len(target) + 1), 2)
    copies = [other for other in runs if spelling(1, *other) == spelling(0, *span)][:3]
    brackets = [trait(target, j, "bracket") for j in range(start - 1, end + 1)]
    inputs = {"is_given": 0, "has_copy": bool(copies), "source_length": math.log(len(inside))}
    inputs |= {"is_copy": run in copies, "is_only_copy": copies == [run]}
    inputs["is_enclosed"] = brackets[0] and brackets[-1] and sum(brackets) == 2
    places = "before", "first", "last", "after"
    of_span = dict(zip(places, (span[0] - 1, span[0], span[1] - 1, span[1]), strict=True))
    for place, j in zip(places, (start - 1, start, end - 1, end), strict=True):
        i = of_span[place]
        inputs |= {f"source_{place}_{name}": trait(source, i, name) for name in TRAITS}
        inputs |= {f"{place}_{name}": trait(target, j, name) for name in TRAITS}
        inputs |= {f"{place}_{name}": value for name, value in linked(j).items()}
        inputs |= {f"{place}_to_source_{p}": mass(pair.links, [of_span[p]], j) for p in places}
        of_source = sum(mass(pair.links, [i], other) for other in range(len(target)))
        inputs[f"source_{place}_linked"] = min(of_source, 1.5)
        inputs[f"source_{place}_exists"] = trait(source, i, "tokens")
        inputs[f"{place}_exists"] = trait(target, j, "tokens")
    for name in "spaced", "unspaced", "same_script", "run_on":
        inputs |= {
            f"start_{name}": trait(target, start, name),
            f"end_{name}": trait(target, end, name),
        }
    for name in "inside", "outside", "associated", "associated_outside":
        inputs |= {
            f"all_{name}": math.log1p(within(name)),
            f"mean_{name}": within(name) / (end - start),
        }
    inputs |= {name: math.log1p(within(name)) for name in ("rare_outside", "unlinked")}
    inputs["missed"], inputs["missed_rare"] = map(
        math.log1p, map(missed, ["inside", "rare_inside"])
    )
    inputs["covered"], inputs["missed_share"] = (f("share") / len(inside) for f in (within, missed))
    inputs["associated_covered"] = within("associated_share") / len(inside)
    inputs["associated_missed"] = missed("associated") / len(inside)
    for name in "tokens", "characters", "sign", "stop", "bracket", "capital", "digit", "run_on":
        parts = target[start:end], source[slice(*span)], target, source
        ours, theirs, all_ours, all_theirs = (sum(token[name] for token in part) for part in parts)
        is_length = name in ("tokens", "characters")
        surplus = math.log(ours * all_theirs / theirs / all_ours) if is_length else ours - theirs
        inputs |= {f"more_{name}": np.clip(surplus, 0, 2), f"fewer_{name}": np.clip(-surplus, 0, 2)}
    return inputs


@st.composite
def pairs(draw):
    words = st.sampled_from(["ab", " ab", "Ab", " c", "7", "中", "(", ")", '"', "-", ".", " "])
    texts = ["".join(draw(st.lists(words, min_size=2, max_size=7))) + " z ." for _ in range(2)]
    tokens = list(map(tokens_in, texts))
    random = np.random.default_rng(draw(st.integers(0, 1000)))
    links, dice, support = random.choice([0, 0, 0, 0.125, 0.75, 1], (3, *map(len, tokens)))
    span = draw(st.sampled_from(list(combinations(range(len(tokens[0])), 2))))
    return SimpleNamespace(
        texts=texts, tokens=tokens, links=links, dice=dice, support=support, span=span
    )


def as_matrices(tables):
    values = np.concatenate([table[table > 0] for table in tables]).astype(np.float32)
    return LinkProbabilities(
        RaggedArray.from_lists(np.argwhere(table).ravel() for table in tables), values, values > 0.5
    )


@given(st.lists(pairs(), min_size=1, max_size=2))
def test_inputs_and_probabilities_equal_their_twins(batch):
    places = [
        RaggedArray.from_lists(
            [n for token in pair.tokens[side] for n in (0, *token["bounds"])] for pair in batch
        )
        for side in (0, 1)
    ]
    support = np.concatenate([pair.support[pair.links > 0] for pair in batch]).astype(np.float32)
    links, dice = (as_matrices([vars(pair)[name] for pair in batch]) for name in ("links", "dice"))
    ids = [np.zeros(len(side.values) // 3, np.int32) for side in places]
    texts = list(zip(*(pair.texts for pair in batch), strict=True))
    evidence = Evidence(links, support, dice, places, ids, False)
    placer = BatchPlacer(evidence, texts, [np.float32([0.25])] * 2, [()] * len(batch))
    layer = [
        [
            (
                pair.tokens[0][pair.span[0]]["bounds"][0],
                pair.tokens[0][pair.span[1] - 1]["bounds"][1],
                -1,
            )
        ]
        for pair in batch
    ]
    candidates = placer.candidates(placer.source_spans(layer), keep_inputs=True)
    network = load_scorer("spans.toml", SPAN_INPUTS)
    for number, pair in enumerate(batch):
        rows = np.flatnonzero(candidates.spans == number)
        runs = list(map(tuple, candidates.runs[rows].tolist()))
        assert runs == sorted(set(runs)) and all(0 <= a < b <= len(pair.tokens[1]) for a, b in runs)
        for row, run in list(zip(rows, runs, strict=True))[::7]:
            expected = slow_inputs(pair, pair.span, run)
            for name, value in zip(SPAN_INPUTS, candidates.inputs[row], strict=True):
                assert abs(value - expected[name]) < 1e-4, name
        odds = np.exp(network.activations(candidates.inputs[rows]) @ network.output, dtype=float)
        assert np.allclose(candidates.probabilities[rows], odds / (1 + odds.sum()), atol=1e-4)


@given(st.lists(st.tuples(*[st.lists(st.integers(0, 3), max_size=4)] * 2)), st.integers(0, 1000))
def test_associated_cells_equal_their_twin(sentences, seed):
    table = np.random.default_rng(seed).choice(np.float32([0, 0.25, 0.5, 1]), (4, 4))
    sources, targets = (RaggedArray.from_lists(pair[side] for pair in sentences) for side in (0, 1))
    partners = RaggedArray.from_lists(map(np.flatnonzero, table))
    cells, values = associated_cells(sources, targets, partners, table[table > 0], 4, 0.1)
    expected = [{} for _ in sentences]
    for (source, target), of_pair in zip(sentences, expected, strict=True):
        dice = table[source][:, target]
        for i, j in product(range(len(source)), range(len(target))):
            if dice[i, j] and (value := dice[i, j] ** 3 / dice[i].max() / dice[:, j].max()) >= 0.1:
                of_pair[i, j] = value
    assert list(cells.lists()) == [[n for cell in of_pair for n in cell] for of_pair in expected]
    assert values.tolist() == [value for of_pair in expected for value in of_pair.values()]
