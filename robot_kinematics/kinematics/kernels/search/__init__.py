"""Numerical IK: one solution of any goal on any chain."""
