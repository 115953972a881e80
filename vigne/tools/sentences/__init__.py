"""Sentence alignment: from translated documents to pairs. `aligning` shows the whole method."""
