from vigne._core import Search
from vigne._gain import LinkGains
from vigne.baselines._association import Clusters

class ClusterSearch(Search):
    def __init__(
        self, link_gains: LinkGains, beam: int, threshold: float, clusters: Clusters | None = None
    ) -> None: ...
