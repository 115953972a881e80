"""TMX translation memories: a pair for each translation unit."""

from vigne.io.formats.layout import language_tag
from vigne.io.formats.xml_units import UnitReader


class TmxReader(UnitReader):
    root = "tmx"
    codes = frozenset({"bpt", "ept", "it", "ph", "ut"})

    _header_source = _unit_source = _language = ""
    _has_segment = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        source = attributes.get("srclang", "")
        source = source if source[:1].isalpha() else ""  # and not *all*
        if tag == "header":
            self._header_source = source
        elif tag == "tu":
            self.unit_line, self._unit_source = self.line, language_tag(source)
        elif tag == "tuv":
            self._language = attributes.get("xml:lang") or attributes.get("lang", "")
            self._has_segment = False
        elif tag == "seg" and "tuv" in self.open[-2:]:
            if self._has_segment:
                self.problem = "a second <seg> in one <tuv>; give each sentence its own <tu>"
            self._has_segment = True
            self.begin_text(self._language)

    def other_text(self, text: str) -> None:
        if text.isspace():
            return
        problem = "text outside <seg>; put each sentence into <tu><tuv><seg>"
        if self.open[-1] == "body":
            raise self.error(problem)
        if "tu" in self.open[:8] and self.open[-1] not in ("note", "prop"):
            self.problem = problem

    def end(self, tag: str) -> None:
        if tag == "tu":
            self.end_unit(self._unit_source or self._header_source)
