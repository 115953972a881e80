"""The kernel that places spans, against a slow twin."""

from itertools import combinations, product

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from vigne.runtime.ragged import RaggedArray
from vigne.tools.projection._placing import Placer

COST, LEAST = 2, 3


def slow_place(masses, source_length, target_length, spans, options, priorities):
    """The spans' runs, and their seeds."""
    runs = {-1: (0, target_length)}

    def depth(index):
        return 0 if spans[index][2] < 0 else 1 + depth(spans[index][2])

    def inside(start, end, token):
        return sum(mass for (i, j), mass in masses.items() if j == token and start <= i < end)

    def best_run(start, end, free):
        def gain(a, b):
            return sum(
                2 * inside(start, end, j) - inside(0, source_length, j) - COST for j in range(a, b)
            )

        options = [
            (gain(a, b + 1), -b, a)
            for a, b in product(free, free)
            if a <= b and set(range(a, b)) <= set(free)
        ]
        if options and (best := max(options))[0] > 0:
            return best[0], (best[2], 1 - best[1])
        token = max(free, key=lambda j: inside(start, end, j), default=None)
        return 0, None if token is None or inside(start, end, token) < LEAST else (token, token + 1)

    def seeds(start, end):
        best = best_run(start, end, range(target_length))[1]
        sides = (range(best[0]), range(best[1], target_length)) if best else ((), ())
        own = [
            j
            for j in range(target_length)
            if 2 * inside(start, end, j) > inside(0, source_length, j) + COST
        ]
        others = (best_run(start, end, side)[1] for side in sides)
        return [list(run or (-1, -1)) for run in (best, *others, own and (own[0], own[-1] + 1))]

    def run_of(index):
        start, end, parent = spans[index]
        left, right = spans[parent][:2] if parent >= 0 else (0, source_length)
        if runs[parent] is None:
            return None
        first, last = runs[parent]
        others = [(n, run) for n, run in runs.items() if n >= 0 and run]
        if start == end:
            gaps = [
                (
                    sum(mass for (i, j), mass in masses.items() if (i < start) != (j < gap)),
                    abs((gap - first) * (right - left) - (start - left) * (last - first)),
                    gap,
                )
                for gap in range(first, last + 1)
                if gap == first
                or not any(a < gap < b and depth(n) == depth(index) for n, (a, b) in others)
            ]
            return (first if start == left else last if start == right else min(gaps)[2],) * 2
        if (start, end) == (left, right) and first < last:
            return first, last
        apart = [run for n, run in others if spans[n][1] <= start or spans[n][0] >= end]
        free = [j for j in range(first, last) if not any(a <= j < b for a, b in apart)]
        possible = (run for run in options[index] if set(range(*run)) <= set(free))
        return next(possible, None) or best_run(start, end, free)[1]

    for index in sorted(range(len(spans)), key=lambda n: (depth(n), -priorities[n])):
        runs[index] = run_of(index)
    found = [list(runs[index] or (-1, -1)) for index in range(len(spans))]
    return found, [seeds(start, end) for start, end, _ in spans]


@st.composite
def pairs(draw):
    sizes = draw(st.integers(0, 6)), draw(st.integers(0, 7))
    cells = product(*map(range, sizes))
    masses = {cell: mass for cell in cells if (mass := draw(st.sampled_from([0, 0, 0, 2, 4, 9])))}
    spans = []
    for index in range(draw(st.integers(0, 6))):
        parent = max(draw(st.integers(-3, index - 1)), -1)
        edges = st.integers(*spans[parent][:2] if parent >= 0 else (0, sizes[0]))
        spans.append((*sorted([draw(edges), draw(edges)]), parent))
    runs = list(combinations(range(sizes[1] + 1), 2))
    options = [draw(st.lists(st.sampled_from(runs), max_size=2)) if runs else [] for _ in spans]
    return (
        masses,
        *sizes,
        spans,
        options,
        [draw(st.integers(0, 3)) if a < b else -1 for a, b, _ in spans],
    )


@settings(max_examples=150)
@given(st.lists(pairs(), min_size=1, max_size=3))
def test_the_kernel_equals_its_twin(batch):
    placer = Placer(
        RaggedArray.from_lists([n for cell in masses for n in cell] for masses, *_ in batch),
        np.array([mass for masses, *_ in batch for mass in masses.values()], np.int32),
        np.array([pair[1:3] for pair in batch], np.int64),
        COST,
        LEAST,
    )
    spans = RaggedArray.from_lists([n for span in pair[3] for n in span] for pair in batch)
    options = RaggedArray.from_lists(
        [n for run in own for n in run] for pair in batch for own in pair[4]
    )
    priorities = np.array([n for pair in batch for n in pair[5]], np.int32)
    runs = placer.place(spans, options, priorities).tolist()
    slow = [slow_place(*pair) for pair in batch]
    assert runs == [run for found, _ in slow for run in found]
    assert placer.seeds(spans).tolist() == [seeds for _, found in slow for seeds in found]
    for (a, first), (b, second) in combinations(zip(batch[0][3], runs, strict=False), 2):
        if a[2] == b[2] == -1 and (a[1] <= b[0] or b[1] <= a[0]):
            assert not set(range(*first)) & set(range(*second))
