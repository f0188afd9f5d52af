"""The rules of StreamOn and StreamOff, S1 to S9, and recovery from a driver's errors."""

import re
import time

import pytest

from contract.rig import Node, open_queues
from harness import raises_errno, wait_until
from harness.sequence import frames_between


def let_frames_pass(clock, count=4):
    """Lets time pass by the frames of another stream."""
    clock.allocate(2).on()
    for _ in range(count):
        clock.put(0)
        clock.take()


def test_S1_no_buffer_is_filled_or_sent_before_stream_on(isp):
    queue, clock = open_queues(isp.device, isp.capture, isp.meta_capture)
    queue.allocate(2).put_all()
    let_frames_pass(clock)
    assert queue.delivered() == []
    assert not any(any(fd.read()) for index in (0, 1) for fd in queue.planes(index))
    assert any(queue.read(queue.on().take()))


def test_S2_stream_on_needs_a_node_of_the_session_with_buffers(isp):
    queue, second = open_queues(isp.device, isp.capture, isp.meta_capture)
    for node, message in [(isp.output, "not a node of this session"), ("Nonesuch", "Nonesuch"),
                          (queue.node, "RequestBuffers"), ("", "RequestBuffers")]:
        with raises_errno("EINVAL", match=message):
            queue.session.StreamOn(node)

    queue.allocate(2)
    with raises_errno("EINVAL", match=f'"{second.node}" has no buffers'):
        queue.session.StreamOn("")
    assert not queue.state()["streaming"]
    with raises_errno("EINVAL", match="RequestBuffers"):
        queue.allocate(0).on()


def test_S3_only_video_output_needs_a_buffer_queued(isp, converter):
    output, *exempt = open_queues(isp.device, isp.output, isp.capture, isp.meta_capture,
                                  isp.meta_output)
    with raises_errno("EINVAL", match="queue a buffer first"):
        output.allocate(2).on()
    output.put(1)
    # A display gives a buffer back when it has the next.
    output.on().put(0)
    assert output.take().buffer == 1
    for queue in exempt + converter.open():
        assert queue.allocate(2).on().state()["streaming"]


@pytest.mark.parametrize("field", ["code", "size"])
def test_S4_a_mismatch_is_epipe_with_link_field_and_values(board, field):
    link = board.sensor_link
    good = board.device.GetPad(link.sink, link.sink_pad)["streams"][0]["format"]
    code, size = good["code"], f"{good['width']}x{good['height']}"
    bad_code, bad_size = ("UYVY8_1X16" if board.device.Virtual else "SGRBG8_1X8"), "800x600"
    wrong, values = ((f"{bad_code}/{size}", [f"code is {bad_code}", code]) if field == "code" else
                     (f"{code}/{bad_size}", ["800", str(good["width"])]))
    board.device.Apply({"formats": f'"{link.source}":0 [fmt:{wrong}]'})
    board.device.Apply({"formats": f'"{link.sink}":{link.sink_pad} [fmt:{code}/{size}]'})

    queue = Node(board.device, board.node).open().allocate(4).put_all()
    message = f"{re.escape(str(link))}: [^;]*{values[0]}.* at the source and {values[1]}.* sink"
    with raises_errno("EPIPE", match=message):
        queue.on()
    assert queue.state()["queued"] == 4


@pytest.mark.not_on_uvc("no fault can be injected")
def test_S5_buffers_stay_queued_when_the_driver_fails_to_start(camera):
    queue = camera.open().allocate(3)
    for index in 2, 0, 1:
        queue.put(index)
    queue.inject("streamon")
    with raises_errno("EINVAL", match=queue.node):
        queue.on()
    assert {"queued": 3, "streaming": False}.items() <= queue.state().items()
    assert queue.on().take_indexes(3) == [2, 0, 1]


def test_S5_requests_stay_queued_when_the_driver_fails_to_start(request_camera):
    queue = request_camera.open().allocate(2)
    requests = [queue.submit(index, brightness=10 + index) for index in (0, 1)]
    queue.inject("streamon")
    with raises_errno("EINVAL"):
        queue.on()
    assert queue.delivered() == [] and queue.session.signals("RequestCompleted") == []
    queue.on()
    assert [queue.completion(request) for request in requests] == [
        {"cancelled": False, "controls": {"brightness": value}} for value in (10, 11)]


def test_S5_the_first_node_is_put_back_when_the_second_fails(board):
    board.device.SetupLink(*board.feed, False)
    board.device.SetFormat(board.node, {"width": 128})
    first, second = open_queues(board.device, board.side_node, board.node)
    for queue in first, second:
        queue.allocate(4)
        for index in 2, 0, 3, 1:
            queue.put(index)
    with raises_errno("EPIPE", match=board.node):
        first.session.StreamOn("")
    for queue in first, second:
        assert {"queued": 4, "streaming": False}.items() <= queue.state().items()
        assert queue.delivered() == []
    assert first.on().take_indexes(4) == [2, 0, 3, 1]


@pytest.mark.virtual_only("no test driver with requests can fail on its second node alone")
def test_S5_requests_are_put_back_when_the_second_node_fails(webcam):
    webcam.device.Configure(webcam.name, {"width": 640, "height": 480})
    first, second = open_queues(webcam.device, webcam.name, "Raw Capture A")
    session = first.session
    first.allocate(2)
    second.allocate(2)
    alone = first.submit(1, brightness=10)
    both = session.SubmitRequest({first.node: {"brightness": 20}},
                                 [(first.node, 0, {}), (second.node, 0, {})])
    with raises_errno("ENOLINK", match="Raw Capture A"):
        session.StreamOn("")
    assert first.delivered() == [] and session.signals("RequestCompleted") == []

    webcam.device.SetupLink("Sensor A", 0, second.node, 0, True)
    session.StreamOn("")
    for request, value in (alone, 10), (both, 20):
        assert first.completion(request) == {"cancelled": False, "controls": {"brightness": value}}
    assert (first.take_indexes(2), second.take_indexes(1)) == ([1, 0], [0])


@pytest.mark.virtual_only("no test driver with requests can fail on its second node alone")
def test_S5_a_delivered_buffer_is_not_queued_again_with_its_request(webcam):
    running, good, bad = open_queues(webcam.device, webcam.name, "Raw Capture B", "Raw Capture A")
    session = running.session
    for queue in running, good, bad:
        queue.allocate(2)
    request = session.SubmitRequest({}, [(running.node, 0, {}), (good.node, 0, {})])
    running.on().take()
    with raises_errno("ENOLINK"):
        session.StreamOn("")
    good.on()
    assert not running.completion(request)["cancelled"]
    running.completion(running.submit(1))
    assert [frame.buffer for frame in running.delivered()] == [1]
    assert running.state()["queued"] == 0


def test_S6_starting_a_running_stream_does_nothing(camera):
    queue = camera.open().allocate(2).put_all().on()
    earlier = [queue.take(), queue.take()][-1]
    queue.on()
    queue.session.StreamOn("")
    assert queue.state()["queued"] == 0
    queue.put(0)
    later = queue.take()
    assert later.info["dropped"] == frames_between(earlier.info, later.info)


@pytest.mark.parametrize("first", [0, 1], ids=["source first", "sink first"])
def test_S7_memory_to_memory_runs_once_both_queues_are_on(converter, first):
    queues = converter.open()
    for queue in queues:
        queue.allocate(1).put_all()
    queues[first].on()
    # Jobs run in order, so a whole one in another context shows that ours had its chance.
    witness = [queue.allocate(1).put_all().on() for queue in converter.open()]
    witness[1].take()
    assert [queue.delivered() for queue in queues] == [[], []]
    queues[1 - first].on()
    assert [queue.take().buffer for queue in queues] == [0, 0]


def test_S8_stream_off_always_succeeds_and_gives_every_buffer_back(camera):
    queue = camera.open()
    queue.off()
    fresh = queue.allocate(4).state()
    queue.put_all().off()
    assert queue.state() == fresh

    for _ in range(2):
        queue.put_all().on().take()
        queue.off()
        queue.session.signals("BufferReady")
        queue.session.StreamOff("")
        assert queue.state() == fresh
        # Nothing of the old stream comes once the call has returned.
        queue.on().put(3)
        assert queue.take().buffer == 3 and queue.delivered() == []
        queue.off()


@pytest.mark.parametrize("started", [False, True], ids=["never started", "streaming"])
def test_S8_queued_requests_complete_as_cancelled(request_camera, started):
    queue = request_camera.open()
    queue.session.SetFormat(queue.node, {"fps": 1.0})
    fresh = queue.allocate(8).state()
    requests = [queue.submit(index, brightness=index) for index in range(7)]
    waiting = queue.request(7)
    if started:
        queue.on()
    queue.off()

    completions = queue.session.signals("RequestCompleted")
    assert [request for request, _ in completions] == requests
    delivered = [frame.info["request"] for frame in queue.delivered()]
    assert [request for request, info in completions if not info["cancelled"]] == delivered
    assert completions[-1][1] == {"cancelled": True, "controls": {}}
    assert queue.state() == fresh
    with raises_errno("ENOENT", match="no buffer"):
        queue.session.QueueRequest(waiting)

    queue.session.SetFormat(queue.node, {"fps": 60.0})
    assert queue.put_all().on().take().buffer == 0
    assert queue.session.signals("RequestCompleted") == []


def test_S9_a_frame_has_the_drivers_timestamp_and_sequence(camera):
    queue = camera.open().allocate(2)
    before = time.monotonic_ns()
    queue.put_all().on()
    first, last = queue.take().info, queue.take().info
    # vivid stamps a frame with the end of its period, which may be yet to come.
    assert before < first["timestamp"] and last["timestamp"] < time.monotonic_ns() + 10**9
    assert last["dropped"] == frames_between(first, last)

    def frames_were_missed():
        nonlocal last
        wait_until(lambda: time.monotonic_ns() > last["timestamp"] + 10**8)
        queue.put(0)
        previous, last = last, queue.take().info
        assert last["dropped"] == frames_between(previous, last)
        return last["dropped"] > 0

    # Only the driver counts the frames that found no buffer.
    wait_until(frames_were_missed)


def test_S9_memory_to_memory_keeps_the_clients_timestamp(converter):
    source, sink = (queue.allocate(2).on() for queue in converter.open())
    sink.put_all()
    stamps = [5_000_007_000, 2**33 * 1000]
    for index, stamp in enumerate(stamps):
        # V4L2 holds microseconds.
        source.put(index, timestamp=stamp + 999 * index)
    frames = [sink.take().info for _ in stamps]
    assert [(info["sequence"], info["timestamp"]) for info in frames] == list(enumerate(stamps))


@pytest.mark.parametrize("started", [False, True], ids=["stopped", "streaming"])
@pytest.mark.not_on_uvc("no fault can be injected")
def test_a_buffer_that_the_driver_refuses_stays_with_the_client(camera, started):
    queue = camera.open().allocate(2)
    if started:
        queue.on()
    queue.put(1)
    queue.inject("qbuf")
    with raises_errno("EINVAL", match=queue.node):
        queue.put(0)
    queue.put(0)
    assert queue.on().take_indexes(2) == [1, 0]


@pytest.mark.not_on_uvc("no fault can be injected")
def test_a_failed_allocation_says_what_is_left_and_can_be_repeated(camera):
    queue = camera.open()
    queue.inject("reqbufs")
    with raises_errno("EINVAL", match=queue.node):
        queue.allocate(2)
    kept = queue.allocate(2).put_all().on().take()
    picture, exports = queue.read(kept), queue.planes(kept.buffer)
    with raises_errno("EBUSY", match="StreamOff"):
        queue.allocate(3)
    queue.off()

    queue.inject("reqbufs")
    with raises_errno("EINVAL", match="now has none"):
        queue.allocate(3)
    assert queue.state()["buffers"] == 0
    assert exports[0].read(64) == picture[:64]
    queue.delivered()
    assert queue.allocate(3).put_all().on().take_indexes(3) == [0, 1, 2]


@pytest.mark.virtual_only("no test driver stalls on demand")
def test_an_output_that_keeps_its_last_buffer_has_not_stalled(isp):
    isp.device.SetControls("Faults", {"stall_frames": True})
    output, capture = open_queues(isp.device, isp.output, isp.capture)
    for queue in output, capture:
        queue.allocate(2).put(0)
    output.session.StreamOn("")
    assert output.session.wait_signal("Event") == (capture.node, "stalled", {})
    output.put(1)
    assert output.session.wait_signal("Event") == (output.node, "stalled", {})
