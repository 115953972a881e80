"""The link scorer: a small network that gives each candidate's log odds, as one feature."""
