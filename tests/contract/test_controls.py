"""Controls of every type: directly, in a request, with no session, and as events."""

import re
import struct

import pytest

from contract.rig import Node
from harness import IN_GUEST, Variant, raises_errno

# By type: its name on the virtual board and on vivid.
NAMES = {kind: names[IN_GUEST] for kind, names in {
    "integer": ("test_integer", "integer_32_bits"),
    "boolean": ("test_boolean", "boolean"),
    "menu": ("test_menu", "menu"),
    "integer-menu": ("test_integer_menu", "integer_menu"),
    "integer64": ("test_integer64", "integer_64_bits"),
    "string": ("test_string", "string"),
    "bitmask": ("test_bitmask", "bitmask"),
    "u8": ("test_u8_array", "u8_2x3x4x5_array"),
    "u16": ("test_u16_matrix", "u16_8x16_matrix"),
    "u32": ("test_u32_dynamic_array", "u32_dynamic_array"),
    "compound": ("test_area", "area"),
    "button": ("test_button", "button"),
}.items()}
READ_ONLY = "read_only_integer_32_bits" if IN_GUEST else "test_read_only"


def listed(node):
    return {control["name"]: control for control in node.device.ListControls(node.name)}


def two_values_of_each_type(node):
    controls = listed(node)

    def values(turn):
        def item(kind):
            return controls[NAMES[kind]]["menu"][-1 - turn]["index"]

        def array(kind):
            return [17 + (at + turn) % 9 for at in range(controls[NAMES[kind]]["elements"])]

        return {NAMES[kind]: value for kind, value in {
            "integer": -5 - turn, "boolean": turn, "menu": item("menu"),
            "integer-menu": item("integer-menu"), "integer64": -2**40 - turn,
            "string": ["né", "four"][turn], "bitmask": 0x80000000 + 0x10 * turn,
            "u8": array("u8"), "u16": array("u16"), "u32": [20, 30, 40][turn:],
            "compound": struct.pack("=II", 3 + turn, 4),
        }.items()}

    return values(0), values(1)


def test_the_listing_describes_every_type(webcam):
    controls = listed(webcam)
    assert {kind: controls[name]["type"] for kind, name in NAMES.items()} == {k: k for k in NAMES}
    assert {"id": 0x980900, "label": "Brightness", "minimum": 0, "maximum": 255, "step": 1,
            "default": 128, "value": 128}.items() <= controls["brightness"].items()
    assert 2 not in [item["index"] for item in controls[NAMES["menu"]]["menu"]]
    assert len(controls[NAMES["u16"]]["dimensions"]) == 2
    assert "dynamic-array" in controls[NAMES["u32"]]["flags"]
    assert "read-only" in controls[READ_ONLY]["flags"]
    assert "value" not in controls[NAMES["button"]]
    values = webcam.device.GetControls(webcam.name, [])
    assert values.keys() == {name for name, control in controls.items() if "value" in control}
    for name, value in values.items():
        assert value == controls[name]["value"] or "volatile" in controls[name]["flags"]


@pytest.mark.kernel_only("v4l2-ctl is the judge")
def test_names_and_values_equal_v4l2_ctls(webcam, driver):
    webcam.device.SetControls(webcam.name, two_values_of_each_type(webcam)[1])
    lines = re.findall(r"^ *(\w+) (0x\w{8}) \((\w+)\) *:(.*)",
                       driver("vivid").v4l2_ctl(webcam.name, "--list-ctrls"), re.M)
    controls = listed(webcam)
    theirs = {name: int(id, 16) for name, id, _, _ in lines}
    assert theirs == {name: controls[name]["id"] for name in theirs}
    # v4l2-ctl 1.22 can't read an array of plain integers, and leaves it out.
    assert controls.keys() - theirs.keys() <= {"s32_2_element_array"}
    for name, _, kind, details in lines:
        if name in NAMES.values() and kind in ("int", "bool", "menu", "intmenu", "int64"):
            assert f"value={controls[name]['value']}" in details.split()
    assert "value='four'" in next(line[3] for line in lines if line[0] == "string")


@pytest.mark.parametrize("way", ["no session", "session"])
def test_every_type_is_set_and_read_back(webcam, way):
    target = webcam.device if way == "no session" else webcam.open().session
    for values in two_values_of_each_type(webcam):
        assert target.SetControls(webcam.name, values) == values
        assert target.GetControls(webcam.name, list(values)) == values
    target.SetControls(webcam.name, {NAMES["button"]: True})


def test_every_type_goes_in_a_request(webcam):
    first, second = two_values_of_each_type(webcam)
    queue = webcam.open().allocate(2)
    requests = [queue.request(0, **first)]
    queue.session.QueueRequest(requests[0])
    requests.append(queue.submit(1, **second))
    queue.on()
    assert [queue.completion(request)["controls"] for request in requests] == [first, second]
    assert queue.session.GetControls(queue.node, list(first), {"request": requests[0]}) == first
    assert queue.session.GetControls(queue.node, list(second)) == second


def test_a_control_and_its_value_have_several_spellings(webcam):
    item = listed(webcam)[NAMES["menu"]]["menu"][0]
    for name, given, applied in [
        ("Brightness", "17", 17), ("0x980900", Variant("y", 18), 18), ("9963776", 1000, 255),
        (NAMES["menu"], item["name"], item["index"]), (NAMES["boolean"], True, 1),
    ]:
        assert webcam.device.SetControls(webcam.name, {name: given}) == {name: applied}


@pytest.mark.parametrize("way", ["no session", "session", "request"])
def test_an_error_names_the_control_and_none_is_set(webcam, way):
    target = webcam.device if way == "no session" else webcam.open().session
    options = {"request": target.AllocateRequest()} if way == "request" else {}
    for errno, name, value, reason in [
        ("EINVAL", "contrst", 1, 'did you mean "contrast"'),
        ("ERANGE", NAMES["menu"], 99, "it has"),
        ("EINVAL", NAMES["menu"], 2, "it has"),
        ("EINVAL", NAMES["menu"], "Nonesuch", "no item"),
        ("ERANGE", NAMES["integer"], 2**40, "range"),
        ("EINVAL", NAMES["integer"], "many", "takes a number"),
        ("EINVAL", NAMES["integer"], 1.5, ""),
        ("ERANGE", NAMES["string"], "x" * 40, "at most"),
        ("EINVAL", NAMES["string"], 1, "takes a string"),
        ("EINVAL", NAMES["u8"], [17, 17], "values, not 2"),
        ("EINVAL", NAMES["u32"], [20] * 101, "values, not 101"),
        ("EINVAL", NAMES["compound"], b"abc", "8 bytes"),
        ("EINVAL", NAMES["compound"], bytes(8), ""),
        ("EACCES", READ_ONLY, 1, "read-only"),
    ]:
        with raises_errno(errno, match=f'"{name}".*{reason}'):
            target.SetControls(webcam.name, {"brightness": 1, name: value}, options)
    with raises_errno("EACCES", match=f'"{NAMES["button"]}".*write-only'):
        target.GetControls(webcam.name, ["brightness", NAMES["button"]])
    assert target.GetControls(webcam.name, ["brightness"]) == {"brightness": 128}


@pytest.mark.kernel_only("no virtual control is fixed during a stream")
def test_a_control_that_is_fixed_during_a_stream_says_so(webcam):
    queue = webcam.open().allocate(2).put_all().on()
    with raises_errno("EBUSY", match='"enable_capture_cropping".*holds it fixed'):
        queue.session.SetControls(webcam.name, {"enable_capture_cropping": False})


def test_a_control_under_an_automatic_mode_is_set_only_with_the_manual_mode(uvc_camera):
    session, node = uvc_camera.open().session, uvc_camera.name
    mode, name = "white_balance_automatic", "white_balance_temperature"
    session.SetControls(node, {mode: 1, "brightness": 128})
    before = session.GetControls(node, [])
    for others in {}, {"brightness": 1}, {mode: 1}:
        with raises_errno("EACCES", match=f'^[^,]*"{name}".*automatic mode'):
            session.SetControls(node, others | {name: 2030})
    assert session.GetControls(node, []) == before
    assert "inactive" in listed(uvc_camera)[name]["flags"]

    # uvcvideo writes the temperature before its mode, whatever their order in the call.
    manual = {mode: 0, name: 2020}
    assert session.SetControls(node, manual) == session.GetControls(node, list(manual)) == manual
    assert "inactive" not in listed(uvc_camera)[name]["flags"]
    with raises_errno("EACCES", match="automatic mode"):
        session.SetControls(node, {name: 2030, mode: 1})
    assert session.GetControls(node, list(manual)) == manual


def test_a_subdevices_controls_follow_the_reservation(devices, other):
    device = devices("virtual-board", "vimc")
    theirs = other.proxy(device)
    changes = {"Sensor A": {"brightness": 90}, "Lens A": {"focus_absolute": 300}}
    for entity, values in changes.items():
        assert theirs.SetControls(entity, dict.fromkeys(values, 1)) == dict.fromkeys(values, 1)

    node = "Capture" if device.Virtual else "Raw Capture 0"
    session = device.OpenSession([node], {"name": "eye"})
    for entity, values in changes.items():
        assert session.SetControls(entity, values) == values
        with raises_errno("EBUSY", match="eye"):
            theirs.SetControls(entity, dict.fromkeys(values, 2))
        assert theirs.GetControls(entity, list(values)) == values
        assert session.ListControls(entity) == theirs.ListControls(entity)
    with raises_errno("EINVAL", match="not in the pipeline"):
        session.SetControls("Sensor B", {"brightness": 1})
    assert theirs.SetControls("Sensor B", {"brightness": 2}) == {"brightness": 2}


@pytest.mark.virtual_only("no test driver has both subdevices and requests")
def test_a_subdevices_controls_go_in_a_request(webcam):
    queue = webcam.open().allocate(2).on()
    request = queue.session.SubmitRequest(
        {"Capture": {"brightness": 1}, "Sensor A": {"brightness": 2, "exposure": 3}},
        [(queue.node, 0, {})])
    assert queue.completion(request)["controls"] == {
        "brightness": 1, "Sensor A/brightness": 2, "exposure": 3}


@pytest.mark.virtual_only("no test driver has both subdevices and requests")
def test_S8_cancels_a_request_whose_controls_the_driver_never_completes(webcam):
    webcam.device.SetControls("Faults", {"stall_requests": True})
    queue = webcam.open().allocate(2).on()
    request = queue.request(0)
    queue.session.SetControls("Sensor A", {"exposure": 3}, {"request": request})
    queue.session.QueueRequest(request)
    queue.take()
    assert queue.session.signals("RequestCompleted") == []
    queue.off()
    assert queue.completion(request)["cancelled"]
    with raises_errno("ECANCELED", match="cancelled"):
        queue.session.GetControls("Sensor A", ["exposure"], {"request": request})

    webcam.device.SetControls("Faults", {"stall_requests": False})
    queue.session.ReinitRequest(request)
    queue.put(1, request=request)
    queue.session.QueueRequest(request)
    assert not queue.on().completion(request)["cancelled"]


def test_a_converters_controls_belong_to_a_session(converter):
    with raises_errno("EINVAL", match="in a session"):
        converter.device.SetControls(converter.source, {"horizontal_flip": 1})


def test_a_subscribed_control_sends_its_changes(webcam):
    session = webcam.open().session
    first, second = two_values_of_each_type(webcam)
    session.SetControls(webcam.name, first)
    for kind in "integer", "integer64", "bitmask", "string":
        name = NAMES[kind]
        session.SubscribeControl(webcam.name, name, True)
        session.SetControls(webcam.name, {name: second[name]})
        entity, type, info = session.wait_signal("Event")
        assert (entity, type, info["name"], info["changes"]) == (webcam.name, "control", name, 1)
        assert info.get("value") == (None if kind == "string" else second[name])
        session.SubscribeControl(webcam.name, name, False)
        # An event for this would be taken for the next control's.
        session.SetControls(webcam.name, {name: first[name]})


def test_a_subdevices_control_sends_its_changes(board):
    session = Node(board.device, board.node).open().session
    session.SetControls(board.sensor, {"brightness": 10})
    session.SubscribeControl(board.sensor, "brightness", True)
    board.device.SetControls(board.sensor, {"brightness": 11})
    assert session.wait_signal("Event", board.sensor, "control")[2]["value"] == 11


@pytest.mark.kernel_only("a virtual node has one input")
def test_a_source_change_on_any_input_is_an_event(devices, driver):
    device, node = devices("", "vivid"), "vivid-000-vid-cap"
    driver("vivid").v4l2_ctl(node, "--set-input=1")
    try:
        queue = Node(device, node).open()
        queue.session.SetControls(node, {"dv_timings_signal_mode": "No Signal"})
        assert queue.event("source-change") == {"changes": 1}
    finally:
        driver("vivid").v4l2_ctl(node, "--set-input=0")
