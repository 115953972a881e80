"""Random tables, and the one-direction models written straight from their formulas.

Positions count from 1 with 0 for the empty word, and so do the lists of words.
"""

from dataclasses import replace
from itertools import pairwise, product
from math import ceil, comb, factorial, prod

import numpy as np
from hypothesis import strategies as st

from vigne.baselines.generative._tables import DENSE, Pair, Tally
from vigne.baselines.generative.direction import DISPLACEMENTS, LONGEST, REACH, Direction
from vigne.decode.submodels import sparse_arrays
from vigne.em.tallies import Tallies
from vigne.em.translation_model import FERTILITIES, pair_keys
from vigne.runtime._counter import COUNT_UNIT
from vigne.runtime.ragged import RaggedArray

WORDS = 16
FAR = 2 * REACH + 1
EXCESS = 0.01


def sentences(longest, shortest=1, unique=False):
    return st.lists(st.integers(2, WORDS - 1), min_size=shortest, max_size=longest, unique=unique)


def random_direction(model, side, seed):
    random = np.random.default_rng(seed)
    classes = [random.integers(3, size=WORDS, dtype=np.int32) for _ in range(2)]
    direction = Direction.untrained(side, [WORDS] * 2).with_classes(classes)
    keys = pair_keys(*np.indices((WORDS, WORDS)).reshape(2, -1))[1:]
    keys = keys[random.random(len(keys)) < 0.8]
    sizes = {name: len(direction.arrays[name]) for name in ("floors", *DENSE)}
    sizes |= {"fertility": WORDS * FERTILITIES, "lengths": WORDS * LONGEST}
    arrays = {name: random.uniform(0.05, 1, size) for name, size in sizes.items()}
    arrays |= sparse_arrays("translation", keys, random.uniform(0.05, 1, len(keys)))
    return replace(direction.having(arrays, spurious=0.2), model=model)


def pair_of(direction, given, generated):
    sides = [RaggedArray.from_lists([given]), RaggedArray.from_lists([generated])]
    return Pair(direction.tables, sides if direction.side else sides[::-1])


def counted(count):
    """What count(tally) adds, by key: translations, dense tables, bigrams and labels."""
    tallies = Tallies(4)
    count(Tally(tallies.counters))
    return [
        dict(zip(keys.tolist(), counts / COUNT_UNIT, strict=True))
        for keys, counts in tallies.counts()
    ]


def dense_key(table, index):
    return (DENSE.index(table) + 1) << 48 | index


def assert_same_counts(found, expected, tolerance):
    keys = sorted({*found, *expected})
    both = ([counts.get(key, 0) for key in keys] for counts in (found, expected))
    np.testing.assert_allclose(*both, atol=tolerance)


def opposite(position, length, other_length):
    return int((position - 0.5) * other_length / length) + 1


class Twin:
    def __init__(self, direction, given, generated):
        self.arrays = {name: array.tolist() for name, array in direction.arrays.items()}
        self.model, self.numbers = direction.model, direction.numbers
        self.given, self.generated = [0, *given], [0, *generated]
        self.size, self.length = len(given), len(generated)
        keys, values = (self.arrays[f"translation.{name}"] for name in ("keys", "values"))
        self.translations = dict(zip(keys, values, strict=True))

    def key(self, j, i):
        return self.given[i] << 32 | self.generated[j]

    def t(self, j, i):
        return self.translations.get(self.key(j, i), self.arrays["floors"][self.given[i]])

    def ways(self, table, offset, positions):
        """The weight of each way to an offset, by its key among the counts."""
        ways = {dense_key(table, FAR): self.arrays[table][FAR] / positions}
        if abs(offset) <= REACH:
            ways[dense_key(table, offset + REACH)] = self.arrays[table][offset + REACH]
        return ways

    def shares(self, table, offset, positions, count):
        ways = self.ways(table, offset, positions)
        return {key: count * weight / sum(ways.values()) for key, weight in ways.items()}

    def step(self, table, origin, end, positions):
        weights = [
            sum(self.ways(table, n - origin, positions).values()) for n in range(1, positions + 1)
        ]
        return weights[end - 1] / sum(weights)

    def alignments(self):
        return product(range(self.size + 1), repeat=self.length)

    def cepts(self, alignment):
        return [[j for j, a in enumerate(alignment, 1) if a == i] for i in range(self.size + 1)]

    def probability(self, alignment):
        """`alignment` has a position for each generated word."""
        size, length, empty = self.size, self.length, self.numbers.empty
        links = [(j, i) for j, i in enumerate(alignment, 1) if i]
        total = prod(self.t(j, i) for j, i in enumerate(alignment, 1))
        linking = empty ** (length - len(links)) * (1 - empty) ** len(links)
        if self.model == "ibm1":
            return total / (size + 1) ** length
        if self.model == "ibm2":
            steps = (self.step("offsets", opposite(j, length, size), i, size) for j, i in links)
            return total * linking * prod(steps)
        if self.model == "hmm":
            jumps = pairwise([0, *(i for _, i in links)])
            return total * linking * prod(self.step("jumps", *jump, size) for jump in jumps)
        unlinked, *cepts = self.cepts(alignment)
        total *= self.spurious(len(unlinked))
        for word, cept in zip(self.given[1:], cepts, strict=True):
            most = min(len(cept), FERTILITIES - 1)
            total *= self.arrays["fertility"][word * FERTILITIES + most]
            total *= EXCESS ** (len(cept) - most) * (factorial(most) if self.model == "ibm3" else 1)
        if self.model == "ibm3":
            steps = (self.step("offsets", opposite(i, size, length), j, length) for j, i in links)
            return total * prod(steps)
        flat = self.numbers.flattening
        for table, index in self.distortions(alignment):
            places = 2 * length - 1 if table == "heads" else length - 1
            total *= (1 - flat) * self.arrays[table][index] + flat / places
        return total

    def spurious(self, unlinked):
        p1, most = self.numbers.spurious, min(unlinked, self.length // 2)
        defined = comb(self.length - most, most) * (1 - p1) ** (self.length - 2 * most) * p1**most
        return defined * (EXCESS * p1) ** (unlinked - most)

    def distortions(self, alignment):
        """Model 4's table and index for each linked word."""
        size, before, centre = len(self.arrays["tails"]) // DISPLACEMENTS, 0, 0
        classes = [self.arrays["generated_classes"][word] for word in self.generated]
        for i, cept in enumerate(self.cepts(alignment)):
            if i and cept:
                row = self.arrays["given_classes"][self.given[before]] * size + classes[cept[0]]
                yield "heads", row * DISPLACEMENTS + DISPLACEMENTS // 2 + cept[0] - centre
                for last, j in pairwise(cept):
                    yield "tails", classes[j] * DISPLACEMENTS + DISPLACEMENTS // 2 + j - last
                before, centre = i, ceil(sum(cept) / len(cept))
