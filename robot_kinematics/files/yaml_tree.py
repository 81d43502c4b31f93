"""YAML as a tree of text, within limits. Tags are ignored, so no object is ever built."""

from dataclasses import dataclass
from typing import Any

import yaml

from robot_kinematics.errors import InputError

MAX_VALUES = 1_000_000
MAX_DEPTH = 50

_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


@dataclass(slots=True)
class Node:
    """Text, or the `children` of a list, or those of a mapping: key, value, key, value."""

    line: int
    text: str = ""
    children: "list[Node] | None" = None
    is_mapping: bool = False
    # How many values it stands for, once aliases are spelt out. 0 while it is still being read.
    size: int = 0


def parse_tree(text: str, file: str) -> Node:
    try:
        return _build(yaml.parse(text, Loader=_PARSER), file)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        begun = f" ({error.context} from line {error.context_mark.line + 1})" if error.context_mark else ""
        raise InputError(f"{file}:{line}: not valid YAML: {error.problem}{begun}") from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        raise InputError(f"{file}: not valid YAML: {str(error).splitlines()[0]}") from None


def _build(events: Any, file: str) -> Node:
    documents: list[Node] = []
    open_nodes: list[tuple[Node, list[Node], int]] = []
    anchors: dict[str, Node] = {}
    count = 0
    for event in events:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.CollectionEndEvent):
            node, _, count_before = open_nodes.pop()
            node.size = count - count_before
        if not isinstance(event, yaml.NodeEvent):
            continue
        siblings = open_nodes[-1][1] if open_nodes else documents
        if isinstance(event, yaml.AliasEvent):
            node = anchors.get(event.anchor or "", Node(line))
            if not node.size:
                raise InputError(f"{file}:{line}: *{event.anchor} names no finished value above it")
        elif isinstance(event, yaml.ScalarEvent):
            node = Node(line, event.value, size=1)
        else:
            children: list[Node] = []
            node = Node(line, "", children, isinstance(event, yaml.MappingStartEvent))
            open_nodes.append((node, children, count))
        if event.anchor:
            anchors[event.anchor] = node
        siblings.append(node)
        count += node.size or 1
        if count > MAX_VALUES:
            raise InputError(f"{file}:{line}: more values than the limit of {MAX_VALUES}")
        if len(open_nodes) > MAX_DEPTH:
            raise InputError(f"{file}:{line}: nested deeper than the limit of {MAX_DEPTH}")
    filled = [node for node in documents if node.text or node.children is not None]
    if len(filled) > 1:
        raise InputError(f"{file}:{filled[1].line}: a second YAML document starts here; a file holds one")
    if not filled:
        raise InputError(f"{file} is empty")
    return filled[0]
