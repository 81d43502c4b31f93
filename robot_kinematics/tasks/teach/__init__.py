"""Moves that a user gives: taught by hand, or listed in a file."""
