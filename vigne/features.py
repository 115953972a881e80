"""Which features there are, what provides each, and what must be trained for it.

An optional provider's module is imported only when a model uses one of its features.
"""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from typing import NamedTuple

from vigne._gain import FEATURES, STATISTICAL
from vigne.io.links.alignment import SIDES
from vigne.runtime.errors import Message, VigneError

ANY_HINT = "hint"  # the weight of each hint that has no hint_N of its own
ANY_WORD = "frequent_words"  # no feature, but it lets tuning give such words their own
HINTS = [name for name in FEATURES if re.fullmatch(r"hint_\d+", name)]


class Provider(NamedTuple):
    """Where some features come from, and what they need.

    `module` has feature_groups(name, context), which returns a list of FeatureGroup.
    """

    module: str
    features: tuple[str, ...]  # one that ends in a colon stands for all that begin so
    submodels: tuple[str, ...] = ()  # the tables that it reads: see vigne.decode.submodels
    needs: str | None = None  # the field of a Batch without which it is left out
    statistical: bool = False  # whether it reads the default statistics


IBM = ("ibm1", "ibm2", "hmm", "ibm3", "ibm4")
GENERATIVE = (*IBM, "word_to_phrase", "syntactic_hmm")


def _generative(name: str) -> Provider:
    kinds = ["links", "forward_links", "reverse_links"]
    kinds += ["forward", "reverse", "translation"] * (name in IBM)
    kinds += ["fertility"] * (name in ("ibm3", "ibm4"))
    return Provider(
        "vigne.baselines.generative", tuple(f"{name}_{kind}" for kind in kinds), (name,)
    )


WORDS = [tuple(f"{side}_word{kind}:" for kind in ("", "_next", "_previous")) for side in SIDES]
WORD_PAIR = "word_pair:"
WORDS_IN_NAME = {**dict.fromkeys([*WORDS[0], *WORDS[1]], 1), WORD_PAIR: 2}
COHESION = tuple(
    f"{side}_{kind}" for kind in ("coheres_next", "coheres_previous", "cohesion") for side in SIDES
)

ANCHORS = ("source_anchored", "target_anchored", *(f"anchor_distance_{n}" for n in (0, 1, 3, 5)))
DEPENDENCIES = (
    *("heads_linked", "dependents_linked", "heads_linked_alike", "dependents_linked_alike"),
    *("same_label", "same_tag", "source_head_linked", "target_head_linked"),
)
LABELLED = ("tags:", "source_head:", "target_head:", "source_dependent:", "target_dependent:")

DELETION = (
    *("rule_count", "largest_rule", "unlinked_words", "likeliest_links", "deleted_links"),
    *("deletion_moves", "detached_links", "branch_ends", "branch_insides"),
)
STOP = "stop:"  # and two words, whose links are deleted first

SCORER = "scorer"
CUSTOM = "custom:"  # and the name of a function that the user supplies: see vigne.decode.custom

PROVIDERS = {
    # It is first, as it scores the candidates that there are before other groups add theirs.
    # It names no module, since vigne.model imports it.
    SCORER: Provider("", (SCORER,), statistical=True),
    **{name: _generative(name) for name in GENERATIVE},
    "llr": Provider("vigne.baselines.association", ("llr", "log_llr"), ("llr",)),
    "clp": Provider("vigne.baselines.association", ("clp",), ("clp",)),
    "jumps": Provider("vigne.baselines.association", ("backward_jumps", "backward_distance")),
    "deletion": Provider("vigne.baselines.syntax.deletion", (*DELETION, STOP), ("deletion",)),
    "words": Provider(
        "vigne.baselines.frequent_words", (*WORDS[0], *WORDS[1], WORD_PAIR), statistical=True
    ),
    "cohesion": Provider("vigne.baselines.cohesion", COHESION, ("bigrams",), statistical=True),
    "anchors": Provider("vigne.baselines.syntax.dependencies", ANCHORS, ("hmm",)),
    "dependencies": Provider(
        "vigne.baselines.syntax.dependencies", (*DEPENDENCIES, *LABELLED), (), "arcs"
    ),
    "encoder": Provider("vigne.encoder.features", ("encoder:",)),
}

_PROVIDER_OF = {name: key for key, provider in PROVIDERS.items() for name in provider.features}
NAMES = (*FEATURES, ANY_HINT, ANY_WORD, CUSTOM, *_PROVIDER_OF)
_STATISTICAL = STATISTICAL | {n for n, key in _PROVIDER_OF.items() if PROVIDERS[key].statistical}


@cache
def find_kind(name: str) -> str:
    """Return the item of NAMES that stands for a feature."""
    return "".join(name.partition(":")[:2])


def custom_names(features: Iterable[str]) -> list[str]:
    """Return the names of the functions that the user must supply for these features."""
    return [name.removeprefix(CUSTOM) for name in features if name.startswith(CUSTOM)]


def needs_statistics(features: Iterable[str]) -> bool:
    return not _STATISTICAL.isdisjoint(map(find_kind, features))


def find_providers(features: Iterable[str]) -> list[str]:
    wanted = {_PROVIDER_OF.get(find_kind(name)) for name in features}
    return [key for key in PROVIDERS if key in wanted]


def find_submodels(features: Iterable[str]) -> list[str]:
    return list(
        dict.fromkeys(p for key in find_providers(features) for p in PROVIDERS[key].submodels)
    )


def expand_hint_weights(features: Mapping[str, float], hints: int) -> dict[str, float]:
    """Return the weights, with a feature of its own for each of so many hints."""
    if hints > len(HINTS):
        raise VigneError(f"{hints} hints are too many; give at most {len(HINTS)}")
    for name in HINTS[hints:]:
        if name in features:
            raise VigneError(
                Message(
                    "the weights have {}, but that hint is missing; "
                    "give the same aligners' links with {hints} as in tuning, in the same order",
                    name,
                )
            )
    used = dict(features)
    if ANY_HINT in used:
        for name in HINTS[:hints]:
            used.setdefault(name, used[ANY_HINT])
        del used[ANY_HINT]
    return used
