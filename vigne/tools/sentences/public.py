"""align_sentences: from the user's documents to groups of the user's own lines."""

import re
from collections.abc import Iterator, Mapping, Sequence, Sized

import numpy as np

from vigne.aligner import Aligner, get_model
from vigne.decode.diagnostics import check_languages
from vigne.em.languages import count_languages
from vigne.em.translation_model import TranslationModel
from vigne.io.formats.output import check_outputs
from vigne.runtime.errors import Message, StrPath, VigneError, warn
from vigne.runtime.execution import Execution
from vigne.tools.sentences.aligning import align
from vigne.tools.sentences.collection import Collection
from vigne.tools.sentences.encoded import sentence_encoder
from vigne.tools.sentences.groups import Path, are_pairs
from vigne.tools.sentences.reading import (
    Lines,
    TextInput,
    list_documents,
    list_files,
    read_document,
)
from vigne.tools.sentences.results import SentenceAlignment, SentenceGroup

PARAGRAPH_TOKENS = 80  # in an average line; the longest-winded novels have about 50 a sentence


def align_sentences(
    source: TextInput,
    target: TextInput,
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
    are matched by name. With `split`, a side is running text: wrapped, or a paragraph a line.
    That and TMX need the two `languages`, such as ("en", "fr").

    It learns from the documents themselves, on top of what an `aligner` knows. `encoder` adds a
    multilingual encoder, as in Aligner.train. Text that shows no sign of being a translation
    gets no pairs.
    """
    _check_language_codes(languages, split)
    execution, inputs = Execution(threads, None, progress), list_documents(source, target)
    check_outputs([], files := list_files(inputs.values()))
    model = None if aligner is None else get_model(aligner)
    documents = {
        name: read_document(sides, encoding, languages if split else None)
        for name, sides in inputs.items()
    }
    two_sided = {name: sides for name, sides in documents.items() if all(map(_has_text, sides))}
    collection = Collection(list(two_sided.values()), model.conventions if model else None)
    if model and two_sided:
        _check_model(model.translation_model, collection)
    if not split:
        warn(_note_paragraphs(list(two_sided.values()), collection))
    loaded_encoder = sentence_encoder(encoder, model.weights if model else None)
    paths = {}
    if two_sided:
        known = model.translation_model if model else None
        aligned = align(collection, known, loaded_encoder, execution, temp_dir)
        paths = dict(zip(two_sided, aligned, strict=True))
    warn(_note_missing_pairs(documents, paths))
    groups = [
        group
        for name, sides in documents.items()
        for group in _list_groups(name, sides, paths.get(name))
    ]
    pairs = sum(bool(group.source and group.target) for group in groups)
    unpaired = sum(bool(group.source) != bool(group.target) for group in groups)
    execution.say(f"pairs: {pairs:,}; sentences without a translation: {unpaired:,}")
    execution.count(pairs=pairs, unpaired_sentences=unpaired)
    starts = {n for n, g in enumerate(groups) if _starts_paragraph(g, documents[g.document])}
    return SentenceAlignment(groups, languages, starts, files)


def _check_language_codes(languages: Sequence[str] | None, split: bool) -> None:
    if languages is None:
        if split:
            problem = "{split} needs the two languages; name them, as in {languages}"
            raise VigneError(Message(problem, split=True, languages=("en", "fr")))
        return
    are_codes = all(re.fullmatch(r"[a-zA-Z]{2,3}([-_]\w+)*", str(code)) for code in languages)
    if len(languages) != 2 or not are_codes:
        raise VigneError(f"the languages are {languages!r}; give two codes, such as en and fr")


def _check_model(translation_model: TranslationModel, collection: Collection) -> None:
    if not translation_model.stems[0]:
        problem = "the model has no translation tables of the default kind; leave {aligner} out"
        raise VigneError(Message(problem))
    languages = count_languages(collection.words, collection.frequencies)
    check_languages(translation_model, languages, Message("leave {aligner} out"))


def _has_text(side: Lines) -> bool:
    return any(side.lines)


def _note_paragraphs(documents: Sequence[Sequence[Lines]], collection: Collection) -> list[str]:
    """Return a note if lines look like paragraphs. Pairs of those are right, but long."""
    for texts, sides in zip(documents, collection.documents, strict=True):
        for text, side in zip(texts, sides, strict=True):
            if np.mean(side.token_counts) > PARAGRAPH_TOKENS:
                note = "{} seems to have a paragraph a line; for pairs of sentences, pass {split}"
                return [Message(note, text.name, split=True)]
    return []


def _note_missing_pairs(
    documents: Mapping[str, Sequence[Lines]], paths: Mapping[str, Path]
) -> Iterator[str]:
    """Yield notes that say why some documents have no pairs."""
    if empty := [side for sides in documents.values() for side in sides if not _has_text(side)]:
        yield f"{empty[0].name} has no text, and so no pairs{_mention_others(empty)}"
    if unpaired := [name for name, path in paths.items() if not are_pairs(path.groups).any()]:
        yield Message(
            "{} and {} show no sign of a translation, and so get no pairs{}; "
            "if they are one, give more documents, {aligner} or {encoder}",
            *(side.name for side in documents[unpaired[0]]),
            _mention_others(unpaired),
        )


def _mention_others(documents: Sized) -> str:
    return f" (likewise {len(documents) - 1:,} more)" if len(documents) > 1 else ""


def _list_groups(name: str, sides: Sequence[Lines], path: Path | None) -> Iterator[SentenceGroup]:
    """Yield the path's groups, and between them a group for each line that holds no text."""
    line_numbers = [[n for n, line in enumerate(side.lines) if line] for side in sides]
    next_lines = [0, 0]

    def make_group(lines: Sequence[Sequence[int]], confidence: float) -> SentenceGroup:
        source, target = map(Lines.join, sides, lines)
        return SentenceGroup(source, target, tuple(lines[0]), tuple(lines[1]), confidence, name)

    def catch_up(side: int, stop: int) -> Iterator[SentenceGroup]:
        for line in range(next_lines[side], stop):
            if path is None or not sides[side].lines[line]:
                yield make_group([(), [line]] if side else [[line], ()], 1.0)
        next_lines[side] = stop

    if path is not None:
        for ends, confidence in zip(path.groups.tolist(), path.confidences.tolist(), strict=True):
            lines = [line_numbers[side][ends[side] : ends[2 + side]] for side in (0, 1)]
            for side in 0, 1:
                if lines[side]:
                    yield from catch_up(side, lines[side][0])
            yield make_group(lines, round(confidence, 4))
    for side in 0, 1:
        yield from catch_up(side, len(sides[side].lines))


def _starts_paragraph(group: SentenceGroup, sides: Sequence[Lines]) -> bool:
    return any(
        lines[0] in side.paragraph_starts
        for side, lines in zip(sides, (group.source_lines, group.target_lines), strict=True)
        if lines
    )
