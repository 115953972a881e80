"""Dependency parses in CoNLL-U, and in the CoNLL-X that it grew from."""

from collections.abc import Iterable, Iterator
from itertools import chain

from conllu.exceptions import ParseException
from conllu.parser import parse_id_value, parse_int_value

from vigne.io.formats.parse_records import Dependencies, Failed, Group
from vigne.runtime.errors import Fault


def read_dependencies(lines: Iterable[str]) -> Iterator[Dependencies | Failed]:
    """Read CoNLL-U parses, without empty nodes. Raises a Fault.

    The library reads the fields. Its reader of sentences would lose the numbers of the lines.
    """
    parse, groups, has_heads = None, list[Group](), True
    for line, text in enumerate(chain(lines, [""])):
        if not text.strip():
            if parse is not None:
                yield _finished(parse, has_heads)
            parse, groups, has_heads = None, [], True
            continue
        if parse is None:
            parse = Dependencies(line, [], [], [], [], groups)
        if text.lstrip().startswith("#"):
            continue
        fields = text.strip().split("\t") if "\t" in text else text.split()
        if len(fields) < 8:
            raise Fault(
                line,
                f"{len(fields)} of CoNLL-U's 10 columns; "
                "give CoNLL-U with tabs between its columns, or bracketed trees",
            )
        try:
            number, head = parse_id_value(fields[0]), parse_int_value(fields[6])
        except ParseException:
            problem = f"the ID is {fields[0][:20]!r} and the HEAD {fields[6][:20]!r}"
            raise Fault(line, f"{problem}; CoNLL-U has numbers in columns 1 and 7") from None
        if isinstance(number, tuple) and number[1] == ".":
            continue
        if (number[0] if isinstance(number, tuple) else number) != len(parse.words) + 1:
            problem = f"the ID is {fields[0]} where {len(parse.words) + 1} is due"
            raise Fault(line, f"{problem}; count from 1, with a blank line after each sentence")
        if isinstance(number, tuple):
            groups.append(Group(number[0] - 1, number[2], fields[1]))
            continue
        has_heads &= head is not None
        parse.words.append(fields[1])
        parse.heads.append(head or 0)
        parse.labels.append(fields[7])
        parse.tags.append(fields[4] if fields[3] == "_" else fields[3])


def _finished(parse: Dependencies, has_heads: bool) -> Dependencies | Failed:
    if any(group.end > len(parse.words) for group in parse.groups):
        raise Fault(parse.line, "a multi-word token runs past this sentence's end; mend its range")
    return parse if parse.words and has_heads else Failed(parse.line, is_gap=not parse.words)
