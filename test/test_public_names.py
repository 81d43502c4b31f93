"""The exported names: documented, typed, and with the types that they return."""

import ast
import inspect
import re
import sys
import textwrap

import pytest
from support import REPOSITORY

import robot_kinematics as rk

OUR_CLASSES = {
    name
    for file in (REPOSITORY / "robot_kinematics").rglob("*.py")
    for name in re.findall(r"^class (\w+)", file.read_text(), re.MULTILINE)
}
# What a manipulator plans with. Their shape is not settled, so their names are not promised.
NOT_EXPORTED = {"Item", "Box", "Jaws", "Attachments", "Transfer", "Perception"}


def result_annotations(value):
    """Yield each public call and property of a function or a class, with the annotation of its result.

    It reads the source: names imported for type checkers alone, and overloads, are not there at run time.
    """
    for owner in getattr(value, "__mro__", [value]):
        if owner.__module__ != value.__module__ and not owner.__module__.startswith("robot_kinematics"):
            continue
        if isinstance(owner, type):
            body = ast.parse(textwrap.dedent(inspect.getsource(owner))).body[0].body
        else:
            module = ast.parse(inspect.getsource(sys.modules[owner.__module__]))
            body = [node for node in module.body if getattr(node, "name", "") == owner.__name__]
        calls = [node for node in body if isinstance(node, ast.FunctionDef) and node.name[0] != "_"]
        overloads = [call for call in calls if "overload" in map(ast.unparse, call.decorator_list)]
        for call in calls:
            if call in overloads or call.name not in {overload.name for overload in overloads}:
                yield f"{value.__name__}.{call.name}", ast.unparse(call.returns) if call.returns else "Any"


@pytest.fixture(scope="module")
def returned():
    """Each public call, with each name in the annotation of its result."""
    annotations = [pair for name in rk.__all__ for pair in result_annotations(getattr(rk, name))]
    found = {(call, name) for call, annotation in annotations for name in re.findall(r"\w+", annotation)}
    assert {("load_robot.load_robot", "Robot"), ("IkSolutions.branches", "Branch")} <= found
    return found


def test_no_public_call_or_property_returns_any(returned):
    assert sorted(call for call, name in returned if name == "Any") == []


def test_every_type_of_ours_that_is_returned_is_exported(returned):
    hidden = OUR_CLASSES - set(rk.__all__) - NOT_EXPORTED
    assert sorted(pair for pair in returned if pair[1] in hidden) == []


def test_type_checkers_see_every_name():
    """A stub exports an import only in the form `name as name`."""
    stub = ast.parse((REPOSITORY / "robot_kinematics" / "__init__.pyi").read_text())
    assert [alias.asname for statement in stub.body for alias in statement.names] == rk.__all__


def test_every_name_has_a_docstring_and_a_row_in_the_manual():
    rows = re.findall(r"^\| `rk\.(\w+)` \|", (REPOSITORY / "docs" / "library.md").read_text(), re.MULTILINE)
    assert sorted(rows) == sorted(rk.__all__)
    assert [name for name in rk.__all__ if not getattr(rk, name).__doc__] == []
