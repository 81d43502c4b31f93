"""Tiling: blocks from a stack to their places, with a pad."""
