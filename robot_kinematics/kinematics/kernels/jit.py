"""Compiles kernels on first use and keeps them on disk."""

import hashlib
import logging
import os
import re
import threading
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

try:
    import numba
except ImportError as error:
    numba = None  # type: ignore[assignment]
    warnings.warn(f"Numba is not usable ({error}): kinematics will be slow", RuntimeWarning, stacklevel=2)
if numba and numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
    numba = None  # type: ignore[assignment]

__all__ = ["inlined", "inner", "kernel", "numba", "plain", "template", "unchecked"]

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add only: the rest of fast-math would drop the NaN checks and the argument reduction.
_OPTIONS: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy"}
_INNER_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
# Numba compiles a function again for each literal integer that it is given, unless that is wrapped in this.
plain = cast(Callable[[int], int], np.int64)
_compiling = threading.Lock()
_PACKAGE = Path(__file__).resolve().parents[2]
_IMPORTS = re.compile(rf"^from {_PACKAGE.name}\.([\w.]+) import", re.MULTILINE)


def _compiled(function: Function, **options: Any) -> Function:
    return cast(Function, numba.njit(**_INNER_OPTIONS, **options)(function)) if numba else function


def inner(function: Function) -> Function:
    """Mark a function that only kernels call. It may not allocate, and so needs no reference counts."""
    return _compiled(function, _nrt=False)


def inlined(function: Function) -> Function:
    """Mark a small inner function that must melt into its caller, as a vectorised loop needs."""
    return _compiled(function, _nrt=False, forceinline=True)


def template(function: Function) -> Function:
    """Mark a part of a kernel's body. It may take functions as arguments, and is not compiled by itself."""
    return _compiled(function, inline="always")


def kernel(
    arguments: str, releases_gil: bool = False, allocates: bool = True
) -> Callable[[Function], Callable[[], Function]]:
    """Turn a function into a getter of its compiled form, so that importing compiles nothing.

    `arguments` lists the types: `in2` is a contiguous float array of 2 axes that is only read, `out2` one
    that is written, `any1` one with any strides, and there are `int`, `float` and `bool`. The kernel takes no
    others, so odd input can never start a second compilation. One that never `allocates` is quicker to call.
    """

    def decorate(function: Function) -> Callable[[], Function]:
        @cache
        def get() -> Function:
            if numba is None:
                return function
            signature = tuple(_numba_type(word) for word in arguments.split())
            config: Any = numba.config
            with _compiling:
                users_folder, config.CACHE_DIR = config.CACHE_DIR, _cache_folder(function)
                try:
                    dispatcher: Any = numba.njit(nogil=releases_gil, **{**_OPTIONS, "_nrt": allocates})(
                        function
                    )
                    dispatcher.enable_caching()
                except RuntimeError:
                    warnings.warn("no folder is writable for Numba's cache", RuntimeWarning, stacklevel=2)
                finally:
                    config.CACHE_DIR = users_folder
            with _announced(dispatcher):
                dispatcher.compile(signature)
            dispatcher.disable_compile()
            return cast(Function, dispatcher)

        return get

    return decorate


def unchecked(compiled: Function) -> Function:
    """Return a kernel without Numba's check of the arguments' types, which the caller must then have made."""
    if numba is None:
        return compiled
    (only,) = cast(Any, compiled).overloads.values()
    return cast(Function, only.entry_point)


def _announced(dispatcher: Any) -> Any:
    """Return a context in which the user is told if this kernel is compiled, and not just read from disk."""
    from numba.core import event

    class Announcer(event.Listener):
        """Hears of every function that Numba compiles."""

        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"] is dispatcher:
                name = dispatcher.__name__.removesuffix("_kernel").replace("_", " ")
                logging.getLogger(_PACKAGE.name).warning(
                    "compiling the %s kernel, once for this install", name
                )

        def on_end(self, _: Any) -> None:
            pass

    return cast(Any, event).install_listener("numba:compile", Announcer())


def _numba_type(word: str) -> Any:
    types: Any = numba.types
    if word[-1].isdigit():
        layout = "A" if word.startswith("any") else "C"
        return types.Array(types.float64, int(word[-1]), layout, readonly=not word.startswith("out"))
    return {"int": types.int64, "float": types.float64, "bool": types.boolean}[word]


def _cache_folder(function: Callable[..., Any]) -> str:
    # Numba notices a change to a kernel's own file, but not to the files that it calls into.
    sources = _kernel_sources(Path(function.__code__.co_filename))
    digest = hashlib.sha256("".join(sorted(sources.values())).encode())
    parent = Path(os.environ.get("NUMBA_CACHE_DIR") or Path(__file__).resolve().parent / "__pycache__")
    return str(parent / f"kernels-{digest.hexdigest()[:12]}")


def _kernel_sources(start: Path) -> dict[Path, str]:
    """Return the text of a file, and of all the kernel code that it imports, however indirectly."""
    sources, waiting = {}, [start]
    while waiting:
        path = waiting.pop()
        if path not in sources and path.is_file():
            text = path.read_text(encoding="utf-8")
            if "kernels" in path.parts or __name__ in text or path == start:
                sources[path] = text
                waiting += [_PACKAGE / f"{name.replace('.', '/')}.py" for name in _IMPORTS.findall(text)]
    return sources
