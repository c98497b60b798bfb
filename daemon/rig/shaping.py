"""Finds the parameters that maps move, and warns if they need a voice that cannot be known."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from daemon.rig.model import DeviceSetup, Map, ParameterEnd, Scene
from daemon.rig.voice_advice import can_be_fetched, how_to_know_the_voice, is_in_dumps
from translators.documents.document import Document
from translators.documents.mistakes import Mistake


def with_targets(devices: Mapping[str, DeviceSetup], maps: Iterable[Map]) -> dict[str, DeviceSetup]:
    targets: defaultdict[str, dict[object, dict[str, None]]] = defaultdict(dict)
    relative: defaultdict[str, set[str]] = defaultdict(set)
    for map_ in maps:
        if isinstance(map_.target, ParameterEnd):
            device, name = map_.target.device, map_.target.parameter.name
            targets[device].setdefault((map_.role,) if map_.role else name, {})[name] = None
            if map_.shape.relative_to:
                relative[device].add(name)
    return {
        name: replace(
            setup,
            shaped=(
                *sorted(setup.watched.intersection(setup.profile.macros.names)),
                *sorted(relative[name]),
            ),
            targets=tuple(map(tuple, targets[name].values())),
        )
        for name, setup in devices.items()
    }


def unknown_voices(
    document: Document, devices: Mapping[str, DeviceSetup], scenes: Iterable[Scene]
) -> Iterator[Mistake]:
    loaded: set[str] = set()
    given: defaultdict[str, set[str]] = defaultdict(set)
    for scene in scenes:
        loaded.update(voice.device for voice in scene.voices)
        for setting in scene.settings:
            given[setting.device].add(setting.parameter.name)
    for name, setup in devices.items():
        for parameter in (setup.profile.parameters[each] for each in setup.shaped):
            if is_in_dumps(setup, parameter):
                can_be_known = can_be_fetched(setup, parameter) or setup.voices or name in loaded
            else:
                needed = (
                    setup.profile.macros.reads
                    if parameter.definition.is_macro
                    else {parameter.name}
                )
                can_be_known = not given[name].isdisjoint(needed)
            if not can_be_known:
                doubt = "starts from the stored sound, which fivepin cannot know."
                advice = how_to_know_the_voice(setup, parameter)
                yield document.locate(
                    ("devices", name), f"{name}.{parameter.name} {doubt} {advice}"
                )
                break
