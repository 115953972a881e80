"""Corpus transforms: runs of tokens become one, and the text is aligned again."""
