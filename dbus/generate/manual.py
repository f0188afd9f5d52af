"""Writes the scdoc source of org.mediagraph1(5). Usage: manual.py TEMPLATE REPLIES XML..."""

import re
import sys
from pathlib import Path
from typing import Iterator

from interfaces import Documented, read_interfaces
from replies import Reply, read_replies

# Room for a signature in a terminal of 80 columns.
WIDTH = 70


def escape(text: str) -> str:
    return re.sub(r"([\\*_]|^[-.#;|\[\]:`])", r"\\\1", text)


def prose(text: str) -> str:
    text = re.sub(r"\b([a-z][\w.-]+)(\([1-8]\))", r"*\1*\2", escape(text))
    return re.sub(r"(?<![\w.])(E(?!DID|NABLED)[A-Z2]{2,})\b", r"*\1*", text)


def signature(member: Documented) -> str:
    inputs, outputs = (", ".join(map(" ".join, member.arguments(way))) for way in ("in", "out"))
    line = f"*{member.name}*({escape(inputs)})"
    if not outputs:
        return line
    fits = len(f"{member.name}({inputs}) -> {outputs}") <= WIDTH
    return line + (" " if fits else "++\n") + escape(f"-> {outputs}")


def entry(heading: str, paragraphs: list[str]) -> str:
    return heading + "\n" + "\n\n".join(f"\t{paragraph}" for paragraph in paragraphs)


def describe_property(member: Documented) -> str:
    notes = ["constant"] if member.constant else []
    heading = ", ".join([f"*{member.name}* {member.element.attrib['type']}", *notes])
    return entry(heading, [prose(paragraph) for paragraph in member.paragraphs])


def describe_method(member: Documented) -> str:
    text = [prose(each) for each in member.paragraphs
            if not each.startswith(("Access: ", "Errors: "))]
    labelled = {"Access": member.access,
                "Errors": member.labelled("Errors") or "only the common ones."}
    facts = (f"_{label}_: {prose(labelled[label].rstrip('.'))}." for label in ("Access", "Errors"))
    return entry(signature(member), [*text, *facts])


def describe_signal(member: Documented) -> str:
    return entry(signature(member), [prose(paragraph) for paragraph in member.paragraphs])


def describe_interface(interface: Documented) -> Iterator[str]:
    yield f"# THE {interface.name.rpartition('.')[2].upper()} INTERFACE"
    yield f"*{interface.name}*"
    yield from map(prose, interface.paragraphs)
    for tag, heading, describe in (("property", "Properties", describe_property),
                                   ("method", "Methods", describe_method),
                                   ("signal", "Signals", describe_signal)):
        if entries := [describe(member) for member in interface.members(tag)]:
            yield f"## {heading}"
            yield from entries


def describe_reply(reply: Reply) -> str:
    lines = [prose(reply.text) + (f" It has the keys of _{reply.base}_ too." if reply.base else "")]
    lines += [f"*{escape(key.name)}* {escape(key.type)}{'?' * (key.presence == '?')}"
              + (f": {prose(key.text)}" if key.text else "") for key in reply.keys]
    return entry(f"_{reply.name}_", ["++\n\t".join(lines)])


def main(template: str, replies: str, *files: str) -> None:
    blocks = [block for each in read_interfaces(list(files)) for block in describe_interface(each)]
    page = Path(template).read_text().replace("@INTERFACES@", "\n\n".join(blocks))
    keys = "\n\n".join(map(describe_reply, read_replies(replies)))
    sys.stdout.write(page.replace("@REPLIES@", keys))


if __name__ == "__main__":
    main(*sys.argv[1:])
