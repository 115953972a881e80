"""Gettext PO catalogues: a pair for each translation that gettext itself would use.

So the header is no pair, nor is a fuzzy, obsolete or untranslated entry. Each form of a plural is
one. A context only tells equal messages apart, and is part of the id and not of the text.
"""

import gettext
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, repeat
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.io.formats.language_codes import language_distance, language_tag
from vigne.io.formats.memories.index import JUDGED, TIED, Column, Mask, MemoryFile, Table
from vigne.io.formats.memories.languages import OTHER_REGION, LanguagePair
from vigne.io.formats.memories.pairs import NOTHING_TRANSLATED, Pairs
from vigne.io.formats.memories.po_syntax import FORM, Entry, decode_lines, read_entries
from vigne.runtime.errors import Message

SOURCE_LANGUAGE = "en"  # which gettext asks for; a header may name another
USUAL_PLURALS = "n != 1"
NUMBERS_TRIED = range(200)  # to see which of them a plural form is for

FUZZY = re.compile(rb"^\s*#[,=][^\n]*(?<![\w-])fuzzy(?![\w-])", re.MULTILINE)
SCORE_COMMENT = "# vigne score: "
OLD_SCORE = re.compile(rb"\A\s*%s[\d. ]+\r?\n" % SCORE_COMMENT.encode())
# GNOME's and KDE's translators answer these messages and contexts with their names.
CREDITS = frozenset(
    [b"translator-credits", b"translator_credits", b"NAME OF TRANSLATORS", b"EMAIL OF TRANSLATORS"]
)
BLANK = b'" \t\r\n'  # all that the body of an empty value has


class Translations(NamedTuple):
    """Consecutive translations, as columns. Texts are bodies of values, which are not decoded."""

    sources: list[bytes]
    targets: list[bytes]
    target_ends: NDArray[np.int64]
    is_for_one_number: Mask  # of a plural form, which then need not show that number
    ids: list[bytes]
    comments: list[bytes]  # of its entry, with the space before them
    entry_starts: NDArray[np.int64]
    entry_ends: NDArray[np.int64]
    is_reversed: bool  # the user's source is the msgstr


class PluralForm(NamedTuple):
    number: int
    source: bytes
    target: bytes
    bytes_after: int  # from the end of the target's body to the end of the last form
    is_for_one_number: bool


class PoReader:
    """Reads one file. Only plurals and contexts take a step of Python for each entry."""

    def __init__(self, file: MemoryFile, languages: LanguagePair) -> None:
        self.file, self.languages = file, languages
        file.why_untranslated = f"{file.path}: {NOTHING_TRANSLATED}"
        self._header: dict[str, str] | None = None
        self._is_wanted, self._is_reversed = True, False  # as its language is to those chosen
        self._text, self._start, self._first_line = b"", 0, 0  # of the part that was read last

    def read(self, pieces: Iterable[bytes]) -> Iterator[Translations]:
        """Yield the translations that each piece of the file's text completes."""
        for text, entries in read_entries(self.file.path, pieces):
            self._start += len(self._text)
            self._first_line += self._text.count(b"\n")
            self._text = text
            if entries and self._header is None:
                self._read_header(entries)
            if entries and self._is_wanted:
                yield self._find_translations(entries)

    def make_pairs(self, translations: Translations) -> Pairs:
        """Make pairs of the translations that were read last."""
        sources, targets = decode_lines(translations.sources), decode_lines(translations.targets)
        self.file.has_translations |= bool(sources)
        problems = _find_bad_bytes(sources) | _find_bad_bytes(targets)
        if self._is_reversed:
            sources, targets = targets, sources
        ids = decode_lines(translations.ids)
        return Pairs(sources, targets, ids, self._make_table(translations), problems)

    def _make_table(self, translations: Translations) -> Table:
        starts, comments = translations.entry_starts, translations.comments
        keywords = starts + _lengths(comments)
        line_ends = self._start + np.flatnonzero(np.frombuffer(self._text, np.uint8) == ord("\n"))
        table = np.zeros((len(starts), len(Column)), np.int64)
        table[:, Column.LINE] = self._first_line + np.searchsorted(line_ends, keywords)
        table[:, Column.UNIT_START], table[:, Column.UNIT_END] = starts, translations.entry_ends
        table[:, Column.SCORE_START] = keywords - _lengths(map(bytes.lstrip, comments))
        if SCORE_COMMENT.encode() in self._text:
            comments = [OLD_SCORE.sub(b"", comment) for comment in comments]
        table[:, Column.SCORE_END] = keywords - _lengths(map(bytes.lstrip, comments))
        table[:, Column.FLAGS] = JUDGED | TIED * (np.diff(starts, prepend=-1) == 0)
        return table

    def _find_translations(self, entries: list[Entry]) -> Translations:
        wholes, comments, contexts, msgids, msgstrs, plurals, _, tails = zip(*entries, strict=True)
        sizes = _lengths(wholes)
        ends = self._start + np.cumsum(sizes)
        is_used = _has_text(msgids) & ~_holds(CREDITS.__contains__, msgids)
        is_used &= ~_holds(CREDITS.__contains__, contexts)
        if b"fuzzy" in self._text:
            is_used &= ~_holds(FUZZY.search, comments)

        counts = (is_used & _has_text(msgstrs)).astype(np.int64)  # of each entry's translations
        plural_entries = np.flatnonzero(is_used & _holds(bool, plurals)).tolist()
        forms = [list(self._find_forms(entries[entry])) for entry in plural_entries]
        counts[plural_entries] = list(map(len, forms))
        owners = np.repeat(np.arange(len(entries)), counts)  # by translation, its entry

        def spread(column: Sequence[bytes]) -> list[bytes]:
            return list(map(column.__getitem__, owners.tolist()))

        sources, targets, ids = spread(msgids), spread(msgstrs), spread(msgids)
        target_ends = (ends - _lengths(tails) - len('"'))[owners]
        is_for_one_number = np.zeros(len(owners), bool)
        rows = np.flatnonzero(np.isin(owners, plural_entries)).tolist()
        for row, form in zip(rows, chain.from_iterable(forms), strict=True):
            sources[row], targets[row] = form.source, form.target
            target_ends[row] -= form.bytes_after
            is_for_one_number[row] = form.is_for_one_number
            ids[row] += b"[%d]" % form.number
        for row in np.flatnonzero(_holds(bool, contexts)[owners]).tolist():
            ids[row] = contexts[owners[row]] + b"|" + ids[row]
        entry_spans = (ends - sizes)[owners], ends[owners]
        return Translations(
            sources,
            targets,
            target_ends,
            is_for_one_number,
            ids,
            spread(comments),
            *entry_spans,
            self._is_reversed,
        )

    def _find_forms(self, entry: Entry) -> Iterator[PluralForm]:
        """The form for the number 1 translates msgid, unless it is the language's only form."""
        _, _, _, singular, _, plural, forms, _ = entry
        form_for_one, uses = _count_uses((self._header or {}).get("plural-forms", ""))
        for form in FORM.finditer(forms):
            number, target = int(form[1]), form[2]
            if target.strip(BLANK):
                source = singular if number == form_for_one and len(uses) > 1 else plural
                yield PluralForm(number, source, target, len(forms) - form.end(), uses[number] == 1)

    def _read_header(self, entries: list[Entry]) -> None:
        """Learn the catalogue's languages, and whether they are the ones that the user chose."""
        _, _, context, source, body, *_ = entries[0]
        has_header = not (context + source).strip(BLANK)
        header = self._header = _parse_header(body) if has_header else {}
        self.file.header_end = len(entries[0][0]) if has_header else 0
        line_end = "\r\n" if entries[0][0].endswith(b"\r\n") else "\n"
        self.file.score_mark = SCORE_COMMENT + "{}" + line_end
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


def _lengths(texts: Iterable[bytes]) -> NDArray[np.int64]:
    return np.fromiter(map(len, texts), np.int64)


def _holds(test: Callable[[bytes], object], texts: Sequence[bytes]) -> Mask:
    return np.fromiter(map(bool, map(test, texts)), bool, len(texts))


def _has_text(bodies: Sequence[bytes]) -> Mask:
    return _lengths(map(bytes.strip, bodies, repeat(BLANK))) > 0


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
