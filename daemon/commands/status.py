"""How the daemon is doing, as plain data for every front."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from daemon import __version__
from daemon.commands.command import Caller, Command
from daemon.engine.device import Device
from daemon.engine.engine import Engine
from daemon.ports.port import Direction
from daemon.rig.port_names import PortName
from translators.instrument.standard import PLAYING, PROGRAM

if TYPE_CHECKING:
    from daemon.service import Daemon


class Status(Command):
    async def run(self, daemon: Daemon, caller: Caller) -> dict[str, Any]:
        engine = daemon.engine
        return {
            "version": __version__,
            "rig": str(engine.rig.path.absolute()),
            "uptime_s": round(engine.clock.now() - daemon.started_at),
            "scene": engine.scene,
            "scenes": list(engine.rig.scenes),
            "devices": {
                name: device_status(engine, device) | device_health(daemon, device)
                for name, device in engine.devices.items()
            },
            "problems": problems(daemon),
            **daemon.fronts.status,
        }


def device_status(engine: Engine, device: Device) -> dict[str, Any]:
    port = device.setup.input
    return {
        "profile": device.setup.profile.name,
        "online": engine.is_online(device.name),
        "program": device.known.get(PROGRAM.name),
        "playing": bool(device.known.get(PLAYING.name)),
        "tempo": device.tempo.beats_per_minute(),
        "sensing": engine.inlets[port].sensing if port else "off",
    }


def device_health(daemon: Daemon, device: Device) -> dict[str, Any]:
    """Devices that share a port share its counters."""
    health: dict[str, Any] = {"input": None, "output": None}
    if port := device.setup.input:
        inlet = daemon.engine.inlets[port]
        health["input"] = _connection(daemon, port, "input") | {
            "messages": inlet.messages,
            "discarded_bytes": dict(inlet.parser.discarded),
            "overflows": inlet.overflows,
        }
    if (port := device.setup.output) and (destination := device.destination):
        outbox = destination.outbox
        counts = outbox.counts
        health["output"] = _connection(daemon, port, "output") | {
            "messages": outbox.wire.messages,
            "merged": counts["merged"],
            "thinned": counts["thinned"],
            "dropped": {
                why.removeprefix("dropped_"): count
                for why, count in counts.items()
                if why not in ("merged", "thinned")
            },
            "waiting": outbox.depth(),
            "longest_wait_ms": round(outbox.longest_wait * 1000, 1),
            "held_notes": destination.held_notes(),
        }
    return health


def problems(daemon: Daemon) -> list[str]:
    """What is wrong right now."""
    engine = daemon.engine
    found = [f"{each}: {each.problem}" for each in daemon.connections.open.values() if each.problem]
    found += [f"MIDI loop: {source} does not play {to} for now" for source, to in engine.cut_links]
    found += [
        f"{script.label} is switched off: {script.failure}"
        for device in engine.devices.values()
        for script in device.scripts
        if script.failure
    ]
    found += [
        f"{name}: {front['problem']}"
        for name, front in daemon.fronts.status.items()
        if front.get("problem")
    ]
    return found + ([daemon.state_saver.problem] if daemon.state_saver.problem else [])


def summary(daemon: Daemon) -> str:
    """All of it in a line."""
    engine = daemon.engine
    offline = [name for name in engine.devices if not engine.is_online(name)]
    parts = [
        f"scene {engine.scene}" if engine.scene else "",
        f"{len(engine.devices) - len(offline)} of {len(engine.devices)} devices online",
        f"waiting for {', '.join(offline)}" if offline else "",
        *problems(daemon),
    ]
    return "; ".join(filter(None, parts))


def _connection(daemon: Daemon, port: PortName, direction: Direction) -> dict[str, Any]:
    connection = daemon.connections.open.get((port, direction))
    return {"port": str(port), "connected_to": connection.found if connection else None}
