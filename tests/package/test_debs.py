"""The life of the packages that scripts/package has built, on a guest that has never had them."""

from contextlib import closing
from pathlib import Path

import pytest

from harness import IN_GUEST, Client, run, wait_until
from harness.packages import deb, dpkg, next_version

pytestmark = [
    pytest.mark.skipif(not IN_GUEST, reason="needs the guest: scripts/test package"),
    pytest.mark.timeout(1200),
]

PACKAGES = ["mediagraph", "libmediagraph0", "libmediagraph-dev", "gstreamer1.0-mediagraph",
            "libmediagraph-convert0", "libmediagraph-convert-dev", "mediagraph-v4l2",
            "mediagraph-pipewire", "python3-mediagraph"]
PROFILE = Path("/etc/mediagraph/profiles.d/bench.conf")
NODE = "Raw Capture 0"


def unit():
    shown = run("systemctl", "show", "--property=ActiveState,LoadState,MainPID,NRestarts",
                "mediagraphd.service").stdout
    return dict(line.split("=", 1) for line in shown.splitlines())


def captured_bytes():
    return len(run("mediagraphctl", "capture", "vimc", NODE, "--count", 2, "--output", "-",
                   user="viewer", text=False).stdout)


def sensor():
    return run("media-ctl", "--get-v4l2", '"Sensor A":0').stdout


def test_they_install_start_capture_upgrade_and_purge(tmp_path):
    """One test, because each step needs the last, and dpkg is slow under emulation."""
    run("modprobe", "vimc")
    dpkg("--install", *map(deb, PACKAGES))
    first = unit()
    assert (first["ActiveState"], first["NRestarts"]) == ("active", "0")
    assert Path(f"/proc/{first['MainPID']}").owner() == "mediagraph"
    assert run("systemctl", "is-enabled", "mediagraphd.service").stdout == "enabled\n"

    run("mediagraphctl", "configure", "vimc", NODE, "--size", "64x48", "--pixelformat", "BA81")
    assert captured_bytes() == 2 * 64 * 48
    assert "mediagraphsrc" in run("gst-inspect-1.0", *Path("/usr/lib").glob(
        "*/gstreamer-1.0/libgstmediagraph.so"), env={"GST_PLUGIN_SYSTEM_PATH": ""}).stdout

    assert "Driver name      : mediagraph" in run(
        "mediagraphctl", "run", "v4l2-ctl", "-d", run("media-ctl", "-e", NODE).stdout.strip(),
        "--info", user="viewer").stdout
    assert run("python3", "-c", "import mediagraph; print(mediagraph.Device().driver)",
               user="viewer").stdout == "vimc\n"
    assert run("systemctl", "--global", "is-enabled", "mediagraph-pipewire").stdout == "enabled\n"

    with closing(Client("/run/dbus/system_bus_socket")) as client:
        saved = client.device("vimc").ExportProfile()["content"]
    PROFILE.write_text(saved)
    run("media-ctl", "--set-v4l2", '"Sensor A":0 [fmt:SBGGR8_1X8/320x240]')
    dpkg("--install", next_version(tmp_path))
    upgraded = unit()
    assert upgraded["ActiveState"] == "active" and upgraded["MainPID"] != first["MainPID"]
    assert PROFILE.read_text() == saved
    wait_until(lambda: "/64x48" in sensor(), "the new daemon to apply the profile")
    assert captured_bytes() == 2 * 64 * 48

    run("mediagraphctl", "privacy", "on")
    dpkg("--remove", *PACKAGES)
    assert not Path(f"/proc/{upgraded['MainPID']}").exists()
    assert PROFILE.read_text() == saved

    dpkg("--purge", *PACKAGES)
    assert unit()["LoadState"] == "not-found"
    assert run("find", "/etc", "/usr/bin", "/usr/include", "/usr/lib", "/usr/share", "/var/lib",
               "-path", "/usr/lib/modules", "-prune", "-o", "-name", "*mediagraph*",
               "-print").stdout == ""
