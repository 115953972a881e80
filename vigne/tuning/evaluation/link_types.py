"""What shapes links make, and what becomes of each shape of gold link (Ma 2009)."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from vigne.io.links.alignment import Gold, Link
from vigne.tuning.evaluation.metrics import components

GAP = " with a gap"
TYPES = [
    *("1-to-0", "0-to-1", "1-to-1"),
    *(
        shape.format(size) + gap
        for shape in ("1-to-{}", "{}-to-1")
        for size in ("2", "3", "4+")
        for gap in ("", GAP)
    ),
    "m-to-n",
]
GOLD_TYPES = ("1-to-1", "1-to-2", "1-to-2" + GAP)
OUTCOMES = ("correct", "redundant", "incomplete-missing", "incomplete-redundant", "incorrect")


def link_types(links: Iterable[Link], lengths: Sequence[int]) -> Counter[str]:
    """Return how many of a pair's connected groups of words are of each of TYPES."""
    groups = components(links)
    type_counts = Counter(_classify_link(*group) for group in groups)
    for side, name in enumerate(TYPES[:2]):
        type_counts[name] = lengths[side] - sum(len(group[side]) for group in groups)
    return type_counts


def outcomes(gold: Gold, links: Iterable[Link], side: int) -> Iterator[tuple[str, str]]:
    """Return one of GOLD_TYPES and one of OUTCOMES for each word of `side` with 1 or 2 sure links.

    A link that is merely possible is neither right nor wrong.
    """
    output_partners = partners(set(links) - (set(gold.possible) - set(gold.sure)), side)
    for word, wanted in partners(gold.sure, side).items():
        if len(wanted) <= 2:
            given = output_partners.get(word, set())
            outcome = 2 * (not wanted <= given) + (not given <= wanted) if given & wanted else -1
            yield _classify_link({word}, wanted), OUTCOMES[outcome]


def partners(links: Iterable[Link], side: int) -> dict[int, set[int]]:
    by_word: dict[int, set[int]] = {}
    for link in links:
        by_word.setdefault(link[side], set()).add(link[1 - side])
    return by_word


def _classify_link(*sides: set[int]) -> str:
    if min(map(len, sides)) > 1:
        return "m-to-n"
    has_gap = any(max(side) - min(side) >= len(side) for side in sides)
    sizes = (str(len(side)) if len(side) < 4 else "4+" for side in sides)
    return "-to-".join(sizes) + GAP * has_gap
