"""Candidates, groups of features and moves, and decoding a corpus with them."""
