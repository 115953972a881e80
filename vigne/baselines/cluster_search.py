"""Adding a cluster of links, in place of those in its way."""

from collections.abc import Sequence

from vigne._core import Search
from vigne._gain import LinkGains
from vigne.baselines._association import Clusters
from vigne.baselines._cluster_search import ClusterSearch
from vigne.decode._groups import FeatureGroup
from vigne.model import FeatureContext


def search(
    link_gains: LinkGains, context: FeatureContext, groups: Sequence[FeatureGroup]
) -> Search:
    clusters = next((group for group in groups if isinstance(group, Clusters)), None)
    return ClusterSearch(
        link_gains, context.model.weights.beam, context.model.weights.threshold, clusters
    )
