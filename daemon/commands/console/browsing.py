"""Finding an instrument's parameters, and following their values."""

import asyncio
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

from daemon.commands.answers import Done
from daemon.commands.command import Caller, Command, find_device
from daemon.commands.console.background import in_pieces, on_a_thread
from daemon.commands.console.browsing_rows import (
    BlockRow,
    ContentsRow,
    DrawingRow,
    LeftOut,
    ParameterDescription,
    ParameterRow,
    PictureRow,
    ReadingRow,
    TargetRow,
)
from daemon.commands.console.limits import refusal
from daemon.commands.console.pictures import Picture, pictures_in
from daemon.commands.service import Changes, Service
from daemon.engine.views import DeviceView
from daemon.rig.model import SCENE, SET_LIST, DeviceSetup, ParameterEnd, Rig
from translators.dumps.formats import format_of
from translators.instrument import standard
from translators.instrument.catalogue import catalogue, search
from translators.instrument.parameter import Parameter

_MAX_FOUND = 60
_SMALL_BLOCK = 24
"""A block with no more parameters than this is shown whole, with the blocks inside it."""
_USUAL_CONTROLLERS = {"cc.1": "modulation", "cc.7": "volume", "cc.10": "pan", "cc.11": "expression"}


class Browse(Command):
    """Sends a block of parameters or a search's results, and then their values until cancelled.

    The first rows are each a `ContentsRow`, and end with `LeftOut`. A `ReadingRow` or a
    `DrawingRow` then follows for each parameter and picture, and again whenever that changes.
    """

    device: str
    block: str = ""
    search: str = ""

    async def run(self, service: Service, caller: Caller) -> None:
        setup = find_device(service, self.device).setup
        rows, pictures = await on_a_thread(self._contents, setup)
        names = [row["parameter"]["name"] for row in rows if "parameter" in row]
        await in_pieces(caller.tell, rows, size=4)
        await _follow(service, caller, setup.name, names, pictures)

    def _contents(self, setup: DeviceSetup) -> tuple[list[ContentsRow], list[Picture]]:
        if self.search.strip():
            found = [each for each in _found(setup, self.search) if not each.definition.button]
            rows = [ParameterRow(parameter=described(setup, each)) for each in found[:_MAX_FOUND]]
            return [*rows, LeftOut(left_out=len(found) - len(rows))], []
        pictures = list(pictures_in(setup.profile, self.block))
        frames = [PictureRow(picture=each.kind, of=each.block) for each in pictures]
        return [*frames, *self._rows(setup), LeftOut(left_out=0)], pictures

    def _rows(self, setup: DeviceSetup) -> Iterator[ParameterRow | BlockRow]:
        start = f"{self.block}." if self.block else ""
        inside = [
            parameter
            for name, parameter in setup.profile.parameters.items()
            if name.startswith(start) and not parameter.definition.button
        ]
        macros = setup.profile.macros.names  # in the profile's order, whichever the rig uses
        inside.sort(key=lambda each: macros.index(each.name) if each.name in macros else -1)
        blocks: Counter[str] = Counter()
        for parameter in inside:
            first, dot, _ = parameter.name.removeprefix(start).partition(".")
            if dot and len(inside) > _SMALL_BLOCK and not parameter.definition.is_macro:
                blocks[start + first] += 1
            else:
                yield ParameterRow(parameter=described(setup, parameter))
        yield from (BlockRow(block=name, size=size) for name, size in blocks.items())


class FindTargets(Command):
    """Sends a row for each matching map target that this caller may use, macros first."""

    search: str = ""
    for_a_scene: bool = False
    """Leave out what a scene cannot set: other scenes, set lists and panic."""

    async def run(self, service: Service, caller: Caller) -> Done:
        rows = await on_a_thread(lambda: list(self._targets(service.engine.rig, caller)))
        rows.sort(key=lambda row: not row["is_macro"])
        await in_pieces(caller.tell, rows[:_MAX_FOUND])
        return {}

    def _targets(self, rig: Rig, caller: Caller) -> Iterator[TargetRow]:
        words = self.search.lower().split()
        others = {} if self.for_a_scene else _actions(rig)
        for name in rig.own_devices.keys() - {SCENE}:
            ends = (
                ParameterEnd(name, p) for p in rig.own_devices[name].profile.parameters.values()
            )
            others |= {str(end): _about_own(end) for end in ends if not refusal(rig, end, caller)}
        for name, setup in rig.devices.items():
            if setup.output is None:
                continue
            own = " ".join(w.removeprefix(f"{name}.") for w in words if not name.startswith(w))
            found = (p for p in _found(setup, own) if _is_settable(setup, p))
            for parameter, _ in zip(found, range(_MAX_FOUND if words else 7), strict=False):
                end, definition = ParameterEnd(name, parameter), parameter.definition
                is_wanted = definition.is_macro or words
                if is_wanted and not parameter.values.text_length and not refusal(rig, end, caller):
                    about = "" if definition.is_macro else definition.abbr or definition.about
                    yield {"name": str(end), "about": about, "is_macro": definition.is_macro}
            others |= {f"{name}.{cc}": about for cc, about in _USUAL_CONTROLLERS.items()}
        for name, about in others.items():
            if all(word in f"{name} {about}".lower() for word in words):
                yield {"name": name, "about": about, "is_macro": False}


def _about_own(end: ParameterEnd) -> str:
    return "off is mute" if end.parameter.name.endswith(".on") else ""


def _actions(rig: Rig) -> dict[str, str]:
    """Return the targets that are no parameters, each with words about it."""
    titles = [*(scene.title for scene in rig.scenes.values()), "next", "previous"]
    actions = {f"{SCENE}.{title}": "" for title in titles if rig.scenes}
    if rig.set_lists and SET_LIST not in rig.devices:
        actions |= {f"{SET_LIST}.{each.title}": "" for each in rig.every_set_list.values()}
    return actions | {"panic": "ends every note"}


def described(setup: DeviceSetup, parameter: Parameter) -> ParameterDescription:
    values, definition = parameter.values, parameter.definition
    return {
        "device": setup.name,
        "name": parameter.name,
        "low": values.low,
        "high": values.high,
        "names": dict(values.names),
        "unit": values.unit,
        "text_length": values.text_length,
        "settable": _is_settable(setup, parameter),
        "is_macro": definition.is_macro,
        "abbr": definition.abbr,
        "about": definition.about,
    }


def _is_settable(setup: DeviceSetup, parameter: Parameter) -> bool:
    format_ = format_of(setup.profile)
    can_be_patched = bool(format_ and parameter.name in format_.patchable)
    return setup.can_be_set and (parameter.is_received or can_be_patched)


def _found(setup: DeviceSetup, text: str) -> list[Parameter]:
    """Search a device's parameters, macros first. One such as cc.74 needs its whole name."""
    entries = catalogue(setup.profile)
    named = setup.profile.parameters
    found = [e.parameter for e in search(entries, [text]) if e.parameter.name in named]
    with suppress(ValueError):  # it is still being typed
        found += filter(None, [standard.standard_parameter(text.strip().lower())])
    return sorted(dict.fromkeys(found), key=lambda each: not each.definition.is_macro)


async def _follow(
    service: Service, caller: Caller, name: str, names: list[str], pictures: list[Picture]
) -> None:
    stirred = asyncio.Event()
    told: dict[object, DrawingRow | ReadingRow] = {}
    changed = {each for picture in pictures for each in picture.reads}

    def notice(changes: Changes) -> None:
        if name in changes:
            changed.update(changes[name])
            stirred.set()

    def news(
        device: DeviceView, due: list[Picture]
    ) -> Iterator[tuple[object, DrawingRow | ReadingRow]]:
        for kind, block, _, shape in due:
            yield (kind, block), {"drawing": kind, "of": block, "shape": shape(device.value)}
        # Every parameter is checked, since one value can decide whether another is heard.
        for each in names:
            why = device.unheard([(each,)]).get(each)
            yield each, {"reading": each, "value": device.value(each), "unheard": why}

    service.watchers.append(notice)
    try:
        while True:
            due = [picture for picture in pictures if not changed.isdisjoint(picture.reads)]
            changed.clear()
            stirred.clear()
            for subject, row in news(find_device(service, name), due):
                if told.get(subject) != row:
                    told[subject] = row
                    await in_pieces(caller.tell, [row])
                await asyncio.sleep(0)
            await stirred.wait()
    finally:
        service.watchers.remove(notice)
