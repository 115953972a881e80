"""Linking the words that the anchors leave, in each direction."""

from collections.abc import Sequence

import numpy as np

from vigne._core import Search
from vigne._gain import LinkGains
from vigne.baselines.generative import get_directions
from vigne.baselines.syntax._anchored_search import AnchoredSearch
from vigne.baselines.syntax._dependencies import Anchors
from vigne.decode._groups import FeatureGroup
from vigne.io.links.symmetrization import join
from vigne.model import FeatureContext
from vigne.runtime.errors import VigneError
from vigne.runtime.ragged import RaggedArray


def search(
    link_gains: LinkGains, context: FeatureContext, groups: Sequence[FeatureGroup]
) -> Search:
    anchors = next((group for group in groups if isinstance(group, Anchors)), None)
    if anchors is None:
        raise VigneError("the anchored moves need anchors; add the feature source_anchored")
    directions, settings = get_directions(context, "hmm"), context.model.weights
    jumps = np.array([directions[way].arrays["jumps"] for way in ("reverse", "forward")])

    def joined(forward: list[int], reverse: list[int]) -> list[int]:
        both = {"forward": forward, "reverse": reverse}
        if settings.direction in both:
            return both[settings.direction]
        rows = RaggedArray.from_lists([forward]), RaggedArray.from_lists([reverse])
        return next(join(*rows, settings.direction).lists())

    return AnchoredSearch(link_gains, anchors, jumps, settings.transitions, joined)
