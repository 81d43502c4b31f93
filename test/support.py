import importlib
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parent.parent
PLUGINS = os.pathsep.join(map(str, sorted((REPOSITORY / "test" / "plugins").glob("*.py"))))
COMMAND = [sys.executable, "-m", "robot_kinematics"]


def skip_or_fail_in_ci(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason, allow_module_level=True)


def require(module):
    try:
        return importlib.import_module(module)
    except ImportError as error:
        skip_or_fail_in_ci(f"needs {module}: {error}")


def run_command(*arguments, expect=0):
    """Run `robot-kinematics` in its own process, as a user does."""
    done = subprocess.run([*COMMAND, *map(str, arguments)], cwd=REPOSITORY, capture_output=True, text=True)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == expect, done.stdout + done.stderr
    return done


def run_json(*arguments, expect=0):
    return json.loads(run_command(*arguments, "--json", expect=expect).stdout)


def wait_for(condition, timeout=120.0, pause=0.01):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {timeout} s"
        time.sleep(pause)
    return value
