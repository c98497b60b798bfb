"""Turns the command topics into the commands that the command line uses."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from daemon.commands.answers import Reply, error_reply
from daemon.commands.command import Caller, find_device
from daemon.commands.dispatch import COMMANDS, answer
from daemon.commands.service import Service
from daemon.failure import FailureError
from daemon.fronts.mqtt.inbox import DOUBTFUL, Inbox, Message
from daemon.fronts.mqtt.payloads import read_json, read_value
from daemon.fronts.mqtt.topics import Topics
from daemon.rig.services import MqttTable
from translators.instrument.ends import end_named
from translators.instrument.parameter import Parameter
from translators.instrument.profile import Profile
from translators.instrument.standard import standard_parameter

_INSTANT = {"status", "get", "set", "scene", "set_list", "panic", "note", "raw", "cancel"}
"""The quick commands, which run in order. The others get tasks, so that panic never waits."""
_MAX_RUNNING = 4
_MANY_CHOICES = 16
_RELOAD_PATIENCE = 1.0


class Requests:
    def __init__(
        self, service: Service, settings: MqttTable, inbox: Inbox, on_done: Callable[[], None]
    ) -> None:
        """`on_done` is called after each long command, such as a reload."""
        self._service = service
        self._topics = topics = Topics(settings.base_topic)
        self._inbox = inbox
        self._on_done = on_done
        self._caller = Caller(
            may_send_raw=settings.allow_raw,
            may_write_memory=settings.allow_memory_writes,
            needs_a_safety_copy=True,
        )
        self._running: set[asyncio.Task[None]] = set()
        self.filters = [
            topics.setter("+", "+"),
            topics.bridge("scene/set"),
            topics.bridge("set_list/set"),
            topics.bridge("request/+"),
        ]

    def hear(self, message: Message) -> None:
        match self._topics.levels(message.topic):
            case ["bridge", "scene" | "set_list" as op, "set"]:
                self._inbox.put(message, partial(self._choose, op), op, merge=False)
            case ["bridge", "request", op]:
                key = message.topic if op in COMMANDS else DOUBTFUL
                self._inbox.put(message, partial(self._request, op[:80]), key, merge=False)
            case [device, "param", name, "set"]:
                act, name = partial(self._set, f"{device}.{name}"), name.lower()
                setup = self._service.engine.rig.every_device.get(device.lower())
                if setup and (parameter := _look_up(setup.profile, name)):
                    key = f"{setup.name}.{parameter.name}"
                    self._inbox.put(message, act, key, merge=not parameter.is_pressed)
                else:
                    self._inbox.put(message, act, DOUBTFUL, merge=False)

    async def finish_reloads(self) -> None:
        """Wait for running reloads to answer, since one that changes [mqtt] stops this front."""
        if reloads := [task for task in self._running if task.get_name() == "reload"]:
            await asyncio.wait(reloads, timeout=_RELOAD_PATIENCE)

    def cancel(self) -> None:
        for task in self._running:
            task.cancel()

    async def _choose(self, op: str, message: Message) -> None:
        await self._command(message, op, {"name": read_value(message.payload)})

    async def _set(self, name: str, message: Message) -> None:
        if not message.payload:  # which is also how a retained command is wiped
            raise FailureError(f"{name} needs a value, and the payload is empty")
        await self._command(message, "set", {"name": name, "value": read_value(message.payload)})

    async def _request(self, op: str, message: Message) -> None:
        if op in _INSTANT or len(self._running) >= _MAX_RUNNING:
            await self._respond(op, message, is_busy=op not in _INSTANT)
        else:
            task = asyncio.create_task(self._respond(op, message), name=op)
            self._running.add(task)
            task.add_done_callback(self._running.discard)
            task.add_done_callback(lambda _: self._on_done())

    async def _respond(self, op: str, message: Message, *, is_busy: bool = False) -> None:
        echoed = {}
        try:
            arguments = read_json(message.payload.strip() or b"{}")
            if isinstance(arguments, dict) and "transaction" in arguments:
                echoed["transaction"] = arguments.pop("transaction")
            if is_busy:
                raise FailureError(f"{_MAX_RUNNING} long commands are already running")
            response = await self._command(message, op, arguments)
        except (FailureError, ValueError) as error:
            response = error_reply(str(error))
            self._inbox.refuse(message.topic, str(error))
        self._inbox.reply(self._topics.bridge(f"response/{op}"), {**response, **echoed})

    async def _command(self, message: Message, op: str, arguments: object) -> Reply:
        if op in ("get", "set") and isinstance(arguments, dict):
            await self._screen(arguments.get("name"), arguments.get("value"))
        response = await answer(self._service, op, arguments, self._caller)
        if response["error"]:
            self._inbox.refuse(message.topic, response["error"])
        return response

    async def _screen(self, name: object, value: object) -> None:
        """Catch misspellings on a thread: finding the nearest name takes milliseconds."""
        if not isinstance(name, str):
            return
        device = find_device(self._service, name.partition(".")[0])
        profile, own = device.setup.profile, name.partition(".")[2].strip().lower()
        if not own or own in profile.knobs:
            return
        if own.startswith("sysex:") and own not in profile.parameters:
            # Each new one would be remembered as a parameter, without end.
            raise FailureError(
                "only a sysex: name from the rig can be used here; "
                "send others with the request raw, which needs allow_raw = true"
            )
        parameter = _look_up(profile, own) or await asyncio.to_thread(
            profile.find, own, device.name
        )
        if value is not None and len(parameter.values.names) > _MANY_CHOICES:
            await asyncio.to_thread(parameter.parse, value)


def _look_up(profile: Profile, name: str) -> Parameter | None:
    """Return a parameter or None. Unlike `Profile.find`, this is quick for a wrong name too."""
    if name in profile.parameters or name.startswith("sysex:") or len(name) > 40:
        return profile.parameters.get(name)
    with suppress(ValueError):
        return standard_parameter(name) or end_named(name)
    return None
