"""Inputs and TV standards from the command line and in profiles, and on a decoder subdevice."""

import pytest

from harness import program, raises_errno

pytestmark = pytest.mark.daemon(virtual=["builtin-bare", "builtin-tv"])

HEAD = "[Profile]\nVersion=1\n[Match]\nId=virtual-bare\n"
PAL = "[Input]\nEntity=Card\nInput=composite\nStandard=PAL\n"


def state(card):
    return card.ListInputs("Card"), card.GetFormat("Card")


def test_the_verbs_list_and_set_and_a_device_of_one_entity_needs_no_node(daemon):
    rows = daemon.ctl("input", "virtual-bare", "--set", "television").stdout.splitlines()
    assert rows[3].split() == "2 Television tuner TV standards current, no-signal".split()
    assert "Detected: no signal" in " ".join(daemon.ctl("standard", "Card").stdout.split())
    assert "ENOLINK" in daemon.ctl("standard", "Card", "--set", "detected", status=1).stderr

    inputs = daemon.ctl_json("input", "Card", "--set", 1)
    assert [each["current"] for each in inputs] == [False, True, False]
    assert daemon.ctl_json("standard", "Card", "--set", "detected")["current"]["name"] == "PAL"
    assert "NODE is missing" in daemon.ctl("input", "virtual-tv", status=2).stderr


def test_a_dry_run_of_a_node_format_tells_what_the_driver_would_choose(daemon):
    result = daemon.ctl("format", "virtual-bare", "--node", "Card", "--size", "4000x200", "-n")
    assert "would choose size 1280x200, not 4000x200" in result.stderr
    assert daemon.ctl_json("format", "Card")["height"] == 720


@pytest.mark.parametrize("words, expected", [
    (["input", "virtual-bare", "--set", "C"], ["Camera", "Composite"]),
    (["standard", "TV Decoder", "--set", ""], ["NTSC", "PAL", "SECAM", "detected"]),
])
def test_completion_offers_inputs_and_standards(daemon, words, expected):
    result = daemon.run(program("mediagraphctl"), "__complete", "--user", *words)
    assert result.stdout.splitlines() == expected


def test_configure_carries_a_decoders_new_size_down_to_the_node(client, other):
    board = client.device("virtual-tv")
    assert board.SetStandard("TV Decoder", "detected")["current"]["name"] == "PAL"
    assert [finding["field"] for finding in board.Diagnose("TV Capture")] == ["size"]
    assert board.Configure("TV Capture", {})["height"] == 576

    other.proxy(board).OpenSession(["TV Capture"], {"name": "recorder"})
    with raises_errno("EBUSY", match="recorder"):
        board.SetStandard("TV Decoder", "NTSC")


def test_a_saved_profile_brings_back_input_standard_and_format_after_a_replug(
        start_daemon, tmp_path):
    daemon = start_daemon("--profiles", tmp_path, virtual=["builtin-bare"])
    card = daemon.connect().device("virtual-bare")
    card.SetInput("Card", "Composite")
    card.SetStandard("Card", "SECAM")
    card.SetFormat("Card", {"width": 360, "height": 288})
    saved = state(card), card.GetStandards("Card")
    daemon.ctl("profile", "save", tmp_path / "card.conf")
    daemon.restart()

    client = daemon.connect()
    card = client.device("virtual-bare")
    card.SetInput("Card", "Camera")
    card.SetControls.send("Card", {"replug": 1})
    client.wait_signal("InterfacesAdded")
    daemon.ctl("wait", "virtual-bare", "--profile", "card")
    assert (state(card), card.GetStandards("Card")) == saved


def test_a_profile_that_fails_later_puts_the_input_and_its_standard_back(daemon, client):
    card = client.device("virtual-bare")
    card.SetFormat("Card", {"width": 1000, "height": 600})
    before = state(card)
    result = daemon.ctl("profile", "apply", "virtual-bare", "-", status=1,
                        input=HEAD + PAL + "[Configure]\nEntity=Card\nPixelFormat=NV12\n")
    assert "NV12" in result.stderr and state(card) == before
    card.SetInput("Card", "Composite")
    assert card.GetStandards("Card")["current"]["name"] == "NTSC"


def test_a_dry_run_of_a_profile_checks_the_standard_against_the_new_input(daemon, client):
    card = client.device("virtual-bare")
    before = state(card)
    dry_run = "profile", "apply", "--dry-run", "virtual-bare", "-"
    assert "differ" in daemon.ctl(*dry_run, input=HEAD + PAL).stdout
    refusal = daemon.ctl(*dry_run, input=HEAD + PAL.replace("PAL", "PAL-M"), status=1).stderr
    assert 'input "Composite" of "Card" doesn\'t take PAL-M' in refusal
    assert state(card) == before


def test_configure_scales_the_whole_picture_in_a_node_that_can(daemon, client):
    board, node = client.device("virtual-tv"), "TV Capture"
    wish = {"width": 360, "height": 240}
    session = board.OpenSession([node])
    session.SetFormat(node, wish)
    session.SetSelection(node, "crop", wish)
    session.Close()
    assert board.Configure(node, wish).items() >= wish.items()
    assert board.Diagnose(node) == []
    assert board.Configure(node, {"width": 180, "dry_run": True})["width"] == 180
    session = board.OpenSession([node])
    assert session.GetSelection(node, "crop") == {"left": 0, "top": 0, "width": 720, "height": 480}
    session.Close()
    frame = daemon.ctl("capture", "virtual-tv", "--size", "320x200", "-c1", "-o-", text=False)
    assert len(frame.stdout) == 320 * 200 * 2
