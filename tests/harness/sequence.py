"""What a driver's sequence numbers say of the frames that it gave."""

from typing import Any, Mapping

from .process import IN_GUEST


def frames_between(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> int:
    """How many frames the driver counted between two, which must be in order.

    vivid gives two frames one number, and one timestamp, when drawing the first took half an
    interval: vivid-kthread-cap.c then skips its sleep. That happens under emulation.
    """
    step = int(later["sequence"] - earlier["sequence"])
    assert step >= (0 if IN_GUEST else 1)
    assert later["timestamp"] > earlier["timestamp"] or step == 0
    return max(step - 1, 0)
