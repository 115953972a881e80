"""The candidates for a span's place, and the probability of each."""
