"""A contact, as data."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Contact:
    """Two things that touch, the one that moves first, and how far [m] they are into each other."""

    first: str
    second: str
    depth: float

    def __str__(self) -> str:
        return f"{self.first} would hit {self.second}"
