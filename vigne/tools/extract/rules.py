"""The syntactic translation rules of a corpus."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Unpack

from vigne.aligner import Aligner, Options
from vigne.baselines.syntax.rules import Rule, check_trees, extract_rules
from vigne.io.corpus.parallel_reader import Source
from vigne.io.corpus.public import Pairs
from vigne.io.formats.links import Links
from vigne.pipeline import Job
from vigne.runtime.execution import Execution

if TYPE_CHECKING:
    from distributed import Client


def rules(
    corpus: Pairs,
    target: Source | None = None,
    *,
    aligner: Aligner | None = None,
    links: Links | None = None,
    threads: int | None = None,
    client: "Client | None" = None,
    progress: bool = False,
    **options: Unpack[Options],
) -> Iterator[list[Rule]]:
    """The minimal rules of each pair of a corpus that has trees on one side, from the top down.

    The links are `links`, or those of `aligner`, or else those of one trained on the corpus.
    """
    job = Job.of(corpus, target, aligner, links, options, Execution(threads, client, progress))
    check_trees(job.text)
    with job.linked(check_trees) as text:
        for some in text.map(extract_rules, "extracting"):
            yield from some
