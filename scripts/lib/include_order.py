"""Fails if one of the files named includes a header from a folder that it may not depend on.

The paths are relative to the checkout. A file belongs to the deepest folder that is listed.
"""

import re
import sys
from pathlib import Path

# A folder may include itself and those before it, in either program's order.
COMMON = ["common/base", "common/video", "common/graph", "common/text", "common/diagnosis",
          "common/profile", "common/wire", "dbus"]
DAEMON = ["daemon/loop", "daemon/backend", "daemon/core", "daemon/bus", "daemon/backend/kernel",
          "daemon/backend/virtual", "daemon"]
CLIENT = ["client/lib", "client/pixels", "client/convert", "client/pipewire", "client/python",
          "client/v4l2", "client/ctl/system", "client/ctl/output", "client/ctl/image",
          "client/ctl/command", "client/ctl/text", "client/ctl/device", "client/ctl/capture",
          "client/ctl/diagnosis", "client/ctl/v4l2_ctl", "client/ctl/completion",
          "client/ctl/verbs", "client/ctl", "client"]


def folder_of(path: str) -> str | None:
    return next((str(each) for each in Path(path).parents if str(each) in COMMON + DAEMON + CLIENT),
                None)


def faults_of(path: str) -> list[str]:
    own = folder_of(path)
    if own is None:
        return [f"{path}: its folder has no place in scripts/lib/include_order.py"]
    order = COMMON + (DAEMON if own in DAEMON else CLIENT)
    allowed = order[:order.index(own) + 1]
    return [f"{path}:{number}: {own} may not include {found[1]}"
            for number, line in enumerate(Path(path).read_text().splitlines(), 1)
            if (found := re.match(r'#include "(.*/.*)"', line))
            and folder_of(found[1]) not in allowed]


if __name__ == "__main__":
    sys.exit("\n".join(fault for path in sys.argv[1:]
                       if path.startswith(("client/", "common/", "daemon/"))
                       for fault in faults_of(path)) or 0)
