"""These names have moved to vigne.io.corpus.stored."""

from vigne.io.corpus.stored import Pairs as Pairs
from vigne.io.corpus.stored import get_stored as get_stored
