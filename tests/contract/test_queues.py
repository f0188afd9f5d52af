"""Every kind of queue, with its formats, and with buffers exported and imported."""

import os
import re
import struct

import pytest

from contract.rig import open_queues, path_of
from harness import raises_errno, run


def pattern(size, seed):
    return bytes((seed + 7 * at) % 251 for at in range(size))


def test_a_frame_fills_every_plane_as_the_format_says(camera):
    queue = camera.open().allocate(2).put_all().on()
    layout, frame = queue.session.GetFormat(queue.node), queue.take()
    assert layout["strides"] == list(camera.strides)
    assert frame.info["bytesused"] == layout["sizes"] == queue.state()["plane_sizes"]
    assert len(queue.planes(frame.buffer)) == camera.planes
    for fd, size in zip(queue.planes(frame.buffer), layout["sizes"]):
        assert len(set(fd.read(size))) > 1


@pytest.mark.kernel_only("v4l2-ctl is the judge")
def test_a_frame_equals_v4l2_ctls(camera):
    queue = camera.open().allocate(2).put_all().on()
    ours = queue.read(queue.take())
    queue.session.Close()
    theirs = run("v4l2-ctl", "-d", path_of(camera.device, camera.name), "--stream-mmap",
                 "--stream-count=1", "--stream-to=-", text=False).stdout
    assert ours == theirs


def test_one_session_runs_nodes_of_every_kind(isp):
    queues = open_queues(isp.device, isp.capture, isp.output, isp.meta_capture, isp.meta_output)
    session, parameters = queues[0].session, queues[3].allocate(3)
    # To vivid these are brightness, contrast, saturation and hue.
    for index in range(3):
        parameters.send(index, struct.pack("=4H", 77, 128, 128, 0))
    for queue in queues[:3]:
        queue.allocate(3).put_all()
    session.StreamOn("")
    assert [queue.state()["kind"] for queue in queues] == [
        "capture", "output", "meta-capture", "meta-output"]
    # An output may keep its last buffer.
    assert [queue.take_indexes(2) for queue in queues] == [[0, 1]] * 4

    queues[2].take()
    queues[2].put(0)
    statistics = queues[2].read(queues[2].take())
    if isp.device.Virtual:
        assert struct.unpack_from("=HH", statistics, 12) == (77, 128)
    else:
        assert any(statistics) and queues[0].control("brightness") == 77

    queues[1].off()
    assert [queue.state()["streaming"] for queue in queues] == [True, False, True, True]
    session.StreamOff("")
    assert not any(queue.state()["streaming"] for queue in queues)


def test_only_output_buffers_are_writable(isp):
    queues = open_queues(isp.device, isp.capture, isp.meta_capture, isp.output, isp.meta_output)
    for queue in queues[:2]:
        for fd in queue.allocate(2).planes(1):
            with pytest.raises(PermissionError):
                fd.map(writable=True)
    for queue in queues[2:]:
        queue.allocate(2).planes(1)[0].write(b"data")
        assert queue.session.ExportBuffer(queue.node, 1)[0].read(4) == b"data"


def test_a_bad_buffer_is_refused_with_the_reason(isp):
    queue, = open_queues(isp.device, isp.output)
    with raises_errno("EINVAL", match="RequestBuffers"):
        queue.planes(0)
    size, = queue.allocate(2).state()["plane_sizes"]
    for index, options, message in [
        (2, {}, "no buffer 2"), (0, {"bytesused": [size + 1]}, f"has {size} bytes"),
        (0, {"bytesused": [1, 1]}, "2 numbers"), (0, {"flags": 1}, "flags"),
        (0, {"length": 1}, "length"),
    ]:
        with raises_errno("EINVAL", match=message):
            queue.put(index, **options)
    queue.put(0)
    with raises_errno("EINVAL", match="queued already"):
        queue.put(0)
    assert queue.state()["queued"] == 1


def test_the_most_buffers_of_three_planes_pass_the_bus(devices):
    """The bus would disconnect the daemon for a message with more than 16 fds."""
    device = devices("virtual-isp", "vivid", 1)
    # vivid gives a multi-planar queue 32 buffers.
    nodes = ["ISP Capture"] if device.Virtual else ["vivid-001-vid-cap", "vivid-001-vid-out"]
    exports = []
    for queue in open_queues(device, *nodes):
        queue.session.SetFormat(queue.node, {"pixelformat": "YM12"})
        count = queue.session.RequestBuffers(queue.node, 64)
        exports += [queue.planes(index) for index in range(count)]
    assert [len(planes) for planes in exports] == [3] * 64
    assert len({os.fstat(fd).st_ino for planes in exports for fd in planes}) == 192


@pytest.mark.virtual_only("every test driver can export")
def test_a_driver_that_cannot_export_is_named_as_the_cause(webcam):
    queue = webcam.open().allocate(2)
    webcam.device.SetControls("Faults", {"export_unsupported": True})
    with raises_errno("ENOTTY", match="can't export.*import"):
        queue.planes(0)


def test_two_clients_use_one_converter_and_each_gets_its_own_frames(converter, client, other):
    users = []
    for seed, (connection, width) in enumerate([(client, 64), (other, 96)]):
        source, sink = (queue.allocate(3) for queue in converter.open(connection, width))
        frames = [pattern(source.state()["plane_sizes"][0], 10 * seed + at) for at in range(3)]
        sink.put_all().session.StreamOn("")
        users.append((source, sink, frames, width))
    for index in range(3):
        for source, _, frames, _ in users:
            source.send(index, frames[index])
    for _, sink, frames, width in users:
        assert [sink.read(sink.take()) for _ in frames] == [
            converter.expected(frame, width) for frame in frames]
        assert sink.delivered() == []


def test_a_capture_feeds_a_converter_by_dma_buf(request_camera, converter):
    capture = request_camera.open()
    capture.session.SetFormat(capture.node, {"pixelformat": converter.pixelformat})
    source, sink = converter.open(width=320, height=180)
    assert source.session.RequestImportedBuffers(source.node, 2) == 2
    sink.allocate(2).put_all().session.StreamOn("")
    capture.allocate(2).on()
    pictures = []
    for index, level in enumerate([60, 190]):
        source.session.ImportBuffer(source.node, index, capture.planes(index))
        capture.submit(index, brightness=level)
        frame = capture.take()
        source.put(index, bytesused=frame.info["bytesused"])
        pictures.append(capture.read(frame))
        assert sink.read(sink.take()) == converter.expected(pictures[-1], 320, 180)
    assert pictures[0] != pictures[1]


def test_a_camera_captures_into_imported_planes(camera, converter):
    queue = camera.open().allocate(2).put_all().on()
    expected = queue.read(queue.take())
    queue.off()
    queue.delivered()

    lender = converter.open(width=640, height=480)[0].allocate(camera.planes)
    planes = [lender.planes(index)[0] for index in range(camera.planes)]
    assert queue.session.RequestImportedBuffers(queue.node, 2) == 2
    queue.session.ImportBuffer(queue.node, 1, planes)
    queue.put(1)
    used = queue.on().take().info["bytesused"]
    assert b"".join(fd.read(size) for fd, size in zip(planes, used)) == expected


def test_a_bad_import_is_refused_with_the_reason(webcam, converter):
    queue = webcam.open().allocate(2)
    session, node = queue.session, queue.node
    small = converter.open()[0].allocate(1).planes(0)
    good, read_only = (q.allocate(1).planes(0) for q in converter.open(width=640, height=480))
    with raises_errno("EINVAL", match="RequestImportedBuffers"):
        session.ImportBuffer(node, 0, good)

    session.RequestImportedBuffers(node, 2)
    with open(__file__, "rb") as plain_file:
        for errno, planes, message in [
            ("EINVAL", [], "not 0"), ("EINVAL", good * 2, "not 2"), ("EINVAL", small, "needs"),
            ("EINVAL", [plain_file], "dma-buf"), ("EACCES", read_only, "read-only"),
        ]:
            with raises_errno(errno, match=message):
                session.ImportBuffer(node, 0, planes)
    with raises_errno("EINVAL", match="ImportBuffer"):
        queue.put(0)
    with raises_errno("EINVAL", match="imported"):
        session.ExportBuffer(node, 0)
    session.ImportBuffer(node, 0, good)
    queue.put(0)
    with raises_errno("EBUSY", match="queued"):
        session.ImportBuffer(node, 0, good)


def test_a_format_is_what_the_driver_chose_and_is_fixed_by_buffers(camera):
    queue = camera.open()
    session, node = queue.session, queue.node
    chosen = session.SetFormat(node, {"pixelformat": "NV12", "width": 100_000, "height": 100_000})
    assert chosen["pixelformat"] == "NV12" and 320 < chosen["width"] < 100_000
    assert session.GetFormat(node) == camera.device.GetFormat(camera.name) == chosen
    small = session.SetFormat(node, {"width": 640, "height": 480})
    assert (small["strides"], small["sizes"]) == ([640], [640 * 480 * 3 // 2])

    queue.allocate(2)
    with raises_errno("EBUSY", match="RequestBuffers"):
        session.SetFormat(node, {"width": 320})
    with raises_errno("EINVAL", match="colour"):
        session.SetFormat(node, {"colour": 1})
    assert session.GetFormat(node) == small


def test_a_session_that_has_set_a_format_leaves_the_device_free_to_set_one(camera):
    queue = camera.open()
    for change in {"width": 320, "height": 240}, {"fps": 15.0}:
        queue.session.SetFormat(queue.node, change)
        camera.device.Configure(camera.name, {"width": 640, "height": 480})
        assert queue.session.GetFormat(queue.node)["width"] == 640


@pytest.mark.virtual_only("uvcvideo fails no allocation on demand")
def test_a_failed_allocation_leaves_the_device_free_to_set_a_format(uvc_camera):
    queue = uvc_camera.open()
    queue.inject("reqbufs")
    with raises_errno("EINVAL"):
        queue.allocate(2)
    assert uvc_camera.device.SetFormat(uvc_camera.name, {"width": 320})["width"] == 320


def test_the_frame_rate_outlasts_a_format_that_resets_it(uvc_camera):
    uvc_camera.device.SetFormat(uvc_camera.name, {"fps": 15.0})
    assert uvc_camera.device.SetFormat(uvc_camera.name, {"width": 320, "height": 240})["fps"] == 15


def test_the_frame_rate_is_the_drivers_and_not_every_node_has_one(camera, converter):
    queue = camera.open()
    assert queue.session.SetFormat(queue.node, {"fps": 15.0})["fps"] == 15
    assert 15 < queue.session.SetFormat(queue.node, {"fps": 1e5})["fps"] <= 1000
    with raises_errno("EINVAL", match="fps"):
        queue.session.SetFormat(queue.node, {"fps": 0.0})

    source = converter.open()[0]
    with raises_errno("ENOTTY", match="no frame rate"):
        source.session.SetFormat(source.node, {"fps": 15.0, "width": 128})
    assert source.session.GetFormat(source.node)["width"] == 64


def test_every_listed_format_can_be_set(isp):
    for queue in open_queues(isp.device, isp.capture, isp.meta_capture, isp.meta_output):
        formats = isp.device.ListFormats(queue.node)
        assert formats and formats == queue.session.ListFormats(queue.node)
        for listed in formats[0], formats[-1]:
            wanted = {"pixelformat": listed["pixelformat"]}
            if queue.node == isp.capture:
                size = listed["sizes"][0]
                assert size["intervals"]
                wanted |= {key: size.get(f"min_{key}", size[key]) for key in ("width", "height")}
            assert wanted.items() <= queue.session.SetFormat(queue.node, wanted).items()


def as_v4l2_ctl_lists(formats):
    for listed in formats:
        yield listed["pixelformat"].removesuffix("-BE").ljust(4)
        for size in listed["sizes"]:
            largest = "{width}x{height}".format(**size)
            if "min_width" in size:
                yield "{min_width}x{min_height} - ".format(**size) + largest
                continue
            yield largest
            for interval in size["intervals"]:
                yield f"{interval['denominator'] / interval['numerator']:.3f}"


@pytest.mark.kernel_only("v4l2-ctl is the judge")
@pytest.mark.parametrize("name, node, option", [
    ("vivid", "vivid-000-vid-cap", "--list-formats-ext"),
    ("vim2m", "vim2m-source", "--list-formats-out-ext"),
])
def test_formats_sizes_and_intervals_equal_v4l2_ctls(devices, driver, name, node, option):
    listing = driver(name).v4l2_ctl(node, option)
    found = re.findall(r"\]: '(.{4})|Size: \w+ (\d+x\d+(?: - \d+x\d+)?)|\(([\d.]+) fps\)", listing)
    theirs = ["".join(groups) for groups in found]
    assert len(theirs) > 4
    assert list(as_v4l2_ctl_lists(devices("", name).ListFormats(node))) == theirs


def test_a_selection_is_what_the_driver_chose(isp, request):
    queue, metadata = open_queues(isp.device, isp.output, isp.meta_capture)
    session, node = queue.session, queue.node
    bounds = session.GetSelection(node, "crop_bounds")
    wanted = {"left": 16, "top": 8, "width": 320, "height": 240}
    chosen = session.SetSelection(node, "crop", wanted)
    assert session.GetSelection(node, "crop") == chosen
    if isp.device.Virtual:
        assert chosen == bounds
    else:
        theirs = request.getfixturevalue("driver")("vivid").v4l2_ctl(
            path_of(isp.device, node), "--get-selection-output=target=crop")
        assert chosen == wanted and "Left 16, Top 8, Width 320, Height 240" in theirs

    with raises_errno("EINVAL", match="can only be read"):
        session.SetSelection(node, "crop_bounds", wanted)
    with raises_errno("EINVAL", match="compose_padded"):
        session.GetSelection(node, "middle")
    with raises_errno("ENOTTY", match="no crop rectangle"):
        session.SetSelection(metadata.node, "crop", wanted)
