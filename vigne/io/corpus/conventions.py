"""How a text was read. A model keeps that of its training text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from vigne.io.corpus.units import Units
from vigne.io.formats.layout import primary_language
from vigne.runtime.messages import Message, Option


@dataclass(frozen=True)
class Conventions:
    """The fields are as in Corpus. `units` are each side's, if any were learnt."""

    tokenize: bool = False
    subwords: str | None = None
    unicode_spaces: bool = False
    plain_units: bool = False
    languages: Sequence[str] | None = None
    units: Sequence[Units] | None = None

    @property
    def options(self) -> dict[str, Any]:
        languages = list(self.languages) if self.languages else None
        return {
            **{name: value for name, value in vars(self).items() if name != "units"},
            "languages": languages,
        }

    def contradictions(self, now: "Conventions") -> Iterator[str]:
        """Notes for a model that was trained by these, and is used by others."""
        lacking = "the model was trained with {}, and this text is read without it; {}"
        is_split, was_split = (c.tokenize or c.subwords == "sentencepiece" for c in (now, self))
        if self.subwords and not now.subwords and is_split == was_split == self.tokenize:
            remedy = "pass it, unless the text is in whole words"
            yield Message(lacking, Option("subwords", self.subwords), remedy)
        elif was_split and not is_split:
            yield Message(lacking, self.splitting, Message("pass {tokenize}", tokenize=True))
        elif is_split and not was_split:
            note = "the model was trained without {}, so its tokens may differ from this text's"
            yield Message(note, now.splitting)
        elif is_split and now.plain_units and self.units and any(u.costs for u in self.units):
            note = "the model has learnt units of its own; leave {plain_units} out"
            yield Message(note, plain_units=True)
        elif self.unicode_spaces and not now.unicode_spaces and not is_split:
            yield Message(lacking, Option("unicode_spaces", True), "pass it")
        if self.languages and now.languages:
            then, here = (list(map(primary_language, c.languages or ())) for c in (self, now))
            if then != here:
                yield "the model is for {} and {}, and this text is in {} and {}".format(
                    *self.languages, *now.languages
                )

    @property
    def splitting(self) -> Option:
        return Option("tokenize", True) if self.tokenize else Option("subwords", self.subwords)
