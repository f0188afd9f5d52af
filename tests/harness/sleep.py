"""A suspend of the guest, through logind and the kernel's pm_test."""

from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Iterator

from .client import Client
from .daemon import Daemon
from .logind import MANAGER
from .process import IN_GUEST, wait_until


@contextmanager
def suspending(daemon: Daemon) -> Iterator[None]:
    """The body runs once programs have been told, and the system sleeps when it ends.

    All tasks are frozen. Devices stay awake, since the guest's shared folders would not wake."""
    assert IN_GUEST, "only the guest may sleep"
    Path("/sys/power/pm_test").write_text("freezer")
    Path("/sys/module/suspend/parameters/pm_test_delay").write_text("1")
    count = Path("/sys/power/suspend_stats/success")
    before = count.read_text()
    with closing(Client(daemon.socket_path)) as client:
        def call(name: str, signature: str, *args: object) -> Any:
            return client.send(MANAGER.object_path, MANAGER.interface, name, signature, *args,
                               destination=MANAGER.bus_name).result()

        wait_until(lambda: ("mediagraph", "delay") in [
            (each[1], each[3]) for each in call("ListInhibitors", "")], "the daemon's inhibitor")
        client.call_bus("AddMatch", "s", "member='PrepareForSleep'")
        inhibitor = call("Inhibit", "ssss", "sleep", "test", "a step before the sleep", "delay")
        call("Suspend", "b", False)
        client.wait_signal("PrepareForSleep", True)
        yield
        inhibitor.close()
        client.wait_signal("PrepareForSleep", False)
    assert count.read_text() != before, "the kernel did not suspend"
