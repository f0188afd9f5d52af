"""A D-Bus client for tests: calls, replies and queued signals, on a connection of its own."""

import contextlib
import os
import re
import socket
import subprocess
import time
from dataclasses import dataclass
from typing import Any, Callable, Iterator

import pytest
from jeepney import DBusAddress, HeaderFields, MessageType, new_method_call, new_signal
from jeepney.io.blocking import DBusConnection

from .interfaces import BUS_NAME, MANAGER_PATH, Member, find_member, interface_at
from .process import TIMEOUT, as_user, spawn
from .values import Fd, split, unwrap, wrap

_DRIVER = "org.freedesktop.DBus"
_ERRNO_PREFIX = "System.Error."


class BusError(Exception):
    """An error reply. `errno_name` is None unless the error is named System.Error.<ERRNO>."""

    def __init__(self, name: str, message: str) -> None:
        super().__init__(f"{name}: {message}")
        self.name = name
        self.message = message
        self.errno_name = name[len(_ERRNO_PREFIX):] if name.startswith(_ERRNO_PREFIX) else None


@contextlib.contextmanager
def raises_errno(errno_name: str, match: str = "") -> Iterator[pytest.ExceptionInfo[BusError]]:
    """Expects this errno, in the error's name and at the start of a message that fits `match`."""
    with pytest.raises(BusError) as caught:
        yield caught
    error = caught.value
    assert error.errno_name == errno_name, f"expected {errno_name}, got {error}"
    assert error.message.startswith(f"{errno_name}: "), f"the message lacks its errno: {error}"
    assert re.search(match, error.message), f"{match!r} does not match {error.message!r}"


@dataclass(frozen=True)
class Signal:
    path: str
    name: str
    args: tuple[Any, ...]

    def fits(self, path: str | None, name: str, first_args: tuple[Any, ...]) -> bool:
        starts_right = self.args[:len(first_args)] == first_args
        return path in (None, self.path) and name == self.name and starts_right


class Pending:
    """A call that has been sent. Its reply arrives whenever its client reads the bus."""

    def __init__(self, client: "Client", name: str) -> None:
        self._client = client
        self._name = name
        self.reply: tuple[Any, ...] | BusError | None = None

    def done(self) -> bool:
        """Whether the daemon had answered by the time it answered a Ping."""
        self._client.sync()
        return self.reply is not None

    def result(self, timeout: float = TIMEOUT) -> Any:
        """Waits for the reply: None, its one value, or a tuple of several."""
        deadline = time.monotonic() + timeout
        while self.reply is None:
            self._client.receive(deadline, f"the reply to {self._name}")
        if isinstance(self.reply, BusError):
            raise self.reply
        return self.reply[0] if len(self.reply) == 1 else self.reply or None


@dataclass(frozen=True)
class Method:
    """A method of one object. Dictionaries at the end of its arguments can be left out."""

    proxy: "Proxy"
    member: Member

    def send(self, *args: Any) -> Pending:
        signature = self.member.signature or ""
        args += tuple({} for left in list(split(signature))[len(args):] if left == "a{sv}")
        return self.proxy.client.send(self.proxy, self.member.interface, self.member.name,
                                      signature, *args)

    def __call__(self, *args: Any) -> Any:
        return self.send(*args).result()


class Proxy(str):
    """An object path whose attributes are the object's methods and properties."""

    client: "Client"

    def __getattr__(self, name: str) -> Any:
        member = find_member(self, name)
        if member.signature is None:
            return self.Get(member.interface, name)
        return Method(self, member)

    def properties(self) -> dict[str, Any]:
        return self.GetAll(interface_at(self))

    def wait_signal(self, name: str, *first_args: Any, **options: Any) -> tuple[Any, ...]:
        return self.client.wait_signal(name, *first_args, path=self, **options)

    def signals(self, name: str, *first_args: Any) -> list[tuple[Any, ...]]:
        return self.client.signals(name, *first_args, path=self)


def _authenticate(sock: socket.socket, uid: int) -> None:
    """jeepney's own handshake can claim no uid but this process's."""
    claim = b"\0AUTH EXTERNAL " + str(uid).encode().hex().encode()
    for request, expected in (claim, b"OK"), (b"NEGOTIATE_UNIX_FD", b"AGREE_UNIX_FD"):
        sock.sendall(request + b"\r\n")
        answer = sock.recv(1024)
        assert answer.startswith(expected), f"the bus refused uid {uid}: {answer!r}"
    sock.sendall(b"BEGIN\r\n")


class Client:
    """One connection, which queues every signal from the daemon that the bus lets it see.

    With `user` or `process`, a child process makes the connection and shares it with the test. The
    bus, the daemon and polkit then see that child's pid, uid and groups.
    """

    def __init__(self, socket_path: str, user: str | None = None, process: bool = False,
                 broadcasts: bool = True) -> None:
        self._pending: dict[int, Pending] = {}
        self._signals: list[Signal] = []
        self._fds: list[Fd] = []
        self._child = None

        sock = socket.socket(socket.AF_UNIX)
        if user or process:
            self._child = spawn("cat", user=user, stdin=subprocess.PIPE, pass_fds=[sock.fileno()],
                                preexec_fn=lambda: sock.connect(socket_path))
        else:
            sock.connect(socket_path)
        self.pid: int = self._child.pid if self._child else os.getpid()
        self.uid: int = as_user(user).get("user", os.geteuid())
        sock.settimeout(TIMEOUT)
        _authenticate(sock, self.uid)
        self._connection = DBusConnection(sock, enable_fds=True)
        self.unique_name: str = self._connection.unique_name
        self.manager = self.proxy(MANAGER_PATH)
        if broadcasts:
            self.call_bus("AddMatch", "s", f"type='signal',sender='{BUS_NAME}'")
        self.call_bus("AddMatch", "s",
                      f"sender='{_DRIVER}',member='NameOwnerChanged',arg0='{BUS_NAME}'")

    def close(self) -> None:
        """Vanishes as a killed program does: no goodbye, and every fd that it got is closed."""
        if self._child:
            with self._child:
                self._child.kill()
        self._connection.close()
        for fd in self._fds:
            fd.close()

    kill = close

    def proxy(self, path: str) -> Proxy:
        """Any object as this client sees it, such as another client's session."""
        proxy = Proxy(path)
        proxy.client = self
        return proxy

    def device(self, name: str) -> Proxy:
        return self.manager.GetDevice(name)

    def send(self, path: str, interface: str, name: str, signature: str = "", *args: Any,
             destination: str = BUS_NAME) -> Pending:
        """Sends any call, whether or not the XML knows it."""
        address = DBusAddress(str(path), destination, interface)
        body = wrap(f"({signature})", args)
        serial = next(self._connection.outgoing_serial)
        self._connection.send(new_method_call(address, name, signature or None, body), serial)
        self._pending[serial] = Pending(self, name)
        return self._pending[serial]

    def send_signal(self, path: str, interface: str, name: str, signature: str, *args: Any) -> None:
        """To the daemon alone."""
        signal = new_signal(DBusAddress(path, interface=interface), name, signature, args)
        signal.header.fields[HeaderFields.destination] = BUS_NAME
        self._connection.send(signal)

    def call_bus(self, name: str, signature: str = "", *args: Any) -> Any:
        """Calls the message bus itself."""
        path = "/org/freedesktop/DBus"
        return self.send(path, _DRIVER, name, signature, *args, destination=_DRIVER).result()

    def sync(self) -> None:
        """Reads all that the daemon has sent so far: the bus keeps one sender's order."""
        self.manager.Ping()

    def wait_signal(self, name: str, *first_args: Any, path: str | None = None,
                    where: Callable[..., Any] = lambda *args: True,
                    timeout: float = TIMEOUT) -> tuple[Any, ...]:
        """Takes the oldest signal that fits, waiting if need be, and returns its arguments."""
        deadline = time.monotonic() + timeout
        position = 0
        while True:
            while position == len(self._signals):
                self.receive(deadline, f"signal {name}")
            signal = self._signals[position]
            if signal.fits(path, name, first_args) and where(*signal.args):
                return self._signals.pop(position).args
            position += 1

    def signals(self, name: str, *first_args: Any,
                path: str | None = None) -> list[tuple[Any, ...]]:
        """Takes all such signals sent so far. An empty list proves that none was."""
        self.sync()
        taken = [s.args for s in self._signals if s.fits(path, name, first_args)]
        self._signals = [s for s in self._signals if not s.fits(path, name, first_args)]
        return taken

    def receive(self, deadline: float, awaited: str) -> None:
        """Reads one message, and files it as a reply or a signal."""
        left = deadline - time.monotonic()
        if left > 0:
            with contextlib.suppress(TimeoutError):
                return self._file(self._connection.receive(timeout=left))
        latest = "".join(f"\n  {signal}" for signal in self._signals[-5:])
        raise TimeoutError(f"{awaited} did not come; last signals:{latest or ' none'}")

    def _file(self, message: Any) -> None:
        fields = message.header.fields
        args = unwrap(f"({fields.get(HeaderFields.signature, '')})", message.body,
                      {"o": self.proxy, "h": self._adopt})
        kind = message.header.message_type
        if kind is MessageType.signal:
            path, name = fields[HeaderFields.path], fields[HeaderFields.member]
            self._signals.append(Signal(path, name, args))
        elif kind is MessageType.method_return:
            self._pending.pop(fields[HeaderFields.reply_serial]).reply = args
        elif kind is MessageType.error:
            error = BusError(fields[HeaderFields.error_name], args[0] if args else "")
            self._pending.pop(fields[HeaderFields.reply_serial]).reply = error

    def _adopt(self, received: Any) -> Fd:
        self._fds.append(Fd(received.to_raw_fd()))
        return self._fds[-1]
