"""dbus-broker as a private bus, under scripts/with-broker."""

import functools
import os
import socket
import subprocess
import threading
from pathlib import Path
from typing import Any

from .process import spawn

ON_BROKER = "MEDIAGRAPH_TEST_BROKER" in os.environ


@functools.cache
def _discard_journal() -> None:
    journal = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    journal.bind("/run/systemd/journal/socket")

    def discard() -> None:
        while True:
            journal.recv(1)

    threading.Thread(target=discard, daemon=True).start()


def start_broker(path: str, config: Path, env: dict[str, str]) -> subprocess.Popen[Any]:
    """The process leads a group, which has the broker too."""
    _discard_journal()
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(path)
        os.chmod(path, 0o777)
        listener.listen(socket.SOMAXCONN)
        return spawn("sh", "-c", 'LISTEN_PID=$$ LISTEN_FDS=1 exec "$@" 3<&0', "sh",
                     "dbus-broker-launch", "--scope=user", f"--config-file={config}",
                     stdin=listener, stderr=None, env=env, start_new_session=True)
