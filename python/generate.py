"""Writes ante/messages.py from the published schema: python3 python/generate.py > python/ante/messages.py"""

import re
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

SCHEMA = Path(__file__).parent.parent / "docs" / "ante.xml"
NUMBERS = {"byte": "B", "int_4": "i", "int_8": "q", "uint_2": "H", "uint_4": "I", "uint_8": "Q"}
HEAD = '''"""Every message of the ante protocol. Generated from the published schema by generate.py: do not edit."""

from dataclasses import dataclass, field
from enum import Enum

from .wire import Message, Record
'''


def constant(name: str) -> str:
    return re.sub(r"(?<=.)(?=[A-Z])", "_", name).upper()


def describe(field: Element, enums: dict[str, str]) -> tuple[str, str]:
    """A field's struct code, and its annotation with its default."""
    kind, _, name = field.attrib["type"].partition(":")
    if kind == "enum":
        return "c", f"{name} = {name}.{enums[name]}"
    if kind == "record":
        return "", f"list[{name}] = field(default_factory=list)"
    if kind == "str_ascii_n":
        return f"{field.attrib['length']}s", 'str = ""'
    return ("?", "bool = False") if kind == "boolean" else (NUMBERS[kind], "int = 0")


def declare(element: Element, enums: dict[str, str]) -> str:
    fields = [(field.attrib["name"], *describe(field, enums)) for field in element.iter("field")]
    arguments = f'layout="{"".join(code for _, code, _ in fields)}"'
    base = "Record"
    if code := element.get("message-id"):
        base, arguments = "Message", f"code={code if code.isdigit() else ord(code)}, {arguments}"
    body = "".join(f"    {name}: {annotation}\n" for name, _, annotation in fields)
    return f"@dataclass\nclass {element.attrib['id']}({base}, {arguments}):\n{body}"


def main() -> None:
    root = ElementTree.parse(SCHEMA).getroot()
    parts, enums = [HEAD], {}
    for enum in root.iter("enum"):
        values = [(constant(value.attrib["name"]), value.text) for value in enum]
        enums[enum.attrib["id"]] = values[0][0]
        parts.append(
            f"class {enum.attrib['id']}(Enum):\n" + "".join(f'    {name} = b"{code}"\n' for name, code in values)
        )
    parts += [declare(element, enums) for tag in ("record", "message") for element in root.iter(tag)]
    print("\n\n".join(parts), end="")


if __name__ == "__main__":
    main()
