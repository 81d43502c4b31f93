"""`./run bench [NAME]...` runs each benchmark in a fresh process. `--list` names them."""

import ast
import os
import platform
import subprocess
import sys
import time
from pathlib import Path

from robot_kinematics.errors import unknown_name

_RUN = "import sys; from benchmarks.{} import main; sys.exit(0 if main() else 3)"
_VERDICTS = {0: "targets met", 3: "TARGET MISSED"}


def find_benchmarks() -> dict[str, str]:
    """Return each benchmark's summary by name, without importing it."""
    found = {}
    for file in sorted(Path(__file__).parent.glob("[a-z]*.py")):
        module = ast.parse(file.read_text())
        if any(isinstance(item, ast.FunctionDef) and item.name == "main" for item in module.body):
            found[file.stem] = (ast.get_docstring(module) or "").partition("\n")[0]
    return found


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def main(words: list[str]) -> int:
    benchmarks = find_benchmarks()
    if {"--list", "--help", "-h"} & set(words):
        print("\n".join(f"{name:22} {summary}" for name, summary in benchmarks.items()))
        return 0
    names = [word.replace("-", "_") for word in words] or list(benchmarks)
    if unknown := [name for name in names if name not in benchmarks]:
        print(f"error: {unknown_name('benchmark', unknown[0], benchmarks)}", file=sys.stderr)
        return 2
    print(f"{processor()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    codes, lines = [], []
    for name in names:
        print(f"\n== {name}: {benchmarks[name]}", flush=True)
        started = time.monotonic()
        codes.append(subprocess.run([sys.executable, "-c", _RUN.format(name)], check=False).returncode)
        lines.append(f"{name:22} {_VERDICTS.get(codes[-1], 'FAILED'):14} {time.monotonic() - started:5.0f} s")
    print("", *lines, sep="\n")
    return int(any(codes))


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
