"""Paths among obstacles."""
