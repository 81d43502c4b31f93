"""Expanding xacro. It runs a file's expressions, so it gets a process with limits on time and memory."""

import json
import os
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any
from xml.dom import minidom

from robot_kinematics.errors import InputError
from robot_kinematics.files.packages import find_package
from robot_kinematics.files.text import FilePath, read_text
from robot_kinematics.files.xml import parse_xml, without_declaration

MAX_MACRO_CALLS = 20_000
MAX_CPU_SECONDS = 20
MAX_MEMORY_BYTES = 512 * 2**20


def expand_xacro(path: FilePath, arguments: Mapping[str, str]) -> str:
    """Return the URDF that a xacro file makes with these values for its `xacro:arg`s."""
    values = json.dumps({name: str(value) for name, value in arguments.items()})
    # Not `-m`: that would put the working folder, which may be anyone's, first on the path.
    program = f"import sys; sys.path[:] = {sys.path!r}; from {__name__} import _main; _main()"
    done = subprocess.run(
        [sys.executable, "-c", program, os.fspath(path), values],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=False,
    )
    if done.returncode < 0:
        raise InputError(f"{path}: xacro was stopped; its limit is {MAX_CPU_SECONDS} s of work")
    if done.returncode:
        raise InputError(done.stderr.decode(errors="replace").strip()[-2000:])
    return done.stdout.decode()


def _main() -> None:
    path, arguments = sys.argv[1:]
    with suppress(ImportError, ValueError):
        import resource

        resource.setrlimit(resource.RLIMIT_CPU, (MAX_CPU_SECONDS, MAX_CPU_SECONDS))
        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
    result, sys.stdout = sys.stdout.buffer, sys.stderr
    try:
        result.write(_expand(path, json.loads(arguments)).encode())
    except Exception as error:  # An expression in the file may raise anything.
        sys.exit(_explain(path, error))


def _expand(path: str, arguments: dict[str, str]) -> str:
    import xacro
    from xacro import substitution_args

    calls, call_macro = 0, xacro.handle_macro_call

    def count_macro(*given: Any) -> Any:
        nonlocal calls
        calls += 1
        if calls > MAX_MACRO_CALLS:
            raise InputError(f"{path}: more macro calls than the limit of {MAX_MACRO_CALLS}")
        return call_macro(*given)

    def find(name: str) -> str:
        # An absent package matters only if something is included from it.
        return str(find_package(name, Path(path).parent) or f"package://{name}")

    def parse(_: object, file: str) -> minidom.Document:
        text = read_text(file)
        parse_xml(text, file)
        return minidom.parseString(without_declaration(text))

    xacro.handle_macro_call, xacro.parse = count_macro, parse
    substitution_args._eval_find = substitution_args._eval_dict["find"] = find
    urdf: str = xacro.process_file(path, mappings=arguments).toprettyxml(indent="  ")
    return urdf.replace("file://package://", "package://")


def _explain(path: str, error: BaseException) -> str:
    import xacro

    cause = error
    while cause.__context__ and not isinstance(cause, InputError | MemoryError | RecursionError):
        cause = cause.__context__
    if isinstance(cause, InputError):
        return str(cause) if str(cause).startswith(path) else f"{path}: {cause}"
    if isinstance(cause, MemoryError):
        return f"{path}: xacro needs more than its limit of {MAX_MEMORY_BYTES // 2**20} MiB"
    if isinstance(cause, RecursionError):
        return f"{path}: macros or includes are nested too deeply"
    return f"{(xacro.filestack or [path])[-1]}: xacro: {' '.join(str(error).split())}"
