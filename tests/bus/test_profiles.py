"""When the daemon applies a profile, and what it reports."""

import os
import signal

import pytest

from harness import raises_errno

BOARD = "virtual-board"
HEAD = "[Profile]\nVersion=1\n[Match]\nDriver=virtual\n"
SENSOR_B = """
[Pipeline]
Link="Sensor A":0 -> "Mux":0 [0], "Sensor B":0 -> "Mux":1 [1]
Format="Sensor B":0 [fmt:SBGGR8_1X8/320x240]
[Controls]
Entity=Sensor B
exposure=321
"""
FOLLOW = ("[DigitalVideo]\nEntity=HDMI Receiver\nTimings=detected\n"
          "[Configure]\nEntity=HDMI Capture\n")
EXPOSURE = "[Controls]\nEntity=Sensor A\nexposure={}\n"


class Site:
    """A daemon with a directory of profiles."""

    def __init__(self, start_daemon, directory):
        self._start_daemon = start_daemon
        self.directory = directory

    def write(self, name, body, head=HEAD):
        (self.directory / f"{name}.conf").write_text(head + body)

    def start(self, body=None, board="builtin"):
        if body is not None:
            self.write("main", body)
        self.daemon = self._start_daemon("--profiles", self.directory, virtual=[board])
        self.client = self.daemon.connect()
        self.device = self.client.manager.ListDevices()[0][1]
        return self.device

    def reload(self, body=None):
        if body is not None:
            self.write("main", body)
        os.kill(self.daemon.pid, signal.SIGHUP)
        self.client.sync()
        self.device.GetTopology()

    def wait_state(self, state):
        while self.device.ProfileState != state:
            self.device.wait_signal("PropertiesChanged")

    def send_signal(self, item, outcome):
        """Changes what the receiver detects, and waits for the profile to reach that state."""
        self.device.signals("PropertiesChanged")
        self.device.SetControls("HDMI Receiver", {"input_signal": item})
        self.device.wait_signal("PropertiesChanged",
                                where=lambda _, changed, __: changed.get("ProfileState") == outcome)

    def status(self):
        return self.device.Profile, self.device.ProfileState, self.device.ProfileDetail

    def control(self, entity, name):
        return self.device.GetControls(entity, [name])[name]


@pytest.fixture
def site(start_daemon, tmp_path):
    return Site(start_daemon, tmp_path)


def test_a_profile_is_applied_before_the_daemon_is_ready(site):
    site.start(SENSOR_B)
    assert site.status() == ("main", "applied", "")
    assert site.control("Sensor B", "exposure") == 321
    shown = site.daemon.ctl("media-ctl", "-p").stdout
    assert '<- "Sensor A":0 []' in shown and '-> "Mux":1 [ENABLED]' in shown
    assert "SBGGR8_1X8/320x240" in shown
    assert 'profile "main" is applied' in site.daemon.log()


def test_a_user_daemon_reads_no_profiles_unasked(client):
    assert client.manager.ProfileDirectories == []
    assert client.device(BOARD).ProfileState == "none"
    with raises_errno("ENOENT", "no profile is for"):
        client.device(BOARD).ApplyProfile()


def test_a_replugged_device_gets_its_profile_again(site):
    device = site.start(SENSOR_B)
    device.SetControls("Sensor B", {"exposure": 5})
    site.client.signals("InterfacesAdded")
    device.SetControls.send("Faults", {"replug": 1})
    _, interfaces = site.client.wait_signal("InterfacesAdded")
    assert interfaces["org.mediagraph1.Device"]["ProfileState"] in ("pending", "applied")
    assert site.control("Sensor B", "exposure") == 321


def test_a_profile_is_pending_until_its_sensor_joins(site):
    device = site.start(EXPOSURE.format(7) + "[Configure]\nEntity=capture\nSource=Sensor C\n"
                        "Size=320x240\nPixelFormat=yuyv\nFps=15")
    assert site.status()[:2] == ("main", "pending") and "Sensor C" in device.ProfileDetail
    assert site.control("Sensor A", "exposure") == 100
    with raises_errno("EAGAIN", "Sensor C"):
        device.ApplyProfile()

    device.SetControls("Faults", {"add_sensor": 1})
    device.wait_signal("PropertiesChanged",
                       where=lambda _, changed, __: changed.get("ProfileState") == "applied")
    assert ("Sensor C", 0, "Mux", 1, True) in device.signals("LinkChanged")
    chosen = device.GetFormat("Capture")
    assert (chosen["pixelformat"], chosen["width"], chosen["fps"]) == ("YUYV", 320, 15)
    assert site.control("Sensor A", "exposure") == 7


def test_the_first_match_wins_and_a_late_sensor_can_change_which_that_is(site):
    site.write("10-late", "Entity=Sensor C\n" + EXPOSURE.format(10))
    site.write("20-any", EXPOSURE.format(20))
    site.write("30-too", EXPOSURE.format(30))
    device = site.start()
    assert (device.Profile, site.control("Sensor A", "exposure")) == ("20-any", 20)
    assert [(p["matches"], p["devices"]) for p in site.client.manager.ListProfiles()] == [
        ([], []), ([BOARD], [BOARD]), ([BOARD], [])]

    device.SetControls("Faults", {"add_sensor": 1})
    device.wait_signal("TopologyChanged")
    site.wait_state("applied")
    assert (device.Profile, site.control("Sensor A", "exposure")) == ("10-late", 10)


def test_only_a_profile_that_has_changed_is_applied_again(site):
    device = site.start(EXPOSURE.format(7))
    device.SetControls("Sensor A", {"exposure": 50})
    site.reload("# A new comment.\n" + EXPOSURE.format(7))
    device.SetControls("Faults", {"add_sensor": 1})
    device.wait_signal("TopologyChanged")
    assert site.control("Sensor A", "exposure") == 50
    device.ApplyProfile()
    assert site.control("Sensor A", "exposure") == 7

    site.reload(EXPOSURE.format(8))
    assert site.control("Sensor A", "exposure") == 8
    (site.directory / "main.conf").unlink()
    site.reload()
    assert site.status() == ("", "none", "")
    assert site.control("Sensor A", "exposure") == 8


def test_a_bad_file_is_reported_with_its_line_and_affects_no_other(site):
    site.write("a", "[Pipeline]\nLinc=x\n")
    site.write("b", "", head="[Profile]\nVersion=2\n")
    device = site.start(EXPOSURE.format(7))
    assert site.status() == ("main", "applied", "")
    assert "a.conf:6: [Pipeline] has no key `Linc`; did you mean Link?" in site.daemon.log()
    assert [(p["name"], p["state"], p["line"]) for p in site.client.manager.ListProfiles()] == [
        ("a", "bad", 6), ("b", "bad", 2), ("main", "loaded", 0)]
    with raises_errno("EINVAL", "b.conf:2: .*newer"):
        device.ApplyProfile({"name": "b"})
    with raises_errno("EOPNOTSUPP", "line 2"):
        device.ApplyProfile({"content": "[Profile]\nVersion=2\n"})


@pytest.mark.parametrize("last, cause", [
    ("exposur=1", 'did you mean "exposure"'),
    ("test_pattern=Plaid", "has no item"),
    ("pixel_rate=1", "EACCES"),
    ('[Pipeline]\nFormat="Scaler":7 [fmt:64x64]', "EINVAL"),
    ('[Pipeline]\nLink="Sensor B":0 -> "Scaler":0 [1]', "there is no link"),
    ("[Configure]\nEntity=Capture\nPixelFormat=MJPG", "MJPG"),
    ("[DigitalVideo]\nEntity=Scaler\nTimings=detected", "takes no DV timings"),
])
def test_a_profile_that_fails_changes_nothing(site, last, cause):
    device = site.start()
    before = device.GetTopology(), device.GetControls("Sensor B", [])
    site.reload(SENSOR_B + last)
    assert device.ProfileState == "failed" and cause in device.ProfileDetail
    assert (device.GetTopology(), device.GetControls("Sensor B", [])) == before
    assert device.signals("LinkChanged") == []
    assert 'profile "main" has failed' in site.daemon.log()
    site.reload(SENSOR_B)
    assert site.status() == ("main", "applied", "")


@pytest.mark.parametrize("named", ["", "link_frequency=0\n"])
def test_a_failure_brings_back_a_control_that_the_format_has_clamped(site, named):
    wide = '[Pipeline]\nFormat="Sensor A":0 [fmt:1920x1080]\n'
    site.start(wide + f"[Controls]\nEntity=Sensor A\n{named}nothing=1")
    assert site.device.ProfileState == "failed" and site.control("Sensor A", "link_frequency") == 0
    site.reload(wide)
    assert site.control("Sensor A", "link_frequency") == 1


def test_what_a_driver_adjusts_is_reported(site):
    site.start(EXPOSURE.format(5000) + "[Node]\nEntity=Capture\nPixelFormat=MJPG")
    _, state, detail = site.status()
    assert state == "applied"
    assert "exposure is 1000, not 5000" in detail and "not MJPG" in detail


def test_a_pad_that_ends_as_the_profile_says_is_no_adjustment(site):
    passed_on = '[Pipeline]\nFormat="Mux":2 [fmt:SRGGB8_1X8/8x8]\n'
    site.start(passed_on)
    assert site.device.ProfileDetail == '"Scaler":0: size is 16x16, not 8x8'
    site.reload(passed_on + 'Format="Scaler":0 [fmt:SRGGB8_1X8/640x480]')
    assert site.status() == ("main", "applied", "")


def test_a_profile_waits_for_a_stream_and_goes_before_waiting_clients(site):
    device = site.start()
    session = device.OpenSession(["Capture"], {"name": "recorder"})
    session.RequestBuffers("Capture", 2)
    session.StreamOn("")
    waiter = site.daemon.connect().device(BOARD)
    waiting = waiter.OpenSession.send(["Capture"], {"wait": 60})
    waiter.GetTopology()
    before = device.GetTopology()

    site.reload(EXPOSURE.format(7) + "[Configure]\nEntity=Capture\nSize=320x240")
    assert device.ProfileState == "waiting" and "recorder" in device.ProfileDetail
    assert device.GetTopology() == before and site.control("Sensor A", "exposure") == 100
    with raises_errno("EBUSY", "recorder"):
        waiter.ApplyProfile()
    session.QueueBuffer("Capture", 0)
    session.wait_signal("BufferReady")

    session.Close()
    waiting.result()
    assert site.status() == ("main", "applied", "")
    assert device.GetFormat("Capture")["width"] == 320


def test_controls_alone_wait_for_a_session_too(site):
    session = site.start().OpenSession(["Capture"])
    site.reload(EXPOSURE.format(7))
    assert site.device.ProfileState == "waiting" and site.control("Sensor A", "exposure") == 100
    session.Close()
    site.wait_state("applied")
    assert site.control("Sensor A", "exposure") == 7


def test_a_session_that_is_not_in_the_way_holds_nothing_up(site):
    site.start().OpenSession(["Raw Capture B"])
    site.reload(EXPOSURE.format(7) + '[Pipeline]\nFormat="Sensor B":0 [fmt:SBGGR8_1X8/800x600]')
    assert site.status() == ("main", "applied", "")


def test_merging_inputs_needs_the_waiver_which_then_holds_for_setup_link(site, tmp_path):
    dump = tmp_path / "merger.txt"
    dump.write_text("".join(
        f"- entity {number}: {name} (1 pad, {len(links)} links)\n"
        f"type V4L2 subdev subtype Unknown flags 0\ndevice node name /dev/v4l-subdev{number}\n"
        f"pad0: {direction}\n" + "".join(f"{link}\n" for link in links)
        for number, name, direction, links in [
            (1, "a", "Source", ['-> "sum":0 [ENABLED]']), (2, "b", "Source", ['-> "sum":0 []']),
            (3, "sum", "Sink", ['<- "a":0 [ENABLED]', '<- "b":0 []'])]))
    site.write("main", "[Pipeline]\nLink=b:0 -> sum:0 [1]", head=HEAD.replace("virtual", "*"))
    device = site.start(board=dump)
    assert device.ProfileState == "failed" and 'MergeInputs="sum":0' in device.ProfileDetail

    site.write("main", "[Pipeline]\nMergeInputs=sum:0", head=HEAD.replace("virtual", "*"))
    site.reload()
    device.SetupLink("b", 0, "sum", 0, True)
    device.SetupLink("b", 0, "sum", 0, False)
    assert 'MergeInputs="sum":0' in device.ExportProfile()["content"]

    (tmp_path / "main.conf").unlink()
    site.reload()
    with raises_errno("EBUSY", "already has an enabled link"):
        device.SetupLink("b", 0, "sum", 0, True)


def test_a_receiver_gets_its_edid_at_once_and_the_rest_with_the_signal(site):
    device = site.start(board="builtin-bridge")
    device.SetControls("HDMI Receiver", {"input_signal": 0})
    edid = bytes(range(128))
    site.reload(f"[DigitalVideo]\nEntity=HDMI Receiver\nEdid={edid.hex()}\nTimings=detected\n"
                "[Configure]\nEntity=HDMI Capture\n")
    assert site.status() == ("main", "pending", '"HDMI Receiver":0 detects no signal')
    assert bytes(device.GetEdid("HDMI Receiver", 0)) == edid
    device.SetControls("HDMI Receiver", {"input_signal": 3})
    site.wait_state("applied")
    assert device.GetFormat("HDMI Capture")["width"] == 1920


@pytest.mark.parametrize("events_unsupported", [0, 1])
def test_detected_timings_follow_the_signal(site, events_unsupported):
    device = site.start(board="builtin-bridge")
    device.SetControls("Faults", {"events_unsupported": events_unsupported})
    site.reload(FOLLOW)
    site.send_signal(3, "applied")
    assert device.GetFormat("HDMI Capture")["width"] == 1920
    site.send_signal(0, "pending")
    assert device.ProfileDetail == '"HDMI Receiver":0 detects no signal'
    site.send_signal(1, "applied")
    assert device.GetFormat("HDMI Capture")["width"] == 640
    assert device.Diagnose("HDMI Capture") == []


def test_a_new_signal_waits_for_the_stream_and_the_next_session_has_it(site):
    device = site.start(FOLLOW, board="builtin-bridge")
    session = device.OpenSession(["HDMI Capture"], {"name": "kiosk"})
    session.RequestBuffers("HDMI Capture", 2)
    session.StreamOn("")
    session.SetControls("HDMI Receiver", {"input_signal": 1})
    site.wait_state("waiting")
    assert "kiosk" in device.ProfileDetail and device.GetFormat("HDMI Capture")["width"] == 1280
    session.QueueBuffer("HDMI Capture", 0)
    session.wait_signal("BufferReady")

    session.Close()
    device.OpenSession(["HDMI Capture"])
    assert device.GetFormat("HDMI Capture")["width"] == 640


def test_a_profile_that_one_signal_fails_is_tried_with_the_next(site):
    device = site.start(FOLLOW + "Size=1920x1080", board="builtin-bridge")
    assert device.ProfileState == "failed"
    site.send_signal(3, "applied")
    assert device.GetFormat("HDMI Capture")["width"] == 1920


def test_a_profile_that_no_longer_asks_for_it_stops_following(site):
    device = site.start(FOLLOW, board="builtin-bridge")
    site.reload("[Configure]\nEntity=HDMI Capture\n")
    device.SetControls("HDMI Receiver", {"input_signal": 3})
    device.OpenSession(["HDMI Capture"])
    assert device.GetFormat("HDMI Capture")["width"] == 1280


def test_a_failure_takes_back_the_edid_and_the_timings(site):
    device = site.start(board="builtin-bridge")
    device.SetControls("HDMI Receiver", {"input_signal": 3})
    before = device.GetTopology(), device.GetEdid("HDMI Receiver", 0)
    site.reload(f"[DigitalVideo]\nEntity=HDMI Receiver\nEdid={'ab' * 128}\nTimings=detected\n"
                "[Controls]\nEntity=Camera 0\nnothing=1\n")
    assert device.ProfileState == "failed"
    assert (device.GetTopology(), device.GetEdid("HDMI Receiver", 0)) == before


def test_a_dry_run_foretells_and_changes_nothing(site):
    device = site.start()
    before = device.ExportProfile()
    foretold = device.ApplyProfile({"content": HEAD + SENSOR_B, "dry_run": True})
    assert device.ExportProfile() == before
    assert len(foretold["links"]) == 2
    assert device.ApplyProfile({"content": HEAD + SENSOR_B}) == foretold
    assert site.status() == ("", "none", "")


def test_a_fixed_size_holds_whoever_comes_first(site):
    device = site.start("[Configure]\nEntity=Capture\nSize=1280x720\nFixedSize=yes\n")
    site.wait_state("applied")
    sizes = [size for each in device.ListStreamFormats("Capture") for size in each["sizes"]]
    assert {(size.get("min_width"), size["width"]) for size in sizes} == {(None, 1280)}
    with raises_errno("EINVAL", match='profile "main" fixes the size of "Capture" at 1280x720'):
        device.StartStream("Capture", {"width": 320, "height": 240})
    device.Configure("Capture", {"width": 320, "height": 240})
    assert device.StartStream("Capture")[1]["width"] == 1280


def test_a_profile_waits_for_the_one_that_it_comes_after(site, start_daemon):
    head = "[Profile]\nVersion=1\n{}[Match]\nId={}\n"
    site.write("isp", "[Controls]\nEntity=Sensor\nexposure=55\n",
               head.format("After=receiver\n", "virtual-isp"))
    daemon = start_daemon("--profiles", site.directory, virtual=["builtin-isp", "builtin"])
    isp = daemon.connect().device("virtual-isp")
    assert isp.ProfileState == "pending" and 'after profile "receiver"' in isp.ProfileDetail
    assert isp.GetControls("Sensor", ["exposure"]) == {"exposure": 100}
    site.write("receiver", EXPOSURE.format(44), head.format("", BOARD))
    os.kill(daemon.pid, signal.SIGHUP)
    while isp.ProfileState != "applied":
        isp.wait_signal("PropertiesChanged")
    assert isp.GetControls("Sensor", ["exposure"]) == {"exposure": 55}


def test_a_file_with_another_ending_gets_a_warning(site):
    for name in "a.CONF", "b.conf.txt", "c.conf.dpkg-old":
        (site.directory / name).write_text(HEAD + EXPOSURE.format(44))
    assert site.start().ProfileState == "none"
    warned = [line for line in site.daemon.log().splitlines() if "is not read" in line]
    assert len(warned) == 2 and "a.CONF" in warned[0] and "b.conf.txt" in warned[1]


def test_an_error_names_the_source_as_the_profile_does(site):
    device = site.start("[Configure]\nEntity=Raw Capture A\nSource=Sensor B\n")
    assert '"Sensor B"' in device.ProfileDetail


def test_a_node_gets_its_crop_and_a_fourcc_in_any_case(site):
    site.start("[Node]\nEntity=TV Capture\nPixelFormat=yuyv\nCrop=(8,4)/320x240\n", "builtin-tv")
    assert site.device.GetSelection("TV Capture", 0, "crop") == {
        "left": 8, "top": 4, "width": 320, "height": 240}
    assert "Crop=(8,4)/320x240" in site.device.ExportProfile()["content"]
