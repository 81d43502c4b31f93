"""Parameters and launch arguments, read as the type of their default however they were typed."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from robot_kinematics.errors import InputError, unknown_name
from robot_kinematics.files.numbers import parse_number

Value = TypeVar("Value", bool, int, float, str, list[float], list[str])

_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_LARGEST_INTEGER = 2**53


@dataclass(frozen=True)
class Parameter(Generic[Value]):
    """A node's parameter, or a scenario's `name:=value`."""

    name: str
    default: Value
    description: str
    choices: tuple[str, ...] = ()

    def read(self, given: object) -> Value:
        return read_setting(self.name, given, self.default, self.choices)


def read_setting(name: str, given: object, default: Value, choices: Collection[str] = ()) -> Value:
    """Return `given` as the type of `default`. One value counts as a list; `[]` is a list of numbers."""
    try:
        if isinstance(default, list):
            example = default[0] if default else 0.0
            value: Any = [_read_one(item, example, choices) for item in _items(given)]
        else:
            value = _read_one(given, default, choices)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    result: Value = value
    return result


def _items(given: Any) -> list[object]:
    if given is None:
        return []
    if isinstance(given, str):
        return [item.strip() for item in given.strip("[] ").split(",") if item.strip()]
    return list(given) if isinstance(given, Collection) else [given]


def _read_one(given: object, example: object, choices: Collection[str]) -> object:
    if not isinstance(given, str | int | float):
        raise InputError(f"expected one value, not {given}")
    text = str(given)
    if isinstance(example, bool):
        if text.lower() not in _FLAGS:
            raise InputError(f"expected true or false, not {text!r}")
        return _FLAGS[text.lower()]
    if isinstance(example, float):
        return parse_number(text)
    if isinstance(example, int):
        number = parse_number(text)
        if not number.is_integer() or abs(number) > _LARGEST_INTEGER:
            raise InputError(f"expected a whole number, not {text}")
        return int(number)
    if choices and text not in choices:
        raise InputError(unknown_name("value", text, choices))
    return text
