"""The compiled parts of collision checking."""
