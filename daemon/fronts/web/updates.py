"""Works out the updates that one browser has not had yet.

Each is made from the present state when the browser can take it, so a browser that falls behind
skips ahead instead of building a backlog.
"""

import asyncio
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Self

from daemon.commands import status
from daemon.commands.parameters import known_value
from daemon.commands.service import Changes, Service
from daemon.commands.status_report import ports_of
from daemon.engine.views import DeviceView
from daemon.fronts.web.messages import Presence, RestoreNews, UnheardTarget, Update
from daemon.fronts.web.outline import in_pieces, outline, sliders_of
from daemon.fronts.web.song import routes_in_song, song_sound, voice_name
from daemon.rig.model import ROUTE, Rig

_BEAT = 1.0
"""Seconds between heartbeats, by which the page tells a quiet rig from a lost daemon."""

Item = Update | None
"""A message for the page, or None for a piece of work that found nothing to say."""


class Updates:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._engine = service.engine
        self._ticked = asyncio.Event()
        self._rig: Rig | None = None
        self._told: dict[str, object] = {}
        self._shown: dict[str, frozenset[str]] = {}
        self._changed: defaultdict[str, set[str]] = defaultdict(set)
        self._beat_due = 0.0

    def __enter__(self) -> Self:
        self._service.watchers.append(self._notice)
        return self

    def __exit__(self, *error: object) -> None:
        self._service.watchers.remove(self._notice)

    async def next_tick(self) -> None:
        await self._ticked.wait()
        self._ticked.clear()

    def items(self) -> Iterator[Item]:
        """Yield the pending updates, each quick to make. A reload may come between any two."""
        rig = self._engine.rig
        for item in self._items(rig):
            yield item
            if self._engine.rig is not rig:
                return

    def _items(self, rig: Rig) -> Iterator[Item]:
        if rig is not self._rig:
            yield from outline(rig)
            self._rig, self._told, self._shown = rig, {}, {}
            self._changed.clear()
            for name, setup in rig.every_device.items():
                self._shown[name] = frozenset(sliders_of(setup))
                self._changed[name] = set(self._shown[name])
        yield (new_scene := self._if_new("scene", {"scene": self._engine.scene}))
        yield self._if_new("place", {"place": status.place_report(self._engine)})
        if new_scene:
            yield self._if_new("routes", {"routes": routes_in_song(self._engine)})
        for name in rig.every_device:
            device = self._engine.view(name)
            assert device
            if not device.setup.is_own:
                yield self._if_new(f"device {name}", {"device": self._presence(device)})
            changed = self._changed.pop(name, set())
            if name == ROUTE and changed:
                yield self._if_new("routes", {"routes": routes_in_song(self._engine)})
            if changed:
                for index, targets in enumerate(in_pieces(device.setup.targets)):
                    yield self._unheard(device, index, targets)
            changed &= self._shown[name]
            for names in in_pieces(tuple(changed)):
                parameters = (device.profile.parameters[each] for each in names)
                yield {"values": [known_value(device, parameter) for parameter in parameters]}
        yield self._if_new("restores", {"restores": self._restores()})
        if self._engine.clock.now() >= self._beat_due:
            self._beat_due = self._engine.clock.now() + _BEAT
            yield {"problems": self._service.problems()}

    def _notice(self, changes: Changes) -> None:
        for device, names in changes.items():
            self._changed[device] |= names
        self._ticked.set()

    def _if_new(self, subject: str, message: Update) -> Item:
        is_new = self._told.get(subject) != message
        self._told[subject] = message
        return message if is_new else None

    def _unheard(self, device: DeviceView, index: int, targets: Sequence[tuple[str, ...]]) -> Item:
        reasons, subject = device.unheard(targets), f"unheard {device.name} {index}"
        if not reasons and subject not in self._told:
            return None
        rows = [
            UnheardTarget(name=f"{device.name}.{name}", why=reasons.get(name))
            for names in targets
            for name in names
        ]
        return self._if_new(subject, {"unheard": rows})

    def _restores(self) -> list[RestoreNews]:
        return [
            RestoreNews(
                device=device,
                began=each.began,
                phase=each.phase,
                text=each.text,
                progress=each.progress,
            )
            for device, each in self._service.restores.latest.items()
        ]

    def _presence(self, device: DeviceView) -> Presence:
        health = status.device_health(self._service, device)
        ends, heard, sent = ports_of(health), health["input"], health["output"]
        return {
            **status.device_status(device),
            "name": device.name,
            "voice": voice_name(device),
            "song_sound": song_sound(device, self._engine.rig.scenes.get(self._engine.scene or "")),
            "ports": list(dict.fromkeys(end["connected_to"] or end["port"] for end in ends)),
            "in": heard["messages"] if heard else None,
            "out": sent["messages"] if sent else None,
        }
