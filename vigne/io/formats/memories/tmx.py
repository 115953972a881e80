"""TMX: a pair for each translation unit, from two of its language variants."""

from vigne.io.formats.language_codes import language_distance, language_tag
from vigne.io.formats.memories.languages import OTHER_REGION
from vigne.io.formats.memories.units import Segment, Unit, XmlReader
from vigne.io.formats.memories.xml_stream import Node, Tree, Window

TEXT_OUTSIDE = "text outside <seg>; put each sentence into <tu><tuv><seg>"


class TmxReader(XmlReader):
    root = "tmx"
    unit_names = ("header", "tu")

    _source_language = ""  # as the header has it
    _units_read = 0

    def make_unit(self, tree: Tree, window: Window) -> Unit | None:
        node = tree.node
        source_language = node.attributes.get("srclang", self._source_language)
        if node.name == "header":
            self._source_language = source_language
            return None
        if not self._units_read:
            prop = f"{self.stream.prefix}prop"
            self.file.score_mark = f'<{prop} type="x-vigne-score">{{}}</{prop}>'
        self._units_read += 1
        source_language = source_language if source_language[:1].isalpha() else ""  # not *all*

        unit = Unit(node, window, [], tree.problem)
        variants, texts, languages = [], [], []
        for variant in _find_children(node, "tuv", unit):
            segs = _find_children(variant, "seg", unit)
            if len(segs) > 1:
                unit.problem = "a second <seg> in one <tuv>; give each sentence its own <tu>"
            if segs:
                attributes = variant.attributes
                languages.append(attributes.get("xml:lang") or attributes.get("lang", ""))
                variants.append(variant)
                texts.append(segs[0])

        source, target = self.languages.match(tuple(languages), source_language, node.line)
        segment = Segment(
            node.attributes.get("tuid") or str(self._units_read),
            None if source is None else texts[source],
            None if target is None else texts[target],
            node,
        )
        unit.segments.append(segment)
        if len(variants) > 2 and source is not None and target is not None:
            # The other languages stay, and so does the original that they were translated from.
            distance = language_distance(*map(language_tag, (source_language, languages[target])))
            translation = variants[source if distance < OTHER_REGION else target]
            unit.has_other_text, segment.cut = True, window.with_indent(window.outer(translation))
        return unit


def _find_children(parent: Node, name: str, unit: Unit) -> list[Node]:
    """List the children with a name. Text that stands loose among them is the unit's problem."""
    children = []
    for child in parent.content:
        if isinstance(child, str):
            if not child.isspace():
                unit.problem = TEXT_OUTSIDE
        elif child.name == name:
            children.append(child)
        elif child.name not in ("note", "prop") and child.text().strip():
            unit.problem = TEXT_OUTSIDE
    return children
