"""CoNLL columns: a token a line with its labels, and a blank line after each sentence."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby

from vigne.runtime.errors import StrPath, at_line
from vigne.tools.projection.annotated import (
    Markup,
    Placed,
    Projection,
    Sentence,
    Settings,
    Span,
    note,
)
from vigne.tools.projection.labels.columns import Columns, Table, joined

REMARK = re.compile(r"-DOCSTART-|# *new(doc|par) *$|# *[\w. -]+ =( |$)")
NOT_A_WORD = re.compile(r"\d+[-.]\d+")  # CoNLL-U's multiword tokens and empty nodes
CONLLU_WIDTH, UPOS, XPOS, FEATS = 10, 3, 4, 5  # its other columns fit the source only


class Conll(Markup):
    is_raw = False
    written_as, other_names = "conll", ("tsv",)

    def __init__(self, name: StrPath, settings: Settings) -> None:
        super().__init__(name, settings)
        self._width = self._word_column = 0
        self._separator = "\t"
        self._is_conllu = False
        self._columns = Columns[int](name)

    def read(self, lines: Iterable[str]) -> Iterator[Sentence]:
        heading: list[str] = []
        for has_text, group in groupby(enumerate(lines), lambda item: bool(item[1].strip())):
            if not has_text:
                continue
            block = list(group)
            width = self._width or len(_fields(block[-1][1]))
            while block and _is_remark(block[0][1], width):
                remark = block.pop(0)[1]
                if not re.match("# *text =", remark):
                    heading.append(remark)
            if block:
                table = self._table(block)
                self._columns.add(table)
                yield Sentence(block[0][0], joined(table.words), (heading, table))
                heading = []
            elif heading:
                heading.append("")
        # Some treebanks' XPOS, such as Latin's and Greek's, look like chunk labels.
        keys = [n for n in self._columns.labels if not (self._is_conllu and n == XPOS)]
        self._columns.find_schemes(keys, keep_marks=False)

    def layers(self, sentence: Sentence) -> list[list[Span]]:
        return self._columns.layers(sentence.details[1])

    def write(self, sentence: Sentence, placed: Placed) -> Projection:
        heading, table = sentence.details
        words, labels, confidences, spans, unplaced, notes = self._columns.projected(table, placed)
        columns = [labels.get(n, ["_"] * len(words)) for n in range(self._width)]
        columns[0] = [str(number + 1) for number in range(len(words))]
        columns[self._word_column] = words
        for shares in confidences.values() if self.settings.confidence else ():
            columns.append(["_" if share is None else f"{share:.3f}" for share in shares])
        heading = [*heading, *(f"# unplaced = {kind} {text}" for kind, text in unplaced)]
        if not words:
            heading.append("# text =")
            notes.append(note(self.name, sentence.line, "the translation is empty"))
        rows = list(zip(*columns, strict=True))
        text = "\n".join([*heading, *map(self._separator.join, rows), ""])
        return Projection(text, rows, notes, spans)

    def _table(self, block: list[tuple[int, str]]) -> Table[int]:
        rows = {line: _fields(text) for line, text in block}
        if not self._width:
            self._take_layout(*block[0], list(rows.values()))
        for line, row in rows.items():
            if len(row) != self._width or not all(row):
                problem = f"{sum(map(bool, row))} columns are filled, not {self._width}"
                raise at_line(self.name, line, f"{problem}; give each token all its labels")
        if self._word_column:
            rows = {line: row for line, row in rows.items() if not NOT_A_WORD.fullmatch(row[0])}
            for line in (line for line, row in rows.items() if not row[0].isdecimal()):
                problem = "no number starts this line, as in the first sentence; number all or none"
                raise at_line(self.name, line, problem)
        columns = list(zip(*rows.values(), strict=True)) or [()] * self._width
        after_word = range(self._word_column + 1, self._width)
        wanted = (UPOS, XPOS, FEATS) if self._is_conllu else after_word
        return Table(columns[self._word_column], {n: columns[n] for n in wanted}, list(rows))

    def _take_layout(self, line: int, text: str, rows: list[list[str]]) -> None:
        self._width, self._separator = len(rows[0]), "\t" if "\t" in text else " "
        if self._width < 2:
            raise at_line(self.name, line, "no label; write a token, a tab and its label")
        numbers = [row[0] for row in rows if not NOT_A_WORD.fullmatch(row[0])]
        is_counted = numbers in ([str(n + first) for n in range(len(numbers))] for first in (0, 1))
        self._word_column = int(self._width > 2 and is_counted)
        self._is_conllu = is_counted and self._width == CONLLU_WIDTH


def _fields(line: str) -> list[str]:
    line = line.rstrip(" \t")
    if "\t" in line:
        return [field.strip(" ") for field in line.split("\t")]
    return list(filter(None, line.split(" ")))


def _is_remark(line: str, width: int) -> bool:
    """A token may start with # too."""
    return bool(REMARK.match(line)) or (line[0] == "#" and len(_fields(line)) != width)
