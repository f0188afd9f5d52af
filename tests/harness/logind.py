"""A logind that the test speaks for, on a private bus."""

import os
import select
import time
from typing import Any

from jeepney import DBusAddress, HeaderFields, MessageType, new_method_return, new_signal

from .client import Client
from .process import TIMEOUT

_NAME = "org.freedesktop.login1"
MANAGER = DBusAddress("/org/freedesktop/login1", _NAME, f"{_NAME}.Manager")


class ScriptedLogind(Client):
    def __init__(self, socket_path: str) -> None:
        self._inhibitors: list[int] = []
        super().__init__(socket_path)
        self.call_bus("RequestName", "su", _NAME, 0)

    def sleep(self) -> None:
        """Returns when the daemon lets the system sleep."""
        deadline = time.monotonic() + TIMEOUT
        while not self._inhibitors:
            self.receive(deadline, "a call of Inhibit")
        with open(self._inhibitors.pop(), "rb", buffering=0) as inhibitor:
            self.sync()
            assert not select.select([inhibitor], [], [], 0)[0], "the daemon has let go too early"
            self._connection.send(new_signal(MANAGER, "PrepareForSleep", "b", (True,)))
            assert select.select([inhibitor], [], [], TIMEOUT)[0], "the daemon holds up the sleep"

    def wake(self) -> None:
        self._connection.send(new_signal(MANAGER, "PrepareForSleep", "b", (False,)))

    def _file(self, message: Any) -> None:
        if message.header.message_type is not MessageType.method_call:
            return super()._file(message)
        assert message.header.fields[HeaderFields.member] == "Inhibit"
        assert (message.body[0], message.body[3]) == ("sleep", "delay")
        reading, writing = os.pipe()
        self._inhibitors.append(reading)
        self._connection.send(new_method_return(message, "h", (writing,)))
        os.close(writing)
