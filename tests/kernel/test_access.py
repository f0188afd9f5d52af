"""Who may do what, with real users, with the real polkit and without it."""

import contextlib
from pathlib import Path

import pytest

from harness import BusError, raises_errno, wait_until
from harness.sessions import restream, session_id, start_stream

pytestmark = pytest.mark.both_buses

NODE = "Raw Capture 0"
SMALL = {"width": 64, "height": 48}
ORDINARY = {"configure", "stream"}
EVERYTHING = ORDINARY | {"raise-priority", "administer"}

RULE = """polkit.addRule(function (action, subject) {
    if (subject.user === "outsider" && action.id === "org.mediagraph1.stream" ||
        subject.user === "viewer" && action.id === "org.mediagraph1.raise-priority" ||
        subject.user === "viewer2" && action.id === "org.mediagraph1.administer") {
        return polkit.Result.YES;
    }
});
"""


def refusals(device):
    """Tries each action, and gives the message for each that is refused."""
    def release_nothing():
        try:
            device.client.manager.ReleaseSession(0)
        except BusError as error:
            if error.errno_name != "ENOENT":
                raise

    attempts = {
        "configure": lambda: device.SetControls("Sensor A", {"brightness": 100}),
        "stream": lambda: device.OpenSession([NODE]).Close(),
        "raise-priority": lambda: device.OpenSession([NODE], {"priority": 1}).Close(),
        "administer": release_nothing,
    }
    refused = {}
    for action, attempt in attempts.items():
        try:
            attempt()
        except BusError as error:
            assert error.errno_name == "EACCES", error
            refused[action] = error.message
    return refused


def allowed(device):
    return EVERYTHING - set(refusals(device))


@pytest.fixture
def vimc(kernel):
    return kernel.load("vimc")


@pytest.fixture
def as_user(daemon, vimc):
    """Gives vimc as a new client of that user sees it."""
    return lambda user: daemon.connect(user).device(vimc.id)


@contextlib.contextmanager
def polkit_rule(text):
    path = Path("/etc/polkit-1/rules.d/10-test.rules")
    path.write_text(text)
    try:
        yield
    finally:
        path.unlink()


def test_by_default_root_may_do_all_and_group_video_may_configure_and_stream(as_user):
    assert allowed(as_user(None)) == EVERYTHING
    refused = refusals(as_user("viewer"))
    assert EVERYTHING - set(refused) == ORDINARY
    for action, message in refused.items():
        assert f"for root, and a polkit rule for org.mediagraph1.{action} grants it" in message

    outsider = as_user("outsider")
    assert outsider.GetTopology()["driver"] == "vimc"
    refused = refusals(outsider)
    assert set(refused) == EVERYTHING
    assert "the active local user and group video" in refused["stream"]


def test_the_local_user_may_configure_and_stream_only_while_active(vimc, seat, as_user):
    device = seat.connect().device(vimc.id)
    assert allowed(device) == ORDINARY
    session = start_stream(device.OpenSession(["Raw Capture 1"], SMALL), "Raw Capture 1")

    # The connection stays open, so the daemon has to hear of the switch from polkit.
    seat.set_active(False)
    wait_until(lambda: allowed(device) == set(), "the grants to be withdrawn")
    assert allowed(seat.connect().device(vimc.id)) == set()
    assert session.wait_signal("Paused") == ("inactive",)
    seat.set_active(True)
    session.wait_signal("Resumed")
    restream(session, "Raw Capture 1")
    wait_until(lambda: allowed(device) == ORDINARY, "the grants to return")


def test_a_rule_grants_one_action_until_it_is_removed(as_user):
    outsider, raiser, admin = as_user("outsider"), as_user("viewer"), as_user("viewer2")
    with polkit_rule(RULE):
        wait_until(lambda: allowed(outsider) == {"stream"}, "polkit to read the rule")
        assert allowed(raiser) == ORDINARY | {"raise-priority"}
        assert allowed(admin) == ORDINARY | {"administer"}
        with raises_errno("EACCES", match="org.mediagraph1.configure"):
            outsider.OpenSession([NODE], SMALL)

        loser = start_stream(admin.OpenSession([NODE], SMALL), NODE)
        winner = start_stream(raiser.OpenSession([NODE], {"name": "alarm", "priority": 1}), NODE)
        who = f"alarm, pid {raiser.client.pid}, uid {raiser.client.uid}"
        assert loser.wait_signal("Ended") == ("preempted", f"by {who}, with priority 1")
        restream(winner, NODE)
        admin.client.manager.ReleaseSession(session_id(winner))
        reason, detail = winner.wait_signal("Ended")
        assert reason == "released" and detail.endswith(f"uid {admin.client.uid}")
    wait_until(lambda: allowed(outsider) == set(), "polkit to forget the rule")
    assert allowed(raiser) == allowed(admin) == ORDINARY


def test_with_no_polkit_only_root_and_group_video_may(request, vimc, seat, as_user):
    seated = seat.connect().device(vimc.id)
    assert allowed(seated) == ORDINARY
    request.getfixturevalue("no_polkit")

    assert allowed(as_user(None)) == EVERYTHING
    viewer = as_user("viewer")
    refused = refusals(viewer)
    assert EVERYTHING - set(refused) == ORDINARY
    assert all(text.endswith("with no polkit, that is for root") for text in refused.values())
    for device in seated, as_user("outsider"):
        refused = refusals(device)
        assert set(refused) == EVERYTHING
        assert "with no polkit, that is for root and group video" in refused["stream"]
    restream(start_stream(viewer.OpenSession([NODE], SMALL), NODE), NODE)


def test_frames_cause_no_call_to_polkit(daemon, as_user):
    device = as_user("viewer")
    monitor = daemon.spawn("dbus-monitor", "--system", "--profile", "member='CheckAuthorization'",
                           "member='OpenSession'", "member='Close'")

    def calls_up_to(last):
        members = (line.split()[-1] for line in monitor.stdout)
        return list(iter(lambda: next(members), last))

    # The bus takes a monitor's name away once it is one.
    calls_up_to("NameLost")
    session = start_stream(device.OpenSession([NODE], SMALL), NODE)
    for _ in range(20):
        session.QueueBuffer(NODE, session.wait_signal("BufferReady")[1])
    session.Close()
    assert calls_up_to("Close") == ["OpenSession", "CheckAuthorization", "CheckAuthorization"]


def test_a_session_and_its_frames_are_for_its_owner_alone(as_user):
    def first_buffer(session, brightness):
        session.SetControls("Sensor A", {"brightness": brightness})
        start_stream(session, NODE, 2).wait_signal("BufferReady", NODE, 0)
        return session.ExportBuffer(NODE, 0)[0]

    first, second, root = as_user("viewer"), as_user("viewer2"), as_user(None)
    session = first.OpenSession([NODE], SMALL)
    kept = first_buffer(session, 20)
    picture = kept.read()
    for device in second, root, as_user("viewer"):
        with raises_errno("EACCES", match="only over the connection that opened it"):
            device.client.proxy(session).ExportBuffer(NODE, 0)
        assert device.client.signals("BufferReady") == []
    session.Close()

    assert first_buffer(second.OpenSession([NODE]), 250).read() != picture
    assert kept.read() == picture


def test_a_user_at_the_limit_does_not_lock_out_another(as_user):
    as_user(None).OpenSession([NODE])
    devices = [as_user("viewer") for _ in range(5)]
    for device in devices[:4]:
        for _ in range(16):
            device.OpenSession.send([NODE], {"wait": 600})
        device.GetPad("Sensor A", 0)
    with raises_errno("EDQUOT", match="a user may have 64 waiting sessions"):
        devices[4].OpenSession([NODE], {"wait": 600})
    with raises_errno("ETIMEDOUT"):
        as_user("viewer2").OpenSession([NODE], {"wait": 1})
