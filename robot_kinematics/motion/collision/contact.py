"""A contact, as data."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Contact:
    """Two things that touch, the one that moves first, and how far [m] they are into each other."""

    first: str
    second: str
    depth: float

    def __str__(self) -> str:
        return f"{self.first} would hit {self.second}"


class LazyContact(Contact):
    """Measures its depth only on demand: that takes far longer than finding the contact."""

    def __init__(self, first: str, second: str, measure: Callable[[], float]) -> None:
        vars(self).update(first=first, second=second, measure=measure)

    @cached_property
    def depth(self) -> float:
        return float(vars(self)["measure"]())
