"""Which pairs count as copies, and the view of a corpus without them."""

import random

import numpy as np
import pytest

from vigne import Aligner
from vigne.io.corpus import selection
from vigne.io.corpus.selection import drop_copies, find_copies
from vigne.io.corpus.stored import open_reader, store_corpus
from vigne.runtime.execution import Execution


def stored_pairs(pairs, **reading):
    return store_corpus(open_reader(pairs, None, reading), Execution(1))


def are_copies(pairs):
    with stored_pairs(pairs) as corpus:
        return find_copies(corpus.whole().sentences, corpus.words).tolist()


@pytest.mark.parametrize(
    ("first", "second", "is_copy"),
    [
        (("Page 1 of 9", "Page 1 sur 9"), ("page 2 of 30!", "PAGE 2 sur 30 !"), True),
        (("red wine", "vin rouge"), ("white wine", "vin blanc"), False),
        (("red wine", "vin rouge"), ("vin rouge", "red wine"), False),
        (("dog bites man", "x y z"), ("man bites dog", "x y z"), False),
        (("<s> 1 2 3", "<s> 4 5 6"), ("<s> 7 8 9", "<s> 2 3 4"), False),
        (("!", "!"), ("?", "?"), False),
    ],
)
def test_short_pairs_are_copies_if_their_words_are_the_same(first, second, is_copy):
    assert are_copies([first, second]) == [False, is_copy]


def test_long_pairs_are_copies_as_their_jaccard_similarity_says():
    generator, pairs, similarities = random.Random(0), [], []
    for number in range(400):
        words = [f"w{number}x{position}" for position in range(40)]
        changed = generator.sample(range(40), generator.randrange(25))
        other = [word + "y" * (position in changed) for position, word in enumerate(words)]
        pairs += [(words[:20], words[20:]), (other[:20], other[20:])]
        similarities.append(len(set(words) & set(other)) / len(set(words) | set(other)))
    marks, similarities = np.array(are_copies(pairs)), np.array(similarities)
    assert not marks[::2].any()
    assert marks[1::2][similarities > 0.85].mean() > 0.97
    assert marks[1::2][similarities < 0.5].mean() < 0.02


@pytest.mark.parametrize("threads", [1, 3])
def test_the_view_has_each_pair_once_and_every_pinned_one(monkeypatch, threads):
    monkeypatch.setattr(selection, "LINES_PER_TASK", 2)
    pairs = [("a b", "x"), ("a", "y"), ("A b", "x"), ("a", "y"), ("c", "z"), ("a b", "x")]
    with stored_pairs(pairs, pin=[[], [], [], [(0, 0)], [], []]) as corpus:
        view = drop_copies(corpus, Execution(threads))
        batch, words = view.store.read(range(len(view))), corpus.words[0].as_list
        sources = [b" ".join(words[n] for n in row) for row in batch.sentences[0].lists()]
        assert sources == [b"a b", b"a", b"a", b"c"]
        assert batch.is_pinned.tolist() == [False, False, True, False]
        counts = dict(zip(words, view.frequencies[0].tolist(), strict=False))
        assert counts == {b"a": 3, b"b": 1, b"A": 0, b"c": 1}


def test_repeated_pairs_change_no_link_or_probability(aligner, tiny):
    repeated = Aligner.train(tiny.pairs + tiny.pairs[:9] * 3)
    assert list(repeated.align_weighted(tiny.pairs)) == list(aligner.align_weighted(tiny.pairs))


def test_a_pair_that_is_cut_joined_or_prefixed_is_a_copy_but_not_one_that_only_starts_alike():
    def sides(name, length):
        return np.array([[f"{name}{side}{n}" for n in range(length)] for side in "st"])

    pairs = []
    for number in range(100):
        origin, other = sides(f"a{number}", 15), sides(f"b{number}", 11)
        parts = [origin], [origin[:, :9]], [origin, other], [other[:, ::-1], origin]
        parts += ([origin[:, :4], sides(f"c{number}", 11)],)
        pairs += [tuple(np.hstack(part).tolist()) for part in parts]
    first, *partial, same_start = np.reshape(are_copies(pairs), (-1, 5)).mean(axis=0)
    assert first == same_start == 0
    assert min(partial) > 0.8
