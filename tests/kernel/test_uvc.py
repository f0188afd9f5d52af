"""The real uvcvideo, on a USB camera of our own. The camera's record and v4l2-ctl judge."""

import hashlib
import re
import struct

import pytest

from contract.rig import FLAG_ERROR, Node, open_queues
from harness import BusError, raises_errno, wait_until
from harness.gstreamer import GStreamer
from harness.uvc import Commit, UsbCamera
from harness.uvc.camera import GET_CUR, GET_MIN, NOT_READY, SET_CUR
from harness.uvc.descriptors import CONTROLS, FORMATS, PRODUCT
from harness.uvc.pictures import DARK, LIGHT, picture

SMALL = {"pixelformat": "YUYV", "width": 160, "height": 120}


@pytest.fixture
def webcam(usb_webcam, client):
    """The camera that stays plugged in, as it was at first."""
    usb_webcam.wait_idle()
    usb_webcam.camera.refusals.clear()
    device = client.device(usb_webcam.id)
    device.SetFormat(usb_webcam.node, Commit("YUYV", 320, 240, 30)._asdict())
    device.SetControls(usb_webcam.node, {"auto_exposure": 3, "white_balance_automatic": 1,
                                         "brightness": 128, "contrast": 128})
    usb_webcam.camera.commits.clear()
    return usb_webcam


@pytest.fixture
def device(webcam, client):
    return client.device(webcam.id)


@pytest.fixture
def plug(uvc, daemon):
    """Plugs in a further camera for the length of a test."""
    plugged = []

    def one(*args, **options):
        plugged.append(uvc.plug(*args, **options))
        return plugged[-1]

    yield one
    daemon.end_clients()
    for each in plugged:
        each.unplug()


def small_queue(client, webcam, buffers=4):
    queue = Node(client.device(webcam.id), webcam.node).open()
    queue.session.SetFormat(queue.node, SMALL)
    return queue.allocate(buffers).put_all()


def mode_by_v4l2_ctl(webcam):
    told = webcam.v4l2_ctl("--get-fmt-video", "--get-parm")
    width, height, name, fps = re.search(
        r"(\d+)/(\d+).*?'(\w+)'.*second: (\d+)", told, re.DOTALL).groups()
    return Commit(name, int(width), int(height), int(fps))


def test_the_formats_are_those_that_the_camera_describes(device, webcam):
    formats = device.ListFormats(webcam.node)
    assert {listed["pixelformat"]: [
        (size["width"], size["height"],
         tuple(each["denominator"] / each["numerator"] for each in size["intervals"]))
        for size in listed["sizes"]] for listed in formats} == FORMATS
    assert [listed["pixelformat"] for listed in formats if listed["compressed"]] == ["MJPG", "H264"]


@pytest.mark.parametrize("options, expected", [
    ("--size 160x120 --fps 15", Commit("YUYV", 160, 120, 15)),
    ("--size 640x480 --fps 30", Commit("MJPG", 640, 480, 30)),
    ("--size 1280x720 --fps 15", Commit("MJPG", 1280, 720, 15)),
    ("--pixelformat H264 --size 1920x1088 --fps 15", Commit("H264", 1920, 1088, 15)),
], ids=["as it is", "too fast for YUYV", "too large for YUYV", "H.264"])
def test_capture_records_at_the_size_and_rate_asked_for(daemon, webcam, tmp_path, options,
                                                        expected):
    summary = daemon.ctl_json("capture", *options.split(), "-c", 3, "-o", tmp_path / "frames")
    assert webcam.camera.commits == [expected]
    assert mode_by_v4l2_ctl(webcam) == Commit("YUYV", 320, 240, 30)
    assert Commit(*(summary["format"][key] for key in Commit._fields)) == expected
    assert (tmp_path / "frames").read_bytes() == b"".join(
        picture(*expected[:3], odd) for odd in (False, True, False))
    assert not webcam.camera.streaming


def test_gstreamer_gets_jpegs_that_decode(daemon, webcam, tmp_path_factory):
    gst = GStreamer(daemon, tmp_path_factory.getbasetemp() / "registry.bin")
    caps = "image/jpeg,width=640,height=480,framerate=15/1"
    [frame] = gst.buffers(f"num-buffers=1 ! {caps} ! jpegdec")
    assert webcam.camera.commits == [Commit("MJPG", 640, 480, 15)]
    # jpegdec gives 4:2:0 or 4:2:2, by its version.
    half = 640 * 480 // 2
    assert frame["md5"] in {
        hashlib.md5(bytes([DARK] * half + [LIGHT] * half + [128] * chroma)).hexdigest()
        for chroma in (half, 2 * half)}


def test_diagnose_finds_no_fault_on_either_node(daemon, device, webcam):
    assert [device.Diagnose(node) for node in (webcam.node, webcam.metadata)] == [[], []]
    assert PRODUCT in daemon.ctl("show", webcam.id).stdout


@pytest.mark.parametrize("left_at, used", [("MJPG", "MJPG"), ("H264", "YUYV")])
def test_a_camera_left_at_a_compressed_format_gives_a_y4m_with_its_rate(daemon, webcam, tmp_path,
                                                                        left_at, used):
    webcam.v4l2_ctl(f"--set-fmt-video=pixelformat={left_at}")
    daemon.ctl("capture", "--size", "320x240", "--fps", 15, "-c", 2, "-o", tmp_path / "clip.y4m")
    assert webcam.camera.commits == [Commit(used, 320, 240, 15)]
    assert (tmp_path / "clip.y4m").read_bytes().startswith(b"YUV4MPEG2 W320 H240 F15:1 ")


def test_a_jpg_holds_the_cameras_own_picture(daemon, webcam, tmp_path, tmp_path_factory):
    daemon.ctl("capture", "--size", "1280x720", "-o", tmp_path / "a.jpg")
    assert webcam.camera.commits[0][:3] == ("MJPG", 1280, 720)
    gst = GStreamer(daemon, tmp_path_factory.getbasetemp() / "registry.bin")
    daemon.run("gst-launch-1.0", "filesrc", f"location={tmp_path}/a.jpg", "!", "jpegdec", "!",
               "filesink", f"location={tmp_path}/decoded", env=gst.env)
    half = 1280 * 720 // 2
    assert (tmp_path / "decoded").read_bytes().startswith(bytes([DARK] * half + [LIGHT] * half))


def test_a_name_that_says_h264_gets_h264(daemon, webcam, tmp_path):
    daemon.ctl("capture", "-c", 1, "-o", tmp_path / "a.h264")
    [commit] = webcam.camera.commits
    assert commit.pixelformat == "H264"
    assert (tmp_path / "a.h264").read_bytes() == picture(*commit[:3])


@pytest.mark.parametrize("wish, hint", [
    ({"pixelformat": "YUYV", "width": 640, "height": 480, "fps": 30.0}, "10"),
    # uvcvideo cuts a width to 16 bits.
    ({"width": 2**16 + 640, "height": 480}, "640x480"),
], ids=["rate", "size"])
def test_a_mode_that_the_camera_lacks_is_refused_and_changes_nothing(device, webcam, wish, hint):
    device.SetFormat(webcam.node, {"fps": 5.0})
    with raises_errno("EINVAL", match=hint):
        device.Configure(webcam.node, wish)
    assert mode_by_v4l2_ctl(webcam) == Commit("YUYV", 320, 240, 5)


@pytest.mark.parametrize("change", [SMALL, {"fps": 15.0}], ids=["format", "rate"])
def test_a_session_without_buffers_does_not_keep_the_drivers_stream(device, webcam, change):
    queue = Node(device, webcam.node).open()
    queue.session.SetFormat(queue.node, change)
    device.Configure(webcam.node, {"width": 640, "height": 480, "fps": 5.0})
    queue.allocate(2).put_all().on().take()
    assert webcam.camera.commits == [Commit("YUYV", 640, 480, 5)]


def test_a_program_that_has_the_stream_is_the_reason_for_ebusy(daemon, device, webcam):
    outsider = daemon.spawn("v4l2-ctl", "-d", webcam.path, "--stream-mmap")
    wait_until(lambda: webcam.camera.streaming, "v4l2-ctl to stream")
    queue = Node(device, webcam.node).open()
    for call in (lambda: queue.session.SetFormat(queue.node, SMALL), lambda: queue.allocate(2),
                 lambda: device.Configure(webcam.node, SMALL)):
        with raises_errno("EBUSY", match="outside the daemon"):
            call()
    assert "v4l2-ctl" in daemon.ctl("who", webcam.id).stdout
    outsider.kill()
    outsider.wait()
    queue.allocate(2).put_all().on().take()


AUTOMATIC = pytest.mark.parametrize("mode, manual, automatic, name", [
    ("auto_exposure", 1, 3, "exposure_time_absolute"),
    ("white_balance_automatic", 0, 1, "white_balance_temperature"),
], ids=["exposure", "white balance"])


@AUTOMATIC
def test_a_control_is_set_in_one_call_with_its_manual_mode(daemon, webcam, mode, manual, automatic,
                                                           name):
    """uvcvideo writes the temperature before its mode, and the camera refuses that."""
    daemon.ctl("controls", webcam.id, webcam.node, f"{name}=2020", f"{mode}={manual}")
    assert webcam.camera.values[name] == 2020
    assert webcam.v4l2_ctl("-C", name) == f"{name}: 2020\n"


@AUTOMATIC
def test_a_control_under_an_automatic_mode_says_so(device, webcam, mode, manual, automatic, name):
    session = device.OpenSession([webcam.node])

    def inactive():
        return next("inactive" in control["flags"] for control in session.ListControls(webcam.node)
                    if control["name"] == name)

    before = dict(webcam.camera.values)
    assert inactive()
    for others in {}, {"brightness": 1}, {mode: automatic}:
        with raises_errno("EACCES", match=f'^[^,]*"{name}".*automatic mode'):
            session.SetControls(webcam.node, others | {name: 2030})
    assert webcam.camera.values == before
    session.SetControls(webcam.node, {mode: manual})
    assert not inactive()
    with raises_errno("EACCES", match="automatic mode"):
        session.SetControls(webcam.node, {name: 2030, mode: automatic})


def test_a_batch_that_the_camera_fails_halfway_is_undone(device, webcam):
    webcam.camera.refusals["contrast", SET_CUR] = NOT_READY
    before = dict(webcam.camera.values)
    with raises_errno("EBUSY", match='"contrast"') as caught:
        device.SetControls(webcam.node, {"auto_exposure": 1, "exposure_time_absolute": 77,
                                         "brightness": 1, "contrast": 1})
    assert "undone" not in caught.value.message
    assert webcam.camera.values == before


def test_a_control_that_cannot_be_read_can_be_set_with_others(plug, client):
    camera = UsbCamera()
    camera.refusals["contrast", GET_CUR] = NOT_READY
    webcam = plug(camera)
    client.device(webcam.id).SetControls(webcam.node, {"contrast": 7, "brightness": 9})
    assert (camera.values["contrast"], camera.values["brightness"]) == (7, 9)


def test_a_control_that_cannot_be_queried_hides_no_other(plug, client):
    camera = UsbCamera()
    camera.refusals["contrast", GET_MIN] = NOT_READY
    webcam = plug(camera)
    listed = client.device(webcam.id).ListControls(webcam.node)
    assert {control["name"] for control in listed} == CONTROLS.keys() - {"contrast"}


def test_the_privacy_shutter_is_a_control_that_sends_its_changes(device, webcam):
    queue = Node(device, webcam.node).open()
    queue.session.SubscribeControl(queue.node, "privacy", True)
    for closed in 1, 0:
        webcam.change("privacy", closed)
        assert queue.event("control")["value"] == queue.control("privacy") == closed
    with raises_errno("EACCES", match="read-only"):
        queue.session.SetControls(queue.node, {"privacy": 1})


def test_a_saved_profile_brings_back_the_mode_and_the_controls(daemon, device, webcam, plug,
                                                               tmp_path):
    device.Configure(webcam.node, {"pixelformat": "MJPG", "width": 1280, "fps": 15.0})
    device.SetControls(webcam.node, {"white_balance_automatic": 0})
    device.SetControls(webcam.node, {"white_balance_temperature": 2800})
    daemon.ctl("profile", "save", webcam.id, tmp_path / "desk.conf")
    twin = plug()
    daemon.ctl("profile", "apply", "--ignore-match", twin.id, tmp_path / "desk.conf")
    assert mode_by_v4l2_ctl(twin) == Commit("MJPG", 1280, 720, 15)
    assert twin.camera.values["white_balance_temperature"] == 2800


def test_metadata_belongs_to_the_frame_with_its_sequence_number(plug, client):
    camera = UsbCamera()
    camera.sends_clock = camera.numbers_frames = True
    webcam = plug(camera)
    metadata, video = open_queues(client.device(webcam.id), webcam.metadata, webcam.node)
    assert metadata.session.GetFormat(metadata.node)["pixelformat"] == "UVCH"
    for queue in metadata, video:
        queue.allocate(3).put_all()
    video.session.StreamOn("")
    # Buffers are exported once they are full, and in the second round they have been already.
    for _ in range(2):
        for _ in range(3):
            frame, block = video.take(), metadata.take()
            assert frame.info["sequence"] == block.info["sequence"]
            # struct uvc_meta_buf has 12 bytes before the presentation time.
            assert metadata.read(block)[12:16] == video.read(frame)[:4]
        # The driver takes a metadata buffer only with a video buffer.
        for queue in metadata, video:
            queue.put_all()
    with pytest.raises(PermissionError):
        metadata.planes(0)[0].map(writable=True)


def test_identical_cameras_are_told_apart_by_their_ports(plug, client, daemon):
    first, second = plug(port=2), plug(port=3)
    assert first.id != second.id and client.device(first.id).Serial == ""
    with raises_errno("EINVAL", match="several devices"):
        client.device(client.device(first.id).Model)
    assert PRODUCT in client.device(first.id).Model

    # They come back in the other order, and so with each other's nodes.
    for webcam in first, second:
        webcam.unplug()
    second_again, first_again = plug(port=3), plug(port=2)
    assert (first_again.id, second_again.id) == (first.id, second.id)
    assert second_again.path == first.path

    queue = small_queue(client, first_again).on()
    daemon.ctl("capture", second.id, "--fps", 15, "-c", 1, "-o", "/dev/null")
    queue.take()
    assert first_again.camera.commits == [Commit("YUYV", 160, 120, 30)]
    assert second_again.camera.commits == [Commit("YUYV", 320, 240, 15)]


def test_a_slow_start_holds_up_no_other_camera(plug, webcam, client, other):
    slow = plug()
    slow.camera.ready.clear()
    queue = small_queue(client, slow)
    starting = queue.session.StreamOn.send("")
    wait_until(lambda: slow.camera.commits, "the commit")
    small_queue(other, webcam).on().take()
    assert len(other.manager.ListSessions()) == 2 and not starting.done()
    slow.camera.ready.set()
    starting.result()
    assert queue.take().info["sequence"] == 0


def damaging_camera():
    camera = UsbCamera()
    camera.numbers_frames = True
    camera.damage = {1: "short", 3: "corrupt"}
    return camera


@pytest.mark.parametrize("nodrop", [False, True], ids=["dropped by the driver", "delivered"])
def test_damaged_frames_are_reported_and_never_recorded(plug, client, daemon, tmp_path, nodrop):
    webcam = plug(damaging_camera(), nodrop=nodrop)
    queue = small_queue(client, webcam, 8).on()
    infos = [queue.take().info for _ in range(5 if nodrop else 3)]
    size = 160 * 120 * 2
    if nodrop:
        assert [bool(info["flags"] & FLAG_ERROR) for info in infos] == [0, 1, 0, 1, 0]
        assert infos[1]["bytesused"] == [size // 2]
    else:
        assert [(info["sequence"], info["dropped"]) for info in infos] == [(0, 0), (2, 1), (4, 1)]
    queue.session.Close()

    summary = daemon.ctl_json("capture", webcam.id, "--buffers", 8, "-c", 3, "-o", tmp_path / "f")
    frames = struct.iter_unpack(f"<I{size - 4}x", (tmp_path / "f").read_bytes())
    assert [number for number, in frames] == [0, 2, 4] and summary["lost"] == 2


def test_an_unplug_ends_the_stream_and_leaves_whole_frames(plug, daemon, client, tmp_path):
    webcam, file = plug(), tmp_path / "frames"
    recorder = daemon.spawn_ctl("capture", webcam.id, "--size", "160x120", "-o", file)
    wait_until(lambda: file.exists() and file.stat().st_size, "a frame")
    viewer = client.device(webcam.id).JoinStream(webcam.node)
    webcam.unplug()
    assert viewer.wait_signal("Ended")[0] == "unplugged"
    assert "unplugged" in recorder.communicate()[1] and recorder.returncode != 0
    whole = picture("YUYV", 160, 120)
    assert file.read_bytes() == whole * (file.stat().st_size // len(whole))
    assert [fd for fd in daemon.fds() if fd.startswith(webcam.path)] == []

    again = plug()
    assert again.id == webcam.id
    small_queue(client, again).on().take()


def test_an_unplug_during_the_start_fails_it_and_ends_the_session(plug, client):
    webcam = plug()
    webcam.camera.ready.clear()
    queue = small_queue(client, webcam)
    starting = queue.session.StreamOn.send("")
    wait_until(lambda: webcam.camera.commits, "the commit")
    webcam.unplug()
    # The transfer may fail before the kernel knows why.
    with pytest.raises(BusError, match="ENODEV|EIO"):
        starting.result()
    assert queue.session.wait_signal("Ended")[0] == "unplugged"


def test_a_bus_with_no_bandwidth_left_is_named_as_the_cause(plug, client):
    queue = small_queue(client, plug(UsbCamera(isochronous=True)))
    with raises_errno("ENOSPC", match="too little bandwidth"):
        queue.on()
    assert {"queued": 4, "streaming": False}.items() <= queue.state().items()
