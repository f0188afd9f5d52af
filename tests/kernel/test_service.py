"""The installed daemon from end to end: busctl, hotplug and the journal."""

import json
import os
import re
from contextlib import closing
from pathlib import Path

from contract.rig import Node
from harness import raises_errno, run, wait_until
from harness.unbinding import OpenWatch, half_unbound

NAME = "org.mediagraph1"
CAPTURE = "vivid-000-vid-cap"


def call(daemon, path, method, *args, status=0):
    """The reply's values, or for a call that must fail its message."""
    interface, member = method.split(".")
    result = daemon.busctl("--json=short", "call", NAME, path, f"{NAME}.{interface}", member, *args,
                           status=status)
    if status:
        return result.stderr.removeprefix("Call failed: ")
    return json.loads(result.stdout)["data"] if result.stdout else []


def test_busctl_alone_switches_the_scaler_by_the_rules(kernel, daemon):
    vimc = kernel.load("vimc")
    device, = call(daemon, "/org/mediagraph1", "Manager.GetDevice", "s", "vimc")

    def link(source, pad, sink, enable, status=0):
        return call(daemon, device, "Device.SetupLink", "susub", source, pad, sink, 0, enable,
                    status=status)

    before = vimc.media_ctl("-p")
    assert link("Debayer C", 1, "Scaler", 1, status=1).startswith("EINVAL: ")
    assert re.match("EINVAL: .* is immutable", link("Sensor A", 0, "Debayer A", 0, status=1))
    link("Sensor A", 0, "Debayer A", 1)
    assert re.match('EBUSY: .*"Debayer A":1 ->', link("Debayer B", 1, "Scaler", 1, status=1))
    assert vimc.media_ctl("-p") == before

    link("Debayer A", 1, "Scaler", 0)
    link("Debayer B", 1, "Scaler", 1)
    after = vimc.media_ctl("-p")
    changed = [(old.strip(), new.strip())
               for old, new in zip(before.splitlines(), after.splitlines(), strict=True)
               if old != new]
    assert changed == [('-> "Scaler":0 [ENABLED]', '-> "Scaler":0 []'),
                       ('-> "Scaler":0 []', '-> "Scaler":0 [ENABLED]'),
                       ('<- "Debayer A":1 [ENABLED]', '<- "Debayer A":1 []'),
                       ('<- "Debayer B":1 []', '<- "Debayer B":1 [ENABLED]')]

    node = "RGB/YUV Capture"
    session, = call(daemon, device, "Device.OpenSession", "asa{sv}", 1, node, 4, "linger", "u", 600,
                    "source", "s", "Sensor B", "width", "u", 64, "height", "u", 48)
    call(daemon, session, "Session.RequestBuffers", "su", node, 2)
    call(daemon, session, "Session.StreamOn", "s", node)
    assert re.match("EBUSY: .* is streaming", link("Debayer B", 1, "Scaler", 0, status=1))
    link("Debayer B", 1, "Scaler", 1)
    call(daemon, session, "Session.Close")


def test_busctl_alone_streams_a_request_in_a_lingering_session(kernel, daemon):
    vivid = kernel.load("vivid", node_types=1)
    device, = call(daemon, "/org/mediagraph1", "Manager.GetDevice", "s", vivid.media)
    session, = call(daemon, device, "Device.OpenSession", "asa{sv}", 1, CAPTURE,
                    1, "linger", "u", 600)
    assert call(daemon, session, "Session.RequestBuffers", "su", CAPTURE, 2) == [2]
    request, = call(daemon, session, "Session.AllocateRequest")
    option = 1, "request", "u", request
    call(daemon, session, "Session.SetControls", "sa{sv}a{sv}", CAPTURE,
         1, "brightness", "i", 33, *option)
    call(daemon, session, "Session.QueueBuffer", "sua{sv}", CAPTURE, 0, *option)
    call(daemon, session, "Session.QueueRequest", "u", request)
    call(daemon, session, "Session.StreamOn", "s", "")

    wait_until(lambda: call(daemon, "/org/mediagraph1", "Manager.ListSessions")[0][0]
               ["frames"]["data"] == 1, "the request's frame")
    assert vivid.v4l2_ctl(CAPTURE, "--get-ctrl=brightness") == "brightness: 33\n"


def test_an_unplug_ends_the_session_leaks_nothing_and_the_device_returns(kernel, daemon, client):
    def fd_kinds():
        return sorted(re.sub(r"\d+", "", fd) for fd in daemon.fds())

    def stream():
        queue = Node(device, CAPTURE).open().allocate(4)
        for index in range(4):
            queue.planes(index)
            queue.submit(index, brightness=index)
        assert queue.on().take().buffer == 0
        return queue

    vivid = kernel.load("vivid", node_types=1)
    device = client.device(vivid.id)
    added = client.wait_signal("InterfacesAdded", device)[1][f"{NAME}.Device"]
    assert {"Id": vivid.id, "Driver": "vivid", "Virtual": False}.items() <= added.items()
    assert device.Id == run("udevadm", "info", "--query=property", "--value",
                            "--property=ID_PATH", vivid.media).stdout.strip()
    client.signals("InterfacesAdded")
    idle, threads = fd_kinds(), daemon.threads()

    for _ in range(2):
        queue = stream()
        vivid.unbind()
        assert queue.session.wait_signal("Ended")[0] == "unplugged"
        client.wait_signal("InterfacesRemoved", device)
        assert client.manager.GetManagedObjects() == {}
        with raises_errno("ENODEV"):
            client.device(vivid.id)
        wait_until(lambda: not any(fd.startswith(("/dev/media", "/dev/video", "/dmabuf"))
                                   for fd in daemon.fds()), "the nodes to be closed")

        vivid.bind()
        again = client.wait_signal("InterfacesAdded", device)[1][f"{NAME}.Device"]
        assert again["Id"] == added["Id"]
        assert client.manager.ListDevices() == [(added["Id"], device)]
        wait_until(lambda: (fd_kinds(), daemon.threads()) == (idle, threads), "the old fds to go")
    stream()


def test_no_subdevice_is_opened_once_its_driver_is_being_unbound(kernel, client):
    vimc = kernel.load("vimc")
    device = client.device(vimc.id)
    # The stream then changes subdevices alone, and its end would put their formats back.
    vimc.v4l2_ctl("Raw Capture 1", "--set-fmt-video=width=320,height=240,pixelformat=BA81")
    sensor = Path(vimc.node("Sensor B"))
    with closing(OpenWatch(list(Path("/dev").glob("v4l-subdev*")))) as subdevices:
        session, _ = device.StartStream("Raw Capture 1",
                                        {"width": 320, "height": 240, "pixelformat": "BA81"})
        assert sensor in subdevices.opened()
        with half_unbound(vimc):
            assert session.wait_signal("Ended")[0] == "unplugged"
            assert subdevices.opened() == set()
            with raises_errno("ENODEV"):
                device.ListControls("Sensor A")
            assert subdevices.opened() == set()
    client.wait_signal("InterfacesRemoved", device)
    vimc.bind()
    assert device.ListControls("Sensor A")


def test_a_device_that_cannot_be_opened_is_listed_with_the_reason(kernel, daemon, client):
    rule = Path("/run/udev/rules.d/99-root-only.rules")
    rule.parent.mkdir(exist_ok=True)
    rule.write_text('SUBSYSTEM=="media", GROUP="root", MODE="0600"\n')
    try:
        run("udevadm", "control", "--reload")
        vimc = kernel.load("vimc")
        device = client.device(vimc.id)
        assert client.manager.ListDevices() == [(vimc.id, device)]
        assert device.State == "failed"
        reason = f"{vimc.media}: it has owner root, group root and mode 0600"
        assert reason in device.StateDetail
        with raises_errno("EACCES", match=reason):
            device.GetTopology()
    finally:
        rule.unlink()
        run("udevadm", "control", "--reload")

    run("udevadm", "trigger", "--settle", "--action=add", vimc.media)
    wait_until(lambda: device.State == "ready", "the daemon to try again")
    assert device.GetTopology()["entities"]


def test_the_journal_has_device_client_and_session_fields(kernel, daemon, client):
    vim2m = kernel.load("vim2m")
    session = client.device(vim2m.id).OpenSession(["vim2m-source"], {"name": "scaler"})
    number = client.manager.ListSessions()[0]["id"]
    session.Close()
    entries = [json.loads(line) for line in daemon.log(
        "--output=json", f"MEDIAGRAPH_DEVICE={vim2m.id}", f"MEDIAGRAPH_CLIENT={client.unique_name}",
        f"MEDIAGRAPH_SESSION={number}").splitlines()]
    holder = f"{vim2m.id}: session {number} (scaler, pid {os.getpid()}, uid 0)"
    assert [entry["MESSAGE"] for entry in entries] == [
        f'{holder} has opened "vim2m-source"', f"{holder} has ended: closed"]
