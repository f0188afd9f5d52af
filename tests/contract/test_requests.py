"""The rules of requests, R1 to R8, and SubmitRequest."""

import pytest

from contract.rig import Node, open_queues
from harness import raises_errno


def done(**controls):
    return {"cancelled": False, "controls": controls}


def test_R1_each_request_completes_once_in_order_with_its_own_values(request_camera):
    queue = request_camera.open().allocate(4)
    levels = [40, 200, 120, 40]
    requests = [queue.request(index, brightness=level) for index, level in enumerate(levels)]
    for request in requests:
        queue.session.QueueRequest(request)
    assert queue.control("brightness") == 128
    queue.on()

    means = []
    for request, level in zip(requests, levels):
        assert queue.session.wait_signal("RequestCompleted") == (request, done(brightness=level))
        # The frame came first, so there is no need to wait for it.
        _, index, info = queue.session.wait_signal("BufferReady", timeout=0)
        assert info["request"] == request
        plane = queue.planes(index)[0].read(info["bytesused"][0])
        means.append(sum(plane) / len(plane))
    assert means[0] == means[3] < means[2] < means[1]

    for request, level in zip(requests, levels):
        applied = queue.session.GetControls(queue.node, ["brightness"], {"request": request})
        assert applied == {"brightness": level}
    queue.off()
    assert queue.session.signals("RequestCompleted") == []


def test_R1_a_released_request_is_still_reported(request_camera):
    queue = request_camera.open().allocate(2)
    request = queue.request(0, brightness=7)
    queue.session.QueueRequest(request)
    queue.session.ReleaseRequest(request)
    assert queue.on().completion(request) == done(brightness=7)
    with raises_errno("EINVAL", match=f"no request {request}"):
        queue.session.ReinitRequest(request)


def test_R2_a_queued_or_completed_request_is_busy_until_reinitialised(request_camera):
    queue = request_camera.open().allocate(2)
    session, request = queue.session, queue.request(0, brightness=1)

    def assert_busy(message):
        option = {"request": request}
        for call in (lambda: session.QueueRequest(request), lambda: queue.put(1, **option),
                     lambda: session.SetControls(queue.node, {"contrast": 2}, option)):
            with raises_errno("EBUSY", match=message):
                call()

    session.QueueRequest(request)
    assert_busy("queued already")
    with raises_errno("EBUSY", match="is queued"):
        session.ReinitRequest(request)
    with raises_errno("EBUSY", match="not completed"):
        session.GetControls(queue.node, ["brightness"], {"request": request})
    assert queue.on().completion(request) == done(brightness=1)
    assert_busy("ReinitRequest")

    session.ReinitRequest(request)
    queue.put(1, request=request)
    session.QueueRequest(request)
    assert queue.completion(request) == done()


def test_R3_a_request_needs_a_buffer(request_camera):
    queue = request_camera.open().allocate(2).on()
    request = queue.session.AllocateRequest()
    queue.session.SetControls(queue.node, {"brightness": 3}, {"request": request})
    with raises_errno("ENOENT", match="has no buffer"):
        queue.session.QueueRequest(request)
    queue.put(0, request=request)
    queue.session.QueueRequest(request)
    assert queue.completion(request) == done(brightness=3)


def test_R3_a_request_needs_the_controls_that_the_driver_requires(codecs):
    source, sink = (queue.allocate(1) for queue in codecs.open(codecs.stateless))
    with raises_errno("EBADR", match="only in requests"):
        source.put(0)
    with raises_errno("EBADR", match="takes no requests"):
        sink.request(0)
    request = source.request(0)
    with raises_errno("ENOENT", match="lacks a control"):
        source.session.QueueRequest(request)

    values = {codecs.frame_control: source.control(codecs.frame_control)}
    source.session.SetControls(source.node, values, {"request": request})
    source.session.QueueRequest(request)
    assert source.state()["queued"] == 1


def test_R3_controls_of_a_node_need_a_buffer_of_that_node(webcam):
    second = "Raw Capture B" if webcam.device.Virtual else "vivid-000-meta-cap"
    queues = [queue.allocate(2).on() for queue in open_queues(webcam.device, webcam.name, second)]
    session, request = queues[0].session, queues[1].request(0)
    session.SetControls(webcam.name, {"brightness": 5}, {"request": request})
    with raises_errno("ENOENT", match=f'controls of "{webcam.name}"'):
        session.QueueRequest(request)
    queues[0].put(1, request=request)
    session.QueueRequest(request)
    assert queues[0].completion(request) == done(brightness=5)
    assert [[frame.buffer for frame in queue.delivered()] for queue in queues] == [[1], [0]]


def test_R4_requests_and_direct_queuing_do_not_mix(request_camera):
    queue = request_camera.open().allocate(2)
    queue.put(0)
    queue.on().take()
    for mix in lambda: queue.request(1), lambda: queue.submit(1):
        with raises_errno("EBUSY", match="directly"):
            mix()
    queue.off()

    request = queue.request(0)
    with raises_errno("EBUSY", match="request"):
        queue.put(1)
    queue.session.QueueRequest(request)
    queue.on().completion(request)
    with raises_errno("EBUSY", match="in requests"):
        queue.put(1)
    queue.off()
    queue.put(1)


def test_R5_invalid_data_is_einval(request_camera):
    queue = request_camera.open().allocate(2)
    request = queue.request(0)
    with raises_errno("EINVAL", match="no request 999"):
        queue.session.QueueRequest(999)
    with raises_errno("EINVAL", match="no buffer 2"):
        queue.put(2, request=request)
    with raises_errno("EINVAL", match=f"in request {request} already"):
        queue.request(0)
    queue.inject("request")
    with raises_errno("EINVAL", match=f"refused request {request}"):
        queue.session.QueueRequest(request)


@pytest.mark.virtual_only("no test driver runs out of memory on demand")
def test_R5_out_of_memory_is_enomem(webcam):
    queue = webcam.open().allocate(2).on()
    request = queue.request(0, brightness=9)
    webcam.device.SetControls("Faults", {"error_code": "ENOMEM", "inject_request_error": 1})
    with raises_errno("ENOMEM", match=f"request {request}"):
        queue.session.QueueRequest(request)
    queue.session.QueueRequest(request)
    assert queue.completion(request) == done(brightness=9)


@pytest.mark.parametrize("fault", ["request", "qbuf"])
def test_R6_a_refused_request_is_unchanged_and_can_be_mended(request_camera, fault):
    queue = request_camera.open().allocate(2).on()
    session, request = queue.session, queue.request(1, brightness=60)
    queue.inject(fault)
    with raises_errno("EINVAL"):
        session.QueueRequest(request)
    with raises_errno("EINVAL", match="nonesuch"):
        session.SetControls(queue.node, {"brightness": 1, "nonesuch": 1}, {"request": request})
    assert queue.control("brightness") == 128 and queue.state()["queued"] == 0
    assert session.signals("RequestCompleted") == []

    session.SetControls(queue.node, {"contrast": 128}, {"request": request})
    session.QueueRequest(request)
    assert queue.completion(request) == done(brightness=60, contrast=128)
    assert queue.take().buffer == 1


def test_R7_a_fatal_error_is_eio_until_stream_off(request_camera, client):
    queue = request_camera.open().allocate(8)
    queue.session.SetFormat(queue.node, {"fps": 5.0})
    waiting = queue.request(7)
    requests = [queue.submit(index) for index in range(6)]
    queue.on().inject("fatal")
    assert queue.event("error")["errno"] == "EIO"
    assert [session["state"] for session in client.manager.ListSessions()] == ["failed"]
    for call in lambda: queue.session.QueueRequest(waiting), lambda: queue.submit(6), queue.on:
        with raises_errno("EIO", match="StreamOff"):
            call()

    queue.off()
    completions = queue.session.signals("RequestCompleted")
    assert [request for request, _ in completions] == requests
    delivered = [frame.info["request"] for frame in queue.delivered()]
    assert [request for request, info in completions if not info["cancelled"]] == delivered

    queue.session.SetFormat(queue.node, {"fps": 60.0})
    again = [queue.submit(index) for index in range(8)]
    queue.on()
    assert [queue.completion(request) for request in again] == [done()] * 8


@pytest.mark.not_on_uvc("no fault can be injected")
def test_R7_holds_for_direct_queuing(camera):
    queue = camera.open().allocate(3).on()
    queue.inject("fatal")
    with raises_errno("EIO", match="StreamOff"):
        queue.put(0)
    assert queue.event("error")["errno"] == "EIO"
    queue.off()
    assert queue.put_all().on().take_indexes(3) == [0, 1, 2]


def test_R8_a_device_without_requests_says_enotty(devices):
    device = devices("virtual-isp", "vimc")
    assert not device.SupportsRequests
    queue = Node(device, "ISP Capture" if device.Virtual else "Raw Capture 0").open().allocate(2)
    for call in queue.session.AllocateRequest, lambda: queue.submit(0):
        with raises_errno("ENOTTY", match=f"{device.Driver} has no request support"):
            call()


def test_submit_request_does_a_frames_work_and_needs_no_release(request_camera):
    queue = request_camera.open().allocate(2).on()
    for level in 10, 250, 90:
        request = queue.submit(0, brightness=level)
        assert queue.completion(request) == done(brightness=level)
        assert queue.take().info["request"] == request
        with raises_errno("EINVAL", match="no request"):
            queue.session.ReleaseRequest(request)


@pytest.mark.parametrize("started", [False, True], ids=["stopped", "streaming"])
def test_a_failed_submit_request_changes_nothing(request_camera, started):
    queue = request_camera.open().allocate(2)
    node, menu = queue.node, "test_menu" if queue.device.Virtual else "menu"
    before = (queue.on() if started else queue).state()
    good, first = {"brightness": 1}, (node, 0, {})
    for errno, controls, buffers, fault in [
        ("ENOENT", good, [], None),
        ("EINVAL", good | {"nonesuch": 1}, [first], None),
        ("ERANGE", good | {menu: 99}, [first], None),
        ("EINVAL", good, [first, (node, 2, {})], None),
        ("EINVAL", good, [first, first], None),
        ("EINVAL", good, [(node, 0, {"request": 1})], None),
        ("EINVAL", good, [first], "qbuf"),
        ("EINVAL", good, [first], "request"),
    ]:
        if fault:
            queue.inject(fault)
        with raises_errno(errno):
            queue.session.SubmitRequest({node: controls}, buffers)
        assert queue.state() == before

    # The kernel has seen a buffer in a request by now, and would refuse direct ones.
    assert queue.put_all().on().take_indexes(2) == [0, 1]
    assert queue.control("brightness") == 128
    assert queue.session.signals("RequestCompleted") == []


def test_a_failed_direct_buffer_leaves_the_way_open_for_requests(request_camera):
    queue = request_camera.open().allocate(2).on()
    queue.inject("qbuf")
    with raises_errno("EINVAL"):
        queue.put(0)
    assert queue.completion(queue.submit(0)) == done()


def test_a_stream_that_cannot_restart_for_direct_queuing_is_reported_as_failed(request_camera):
    queue = request_camera.open().allocate(2).on()
    queue.inject("request")
    with raises_errno("EINVAL"):
        queue.submit(0)
    queue.inject("streamon")
    with raises_errno("EINVAL", match="StreamOff"):
        queue.put(0)
    with raises_errno("EIO", match="StreamOff"):
        queue.on()
    queue.off()
    assert queue.put_all().on().take_indexes(2) == [0, 1]


def test_emptying_a_request_gives_its_buffers_back(request_camera):
    queue = request_camera.open().allocate(2)
    queue.session.ReinitRequest(queue.request(0, brightness=1))
    queue.session.ReleaseRequest(queue.request(1, brightness=1))
    assert queue.put_all().on().take_indexes(2) == [0, 1]
    assert queue.control("brightness") == 128
