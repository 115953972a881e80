"""How often `vigne project` puts placeholders back as Django's translators wrote them.

Give the wheel that `pip download --no-deps django==5.2.20` fetches, or another project's.
"""

import argparse
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import mean

import polib
from tables import heading, row

from vigne import project
from vigne.io.corpus.placeholders import PLACEHOLDER

# The network is fitted to other languages, and to no regional variant of these.
DEV_LANGUAGES = ("ca", "cs", "el", "et", "fa", "hi", "sv", "zh_Hant")
TEST_LANGUAGES = ("ar", "de", "fi", "fr", "he", "hu", "ja", "ko", "pl", "ru", "tr", "vi")
FEWEST_MESSAGES = 400
THRESHOLDS = (0, 0.3, 0.5, 0.7, 0.9)

Message = tuple[str, str]  # a source, and its translation


def _deleted(text: str) -> str:
    return PLACEHOLDER.sub("", text)


def _collapsed(text: str) -> str:
    return re.sub(" +", " ", _deleted(text)).strip(" ")


def _tidied(text: str) -> str:
    return re.sub(r" (?=[.,)。、，])|(?<=\() ", "", _collapsed(text))


# How a translation may lose its placeholders: with their spaces left, with one space left between
# words, or also without any before a full stop or a comma.
REMOVALS: dict[str, Callable[[str], str]] = {
    "spaces left": _deleted,
    "spaces collapsed": _collapsed,
    "punctuation tidied": _tidied,
}


def languages(wheel: Path) -> list[str]:
    with zipfile.ZipFile(wheel) as archive:
        names = "\n".join(archive.namelist())
    return sorted(set(re.findall(r"django/conf/locale/(\w+)/LC_MESSAGES/django\.po", names)))


def read_messages(wheel: Path, language: str) -> list[Message]:
    """Return a language's distinct translated messages, with the first and last plural forms."""
    messages = []
    with zipfile.ZipFile(wheel) as archive:
        for name in sorted(archive.namelist()):
            if f"/locale/{language}/" in name and name.endswith(".po"):
                for entry in polib.pofile(archive.read(name).decode()).translated_entries():
                    forms = list(entry.msgstr_plural.values()) or [entry.msgstr]
                    messages += [(entry.msgid, forms[0]), (entry.msgid_plural, forms[-1])]
    on_one_line = ((source.strip(), target.strip()) for source, target in messages)
    return [pair for pair in dict.fromkeys(on_one_line) if all(pair) and "\n" not in "".join(pair)]


def has_same_placeholders(source: str, target: str) -> bool:
    """Tell whether a message has some, and its translator has kept them all."""
    placeholders = sorted(PLACEHOLDER.findall(source))
    return bool(placeholders) and placeholders == sorted(PLACEHOLDER.findall(target))


def judge(
    messages: Sequence[Message], remove: Callable[[str], str]
) -> Iterator[tuple[float, bool]]:
    """Yield, for each message with placeholders, its lowest confidence and whether it is exact."""
    is_scored = [has_same_placeholders(*message) for message in messages]
    sources, gold = zip(*messages, strict=True)
    targets = [
        remove(text) if scored else text for text, scored in zip(gold, is_scored, strict=True)
    ]
    results = project(sources, targets, format="messages")
    for result, translation, scored in zip(results, gold, is_scored, strict=True):
        if scored:
            confidence = min((span.confidence for span in result.spans), default=0)
            yield confidence, result.text == translation


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path)
    parser.add_argument("--dev", action="store_true", help="score the languages for choosing")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    judged: dict[str, list[tuple[float, bool]]] = {removal: [] for removal in REMOVALS}
    heading("language", "messages", *REMOVALS)
    for language in DEV_LANGUAGES if options.dev else TEST_LANGUAGES:
        messages, cells = read_messages(options.wheel, language), []
        if len(messages) < FEWEST_MESSAGES:
            continue
        for removal, remove in REMOVALS.items():
            judged[removal] += (results := list(judge(messages, remove)))
            cells.append(f"{100 * mean(is_exact for _, is_exact in results):.1f}")
        row(language, len(results), *cells)
    shares = (mean(is_exact for _, is_exact in results) for results in judged.values())
    row("all", len(judged["spaces left"]), *(f"{100 * share:.1f}" for share in shares))

    heading("least confidence", "messages kept, with spaces collapsed", "exact, of those")
    results = judged["spaces collapsed"]
    for least in THRESHOLDS:
        kept = [is_exact for confidence, is_exact in results if confidence >= least]
        row(least, f"{100 * len(kept) / len(results):.1f}", f"{100 * mean(kept):.1f}")


if __name__ == "__main__":
    main()
