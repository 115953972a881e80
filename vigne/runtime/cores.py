"""These names have moved to vigne.runtime.workers."""

from vigne.runtime.workers import usable_cores as usable_cores
