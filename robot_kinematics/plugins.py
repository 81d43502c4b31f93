"""Tools, tasks and drivers from outside the package."""

from __future__ import annotations

import importlib
import importlib.util
import os
import sys
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TypeVar

from robot_kinematics.errors import InputError, unknown_name

# Python files or module names, listed as in PATH. Never a key of a data file, which must not run code.
VARIABLE = "ROBOT_KINEMATICS_PLUGINS"

Item = TypeVar("Item")

_loading = threading.RLock()
_loaded: set[str] = set()


class Registry(Mapping[str, Item]):
    """The things of one kind by name. Reading it first loads the plugins."""

    def __init__(self, kind: str, built_in: Mapping[str, Item]) -> None:
        self._kind, self._items = kind, dict(built_in)

    def add(self, name: str, item: Item) -> None:
        if self._items.setdefault(name, item) is not item:
            raise InputError(f"there is already a {self._kind} named {name!r}")

    def find(self, name: str) -> Item:
        if name not in self:
            raise InputError(unknown_name(self._kind, name, self))
        return self[name]

    def __getitem__(self, name: str) -> Item:
        _load_plugins()
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        _load_plugins()
        return iter(self._items)

    def __len__(self) -> int:
        _load_plugins()
        return len(self._items)


def _load_plugins() -> None:
    with _loading:
        for source in filter(None, os.environ.get(VARIABLE, "").split(os.pathsep)):
            if source in _loaded:
                continue
            # First, since a plugin may itself read a registry.
            _loaded.add(source)
            try:
                _load(source)
            except Exception as error:
                _loaded.discard(source)
                raise InputError(f"{VARIABLE}: {source}: {type(error).__name__}: {error}") from error


def _load(source: str) -> None:
    spec = importlib.util.spec_from_file_location(f"_plugin_{Path(source).stem}", source)
    if spec and spec.loader:
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    else:
        importlib.import_module(source)
