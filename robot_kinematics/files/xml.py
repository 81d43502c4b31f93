"""XML as a tree whose elements know their line."""

from __future__ import annotations

from dataclasses import dataclass, field
from xml.parsers import expat

from robot_kinematics.errors import InputError
from robot_kinematics.files.text import MAX_TEXT_BYTES

MAX_ELEMENTS = 200_000
MAX_DEPTH = 100
MAX_ENTITIES = 100


@dataclass(frozen=True, slots=True)
class Element:
    """One tag, with `place` as `file:line`."""

    tag: str
    attributes: dict[str, str]
    place: str
    children: list[Element] = field(default_factory=list)

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.place}: <{self.tag}>: {problem}")

    def all(self, tag: str) -> list[Element]:
        return [child for child in self.children if child.tag == tag]

    def first(self, tag: str) -> Element | None:
        return next((child for child in self.children if child.tag == tag), None)

    def child(self, tag: str) -> Element:
        found = self.first(tag)
        if found is None:
            raise self.error(f"missing <{tag}>")
        return found

    def attribute(self, name: str) -> str:
        if not self.attributes.get(name, "").strip():
            raise self.error(f"missing {name}")
        return self.attributes[name]


def without_declaration(text: str) -> str:
    """Drop `<?xml ...?>`, whose encoding means nothing once the text is decoded. Lines keep their numbers."""
    start = len(text) - len(text.lstrip())
    if not text.startswith("<?xml ", start):
        return text
    declaration, _, rest = text.partition("?>")
    return "\n" * declaration.count("\n") + rest


def parse_xml(text: str, file: str) -> Element:
    """Return the top element of XML text that came from `file`."""
    if len(text) > MAX_TEXT_BYTES:
        raise InputError(f"{file} is larger than the limit of {MAX_TEXT_BYTES // 2**20} MiB")
    parser = expat.ParserCreate()
    open_elements = [Element("", {}, file)]
    elements = entities = expanded = 0

    def place() -> str:
        return f"{file}:{parser.CurrentLineNumber}"

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal elements
        elements += 1
        if elements > MAX_ELEMENTS:
            raise InputError(f"{place()}: more elements than the limit of {MAX_ELEMENTS}")
        if len(open_elements) > MAX_DEPTH:
            raise InputError(f"{place()}: nested deeper than the limit of {MAX_DEPTH}")
        element = Element(tag, attributes, place())
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def declare_entity(name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        nonlocal entities, expanded
        if is_parameter or value is None or "&" in value:
            raise InputError(f"{place()}: entity {name!r} may hold plain text only, not a file or an entity")
        entities, expanded = entities + 1, expanded + len(value) * text.count(f"&{name};")
        if entities > MAX_ENTITIES or expanded > MAX_TEXT_BYTES:
            raise InputError(
                f"{place()}: past the limit of {MAX_ENTITIES} entities "
                f"that expand to {MAX_TEXT_BYTES // 2**20} MiB"
            )

    def declare_default(tag: str, name: str, _: str, default: str | None, __: object) -> None:
        if default is not None:
            raise InputError(f"{place()}: a DOCTYPE may not give <{tag}> a default {name}")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.EntityDeclHandler = declare_entity
    parser.AttlistDeclHandler = declare_default
    try:
        parser.Parse(without_declaration(text), True)
    except expat.ExpatError as error:
        raise InputError(f"{file}:{error.lineno}: not valid XML: {expat.ErrorString(error.code)}") from None
    except UnicodeError:
        raise InputError(f"{file}: not valid XML: it holds a character that is not Unicode") from None
    return open_elements[0].children[0]
