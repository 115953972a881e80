"""The search of `moves = "delete"`."""

from collections.abc import Sequence

from vigne._core import Search
from vigne._gain import LinkGains
from vigne.baselines.syntax._deletion import Deletion
from vigne.baselines.syntax._deletion_search import DeletionSearch
from vigne.decode._groups import FeatureGroup
from vigne.model import FeatureContext
from vigne.runtime.errors import VigneError


def search(
    link_gains: LinkGains, context: FeatureContext, groups: Sequence[FeatureGroup]
) -> Search:
    for group in groups:
        if isinstance(group, Deletion):
            return DeletionSearch(link_gains, group)
    raise VigneError(
        'moves = "delete" needs a feature of link deletion, such as deleted_links; '
        "start from `vigne weights --preset link-deletion`"
    )
