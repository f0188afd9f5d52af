"""uvcvideo in the guest, and the cameras that are plugged into it."""

from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from ..client import BusError, Client
from ..kernel import SystemDaemon
from ..process import TIMEOUT, run, wait_until
from ..sessions import wait_for_device_thread
from .camera import UsbCamera
from .usbip import CONTROLLER, Port


class Webcam:
    """A camera in a port. `node` and `metadata` are entity ids, as both nodes have one name."""

    def __init__(self, observer: Client, number: int, camera: UsbCamera) -> None:
        self.camera = camera
        self.number = number
        self._observer = observer
        self.port: Port | None = Port(number, camera)
        media, = wait_until(lambda: list(self._sysfs("/*:1.0/media*")), "uvcvideo to probe")
        run("udevadm", "settle")
        while True:
            with suppress(BusError):
                device = observer.device(f"/dev/{media.name}")
                break
            observer.wait_signal("InterfacesAdded")
        while device.State == "incomplete":
            device.wait_signal("PropertiesChanged")
        self.id: str = device.Id
        nodes = [entity for entity in device.GetTopology()["entities"] if entity.get("node")]
        self.node, self.metadata = (str(entity["id"]) for entity in nodes)
        self.name: str = nodes[0]["name"]
        self.path: str = nodes[0]["node"]

    def v4l2_ctl(self, *args: object, **options: Any) -> Any:
        return run("v4l2-ctl", "-d", self.path, *args, **options).stdout

    def change(self, control: str, value: int) -> None:
        assert self.port, "the camera is unplugged"
        self.camera.change(self.port, control, value)

    def wait_idle(self) -> None:
        """Waits until the last test's sessions have gone."""
        while self._observer.manager.ListSessions():
            self._observer.wait_signal("SessionClosed")

    def unplug(self, wait: bool = True) -> None:
        """With `wait`, until the daemon has withdrawn the device."""
        if not self.port:
            return
        # vhci-hcd loses a transfer that is sent just as the port is cut, and the driver then waits
        # for it. So the daemon first restores the format of a client that has left.
        if wait and self.camera.ready.is_set():
            with suppress(BusError):
                wait_for_device_thread(self._observer.device(self.id))
        self.port.cut()
        self.camera.unplugged = True
        self.camera.ready.set()
        self.port.close()
        self.port = None
        wait_until(lambda: not any(self._sysfs("")), "the USB device to go")
        while wait and self.id in dict(self._observer.manager.ListDevices()):
            self._observer.wait_signal("InterfacesRemoved")

    def _sysfs(self, below: str) -> Any:
        return CONTROLLER.glob(f"usb*/*-{self.number + 1}{below}")


class Uvc:
    """Has uvcvideo and vhci-hcd loaded until it is closed."""

    def __init__(self, daemon: SystemDaemon) -> None:
        self._observer = Client(daemon.socket_path)
        self._webcams: list[Webcam] = []
        # A test may hold a camera's answer back for longer than the driver's usual 5 s.
        run("modprobe", "uvcvideo", f"timeout={int(TIMEOUT * 1000)}")
        # vhci-hcd has one flag for all ports that are resuming. A look at another port, as after an
        # unplug, clears it, and the camera that was waking up is then disconnected.
        Path("/sys/module/usbcore/parameters/autosuspend").write_text("-1")
        run("modprobe", "vhci-hcd")

    def plug(self, camera: UsbCamera | None = None, port: int | None = None,
             nodrop: bool = False) -> Webcam:
        """Takes the first free port. With `nodrop`, uvcvideo delivers damaged frames too."""
        if port is None:
            port = min(set(range(8)) - {each.number for each in self._webcams if each.port})
        Path("/sys/module/uvcvideo/parameters/nodrop").write_text(str(int(nodrop)))
        self._webcams.append(Webcam(self._observer, port, camera or UsbCamera()))
        return self._webcams[-1]

    def unplug_all(self) -> None:
        with ExitStack() as stack:
            while self._webcams:
                stack.callback(self._webcams.pop().unplug)

    def close(self) -> None:
        try:
            self.unplug_all()
            users = Path("/sys/module/uvcvideo/refcnt")
            wait_until(lambda: int(users.read_text()) == 0, "every node of uvcvideo to be closed")
            run("rmmod", "uvcvideo", "vhci-hcd")
        finally:
            self._observer.close()
