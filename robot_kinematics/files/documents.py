"""YAML files, read value by value so that every error has its file and line. No objects are built."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.files.numbers import parse_number
from robot_kinematics.files.text import FilePath, read_text
from robot_kinematics.files.yaml_tree import Node, parse_tree
from robot_kinematics.geometry.arrays import Array


class _PlacedError(InputError):
    """An error whose message already has its file and line."""


@dataclass(frozen=True)
class Entry:
    """One value in a YAML file. Each method returns it as one type or raises `InputError`."""

    node: Node
    file: str
    name: str = ""

    def error(self, problem: str) -> InputError:
        """Return an error that points at this value."""
        subject = f"{self.name}: " if self.name else ""
        return _PlacedError(f"{self.file}:{self.node.line}: {subject}{problem}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Point any `InputError` raised inside the block at this value."""
        try:
            yield
        except _PlacedError:
            raise
        except InputError as error:
            raise self.error(str(error)) from None

    @property
    def is_list(self) -> bool:
        return self.node.children is not None and not self.node.is_mapping

    @property
    def is_mapping(self) -> bool:
        return self.node.is_mapping

    def text(self) -> str:
        if self.node.children is not None:
            raise self.error("expected a single value")
        return self.node.text.strip()

    def choice(self, options: Collection[str]) -> str:
        """Return the one of the lower-case `options` that is written here, in any letter case."""
        word = self.text().lower()
        if word not in options:
            raise self.error(unknown_name("value", self.text(), options))
        return word

    def flag(self) -> bool:
        return self.choice(("true", "false", "yes", "no")) in ("true", "yes")

    def number(self, at_least: float = -np.inf, at_most: float = np.inf) -> float:
        with self.blamed():
            value = parse_number(self.text())
        if value < at_least:
            raise self.error(f"must be at least {at_least:g}, not {value:g}")
        if value > at_most:
            raise self.error(f"must be at most {at_most:g}, not {value:g}")
        return value

    def positive(self, at_most: float = np.inf) -> float:
        value = self.number(at_most=at_most)
        if value <= 0:
            raise self.error(f"must be above 0, not {value:g}")
        return value

    def integer(self, at_least: float = -np.inf, at_most: float = np.inf) -> int:
        value = self.number(at_least, at_most)
        if not value.is_integer():
            raise self.error(f"must be a whole number, not {value:g}")
        return int(value)

    def items(self) -> list[Entry]:
        if not self.is_list:
            raise self.error("expected a list")
        return [
            Entry(node, self.file, f"{self.name}[{i}]") for i, node in enumerate(self.node.children or ())
        ]

    def vector(self, size: int | None = None) -> Array:
        items = self.items()
        if size is not None and len(items) != size:
            raise self.error(f"expected {size} numbers, not {len(items)}")
        return np.array([item.number() for item in items], dtype=np.float64)

    def entries(self) -> dict[str, Entry]:
        """Return a mapping with whatever keys it has, as they are written."""
        return {key: value for key, _, value in self._pairs()}

    def fields(self, required: Sequence[str] = (), optional: Sequence[str] = ()) -> dict[str, Entry]:
        """Return a mapping that has all the `required` keys and no unknown one. Keys are lower-cased."""
        known = [*required, *optional]
        found = {}
        for key, key_entry, value in self._pairs():
            if key.lower() not in known:
                raise key_entry.error(unknown_name("key", key, known))
            if key.lower() in found:
                raise key_entry.error(f"{key!r} is given twice")
            found[key.lower()] = value
        if missing := [key for key in required if key not in found]:
            raise self.error(f"missing {', '.join(missing)}")
        return found

    def _pairs(self) -> Iterator[tuple[str, Entry, Entry]]:
        if not self.is_mapping:
            raise self.error("expected `key: value` pairs")
        seen, children = set(), self.node.children or []
        for key_node, value_node in zip(children[::2], children[1::2], strict=True):
            key_entry = Entry(key_node, self.file, self.name)
            key = key_entry.text()
            if key in seen:
                raise key_entry.error(f"{key!r} is given twice")
            seen.add(key)
            yield key, key_entry, Entry(value_node, self.file, f"{self.name}.{key}".lstrip("."))


def parse_yaml(text: str, file: str) -> Entry:
    """Return the top value of YAML text that came from `file`."""
    return Entry(parse_tree(text, file), file)


def read_document(
    path: FilePath, required: Sequence[str] = (), optional: Sequence[str] = (), newest_version: int = 1
) -> dict[str, Entry]:
    """Return the top-level fields of a file in one of our formats. A file with no `version` is version 1."""
    return parse_document(read_text(path), str(path), required, optional, newest_version)


def parse_document(
    text: str, file: str, required: Sequence[str] = (), optional: Sequence[str] = (), newest_version: int = 1
) -> dict[str, Entry]:
    top = parse_yaml(text, file)
    # First, so that a newer file is reported as newer and not by a key that we do not know.
    for key, entry in top.entries().items():
        if key.lower() == "version" and entry.integer(at_least=1) > newest_version:
            raise entry.error(f"this release reads up to version {newest_version}; upgrade robot_kinematics")
    return top.fields(required, [*optional, "version"])
