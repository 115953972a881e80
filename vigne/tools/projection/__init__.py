"""Carrying labels, spans and tags from a sentence over to its translation."""
