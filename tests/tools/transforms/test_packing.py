import pickle
import random
from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vigne import Corpus, Gold, VigneError, Weights, align, evaluate, read_links
from vigne.decode.batches import LinkedBatch
from vigne.io.corpus.store import Batch
from vigne.io.corpus.stored import get_stored
from vigne.io.links.alignment import iter_alignments, to_link_rows
from vigne.runtime.execution import Execution
from vigne.runtime.ragged import RaggedArray
from vigne.tools.transforms._runs import Trie
from vigne.tools.transforms.packed import Packed, unpacked
from vigne.tools.transforms.packing import list_packs, pack
from vigne.tools.transforms.rounds import Round

sentences = st.lists(st.sampled_from("abc"), min_size=5, max_size=7)
links = st.sets(st.tuples(st.integers(0, 4), st.integers(0, 4)), max_size=12)


def one_round(pairs, given_links, rule, longest=3):
    """The packs, and the packed side's sentences as lists of runs."""
    side = int(rule.side == "target")
    how = Weights({"link_count": 1}), Execution(threads=1)
    with (
        Corpus(pairs, tokenize=False, threads=1) as corpus,
        Packed(get_stored(corpus), *how) as packed,
    ):
        packed.learn([rule], longest, links=given_links)
        rows = packed.corpus.store.read(range(len(corpus))).sentences[side].lists()
        runs = [packed.spelt(side, run, " ") for run in packed._runs[side]]
        return list_packs(packed), [[runs[word] for word in row] for row in rows]


@pytest.mark.parametrize(
    ("linked", "pairs", "is_accepted"),
    [(23, 25, True), (22, 25, False), (20, 20, False), (27, 30, False)],
)
def test_both_thresholds_must_be_passed(linked, pairs, is_accepted):
    text = [("白葡萄酒", "white wine")] * pairs + [("酒", "white wine")]
    found = [[(0, 0), (0, 1)]] * linked + [[(0, 1)]] * (len(text) - linked)
    packs, packed = one_round(text, found, Round("target", 0.9, 20))
    assert packs == [("白葡萄酒", "white wine", 25, 0.92)] * is_accepted
    assert packed[-2] == (["white wine"] if is_accepted else ["white", "wine"])
    assert packed[-1] == ["white", "wine"]


def plain_round(pairs, alignments, rule, longest):
    """With the source as the side."""
    linked = Counter()
    for (source, target), some in zip(pairs, alignments, strict=True):
        reaches = [(word, sorted(i for i, j in some if j == n)) for n, word in enumerate(target)]
        linked.update(
            {
                (" ".join(source[reach[0] : reach[-1] + 1]), word)
                for word, reach in reaches
                if 2 <= len(reach) <= longest and reach[-1] - reach[0] + 1 == len(reach)
            }
        )
    packs = []
    for (run, word), count in linked.items():
        met = sum(run in " ".join(source) and word in target for source, target in pairs)
        if met > rule.pairs and count / met > rule.confidence:
            packs.append((run, word, met, count / met))
    packed = []
    for source, target in pairs:
        tokens, free = dict(enumerate(source)), set(range(len(source)))
        for _, size, start, run in sorted(
            (-confidence, -len(run.split()), start, run)
            for (run, word, _, confidence), start in product(packs, free)
            if word in target and " ".join(source[start:]).startswith(run)
        ):
            if (span := set(range(start, start - size))) <= free:
                free -= span
                tokens = {n: token for n, token in tokens.items() if n not in span} | {start: run}
        packed.append([tokens[n] for n in sorted(tokens)])
    return sorted(packs), packed


@given(
    st.lists(st.tuples(sentences, sentences, links), min_size=1, max_size=6),
    st.sampled_from([0, 0.25, 0.5]),
    st.integers(0, 1),
    st.integers(2, 3),
)
def test_a_round_against_plain_counting(rows, confidence, least, longest):
    pairs, found = [row[:2] for row in rows], [row[2] for row in rows]
    rule = Round("source", confidence, least)
    packs, packed = one_round(pairs, found, rule, longest)
    assert (sorted(packs), packed) == plain_round(pairs, found, rule, longest)
    turned = [pair[::-1] for pair in pairs], [[link[::-1] for link in some] for some in found]
    assert one_round(*turned, rule._replace(side="target"), longest)[1] == packed


@given(st.lists(st.tuples(*[st.lists(st.integers(0, 2), min_size=5, max_size=6)] * 2, links)))
def test_a_packs_links_go_to_all_its_words(rows):
    batch = Batch([RaggedArray.from_lists(row[side] for row in rows) for side in (0, 1)])
    aligned = LinkedBatch([], batch, to_link_rows(row[2] for row in rows))
    found = iter_alignments(unpacked([np.array([1, 2, 3])] * 2, aligned))
    for (*sides, some), result in zip(rows, found, strict=True):
        owners = ([n for n, word in enumerate(side) for _ in range(word + 1)] for side in sides)
        cells = product(*map(enumerate, owners))
        assert list(result) == [(i, j) for (i, one), (j, other) in cells if (one, other) in some]


def test_a_trie_grows_and_crosses_processes():
    entries = [[n % 50, n, ~(n % 7)] for n in range(3000)]
    trie = pickle.loads(pickle.dumps(Trie(RaggedArray.from_lists(entries))))
    assert trie.add(RaggedArray.from_lists(entries[::-1])).tolist() == list(range(3000))[::-1]


def idioms(size):
    """Every third source word is two target words, which other words share."""
    chance, pairs, gold = random.Random(0), [], []
    for _ in range(size):
        source = chance.sample(range(30), 5)
        target = [
            (i, word)
            for i, n in enumerate(source)
            for word in ([f"{n}x"] if n % 3 else [f"{n % 4}up", f"{n}x"])
        ]
        pairs.append((" ".join(f"w{n}" for n in source), " ".join(word for _, word in target)))
        gold.append(Gold([(i, j) for j, (i, _) in enumerate(target)]))
    return pairs, gold


def test_the_command_finds_planted_packs(vigne):
    """IBM Model 2 misses a word of many an idiom, so packing must lower its error."""
    preset = "ibm2"
    pairs, gold = idioms(300)
    Path("text").write_text("".join(f"{source} ||| {target}\n" for source, target in pairs))
    vigne(
        "pack", "text", "--preset", preset, "-o", "links", "--save-packs", "packs", "--threads", 3
    )
    entries = [line.split("\t") for line in Path("packs").read_text().splitlines()]
    planted = {(f"w{n}", f"{n % 4}up {n}x") for n in range(0, 30, 3)}
    assert len(entries) >= 5
    assert {(source, target) for source, target, _, _ in entries} <= planted
    before = align(pairs, preset=preset)
    assert evaluate(gold, "links").aer < 0.01 < 0.04 < evaluate(gold, before).aer
    assert pack(pairs, preset=preset, threads=1).links == list(read_links("links"))


def test_a_later_round_treats_packs_as_words():
    pairs = [("w0", "0up 0x on")] * 30 + [("w1", "1x")] * 30
    first = [[(0, 0), (0, 1)]] * 30 + [[]] * 30
    found = pack(pairs, rounds=[("target", 0.5, 5)] * 2, max_length=2, links=first, preset="hmm")
    assert [entry.target for entry in found.packs] == ["0up 0x", "0up 0x on"]
    assert found.links[0] == ((0, 0), (0, 1), (0, 2))


def test_links_count_the_users_words_and_no_file_stays(tiny):
    with Corpus(
        [(a.replace(" .", "."), b.replace(" .", ".")) for a, b in tiny.pairs] + [("", "a")],
        tokenize=True,
    ) as corpus:
        before = set(get_stored(corpus).folder.iterdir())
        found = pack(corpus, rounds=[("target", 0, 0), ("source", 0, 0)]).links
        assert set(get_stored(corpus).folder.iterdir()) == before
    assert (str(found[0]), found[-1]) == ("0-0 1-1 2-2 3-3", ())


def test_mistakes(vigne, tiny):
    files = "pack", tiny.source, tiny.target, "-o", "links"
    for wrong in "left,0.3,1", "source,1,1", "source,nan,1", "source,0.3,-1", "0.3,1":
        vigne(*files, "--round", wrong, fails=[wrong, "source,0.3,10"])
    vigne(*files, "--max-length", 1, fails=["from 2"])
    vigne(*files, "--save-packs", "links", fails=["overwrite"])
    vigne(*files, "--save-packs", "no/packs", fails=["cannot be written"])
    with pytest.raises(VigneError, match="hints"):
        pack(Corpus(tiny.pairs, hints=[tiny.gold]))
    Path("empty").write_text("")
    assert vigne("pack", "empty", "empty") == ""
