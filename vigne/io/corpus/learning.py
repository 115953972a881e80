"""Learning one side's units from a sample of its lines."""

import numpy as np

from vigne.io.corpus.kept_lines import lines_of_rows
from vigne.io.corpus.splitting import unspaced_runs
from vigne.io.corpus.subwords import joined
from vigne.io.corpus.units import Units
from vigne.runtime.rows import RowFile

WINDOW = 25  # lines
MOST_WINDOWS = 1000
MOST_GRAPHEMES = 600_000
BYTES_OF_A_LINE = 1 << 14


def learn_units(lines: RowFile, subwords: str | None) -> Units:
    """The windows come from all over the text, in an order that depends only on its length."""
    windows = -(-lines.size // WINDOW)
    chosen = np.unique(np.linspace(0, windows - 1, min(windows, MOST_WINDOWS)).astype(int)).tolist()
    runs: list[list[str]] = []
    graphemes = 0
    for _, window in sorted(enumerate(chosen), key=lambda item: f"{item[0]:010b}"[::-1]):
        some = lines.read(range(window * WINDOW, min((window + 1) * WINDOW, lines.size)))
        text = b"\n".join([*(line[:BYTES_OF_A_LINE] for line in lines_of_rows(some)), b""])
        if subwords:
            text = joined(text, subwords)
        found = list(unspaced_runs(text.decode(errors="replace")))
        runs += found
        if (graphemes := graphemes + sum(map(len, found))) > MOST_GRAPHEMES:
            break
    return Units.learnt(runs)
