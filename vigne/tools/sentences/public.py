"""align_sentences: from the user's documents to groups of the user's own lines."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from vigne.aligner import Aligner, model_of
from vigne.io.corpus.diagnosis import model_looks_reversed
from vigne.io.formats.output import check_outputs
from vigne.runtime.errors import StrPath, VigneError, warn
from vigne.runtime.execution import Execution
from vigne.runtime.messages import Message
from vigne.tools.sentences.aligning import align
from vigne.tools.sentences.collection import Collection, is_blank
from vigne.tools.sentences.encoded import sentence_encoder
from vigne.tools.sentences.groups import Path, sizes_of
from vigne.tools.sentences.reading import Given, Lines, documents_in, files_of, read_document
from vigne.tools.sentences.results import SentenceAlignment, SentenceGroup

PARAGRAPH = 80  # tokens in an average line
DOUBTFUL = 0.5  # the share of a side's sentences that are expected to be in right pairs


def align_sentences(
    source: Given,
    target: Given,
    *,
    aligner: Aligner | None = None,
    encoder: StrPath | bool = False,
    split: bool = False,
    languages: tuple[str, str] | None = None,
    encoding: str | None = None,
    temp_dir: StrPath | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> SentenceAlignment:
    """Find which sentences of a document and of its translation go together.

    Each side is a file with a sentence a line, a list of sentences, or a folder of files, which
    are matched by name. With `split`, a line is a paragraph. That and TMX need the two
    `languages`, such as ("en", "fr").

    It learns from the documents themselves, on top of what an `aligner` knows. `encoder` adds a
    multilingual encoder, as in Aligner.train.
    """
    _check_languages(languages, split)
    execution, given = Execution(threads, None, progress), documents_in(source, target)
    check_outputs([], inputs := files_of(given))
    model = None if aligner is None else model_of(aligner)
    if model and not model.statistics.stems[0]:
        problem = "the model has no translation tables of the default kind; leave {aligner} out"
        raise VigneError(Message(problem))
    documents = {
        name: read_document(sides, encoding, languages if split else None)
        for name, sides in given.items()
    }
    whole = {name: sides for name, sides in documents.items() if all(map(_has_text, sides))}
    collection, paths = Collection(list(whole.values())), {}
    if not split:
        warn(_paragraph_notes(whole.values(), collection))
    if model:
        warn(model_looks_reversed(model.statistics.stems, collection.words))
    loaded = sentence_encoder(encoder, model.weights if model else None)
    if whole:
        found = align(collection, model.statistics if model else None, loaded, execution, temp_dir)
        paths = dict(zip(whole, found, strict=True))
    warn(_notes(documents, paths))
    groups = [
        group
        for name, sides in documents.items()
        for group in _groups(name, sides, paths.get(name))
    ]
    pairs = sum(bool(group.source and group.target) for group in groups)
    alone = sum(bool(group.source) != bool(group.target) for group in groups)
    execution.say(f"pairs: {pairs:,}; sentences without a translation: {alone:,}")
    execution.count(pairs=pairs, unpaired_sentences=alone)
    return SentenceAlignment(groups, languages, inputs)


def _check_languages(languages: Sequence[str] | None, split: bool) -> None:
    if languages is None:
        if split:
            problem = "{split} needs the two languages; name them, as in {languages}"
            raise VigneError(Message(problem, split=True, languages=("en", "fr")))
    elif [bool(re.fullmatch(r"[a-zA-Z]{2,3}([-_]\w+)*", str(one))) for one in languages] != [1, 1]:
        raise VigneError(f"the languages are {languages!r}; give two codes, such as en and fr")


def _has_text(side: Lines) -> bool:
    return not all(map(is_blank, side.lines))


def _paragraph_notes(given: Iterable[Sequence[Lines]], collection: Collection) -> list[str]:
    for lines, sides in zip(given, collection.documents, strict=True):
        if min(side.tokens.lengths.mean() for side in sides) > PARAGRAPH:
            note = "{} seems to have a paragraph a line; for pairs of sentences, pass {split}"
            return [Message(note, lines[0].name, split=True)]
    return []


def _notes(documents: dict[str, list[Lines]], paths: dict[str, Path]) -> Iterator[str]:
    if empty := [side for sides in documents.values() for side in sides if not _has_text(side)]:
        yield f"documents with no text, and so no pairs: {len(empty):,}, the first {empty[0].name}"
    if doubtful := [documents[name] for name, path in paths.items() if _is_doubtful(path)]:
        yield Message(
            "documents with few sure pairs: {:,}, the first {}; check that {} is its translation, "
            "and give more documents, {aligner} or {encoder}",
            len(doubtful),
            *(side.name for side in doubtful[0]),
        )


def _is_doubtful(path: Path) -> bool:
    paired = sizes_of(path.groups) * sizes_of(path.groups).all(axis=1, keepdims=True)
    return bool(np.max(path.confidences @ paired / path.groups[-1, 2:]) < DOUBTFUL)


def _groups(name: str, sides: Sequence[Lines], path: Path | None) -> Iterator[SentenceGroup]:
    """The path's groups, and between them one for each line that it lacks, such as a blank one."""
    numbers = [[n for n, line in enumerate(side.lines) if not is_blank(line)] for side in sides]
    done = [0, 0]

    def group(lines: Sequence[Sequence[int]], confidence: float) -> SentenceGroup:
        source, target = (
            " ".join(side.lines[n].strip() for n in some)
            for side, some in zip(sides, lines, strict=True)
        )
        return SentenceGroup(source, target, tuple(lines[0]), tuple(lines[1]), confidence, name)

    def left_out(side: int, stop: int) -> Iterator[SentenceGroup]:
        for line in range(done[side], stop):
            if path is None or is_blank(sides[side].lines[line]):
                yield group([(), [line]] if side else [[line], ()], 1.0)
        done[side] = stop

    if path is not None:
        for ends, confidence in zip(path.groups.tolist(), path.confidences.tolist(), strict=True):
            lines = [numbers[side][ends[side] : ends[2 + side]] for side in (0, 1)]
            for side in (side for side in (0, 1) if lines[side]):
                yield from left_out(side, lines[side][0])
            yield group(lines, round(confidence, 4))
    for side in 0, 1:
        yield from left_out(side, len(sides[side].lines))
