"""Gettext PO catalogues: a pair for each translation that gettext itself would use.

So the header is no pair, nor is a fuzzy, obsolete or untranslated entry. Each form of a plural is
one. A context only tells equal messages apart, and is part of the id and not of the text.
"""

import gettext
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vigne.io.formats.layout import language_distance, language_tag
from vigne.io.formats.memories.index import JUDGED, TIED, Column, MemoryFile
from vigne.io.formats.memories.languages import OTHER_REGION, LanguagePair
from vigne.io.formats.memories.pairs import NOTHING_TRANSLATED, Pairs
from vigne.io.formats.memories.po_syntax import FORM, Entry, decode_value, read_entries
from vigne.runtime.messages import Message

SOURCE_LANGUAGE = "en"  # which gettext asks for; a header may name another
USUAL_PLURALS = "n != 1"
NUMBERS_TRIED = range(200)  # to see which of them a plural form is for

FUZZY = re.compile(rb"^\s*#[,=][^\n]*(?<![\w-])fuzzy(?![\w-])", re.MULTILINE)
SCORE_MARK = re.compile(rb"\s*((?:# vigne score: [\d. ]+\r?\n)?)")
# GNOME's and KDE's translators answer these messages and contexts with their names.
CREDITS = frozenset(
    [b"translator-credits", b"translator_credits", b"NAME OF TRANSLATORS", b"EMAIL OF TRANSLATORS"]
)
BLANK = b'" \t\r\n'  # all that the body of an empty value has
QUOTE, BACKSLASH = b'"\\'


class Translation(NamedTuple):
    """A msgstr and what it translates. `source` and `target` are bodies of values, not decoded."""

    source: bytes
    target: bytes
    target_end: int
    entry: Entry
    entry_start: int
    form: int = -1  # its index, in a plural
    is_for_one_number: bool = False  # so that it need not show that number
    is_reversed: bool = False  # the user's source is the msgstr


class PoReader:
    pair_name = "pair"

    def __init__(self, file: MemoryFile, languages: LanguagePair) -> None:
        self.file, self.languages = file, languages
        self._header: dict[str, str] | None = None
        self._is_wanted, self._is_reversed = True, False  # as its language is to those chosen
        self._text, self._start, self._first_line = b"", 0, 0  # of the part that was read last

    def read(self, pieces: Iterable[bytes]) -> Iterator[list[Translation]]:
        """Yield the translations that each piece of the file's text completes."""
        for text, entries in read_entries(self.file.path, pieces):
            self._start += len(self._text)
            self._first_line += self._text.count(b"\n")
            self._text = text
            if entries and self._header is None:
                self._read_header(entries)
            if self._is_wanted:
                yield self._find_translations(entries)

    def make_pairs(self, translations: list[Translation]) -> Pairs:
        """Make pairs of the translations that were read last."""
        sources = [_as_line(translation.source) for translation in translations]
        targets = [_as_line(translation.target) for translation in translations]
        ids, rows, last_start = [], [], -1
        for source, (_, _, _, entry, start, form, _, _) in zip(sources, translations, strict=True):
            whole, comments, context, name = entry[:4]
            if context or form >= 0:
                name = _as_line(context) + b"|" * bool(context) + _as_line(name)
                ids.append(name + b"[%d]" % form * (form >= 0))
            else:
                ids.append(source)
            mark = SCORE_MARK.match(comments)
            assert mark is not None
            is_tied, last_start = start == last_start, start
            rows.append((start, len(comments), len(whole), *mark.span(1), is_tied))
        self.file.has_translations |= bool(rows)
        problems = _find_bad_bytes(sources) | _find_bad_bytes(targets)
        if self._is_reversed:
            sources, targets = targets, sources
        return Pairs(sources, targets, ids, self._make_table(rows), problems)

    def _make_table(self, rows: list[tuple[int, ...]]) -> np.ndarray:
        starts, keywords, sizes, *score, is_tied = np.array(rows, np.int64).reshape(-1, 6).T
        line_ends = self._start + np.flatnonzero(np.frombuffer(self._text, np.uint8) == ord("\n"))
        table = np.zeros((len(rows), len(Column)), np.int64)
        table[:, Column.LINE] = self._first_line + np.searchsorted(line_ends, starts + keywords)
        table[:, Column.UNIT_START], table[:, Column.UNIT_END] = starts, starts + sizes
        table[:, Column.SCORE_START], table[:, Column.SCORE_END] = starts + score
        table[:, Column.FLAGS] = JUDGED | TIED * is_tied
        return table

    def _find_translations(self, entries: list[Entry]) -> list[Translation]:
        translations, end, is_reversed = [], self._start, self._is_reversed
        for entry in entries:
            whole, comments, context, source, target, plural, _, tail = entry
            start, end = end, end + len(whole)
            if not source.strip(BLANK) or source in CREDITS or context in CREDITS:
                continue
            if comments.find(b"fuzzy") >= 0 and FUZZY.search(comments):
                continue
            if plural:
                translations += self._find_forms(entry, start)
            elif target.strip(BLANK):
                target_end = end - len(tail) - len('"')
                translations.append(
                    Translation(source, target, target_end, entry, start, -1, False, is_reversed)
                )
        return translations

    def _find_forms(self, entry: Entry, start: int) -> Iterator[Translation]:
        """The form for the number 1 translates msgid, unless it is the language's only form."""
        whole, _, _, singular, _, plural, forms, tail = entry
        forms_start = start + len(whole) - len(tail) - len(forms)
        form_for_one, counts = _count_uses((self._header or {}).get("plural-forms", ""))
        for form in FORM.finditer(forms):
            index, target = int(form[1]), form[2]
            if target.strip(BLANK):
                source = singular if index == form_for_one and len(counts) > 1 else plural
                target_end = forms_start + form.end(2)
                yield Translation(
                    source,
                    target,
                    target_end,
                    entry,
                    start,
                    index,
                    counts[index] == 1,
                    self._is_reversed,
                )

    def _read_header(self, entries: list[Entry]) -> None:
        """Learn the catalogue's languages, and whether they are the ones that the user chose."""
        _, _, context, source, body, *_ = entries[0]
        header = self._header = {} if (context + source).strip(BLANK) else _parse_header(body)
        line_end = "\r\n" if entries[0][0].endswith(b"\r\n") else "\n"
        self.file.score_mark = "# vigne score: {}" + line_end
        self.file.why_untranslated = f"{self.file.path}: {NOTHING_TRANSLATED}"
        language = language_tag(header.get("language") or _language_in_path(Path(self.file.path)))
        original = language_tag(header.get("x-source-language") or SOURCE_LANGUAGE)
        if not (chosen := self.languages.chosen):
            self.languages.languages = [original, language]
            return
        first, second = (language_distance(wanted, original) for wanted in chosen)
        self._is_reversed = second < first
        wanted = chosen[0 if self._is_reversed else 1]
        if language and language_distance(wanted, language) >= OTHER_REGION:
            self._is_wanted = False
            problem = "{}: it translates {} into {}, and no file has {}; change {languages}"
            self.file.why_untranslated = Message(
                problem, self.file.path, original, language, wanted
            )


def _parse_header(body: bytes) -> dict[str, str]:
    """Return the fields of a header by their names in lower case."""
    from polib import pofile

    fields = pofile(f'msgid ""\nmsgstr "{body.decode(errors="replace")}"\n').metadata
    return {name.strip().lower(): value for name, value in fields.items()}


def _language_in_path(path: Path) -> str:
    """Read the language from gettext's own layout of folders, as in de/LC_MESSAGES/django.po."""
    folder = path.absolute().parent
    return folder.parent.name if folder.name == "LC_MESSAGES" else ""


@lru_cache
def _count_uses(plural_forms: str) -> tuple[int, Counter[int]]:
    """Return the form that Plural-Forms gives for 1, and how many numbers each form is for."""
    expression = re.search(r"\bplural\s*=([^;]*)", plural_forms)
    try:
        choose_form = gettext.c2py(expression[1] if expression else USUAL_PLURALS)
        return choose_form(1), Counter(map(choose_form, NUMBERS_TRIED))
    except (ValueError, ArithmeticError):  # such as a template's EXPRESSION; gettext does likewise
        return _count_uses("")


def _as_line(body: bytes) -> bytes:
    if QUOTE in body or BACKSLASH in body:
        return decode_value(body).replace(b"\r", b" ").replace(b"\n", b" ")
    return body


def _find_bad_bytes(lines: list[bytes]) -> dict[int, str]:
    """Return a problem for each line that is not UTF-8, by its index."""
    try:
        b"\n".join(lines).decode()
    except UnicodeDecodeError:
        problem = Message("not UTF-8; name its charset in the header, or with {encoding}")
        return {
            index: problem
            for index, line in enumerate(lines)
            if line.decode(errors="ignore").encode() != line
        }
    return {}
