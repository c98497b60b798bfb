"""What the Stage page says of the song that is playing: its sounds, transpositions and mutes."""

from daemon.commands.console.program_names import name_in, program_label
from daemon.engine.engine import Engine
from daemon.engine.views import DeviceView
from daemon.fronts.web.messages import RouteInSong
from daemon.rig.model import ROUTE, DeviceSetup, Scene, is_on
from translators.instrument.standard import PROGRAM
from translators.instrument.values import Value

_VOICE_NAMES = ("voice.name", "name")


def voice_name(device: DeviceView) -> Value | None:
    return next(filter(None, map(device.value, _VOICE_NAMES)), None)


def song_sound(device: DeviceView, scene: Scene | None) -> str:
    """Return words such as "A5 Brass" for what an instrument plays, or would if it were there."""
    setup = device.setup
    if not setup.output:
        return ""
    if not device.is_online:
        return _sound_in(scene, setup) if scene else ""
    name = str(voice_name(device) or _preset(setup, device.value("preset"))).strip()
    program = None if device.loaded_voice() else device.value(PROGRAM.name)
    return _in_words(setup, program, name)


def routes_in_song(engine: Engine) -> list[RouteInSong]:
    """Return the scene's routes that play notes or are muted. Unnamed ones count as one."""
    own = engine.view(ROUTE) if ROUTE in engine.rig.own_devices else None
    found: dict[str, RouteInSong] = {}
    for route in engine.rig.routes:
        if is_on(route, engine.scene):
            transpose = own.value(f"{route.control}.transpose") if own else 0
            is_muted = own is not None and own.value(f"{route.control}.on") == 0
            if is_muted or "notes" in route.types:
                found[route.control] = RouteInSong(
                    name=route.label, transpose=int(transpose or 0), is_on=not is_muted
                )
    return list(found.values())


def _sound_in(scene: Scene, setup: DeviceSetup) -> str:
    if voice := next((each for each in scene.voices if each.device == setup.name), None):
        return name_in(voice.blocks)
    given = {s.parameter.name: s.value for s in scene.settings if s.device == setup.name}
    if not isinstance(program := given.get(PROGRAM.name), int):
        return _preset(setup, given.get("preset"))
    stored = setup.stored_voice(int(given.get("bank", 0)), program - 1)
    return _in_words(setup, program, name_in(stored))


def _preset(setup: DeviceSetup, value: Value | None) -> str:
    if value is None:
        return ""
    return str(setup.profile.parameters["preset"].values.show(value)).replace("_", " ")


def _in_words(setup: DeviceSetup, program: Value | None, name: str) -> str:
    if not isinstance(program, int):
        return name
    label = program_label(setup, program)
    return f"{label} {name}" if name else f"program {label}"
