"""Inline markup: HTML and XML in lines, and the codes of XLIFF and TMX files."""
