"""Writes C++ for the table of replies. Usage: replies.py structs|classes TABLE

`structs` are what the daemon fills in, and `classes` are the library's typed results.
"""

import configparser
import re
import sys
from dataclasses import dataclass
from typing import Iterator

TYPES = {"b": "bool", "i": "std::int32_t", "u": "std::uint32_t", "x": "std::int64_t",
         "t": "std::uint64_t", "d": "double", "s": "std::string", "o": "ObjectPath",
         "au": "std::vector<std::uint32_t>", "as": "std::vector<std::string>", "v": "Value"}
# These keys are words of C and C++.
MEMBERS = {"errno": "errnoName", "default": "defaultValue", "virtual": "isVirtual"}


@dataclass(frozen=True)
class Key:
    name: str
    type: str
    presence: str
    default: str
    text: str

    @property
    def member(self) -> str:
        return MEMBERS.get(self.name, re.sub("_(.)", lambda found: found[1].upper(), self.name))

    @property
    def cpp_type(self) -> str:
        plain = TYPES.get(self.type) or re.sub(r"(\w+)\[\]", r"std::vector<\1>", self.type)
        return f"std::optional<{plain}>" if self.presence == "?" else plain


@dataclass(frozen=True)
class Reply:
    name: str
    base: str
    text: str
    keys: list[Key]


def read_key(name: str, line: str) -> Key:
    if not (found := re.fullmatch(r"([\w\[\]]+)([?!]?)(?:=(\S+))?\s*(.*)", " ".join(line.split()))):
        raise ValueError(f"the key {name} has no type")
    return Key(name, *found.groups(""))


def read_replies(path: str) -> Iterator[Reply]:
    table = configparser.ConfigParser(interpolation=None, delimiters=":")
    with open(path, encoding="utf-8") as file:
        table.read_file(file)
    for title in table.sections():
        name, _, base = title.partition(" + ")
        lines = dict(table[title])
        text = " ".join(lines.pop("about").split())
        yield Reply(name, base, text, [read_key(*each) for each in lines.items()])


def struct(reply: Reply) -> Iterator[str]:
    yield f"struct {reply.name} {{"
    if reply.base:
        yield f"    {reply.base} base{{}};"
    yield from (f"    {key.cpp_type} {key.member}{{{key.default}}};" for key in reply.keys)
    yield "    template <typename Visit>\n    void forEachKey(Visit& visit) {"
    if reply.base:
        yield "        base.forEachKey(visit);"
    for key in reply.keys:
        yield f'        visit("{key.name}", {key.member}, {str(key.presence == "!").lower()});'
    yield "    }\n};"


def result_class(reply: Reply) -> Iterator[str]:
    base = reply.base or "Reply"
    yield f"\n/// {reply.text}\nclass {reply.name} : public {base} {{\npublic:"
    yield f"    using {base}::{base};\n"
    for key in reply.keys:
        if key.text:
            yield f"    /// {key.text}"
        body = f'return get<{key.cpp_type}>("{key.name}");'
        yield f"    {key.cpp_type} {key.member}() const {{ {body} }}"
    yield "};"


def main(kind: str, table: str) -> None:
    if kind == "structs":
        print('#pragma once\n#include "common/wire/value.h"\n#include <optional>')
        print("namespace mg::reply {")
    else:
        print("// Typed results, written from the table of replies. See reply.h.\n#pragma once\n")
        print("#include <mediagraph/reply.h>\n\nnamespace mediagraph::reply {")
    for reply in read_replies(table):
        print(*(struct if kind == "structs" else result_class)(reply), sep="\n")
    print("\n}")


if __name__ == "__main__":
    main(*sys.argv[1:])
