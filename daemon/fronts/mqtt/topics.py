"""Every topic under one rig's base topic."""

from dataclasses import dataclass

ONLINE = b"online"
OFFLINE = b"offline"


@dataclass(frozen=True)
class Topics:
    base: str

    def bridge(self, name: str) -> str:
        return f"{self.base}/bridge/{name}"

    def availability(self, device: str) -> str:
        return f"{self.base}/{device}/availability"

    def status(self, device: str) -> str:
        return f"{self.base}/{device}/status"

    def value(self, device: str, parameter: str) -> str:
        return f"{self.base}/{device}/param/{parameter}"

    def setter(self, device: str, parameter: str) -> str:
        return f"{self.value(device, parameter)}/set"

    def levels(self, topic: str) -> list[str]:
        """Return the levels that follow the base topic, or none if the topic is not under it."""
        prefix = f"{self.base}/"
        return topic.removeprefix(prefix).split("/") if topic.startswith(prefix) else []
