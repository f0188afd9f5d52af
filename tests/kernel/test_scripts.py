"""Board scripts print the same, and leave the same state, through mediagraph and the real tools."""

import difflib
import re

import pytest

from harness import program

PRELUDE = """set -u
node() { media-ctl -d "$media" -e "$1"; }
v() { echo "v4l2-ctl ${*:2}"; v4l2-ctl -d "$@" 2>/dev/null; echo "status $?"; }
record() {
    v4l2-ctl -d "$@" --stream-mmap --stream-count=2 --stream-to=frames 2>told
    [[ -s frames ]] && wc -c <frames && rm frames || cat told >&2
}
"""
VIMC = """
media-ctl -d $media -l '"Debayer A":1->"Scaler":0[0], "Debayer B":1->"Scaler":0[1]'
media-ctl -d $media -V '"Sensor B":0[fmt:SRGGB8_1X8/320x240]'
media-ctl -d $media -V '"Debayer B":1[fmt:RGB888_1X24/320x240]'
v $(node 'Raw Capture 1') -v width=320,height=240,pixelformat=RGGB
scaler=$(node Scaler) capture=$(node 'RGB/YUV Capture') sensor=$(node 'Sensor B')
v $scaler --set-subdev-selection pad=0,target=crop,left=8,top=8,width=160,height=120
v $scaler --set-subdev-fmt pad=1,width=160,height=120 --get-subdev-fmt 1
v $scaler --get-subdev-selection pad=0
v $sensor -c test_pattern=3,horizontal_flip=1 -c brightness=0x40 -C test_pattern,brightness -L
v $sensor --list-subdev-mbus-codes 0 --list-subdev-framesizes pad=0,code=0x3014
v $capture -v width=160,height=120,pixelformat=RGB3 -V
v $capture --list-formats-ext --try-fmt-video width=99
record $capture --stream-skip=1
v $capture -v colorspace=rec709,quantization=full-range
"""
WEBCAM = """
v $video --list-formats-ext --list-inputs --get-input
v $video --set-fmt-video=width=160,height=120,pixelformat=YUYV --set-parm=15 -V -P
v $video --set-ctrl=brightness=33,auto_exposure=1 --set-ctrl exposure_time_absolute=50 -L
record $video --stream-poll
v $video --set-input 3
"""
IMX219 = """
media-ctl -d $media -V '"imx219 90-0010":0 [fmt:SRGGB10_1X10/640x480]'
media-ctl -d $media -V '"unicam":0 [fmt:SRGGB10_1X10/640x480 field:none]'
sensor=$(node 'imx219 90-0010') capture=$(node unicam-image)
v $sensor -c vertical_blanking=2000,analogue_gain=20 -c exposure=900 -l
v $sensor --get-subdev-fmt --get-subdev-selection target=native_size
v $capture -v width=640,height=480,pixelformat=pRAA -V
record $capture
"""
CAPTURE_CARD = """
v $video -i 1 -s pal -S --get-detected-standard --list-standards -n
v $video --set-selection target=crop,flags=0,left=16,top=8,width=320,height=240 --get-crop -V
v $video -i 2 --set-dv-bt-timings index=3 --get-dv-timings --query-dv-timings
v $video -k --list-dv-timings
v $video --log-status | sed 's/\\[.*\\] //' | head -9
v $video --get-edid=pad=2,file=edid; cat edid
v $video --clear-edid=2; v $video --set-edid=pad=2,file=edid --fix-edid-checksums
v $video --set-dv-bt-timings query
v $video --set-dv-bt-timings clear,width=1280,height=720,polarities=3,pixelclock=74250000,\
hfp=110,hs=40,hbp=220,vfp=5,vs=5,vbp=20 --get-dv-timings -V
"""
LIST = "v4l2-ctl --list-devices\n"
STATE = """
media-ctl -d $media -p
for each in $(media-ctl -d $media -p | sed -n 's/.*device node name //p'); do
    v4l2-ctl -d $each --all 2>/dev/null
done
"""


@pytest.fixture
def compare(daemon, tmp_path):
    for tool in "media-ctl", "v4l2-ctl":
        (tmp_path / tool).symlink_to(program("mediagraphctl"))

    def outcome(script, plug, path):
        media, video = plug()
        shown = daemon.run("bash", "-c", f"{PRELUDE}(PATH={path}$PATH\n{script}){STATE}",
                           env={"media": media, "video": video}, cwd=tmp_path, status=None)
        assert shown.stderr == "" and "status 0" in shown.stdout
        # vivid changes its gain by itself, and we don't know the name of a driver's own class.
        return re.sub(r"value=\d+(?= flags=.*volatile)|(VIMC|Driver) Controls", "",
                      shown.stdout).splitlines()

    def run_both(script, plug):
        real, ours = (outcome(script, plug, path) for path in ("", f"{tmp_path}:"))
        differences = list(difflib.unified_diff(real, ours, "real", "ours", lineterm=""))
        assert not differences, "\n".join(differences)

    return run_both


def test_vimc(compare, kernel):
    compare(LIST + VIMC, lambda: (kernel.load("vimc").media, ""))


def test_uvcvideo(compare, uvc, client):
    def plug():
        uvc.unplug_all()
        webcam = uvc.plug()
        return client.device(webcam.id).Node, webcam.path

    compare(LIST + WEBCAM, plug)
    uvc.unplug_all()


def test_imx219(compare, boards):
    compare(IMX219, lambda: (boards.load("rpi4").media, ""))


def test_a_capture_card(compare, kernel):
    def plug():
        vivid = kernel.load("vivid", node_types=1, num_inputs=3, input_types=0b111000,
                            ccs_cap_mode=1)
        return vivid.media, vivid.node("vivid-000-vid-cap")

    compare(CAPTURE_CARD, plug)
