"""What waits on a device, and what runs on when its client has left."""

import pytest

from harness import raises_errno, wait_until
from harness.sessions import start_stream


@pytest.mark.daemon(virtual=["builtin-isp"])
def test_an_orphan_stops_the_nodes_that_nobody_watches(daemon, client):
    owner = daemon.connect()
    nodes = ["ISP Capture", "ISP Statistics"]
    session = owner.device("virtual-isp").OpenSession(nodes, {"shared": True})
    for node in nodes:
        start_stream(session, node)
    device = client.device("virtual-isp")
    viewers = [device.JoinStream(node) for node in nodes]
    owner.close()
    wait_until(lambda: client.manager.ListSessions()[0]["state"] == "orphaned", "the owner to go")
    viewers[1].Close()
    with raises_errno("EAGAIN", "not streaming"):
        device.JoinStream(nodes[1])
    assert viewers[0].GetQueue(nodes[0])["streaming"]


@pytest.mark.daemon(virtual=["builtin-bridge"])
def test_a_stall_names_a_signal_that_has_gone(client):
    device = client.device("virtual-bridge")
    session, stream = device.StartStream("HDMI Capture")
    device.SetControls("Faults", {"stall_frames": True})
    session.SetControls("HDMI Receiver", {"input_signal": 0})
    session.wait_signal("Event", stream["node"], "stalled")
    assert "no signal" in client.manager.ListSessions()[0]["detail"]
