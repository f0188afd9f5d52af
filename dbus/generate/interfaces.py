"""Reads the interfaces' XML, in which the comment before an interface or a member is its text.

A method's comment must have a paragraph that starts with "Access:", and may have one that starts
with "Errors:".
"""

import re
from dataclasses import dataclass
from typing import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element


@dataclass(frozen=True)
class Documented:
    element: Element
    name: str
    paragraphs: list[str]

    def members(self, tag: str) -> list["Documented"]:
        return [each for each in _children(self.element) if each.element.tag == tag]

    def arguments(self, direction: str) -> list[tuple[str, str]]:
        """The type and the name of each."""
        return [(arg.attrib["type"], arg.attrib["name"]) for arg in self.element.iter("arg")
                if arg.get("direction", "in") == direction]

    def annotation(self, name: str) -> str | None:
        found = self.element.find(f"annotation[@name='{name}']")
        return None if found is None else found.get("value")

    @property
    def constant(self) -> bool:
        return self.annotation("org.freedesktop.DBus.Property.EmitsChangedSignal") == "const"

    def labelled(self, label: str) -> str | None:
        return next((each.removeprefix(f"{label}: ") for each in self.paragraphs
                     if each.startswith(f"{label}: ")), None)

    @property
    def access(self) -> str:
        if (text := self.labelled("Access")) is None:
            raise ValueError(f'method {self.name} has no "Access:" paragraph')
        return text


def _children(parent: Element) -> Iterator[Documented]:
    comment = ""
    for child in parent:
        if not isinstance(child.tag, str):
            comment = child.text or ""
        elif child.tag != "annotation":
            name = child.attrib["name"]
            if not comment.strip():
                raise ValueError(f"{child.tag} {name} has no comment")
            parts = re.split(r"\n\s*\n", comment.strip())
            yield Documented(child, name, [_unwrap(part) for part in parts])
            comment = ""


def _unwrap(paragraph: str) -> str:
    return " ".join(re.sub(r"(?<=\w-)\n\s*", "", paragraph).split())


def read_interfaces(files: list[str]) -> Iterator[Documented]:
    for file in files:
        parser = ElementTree.XMLParser(target=ElementTree.TreeBuilder(insert_comments=True))
        yield from _children(ElementTree.parse(file, parser).getroot())
