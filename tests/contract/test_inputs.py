"""A node with no media device, its inputs and TV standards, and TryFormat."""

import pytest

from harness import raises_errno


def current_input(card):
    current, = [each["index"] for each in card.device.ListInputs(card.name) if each["current"]]
    return current


def picture(card):
    chosen = card.device.GetFormat(card.name)
    return chosen["width"], chosen["height"], round(chosen["fps"], 2)


def test_a_bare_node_is_a_device_of_one_entity_that_streams(card, client):
    topology = card.device.GetTopology()
    entity, = topology["entities"]
    assert (entity["name"], entity["queue"]["type"]) == (card.name, "capture")
    assert entity["node"] == card.device.Node and client.device(entity["node"]) == card.device
    assert card.device.Diagnose(card.name) == []

    queue = card.open(width=320, height=180, pixelformat="YUYV").allocate(4).put_all().on()
    assert len(queue.read(queue.take())) == 320 * 180 * 2


def test_a_bare_node_has_no_requests(card):
    assert not card.device.GetTopology()["supports_requests"]
    with raises_errno("ENOTTY"):
        card.open().session.AllocateRequest()


def test_an_input_is_selected_by_its_number_or_its_name(card):
    inputs = card.device.ListInputs(card.name)
    assert [(each["index"], each["type"], each["standards"] != 0) for each in inputs] == [
        (0, "camera", False), (1, "camera", True), (2, "tuner", True)]
    assert card.device.SetInput(card.name, "2")["name"] == inputs[2]["name"]
    assert current_input(card) == 2
    assert card.device.SetInput(card.name, inputs[1]["name"].upper())["current"]
    assert current_input(card) == 1


@pytest.mark.parametrize("wrong", ["3", "-1", "", "SCART"])
def test_an_unknown_input_is_refused_with_those_that_there_are(card, wrong):
    with raises_errno("EINVAL", match='its inputs are 0 ".*", 1 ".*", 2 "'):
        card.device.SetInput(card.name, wrong)
    assert current_input(card) == 0


def test_the_standard_decides_the_size_and_the_rate(card):
    card.device.SetInput(card.name, "1")
    assert picture(card) == (720, 480, 29.97)
    standards = card.device.SetStandard(card.name, "pal")
    assert standards["current"] == {"name": "PAL", "id": 0xff}
    assert {"name": "PAL", "id": 0xff, "lines": 625, "fps": 25} in standards["offered"]
    assert card.device.GetStandards(card.name) == standards
    assert picture(card) == (720, 576, 25)


def test_a_standard_that_cannot_be_set_is_refused_with_the_reason(card):
    with raises_errno("ENOTTY", match="on its present input; select one that does"):
        card.device.SetStandard(card.name, "PAL")
    card.device.SetInput(card.name, "1")
    with raises_errno("EINVAL", match='"PAL-X" is no TV standard'):
        card.device.SetStandard(card.name, "PAL-X")
    with raises_errno("EINVAL", match="it takes NTSC,"):
        card.device.SetStandard(card.name, "0x1000000")
    assert card.device.GetStandards(card.name)["current"]["name"] == "NTSC"


def test_the_input_and_the_standard_of_a_held_node_stay(card, other):
    card.device.SetInput(card.name, "1")
    card.open(other, name="recorder")
    with raises_errno("EBUSY", match="recorder"):
        card.device.SetInput(card.name, "0")
    with raises_errno("EBUSY", match="recorder"):
        card.device.SetStandard(card.name, "PAL")
    assert card.device.SetInput(card.name, "1")["current"]
    assert card.device.SetStandard(card.name, "NTSC")["current"]["name"] == "NTSC"


def test_the_holder_can_switch_inputs_until_it_has_buffers(card):
    queue = card.open()
    card.device.SetInput(card.name, "1")
    assert queue.session.GetFormat(card.name)["width"] == 720
    queue.allocate(4)
    with raises_errno("EBUSY", match="has buffers of session"):
        card.device.SetInput(card.name, "0")
    assert current_input(card) == 1


def test_a_codec_has_no_inputs(converter):
    assert converter.device.ListInputs(converter.sink) == []
    with raises_errno("ENOTTY", match="has no inputs"):
        converter.device.SetInput(converter.sink, "0")


@pytest.mark.parametrize("wanted", [
    {"width": 640, "height": 360, "pixelformat": "YUYV", "fps": 15.0},
    {"width": 641, "height": 359},
    {"pixelformat": "ZZZZ"},
])
def test_trying_a_format_changes_nothing_and_answers_as_setting_it_does(camera, wanted):
    before = camera.device.GetFormat(camera.name)
    tried = camera.device.TryFormat(camera.name, wanted)
    assert camera.device.GetFormat(camera.name) == before
    assert tried == camera.device.SetFormat(camera.name, wanted)


def test_a_format_can_be_tried_while_another_client_streams(webcam, other):
    queue = webcam.open(other).allocate(4).put_all().on()
    wanted = {"width": 640, "height": 360}
    assert wanted.items() <= webcam.device.TryFormat(webcam.name, wanted).items()
    assert wanted.items() <= queue.session.TryFormat(webcam.name, wanted).items()
    assert len(queue.read(queue.take())) == 320 * 180 * 3


def test_a_session_tries_a_format_in_its_own_context(converter):
    source, _ = converter.open(width=64, height=48)
    tried = source.session.TryFormat(source.node, {"width": 128})
    assert (tried["width"], tried["height"]) == (128, 48)
    assert source.session.GetFormat(source.node)["width"] == 64
