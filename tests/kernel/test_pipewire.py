"""mediagraph-pipewire, between the daemon and the real PipeWire and WirePlumber."""

import hashlib
import json

import pytest

from harness import program, wait_until
from harness.apps import App, gstreamer_app
from harness.pipewire import node_name, pipewiresrc

CAPTURE = "vivid-000-vid-cap"
NO_AUTO_START = 2
on_vimc = pytest.mark.parametrize("known_camera", ["vimc"], indirect=True)


def viewfinder(daemon, camera, pipewire, gst_env):
    return App(daemon, camera, 160, gstreamer_app(*pipewiresrc(camera.id)), pipewire.env | gst_env)


def test_it_follows_hotplug_and_leaves_raw_sensors_alone(pipewire, uvc, boards):
    boards.load("rpi4")
    first, second = uvc.plug(), uvc.plug()
    pipewire.wait_for(node_name(first.id), node_name(second.id))
    first.unplug()
    pipewire.wait_for(node_name(second.id))
    assert not second.camera.streaming
    second.unplug()
    pipewire.wait_for()


@on_vimc
def test_it_outlasts_a_busy_camera_and_a_restart(daemon, client, known_camera, pipewire, gst_env):
    name = node_name(known_camera.id)
    pipewire.wait_for(name)
    holder = client.device(known_camera.id).OpenSession(["RGB/YUV Capture"])

    def launch():
        return daemon.spawn("gst-launch-1.0", *pipewiresrc(known_camera.id), "!", "fakesink",
                            env=pipewire.env | gst_env)

    def error_of(app):
        """pipewiresrc 0.3.65 can go on waiting after it has posted an error."""
        line = next(line for line in app.stderr if "stream error" in line)
        app.kill()
        return line

    def serials():
        return [each["props"]["object.serial"] for each in pipewire.cameras()]

    failed = serials()
    assert "is reserved by session" in error_of(launch())
    holder.Close()
    wait_until(lambda: serials() not in ([], failed), "a new node")
    app = launch()
    wait_until(lambda: any(each["frames"] for each in client.manager.ListSessions()), "frames")
    daemon.stop()
    assert error_of(app)
    pipewire.wait_for()
    daemon.start()
    pipewire.wait_for(name)
    viewfinder(daemon, known_camera, pipewire, gst_env).check_frame()


@on_vimc
def test_its_later_calls_cant_undo_a_stop_of_the_daemon(daemon, known_camera, pipewire, gst_env):
    pipewire.wait_for(node_name(known_camera.id))
    monitor = daemon.spawn("busctl", "monitor", "--json=short", "--match=type=method_call")
    assert "Monitoring" in monitor.stderr.readline()

    def check_calls_up_to(member):
        for call in map(json.loads, monitor.stdout):
            if call["destination"] == "org.mediagraph1":
                assert call["flags"] & NO_AUTO_START, call
                if call["member"] == member:
                    return
        pytest.fail("the monitor has ended")

    daemon.hand_over()
    check_calls_up_to("ListDevices")
    pipewire.wait_for(node_name(known_camera.id))
    viewfinder(daemon, known_camera, pipewire, gst_env)
    check_calls_up_to("StartStream")


@on_vimc
def test_the_first_frame_starts_only_one_cycle(daemon, known_camera, pipewire, gst_env, tmp_path):
    """After two, an app can get that buffer twice. PipeWire logs the extra one as deprecated."""
    pipewire.service.terminate()
    pipewire.service.wait()
    pipewire.wait_for()
    log = tmp_path / "log"
    daemon.spawn("mediagraph-pipewire", env=pipewire.env | {
        "PIPEWIRE_DEBUG": "pw.stream:4", "PIPEWIRE_LOG": str(log), "PIPEWIRE_LOG_SYSTEMD": "false"})
    pipewire.wait_for(node_name(known_camera.id))
    viewfinder(daemon, known_camera, pipewire, gst_env).check_frame()
    assert "paused -> streaming" in log.read_text()
    assert "deprecated" not in log.read_text()


def test_frames_and_controls_are_the_drivers(daemon, client, kernel, pipewire, gst_env):
    vivid = kernel.load("vivid", node_types=1, num_inputs=1, input_types=0)
    vivid.v4l2_ctl(CAPTURE, "--set-ctrl=osd_text_mode=2")
    pipewire.wait_for(node_name(vivid.id))
    [camera] = pipewire.cameras()
    offered = {each.get("format") for each in camera["params"]["EnumFormat"]}
    assert {"YUY2", "NV12", "RGB"} <= offered
    assert "Brightness" in [each["description"] for each in camera["params"]["PropInfo"]]
    pipewire.run("pw-cli", "set-param", camera["props"]["object.id"], "Props", "{brightness: 99}")
    wait_until(lambda: "99" in vivid.v4l2_ctl(CAPTURE, "--get-ctrl=brightness"), "the control")

    seen = []
    for size in "width=320,height=180", "width=640,height=360":
        source = " ".join(pipewiresrc(vivid.id, "num-buffers=20"))
        lines = daemon.run(program("tests/library/gst-probe"),
                           f"{source} ! video/x-raw,format=YUY2,{size} ! fakesink name=sink "
                           "sync=false", 0, env=pipewire.env | gst_env).stdout.splitlines()
        wait_until(lambda: not client.manager.ListSessions(), "the camera to stop")
        direct = vivid.v4l2_ctl(CAPTURE, "-v", f"{size},pixelformat=YUYV", "--stream-mmap",
                                "--stream-count=1", "--stream-to=-", text=False)
        buffers = [json.loads(line) for line in lines]
        assert [each["md5"] for each in buffers] == [hashlib.md5(direct).hexdigest()] * 20
        seen.append((buffers[0]["memory"], len(direct)))
    assert seen == [("dmabuf", 320 * 180 * 2), ("dmabuf", 640 * 360 * 2)]


@on_vimc
def test_apps_ride_through_a_restart_a_kill_and_a_pause(daemon, client, known_camera, pipewire,
                                                        gst_env):
    pipewire.wait_for(node_name(known_camera.id))
    apps = [App(daemon, known_camera, 160, gstreamer_app("mediagraphsrc", "node={path}"), gst_env)]
    apps[0].check_frame()
    apps.append(viewfinder(daemon, known_camera, pipewire, gst_env))
    apps[1].check_frame()
    sessions = [each["id"] for each in client.manager.ListSessions()]

    def pause():
        client.manager.SetPrivacy(True)
        client.manager.SetPrivacy(False)

    for event in daemon.hand_over, daemon.crash, pause:
        event()
        # More than either has buffered.
        for _ in range(20):
            for app in apps:
                app.check_frame()
    assert [each["id"] for each in client.manager.ListSessions()] == sessions


def test_an_app_with_the_drivers_buffers_follows_the_stream_to_new_ones(daemon, client, kernel,
                                                                        pipewire, gst_env):
    vivid = kernel.load("vivid", node_types=1, num_inputs=1, input_types=0)
    vivid.v4l2_ctl(CAPTURE, "--set-ctrl=osd_text_mode=2")
    pipewire.wait_for(node_name(vivid.id))
    app = daemon.spawn(program("tests/library/gst-probe"),
                       " ".join(pipewiresrc(vivid.id)) + " ! video/x-raw,format=YUY2,width=320,"
                       "height=180 ! fakesink name=sink sync=false", 0, env=pipewire.env | gst_env,
                       stderr=None)
    buffers = map(json.loads, app.stdout)
    seen = {next(buffers)["md5"]}
    [session] = client.manager.ListSessions()
    for brightness in 40, 200:
        client.manager.SetPrivacy(True)
        client.manager.SetPrivacy(False)
        wait_until(lambda: client.device(vivid.id).Streaming, "the stream to go on")
        # The old buffers keep the old picture.
        vivid.v4l2_ctl(CAPTURE, f"--set-ctrl=brightness={brightness}")
        changed = next(each for each in buffers if each["md5"] not in seen)
        assert changed["memory"] == "dmabuf"
        seen.add(changed["md5"])
    assert [each["id"] for each in client.manager.ListSessions()] == [session["id"]]
