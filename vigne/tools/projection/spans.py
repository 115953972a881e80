"""JSON Lines: an object a sentence, with its text and spans of its characters."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from vigne.runtime.errors import StrPath, VigneError, at_line, warn
from vigne.runtime.messages import Message
from vigne.tools.projection.annotated import (
    Bounds,
    Markup,
    Placed,
    ProjectedSpan,
    Projection,
    Sentence,
    Span,
    nested,
    note,
    quoted,
)
from vigne.tools.projection.offsets import UNITS, Offsets, cuts_a_word, likelier_unit

KEYS = ("spans", "entities", "label", "labels")  # as Prodigy, spaCy and doccano call them
EDGES = (
    ("start", "end"),
    ("start_offset", "end_offset"),
    ("startOffset", "endOffset"),
    ("start_char", "end_char"),
    ("begin", "end"),
    ("BeginOffset", "EndOffset"),
)
EXAMPLE = '{"text": "a cat", "spans": [{"start": 2, "end": 5}]}'
DEEPEST = 100  # levels of JSON; storing and writing a record recurse


class Spans(Markup):
    """A sentence's details are its record, and its spans' bounds in characters."""

    def read(self, lines: Iterable[str]) -> Iterator[Sentence]:
        record, has_spans = None, False
        doubts: dict[bool, str] = {}  # the first of each kind
        for line, text in enumerate(lines):
            if text.strip():
                record = json_object(self.name, line, text, EXAMPLE)
                sentence = self._sentence(line, record)
                has_spans |= not record.keys().isdisjoint(KEYS[:2]) or bool(spans_key(record))
                others = (key for key in ("tokens", *KEYS[:2]) if key != spans_key(record))
                self.note_stale(line, filter(record.get, others))
                if not self.settings.offset_unit and True not in doubts:
                    doubts = dict(self._doubts(sentence)) | doubts
                yield sentence
        if record and not has_spans:
            raise VigneError(f'{self.name}: no line has "spans"; write {EXAMPLE}')
        warn([doubts[max(doubts)]] if doubts else [])

    def layers(self, sentence: Sentence) -> list[list[Span]]:
        bounds = sentence.details[1]
        return [nested(bounds[index] for index in _outer_first(bounds))]

    def write(self, sentence: Sentence, placed: Placed) -> Projection:
        record, source_bounds = sentence.details
        record, key = record | {"text": placed.text}, spans_key(record)
        offsets = Offsets(placed.text, self.settings.offset_unit or UNITS[0])
        order = _outer_first(source_bounds)
        found = sorted(zip(order, placed.layers[0], placed.confidences[0], strict=True))
        moved, unplaced, notes, spans = [], [], [], []
        for (index, bounds, share), span in zip(found, record.get(key, []), strict=True):
            if not bounds:
                unplaced.append(span)
                words = quoted(sentence.text[slice(*source_bounds[index])])
                problem = "no place for {} at {}:{}".format(words, *_bounds(span))
                notes.append(note(self.name, sentence.line, problem))
                continue
            words, counted = placed.text[slice(*bounds)], offsets.counted(bounds)
            more = {"confidence": share if words else None} if self.settings.confidence else {}
            moved.append(_moved(span, counted, words, more))
            if words:
                spans.append(ProjectedSpan(*counted, _label(span), share))
        if key:
            record[key] = moved
        if unplaced:
            earlier = record.get("unplaced", [])
            record["unplaced"] = (earlier if isinstance(earlier, list) else [earlier]) + unplaced
        return Projection(json.dumps(record, ensure_ascii=False), record, notes, spans)

    def _sentence(self, line: int, record: dict[str, Any]) -> Sentence:
        text, spans = record.get("text"), record.get(spans_key(record) or KEYS[0]) or []
        if not isinstance(text, str):
            raise at_line(self.name, line, f'no "text"; write {EXAMPLE}')
        if not isinstance(spans, list):
            raise at_line(self.name, line, f'"{spans_key(record)}" is not a list; write {EXAMPLE}')
        offsets, bounds = Offsets(text, self.settings.offset_unit or UNITS[0]), []
        for number, span in enumerate(spans, 1):
            try:
                bounds.append(_checked(span, text, offsets))
            except VigneError as error:
                raise at_line(self.name, line, Message("span {} {}", number, *error.args)) from None
        return Sentence(line, text, (record, bounds))

    def _doubts(self, sentence: Sentence) -> Iterator[tuple[bool, str]]:
        """That its offsets count code points, each with whether another unit would fit."""
        (record, bounds), text = sentence.details, sentence.text
        spans = record.get(spans_key(record), [])
        if all(isinstance(span, dict) and "text" in span for span in spans):
            return
        where = note(self.name, sentence.line, "the offsets are taken as code points")
        if unit := likelier_unit(text, bounds):
            problem = "{}, but may be in {}; if so, pass {offset_unit}"
            yield True, Message(problem, where, unit.upper(), offset_unit=unit)
        elif cut := next((one for one in bounds if cuts_a_word(text, one)), None):
            problem = "{}, and {} cuts a word; if that is meant, pass {offset_unit}"
            yield False, Message(problem, where, quoted(text[slice(*cut)]), offset_unit=UNITS[0])


def json_object(name: StrPath, line: int, text: str, example: str) -> dict[str, Any]:
    """Any other JSON counts as an object without keys."""
    try:
        record = json.loads(text)
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "too large or deep")
        raise at_line(name, line, f"not JSON ({cause}); write {example}") from None
    if text.count("[") + text.count("{") > DEEPEST and _is_too_deep(record):
        raise at_line(name, line, f"JSON nested over {DEEPEST} deep; flatten it")
    return record if isinstance(record, dict) else {}


def _is_too_deep(record: Any) -> bool:
    level = [record] if isinstance(record, list | dict) else []
    for _ in range(DEEPEST):
        inner = (value.values() if isinstance(value, dict) else value for value in level)
        level = [one for some in inner for one in some if isinstance(one, list | dict)]
    return bool(level)


def spans_key(record: dict[str, Any]) -> str | None:
    """The first that has spans. Names under "label" are about the whole sentence."""
    for key in filter(record.get, KEYS):
        value = record[key]
        if key in KEYS[:2] or (isinstance(value, list) and isinstance(value[0], list | dict)):
            return key
    return None


def _outer_first(bounds: list[Bounds]) -> list[int]:
    return sorted(range(len(bounds)), key=lambda index: (bounds[index][0], -bounds[index][1]))


def _checked(span: Any, text: str, offsets: Offsets) -> Bounds:
    try:
        given = _bounds(span)
    except (LookupError, TypeError, ValueError, OverflowError):
        raise VigneError(f"has no whole numbers for its start and end; write {EXAMPLE}") from None
    remedy = Message(
        "count Unicode code points from 0, with the end excluded, or name a unit with {offset_unit}"
    )
    if not (bounds := offsets.characters(given)):
        problem = "is {}:{}, which is no run of characters in a text of length {}; {}"
        raise VigneError(Message(problem, *given, offsets.of_character[-1], remedy))
    words = text[slice(*bounds)]
    if isinstance(span, dict) and span.get("text", words) != words:
        raise VigneError(Message('covers {}, which is not its "text"; {}', quoted(words), remedy))
    return bounds


def _edges(span: dict[str, Any]) -> tuple[str, str]:
    return next((keys for keys in EDGES if keys[0] in span), EDGES[0])


def _bounds(span: Any) -> Bounds:
    start, end = map(span.__getitem__, _edges(span)) if isinstance(span, dict) else span[:2]
    if (int(start), int(end)) != (start, end):
        raise ValueError
    return int(start), int(end)


def _label(span: Any) -> Any:
    return span.get("label") if isinstance(span, dict) else next(iter(span[2:]), None)


def _moved(span: Any, bounds: Bounds, words: str, more: dict[str, Any]) -> Any:
    if not isinstance(span, dict):
        return [*bounds, *span[2:], *more.values()]
    edges = dict(zip(_edges(span), bounds, strict=True))
    return span | edges | ({"text": words} if "text" in span else {}) | more
