"""Measuring a camera's intrinsics and its pose."""
