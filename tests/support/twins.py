"""The statistical model written the slow, obvious way."""

from collections import Counter
from itertools import product

import numpy as np

from vigne.em._posteriors import SHAPES
from vigne.em.translation_model import EMPTY_PROBABILITY, MOST_SMOOTHING, SMOOTHING
from vigne.runtime._counter import COUNT_UNIT

ODDS = EMPTY_PROBABILITY / (1 - EMPTY_PROBABILITY)


def shrunk(count):
    return count * count / (count + 0.15)


class Table:
    def __init__(self, translation_model, view):
        sparse = translation_model.counts.translations[view]
        sizes = [side[view].size for side in translation_model.stems]
        self.smoothing = min(SMOOTHING, MOST_SMOOTHING / max(sizes))
        keys = zip(sparse.rows.tolist(), sparse.columns.tolist(), strict=True)
        self.counts = dict(zip(keys, sparse.counts / COUNT_UNIT, strict=True))
        self.totals = [np.full(sizes[n], self.smoothing * sizes[1 - n] + 0.5) for n in (0, 1)]
        for (f, e), count in self.counts.items():
            self.totals[0][f] += count * (e != 0)
            self.totals[1][e] += count * (f != 0)

    def count(self, f, e):
        return shrunk(self.counts.get((f, e), 0))


def stems_of(words, view):
    """With the empty word first."""
    return [0, *words["stems"][:, view].tolist()]


def shared_bigrams(one, other):
    return sum(int(bits).bit_count() for bits in one["bigrams"] & other["bigrams"])


def likeness(one, other):
    return 2 * shared_bigrams(one, other) / (one["bigram_count"] + other["bigram_count"])


def emissions(translation_model, source, target, taken_off=None):
    """A row per source position, from 0 (the empty word). `taken_off` is a matrix like it."""
    total = np.zeros((len(source) + 1, len(target) + 1))
    for view in range(len(translation_model.stems[0])):
        table, fs, es = (
            Table(translation_model, view),
            stems_of(source, view),
            stems_of(target, view),
        )
        own = Counter()
        for (i, j), amount in np.ndenumerate(total * 0 if taken_off is None else taken_off):
            own[fs[i], es[j]] += amount
            table.totals[0][fs[i]] -= amount * (j != 0)
            table.totals[1][es[j]] -= amount * (i != 0)
        for (i, f), (j, e) in product(enumerate(fs), enumerate(es)):
            count = max(table.count(f, e) - own[f, e], 0) + table.smoothing
            total[i, j] += count / table.totals[0][f] / table.totals[1][e]
            if i and j:
                total[i, j] += (
                    translation_model.background / (table.totals[0][f] * table.totals[1][e]) ** 0.5
                )
    for (i, f), (j, e) in product(enumerate(source, 1), enumerate(target, 1)):
        little_known = max(table.totals[0][fs[i]], table.totals[1][es[j]]) <= 50
        if little_known and shared_bigrams(f, e) >= 3:
            total[i, j] *= 1 + 40 * max((3 * likeness(f, e) - 1) / 2, 0) ** 1.5
    return total


def jump_classes(words):
    return np.minimum(stems_of(words, 0), SHAPES["jump_classes"] - 1)


def jump_parts(row, start, end, length):
    """A jump's probability by the column of the table that it comes from."""
    parts = np.zeros_like(row, dtype=float)
    parts[-1] = row[-1] / (length + 1)
    if 0 <= (column := end - start + SHAPES["jump_back"]) < SHAPES["near_jumps"]:
        parts[column] = row[column]
    return parts


def hmm_by_enumeration(emission, jumps, classes):
    """Posteriors and expected jumps, from every way to link the rows' words to the columns'."""
    steps, length = emission.shape[0] - 1, emission.shape[1] - 1
    posteriors, counts, total = np.zeros(emission.shape), np.zeros(jumps.shape), 0
    for path in product(range(length + 1), repeat=steps):
        probability, state, used = 1.0, 0, np.zeros(jumps.shape)
        for step, position in enumerate([*path, length + 1], 1):
            if position == 0:
                probability *= ODDS * emission[step, 0]
                continue
            parts = jump_parts(jumps[classes[step - 1]], state, position, length)
            probability *= parts.sum() * (emission[step, position] if step <= steps else 1)
            used[classes[step - 1]] += parts / parts.sum()
            state = position
        posteriors[range(1, steps + 1), path] += probability
        counts += probability * used
        total += probability
    return posteriors[1:, 1:] / total, counts / total


def hmm_by_matrices(emission, jumps, classes):
    """Posteriors by plain forward-backward, for pairs too long to enumerate."""
    steps, length = emission.shape[0] - 1, emission.shape[1] - 1
    moves = {
        row: np.array(
            [
                [jump_parts(jumps[row], start, end, length).sum() for end in range(length + 2)]
                for start in range(length + 1)
            ]
        )
        for row in set(classes)
    }
    landings, matrices = [], []
    for step in range(1, steps + 1):
        landings.append(moves[classes[step - 1]][:, :-1] * np.append(0, emission[step, 1:]))
        matrices.append(landings[-1] + ODDS * emission[step, 0] * np.eye(length + 1))
    forward, backward = [np.eye(length + 1)[0]], [moves[classes[-1]][:, -1]]
    for early, late in zip(matrices, reversed(matrices), strict=True):
        forward.append(forward[-1] @ early)
        backward.insert(0, late @ backward[0])
    rows = [forward[n] @ landings[n] * backward[n + 1] for n in range(steps)]
    return np.array(rows)[:, 1:] / backward[0][0]


def model2(emission, diagonal):
    places = [(np.arange(size - 1) + 0.5) / (size - 1) for size in emission.shape]
    distances = np.abs(np.subtract.outer(*places))
    prior = diagonal[(distances * len(diagonal)).astype(int)]
    scores = prior / prior.sum(axis=1, keepdims=True) * emission[1:, 1:]
    return scores / (scores.sum(axis=1, keepdims=True) + ODDS * emission[1:, :1])
