"""A client that floods the daemon, or never reads what it asked for, holds up nobody else."""

import itertools
import os
import signal

import pytest

from harness import BusError, raises_errno, wait_until
from harness.broker import ON_BROKER
from harness.camera import Camera

CAMERA = Camera.of(None)
charges_sender = pytest.mark.skipif(ON_BROKER, reason="dbus-broker charges the recipient")


def outcome(call):
    try:
        call.result()
        return "ok"
    except BusError as error:
        return error.errno_name or error.name


def ask_without_reading(witness, send, batches):
    """The witness's calls take the same way through the daemon, which paces the flood."""
    calls = []
    for _ in range(batches):
        calls += [send() for _ in range(40)]
        for _ in range(2):
            witness.GetFormat(CAMERA.node)
    return calls


@charges_sender
def test_unread_fds_do_not_make_the_bus_stop_listening_to_the_daemon(client, other):
    session = CAMERA.open(client)
    calls = ask_without_reading(other.device(CAMERA.device),
                                lambda: session.ExportBuffer.send(CAMERA.node, 0), 15)
    assert {"ok", "ENOBUFS"} <= set(map(outcome, calls))
    assert session.ExportBuffer(CAMERA.node, 0)


@charges_sender
def test_a_client_with_megabytes_unread_is_refused_until_it_reads(client, other):
    device = client.device(CAMERA.device)
    calls = ask_without_reading(other.device(CAMERA.device),
                                lambda: device.GetControls.send(CAMERA.node, ["x" * 16000]), 12)
    assert {"EINVAL", "ENOBUFS"} <= set(map(outcome, calls))
    assert device.GetFormat(CAMERA.node)


def held_by_bus(client):
    """What the bus has from the daemon and could not deliver yet."""
    stats = client.send("/org/freedesktop/DBus", "org.freedesktop.DBus.Debug.Stats",
                        "GetConnectionStats", "s", "org.mediagraph1",
                        destination="org.freedesktop.DBus").result()
    return stats["IncomingBytes"], stats["IncomingFDs"]


@charges_sender
@pytest.mark.parametrize("connections", [1, 40])
def test_replies_that_sd_bus_makes_by_itself_do_not_pile_up(daemon, other, connections):
    """Each error quotes its path, and all together would be 180 MB. The bus blocks at 127 MiB."""
    deaf = itertools.cycle([daemon.connect() for _ in range(connections)])
    calls = ask_without_reading(other.device(CAMERA.device),
                                lambda: next(deaf).send("/" + "x" * 60000, "a.b", "C"), 75)
    assert held_by_bus(other)[0] < 48 * 2**20
    assert {"org.freedesktop.DBus.Error.UnknownObject", "ENOBUFS"} <= set(map(outcome, calls))
    assert next(deaf).device(CAMERA.device).GetFormat(CAMERA.node)


@charges_sender
def test_many_clients_that_never_read_keep_fewer_fds_in_the_bus_than_block_it(daemon, client):
    session = CAMERA.open(client, linger=600)
    for _ in range(70):
        deaf = daemon.connect()
        # The daemon learns who this is, and then it stops reading, with its socket full.
        deaf.proxy(session).GetQueue(CAMERA.node)
        for _ in range(6):
            deaf.send("/" + "x" * 60000, "a.b", "C")
        deaf.proxy(session).ExportBuffer.send(CAMERA.node, 0)
        assert session.GetQueue(CAMERA.node)
    assert 0 < held_by_bus(client)[1] < 64


def test_a_huge_property_name_is_not_quoted_back(client):
    with raises_errno("E2BIG", "a name may have"):
        client.send(client.manager, "org.freedesktop.DBus.Properties", "Get", "ss",
                    "org.mediagraph1.Manager", "x" * 2**20).result()


@pytest.mark.daemon(virtual=["builtin", "builtin-isp"])
def test_a_flood_puts_a_hundred_calls_at_most_ahead_of_another_client(daemon, client, other):
    flooded, same, elsewhere = (client.device(CAMERA.device), other.device(CAMERA.device),
                                other.device("virtual-isp"))
    flooded.SetControls("Faults", {"streamon_delay_ms": 3000})
    session = CAMERA.open(client)
    os.kill(pid := daemon.pid, signal.SIGSTOP)
    calls = [session.StreamOn.send("")]
    calls += [flooded.SetControls.send("Sensor A", {"exposure": n}) for n in range(1, 1000)]
    client.call_bus("GetId")
    behind = same.GetControls.send("Sensor A", ["exposure"])
    aside = elsewhere.GetFormat.send("Output")
    os.kill(pid, signal.SIGCONT)

    assert aside.result() and behind.reply is None
    assert behind.result()["exposure"] < 100
    assert list(map(outcome, calls)).count("ok") == 100


@charges_sender
def test_large_replies_that_are_in_flight_do_not_pile_up(start_daemon, tmp_path):
    """The calls are read faster than they are answered, and the replies would be over 60 MB."""
    dump = tmp_path / "large.txt"
    dump.write_text("".join(f"- entity {id}: {id:0250} (1 pad, 0 link)\n"
                            "type V4L2 subdev subtype Sensor flags 0\npad0: Source\n\n"
                            for id in range(1, 400)))
    daemon = start_daemon(virtual=[dump])
    witness, deaf = daemon.connect(), [daemon.connect() for _ in range(4)]
    devices = [each.device("virtual-large") for each in deaf]
    os.kill(pid := daemon.pid, signal.SIGSTOP)
    calls = [device.GetTopology.send() for device in devices for _ in range(90)]
    os.kill(pid, signal.SIGCONT)
    assert witness.device("virtual-large").GetTopology()
    assert held_by_bus(witness)[0] < 48 * 2**20
    assert "ENOBUFS" in map(outcome, calls[-90:])


@charges_sender
def test_a_subscriber_that_never_reads_stops_broadcasts_and_nothing_else(daemon, client):
    deaf = daemon.connect()
    client.call_bus("RemoveMatch", "s", "type='signal',sender='org.mediagraph1'")
    device, name = client.device(CAMERA.device), {"name": "x" * 255}
    owner = CAMERA.stream(client, shared=True)
    for _ in range(40):
        device.JoinStream(CAMERA.node, name)
    while "broadcast signals are dropped" not in daemon.log():
        for _ in range(100):
            device.JoinStream(CAMERA.node, name).Close()
    for _ in range(300):
        device.JoinStream(CAMERA.node, name).Close()
    assert 64 * 2**20 < held_by_bus(client)[0] < 66 * 2**20
    CAMERA.cycle(owner, 20)
    deaf.close()
    wait_until(lambda: "broadcast signals are sent again" in daemon.log(), "the backlog to go")
