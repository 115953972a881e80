"""These names have moved to vigne.runtime.workers."""

from vigne.runtime.workers import variants as variants
