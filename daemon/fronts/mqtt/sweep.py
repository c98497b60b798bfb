"""Clears the values that the broker has kept from earlier, however many there are.

They can be found only by having them replayed, and on a slow link Mosquitto drops all but the first
thousand or so. So the sweep clears what it was shown and asks again, until it has seen the end.
"""

import asyncio
from collections.abc import AsyncIterator, Collection

from daemon.failure import FailureError
from daemon.fronts.mqtt.connection import connect
from daemon.fronts.mqtt.login import Login
from daemon.fronts.mqtt.session import SURELY_WHOLE, BrokerSession
from daemon.fronts.mqtt.state import ParameterValues
from daemon.fronts.mqtt.topics import Topics
from daemon.rig.services import MqttTable

DeviceParameter = tuple[str, str]
"""A device, and the name of its parameter."""


class Sweep:
    def __init__(self, values: ParameterValues, settings: MqttTable) -> None:
        self._values = values
        self._settings = settings
        self._topics = Topics(settings.base_topic)
        self._last_in_replay = self._topics.bridge("info")
        self._may_visit = True

    async def run(self, session: BrokerSession, login: Login) -> None:
        """Clear the stale values.

        A second connection reads the replay, so that no command waits or is dropped behind it.
        """
        await self._values.has_repeated.wait()
        # A broker that allows each user one connection ends the first, and this task with it.
        may_visit, self._may_visit = self._may_visit, False
        if not (may_visit and await self._visit(session, login)):
            await self._clear_stale(session, reader=session)
        self._may_visit = True

    async def _visit(self, session: BrokerSession, login: Login) -> bool:
        try:
            async with connect(self._settings, login, None) as visit:
                await self._clear_stale(session, reader=visit)
        except FailureError:
            return False
        return True

    async def _clear_stale(self, session: BrokerSession, reader: BrokerSession) -> None:
        cleared: set[DeviceParameter] = set()
        try:
            while obstacles := await self._find_obstacles(session, reader, cleared):
                for value in obstacles:
                    cleared.add(value)
                    await session.publish(self._topics.value(*value), b"", retain=True)
        finally:
            for value in cleared:
                if self._values.is_published(*value):
                    self._values.publish_again(*value)

    async def _find_obstacles(
        self, session: BrokerSession, reader: BrokerSession, cleared: set[DeviceParameter]
    ) -> list[DeviceParameter]:
        """Return what to clear next: stale values, or else good ones that may hide stale ones."""
        published = self._values.published()
        await session.catch_up()
        filters = [self._topics.value("+", "+"), self._last_in_replay]
        replay = await reader.subscribe(filters)
        await reader.unsubscribe(filters)

        stale: list[DeviceParameter] = []
        unshown: list[DeviceParameter] = []
        shown: list[DeviceParameter] = []
        async for topic in _in_turns(replay):
            match self._topics.levels(topic):
                case [device, "param", name] if (device, name) not in cleared:
                    if not self._values.is_published(device, name):
                        stale.append((device, name))
                    else:
                        is_shown = self._values.is_shown(device, name)
                        (shown if is_shown else unshown).append((device, name))
        if stale or await self._is_whole(replay, published, cleared):
            return stale
        return unshown or shown  # the shown go last, as Home Assistant would show a gap

    async def _is_whole(
        self,
        replay: set[str],
        published: list[tuple[str, list[str]]],
        cleared: set[DeviceParameter],
    ) -> bool:
        if len(replay) < SURELY_WHOLE:
            return True
        for device, names in published:
            async for name in _in_turns(names):
                is_held = self._values.is_published(device, name) and (device, name) not in cleared
                if is_held and self._topics.value(device, name) not in replay:
                    return False
        return self._last_in_replay in replay


async def _in_turns(names: Collection[str]) -> AsyncIterator[str]:
    """Iterate over names, and yield to the event loop after every hundred."""
    for count, name in enumerate(names, 1):
        yield name
        if count % 100 == 0:
            await asyncio.sleep(0)
