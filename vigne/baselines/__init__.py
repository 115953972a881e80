"""The other systems of the papers, and the evidence that only they use."""
