"""The runs of target tokens that may be a span's place."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.tools.projection.scoring.runs import Indices, Runs
from vigne.tools.projection.scoring.spelling import Spelling

# How many tokens the edges of each seed move: the kernel's four by links, then by association.
REACHES = (3, 1, 1, 1, 1, 0, 0, 0)
MOST_COPIES = 3


class Candidates(NamedTuple):
    runs: Runs  # by span, start and end
    is_copy: NDArray[np.bool_]  # of the span's text, but for case
    copies: Indices  # how many each span has


def candidates(
    spans: Runs, seeds: NDArray[np.int32], source: Spelling, target: Spelling, is_given: bool
) -> Candidates:
    """The runs near each span's `seeds`, which count within their pair, and near its copies."""
    firsts, limits = target.offsets[spans.owners], target.offsets[spans.owners + 1]
    copies = Runs(*np.array(list(_copies(spans, source, target)), np.int64).reshape(-1, 3).T)
    parts = [_near(copies, 1, target)]
    for (starts, ends), reach in zip(seeds.transpose(1, 2, 0), REACHES, strict=True):
        seed = Runs(np.arange(len(firsts)), firsts + starts, firsts + ends).only(starts >= 0)
        parts.append(_near(seed, reach, target))
    runs = Runs(*map(np.concatenate, zip(*parts, strict=True)))
    runs = runs.only(
        (firsts[runs.owners] <= runs.starts)
        & (runs.starts < runs.ends)
        & (runs.ends <= limits[runs.owners])
    )

    def keys(some: Runs) -> Indices:
        size = len(target.starts) + 1
        return (some.owners * size + some.starts) * size + some.ends

    runs = runs.only(np.unique(keys(runs), return_index=True)[1])
    is_copy = np.isin(keys(runs), keys(copies))
    is_whole = ~_splits_brackets(runs, target) | _splits_brackets(spans, source)[runs.owners]
    wanted = _where_any(is_whole, runs)
    if is_given:
        # Given links settle the words. What is left to choose is where in those the edges are.
        starts, ends = (seeds[:, 0] + firsts[:, None])[runs.owners].T
        is_faithful = (starts < ends) & (target.words[runs.starts] == target.words[starts])
        is_faithful &= target.words[runs.ends - 1] == target.words[np.maximum(ends - 1, 0)]
        wanted &= _where_any(wanted & is_faithful, runs) | is_copy
    counts = np.bincount(copies.owners, minlength=len(firsts))
    return Candidates(runs.only(wanted), is_copy[wanted], counts)


def _where_any(is_good: NDArray[np.bool_], runs: Runs) -> NDArray[np.bool_]:
    """The good runs, and all those of a span that has none."""
    return np.asarray(is_good | (np.bincount(runs.owners, is_good) == 0)[runs.owners])


def _near(seeds: Runs, reach: int, target: Spelling) -> Runs:
    """Each edge moves up to `reach` tokens, or to the next break or stop, but not off the seed."""

    def moved(edges: Indices) -> Indices:
        found = [edges[:, None] + np.arange(-reach, reach + 1)]
        for gaps in (target.breaks, target.stops) if reach else ():
            nearest = np.searchsorted(gaps, edges)[:, None] + np.arange(-1, 2)
            found.append(gaps.take(nearest, mode="clip"))
        return np.hstack(found)

    owners, starts, ends = np.broadcast_arrays(
        seeds.owners[:, None, None], moved(seeds.starts)[:, :, None], moved(seeds.ends)[:, None, :]
    )
    overlaps = (starts < seeds.ends[:, None, None]) & (ends > seeds.starts[:, None, None])
    return Runs(owners[overlaps], starts[overlaps], ends[overlaps])


def _splits_brackets(runs: Runs, side: Spelling) -> NDArray[np.bool_]:
    depths, quotes = runs.sums(side.running["depth"]), runs.sums(side.running["quotes"])
    return np.asarray((depths != 0) | (quotes % 2 == 1))


def _copies(spans: Runs, source: Spelling, target: Spelling) -> Iterator[tuple[int, int, int]]:
    """The span, first token and end of the first few runs that are spelt as a span is."""
    known = -1
    for span, (pair, start, end) in enumerate(zip(*(side.tolist() for side in spans), strict=True)):
        if pair != known:
            known, own, text = pair, _folded(source.texts[pair]), _folded(target.texts[pair])
            first, limit = target.offsets[pair : pair + 2].tolist()
            starts, ends = (
                dict(zip(edges[first:limit].tolist(), range(first, limit), strict=True))
                for edges in (target.starts, target.ends)
            )
        words = own[source.starts[start] : source.ends[end - 1]]
        found = (at for at in _positions(words, text) if at in starts and at + len(words) in ends)
        for at in islice(found, MOST_COPIES):
            yield span, starts[at], ends[at + len(words)] + 1


def _positions(part: str, text: str) -> Iterator[int]:
    at = -1
    while (at := text.find(part, at + 1)) >= 0:
        yield at


def _folded(text: str) -> str:
    """In lower case, with every character where it was."""
    return text.replace("İ", "i").lower()
