"""Whole jobs in one call: they train on the corpus first, unless they are given an aligner."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Unpack

from vigne.aligner import Aligner, Options, Tuning, system_in
from vigne.decode.output.printers import WITH_OFFSETS, counts_words, printer, word_links
from vigne.decode.output.writing import write_decoded
from vigne.io.corpus.public import Pairs, text_of
from vigne.io.corpus.stored import stored
from vigne.io.corpus.text import Reading, Source
from vigne.io.formats.dictionary import Entries
from vigne.io.formats.output import write_text
from vigne.io.links.alignment import Alignment, Gold, alignments_of
from vigne.linking import Job, check_word_links
from vigne.runtime.errors import StrPath
from vigne.runtime.execution import Execution
from vigne.tuning.job import TuningJob
from vigne.tuning.problem import Loss
from vigne.weights import Weights

if TYPE_CHECKING:
    from distributed import Client


def align(
    source: Pairs,
    target: Source | None = None,
    *,
    preset: str | None = None,
    weights: Weights | StrPath | None = None,
    encoder: StrPath | bool = False,
    encode_sample: int = 0,
    dictionary: StrPath | Entries | None = None,
    stop_list: StrPath | Entries | None = None,
    beam: int | None = None,
    min_probability: float | None = None,
    direction: str | None = None,
    threads: int | None = None,
    client: "Client | None" = None,
    progress: bool = False,
    **reading: Unpack[Reading],
) -> list[Alignment]:
    """Train on a corpus and align it. The arguments are as for Aligner.train."""
    system, execution = system_in(locals()), Execution(threads, client, progress)
    job = Job(text_of(source, target, reading), None, None, system, execution)
    return [
        links for some in job.map(word_links, "aligning", True) for links in alignments_of(some)
    ]


def write_links(
    corpus: Pairs,
    path: StrPath,
    *,
    target: Source | None = None,
    aligner: Aligner | None = None,
    save_model: StrPath | None = None,
    format: str | None = None,
    nbest: int = 0,
    threads: int | None = None,
    client: "Client | None" = None,
    progress: bool = False,
    **options: Unpack[Options],
) -> None:
    """As Aligner.write_links. The model goes to `save_model` as soon as it is trained."""
    execution = Execution(threads, client, progress)
    job = Job.of(corpus, target, aligner, None, options, execution, format in WITH_OFFSETS)
    finish = printer(format, nbest, path, job.text.tokenizer)
    job.check_outputs([save_model, path])
    if save_model is None and execution.is_local:
        write_text(path, job.map(finish, "aligning", counts_words(finish)))
        return
    with stored(job.text, execution) as ready:
        if counts_words(finish):
            check_word_links(ready)
        model = job.model_for(ready)
        if save_model is not None:
            Aligner(model).save(save_model)
            execution.say(f"saved the model as {save_model}")
        write_decoded(model, ready, finish, path, execution)


def tune(
    corpus: Pairs,
    gold: StrPath | Iterable[Gold],
    *,
    target: Source | None = None,
    aligner: Aligner | None = None,
    lines: slice | None = None,
    method: str | None = None,
    loss: str = "aer",
    alpha: float = 0.5,
    partial_gold: bool = False,
    threads: int | None = None,
    client: "Client | None" = None,
    progress: bool = False,
    **options: Unpack[Options],
) -> Tuning:
    """As Aligner.tune. Gold that does not fit the corpus is refused before any training."""
    job = Job.of(corpus, target, aligner, None, options, Execution(threads, client, progress))
    weights = job.configuration.weights
    tuning = TuningJob(weights, gold, lines, method, Loss(loss, alpha), partial_gold)
    with stored(job.text, job.execution) as ready:
        tuning.check(ready)
        model, losses = tuning.run(job.model_for(ready), ready, job.execution)
    return Tuning(Aligner(model), *losses)
