"""Hosts of a test's own: network namespaces, each with a person at a console."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}


class Host:
    """A network namespace that lasts as long as `stack`, and has no way out but a cable."""

    def __init__(self, stack, name):
        if missing := [tool for tool in ("unshare", "nsenter", "ip") if not shutil.which(tool)]:
            pytest.skip(f"needs {' and '.join(missing)}")
        self._stack, self._name = stack, name
        holder = stack.enter_context(subprocess.Popen(["unshare", "--net", "sh", "-c", "echo; cat"], **PIPES))
        if not holder.stdout.readline():
            pytest.skip("making a network namespace needs root, or CAP_SYS_ADMIN and CAP_NET_ADMIN")
        self.pid, self.enter = holder.pid, ["nsenter", "--net", f"--target={holder.pid}"]

    def ip(self, command):
        subprocess.run([*self.enter, "ip", *command.split()], check=True)

    def open_console(self):
        script = Path(__file__).parent / "ros" / "operator_console.py"
        command = [*self.enter, sys.executable, script, self._name]
        self._console = self._stack.enter_context(subprocess.Popen(command, **PIPES))

    def ask(self, *request):
        print(json.dumps(request), file=self._console.stdin)
        answer = next(line for line in self._console.stdout if line.startswith("answer "))
        return json.loads(answer.removeprefix("answer "))
