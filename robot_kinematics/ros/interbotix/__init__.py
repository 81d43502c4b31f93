"""Interbotix arms, through the maker's `xs_sdk`."""
