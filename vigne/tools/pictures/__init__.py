"""Links to look at: in a terminal or a notebook, as a figure, or in a page to read or correct."""
