"""The client's files as they were released, from git's history."""

import shutil
import subprocess
from pathlib import Path

COMMIT = "317126f6c285bd8041213cb55c87899367a1f91e"
EXAMPLES = "client/examples"
HEADERS = "client/lib/include"


class NoHistory(Exception):
    """The source tree doesn't have the released commit. Any other trouble is a failure."""


def repository_of(checkout: Path) -> Path:
    place = checkout / ".git"
    if place.is_file():  # A linked worktree.
        place = checkout / place.read_text().removeprefix("gitdir:").strip()
    if not place.exists():
        raise NoHistory(f"this source tree has no git history: there is no {place}")
    return place


def unpack(checkout: Path, target: Path) -> None:
    # With --git-dir, git doesn't search. So it finds no outer repository, and doesn't mind that the
    # checkout is another user's, whose code the tests run in any case.
    git = ["git", f"--git-dir={repository_of(checkout)}"]
    assert shutil.which("git"), "install git, which reads the released files from the history"
    if subprocess.run([*git, "cat-file", "-e", COMMIT]).returncode == 1:
        raise NoHistory(f"this clone's history lacks the released commit {COMMIT}")
    archive = subprocess.check_output([*git, "archive", COMMIT, EXAMPLES, HEADERS], cwd=checkout)
    subprocess.run(["tar", "-x", "--no-same-owner", "-C", target], input=archive, check=True)
