"""JSON Lines: an object a sentence, with its text and spans of its characters."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from typing import Any

from vigne.runtime.errors import VigneError, at_line
from vigne.tools.projection.annotated import (
    Bounds,
    Placement,
    ProjectedSpan,
    Projection,
    Sentence,
    Span,
    note,
    quoted,
    with_parents,
)
from vigne.tools.projection.cutting import tokens_cut_at
from vigne.tools.projection.labels.token_records import label_keys
from vigne.tools.projection.offsets import CODE_POINTS, GivenSpan, Offsets, UnitFinder
from vigne.tools.projection.records import JsonLines, Record

SPAN_KEYS = ("spans", "entities")  # as Prodigy and spaCy call them
DOCCANO_KEYS = ("label", "labels")  # under which plain names are about the whole sentence
EDGE_KEYS = (
    ("start", "end"),
    ("start_offset", "end_offset"),
    ("startOffset", "endOffset"),
    ("start_char", "end_char"),
    ("begin", "end"),
    ("BeginOffset", "EndOffset"),
)


class Spans(JsonLines):
    """A sentence's details are its record, and by key the offsets of its spans as given."""

    example = '{"text": "a cat", "spans": [{"start": 2, "end": 5}]}'
    _unit = CODE_POINTS

    def read(self, lines: Iterable[str]) -> Iterator[Sentence]:
        record, has_spans, finder = None, False, UnitFinder(self.name, self.settings.offset_unit)
        for line, record in self.records(lines):
            if not isinstance(text := record.get("text"), str):
                raise at_line(self.name, line, f'no "text"; write {self.example}')
            given = {key: self._given_spans(line, key, record[key]) for key in span_keys(record)}
            finder.add(line, text, [span for spans in given.values() for span in spans])
            has_spans |= bool(given) or not record.keys().isdisjoint(SPAN_KEYS)
            if "tokens" in record:
                self.leave_out(
                    line, record, _counting_tokens(record), "it counts the source's tokens"
                )
            offsets = {key: [span.bounds for span in spans] for key, spans in given.items()}
            yield Sentence(line, text, (record, offsets))
        if record and not has_spans:
            raise VigneError(f'{self.name}: no line has "spans"; write {self.example}')
        self._unit = finder.unit()

    def layers(self, sentence: Sentence) -> list[list[Span]]:
        return [
            with_parents([bounds for _, bounds in self._outer_first(sentence, key)])
            for key in sentence.details[1]
        ]

    def write(self, sentence: Sentence, placed: Placement) -> Projection:
        source_record, given = sentence.details
        record, offsets = source_record | {"text": placed.text}, Offsets(placed.text, self._unit)
        moved, unplaced, notes, spans = [], [], [], []
        for key, layer, confidences in zip(given, placed.layers, placed.confidences, strict=False):
            record[key] = []
            results = sorted(zip(self._outer_first(sentence, key), layer, confidences, strict=True))
            for (index, source_bounds), bounds, confidence in results:
                span = source_record[key][index]
                if not bounds:
                    unplaced.append(span)
                    text = quoted(sentence.text[slice(*source_bounds)])
                    problem = "no place for {} at {}:{}".format(text, *given[key][index])
                    notes.append(note(self.name, sentence.line, problem))
                    continue
                text, counted = placed.text[slice(*bounds)], offsets.from_characters(bounds)
                added = (
                    {"confidence": confidence if text else None} if self.settings.confidence else {}
                )
                record[key].append(_moved(span, counted, text, added))
                moved.append((record[key][-1], bounds))
                if text:
                    spans.append(ProjectedSpan(*counted, _label(span), confidence))
        _renew_tokens(record, moved, offsets)
        if unplaced:
            earlier = record.get("unplaced", [])
            record["unplaced"] = (earlier if isinstance(earlier, list) else [earlier]) + unplaced
        return Projection(self.as_line(record), record, notes, spans)

    def _given_spans(self, line: int, key: str, spans: object) -> list[GivenSpan]:
        if not isinstance(spans, list):
            raise at_line(self.name, line, f'"{key}" is not a list; write {self.example}')
        given = []
        for number, span in enumerate(spans, 1):
            try:
                given.append(_read_span(span))
            except (LookupError, TypeError, ValueError, OverflowError):
                problem = f"span {number} has no whole numbers for its start and end"
                raise at_line(self.name, line, f"{problem}; write {self.example}") from None
        return given

    def _outer_first(self, sentence: Sentence, key: str) -> list[tuple[int, Bounds]]:
        """Return the index and the characters of each span, in the order of its layer."""
        bounds = map(Offsets(sentence.text, self._unit).to_characters, sentence.details[1][key])
        return sorted(enumerate(filter(None, bounds)), key=lambda item: (item[1][0], -item[1][1]))


def span_keys(record: Record) -> list[str]:
    """Return the keys that have spans."""
    keys = list(filter(record.get, SPAN_KEYS))
    for key in () if keys else filter(record.get, DOCCANO_KEYS):
        if isinstance(record[key], list) and isinstance(record[key][0], list | dict):
            keys.append(key)
    return keys


def _counting_tokens(record: Record) -> list[str]:
    """Return the keys of labels on tokens, and of Prodigy's relations between tokens."""
    keys = [key for key in label_keys(record) if len(record[key]) == len(record["tokens"]) > 0]
    return keys + ["relations"] * bool(record.get("relations"))


def _renew_tokens(record: Record, moved: list[tuple[Any, Bounds]], offsets: Offsets) -> None:
    """Give `tokens`, and Prodigy's `token_start` and `token_end`, the translation's values."""
    old_tokens, text = record.get("tokens"), record["text"]
    has_tokens = isinstance(old_tokens, list) and old_tokens
    numbered = [item for item in moved if isinstance(item[0], dict) and "token_start" in item[0]]
    if not has_tokens and not numbered:
        return
    tokens = tokens_cut_at(text, [edge for _, bounds in moved for edge in bounds])
    starts = [start for start, _ in tokens]
    for span, (start, end) in numbered:
        span.update(token_start=bisect_left(starts, start), token_end=bisect_left(starts, end) - 1)
    if has_tokens and isinstance(record["tokens"][0], dict):
        record["tokens"] = [
            {"text": text[start:end]}
            | dict(zip(("start", "end"), offsets.from_characters((start, end)), strict=True))
            | {"id": number, "ws": text[end : end + 1].isspace()}
            for number, (start, end) in enumerate(tokens)
        ]
    elif has_tokens:
        record["tokens"] = [text[start:end] for start, end in tokens]


def _edge_keys(span: Record) -> tuple[str, str]:
    for keys in EDGE_KEYS:
        if keys[0] in span:
            return keys
    raise KeyError


def _read_span(span: Any) -> GivenSpan:
    is_object = isinstance(span, dict)
    start, end = map(span.__getitem__, _edge_keys(span)) if is_object else span[:2]
    if (bounds := (int(start), int(end))) != (start, end):
        raise ValueError
    return GivenSpan(bounds, span.get("text") if is_object else None)


def _label(span: Any) -> Any:
    return span.get("label") if isinstance(span, dict) else next(iter(span[2:]), None)


def _moved(span: Any, bounds: Bounds, text: str, added: Record) -> Any:
    if not isinstance(span, dict):
        return [*bounds, *span[2:], *added.values()]
    edges = dict(zip(_edge_keys(span), bounds, strict=True))
    return span | edges | ({"text": text} if "text" in span else {}) | added
