"""Bringing the contents of an older model file to the current format, when it is loaded."""

from typing import Any

import numpy as np

from vigne.em.languages import PROFILE_WORDS, WordProfile
from vigne.io.corpus.tokens import Conventions
from vigne.io.formats.container import Arrays
from vigne.io.links.alignment import SIDES
from vigne.runtime.words import WordList


def upgrade(header: dict[str, Any], arrays: Arrays) -> tuple[dict[str, Any], Arrays]:
    """Return the header and the arrays of a model of any format as the current one has them."""
    if header["format"] < 2:
        header, arrays = _upgrade_format_1(header, arrays)
    return header, arrays


def _upgrade_format_1(header: dict[str, Any], arrays: Arrays) -> tuple[dict[str, Any], Arrays]:
    """Format 1, of vigne 0.1.0 and 0.2.0, left out what a model lacked and listed no parts."""
    arrays = {"tuned_on": np.zeros(0, np.uint8), **arrays}
    has_words = bool(header["views"]) or "words.source" in arrays
    for side in SIDES if has_words else ():
        name = f"stems.{side}.{len(header['views']) - 1}" if header["views"] else f"words.{side}"
        profile = _guess_profile(arrays[name].tobytes())
        arrays[f"languages.0.{side}.identities"] = profile.identities
        arrays[f"languages.0.{side}.counts"] = profile.counts
        arrays[f"languages.0.{side}.tokens"] = np.array([profile.tokens], np.int64)
    submodels = (name.split(".")[1] for name in arrays if name.startswith("parts."))
    return {
        "reading": Conventions().options,  # 0.1.0 recorded none, and split at spaces by default.
        **header,
        "translated_share": 1.0,
        "background": 0.0,
        "language_pairs": int(has_words),
        "submodels": list(dict.fromkeys(submodels)),
        "has_habits": "habits.0.keys" in arrays,
        "has_dictionary": "dictionary.source" in arrays,
        "has_units": "units.source" in arrays,
    }, arrays


def _guess_profile(words: bytes) -> WordProfile:
    """Make up the profile of a side's commonest words, which an old model lacks.

    The words are listed by falling frequency, and Zipf's law stands in for their counts.
    """
    commonest = words.split(b"\n", PROFILE_WORDS)[:-1]
    counts = words.count(b"\n") // np.arange(1, len(commonest) + 1, dtype=np.int64)
    return WordProfile.of_words(WordList(b"\n".join([*commonest, b""])), counts)
