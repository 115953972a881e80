"""How a text was read. A model keeps that of its training text, and reads other text alike."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from vigne.io.corpus.units import Units
from vigne.io.formats.layout import primary_language
from vigne.runtime.messages import Message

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

    def contradictions(self, now: "Conventions") -> Iterator[str]:
        """Yield notes for a model that was trained by these, and is used by others."""
        if now.tokenize and now.plain_units and any(side.costs for side in self.units or ()):
            note = "the model has learnt units of its own; leave {plain_units} out"
            yield Message(note, plain_units=True)
        if self.languages and now.languages:
            then, here = (list(map(primary_language, c.languages or ())) for c in (self, now))
            if then != here:
                yield "the model is for {} and {}, and this text is in {} and {}".format(
                    *self.languages, *now.languages
                )
