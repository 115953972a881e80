"""A word aligner: given sentences and their translations, it finds which words translate which.

The names here are the whole public interface. The modules below may change in any release.
"""

from vigne.aligner import Aligner, Tuning, align
from vigne.alignment import Alignment, Gold
from vigne.corpus import Corpus
from vigne.errors import VigneError
from vigne.evaluation import evaluate
from vigne.features import Weights
from vigne.formats.links import LinkFile, read_links
from vigne.metrics import Scores
from vigne.symmetrization import symmetrize

__version__ = "0.1.0"

__all__ = [
    "Aligner",
    "Alignment",
    "Corpus",
    "Gold",
    "LinkFile",
    "Scores",
    "Tuning",
    "VigneError",
    "Weights",
    "align",
    "evaluate",
    "read_links",
    "symmetrize",
]
