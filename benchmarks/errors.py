"""The default model's errors on the dev pairs, by kind. An error may be of several kinds."""

import argparse
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from corpora import Text, assemble, lines_of, pairs_of, set_names
from tables import heading, row

from vigne import Aligner, Corpus
from vigne.io.formats.links import read_gold
from vigne.io.links.alignment import Link

FUNCTION_WORD = 1 / 500  # of all tokens
RARE_WORD = 2  # occurrences
FAR = 5  # words from where the neighbouring gold links would put it
KINDS = ("function word", "one-to-many", "long reordering", "rare word", "none of these")


def kinds_of(
    link: Link, links: set[Link], gold: set[Link], shares: list[float], counts: list[int]
) -> Iterator[str]:
    i, j = link
    shifts = [abs(j - m - i + k) for k, m in gold if 0 < abs(k - i) <= 2]
    found = [
        max(shares) >= FUNCTION_WORD,
        sum(k == i or m == j for k, m in links) > 1,
        min(shifts, default=0) >= FAR,
        min(counts) <= RARE_WORD,
    ]
    return (kind for kind, holds in zip(KINDS, [*found, not any(found)], strict=True) if holds)


def errors_of(text: Text) -> Counter[str]:
    part, sides = text.parts["dev"], [text.source, text.target]
    words = [Counter(w for line in lines_of(path) for w in line.lower().split()) for path in sides]
    totals, errors = [side.total() for side in words], Counter[str]()
    pairs = pairs_of(text, part.lines)
    found = Aligner.train(Corpus(text.source, text.target)).align(pairs)
    for gold, links, pair in zip(read_gold(part.gold), map(set, found), pairs, strict=True):
        sure, tokens = set(gold.sure), [line.encode().lower().split() for line in pair]
        for name, some, among in (
            ("missed", sure - links, sure),
            ("wrong", links - set(gold.possible), links),
        ):
            for link in some:
                counts = [words[side][tokens[side][link[side]]] for side in (0, 1)]
                shares = [count / total for count, total in zip(counts, totals, strict=True)]
                errors.update([name, *kinds_of(link, among, sure, shares, counts)])
    return errors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--sets", nargs="+", metavar="SET", help="default: all; SET:N cuts one")
    options = parser.parse_args()
    heading("set", "missed", "wrong", *KINDS)
    for name in options.sets or set_names(options.data):
        with tempfile.TemporaryDirectory() as folder:
            errors = errors_of(assemble(options.data, name, Path(folder)))
        total = errors["missed"] + errors["wrong"]
        row(name, *(f"{errors[kind] / total:.0%}" for kind in ("missed", "wrong", *KINDS)))


if __name__ == "__main__":
    main()
