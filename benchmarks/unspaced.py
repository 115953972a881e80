"""Scripts without spaces: the pairs that `score` keeps, and the AER once kftt loses its spaces."""

import argparse
import random
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from corpora import assemble, to_gold_words
from tables import heading, row

import vigne
from vigne.io.corpus import tokens
from vigne.io.formats.lines import read_lines

LANGUAGES = ("tha", "jpn", "zho-CN", "kor", "swa")


def share_kept(scores: Iterable[float]) -> float:
    return float(np.mean([score >= 0.5 for score in scores]))


def news(data: Path, language: str, pairs: int | None, plain: bool) -> list[str]:
    """The share of true pairs that is kept, and of shuffled ones that the same model drops."""
    english, other = (
        list(read_lines(data / "news" / f"{n}.txt"))[:pairs] for n in ("eng", language)
    )
    aligner = vigne.Aligner.train(english, other, tokenize=True, plain_units=plain)
    kept, wrongly = (
        share_kept(vigne.score(english, targets, aligner=aligner, tokenize=True))
        for targets in (other, random.Random(0).sample(other, len(other)))
    )
    return [f"{kept:.1%}", f"{1 - wrongly:.1%}"]


def without_spaces(
    japanese: Sequence[str], english: Sequence[str], lines: slice, plain: bool
) -> list[set[tuple[int, int]]]:
    """Each link goes to all the gold's words that its unit overlaps."""
    unspaced = [line.replace(" ", "") for line in japanese]
    aligner = vigne.Aligner.train(unspaced, english, tokenize=True, plain_units=plain)
    span_links = aligner.align_offsets(unspaced[lines], english[lines], tokenize=True)
    pairs = (zip(side[lines], english[lines], strict=True) for side in (unspaced, japanese))
    return list(map(to_gold_words, span_links, *pairs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--set", default="kftt")
    parser.add_argument(
        "--news", type=int, metavar="N", help="lines of each language; default: all"
    )
    parser.add_argument("--fit", action="store_true", help="try the settings, on the dev lines")
    options = parser.parse_args()
    warnings.simplefilter("ignore", vigne.VigneWarning)
    with TemporaryDirectory() as folder:
        text = assemble(options.data, options.set, Path(folder))
        japanese, english = (list(read_lines(path)) for path in (text.source, text.target))
    part = text.parts["dev" if options.fit else "test"]
    gold, lines = part.gold, part.lines

    def aer(links: Iterable[Iterable[tuple[int, int]]]) -> str:
        return f"{100 * vigne.evaluate(gold, links).aer:.1f}"

    if options.fit:
        heading("association", "dev AER", "Thai kept", "shuffled dropped")
        for association in 0.1, 0.2, 0.35:
            tokens.LEAST_ASSOCIATION = association
            links = without_spaces(japanese, english, lines, False)
            row(association, aer(links), *news(options.data, "tha", options.news, False))
        return
    heading("news", "kept", "shuffled dropped", "kept with plain units")
    for language in LANGUAGES:
        learnt, plain = (news(options.data, language, options.news, way) for way in (False, True))
        row(language, *learnt, plain[0])
    heading(options.set, "AER")
    row(
        "with spaces",
        aer(vigne.Aligner.train(japanese, english).align(japanese[lines], english[lines])),
    )
    row("learnt units", aer(without_spaces(japanese, english, lines, False)))
    row("plain units", aer(without_spaces(japanese, english, lines, True)))


if __name__ == "__main__":
    main()
