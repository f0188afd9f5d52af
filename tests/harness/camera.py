"""A plain camera on either back end, and a stream from it that a test steps frame by frame."""

from dataclasses import dataclass
from typing import Any

from .client import BusError, Client, Proxy
from .kernel import Kernel


@dataclass(frozen=True)
class Camera:
    """Its frames are small, come fast, and all differ."""

    device: str
    node: str
    format: dict[str, Any]
    # For a node whose name the device finds ambiguous, though a session doesn't.
    entity_id: str = ""

    @property
    def entity(self) -> str:
        """The node, for a call on the device."""
        return self.entity_id or self.node

    @property
    def kind(self) -> str:
        """What draws the frames: "virtual", "vivid" or "uvc"."""
        if self.device.startswith("virtual-"):
            return "virtual"
        return "vivid" if self.node.startswith("vivid-") else "uvc"

    @staticmethod
    def of(kernel: Kernel | None) -> "Camera":
        if kernel is None:
            return Camera("virtual-board", "Capture", {"fps": 200})
        vivid = kernel.load("vivid", node_types=1, num_inputs=1, input_types=0)
        return Camera(vivid.id, "vivid-000-vid-cap", {"width": 320, "height": 180, "fps": 60})

    def open(self, client: Client, buffers: int = 8, **options: Any) -> Proxy:
        session = client.device(self.device).OpenSession([self.entity], options)
        session.SetFormat(self.node, self.format)
        assert session.RequestBuffers(self.node, buffers) == buffers
        return session

    def stream(self, client: Client, buffers: int = 8, **options: Any) -> Proxy:
        session = self.open(client, buffers, **options)
        for index in range(buffers):
            session.QueueBuffer(self.node, index)
        session.StreamOn("")
        return session

    def join(self, client: Client, **options: Any) -> Proxy:
        return client.device(self.device).JoinStream(self.entity, options)

    def take(self, session: Proxy) -> tuple[int, dict[str, Any]]:
        """The next frame, which the session then holds."""
        _, index, info = session.wait_signal("BufferReady")
        return index, info

    def cycle(self, session: Proxy, frames: int) -> list[dict[str, Any]]:
        """Takes that many frames, and gives each back at once."""
        infos = []
        for _ in range(frames):
            index, info = self.take(session)
            session.QueueBuffer(self.node, index)
            infos.append(info | {"index": index})
        return infos

    def release(self, session: Proxy, index: int) -> None:
        """For a frame that may have been revoked meanwhile."""
        try:
            session.QueueBuffer(self.node, index)
        except BusError as error:
            assert error.errno_name == "ESTALE"

    def skim(self, session: Proxy, frames: int) -> list[dict[str, Any]]:
        """As `cycle`, for a consumer that has let its first frames wait."""
        infos = []
        for _ in range(frames):
            index, info = self.take(session)
            self.release(session, index)
            infos.append(info)
        return infos

    def settle(self, session: Proxy) -> list[int]:
        """Waits until the driver has no buffer left, and returns those that the owner holds.

        From then on a frame comes only when the test gives a buffer back."""
        held = []
        while session.GetQueue(self.node)["queued"]:
            held.append(self.take(session)[0])
        return held + [index for _, index, _ in session.signals("BufferReady")]

    def step(self, session: Proxy, index: int) -> dict[str, Any]:
        """Has a settled stream fill one buffer."""
        session.QueueBuffer(self.node, index)
        return session.wait_signal("BufferReady", self.node, index)[2]
