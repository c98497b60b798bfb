"""What to tell a musician whose macros have no voice to start from."""

from daemon.rig.model import DeviceSetup
from translators.instrument.parameter import Parameter


def can_be_fetched(setup: DeviceSetup, parameter: Parameter) -> bool:
    return is_in_dumps(setup, parameter) and bool(setup.input and setup.output)


def is_in_dumps(setup: DeviceSetup, parameter: Parameter) -> bool:
    is_standard = not parameter.definition.is_macro and parameter.name.startswith(
        ("nrpn", "rpn", "sysex:")
    )
    has_dumps = bool(setup.profile.behaviour.dump_format)
    return has_dumps and parameter.definition.scope == "voice" and not is_standard


def how_to_know_the_voice(setup: DeviceSetup, parameter: Parameter) -> str:
    name = setup.name
    if not is_in_dumps(setup, parameter):
        what = "the values that it moves" if parameter.definition.is_macro else "it a value"
        return f"Give {what} in a scene's set, since {name} cannot be asked."
    if setup.input:
        return (
            f"{name} has not sent its voice: check the cable from its MIDI OUT, and its device "
            "number and SysEx settings. `fivepin doctor` helps."
        )
    if setup.voices:
        return (
            f"Choose a program that its voices file holds, on {name}'s own channel "
            f"({setup.unit.channel + 1}), or load a voice."
        )
    return (
        f"Give {name} an input from its MIDI OUT, or name a backup of it with "
        'voices = "backup.syx", or load a voice in a scene.'
    )
