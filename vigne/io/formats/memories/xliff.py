"""XLIFF 1 and 2: a pair for each segment.

In version 2 that is a `segment` element. In version 1 it is a whole `trans-unit`, or each
`mrk mtype="seg"` of a unit that has a `seg-source`. Suggestions, in `alt-trans` or in matches,
lie deeper in a unit and so are passed over.
"""

from collections.abc import Iterator, Sequence

from vigne.io.formats.language_codes import language_tag
from vigne.io.formats.memories.inline import is_deletion, is_segment_mark, plain_text
from vigne.io.formats.memories.languages import UNNAMED
from vigne.io.formats.memories.units import Segment, Unit, XmlReader
from vigne.io.formats.memories.xml_stream import Node, Tree, Window

LANGUAGE_ATTRIBUTES = ("source-language", "srcLang"), ("target-language", "trgLang")
CODE_REFERENCES = ("id", "rid", "startRef", "copyOf")
SUBFLOW_REFERENCES = ("xid", "subFlows", "subFlowsStart", "subFlowsEnd")


class XliffReader(XmlReader):
    root = "xliff"
    unit_names = ("trans-unit", "unit")

    _ancestors: Sequence[Node] = ()  # those of the last unit, which say the next two
    _declared_languages: Sequence[str] = UNNAMED
    _translate = "yes"

    def make_unit(self, tree: Tree, window: Window) -> Unit:
        node = tree.node
        unit = Unit(node, window, [], tree.problem)
        if not self._ancestors or tree.ancestors[-1] is not self._ancestors[-1]:
            is_new_file = not self._ancestors or tree.ancestors[1:2] != self._ancestors[1:2]
            unit.opens_file = is_new_file and node.name == "unit"
            self._enter(tree.ancestors)
        (_add_segments if node.name == "unit" else _add_marked_segments)(unit)
        is_locked = node.attributes.get("translate", self._translate) == "no"
        for segment in unit.segments:
            segment.is_locked = is_locked
            self._note_subflows(segment)
            self._choose_sides(unit, segment)
        return unit

    def _enter(self, ancestors: Sequence[Node]) -> None:
        """Take over what the elements round a unit say of it. The innermost one decides."""
        inherited = {name: value for node in ancestors for name, value in node.attributes.items()}
        defaults = self.languages.languages if self.languages.is_known else UNNAMED
        self._declared_languages = [
            inherited.get(old_name) or inherited.get(new_name) or default
            for (old_name, new_name), default in zip(LANGUAGE_ATTRIBUTES, defaults, strict=True)
        ]
        if len(set(map(language_tag, self._declared_languages))) == 1:  # a template's mistake
            self._declared_languages[1] = defaults[1]
        self._ancestors, self._translate = ancestors, inherited.get("translate", "yes")
        self.file.score_mark = '<?vigne score="{}"?>'  # XLIFF 2 allows no element or attribute
        self.file.empty_group = f'<{self.stream.prefix}group id="emptied"/>'

    def _note_subflows(self, segment: Segment) -> None:
        if segment.source and segment.source.children():
            for code in segment.source.descendants():
                for name in SUBFLOW_REFERENCES:
                    self.file.subflows.update(code.attributes.get(name, "").split())

    def _choose_sides(self, unit: Unit, segment: Segment) -> None:
        """Put first what is in the user's source language, and drop what is in neither."""
        sides, languages = [], []
        for name, declared in zip(UNNAMED, self._declared_languages, strict=True):
            if side := getattr(segment, name):
                sides.append(side)
                languages.append(
                    (unit.node.child(name) or side).attributes.get("xml:lang", declared)
                )
        first, second = self.languages.match(
            tuple(languages),
            languages[0] if segment.source else self._declared_languages[0],
            unit.node.line,
        )
        unit.is_reversed |= second is not None and sides[second] is segment.source
        segment.source = None if first is None else sides[first]
        segment.target = None if second is None else sides[second]


def find_segment_marks(parent: Node | None) -> Iterator[Node]:
    """Yield the segments that XLIFF 1.2 marks in a `seg-source` or a `target`."""
    for child in parent.children() if parent else ():
        if is_segment_mark(child):
            yield child
        elif not is_deletion(child):
            yield from find_segment_marks(child)


def _add_marked_segments(unit: Unit) -> None:
    """Read a `trans-unit` of version 1."""
    node = unit.node
    name = node.attributes.get("id") or node.attributes.get("resname", "")
    target = node.child("target")
    source_marks = list(find_segment_marks(node.child("seg-source")))
    target_marks = list(find_segment_marks(target)) if source_marks else []
    if not source_marks or (target and not target_marks and plain_text(target, {}).strip()):
        unit.segments.append(Segment(name, node.child("source"), target, node))
        return
    sources, targets = _by_mid(source_marks), _by_mid(target_marks)
    if len(sources) < len(source_marks) or len(targets) < len(target_marks):
        unit.problem = "two segments have the same mid; give each its own"
    for mid in sources | targets:
        translation = targets.get(mid)
        cut = unit.window.inner(translation) if translation else (0, 0)
        unit.segments.append(Segment(f"{name}/{mid}", sources.get(mid), translation, node, cut))
    _tie_by_codes(unit.segments)


def _by_mid(marks: list[Node]) -> dict[str, Node]:
    return {mark.attributes.get("mid", str(number)): mark for number, mark in enumerate(marks, 1)}


def _add_segments(unit: Unit) -> None:
    """Read a `unit` of version 2."""
    node, window = unit.node, unit.window
    name = node.attributes.get("id", "")
    if data := node.child("originaldata"):
        unit.original_data = {
            item.attributes.get("id", "?"): plain_text(item, {}) for item in data.children()
        }
    holders = node.children("segment")
    for number, holder in enumerate(holders, 1):
        segment = Segment(name, holder.child("source"), holder.child("target"), holder)
        if len(holders) > 1:
            segment.id = f"{name}/{holder.attributes.get('id', number)}"
            segment.cut = window.with_indent(window.outer(holder))
        unit.segments.append(segment)
    if len(holders) > 1:
        _tie_by_codes(unit.segments)
        if not _is_divisible(node):
            for segment in unit.segments[1:]:
                segment.is_tied = True


def _is_divisible(unit: Node) -> bool:
    """Tell whether a unit stays valid without some of its segments.

    It may not if its targets are numbered, if a match or a note refers to a part of it, or if a
    pair of codes starts or ends between its segments.
    """
    for child in unit.children():
        for node in child.descendants():
            if "order" in node.attributes or (child.name != "segment" and "ref" in node.attributes):
                return False
            if child.name == "ignorable" and node.name not in ("source", "target", "cp"):
                return False
    return True


def _tie_by_codes(segments: list[Segment]) -> None:
    """Tie the segments that share a code, such as an `sc` and its `ec`, and those between them."""
    first_seen: dict[str, int] = {}
    for index, segment in enumerate(segments):
        for side in filter(None, (segment.source, segment.target)):
            for code in side.descendants():
                for key in filter(None, map(code.attributes.get, CODE_REFERENCES)):
                    for tied in segments[first_seen.setdefault(key, index) + 1 : index + 1]:
                        tied.is_tied = True
