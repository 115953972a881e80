"""The whole job: read, link, place, write."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, Unpack

from vigne.aligner import Aligner
from vigne.io.formats.links import Links
from vigne.io.formats.names import misleading_name
from vigne.io.formats.output import write_text
from vigne.model import LinearModel
from vigne.options import (
    JobOptions,
    ModelOptions,
    ReadOptions,
    RunOptions,
    check_options,
    select_options,
)
from vigne.pipeline import Job
from vigne.runtime.errors import Message, StrPath, VigneError, warn
from vigne.runtime.execution import Execution
from vigne.tools.projection.annotated import Placement, Projection, Sentence, Settings
from vigne.tools.projection.inline.bilingual import Bilingual
from vigne.tools.projection.placing import BatchPlacer
from vigne.tools.projection.reading import AnnotatedText
from vigne.tools.projection.scoring.association import Association
from vigne.tools.projection.scoring.evidence import Evidence, word_commonness
from vigne.tools.projection.selection import select_pairs

LINES_AT_ONCE = 1000
# What is given with these options speaks of the user's own tokens, so those are not cut further.
OPTIONS_ABOUT_TOKENS = ("dictionary", "stop_list", "source_parse", "target_parse")


def project(
    source: StrPath | Iterable[Any],
    target: StrPath | Iterable[Any] | None = None,
    *,
    format: str | None = None,
    min_confidence: float = 0.0,
    confidence: bool = False,
    offset_unit: str | None = None,
    label_names: Sequence[str] | None = None,
    token_column: int | None = None,
    aligner: Aligner | None = None,
    links: Links | None = None,
    **options: Unpack[JobOptions],
) -> Iterator[Projection]:
    """Carry the annotations of each source sentence over to its translation.

    `source` is a file in the `format` "conll", "messages", "spans", "tags" or "tokens", which is
    guessed if it can be. Or it has an item per sentence: a (token, label, ...) tuple for each
    token, a dict with "text" and "spans" or with "tokens" and "ner_tags", a spaCy document, or a
    string with tags. `target` is a file of plain text, or has a string, a list of tokens or a spaCy
    document for each. Without one, `source` is a PO, XLIFF or TMX file, or a folder or pattern of
    them, and each translation is a sentence.

    A span that is less sure than `min_confidence` is left unplaced. `confidence` writes each
    span's into the output. `offset_unit` is what the offsets of spans count: "code-points",
    "utf-16" or "utf-8". `label_names` are what the numbers in "ner_tags" stand for, unless
    `source` is a data set that knows them. `token_column`, from 1, is where CoNLL has its tokens,
    if the file does not show that.
    """
    settings = Settings(confidence, offset_unit, label_names, token_column, min_confidence)
    job = ProjectionJob(source, target, format, settings, aligner, links, options)
    with closing(job.text):
        yield from job.projections()


def write_projection(
    source: StrPath | Iterable[Any],
    path: StrPath,
    *,
    target: StrPath | Iterable[Any] | None = None,
    format: str | None = None,
    min_confidence: float = 0.0,
    confidence: bool = False,
    offset_unit: str | None = None,
    label_names: Sequence[str] | None = None,
    token_column: int | None = None,
    aligner: Aligner | None = None,
    links: Links | None = None,
    **options: Unpack[JobOptions],
) -> None:
    """Write what `project` gives to a file in the source's format, and warn of its notes.

    Of PO, XLIFF or TMX, only the translations that get something change. A folder or a pattern of
    those gives a folder.
    """
    settings = Settings(confidence, offset_unit, label_names, token_column, min_confidence)
    job = ProjectionJob(
        source, target, format, settings, aligner, links, options, skips_finished=True
    )
    with closing(job.text):
        markup, projections = job.text.markup, map(_warn_of_notes, job.projections())
        if not (isinstance(markup, Bilingual) and markup.is_many):
            job.linking.check_outputs([path])
            warn(misleading_name(path, markup.written_as, markup.other_names))
        if isinstance(markup, Bilingual):
            markup.save(path, projections)
        else:
            write_text(path, _lines(projections))


class Batch(NamedTuple):
    """Consecutive source sentences, and what places their annotations."""

    sentences: Sequence[Sentence]
    make_placer: Callable[[], BatchPlacer]  # which any thread may call


class ProjectionJob:
    """Making one checks all that can be checked without reading the text.

    If it `skips_finished` pairs of a memory, those help to train but get no links or projection.
    """

    def __init__(
        self,
        source: StrPath | Iterable[Any],
        target: StrPath | Iterable[Any] | None,
        format: str | None,
        settings: Settings,
        aligner: Aligner | None,
        links: Links | None,
        options: JobOptions,
        skips_finished: bool = False,
    ) -> None:
        check_options(options, JobOptions)
        reading, system = (select_options(options, kind) for kind in (ReadOptions, ModelOptions))
        execution = Execution(**select_options(options, RunOptions))
        self._trains = aligner is None and links is None
        may_cut_finely = self._trains and not any(map(options.get, OPTIONS_ABOUT_TOKENS))
        skips_finished &= links is None  # given links have a row for every pair
        self.text = AnnotatedText(
            source,
            target,
            format,
            settings,
            may_cut_finely,
            links is not None,
            skips_finished,
            **reading,
        )
        try:
            self.linking = Job(self.text, aligner, links, system, execution)
        except BaseException:
            self.text.close()
            raise

    def batches(self) -> Iterator[Batch]:
        """Read the text, find its links, and yield it batch by batch."""
        with self.linking.linked() as linked:
            corpus, markup, pairs = linked.corpus, self.text.markup, self.text.read_again()
            model = linked.source if isinstance(linked.source, LinearModel) else None
            commonness = word_commonness(model, corpus.words)
            # A given model aligns each pair on its own, and so each is projected on its own.
            association = Association(corpus) if self._trains else None
            # Labels stand on the user's own tokens, however those were split to align them.
            is_punctuation = {
                side: words.described["is_punctuation"] > 0
                for side, words in enumerate(corpus.words)
                if markup.labels_tokens and not corpus.tokenizer.is_raw[side]
            }

            def make_placer(
                evidence: Evidence, sentences: Sequence[Sentence], targets: Sequence[str]
            ) -> BatchPlacer:
                if self.text.has_given_links:
                    evidence = evidence.without_omissions(list(map(markup.omissions, sentences)))
                if association:
                    evidence = evidence._replace(
                        association=association.matrices(evidence.sentences)
                    )
                for side in is_punctuation:
                    evidence = evidence.merge_into_words(side, is_punctuation[side])
                texts = [sentence.text for sentence in sentences], targets
                placeholders = list(map(markup.placeholders, sentences))
                return BatchPlacer(evidence, texts, commonness, placeholders)

            wanted = select_pairs(linked, self.text.is_read_again)
            for evidence in wanted.map(Evidence.from_batch, "projecting"):
                sentences, targets = zip(*islice(pairs, evidence.token_spans[0].size), strict=True)
                yield Batch(sentences, partial(make_placer, evidence, sentences, targets))

    def projections(self) -> Iterator[Projection]:
        """Yield each sentence's projection. The spans are placed on the pool's threads."""
        for sentences, placements in self.linking.execution.pool.map(self._place, self.batches()):
            yield from map(self.text.as_given, map(self.text.markup.write, sentences, placements))

    def _place(self, batch: Batch) -> tuple[Sequence[Sentence], list[Placement]]:
        markup, settings = self.text.markup, self.text.markup.settings
        layers = list(map(markup.layers, batch.sentences))
        if (
            markup.labels_tokens
            and (settings.min_confidence or settings.confidence)
            and not layers[0]
        ):
            problem = "{}: no column has chunks, such as B-PER, so no label has a confidence"
            raise VigneError(Message(problem, markup.name))
        placer = batch.make_placer()
        placements = placer.place(layers, settings.min_confidence)
        if markup.labels_tokens:
            placer.add_tokens(placements)
        return batch.sentences, placements


def _warn_of_notes(projection: Projection) -> Projection:
    if projection.notes:
        warn(projection.notes)
    return projection


def _lines(projections: Iterator[Projection]) -> Iterator[bytes]:
    while chunk := list(islice(projections, LINES_AT_ONCE)):
        # Half of a surrogate pair, which only JSON can hold, is written as it came.
        yield "".join(projection.text + "\n" for projection in chunk).encode(
            errors="backslashreplace"
        )
