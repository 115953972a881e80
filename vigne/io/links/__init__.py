"""Links as objects and as arrays, and ways of combining them."""
