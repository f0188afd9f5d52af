"""Short ways to start a stream, and to see who holds what."""

from .client import Client, Pending, Proxy


def start_stream(session: Proxy, node: str, buffers: int = 4) -> Proxy:
    """Streams with every buffer queued."""
    for index in range(session.RequestBuffers(node, buffers)):
        session.QueueBuffer(node, index)
    session.StreamOn(node)
    return session


def restream(session: Proxy, node: str) -> None:
    """Waits for a frame that is taken from now on, which proves that the stream runs."""
    done = [session.wait_signal("BufferReady", node), *session.signals("BufferReady", node)]
    for _, index, _ in done:
        session.QueueBuffer(node, index)
    while (index := session.wait_signal("BufferReady", node)[1]) != done[0][1]:
        session.QueueBuffer(node, index)
    session.QueueBuffer(node, index)


def session_id(session: Proxy) -> int:
    return next(s["id"] for s in session.client.manager.ListSessions() if s["path"] == session)


def session_names(client: Client) -> list[str]:
    return [session["name"] for session in client.manager.ListSessions()]


def reserved_pads(device: Proxy, session: str) -> set[str]:
    """Such as {"Sensor A:0", "Mux:0"}."""
    names = {entity["id"]: entity["name"] for entity in device.GetTopology()["entities"]}
    listed, = [s for s in device.client.manager.ListSessions() if s["path"] == session]
    return {f"{names[pad['entity']]}:{pad['pad']}" for pad in listed["pads"]}


def wait_for_device_thread(device: Proxy) -> None:
    """Waits until it has done what is due now."""
    # It may have the first call in the same turn as a timer or a client's departure.
    for _ in range(2):
        device.GetTopology()


def answered(device: Proxy, call: Pending) -> bool:
    """Whether an OpenSession has its answer, now that the device has done all it had to do."""
    wait_for_device_thread(device)
    return call.done()


def start_waiting(device: Proxy, nodes: list[str], **options: object) -> Pending:
    """An OpenSession that has joined the line."""
    call = device.OpenSession.send(nodes, {"wait": 600} | options)
    assert not answered(device, call), f"it did not wait: {call.reply}"
    return call
