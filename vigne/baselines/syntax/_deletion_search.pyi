from vigne._core import Search
from vigne._gain import LinkGains
from vigne.baselines.syntax._deletion import Deletion

class DeletionSearch(Search):
    def __init__(self, link_gains: LinkGains, group: Deletion) -> None: ...
