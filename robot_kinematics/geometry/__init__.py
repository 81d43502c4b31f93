"""Poses, rotations and Euler conventions."""
