"""Random calls from many clients. scripts/stress runs this against the sanitizers' builds."""

import time
from collections import Counter

import pytest

from harness import wait_until
from harness.habits import BOARDS
from harness.load import SEED, Footprint, report, sized
from harness.storm import Storm

MUST_BE_REACHED = ["StreamOn", "JoinStream", "QueueRequest", "SubmitRequest", "OpenFrameSocket",
                   "ImportBuffer", "ExportBuffer", "SetupLink", "StartStream"]
ENDINGS = ["closed", "disconnected", "preempted", "unplugged"]


@pytest.mark.timeout(3600)
@pytest.mark.daemon(virtual=BOARDS)
def test_every_call_of_a_storm_is_answered_and_nothing_is_left(daemon, client):
    baseline = Footprint.of(daemon)
    storm = Storm(daemon, SEED)
    began = time.monotonic()
    storm.run(clients=100, calls=sized(8000, 100_000))
    seconds = time.monotonic() - began

    wait_until(lambda: client.manager.ListSessions() == [], "the last session to end")
    wait_until(lambda: len(client.manager.ListDevices()) == len(BOARDS), "the last replug")
    now = baseline.regained(daemon)
    endings = Counter(reason for _, _, reason in client.signals("SessionClosed"))
    report(f"{storm.sent.total()} calls in {seconds:.0f} s: {storm.spoiled} spoiled, "
           f"{storm.succeeded.total()} succeeded; {storm.killed} clients killed; "
           f"{baseline.fds} fds and {baseline.threads} threads before, "
           f"{now.fds} and {now.threads} after")
    report("succeeded/sent: " + ", ".join(f"{name} {storm.succeeded[name]}/{count}"
                                          for name, count in sorted(storm.sent.items())))
    report("sessions ended: " + ", ".join(f"{name} {n}" for name, n in endings.most_common()))
    # A storm that is turned away at the door proves nothing.
    assert [name for name in MUST_BE_REACHED if not storm.succeeded[name]] == []
    assert [name for name in ENDINGS if not endings[name]] == []
