"""XLIFF: a pair for each `trans-unit` of version 1, or for each `segment` of version 2."""

from vigne.io.formats.xml_units import UnitReader

UNITS = ("trans-unit", "segment")
LANGUAGES = {"source": ("source-language", "srcLang"), "target": ("target-language", "trgLang")}
LONGEST_CODE = 1000  # characters that are looked at


class XliffReader(UnitReader):
    root = "xliff"
    codes = frozenset({"bpt", "ept", "it", "ph", "x", "bx", "ex", "sc", "ec", "cp"})

    _declared: dict[str, str]
    _data_id = ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self.open) == 1:
            self._declared = dict(zip(LANGUAGES, self.chosen or LANGUAGES, strict=True))
        if tag in ("xliff", "file"):
            for side, names in LANGUAGES.items():
                found = filter(None, map(attributes.get, names))
                self._declared[side] = next(found, self._declared[side])
        elif tag == "data":
            self._data_id = attributes.get("id", "?")
        elif tag in UNITS:
            self.unit_line = self.line
        elif tag in LANGUAGES and self.open[-2] in UNITS:  # and not in a match from a memory
            self.begin_text(attributes.get("xml:lang") or self._declared[tag])

    def other_text(self, text: str) -> None:
        if self.open[-1:] == ["data"]:
            self.native[self._data_id] = (self.native.get(self._data_id, "") + text)[:LONGEST_CODE]

    def end(self, tag: str) -> None:
        if tag == "unit":
            self.native.clear()
        if tag in UNITS:
            self.end_unit(self._declared["source"])
