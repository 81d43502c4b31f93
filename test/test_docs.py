"""Runs the manual. On each page, in order and in an empty folder, every example must succeed.

`<!-- file: NAME -->` before a block saves it under that name; `<!-- not run: reason -->` skips it.
"""

import os
import re
import shlex
import subprocess
import sys

import pytest
from support import COMMAND, REPOSITORY

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"(?:<!-- (file|not run): ([^\n]+?) -->\n+)?^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE
)


def as_program(page):
    """Return the page as one Python program, so that its examples share their names and files."""
    lines = ["import pathlib as _pathlib, subprocess as _subprocess"]
    for mark, name, language, text in BLOCK.findall(page.read_text()):
        if mark == "file":
            lines.append(f"_pathlib.Path({name!r}).write_text({text!r})")
        if mark == "not run":
            continue
        if language == "python":
            lines.append(text)
        for line in text.replace("\\\n", " ").splitlines() if language == "sh" else ():
            words = shlex.split(line.removeprefix("./run exec "), comments=True)
            if words[:1] == ["robot-kinematics"]:
                lines.append(f"_subprocess.run({[*COMMAND, *words[1:]]!r}, check=True)")
    return "\n".join(lines) if len(lines) > 1 else ""


@pytest.mark.parametrize("page", [page for page in PAGES if as_program(page)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    (tmp_path / "page.py").write_text(as_program(page))
    paths = os.pathsep.join(filter(None, [str(REPOSITORY), os.environ.get("PYTHONPATH")]))
    homes = dict.fromkeys(("XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME", "ROS_HOME"), str(tmp_path))
    environment = {**os.environ, **homes, "PYTHONPATH": paths}
    done = subprocess.run(
        [sys.executable, "page.py"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^) ]+)\)", BLOCK.sub("", page.read_text())):
        file, _, anchor = target.partition("#")
        linked = page.parent / file if file else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), target


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text()] == []
