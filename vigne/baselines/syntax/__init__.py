"""Features and searches that use parses, and rules of trees."""
