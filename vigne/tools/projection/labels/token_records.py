"""JSON Lines as Hugging Face's data sets have them: `tokens`, and lists such as `ner_tags`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from vigne.runtime.errors import Message, StrPath, at_line
from vigne.tools.projection.annotated import Placement, Projection, Sentence, Settings, Span, quoted
from vigne.tools.projection.labels.columns import Columns, Table, join_words, restore_spaces
from vigne.tools.projection.records import JsonLines

MAIN_KEYS = ("ner_tags", "labels", "tags")  # the first that is there is what label_names name
NO_CHUNKS = {"pos_tags", "upos_tags", "xpos_tags"}
NO_LABEL = -100  # which PyTorch's losses pass over


class TokenRecords(JsonLines):
    """`names` has, by key, the labels that its numbers stand for."""

    labels_tokens = True
    example = '{"tokens": ["in", "Paris"], "ner_tags": ["O", "B-LOC"]}'

    def __init__(self, name: StrPath, settings: Settings) -> None:
        super().__init__(name, settings)
        self.names: dict[str, Sequence[str]] = {}
        self._columns = Columns[str](name)
        self._numbered: set[str] = set()

    def read(self, lines: Iterable[str]) -> Iterator[Sentence]:
        for line, record in self.records(lines):
            table = self._table(line, record)
            self._columns.add(table)
            spans = filter(record.get, ("spans", "entities"))
            self.leave_out(line, record, spans, "it speaks of the source")
            yield Sentence(line, join_words(table.words), (record, table))
        for key in self._numbered & self.names.keys():
            self._columns.labels[key] = dict.fromkeys(self.names[key], 0)
        self._columns.find_schemes(self._columns.labels, keep_marks=True)

    def layers(self, sentence: Sentence) -> list[list[Span]]:
        return self._columns.layers(sentence.details[1])

    def write(self, sentence: Sentence, placed: Placement) -> Projection:
        record, table = sentence.details
        words, columns, confidences, spans, unplaced, notes = self._columns.project(table, placed)
        record = record | {"tokens": words}
        if isinstance(record.get("text"), str):
            record["text"] = restore_spaces(placed.text)
        for key in table.columns:
            labels = columns[key]
            record[key] = self._numbers(sentence, key, labels) if key in self._numbered else labels
            if self.settings.confidence and key in confidences:
                record[f"{key}_confidence"] = confidences[key]
        if unplaced:
            record["unplaced"] = [{"label": kind, "text": text} for kind, text in unplaced]
        return Projection(self.as_line(record), record, notes, spans)

    def _table(self, line: int, record: dict[str, Any]) -> Table[str]:
        words = record.get("tokens")
        if not isinstance(words, list) or not {*map(type, words)} <= {str}:
            raise at_line(
                self.name, line, f'"tokens" is not a list of strings; write {self.example}'
            )
        keys = label_keys(record)
        if not keys:
            raise at_line(self.name, line, f"the tokens have no labels; write {self.example}")
        if self.settings.label_names:
            self.names[keys[0]] = self.settings.label_names
        for key in (key for key in keys if len(record[key]) != len(words)):
            problem = f"{len(record[key]):,} of {quoted(key)} for {len(words):,} tokens"
            raise at_line(self.name, line, f"{problem}; give each token one label")
        columns = {key: self._labels(line, key, record[key], key == keys[0]) for key in keys}
        nameless = self._numbered - self.names.keys() - NO_CHUNKS
        reason = "its numbers have no names and may stand for chunks; write them as strings"
        self.leave_out(line, record, sorted(nameless & columns.keys()), reason)
        columns = {key: labels for key, labels in columns.items() if key not in nameless}
        return Table(words, columns, [line] * len(words))

    def _labels(self, line: int, key: str, values: list[Any], is_main: bool) -> list[str]:
        is_first = not self._columns.labels.get(key)
        if values and is_first and isinstance(values[0], int):
            self._numbered.add(key)
        kind = int if key in self._numbered else str
        if not {*map(type, values)} <= {kind}:
            problem = (
                f"{quoted(key)} is neither all strings nor all whole numbers; write {self.example}"
            )
            raise at_line(self.name, line, problem)
        if kind is str or (key not in self.names and not is_main):
            return list(map(str, values))
        names = self.names.get(key, ())
        for value in (value for value in values if not 0 <= value < len(names)):
            remedy = "list the labels, from number 0 on, in {label_names}"
            raise at_line(
                self.name, line, Message("{} of {} has no name; " + remedy, value, quoted(key))
            )
        return [names[value] for value in values]

    def _numbers(self, sentence: Sentence, key: str, labels: list[str]) -> list[int]:
        if key not in self.names:
            return [NO_LABEL if label == "_" else int(label) for label in labels]
        numbers = {"_": NO_LABEL} | {name: n for n, name in enumerate(self.names[key])}
        for label in (label for label in labels if label not in numbers):
            problem = "the translation needs the label {}; add it to {label_names}"
            raise at_line(self.name, sentence.line, Message(problem, quoted(label)))
        return [numbers[label] for label in labels]


def label_keys(record: Mapping[str, Any]) -> list[str]:
    """Return the keys of labels on tokens, the main one first.

    Prodigy's `tokens` are objects, and its labels are spans.
    """
    tokens = record.get("tokens")
    if not isinstance(tokens, list) or not all(isinstance(token, str) for token in tokens[:1]):
        return []
    keys = [*MAIN_KEYS, *(key for key in record if key.endswith("_tags"))]
    return [
        key
        for key in dict.fromkeys(keys)
        if isinstance(record.get(key), list)
        and not any(isinstance(value, list | dict) for value in record[key][:1])
    ]
