"""How a text was read. A model keeps that of its training text, and reads other text alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from vigne.io.corpus.units import Units

SUBWORDS = ("sentencepiece", "bpe")


@dataclass(frozen=True)
class Conventions:
    """The options are as in Corpus. By default, tokens are the words between spaces."""

    tokenize: bool = False
    subwords: str | None = None
    unicode_spaces: bool = False
    plain_units: bool = False
    placeholders: bool = False  # whether each is one token
    languages: Sequence[str] | None = None
    units: Sequence[Units] | None = None  # each side's, if any were learnt

    @property
    def options(self) -> dict[str, Any]:
        """All but the units, as JSON can hold it."""
        languages = list(self.languages) if self.languages else None
        return {
            **{name: value for name, value in vars(self).items() if name != "units"},
            "languages": languages,
        }
