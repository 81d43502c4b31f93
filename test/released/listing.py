"""Lists of what the release offers, and what has gone from them. The .txt files here never change.

    name(a, b=1, *, c=2)    a call: it may gain arguments with defaults, after those that it has
    name[a, b]              fields: more may come, and these keep their order
    name{a, b}              more may come, in any order

An indented line continues the one above. A default of `...` stands for any.
"""

import re
from pathlib import Path

ENTRY = re.compile(r"([^([{]+)([([{])(.*)[)\]}]")


def entry(name, brackets, items):
    return name + brackets[0] + ", ".join(item.replace(", ", ",") for item in items) + brackets[1]


def released(file):
    text = re.sub(r"\n +", " ", Path(__file__).with_name(f"{file}.txt").read_text())
    return [line for line in text.splitlines() if line and not line.startswith("#")]


def losses(old_entries, new_entries):
    """Return each way in which a program written against the old entries could fail on the new."""
    new, found = _parsed(new_entries), []
    for (name, kind), items in _parsed(old_entries).items():
        if (name, kind) not in new:
            found.append(f"{name}: gone")
        else:
            compare = {"(": _call_losses, "[": _field_losses, "{": _missing}[kind]
            found += [f"{name}: {loss}" for loss in compare(items, new[name, kind])]
    return found


def _parsed(entries):
    parts = (ENTRY.fullmatch(line).groups() for line in entries)
    return {(name, kind): items.split(", ") if items else [] for name, kind, items in parts}


def _missing(old, new):
    return [f"{item} is gone" for item in old if item not in new]


def _field_losses(old, new):
    in_order = [item for item in old if item in new] == [item for item in new if item in old]
    return _missing(old, new) + ([] if in_order else ["the order has changed"])


def _arguments(items):
    """Return each argument's position, or None if it must be named, and its default, or None."""
    found, by_position = {}, True
    for position, item in enumerate(items):
        name, has_default, default = item.partition("=")
        if name != "*":
            found[name] = (position if by_position else None, default if has_default else None)
        by_position &= not name.startswith("*")
    return found


def _call_losses(old_items, new_items):
    old, new = _arguments(old_items), _arguments(new_items)
    found = _missing(old, new)
    for name, (position, default) in new.items():
        old_position, old_default = old.get(name, (None, None))
        if old_position not in (None, position):
            found.append(f"{name} has moved")
        if default is None and not name.startswith("*") and (name not in old or old_default is not None):
            found.append(f"{name} is now required")
        elif old_default not in (None, "...", default):
            found.append(f"the default of {name} is {default}, not {old_default}")
    return found
