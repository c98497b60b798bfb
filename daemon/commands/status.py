"""The `status` command, and the parts of its answer that MQTT and the console also show."""

import asyncio

from daemon import __version__
from daemon.commands.command import Caller, Command
from daemon.commands.parameters import known_value
from daemon.commands.service import Service
from daemon.commands.status_report import (
    DeviceHealth,
    DeviceStatus,
    PlaceReport,
    SetListOutline,
    Song,
    StatusReport,
)
from daemon.engine.engine import Engine
from daemon.engine.views import DeviceView, Sensing
from daemon.rig.model import Scene
from daemon.rig.set_list_model import Place, SetList
from translators.instrument.standard import PLAYING, PROGRAM

_PIECE = 32


class Status(Command):
    async def run(self, service: Service, caller: Caller) -> StatusReport:
        engine = service.engine
        unheard = {name: await _unheard(engine, name) for name in engine.rig.devices}
        report: StatusReport = {
            "version": __version__,
            "rig": str(engine.rig.path.absolute()),
            "uptime_s": round(engine.clock.now() - service.started_at),
            "scene": engine.scene,
            "scenes": list(engine.rig.scenes),
            "titles": engine.rig.titles,
            "about": engine.rig.about,
            "set_lists": list(engine.rig.every_set_list),
            "set_list": set_list_outline(engine.place.set_list) if engine.place else None,
            "place": place_report(engine),
            "devices": {
                device.name: {
                    **device_status(device),
                    **device_health(service, device),
                    "unheard": unheard.get(device.name, {}),
                }
                for device in engine.views()
            },
            "own": {
                own.name: {
                    name: known_value(own, own.profile.parameters[name])["value"]
                    for name in own.setup.shown
                }
                for own in engine.own_views()
                if own.setup.shown
            },
            "problems": service.problems(),
        }
        for front, status in service.front_status.items():
            report[front] = status
        return report


async def _unheard(engine: Engine, name: str) -> dict[str, str]:
    """Return a device's map targets that do nothing to its voice, each with the reason.

    It yields to the event loop between pieces, so the rig may be reloaded meanwhile.
    """
    found: dict[str, str] = {}
    start = 0
    while (device := engine.view(name)) and (some := device.setup.targets[start : start + _PIECE]):
        if start:
            await asyncio.sleep(0)
        found |= device.unheard(some)
        start += _PIECE
    return found


def set_list_outline(set_list: SetList) -> SetListOutline:
    return {"name": set_list.name, "title": set_list.title, "songs": set_list.songs}


def place_report(engine: Engine) -> PlaceReport | None:
    place, scenes = engine.place, engine.rig.scenes
    if not (place and engine.scene):
        return None

    def song_at(other: Place | None) -> Song | None:
        return _song(scenes[other.song]) if other and other.song else None

    return {
        "set_list": place.set_list.name,
        "position": place.position,
        "song": _song(scenes[engine.scene]),
        "is_at_position": place.is_at(engine.scene),
        "next": song_at(place.next()),
        "previous": song_at(place.previous()),
    }


def _song(scene: Scene) -> Song:
    return {"name": scene.name, "title": scene.title, "about": scene.about}


def device_status(device: DeviceView) -> DeviceStatus:
    heard = device.input
    return {
        "profile": device.setup.profile.name,
        "online": device.is_online,
        "program": device.value(PROGRAM.name),
        "playing": bool(device.value(PLAYING.name)),
        "tempo": device.tempo,
        "sensing": heard.sensing if heard else Sensing.OFF,
    }


def device_health(service: Service, device: DeviceView) -> DeviceHealth:
    health = DeviceHealth(input=None, output=None)
    if (port := device.setup.input) and (heard := device.input):
        health["input"] = {
            "port": str(port),
            "connected_to": service.connected_to(port, "input"),
            "messages": heard.messages,
            "discarded_bytes": heard.discarded_bytes,
            "overflows": heard.overflows,
        }
    if (port := device.setup.output) and (sent := device.output):
        health["output"] = {
            "port": str(port),
            "connected_to": service.connected_to(port, "output"),
            "messages": sent.messages,
            "merged": sent.counts.get("merged", 0),
            "thinned": sent.counts.get("thinned", 0),
            "dropped": {
                why.removeprefix("dropped_"): count
                for why, count in sent.counts.items()
                if why not in ("merged", "thinned")
            },
            "waiting": sent.waiting,
            "longest_wait_ms": round(sent.longest_wait * 1000, 1),
            "held_notes": device.held_notes,
        }
    return health


def summary(service: Service) -> str:
    """Return the scene, the devices online and any problems as one line, for systemd."""
    scene, devices = service.engine.scene, service.engine.views()
    offline = [device.name for device in devices if not device.is_online]
    parts = [
        f"scene {scene}" if scene else "",
        f"{len(devices) - len(offline)} of {len(devices)} devices online",
        f"waiting for {', '.join(offline)}" if offline else "",
        *service.problems(),
    ]
    return "; ".join(filter(None, parts))
