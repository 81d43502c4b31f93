"""Compiles kernels on first use and keeps them on disk."""

import hashlib
import os
import threading
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

try:
    import numba
except ImportError as error:
    numba = None  # type: ignore[assignment]
    warnings.warn(f"Numba is not usable ({error}): kinematics will be slow", RuntimeWarning, stacklevel=2)
if numba and numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
    numba = None  # type: ignore[assignment]

__all__ = ["inlined", "inner", "kernel", "numba", "template"]

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add only: the rest of fast-math would drop the NaN checks and the argument reduction.
_OPTIONS: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy"}
_INNER_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_compiling = threading.Lock()


def _compiled(function: Function, **options: Any) -> Function:
    return cast(Function, numba.njit(**_INNER_OPTIONS, **options)(function)) if numba else function


def inner(function: Function) -> Function:
    """Mark a function that only kernels call. It may not allocate, and so needs no reference counts."""
    return _compiled(function, _nrt=False)


def inlined(function: Function) -> Function:
    """Mark a small inner function that must melt into its caller, as a vectorised loop needs."""
    return _compiled(function, _nrt=False, forceinline=True)


def template(function: Function) -> Function:
    """Mark a kernel body that takes another function as an argument."""
    return _compiled(function, inline="always")


def kernel(arguments: str, releases_gil: bool = False) -> Callable[[Function], Callable[[], Function]]:
    """Turn a function into a getter of its compiled form, so that importing compiles nothing.

    `arguments` lists the types: `in2` is a contiguous float array of 2 axes that is only read, `out2` one
    that is written, and there are `int`, `float` and `bool`. The kernel takes no others, so odd input
    can never start a second compilation.
    """

    def decorate(function: Function) -> Callable[[], Function]:
        @cache
        def get() -> Function:
            if numba is None:
                return function
            signature = tuple(_numba_type(word) for word in arguments.split())
            config: Any = numba.config
            with _compiling:
                users_folder, config.CACHE_DIR = config.CACHE_DIR, _cache_folder()
                try:
                    dispatcher: Any = numba.njit(nogil=releases_gil, **_OPTIONS)(function)
                    dispatcher.enable_caching()
                except RuntimeError:
                    warnings.warn("no folder is writable for Numba's cache", RuntimeWarning, stacklevel=2)
                finally:
                    config.CACHE_DIR = users_folder
            dispatcher.compile(signature)
            dispatcher.disable_compile()
            return cast(Function, dispatcher)

        return get

    return decorate


def _numba_type(word: str) -> Any:
    types: Any = numba.types
    if word[-1].isdigit():
        return types.Array(types.float64, int(word[-1]), "C", readonly=word.startswith("in"))
    return {"int": types.int64, "float": types.float64, "bool": types.boolean}[word]


@cache
def _cache_folder() -> str:
    # Numba notices a change to a kernel's own file, but not to the files that it calls into.
    here = Path(__file__).resolve().parent
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(here.glob("*.py"))))
    parent = Path(os.environ.get("NUMBA_CACHE_DIR") or here / "__pycache__")
    return str(parent / f"kernels-{digest.hexdigest()[:12]}")
