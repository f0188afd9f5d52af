"""Devices by the part that they play: a virtual board, or in the guest a test driver.

Loading a driver is slow under emulation, so the tests of a file share them, and each fixture puts
back the state that tests rely on.
"""

from contextlib import closing
from typing import Callable, Iterator

import pytest

from contract.rig import Board, Codecs, Converter, Isp, Link, Node
from harness import IN_GUEST, Client, Driver, Kernel, Proxy, SystemDaemon

BOARDS = ["builtin", "builtin-isp", "builtin-codec", "builtin-bare", "builtin-webcam"]
# Two devices, the second multi-planar, with video and metadata in both directions. Input 0 is a
# webcam, and input 1 is HDMI.
PARAMETERS: dict[str, dict[str, object]] = {
    "vivid": {"n_devs": 2, "multiplanar": "1,2", "node_types": "0x60101,0x60101",
              "num_inputs": "2,2", "input_types": "0xc,0xc"},
    # One capture node, whose inputs are a webcam, S-Video and a tuner.
    "vivid_bare": {"node_types": 1, "num_inputs": 3, "input_types": 0x18},
}
LAYOUTS = ["single-planar", "multi-planar"]

Devices = Callable[..., Proxy]


def pytest_itemcollected(item: pytest.Item) -> None:
    item.add_marker(pytest.mark.daemon(virtual=BOARDS))


@pytest.fixture(scope="module")
def driver() -> Iterator[Callable[[str], Driver]]:
    """Gives a test driver by its name, loaded once for the file."""
    loaded: dict[str, Driver] = {}
    with closing(SystemDaemon()) as daemon, closing(Kernel(daemon)) as kernel:
        def load(name: str) -> Driver:
            if name not in loaded:
                loaded[name] = kernel.load(name, True, **PARAMETERS.get(name, {}))
            return loaded[name]

        yield load


@pytest.fixture
def devices(request: pytest.FixtureRequest, client: Client) -> Devices:
    """Gives the virtual device or the driver's, once the last test's sessions have gone."""
    while client.manager.ListSessions():
        client.wait_signal("SessionClosed")
    client.signals("SessionClosed")

    def find(virtual_id: str, driver_name: str, instance: int = 0) -> Proxy:
        if not IN_GUEST:
            return client.device(virtual_id)
        return client.device(request.getfixturevalue("driver")(driver_name).ids[instance])

    return find


def make_camera(devices: Devices, layout: str) -> Node:
    multi = LAYOUTS.index(layout)
    device = devices(["virtual-board", "virtual-isp"][multi], "vivid", multi)
    wanted = {"pixelformat": ["RGB3", "YM12"][multi], "width": 320, "height": 180, "fps": 60.0}
    if IN_GUEST:
        name = f"vivid-00{multi}-vid-cap"
        device.SetFormat(name, wanted)
        device.SetControls(name, {"brightness": 128, "osd_text_mode": 2})
    else:
        name = ["Capture", "ISP Capture"][multi]
        device.Configure(name, wanted)
        device.SetControls(["Sensor A", "Sensor"][multi], {"test_pattern": "Still Scene"})
    return Node(device, name, strides=(320, 160, 160) if multi else (960,))


@pytest.fixture(params=[*LAYOUTS, "uvc"])
def camera(request: pytest.FixtureRequest, devices: Devices) -> Node:
    """A capture node that shows a still picture."""
    if request.param == "uvc":
        return request.getfixturevalue("uvc_camera")
    return make_camera(devices, request.param)


@pytest.fixture
def uvc_camera(request: pytest.FixtureRequest, devices: Devices, client: Client) -> Node:
    if IN_GUEST:
        webcam = request.getfixturevalue("usb_webcam")
        device, name = client.device(webcam.id), webcam.node
    else:
        device, name = client.device("virtual-webcam"), "Webcam"
        device.SetControls(name, {"test_pattern": "Still Scene"})
    device.SetFormat(name, {"pixelformat": "YUYV", "width": 160, "height": 120, "fps": 60.0})
    return Node(device, name, strides=(320,))


# The multi-planar virtual board has no requests.
@pytest.fixture(params=LAYOUTS if IN_GUEST else LAYOUTS[:1])
def request_camera(request: pytest.FixtureRequest, devices: Devices) -> Node:
    return make_camera(devices, request.param)


@pytest.fixture
def webcam(devices: Devices) -> Node:
    """The single-planar camera alone, for what has nothing to do with planes."""
    return make_camera(devices, LAYOUTS[0])


@pytest.fixture(params=[0, 1] if IN_GUEST else [1], ids=LAYOUTS.__getitem__)
def isp(request: pytest.FixtureRequest, devices: Devices) -> Isp:
    camera = make_camera(devices, LAYOUTS[request.param])
    if not IN_GUEST:
        return Isp(camera.device, camera.name, "Output", "ISP Statistics", "ISP Parameters")
    kinds = "vid-cap", "vid-out", "meta-cap", "meta-out"
    return Isp(camera.device, *(f"vivid-00{request.param}-{kind}" for kind in kinds))


@pytest.fixture
def board(devices: Devices) -> Board:
    device = devices("virtual-board", "vimc")
    if IN_GUEST:
        into_debayer = Link("Sensor A", 0, "Debayer A", 0)
        board = Board(device, Link("Debayer A", 1, "Scaler", 0), Link("Debayer B", 1, "Scaler", 0),
                      into_debayer, "RGB/YUV Capture", "Raw Capture 0", "Sensor A", into_debayer)
    else:
        device.SetControls("Faults", {"add_sensor": 1})
        device.wait_signal("TopologyChanged")
        feed = Link("Sensor B", 0, "Mux", 1)
        board = Board(device, feed, Link("Sensor C", 0, "Mux", 1), Link("Scaler", 1, "Capture", 0),
                      "Capture", "Raw Capture B", "Sensor B", feed)
    device.Configure(board.node, {"source": board.sensor, "width": 64, "height": 48})
    device.signals("LinkChanged")
    return board


@pytest.fixture
def card(devices: Devices) -> Node:
    """A node with no media device, on input 0, a camera. Input 1 takes TV standards: now NTSC."""
    card = Node(devices("virtual-bare", "vivid_bare"), "vivid-000-vid-cap" if IN_GUEST else "Card")
    card.device.SetInput(card.name, "1")
    card.device.SetStandard(card.name, "NTSC")
    card.device.SetInput(card.name, "0")
    return card


@pytest.fixture
def converter(devices: Devices) -> Converter:
    device = devices("virtual-codec", "vim2m")
    if IN_GUEST:
        return Converter(device, "vim2m-source", "vim2m-sink", "RGB3")
    return Converter(device, "encoder-source", "encoder-sink", "GREY", source_only=True)


@pytest.fixture
def codecs(devices: Devices) -> Codecs:
    device = devices("virtual-codec", "vicodec")
    if IN_GUEST:
        return Codecs(device, "stateful-encoder", "stateful-decoder", "stateless-decoder", "FWHT",
                      "fwht_stateless_parameters")
    return Codecs(device, "encoder", "decoder", "stateless", "VXOR", "frame_parameters")
