"""The Debian packages that scripts/package has built, for the guest."""

import re
import subprocess
from pathlib import Path

import pytest

from .process import BUILD, IN_GUEST, run


def dpkg(*arguments: str | Path) -> None:
    assert IN_GUEST, "packages are installed in the guest only"
    subprocess.run(["dpkg", "--force-unsafe-io", *arguments], check=True)


def deb(package: str) -> Path:
    for found in (BUILD / "package").glob(f"{package}_*.deb"):
        return found
    pytest.skip("needs the packages: scripts/package --quick")


def next_version(directory: Path) -> Path:
    """The daemon's package with a higher version."""
    tree = directory / "tree"
    run("dpkg-deb", "--raw-extract", deb("mediagraph"), tree)
    control = tree / "DEBIAN/control"
    control.write_text(re.sub(r"(?m)^Version: .*", r"\g<0>+1", control.read_text()))
    run("dpkg-deb", "-Znone", "--build", tree, directory / "next.deb")
    return directory / "next.deb"
