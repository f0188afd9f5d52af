"""Stateful codecs with drain and a change of resolution, and a stateless H.264 request."""

import struct

import pytest

from contract.rig import FLAG_ERROR, FLAG_LAST, open_queues
from harness import raises_errno

SMALL, LARGE = (640, 360), (672, 384)


def clip(size, count):
    """Grey frames of two flat halves, which a lossy codec keeps well."""
    half = size[0] * 176
    return [bytes([40 + 50 * at]) * half + bytes([220 - 30 * at]) * (size[0] * size[1] - half)
            for at in range(count)]


def assert_alike(decoded, original):
    assert [len(frame) for frame in decoded] == [len(frame) for frame in original]
    for ours, theirs in zip(decoded, original):
        assert max(abs(a - b) for a, b in zip(ours[::997], theirs[::997])) <= 10


def until_last(sink):
    """The frames up to the one with the last flag, which may be empty."""
    frames = []
    while True:
        frame = sink.take()
        assert not frame.info["flags"] & FLAG_ERROR
        if frame.info["bytesused"] != [0]:
            frames.append(sink.read(frame))
        sink.put(frame.buffer)
        if frame.info["flags"] & FLAG_LAST:
            return frames


def start_encoder(codecs, size):
    source, sink = codecs.open(codecs.encoder)
    rectangle = {"width": size[0], "height": size[1]}
    source.session.SetFormat(source.node, {"pixelformat": "GREY"} | rectangle)
    source.session.SetSelection(source.node, "crop", rectangle)
    source.allocate(4)
    sink.allocate(2).put_all().session.StreamOn("")
    return source, sink


def drain(source, sink, frames):
    # With more frames than capture buffers, the command finds work waiting.
    for index, frame in enumerate(frames):
        source.send(index, frame)
    source.session.SendCommand(source.node, "stop")
    coded = until_last(sink)
    assert sink.event("end-of-stream") == {}
    assert source.take_indexes(len(frames)) == list(range(len(frames)))
    return coded


def decode(codecs, coded, sizes):
    source, sink = codecs.open(codecs.decoder)
    session = source.session
    session.SetFormat(source.node,
                      {"pixelformat": codecs.coded_format, "width": 800, "height": 600})
    source.allocate(len(coded)).on()
    for index, frame in enumerate(coded):
        source.send(index, frame)

    frames = []
    for size in sizes:
        assert sink.event("source-change") == {"changes": 1}
        sink.off()
        found = session.GetFormat(sink.node)
        assert (found["pixelformat"], found["width"], found["height"]) == ("GREY", *size)
        sink.allocate(2).put_all().on()
        if size == sizes[-1]:
            session.SendCommand(sink.node, "stop")
        frames += until_last(sink)
    assert sink.event("end-of-stream") == {}
    return frames


def test_a_clip_round_trips_with_drain(codecs, request, tmp_path):
    original = clip(SMALL, 4)
    coded = drain(*start_encoder(codecs, SMALL), original)
    decoded = decode(codecs, coded, [SMALL])
    assert_alike(decoded, original)
    if not codecs.device.Virtual:
        (tmp_path / "coded").write_bytes(b"".join(coded))
        request.getfixturevalue("driver")("vicodec").v4l2_ctl(
            f"{codecs.decoder}-source", "--stream-mmap", "--stream-out-mmap",
            f"--stream-from={tmp_path}/coded", f"--stream-to={tmp_path}/decoded")
        assert (tmp_path / "decoded").read_bytes() == b"".join(decoded)


def test_a_decoder_follows_a_change_of_resolution(codecs):
    clips = {size: clip(size, 3) for size in (SMALL, LARGE)}
    coded = [frame for size in clips for frame in drain(*start_encoder(codecs, size), clips[size])]
    assert_alike(decode(codecs, coded, list(clips)), clips[SMALL] + clips[LARGE])


def test_draining_an_idle_encoder_gives_an_empty_last_buffer(codecs):
    assert drain(*start_encoder(codecs, SMALL), []) == []


@pytest.mark.parametrize("way", [
    "restart",
    pytest.param("command", marks=pytest.mark.virtual_only("vicodec stays drained after start")),
])
def test_a_drained_encoder_can_go_on(codecs, way):
    source, sink = start_encoder(codecs, SMALL)
    assert len(drain(source, sink, clip(SMALL, 1))) == 1
    if way == "command":
        source.session.SendCommand(source.node, "start")
    else:
        sink.off()
        sink.put_all().on()
    assert len(drain(source, sink, clip(SMALL, 3))) == 3


def test_a_command_that_does_not_apply_is_explained(codecs, webcam):
    queue = webcam.open()
    with raises_errno("ENOTTY", match=f'"{queue.node}" takes no codec commands'):
        queue.session.SendCommand(queue.node, "stop")
    for name in codecs.encoder, codecs.decoder:
        source, _ = codecs.open(name)
        with raises_errno("EINVAL", match="start, stop, pause"):
            source.session.SendCommand(source.node, "drain")
        with raises_errno("EINVAL", match=f'"{source.node}" doesn\'t have that command'):
            source.session.SendCommand(source.node, "pause")


def test_a_coded_buffer_holds_a_frame_unless_the_client_gives_its_size(codecs):
    source, _ = codecs.open(codecs.stateless)
    session, node = source.session, source.node
    size, = session.SetFormat(node, {"width": 1280, "height": 720})["sizes"]
    assert size > 1280 * 720 and source.allocate(1).state()["plane_sizes"] == [size]
    source.allocate(0)
    # vicodec takes no size but its own.
    assert session.SetFormat(node, {"sizes": [4096]})["sizes"] == [
        4096 if codecs.device.Virtual else size]


def test_a_stateless_decoder_refuses_a_timestamp_that_v4l2_cannot_hold(codecs):
    source, _ = codecs.open(codecs.stateless)
    request = source.allocate(1).session.AllocateRequest()
    for stamp in 1, 33_333_333, 2**63 + 192:
        with raises_errno("EINVAL", match=f'"timestamp" is {stamp}.*reference.*microseconds'):
            source.put(0, timestamp=stamp, request=request)
        with raises_errno("EINVAL", match="microseconds"):
            source.session.SubmitRequest({}, [(source.node, 0, {"timestamp": stamp})])
    source.put(0, timestamp=33_333_000, request=request)


@pytest.mark.kernel_only("only visl has the H.264 controls")
def test_an_h264_request_with_compound_controls_completes(devices):
    source, sink = open_queues(devices("", "visl"), "visl-source", "visl-sink")
    session = source.session
    session.SetFormat(source.node, {"pixelformat": "S264", "width": 640, "height": 480})
    names = [f"h264_{name}" for name in ("sequence_parameter_set", "picture_parameter_set",
                                         "scaling_matrix", "decode_parameters", "slice_parameters")]
    controls = session.GetControls(source.node, names)
    # profile_idc and level_idc of v4l2_ctrl_h264_sps: Main profile, level 4.
    controls[names[0]] = struct.pack("BBB", 77, 0, 40) + controls[names[0]][3:]
    source.allocate(1).planes(0)[0].write(b"\0\0\1\x65")
    sink.allocate(1).put_all().session.StreamOn("")
    buffers = [(source.node, 0, {"bytesused": [4], "timestamp": 3000})]

    # chroma_format_idc has no value 9.
    broken = controls[names[0]][:4] + b"\x09" + controls[names[0]][5:]
    with raises_errno("EINVAL", match=names[0]):
        session.SubmitRequest({source.node: controls | {names[0]: b"\x64" + broken[1:]}}, buffers)

    request = session.SubmitRequest({source.node: controls}, buffers)
    completion = source.completion(request)
    assert not completion["cancelled"] and completion["controls"].keys() == controls.keys()
    assert completion["controls"][names[0]][:3] == bytes([77, 0, 40])
    frame = sink.take()
    assert frame.info["timestamp"] == 3000 and not frame.info["flags"] & FLAG_ERROR
