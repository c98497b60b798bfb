"""Reads [scenes] and [every_scene]."""

from dataclasses import replace
from pathlib import Path

from daemon.rig.maps import read_map
from daemon.rig.model import NEXT_SCENE, PREVIOUS_SCENE, SCENE, Map, Scene, Setting
from daemon.rig.names import Names, dotted_items
from daemon.rig.rules import RulePlace
from daemon.rig.schema import MapTable, RawTable, SceneTable
from daemon.rig.voices import read_voices
from translators.instrument import standard


def read_scene(
    place: RulePlace,
    name: str,
    table: SceneTable,
    names: Names,
    folder: Path,
    every_scene: tuple[Setting, ...],
) -> tuple[Scene, list[Map]]:
    """Return the scene, and a map for each of its triggers."""
    if name in (NEXT_SCENE, PREVIOUS_SCENE):
        place.document.report(place.path, f'"{name}" steps through the scenes; rename this one')
    elif not name or not name.isprintable():
        place.document.report(place.path, "a scene needs a name that can be printed")
    own = read_settings(place, table.set, names)
    named = {(each.device, each.parameter.name) for each in own}
    settings = (*(s for s in every_scene if (s.device, s.parameter.name) not in named), *own)
    triggers = read_map(
        place.inside("trigger"),
        MapTable.model_construct(source=table.trigger, to=(f"scene.{name}",)),
        names,
    )
    scene = Scene(
        name,
        tuple(sorted(settings, key=_turn)),
        tuple(read_voices(place, table.load, names, folder)),
        selections=sum(_turn(setting) < 2 for setting in settings),
        about=table.about.strip(),
        own_settings=own,
    )
    return scene, [replace(trigger, label=f"scene {name}") for trigger in triggers]


def read_settings(place: RulePlace, table: RawTable, names: Names) -> tuple[Setting, ...]:
    """Return the values of a `set`, in the order of sending."""
    settings = []
    for text, given, path in dotted_items(table, ("set",)):
        with place.at(*path):
            end = names.parameter(text, "output")
            names.check_settable(end)
            if end.device == SCENE:
                raise ValueError("a scene cannot choose another scene")
            try:
                settings.append(Setting(*end, end.parameter.values.parse(given)))
            except ValueError as error:
                raise ValueError(f"{end}: {error}") from None
    return tuple(sorted(settings, key=_turn))


def _turn(setting: Setting) -> int:
    """Return a setting's place in the order of sending: 0 for a bank, 1 for a program, else 2.

    Values go last, since a program change would wipe one that was sent before it.
    """
    parameter = setting.parameter
    if parameter.name == standard.PROGRAM.name or parameter.name.startswith("program."):
        return 1
    selects = parameter.selects_sound
    return 0 if selects or parameter.name in ("cc.0", "cc.32", "cc14.0") else 2
