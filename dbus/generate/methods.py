"""Writes the daemon's side of the interfaces. Usage: methods.py HEADER SOURCE XML...

The header declares a function for each method, and the source has the sd-bus tables that lead to
them. The first words of a method's "Access:" paragraph are what the daemon enforces, and a session
takes calls from its owner alone.
"""

import re
import sys
from pathlib import Path

from interfaces import Documented, read_interfaces

TYPES = {
    "b": "bool", "u": "std::uint32_t", "s": "std::string", "o": "ObjectPath", "h": "UniqueFd",
    "ay": "Bytes", "as": "std::vector<std::string>", "ah": "std::vector<UniqueFd>",
    "a{sv}": "Dict", "aa{sv}": "std::vector<Dict>", "a{sa{sv}}": "std::map<std::string, Dict>",
    "a(so)": "std::vector<std::tuple<std::string, ObjectPath>>",
    "a(sua{sv})": "std::vector<std::tuple<std::string, std::uint32_t, Dict>>",
}
ACCESS = {
    "anyone": "{}", "the owner": "{}",
    **{f"org.mediagraph1.{action}": f"{{.actions = {{Action::{action.title()}}}}}"
       for action in ("configure", "stream", "administer", "privacy")},
}


def lower_first(name: str) -> str:
    return name[0].lower() + name[1:]


def parameter(signature: str, name: str) -> str:
    name = re.sub("_(.)", lambda found: found[1].upper(), name)
    if signature in ("b", "u"):
        return f"{TYPES[signature]} {name}"
    return f"{'' if signature == 'ah' else 'const '}{TYPES[signature]}& {name}"


def declaration(kind: str, method: Documented) -> str:
    results = [TYPES[signature] for signature, _ in method.arguments("out")]
    result = f"std::tuple<{', '.join(results)}>" if len(results) > 1 else "".join(results) or "void"
    first = "const BusServices& services" if kind == "Manager" else "const CallContext& call"
    if method.annotation("org.freedesktop.DBus.Method.Async"):
        result, first = "Authorizer::Proceed", "BusObject& object, Call& call"
    parameters = [first, *(parameter(*each) for each in method.arguments("in"))]
    return f"{result} {lower_first(method.name)}({', '.join(parameters)});"


def arguments(member: Documented, direction: str) -> str:
    signatures, names = zip(*member.arguments(direction) or [("", "")])
    listed = " ".join(f"SD_BUS_PARAM({name})" for name in names if name) or '""'
    return f'"{"".join(signatures)}", {listed}'


def method_entry(kind: str, method: Documented) -> str:
    access = re.split("[,;]", method.access)[0]
    if access not in ACCESS or (access == "the owner") != (kind == "Session"):
        raise ValueError(f'method {method.name} can\'t be for "{access}"')
    permissions = ACCESS[access]
    function = f"{kind.lower()}_methods::{lower_first(method.name)}"
    handler = ("([](sd_bus_message* message, void* object, sd_bus_error*) { return "
               f"static_cast<BusObject*>(object)->serve(message, {permissions}, {function}); }})")
    return (f'SD_BUS_METHOD_WITH_NAMES("{method.name}", {arguments(method, "in")}, '
            f'{arguments(method, "out")}, {handler}, SD_BUS_VTABLE_UNPRIVILEGED),')


def property_entry(member: Documented) -> str:
    flag = "CONST" if member.constant else "EMITS_CHANGE"
    return (f'SD_BUS_PROPERTY("{member.name}", "{member.element.attrib["type"]}", '
            f"BusObject::getProperty, 0, SD_BUS_VTABLE_PROPERTY_{flag}),")


def main(header: str, source: str, *files: str) -> None:
    declarations = ["#pragma once", '#include "daemon/bus/bus_object.h"', "namespace mg {"]
    tables = [f'#include "{Path(header).name}"', "namespace mg {"]
    for interface in read_interfaces(list(files)):
        kind = interface.name.rpartition(".")[2]
        methods = interface.members("method")
        declarations += [f"extern const sd_bus_vtable k{kind}Vtable[];",
                         f"namespace {kind.lower()}_methods {{",
                         *(declaration(kind, method) for method in methods), "}"]
        tables += [f"const sd_bus_vtable k{kind}Vtable[] = {{", "SD_BUS_VTABLE_START(0),",
                   *(method_entry(kind, method) for method in methods),
                   *(f'SD_BUS_SIGNAL_WITH_NAMES("{signal.name}", {arguments(signal, "in")}, 0),'
                     for signal in interface.members("signal")),
                   *map(property_entry, interface.members("property")), "SD_BUS_VTABLE_END};"]
    Path(header).write_text("\n".join([*declarations, "}\n"]))
    Path(source).write_text("\n".join([*tables, "}\n"]))


if __name__ == "__main__":
    main(*sys.argv[1:])
