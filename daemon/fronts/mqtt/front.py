"""Joins the parts of the MQTT front, and keeps them connected.

All of it shares the event loop with MIDI, so every part does one message's work and then yields.
"""

import asyncio
from collections import Counter
from collections.abc import Coroutine
from contextlib import suppress
from typing import Literal

import aiomqtt
import structlog

from daemon.commands.service import Changes, Service
from daemon.commands.status_report import FrontStatus
from daemon.failure import FailureError
from daemon.fronts.mqtt.automation import Listener, Speaker
from daemon.fronts.mqtt.connection import connect
from daemon.fronts.mqtt.discovery import Discovery
from daemon.fronts.mqtt.embedded.broker import EmbeddedBroker
from daemon.fronts.mqtt.following import Following
from daemon.fronts.mqtt.inbox import Inbox, Message
from daemon.fronts.mqtt.login import Login, read_login
from daemon.fronts.mqtt.near_misses import NearMisses
from daemon.fronts.mqtt.requests import Requests
from daemon.fronts.mqtt.session import SURELY_WHOLE, BrokerSession
from daemon.fronts.mqtt.state import Overview, ParameterValues
from daemon.fronts.mqtt.sweep import Sweep
from daemon.fronts.mqtt.topics import OFFLINE, ONLINE, Topics
from daemon.rig.services import MqttTable, is_loopback

FIRST_RETRY = 0.25
LONGEST_RETRY = 10.0
_QUIET_TICKS = 5
"""Ticks between checks for news while idle. Checking at every tick doubles the idle load."""
_GOODBYE = 1.0

log = structlog.get_logger()


async def serve(service: Service, settings: MqttTable) -> None:
    """Run the MQTT front until it is cancelled."""
    await _Front(service, settings).serve()


async def _apart(work: Coroutine[None, None, None]) -> None:
    """Run work in a task of its own, and pass a cancellation on.

    A TaskGroup that fails just as it is cancelled would forget the cancellation.
    """
    try:
        await asyncio.create_task(work)
    except Exception:
        if (task := asyncio.current_task()) and task.cancelling():
            raise asyncio.CancelledError from None
        raise


class _Front:
    def __init__(self, service: Service, settings: MqttTable) -> None:
        engine = service.engine
        self._service = service
        self._settings = settings
        self._topics = Topics(settings.base_topic)
        self._status = FrontStatus(url=str(settings.address), connected=False)
        self._logged: set[str] = set()
        self._counts = Counter(received=0, refused=0, merged=0, dropped=0, connections=0)
        self._broker = EmbeddedBroker(settings)
        self._inbox = Inbox(self._topics, self._counts)
        self._requests = Requests(service, settings, self._inbox, self._look_now)
        self._near_misses = NearMisses(engine, self._topics, self._inbox)
        self._listener = Listener(engine, self._inbox)
        self._speaker = Speaker(engine, self._listener, self._counts)
        self._following = Following(engine, settings, self._inbox)
        self._overview = Overview(service, self._topics, self._counters)
        self._values = ParameterValues(service, self._topics)
        self._sweep = Sweep(self._values, settings)
        self._discovery = Discovery(engine, settings)
        self._time_to_look = asyncio.Event()
        self._notices = self._ticks_to_wait = 0

    async def serve(self) -> None:
        service, engine = self._service, self._service.engine
        service.front_status["mqtt"] = self._status
        service.watchers.append(self._tick)
        commands = asyncio.create_task(self._inbox.work())
        try:
            with engine.publishing_to(self._speaker.note):
                await self._stay_connected()
        finally:
            service.watchers.remove(self._tick)
            commands.cancel()
            self._requests.cancel()
            await self._broker.stop()

    async def _stay_connected(self) -> None:
        now, pause = self._service.engine.clock.now, FIRST_RETRY
        while True:
            connected_at = None
            try:
                login = await self._prepare()
                async with connect(self._settings, login, self._hear) as session:
                    connected_at = now()
                    await _apart(self._converse(session, login))
            except FailureError as error:
                # A connection that is dropped at once is no recovery, so the pause keeps growing.
                if connected_at is not None and now() - connected_at > LONGEST_RETRY:
                    pause = FIRST_RETRY
                    self._logged.clear()
                self._status.update({"connected": False, "problem": str(error)})
                self._log_once("warning", f"MQTT: {error}. MIDI plays on, and fivepin keeps trying")
            await asyncio.sleep(pause)
            pause = min(2 * pause, LONGEST_RETRY)

    async def _prepare(self) -> Login:
        """Read the login afresh, for a renewed certificate, and start any embedded broker."""
        settings = self._settings
        login = await asyncio.to_thread(read_login, settings)
        if settings.embedded:
            if not (login.password or is_loopback(settings.address.host)):
                self._log_once("warning", "MQTT: with no password, the broker stays on loopback")
            # Another broker may start this time, or none.
            self._status.pop("broker", None)
            self._status.pop("because", None)
            self._status.pop("lacks", None)
            self._status.update(await self._broker.ensure_running(login))
        return login

    async def _converse(self, session: BrokerSession, login: Login) -> None:
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(session.until_lost())
                tasks.create_task(self._take_part(session, login, tasks))
        except asyncio.CancelledError:
            await self._requests.finish_reloads()
            # After a clean disconnection the broker sends no will, so publish `offline` here.
            with suppress(aiomqtt.MqttError, TimeoutError):
                async with asyncio.timeout(_GOODBYE):
                    await self._inbox.send_last_replies(session)
                    state = self._topics.bridge("state")
                    await session.publish(state, OFFLINE, retain=True, confirmed=True)
            raise

    async def _take_part(
        self, session: BrokerSession, login: Login, tasks: asyncio.TaskGroup
    ) -> None:
        """Subscribe and publish on a new connection: commands first, and the many values last."""
        tasks.create_task(self._inbox.keep_replying(session))
        await session.subscribe(self._requests.filters)
        self._counts["connections"] += 1
        kept = [*self._overview.filters, *self._discovery.filters, *self._following.filters]
        wanted = [*kept, *self._discovery.replay_filters]
        replayed = unseen = await session.subscribe(wanted)
        self._listener.start_afresh()
        self._repeat_everything()
        tasks.create_task(self._speaker.keep_publishing(session))
        tasks.create_task(self._values.keep_publishing(session))
        await self._look(session, kept)
        self._status["connected"] = True
        self._status.pop("problem", None)
        self._log_once("info", f"MQTT: connected to {self._settings.address}")
        while len(unseen) >= SURELY_WHOLE:  # more devices may have left than one replay holds
            unseen = await session.subscribe(wanted) - replayed
            replayed |= unseen
            await self._look(session, kept)
        await session.unsubscribe(self._discovery.replay_filters)  # or ours would be echoed
        tasks.create_task(self._sweep.run(session, login))
        while True:
            await self._time_to_look.wait()
            self._time_to_look.clear()
            await self._look(session, kept)

    async def _look(self, session: BrokerSession, kept: list[str]) -> None:
        await self._listener.follow_rig(
            session, kept + self._requests.filters, self._near_misses.filters
        )
        await self._following.cue(session)
        await self._discovery.publish(session)
        await self._overview.publish(session)

    def _tick(self, changes: Changes) -> None:
        self._values.notice(changes)
        notices = self._service.engine.journal.count
        self._ticks_to_wait -= 1
        if changes or notices != self._notices or self._ticks_to_wait <= 0:
            self._notices, self._ticks_to_wait = notices, _QUIET_TICKS
            self._time_to_look.set()

    def _look_now(self) -> None:
        """Update the topics at once, since whoever has reloaded the rig goes on to use them."""
        self._values.notice({})
        self._time_to_look.set()

    def _hear(self, topic: str, payload: bytes, retained: bool) -> None:
        message = Message(topic, payload)
        self._overview.hear(topic, payload, retained=retained)
        self._following.hear(message, retained=retained)
        if retained:  # it is a replay, so it may inform but never command
            self._discovery.found(topic, payload)
            return
        if message == (self._discovery.birth_topic, ONLINE):
            self._repeat_everything()
        self._requests.hear(message)
        self._near_misses.hear(message)
        self._listener.hear(message)

    def _repeat_everything(self) -> None:
        for part in (self._discovery, self._overview, self._values):
            part.start_afresh()
        self._ticks_to_wait = 0

    def _counters(self) -> dict[str, int]:
        return {**self._counts, "waiting": len(self._inbox) + len(self._speaker)}

    def _log_once(self, level: Literal["info", "warning"], text: str) -> None:
        if text not in self._logged:
            self._logged.add(text)
            getattr(log, level)(text, part="mqtt", url=str(self._settings.address))
