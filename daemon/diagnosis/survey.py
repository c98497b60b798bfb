"""Finds out which instruments are on a machine's ports."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple, assert_never

from daemon.commands.answers import Identification
from daemon.diagnosis.bench import bare_rig, on_the_bench
from daemon.ports.port import FoundPort
from daemon.rig.port_names import read_port_name
from translators.instrument.loader import built_in, built_in_names


class Sighting(NamedTuple):
    port: FoundPort
    profile: str
    has_answered: bool


def is_midi_hardware(port: FoundPort) -> bool:
    """Return whether a port is surely MIDI hardware, and so safe to probe. A serial one is not."""
    try:
        scheme = read_port_name(port.name, "").scheme
    except ValueError:  # no rig could name it
        return False
    match scheme:
        case "name" | "usb" | "virtual" | "jack" | "rtmidi" | "sim":
            return port.hardware
        case "serial":
            return False
        case _:
            assert_never(scheme)


async def survey(ports: Sequence[FoundPort]) -> list[Sighting]:
    """Return a sighting for each port, or several where instruments are chained on it."""
    answered = await _ask([port for port in ports if port.input and port.output])
    named = {(port.box, profile) for port, profile in answered}
    sightings = []
    for port in ports:
        if known := [Sighting(port, name, True) for asked, name in answered if asked == port]:
            sightings += known
        else:
            # An instrument's further USB ports carry its name too, and lead to its DIN sockets.
            guess = (port.box, _by_name(port))
            sightings.append(Sighting(port, "generic" if guess in named else guess[1], False))
            named.add(guess)
    return sightings


async def _ask(ports: Sequence[FoundPort]) -> list[tuple[FoundPort, str]]:
    """Return each port and profile that answers. Those with no identity reply dump their voice."""
    if not ports:
        return []
    old = [name for name in _instruments() if not built_in(name).behaviour.identity]
    guesses = {f"guess{n}": guess for n, guess in enumerate(product(ports, old))}
    devices = {name: {"port": port.name, "profile": p} for name, (port, p) in guesses.items()}
    async with on_the_bench(bare_rig(devices)) as ask:
        answers: dict[str, Identification] = await ask("identify")
    found = ((port, answers[name]["profile"]) for name, (port, _) in guesses.items())
    return [(port, profile) for port, profile in dict.fromkeys(found) if profile]


def _by_name(port: FoundPort) -> str:
    """Guess a port's profile from its description, since USB instruments name their own ports."""
    words = port.description.lower().replace(":", " ").split()
    return next((name for name in _instruments() if name.partition("-")[2] in words), "generic")


def _instruments() -> list[str]:
    return [name for name in built_in_names() if name != "generic"]
