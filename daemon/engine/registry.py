"""The engine's one list of its devices. Every other list of them is a view of this one."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Generic, NamedTuple, TypeVar

from daemon.engine.device import Device
from daemon.engine.outputs.destination import Destination
from daemon.engine.outputs.outbox import Outbox
from daemon.rig.model import Rig
from daemon.rig.port_names import PortName

Part = TypeVar("Part")


class FreshDevices(NamedTuple):
    new: list[str]
    moved: list[str]
    """The devices that the new rig has put on another output."""


class Registry(dict[str, Device]):
    def view(self, part_of: Callable[[Device], Part | None]) -> Mapping[str, Part]:
        """Return a live mapping from name to `part_of(device)`, leaving out any None."""
        return _View(self, part_of)

    def rename(self, names: Iterable[tuple[str, str]]) -> None:
        """Give devices new names, under which they keep their sounds and their routed notes."""
        for device in self.values():
            device.rules.mapper.let_go()
        for old, new in names:
            self[new] = self.pop(old)
            self[new].rename(new)

    def follow(
        self,
        rig: Rig,
        outbox_of: Callable[[PortName | None], Outbox],
        new_device: Callable[[Destination], Device],
    ) -> FreshDevices:
        """Retire the devices that a rig lacks, add those that it gains, and configure them all."""
        for name, device in [*self.items()]:
            device.rules.stop_functions()
            setup = rig.every_device.get(name)
            if setup is None or setup.is_own != device.setup.is_own:
                device.retire()
                del self[name]
        fresh = FreshDevices([], [])
        for name, setup in rig.every_device.items():
            if name not in self or self[name].setup.profile.name != setup.profile.name:
                fresh.new.append(name)
            if name not in self:
                self[name] = new_device(Destination(setup, outbox_of(setup.output)))
            device, destination = self[name], self[name].destination
            if setup.output != device.setup.output:
                destination.retire()
                destination = Destination(setup, outbox_of(setup.output))
                fresh.moved.append(name)
            device.configure(rig, destination)
        return fresh


class _View(Mapping[str, Part], Generic[Part]):
    def __init__(self, devices: Registry, part_of: Callable[[Device], Part | None]) -> None:
        self._devices = devices
        self._part_of = part_of

    def __getitem__(self, name: str) -> Part:
        if (part := self._part_of(self._devices[name])) is None:
            raise KeyError(name)
        return part

    def __iter__(self) -> Iterator[str]:
        return (name for name, each in self._devices.items() if self._part_of(each) is not None)

    def __len__(self) -> int:
        return sum(1 for _ in self)
