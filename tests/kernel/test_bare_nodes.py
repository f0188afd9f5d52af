"""Video nodes with no media device, judged by v4l2-ctl."""

import re
from pathlib import Path

import pytest

from contract.rig import Node, open_queues
from harness import raises_errno, run, wait_until
from harness.apps import layered
from harness.pipewire import node_name

CARD = "vivid-000-vid-cap"
# Capture, VBI, touch and output nodes. The inputs are a webcam, S-Video, a tuner and HDMI.
NODES = {"node_types": 0x80105, "num_inputs": 4, "input_types": 0xd8}
PROFILE = Path("/etc/mediagraph/profiles.d/card.conf")


def listed(client):
    return sorted(id for id, _ in client.manager.ListDevices())


def published(client, id):
    while id not in listed(client):
        client.wait_signal("InterfacesAdded")
    return client.device(id)


def withdrawn(client, id):
    while id in listed(client):
        client.wait_signal("InterfacesRemoved")


@pytest.fixture
def profile(daemon):
    yield PROFILE
    PROFILE.unlink(missing_ok=True)
    run("systemctl", "reload", "mediagraphd")


@pytest.fixture
def loopback(daemon, client):
    run("modprobe", "v4l2loopback", "exclusive_caps=1")
    yield published(client, "v4l2loopback-000")
    for each in client.manager.ListSessions():
        client.manager.ReleaseSession(each["id"])
    users = Path("/sys/module/v4l2loopback/refcnt")
    wait_until(lambda: int(users.read_text()) == 0, "the loopback node to be closed")
    run("rmmod", "v4l2loopback")
    withdrawn(client, "v4l2loopback-000")


def test_bare_nodes_keep_their_ids_under_other_numbers_and_others_are_not_listed_twice(
        daemon, kernel, client):
    card = kernel.load("vivid_bare", **NODES)
    assert card.ids == ["platform-vivid_bare.0-video", "platform-vivid_bare.0-video-index1"]
    device = client.device(card.id)
    node = device.Node
    queue = Node(device, CARD).open().allocate(4).put_all().on()
    queue.take()

    card.unbind()
    assert queue.session.wait_signal("Ended")[0] == "unplugged"
    scaler = kernel.load("vim2m")
    card.bind()
    assert client.device(card.id) == device and device.Node != node
    assert [each["name"] for each in device.GetTopology()["entities"]] == [CARD]
    for _ in range(2):
        assert listed(client) == sorted(card.ids + scaler.ids)
        assert not [fd for fd in daemon.fds() if "/dev/video" in fd]
        daemon.restart()


def test_inputs_and_standards_are_those_that_v4l2_ctl_sees(daemon, kernel, client):
    card = kernel.load("vivid_bare", **NODES)
    node = card.bare_nodes[0]
    names = re.findall(r"Name\s*: (.*)", card.v4l2_ctl(node, "--list-inputs"))
    assert [each["name"] for each in daemon.ctl_json("input", node, "--set", names[1])] == names
    assert card.v4l2_ctl(node, "--get-input").startswith("Video input : 1 ")

    standards = daemon.ctl_json("standard", node, "--set", "SECAM")
    assert "= 0x00ff0000" in card.v4l2_ctl(node, "--get-standard")
    ids = re.findall(r"ID\s*: (0x\w+)", card.v4l2_ctl(node, "--list-standards"))
    assert [each["id"] for each in standards["offered"]] == [int(id, 16) for id in ids]

    card.v4l2_ctl(node, "-c", "standard_signal_mode=4", "-c", "standard=0")
    daemon.ctl("standard", node, "--set", "detected")
    assert "= 0x00001000" in card.v4l2_ctl(node, "--get-standard")
    card.v4l2_ctl(node, "-c", "standard_signal_mode=1")
    assert client.device(node).ListInputs(CARD)[1]["status"] == ["no-signal"]
    assert "ENOLINK" in daemon.ctl("standard", node, "--set", "detected", status=1).stderr

    # vivid's automatic gain counts seconds.
    card.v4l2_ctl(node, "-c", "gain_automatic=0")
    before = card.v4l2_ctl(node, "--all")
    tried = daemon.ctl_json("format", node, "--node", CARD, "--size", "333x222", "--dry-run")
    judged = card.v4l2_ctl(node, "--try-fmt-video=width=333,height=222")
    assert f": {tried['width']}/{tried['height']}\n" in judged
    assert card.v4l2_ctl(node, "--all") == before


def test_profiles_restore_an_input_and_follow_its_signal(daemon, kernel, client, profile):
    card = kernel.load("vivid_bare", **NODES)
    node = card.bare_nodes[0]

    def state():
        return card.v4l2_ctl(node, "--get-input", "--get-standard", "--get-fmt-video", status=None)

    card.v4l2_ctl(node, "--set-input=1")
    card.v4l2_ctl(node, "--set-standard=ntsc", "--set-fmt-video=pixelformat=UYVY")
    saved = state()
    daemon.ctl("profile", "save", card.id, "card")
    run("systemctl", "reload", "mediagraphd")
    card.unbind()
    card.bind()
    daemon.ctl("wait", card.id, "--profile", "card")
    assert state() == saved

    hdmi = f"[Profile]\nVersion=1\n[Match]\nId={card.id}\n[Input]\nEntity={CARD}\nInput=3\n"
    hdmi += f"[DigitalVideo]\nEntity={CARD}\nTimings=detected\n"
    with raises_errno("EINVAL", match="no_such_control"):
        client.device(card.id).ApplyProfile(
            {"content": hdmi + f"[Controls]\nEntity={CARD}\nno_such_control=1\n"})
    assert state() == saved

    profile.write_text(hdmi)
    run("systemctl", "reload", "mediagraphd")
    wait_until(lambda: state().startswith("Video input : 3 "), "the new profile")
    daemon.ctl("wait", card.id, "--profile", "card")
    card.v4l2_ctl(node, "-c", "dv_timings_signal_mode=4", "-c", "dv_timings=0")
    wait_until(lambda: ": 640/480\n" in state(), "the signal's size")


def test_a_bare_codec_encodes_what_v4l2_ctl_decodes(kernel, client, tmp_path):
    codec = kernel.load("vicodec_bare")
    encoder = client.device("platform-vicodec_bare.0-stateful-encoder")
    functions = [[each["function"] for each in client.device(id).GetTopology()["entities"]][1]
                 for id in codec.ids[:2]]
    assert "encoder" in functions[0] and "decoder" in functions[1]

    source, sink = open_queues(encoder, "stateful-encoder-source", "stateful-encoder-sink")
    size = {"width": 640, "height": 368}
    source.session.SetFormat(source.node, {"pixelformat": "GREY"} | size)
    source.session.SetSelection(source.node, "crop", size)
    source.allocate(2)
    sink.allocate(2).put_all().session.StreamOn("")
    source.send(0, bytes([90]) * (640 * 368))
    (tmp_path / "coded").write_bytes(sink.read(sink.take()))
    codec.v4l2_ctl(codec.bare_nodes[1], "--stream-mmap", "--stream-out-mmap",
                   f"--stream-from={tmp_path}/coded", f"--stream-to={tmp_path}/decoded")
    decoded = (tmp_path / "decoded").read_bytes()
    assert len(decoded) == 640 * 368 and 86 <= min(decoded) <= max(decoded) <= 94


def test_a_loopback_gives_the_frames_of_its_writer(daemon, loopback, tmp_path):
    name = loopback.GetTopology()["entities"][0]["name"]
    refusal = daemon.ctl("capture", loopback.Id, "-o", tmp_path / "none", status=1).stderr
    assert "ENOLINK" in refusal and "start the writer first" in refusal

    with open(loopback.Node, "wb", buffering=0) as writer:
        run("v4l2-ctl", "-d", loopback.Node,
            "--set-fmt-video-out=width=64,height=48,pixelformat=YUYV")
        frames = [bytes([level]) * (64 * 48 * 2) for level in range(8)]
        writer.write(frames[0])
        with raises_errno("EINVAL", match="64x48"):
            loopback.Configure(name, {"width": 640, "height": 480})
        queue = Node(loopback, name).open().allocate(2).put_all().on()
        held = [queue.take()]
        writer.write(frames[1])
        held.append(queue.take())

        # With both buffers held, these go round the driver's ring, and the newest one waits.
        for frame in frames[2:6]:
            writer.write(frame)
        assert [queue.read(frame) for frame in held] == frames[:2]
        queue.put_all()
        assert queue.read(queue.take()) == frames[5]
        writer.write(frames[6])
        assert queue.read(queue.take()) == frames[6]
        queue.session.Close()

        daemon.ctl("capture", loopback.Node, "--count", 1, "-o", tmp_path / "ours")
        run("v4l2-ctl", "-d", loopback.Node, "--stream-mmap", "--stream-count=1",
            f"--stream-to={tmp_path}/theirs")
        assert (tmp_path / "ours").read_bytes() == (tmp_path / "theirs").read_bytes() == frames[6]


@pytest.mark.parametrize("scaler, crop", [(1, "Width 720, Height 576"),
                                          (0, "Width 360, Height 288")])
def test_configure_takes_the_whole_picture_if_the_node_can_scale(kernel, client, scaler, crop):
    card = kernel.load("vivid_bare", **NODES)
    node = card.bare_nodes[0]
    card.v4l2_ctl(node, "--set-input=1")
    card.v4l2_ctl(node, "--set-standard=pal", "-c", f"enable_capture_scaler={scaler}",
                  "-c", f"enable_capture_composing={scaler}")
    card.v4l2_ctl(node, "--set-selection=target=crop,width=320,height=240")
    client.device(card.id).Configure(CARD, {"width": 360, "height": 288})
    assert ": 360/288\n" in card.v4l2_ctl(node, "--get-fmt-video")
    assert crop in card.v4l2_ctl(node, "--get-selection=target=crop")
    if scaler:
        assert "Width 360, Height 288" in card.v4l2_ctl(node, "--get-selection=target=compose")


def test_a_loopback_comes_to_pipewire_with_its_writer_and_is_not_under_the_layer(
        daemon, loopback, pipewire):
    wait_until(lambda: any(each["props"].get("application.name") == "WirePlumber"
                           for each in pipewire.objects()), "WirePlumber")
    assert pipewire.cameras() == []
    with open(loopback.Node, "wb", buffering=0) as writer:
        run("v4l2-ctl", "-d", loopback.Node,
            "--set-fmt-video-out=width=64,height=48,pixelformat=YUYV")
        writer.write(bytes(64 * 48 * 2))
        pipewire.wait_for(node_name(loopback.Id))
        assert "v4l2 loopback" in run(*layered("v4l2-ctl", "-d", loopback.Node, "--info")).stdout
