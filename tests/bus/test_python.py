"""The Python module. Each test is a script of its own, as people write them."""

import re
import signal
import sys
import textwrap
from pathlib import Path

import pytest

from harness import CHECKOUT, wait_until
from harness.apps import APP_ENV, require_python_module

# A shell's background job inherits SIGINT as ignored, and Python would leave it so.
PREAMBLE = """import errno, os, signal, threading, mediagraph, numpy, pytest
signal.signal(signal.SIGINT, signal.default_int_handler)
"""


@pytest.fixture
def script(daemon):
    require_python_module()

    def start(source, runner=daemon.run):
        return runner(sys.executable, "-u", "-c", PREAMBLE + textwrap.dedent(source), env=APP_ENV)

    return start


def test_numpy_reads_the_drivers_memory(script):
    script("""
        mediagraph.Device().set_controls(test_pattern="Colour Bars")
        with mediagraph.Camera(width=640, height=360) as camera:
            for frame in camera:
                pixels = numpy.asarray(frame)
                break
        assert (pixels.shape, pixels.dtype, frame.is_copy) == ((360, 640, 3), numpy.uint8, False)
        assert not pixels.flags.writeable and numpy.shares_memory(pixels, numpy.asarray(frame))
        del frame, camera
        assert list(pixels[100, 120]) == [191, 191, 0]
    """)


def test_each_format_has_the_shape_that_opencv_takes(script):
    script("""
        first = mediagraph.Camera(width=320, height=240)
        for code, shape in ("BGR3", (48, 64, 3)), ("YUYV", (48, 64, 2)), ("NV12", (72, 64)):
            frame = mediagraph.Camera(width=64, pixelformat=code).read()
            assert (numpy.asarray(frame).shape, frame.pixelformat) == (shape, code)
        assert bytes(mediagraph.Camera(pixelformat="MJPG").read())[:2] == b"\\xff\\xd8"
    """)


def test_collecting_frames_does_not_stop_the_camera(script):
    script("""
        camera = mediagraph.Camera(fps=200)
        frames = [camera.read(10) for _ in range(30)]
        assert len({frame.sequence for frame in frames}) == 30 and frames[-1].is_copy
    """)


def test_devices_controls_configure_and_diagnose(script, daemon):
    daemon.ctl("format", "virtual-board", '"Sensor A":0 [fmt:SRGGB8_1X8/1280x720]')
    script("""
        device, = mediagraph.devices()
        assert (device.id, device.cameras()[0]) == ("virtual-board", "Capture")
        finding, = device.diagnose()
        assert finding.errno == "EPIPE" and finding.fix.startswith("mediagraphctl ")
        done = device.configure(source="Sensor B", width=320, height=240)
        assert (done.source, done.width, device.diagnose()) == ("Sensor B", 320, [])
        assert mediagraph.Format("NV12", 320, 240, 30) in device.formats()

        assert device.controls()["test_pattern"].menu[1] == "Colour Bars"
        with mediagraph.Camera(device) as camera:
            assert camera.set_controls(exposure=numpy.int32(321)) == {"exposure": 321}
            assert camera.controls()["exposure"].value == 321
    """)


def test_errors_are_oserror_with_the_errno(script):
    script("""
        def code(match, call, *arguments, **options):
            with pytest.raises(OSError, match=match) as caught:
                call(*arguments, **options)
            return caught.value.errno

        assert code("nothing", mediagraph.Camera, "nothing") == errno.ENODEV
        device = mediagraph.Device()
        assert code("it has .*exposure", device.set_controls, exposur=1) == errno.EINVAL
        with mediagraph.Camera(shared=False, name="recorder") as camera:
            assert code("recorder", mediagraph.Camera) == errno.EBUSY
        with pytest.raises(ValueError, match="closed"):
            camera.read()
        with pytest.raises(ValueError, match="width"):
            mediagraph.Camera(width=-1)
    """)


def test_a_wait_lets_other_threads_run(script):
    script("""
        holder = mediagraph.Camera(shared=False)
        waiter = threading.Thread(target=lambda: frames.append(mediagraph.Camera(wait=15).read()))
        frames = []
        waiter.start()
        for _ in range(10):
            holder.read()
        holder.close()
        waiter.join()
        assert frames
    """)


def test_ctrl_c_ends_a_wait_for_a_frame(script, daemon):
    process = script("""
        camera = mediagraph.Camera(reopen=True)
        print("ready")
        for frame in camera:
            pass
    """, daemon.spawn)
    assert process.stdout.readline() == "ready\n"
    daemon.stop()
    process.send_signal(signal.SIGINT)
    assert "KeyboardInterrupt" in process.communicate()[1]


def test_ctrl_c_ends_a_wait_for_a_busy_camera(script, daemon, client):
    client.device("virtual-board").OpenSession(["Capture"])
    process = script("print('ready'); mediagraph.Camera(wait=600)", daemon.spawn)
    assert process.stdout.readline() == "ready\n"
    wait_until(lambda: "futex" in Path(f"/proc/{process.pid}/wchan").read_text(), "it to wait")
    process.send_signal(signal.SIGINT)
    assert "KeyboardInterrupt" in process.communicate()[1]


def test_a_forked_child_that_exits_leaves_its_parents_camera_alone(script):
    script("""
        camera = mediagraph.Camera(fps=200)
        held = camera.read()
        if (child := os.fork()) == 0:
            with pytest.raises(OSError, match="fork"):
                camera.read()
            del camera, held
            raise SystemExit
        assert os.waitpid(child, 0)[1] == 0
        assert all(camera.read(10) for _ in range(20)) and held.intact()
    """)


def test_the_manuals_examples_run(script):
    examples = re.findall(r"```python\n(.*?)```", (CHECKOUT / "docs/python.md").read_text(), re.S)
    assert examples
    for example in examples:
        script(example)


def test_other_threads_get_their_turn_beside_a_reader_and_may_exit_under_it(script):
    script("""
        camera = mediagraph.Camera(fps=200)
        reading = threading.Event()
        threading.Thread(target=lambda: any(reading.set() for _ in camera), daemon=True).start()
        reading.wait()
        for level in range(100, 120):
            assert camera.set_controls(exposure=level) == {"exposure": level}

        class Lingering:
            def __del__(self, camera=mediagraph.Camera()):
                for _ in range(20):
                    camera.read()

        held_until_exit = Lingering()
    """)
