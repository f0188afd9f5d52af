"""Unplugs, dying clients and dying daemons, many times over, on the kernel's own driver."""

import json
import os
import random
import signal
import traceback

import pytest

from harness import IN_GUEST, BusError, Client, program
from harness.camera import Camera
from harness.load import SEED, Footprint, check_memory_levels_off, report, sized
from harness.records import FrameSocket

pytestmark = [pytest.mark.skipif(not IN_GUEST, reason="needs the guest: scripts/stress guest"),
              pytest.mark.timeout(1800)]

SMALL = {"width": 320, "height": 180, "fps": 60}
# malloc keeps some of what has been freed. The sanitizers look for leaks byte by byte.
MEMORY_SLACK_KIB = 512


def load(kernel, count=1):
    def each(value):
        return ",".join([str(value)] * count)

    vivid = kernel.load("vivid", n_devs=count, node_types=each(1), num_inputs=each(1),
                        input_types=each(0))
    return vivid, [Camera(id, f"vivid-{n:03}-vid-cap", SMALL) for n, id in enumerate(vivid.ids)]


def check_footprint(daemon, baseline, what):
    now = baseline.regained(daemon)
    report(f"{what}: {baseline} before; {now} after")
    assert now.memory_kib <= baseline.memory_kib + MEMORY_SLACK_KIB


def test_a_device_comes_back_from_every_unplug(daemon, kernel, client):
    vivid, (camera,) = load(kernel)
    rng = random.Random(SEED)
    device = client.device(camera.device)
    client.signals("InterfacesAdded")

    def cycle(streaming):
        if streaming:
            session = camera.stream(client, 4)
            camera.cycle(session, rng.randint(1, 3))
            racing = session.GetQueue.send(camera.node)
        else:
            racing = device.GetFormat.send(camera.node)
        vivid.unbind(wait=False)
        try:
            racing.result()
        except BusError as error:
            assert error.errno_name == "ENODEV" or error.name.endswith("UnknownObject")
        if streaming:
            assert session.wait_signal("Ended")[0] == "unplugged"
        # Half of the time the device is back before the daemon need have seen it go.
        if rng.random() < 0.5:
            client.wait_signal("InterfacesRemoved", device)
        vivid.bind(wait=False)
        client.wait_signal("InterfacesAdded", device)
        client.signals("InterfacesRemoved")
        while device.State != "ready":
            device.wait_signal("PropertiesChanged")

    def two_cycles():
        cycle(streaming=True)
        cycle(streaming=False)

    cycle(streaming=True)
    baseline = Footprint.of(daemon)
    cycles = sized(4, 200) // 2 * 2
    check_memory_levels_off(daemon, two_cycles, cycles // 2, "2 replugs")
    check_footprint(daemon, baseline, f"{cycles} replugs, {cycles // 2} in mid-stream")
    assert client.manager.ListDevices() == [(camera.device, device)]


def life(client, camera, rng):
    """Yields each call just after sending it, so that it can be the client's last."""
    def call(method, *args):
        pending = method.send(*args)
        yield
        return pending.result()

    node = camera.node
    device = yield from call(client.manager.GetDevice, camera.device)
    session = yield from call(device.OpenSession, [node], {"wait": 600})
    yield from call(session.SetFormat, node, camera.format)
    count = yield from call(session.RequestBuffers, node, 2)
    yield from call(session.ExportBuffer, node, 0)
    socket = FrameSocket(session) if rng.random() < 0.5 else None
    for index in range(count):
        if index == 0 and socket:
            yield from call(session.AllocateRequest)
        yield from call(session.QueueBuffer, node, index)
    yield from call(session.StreamOn, "")
    socket.receive() if socket else camera.take(session)
    yield
    yield from call(session.StreamOff, "")
    yield from call(session.Close)


def fork_doomed(daemon, camera, seed):
    """A process that is killed at a random point of a capture. It exits only if a step fails."""
    if pid := os.fork():
        return pid
    try:
        rng = random.Random(seed)
        steps = life(Client(daemon.socket_path), camera, rng)
        for _ in range(rng.randint(1, 12)):
            next(steps, None)
        os.kill(os.getpid(), signal.SIGKILL)
    except BaseException:
        os.write(2, traceback.format_exc().encode())
    os._exit(1)


def test_killed_clients_leave_nothing_behind(daemon, kernel, client):
    _, (camera,) = load(kernel)
    rng = random.Random(SEED)

    def capture():
        session = camera.stream(client, 4, wait=60)
        camera.cycle(session, 2)
        session.Close()

    def kill_some():
        pids = [fork_doomed(daemon, camera, rng.random()) for _ in range(together)]
        ends = [os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]) for pid in pids]
        assert ends == [-signal.SIGKILL] * together

    capture()
    baseline = Footprint.of(daemon)
    clients, together = sized(16, 500) // 4 * 4, 4
    check_memory_levels_off(daemon, kill_some, clients // together, f"{together} killed clients")
    capture()
    assert client.manager.ListSessions() == []
    check_footprint(daemon, baseline, f"{clients} clients killed")


def test_sixteen_clients_start_and_leave_one_camera(daemon, kernel, client):
    _, (camera,) = load(kernel)
    each = sized(4, 63)
    clients = [daemon.spawn(program("tests/bench/probe"), "start", "system", camera.device,
                            camera.node, each, user="viewer") for _ in range(16)]
    results = [process.communicate() for process in clients]
    assert [errors for _, errors in results if errors] == []
    joined = [flag for output, _ in results for flag in json.loads(output)["joined"]]
    report(f"16 clients started and left {len(joined)} times; {sum(joined)} of those were joins")
    assert len(joined) == 16 * each and 0 < sum(joined) < len(joined)
    assert client.manager.ListSessions() == []


def test_a_device_streams_again_after_every_kill_of_the_daemon(daemon, kernel, client):
    _, (camera,) = load(kernel)
    rng = random.Random(SEED)
    camera.stream(client, 4).Close()
    baseline = Footprint.of(daemon)
    kills, paths = sized(2, 20), set()
    for _ in range(kills):
        session = camera.stream(client, 4)
        assert session not in paths
        paths.add(session)
        # The client's dma-buf keeps the old memory alive, and must not keep the queue busy.
        session.ExportBuffer(camera.node, 0)
        camera.cycle(session, rng.randint(1, 3))
        daemon.kill()
        daemon.wait_running()
    session = camera.stream(client, 4)
    camera.cycle(session, 2)
    session.Close()
    check_footprint(daemon, baseline, f"{kills} kills of the daemon in mid-stream")


def test_sixteen_devices_stream_and_go_at_once(daemon, kernel, client):
    def stream_and_unplug(frames):
        cameras = [Camera(id, f"vivid-{n:03}-vid-cap", SMALL | {"fps": 5})
                   for n, id in enumerate(vivid.ids)]
        sessions = [camera.stream(client, 2) for camera in cameras]
        for _ in range(frames):
            for camera, session in zip(cameras, sessions):
                camera.cycle(session, 1)
        assert len(client.manager.ListSessions()) == 16
        vivid.unbind()
        for session in sessions:
            assert session.wait_signal("Ended")[0] == "unplugged"

    def once_more():
        vivid.bind()
        stream_and_unplug(1)

    empty = Footprint.of(daemon)
    vivid, _ = load(kernel, 16)
    assert len(set(vivid.ids)) == 16
    stream_and_unplug(1)
    baseline = empty.regained(daemon)
    report(f"the first 16 devices: {empty} before; {baseline} after")
    vivid.bind()
    frames = sized(1, 20)
    stream_and_unplug(frames)
    check_footprint(daemon, baseline, f"16 more, streaming {frames} frames each")
    check_memory_levels_off(daemon, once_more, sized(4, 16), "16 devices")
