"""CoNLL columns: a token a line with its labels, and a blank line after each sentence."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby, repeat
from typing import NamedTuple

from vigne.runtime.errors import StrPath, VigneError, at_line, warn
from vigne.tools.projection.annotated import (
    Markup,
    Placement,
    Projection,
    Sentence,
    Settings,
    Span,
    note,
)
from vigne.tools.projection.labels.columns import Columns, LabelledTokens, Table, join_words
from vigne.tools.projection.labels.layout import NOT_A_WORD, Layout, infer_layout, named_layout

COMMENT = re.compile(r"-DOCSTART-|# *new(doc|par) *$|# *[\w. -]+ =( |$)|#(begin|end) document( |$)")
COLUMN_NAMES = re.compile(r"# *global\.columns *= *(.*)")
MISC_CHUNK = re.compile(r"(?:^|\|)(?!Gloss=|\w*Translit=)([\w:]+)=([BIESLU]-[^|]+|O)(?=\||$)")
SAMPLE_SENTENCES = 200


class Block(NamedTuple):
    """The lines between two blank ones: comments, and then perhaps a sentence."""

    comments: list[str]
    line: int  # of the first token, from 0
    rows: list[str]


class Conll(Markup):
    """A sentence's details are the lines before it, its Table, and its first row.

    The key of a column of labels is its number, or the name of an attribute in CoNLL-U's MISC.
    """

    labels_tokens = True
    written_as, other_names = "conll", ("tsv",)
    _layout: Layout

    def __init__(self, name: StrPath, settings: Settings) -> None:
        super().__init__(name, settings)
        self._separator = "\t"
        self._columns = Columns[int | str](name)
        self._last_line, self._footer = 0, list[str]()  # the comments after the last sentence
        self._attributes_with_outside: set[str] = set()  # of MISC, that are written as name=O too
        self._has_coreference = False

    def read(self, lines: Iterable[str]) -> Iterator[Sentence]:
        blocks = _blocks(lines)
        sample, sentence_count = [], 0
        for block in blocks:
            sample.append(block)
            if (sentence_count := sentence_count + bool(block.rows)) == SAMPLE_SENTENCES:
                break
        if len(sample) == 1:
            sample = list(_split_by_sentence_number(sample[0]))
        if not sentence_count:
            return
        self._find_layout(sample)
        self._columns.blank = "-" if self._layout.is_ragged else "_"
        heading: list[str] = []
        for block in chain(sample, blocks):
            heading += (line for line in block.comments if not re.match("# *text =", line))
            if block.rows:
                table, first_row = self._table(block)
                self._columns.add(table)
                yield Sentence(block.line, join_words(table.words), (heading, table, first_row))
                self._last_line, heading = block.line, []
            elif heading:
                heading.append("")
        self._footer = heading[:-1]
        keys = [key for key in self._columns.labels if key != self._layout.xpos]
        self._columns.find_schemes(keys, keep_marks=False)

    def layers(self, sentence: Sentence) -> list[list[Span]]:
        return self._columns.layers(sentence.details[1])

    def write(self, sentence: Sentence, placed: Placement) -> Projection:
        heading, table, first_row = sentence.details
        result, layout = self._columns.project(table, placed), self._layout
        size = len(result.words)
        columns = [[self._columns.blank] * size] * len(first_row)
        for key, labels in result.columns.items():
            if isinstance(key, int):
                columns[key] = labels
        for number in layout.copied:
            columns[number] = [first_row[number]] * size
        if layout.counter is not None:
            numbers = range(layout.first_number, layout.first_number + size)
            columns[layout.counter] = list(map(str, numbers))
        if layout.misc is not None:
            columns[layout.misc] = self._misc_column(result)
        columns[layout.token] = result.words
        for confidences in result.confidences.values() if self.settings.confidence else ():
            columns.append(["_" if value is None else f"{value:.3f}" for value in confidences])
        heading = heading + [f"# unplaced = {kind} {text}" for kind, text in result.unplaced]
        if not size:
            heading.append("# text =")
            result.notes.append(note(self.name, sentence.line, "the translation is empty"))
        rows = list(zip(*columns, strict=True))
        footer = self._footer if sentence.line == self._last_line else ()
        text = "\n".join([*heading, *map(self._separator.join, rows), "", *footer])
        return Projection(text, rows, result.notes, result.spans)

    def _find_layout(self, sample: Sequence[Block]) -> None:
        sentences = [block for block in sample if block.rows]
        self._separator = "\t" if "\t" in sentences[0].rows[0] else " "
        names = next(filter(None, map(COLUMN_NAMES.match, sample[0].comments)), None)
        try:
            if names:
                self._layout = named_layout(names[1].split())
            else:
                tables = [list(map(_fields, block.rows)) for block in sentences]
                self._layout = infer_layout(tables[:SAMPLE_SENTENCES], self.settings.token_column)
        except VigneError as error:
            raise at_line(self.name, 0 if names else sentences[0].line, *error.args) from None

    def _table(self, block: Block) -> tuple[Table[int | str], list[str]]:
        layout, rows = self._layout, self._rows(block)
        lines: Sequence[int] = range(block.line, block.line + len(rows))
        columns, first_row = list(zip(*rows, strict=True)), rows[0]
        if layout.counter is not None and not "".join(columns[layout.counter]).isdecimal():
            words = [
                n for n, id_ in enumerate(columns[layout.counter]) if not NOT_A_WORD.match(id_)
            ]
            for word in (word for word in words if not rows[word][layout.counter].isdecimal()):
                problem = "this token has no number, as most others have; number all or none"
                raise at_line(self.name, lines[word], problem)
            lines = [lines[word] for word in words]
            columns = [tuple(map(column.__getitem__, words)) for column in columns]
        keys = [*layout.labels, *range(layout.width - 1, len(first_row) - 1)]
        labels: dict[int | str, Sequence[str]] = {key: columns[key] for key in keys}
        if layout.misc is not None:
            labels.update(self._misc_labels(columns[layout.misc], block.line))
        return Table(columns[layout.token], labels, lines), first_row

    def _rows(self, block: Block) -> list[list[str]]:
        """Split the lines into fields, and check that none is missing."""
        rows = list(map(str.split, block.rows, repeat(self._separator)))
        other_space = " " if self._separator == "\t" else "\t"
        is_tidy = other_space not in "".join(block.rows) and all(map(all, rows))
        if is_tidy and set(map(len, rows)) == {self._layout.width}:
            return rows
        rows = list(map(_fields, block.rows))
        width = max(self._layout.width, len(rows[0]) if self._layout.is_ragged else 0)
        for line, row in enumerate(rows, block.line):
            if len(row) != width or not all(row):
                problem = f"{sum(map(bool, row))} columns are filled, not {width}"
                raise at_line(self.name, line, f"{problem}; give each token all its labels")
        return rows

    def _misc_labels(self, misc: Sequence[str], line: int) -> Iterator[tuple[str, list[str]]]:
        """Yield a column for each attribute that has chunks, such as name=B-PER."""
        text = "|".join(misc)
        if "Entity=" in text and "(" in text and not self._has_coreference:
            self._has_coreference = True
            warn([note(self.name, line, "the coreference in MISC's Entity is left out")])
        attributes = MISC_CHUNK.findall(text)
        self._attributes_with_outside.update(key for key, label in attributes if label == "O")
        by_token = [dict(MISC_CHUNK.findall(field)) for field in misc] if attributes else []
        for key in dict(attributes):
            yield key, [labels.get(key, "O") for labels in by_token]

    def _misc_column(self, result: LabelledTokens[int | str]) -> list[str]:
        fields = [""] * len(result.words)
        for key, labels in result.columns.items():
            for index, label in enumerate(labels if isinstance(key, str) else ()):
                if label != "O" or key in self._attributes_with_outside:
                    fields[index] += f"|{key}={label}"
        return [field[1:] or "_" for field in fields]


def _blocks(lines: Iterable[str]) -> Iterator[Block]:
    line = 0
    for has_text, group in groupby(map(str.rstrip, lines, repeat(" \t")), bool):
        rows = list(group)
        if has_text and not (len(rows) == 1 and rows[0].isspace()):
            first, limit = 0, len(rows)
            while limit and COMMENT.match(rows[limit - 1]):
                limit -= 1
            while first < limit and _is_comment(rows[first], rows[limit - 1]):
                first += 1
            if first < limit:
                yield Block(rows[:first], line + first, rows[first:limit])
            if first == limit or limit < len(rows):
                yield Block(rows[limit if first < limit else 0 :], line, [])
        line += len(rows)


def _split_by_sentence_number(block: Block) -> Iterator[Block]:
    """Split a file without blank lines where the number in its first column changes."""
    numbers = [_fields(row)[0] for row in block.rows]
    runs = [number for number, _ in groupby(numbers)]
    if not len(set(runs)) == len(runs) < len(numbers) or not all(map(str.isdecimal, runs)):
        yield block
        return
    comments, line = block.comments, block.line
    for _, group in groupby(block.rows, lambda row: _fields(row)[0]):
        yield Block(comments, line, rows := list(group))
        comments, line = [], line + len(rows)


def _fields(line: str) -> list[str]:
    if "\t" in line:
        return [field.strip(" ") for field in line.split("\t")]
    return list(filter(None, line.split(" ")))


def _is_comment(line: str, last_row: str) -> bool:
    """A token may start with # too, but then its line has as many fields as the others."""
    if line[0] != "#":
        return line.startswith("-DOCSTART-")
    if line is last_row:  # nothing to compare it with
        return len(_fields(line)) < 2 or (
            "\t" not in line and not re.search(r" (O|[BI]-\S+)$", line)
        )
    return bool(COMMENT.match(line)) or len(_fields(line)) != len(_fields(last_row))
