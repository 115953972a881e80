# Candidates has moved to _gain.
from vigne._gain cimport Candidates
