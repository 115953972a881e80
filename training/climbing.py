"""A search for a few numbers that no gradient leads to."""

from collections.abc import Callable, Sequence
from functools import cache

Point = tuple[float, ...]


def climb(
    score: Callable[[Point], float],
    start: Sequence[float],
    steps: Sequence[float],
    halvings: int = 2,
) -> Point:
    """Move one number at a time while the score rises, and then again with half the `steps`."""
    best, known = tuple(start), cache(score)
    for size in (0.5**turn for turn in range(halvings + 1)):
        before = None
        while best != before:
            before = best
            for index, step in enumerate(steps):
                moved = (round(best[index] + sign * size * step, 4) for sign in (0, 1, -1))
                best = max(
                    ((*best[:index], value, *best[index + 1 :]) for value in moved), key=known
                )
    return best
