"""Messages in which what looks like a placeholder is not one that may be put back."""

import re
from collections.abc import Iterator

# ICU's {count, plural, one {file} other {files}}, whose branches are text in braces.
ICU_CHOICE = re.compile(r"\{\s*\w+\s*,\s*(?:plural|select|selectordinal|choice)\s*,")
ICU_BRACE = re.compile(rf"({ICU_CHOICE.pattern})|\{{\s*\w*|\}}")
# strftime's fields, which translators choose freely: %I:%M %p becomes %H:%M.
DATE_FORMAT = re.compile(r"(?<![\w%])%[-_]?[aAbBHIjmMyYZ](?![a-zA-Z\d])")


def is_template(message: str) -> bool:
    """Tell whether a message has a syntax of its own, which a placed word could break."""
    return bool(ICU_CHOICE.search(message) or DATE_FORMAT.search(message))


def missing_arguments(message: str, translation: str) -> list[str]:
    """List the arguments of an ICU message with choices that its translation does not name."""
    if not ICU_CHOICE.search(message):
        return []
    present = set(_find_arguments(translation))
    return [name for name in dict.fromkeys(_find_arguments(message)) if name not in present]


def _find_arguments(message: str) -> Iterator[str]:
    is_choice = [False]  # for each open brace; the braces directly inside a choice are branches
    position = 0
    while brace := ICU_BRACE.search(message, position):
        position = brace.end()
        if brace[0] == "}":
            del is_choice[max(len(is_choice) - 1, 1) :]
        elif is_choice[-1]:
            is_choice.append(False)
            position = brace.start() + 1
        else:
            is_choice.append(bool(brace[1]))
            yield brace[0][1:].partition(",")[0].strip()
