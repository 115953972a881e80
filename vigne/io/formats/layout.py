"""These names have moved to vigne.io.formats.parallel."""

from vigne.io.formats.parallel import Layout as Layout
