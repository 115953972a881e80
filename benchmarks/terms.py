"""Score `vigne lexicon --terms` against the translators' own terms, in Django's catalogues.

The strings of up to three words are taken out of the text. Those that occur twice or more in the
rest are the gold terms. A term is right if the glossary's first translation is the translators',
up to an ending. `pip download --no-deps django` fetches the wheel that this script reads.
"""

import argparse
import os
import re
import unicodedata
import zipfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polib
from tables import heading, row

import vigne

Pair = tuple[str, str]

LANGUAGES = {
    "dev": ["ar", "de", "fi", "fr", "ko", "pl", "ru", "th", "tr", "zh_Hant"],
    "test": ["cs", "es", "he", "hu", "id", "it", "ja", "nl", "pt_BR", "sv", "uk", "zh_Hans"],
}
SHORT_STRING = 3  # words
LONGEST_ENDING = 3  # characters
END_PUNCTUATION = " .:!?…。：！？\N{NO-BREAK SPACE}"
PLAIN_WORDS = re.compile(r"[^\W\d_]+(?:[ -][^\W\d_]+)*")
PLACEHOLDER = re.compile(r"%\(\w+\)\w|%\w|\{\w*\}")


def read_catalogues(wheel: Path, language: str) -> list[Pair]:
    """Return the translated strings of all of a language's catalogues, plurals included."""
    pairs: list[Pair] = []
    with zipfile.ZipFile(wheel) as archive:
        for name in sorted(archive.namelist()):
            if f"/locale/{language}/" in name and name.endswith(".po"):
                for entry in polib.pofile(archive.read(name).decode()).translated_entries():
                    forms = list(entry.msgstr_plural.values()) or [entry.msgstr]
                    pairs += zip([entry.msgid, entry.msgid_plural], forms, strict=False)
    return [(" ".join(source.split()), " ".join(target.split())) for source, target in pairs]


def fold(text: str) -> str:
    return unicodedata.normalize("NFC", text).casefold().replace("’", "'").strip(END_PUNCTUATION)


def hold_out_terms(pairs: Sequence[Pair]) -> tuple[list[Pair], dict[str, set[str]]]:
    """Return the long strings, and the translations of the short ones that occur twice in those."""
    rest = [pair for pair in pairs if len(pair[0].split()) > SHORT_STRING]
    text = PLACEHOLDER.sub("%", "\n".join(source for source, _ in rest)).casefold()
    translations = defaultdict(set)
    for source, target in pairs:
        if len(source.split()) <= SHORT_STRING and PLAIN_WORDS.fullmatch(fold(source)):
            translations[fold(source)].add(fold(target))
    return rest, {
        term: targets
        for term, targets in translations.items()
        if len(re.findall(rf"(?<![\w'’-]){re.escape(term)}(?![\w'’-])", text)) >= 2
    }


def differ_only_in_endings(one: str, other: str) -> bool:
    """Each two words must share two thirds of the shorter, and all but an ending of the longer."""
    if one.replace(" ", "") == other.replace(" ", ""):
        return True
    if len(one.split()) != len(other.split()):
        return False
    for words in zip(one.split(), other.split(), strict=True):
        shared = len(os.path.commonprefix(words))  # noqa: RUF071
        shorter, longer = sorted(map(len, words))
        if 3 * shared < 2 * shorter or shared < min(2, longer) or longer - shared > LONGEST_ENDING:
            return False
    return True


def count_right(gold: dict[str, set[str]], rows: Sequence[Pair]) -> list[int]:
    """Return how many single words are right and how many there are, then the same for the rest."""
    first = {fold(source): fold(target) for source, target in reversed(rows)}
    counts = [0, 0, 0, 0]
    for term, targets in gold.items():
        kind = 2 * (" " in term)
        counts[kind] += any(differ_only_in_endings(first.get(term, ""), one) for one in targets)
        counts[kind + 1] += 1
    return counts


def print_row(name: str, counts: Sequence[int]) -> None:
    right_words, words, right_phrases, phrases, rows, strings = counts
    shares = (
        f"{right / max(total, 1):.0%} of {total}"
        for right, total in ((right_words, words), (right_phrases, phrases))
    )
    row(name, f"{strings:,}", *shares, f"{rows / strings:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path, help="Django's wheel")
    parser.add_argument("--part", choices=LANGUAGES, default="test")
    parser.add_argument("--languages", nargs="+", metavar="CODE", help="in place of --part")
    options = parser.parse_args()
    heading("language", "strings", "single words", "longer terms", "rows per string")
    results = []
    for language in options.languages or LANGUAGES[options.part]:
        rest, gold = hold_out_terms(read_catalogues(options.wheel, language))
        rows = [(entry.source, entry.target) for entry in vigne.glossary(rest, threads=1)]
        results.append([*count_right(gold, rows), len(rows), len(rest)])
        print_row(language, results[-1])
    print_row("all", np.sum(results, axis=0).tolist())


if __name__ == "__main__":
    main()
