from collections import Counter as Tally
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import numpy as np
import pytest
from generated import seeds
from hypothesis import given, settings
from hypothesis import strategies as st
from twins import shrunk

from vigne.em._counts import draw_pairs
from vigne.em._table import TranslationTable
from vigne.runtime._counter import COUNT_UNIT, Counter
from vigne.runtime.ragged import RaggedArray
from vigne.runtime.workers import Threads


@settings(max_examples=15)
@given(seeds, st.integers(0, 20_000), st.integers(2, 2**40))
def test_threads_add_up_in_one_counter(seed, size, spread):
    random = np.random.default_rng(seed)
    keys = random.integers(1, spread, (4, size), np.uint64)
    counts = random.integers(0, 9, (4, size))
    counter, expected = Counter(), Tally()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(counter.update, keys, counts))
    for key, count in zip(keys.ravel().tolist(), counts.ravel().tolist(), strict=True):
        expected[key] += count
    found = sorted(zip(*(array.tolist() for array in counter.items(3)), strict=True))
    assert found == sorted(item for item in expected.items() if item[1] >= 3)


@settings(max_examples=25)
@given(seeds, st.integers(1, 3000))
def test_the_table_holds_frequent_and_rare_stems(seed, size):
    random = np.random.default_rng(seed)
    # Few rows with many partners, some a power of two apart, crowd the cuckoo tables.
    some = np.concatenate([[0, 1, 2047, 2048], random.integers(0, 70_000, 6)])
    many = np.concatenate([np.arange(0, 70_000, 1024), random.integers(0, 70_000, 400), some])
    cells = [
        (int(f), int(e))
        for f, e in zip(*(random.choice(x, size) for x in (some, many)), strict=True)
    ]
    cells += [(e, f) for f, e in cells]
    counts = {cell: int(random.integers(1, 10 * COUNT_UNIT)) for cell in cells[::2]}
    keys = np.array([f << 32 | e for f, e in counts], np.uint64)
    with patch("vigne.runtime.workers.WORK_PER_PART", 1):
        values = np.array(list(counts.values()))
        table = TranslationTable(keys, values, [70_000] * 2, 1e-4, Threads(1 + seed % 5))
    expected = [shrunk(counts.get(cell, 0) / COUNT_UNIT) for cell in cells]
    assert [table.count(*cell) for cell in cells] == pytest.approx(expected, rel=2**-8)


@given(st.lists(st.tuples(*[st.lists(st.integers(0, 2), max_size=3)] * 2), max_size=30), seeds)
def test_a_pair_is_drawn_by_its_rarest_word_and_its_line_alone(pairs, first):
    sentences = [RaggedArray.from_lists(pair[side] for pair in pairs) for side in range(2)]
    chances = [np.array([0, 0.5, 1], np.float32)] * 2
    halves = draw_pairs([RaggedArray.from_lists([[1]] * (1000 + first % 99))] * 2, chances, 0)
    assert 0.45 < halves.mean() < 0.55
    expected = [
        [False, half, True][max(source + target, default=0)]
        for (source, target), half in zip(pairs, halves[first % 99 :], strict=False)
    ]
    assert draw_pairs(sentences, chances, first % 99).tolist() == expected
