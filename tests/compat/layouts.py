"""Asks the compiler for the size and alignment of the library's types."""

import re
import subprocess
import tempfile
from pathlib import Path

from .release import HEADERS

DEFINITION = re.compile(r"^(?:struct|class|enum class|using) (?:MEDIAGRAPH_API )?(\w+) [{:=]", re.M)


def type_names(tree: Path) -> list[str]:
    """Every struct, class, enum and alias that the tree's public headers define."""
    return sorted(name for header in (tree / HEADERS).rglob("*.h")
                  for name in DEFINITION.findall(header.read_text()))


def layouts(tree: Path, names: list[str]) -> dict[str, str]:
    prints = "".join(f'std::printf("size %zu, alignment %zu\\n", sizeof(mediagraph::{name}), '
                     f"alignof(mediagraph::{name}));\n" for name in names)
    source = f"#include <mediagraph/mediagraph.h>\n#include <cstdio>\nint main() {{\n{prints}}}\n"
    with tempfile.TemporaryDirectory() as directory:
        probe = Path(directory, "probe")
        subprocess.run(["g++", "-std=c++20", "-I", tree / HEADERS, "-xc++", "-", "-o", probe],
                       input=source, text=True, check=True)
        lines = subprocess.check_output([probe], text=True).splitlines()
    return dict(zip(names, lines, strict=True))
