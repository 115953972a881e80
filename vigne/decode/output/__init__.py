"""A batch's links as Python objects and as bytes."""
