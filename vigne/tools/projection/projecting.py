"""The whole job: read, link, place, write."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import islice
from typing import TYPE_CHECKING, Any

from vigne.aligner import Aligner, split_options
from vigne.io.formats.links import Links
from vigne.io.formats.names import misleading_name
from vigne.io.formats.output import write_text
from vigne.linking import Job
from vigne.model import LinearModel
from vigne.runtime.errors import StrPath, VigneError, warn
from vigne.runtime.execution import Execution
from vigne.runtime.messages import Message
from vigne.tools.projection.annotated import Projection, Sentence, Settings
from vigne.tools.projection.inline.bilingual import Bilingual
from vigne.tools.projection.placing import Placing
from vigne.tools.projection.reading import AnnotatedText
from vigne.tools.projection.scoring.association import Association
from vigne.tools.projection.scoring.evidence import Evidence, commonness
from vigne.tools.projection.scoring.scorer import shipped_scorer

if TYPE_CHECKING:
    from distributed import Client

LINES_AT_ONCE = 1000
# What is given with these options speaks of the user's own tokens, so those are not cut further.
OF_TOKENS = ("dictionary", "stop_list", "source_parse", "target_parse")


def project(
    source: StrPath | Iterable[Any],
    target: StrPath | Iterable[Any] | None = None,
    *,
    format: str | None = None,
    min_confidence: float = 0.0,
    confidence: bool = False,
    offset_unit: str | None = None,
    label_names: Sequence[str] | None = None,
    tokenize: bool = False,
    encoding: str | None = None,
    aligner: Aligner | None = None,
    links: Links | None = None,
    threads: int | None = None,
    client: "Client | None" = None,
    progress: bool = False,
    **options: Any,
) -> Iterator[Projection]:
    """Carry the annotations of each source sentence over to its translation.

    `source` is a file in the `format` "conll", "spans", "tags" or "tokens", which is guessed if
    it can be. Or it has an item per sentence: a (token, label, ...) tuple for each token, a dict
    with "text" and "spans" or with "tokens" and "ner_tags", a spaCy document, or a string with
    tags. `target` is a file of plain text, or has a string, a list of tokens or a spaCy document
    for each. Without one, `source` is an XLIFF or TMX file, and each segment is a sentence.

    A span that is less sure than `min_confidence` is left unplaced. `confidence` writes each
    span's into the output. `offset_unit` is what the offsets of spans count: "code-points",
    "utf-16" or "utf-8". `label_names` are what the numbers in "ner_tags" stand for, unless
    `source` is a data set that knows them. The other `options` are as for `lexicon`.
    """
    settings = Settings(confidence, offset_unit, label_names)
    options |= {"tokenize": tokenize, "encoding": encoding}
    execution = Execution(threads, client, progress)
    job = ProjectionJob(source, target, format, settings, aligner, links, execution, options)
    with closing(job.text):
        yield from job.projections(min_confidence)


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
    aligner: Aligner | None = None,
    links: Links | None = None,
    threads: int | None = None,
    client: "Client | None" = None,
    progress: bool = False,
    **options: Any,
) -> None:
    """Write what `project` gives to a file in the source's format, and warn of its notes.

    Of an XLIFF or TMX file, only the targets that get tags change.
    """
    settings = Settings(confidence, offset_unit, label_names)
    execution = Execution(threads, client, progress)
    job = ProjectionJob(source, target, format, settings, aligner, links, execution, options)
    with closing(job.text):
        job.linking.check_outputs([path])
        projections = map(_warned, job.projections(min_confidence))
        markup = job.text.markup
        warn(misleading_name(path, markup.written_as, markup.other_names))
        write_text(path, (markup.file if isinstance(markup, Bilingual) else _lines)(projections))


class ProjectionJob:
    def __init__(
        self,
        source: StrPath | Iterable[Any],
        target: StrPath | Iterable[Any] | None,
        format: str | None,
        settings: Settings,
        aligner: Aligner | None,
        links: Links | None,
        execution: Execution,
        options: dict[str, Any],
    ) -> None:
        reading, system = split_options(options)
        self._trains = aligner is None and links is None
        may_split = self._trains and not any(map(options.get, OF_TOKENS))
        self.text = AnnotatedText(source, target, format, settings, may_split, **reading)
        try:
            self.linking = Job(self.text, aligner, links, system, execution)
        except BaseException:
            self.text.close()
            raise

    def batches(self) -> Iterator[tuple[list[Sentence], Placing]]:
        with self.linking.linked() as linked:
            pairs, words = self.text.again(), linked.corpus.words
            model = linked.source if isinstance(linked.source, LinearModel) else None
            common = commonness(model, words)
            # A given model aligns each pair on its own, and so each is projected on its own.
            association = Association(linked.corpus) if self._trains else None
            is_punctuation = [side.described["is_punctuation"] > 0 for side in words]
            for evidence in linked.map(Evidence.of, "projecting"):
                sentences, targets = zip(*islice(pairs, evidence.places[0].size), strict=True)
                texts = [sentence.text for sentence in sentences], targets
                if association:
                    evidence = evidence._replace(
                        association=association.matrices(evidence.sentences)
                    )
                if self.text.keeps_words:
                    evidence = evidence.between_words(is_punctuation)
                yield list(sentences), Placing(evidence, texts, common)

    def projections(self, min_confidence: float) -> Iterator[Projection]:
        if not 0 <= min_confidence <= 1:
            raise VigneError(Message("{min_confidence} is {}; give 0 to 1", min_confidence))
        markup = self.text.markup
        is_asked = min_confidence or markup.settings.confidence
        for sentences, placing in self.batches():
            layers = list(map(markup.layers, sentences))
            if is_asked and not any(layers):
                note = "{}: no column has chunks, such as B-PER, so no label has a confidence"
                raise VigneError(Message(note, markup.name))
            found = placing.placed(layers, shipped_scorer(), min_confidence)
            yield from map(self.text.as_given, map(markup.write, sentences, found))


def _warned(projection: Projection) -> Projection:
    warn(projection.notes)
    return projection


def _lines(projections: Iterator[Projection]) -> Iterator[bytes]:
    while some := list(islice(projections, LINES_AT_ONCE)):
        # Half of a surrogate pair, which only JSON can hold, is written as it came.
        yield "".join(one.text + "\n" for one in some).encode(errors="backslashreplace")
