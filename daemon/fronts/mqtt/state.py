"""Keeps the retained topics up to date: the bridge, its devices, and every known value.

The broker replays what an earlier run left, on subscribing. The few topics about the bridge and its
devices are cleared here, and the many values in sweep.py.
"""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Iterator
from math import inf
from typing import TypedDict

from daemon import __version__
from daemon.commands.service import Changes, Service
from daemon.commands.status import device_health, device_status
from daemon.commands.status_report import DeviceHealth
from daemon.fronts.mqtt.payloads import to_json
from daemon.fronts.mqtt.position import Position
from daemon.fronts.mqtt.session import BrokerSession
from daemon.fronts.mqtt.topics import OFFLINE, ONLINE, Topics
from daemon.rig.model import Rig

HEALTH_INTERVAL = 5.0
TEMPO_INTERVAL = 1.0
"""Seconds between two readings of a tempo, whose last digit wavers and would always be news."""

Held = dict[str, bytes | None]
"""The payloads that the broker retains. None marks one that must be replaced or cleared."""


class BridgeHealth(TypedDict):
    """The payload of `bridge/health`."""

    problems: list[str]
    dropped: int
    longest_wait_ms: float
    devices: dict[str, DeviceHealth]
    mqtt: dict[str, int]


class DeviceInfo(TypedDict):
    profile: str
    title: str
    shown: tuple[str, ...]


class BridgeInfo(TypedDict):
    """The payload of `bridge/info`."""

    version: str
    devices: dict[str, DeviceInfo]
    scenes: list[str]
    set_lists: list[str]


class Overview:
    """Publishes the few topics about the bridge and its devices, whenever their payloads differ."""

    def __init__(
        self, service: Service, topics: Topics, counters: Callable[[], dict[str, int]]
    ) -> None:
        self._service = service
        self._topics = topics
        self._counters = counters
        self._held: Held = {}
        self._rig: Rig | None = None
        self._info = self._health = b""
        self._tempos: dict[str, float | None] = {}
        self._health_at = self._tempos_at = -inf
        self.filters = [
            topics.availability("+"),
            topics.status("+"),
            topics.bridge("scene"),
            topics.bridge("set_list"),
            topics.bridge("position"),
            topics.bridge("state"),
        ]

    def start_afresh(self) -> None:
        self._held = dict.fromkeys(self._held)

    def hear(self, topic: str, payload: bytes, *, retained: bool) -> None:
        match self._topics.levels(topic):
            case [_, "availability" | "status"] if retained:
                self._held.setdefault(topic, None)
            case ["bridge", "scene" | "set_list" | "position"] if retained:
                self._held.setdefault(topic, None)
            case ["bridge", "state"] if payload != ONLINE:  # an earlier connection's will
                self._held[topic] = None

    async def publish(self, session: BrokerSession) -> None:
        now = self._service.engine.clock.now()
        if self._rig is not self._service.engine.rig:
            self._rig = self._service.engine.rig
            self._info = to_json(_info(self._rig))
        if now >= self._health_at + HEALTH_INTERVAL:
            self._health_at, self._health = now, to_json(await self._measure_health())
        if now >= self._tempos_at + TEMPO_INTERVAL:
            self._tempos_at, self._tempos = now, {}
        unwanted = set(self._held)
        for count, (topic, payload) in enumerate(self._wanted(), 1):
            unwanted.discard(topic)
            if self._held.get(topic) != payload:
                self._held[topic] = payload
                await session.publish(topic, payload, retain=True)
            elif count % 4 == 0:
                await asyncio.sleep(0)
        for topic in unwanted:
            await session.publish(topic, b"", retain=True)
            del self._held[topic]

    def _wanted(self) -> Iterator[tuple[str, bytes]]:
        engine, topics = self._service.engine, self._topics
        yield topics.bridge("info"), self._info
        if position := Position.of(engine):
            yield topics.bridge("set_list"), position.set_list.encode()
            yield topics.bridge("position"), to_json(position)
        if engine.scene:
            yield topics.bridge("scene"), engine.scene.encode()
        for name in engine.rig.devices:
            if device := engine.view(name):  # a reload may come between two of them
                status = device_status(device)
                status["tempo"] = self._tempos.setdefault(name, status["tempo"])
                yield topics.availability(name), ONLINE if status["online"] else OFFLINE
                yield topics.status(name), to_json(status)
        yield topics.bridge("health"), self._health
        yield topics.bridge("state"), ONLINE

    async def _measure_health(self) -> BridgeHealth:
        service, devices = self._service, {}
        for name in service.engine.rig.devices:
            if device := service.engine.view(name):
                devices[name] = device_health(service, device)
            await asyncio.sleep(0)
        outputs = {out["port"]: out for each in devices.values() if (out := each["output"])}
        return {
            "problems": service.problems(),
            "dropped": sum(sum(out["dropped"].values()) for out in outputs.values()),
            "longest_wait_ms": max((out["longest_wait_ms"] for out in outputs.values()), default=0),
            "devices": devices,
            "mqtt": self._counters(),
        }


class ParameterValues:
    """Publishes the thousands of `param` topics. Only names are queued, so each value is fresh."""

    def __init__(self, service: Service, topics: Topics) -> None:
        self._engine = service.engine
        self._topics = topics
        self._held: defaultdict[str, Held] = defaultdict(dict)
        self._due: defaultdict[str, set[str]] = defaultdict(set)
        self._has_work = asyncio.Event()
        self._rig: Rig | None = None
        self._repeat_all = False
        self.has_repeated = asyncio.Event()
        """Set once every value has been published since `start_afresh`."""

    def start_afresh(self) -> None:
        self._repeat_all = True
        self.has_repeated.clear()
        self._has_work.set()

    def notice(self, changes: Changes) -> None:
        """Queue the changed parameters. Ten calls a second are what limits a knob's rate."""
        for device, names in changes.items():
            self._due[device].update(names)
        if changes or self._rig is not self._engine.rig:
            self._has_work.set()

    def published(self) -> list[tuple[str, list[str]]]:
        """Return, by device, the parameters that the broker should be retaining."""
        return [(device, list(held)) for device, held in self._held.items()]

    def is_published(self, device: str, name: str) -> bool:
        return name in self._held.get(device, ())

    def is_shown(self, device: str, name: str) -> bool:
        setup = self._engine.rig.every_device.get(device)
        return setup is not None and name in setup.shown

    def publish_again(self, device: str, name: str) -> None:
        self._held[device][name] = None
        self._due[device].add(name)
        self._has_work.set()

    async def keep_publishing(self, session: BrokerSession) -> None:
        while True:
            await self._has_work.wait()
            self._has_work.clear()
            if self._repeat_all or self._rig is not self._engine.rig:
                await self._look_at_everything()
            for device in list(self._due):
                for name in self._due.pop(device):
                    await self._publish(session, device, name)
            if not self._repeat_all:
                self.has_repeated.set()

    async def _look_at_everything(self) -> None:
        repeat, self._repeat_all, self._rig = self._repeat_all, False, self._engine.rig
        for device in {*self._held, *self._rig.every_device}:
            names = list(self._held[device])
            if view := self._engine.view(device):
                names += view.known_names()
            for start in range(0, len(names), 500):
                some = names[start : start + 500]
                self._due[device].update(some)
                if repeat:
                    held = self._held[device]
                    held.update({name: None for name in some if name in held})
                await asyncio.sleep(0)

    async def _publish(self, session: BrokerSession, device: str, name: str) -> None:
        payload, held = self._payload(device, name), self._held[device]
        if held.get(name, b"") == payload:
            await asyncio.sleep(0)
            return
        held[name] = payload or None
        await session.publish(self._topics.value(device, name), payload, retain=True)
        if not payload:
            del held[name]

    def _payload(self, device_name: str, name: str) -> bytes:
        """Return a value's payload, or an empty one to clear what is unknown or not a state."""
        device = self._engine.view(device_name)
        if not device or (value := device.value(name)) is None or name.startswith("sysex:"):
            return b""
        parameter = device.profile.find(name)
        if parameter.definition.scope == "controller" and name not in device.setup.shown:
            return b""
        return str(parameter.values.show(value)).encode()


def _info(rig: Rig) -> BridgeInfo:
    devices: dict[str, DeviceInfo] = {
        name: {"profile": each.profile.name, "title": each.profile.title, "shown": each.shown}
        for name, each in rig.devices.items()
    }
    return {
        "version": __version__,
        "devices": devices,
        "scenes": list(rig.scenes),
        "set_lists": list(rig.set_lists),
    }
