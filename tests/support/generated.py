"""Generated sentences, and the kernels set up for them."""

from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from vigne import Corpus, Weights
from vigne._gain import FEATURES
from vigne.features import expand_hint_weights
from vigne.io.corpus.store import Batch
from vigne.io.corpus.stored import get_stored
from vigne.io.formats.dictionary import Dictionary
from vigne.runtime.ragged import RaggedArray

# Words of the example corpus, and some that its model has never seen.
SOURCE_WORDS = ["the", "The", "house", "red", "is", "table", "Paris", ".", "horse", "national"]
TARGET_WORDS = ["la", "le", "maison", "rouge", "est", "table", "Paris", ".", "cheval", "nationale"]
DICTIONARY = Dictionary(b"horse\nthe\n", b"cheval\nla\n")


def pairs(longest, shortest=1):
    def side(words):
        lengths = st.integers(shortest, longest)
        return lengths.flatmap(lambda n: st.lists(st.sampled_from(words), min_size=n, max_size=n))

    return st.tuples(side(SOURCE_WORDS), side(TARGET_WORDS))


seeds = st.integers(0, 2**32)


def random_weights(seed, **search):
    names = [name for name in FEATURES if not name[-1].isdigit()]
    weights = np.random.default_rng(seed).normal(size=len(names) + 1).tolist()
    return Weights(dict(zip([*names, "hint"], weights, strict=True)), floor=0, **search)


def kernel_input(model, some_pairs):
    with Corpus(some_pairs, tokenize=False, threads=1) as corpus:
        stored = get_stored(corpus)
        return model.describe(stored.words), stored.whole().sentences


def search_for(aligner, pair, weights, hints=(), variant="portable"):
    model = replace(aligner._model, weights=weights, dictionary=DICTIONARY)
    vocabulary, sentences = kernel_input(model, [pair])
    rows = [RaggedArray.from_lists([[n for link in hint for n in link]]) for hint in hints]
    return model.search(vocabulary, Batch(sentences, rows), variant)


def vector_for(link_gains, weights, hints=0):
    features = expand_hint_weights(weights.features, hints)
    return np.array([features.get(name, 0.0) for name in link_gains.names])


def cipher(size, seed=0, vocabulary=3000):
    """Pairs that translate word for word with some neighbours swapped, and their true links."""
    random = np.random.default_rng(seed)
    words = [["".join(w) for w in random.choice(list(abc), (vocabulary, 6))] for abc in ALPHABETS]
    found = []
    for _ in range(size):
        ids = (vocabulary ** random.random(random.integers(3, 25))).astype(int)
        order = list(range(len(ids)))
        swap = random.integers(len(ids) - 1)
        order[swap], order[swap + 1] = order[swap + 1], order[swap]
        pair = " ".join(words[0][n] for n in ids), " ".join(words[1][ids[i]] for i in order)
        found.append((pair, [(i, j) for j, i in enumerate(order)]))
    return [pair for pair, _ in found], [links for _, links in found]


ALPHABETS = "abcdefghijklm", "nopqrstuvwxyz"


def write_pairs(folder, some_pairs):
    paths = folder / "text.src", folder / "text.trg"
    for path, lines in zip(paths, zip(*some_pairs, strict=True), strict=True):
        path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    return paths
