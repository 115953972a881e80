"""These names have moved to vigne.io.formats.names."""

from vigne.io.formats.names import expand_pattern as expand_pattern
