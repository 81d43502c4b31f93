"""Paths, their timing and collision checks."""
