"""The syntactic translation rules of a corpus."""

from collections.abc import Iterator
from typing import Unpack

from vigne.aligner import Aligner
from vigne.baselines.syntax.rules import Rule, check_trees, extract_rules
from vigne.io.corpus.parallel_reader import Source
from vigne.io.corpus.stored import Pairs
from vigne.io.formats.links import Links
from vigne.options import JobOptions
from vigne.pipeline import Job


def rules(
    corpus: Pairs,
    target: Source | None = None,
    *,
    aligner: Aligner | None = None,
    links: Links | None = None,
    **options: Unpack[JobOptions],
) -> Iterator[list[Rule]]:
    """Yield the minimal rules of each pair of a corpus with trees on one side, from the top down.

    The links are `links`, or those of `aligner`, or else those of one trained on the corpus.
    """
    job = Job.of(corpus, target, aligner, links, options)
    check_trees(job.text)
    with job.linked(check_trees) as text:
        for batch in text.map(extract_rules, "extracting"):
            yield from batch
