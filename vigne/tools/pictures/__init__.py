"""Links to look at: in a terminal, as a page, or in a notebook."""
