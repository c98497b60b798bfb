"""`fivepin learn`: adds a map from whichever knob the player turns."""

import time
from collections import deque
from math import inf
from pathlib import Path
from typing import Annotated

import typer

from daemon.cli import completion
from daemon.cli.monitor import pick_devices, traffic
from daemon.cli.output import printable, remark
from daemon.cli.remote import reload_and_warn
from daemon.cli.saving import save_whole
from daemon.commands.answers import Flow
from daemon.commands.status_report import StatusReport
from daemon.failure import FailureError
from daemon.fronts.socket.client import ask
from daemon.rig.editing import check_writable, with_map
from daemon.rig.loader import load_rig
from daemon.rig.model import Rig
from translators.documents.mistakes import MistakesError
from translators.instrument.recognition import Control, Heard, is_from_a_control, most_moved
from translators.midi.messages import from_hex

_PAUSE = 0.5
"""Seconds of rest after which a knob counts as let go."""
_LONGEST_TURN = 3.0
_REMEMBERED = 1000


def learn(
    target: Annotated[
        str,
        typer.Argument(
            help="What the knob is to move: DEVICE.PARAMETER, scene.NAME, panic or mqtt:TOPIC.",
            autocompletion=completion.parameters,
        ),
    ],
    device: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="DEVICE", help="Listen to it only.", autocompletion=completion.devices
        ),
    ] = None,
    scene: Annotated[
        str | None,
        typer.Option(help="Map it in this scene only.", autocompletion=completion.scenes),
    ] = None,
    timeout: Annotated[float, typer.Option(min=0, help="Give up after this many seconds.")] = 60,
) -> None:
    """Wait for a knob to turn, and add a map from it to the running rig."""
    status: StatusReport = ask("status")
    path, target = Path(status["rig"]), target.strip()
    players = [name for name, each in status["devices"].items() if each["input"]]
    if not players:
        raise FailureError("no device in the rig has an input, so no knob can be heard")
    players = pick_devices([device] if device else None, players)
    # Report the rig's own mistakes, which have line numbers, before any of the new map's.
    before = load_rig(path)
    check_writable(path)
    keys = {"to": target, **({"scenes": [scene]} if scene else {})}
    _edited(path, {"from": f"{players[0]}.cc.1", **keys})  # check the target before the knob

    player, control = _listen(players, target, timeout)
    source = f"{player}.{control.name}"
    if _has_map(load_rig(path), source, target, scene):
        print(f"{source} already moves {target}.")
    else:
        save_whole(path, _edited(path, {"from": source, **keys}), force=True)
        print(f"{printable(source)} now moves {target}.")
        _advise_on_range(control)
        for rival in control.rivals:
            remark(f'warning: if part of its travel is dead, write from = "{player}.{rival}"')
    reload_and_warn(but_not_of=tuple(warning.text for warning in before.warnings))


def _listen(players: list[str], target: str, seconds: float) -> tuple[str, Control]:
    as_button = target.lower().partition(".")[0] in ("scene", "set_list", "panic")
    heard: dict[str, deque[Heard]] = {name: deque(maxlen=_REMEMBERED) for name in players}
    best, in_doubt, first_found, last_heard = None, None, inf, inf
    for number, rows in enumerate(traffic(seconds)):
        if number == 0:
            remark(f"{'Press the button' if as_button else 'Turn the knob'} for {target}.")
        now = time.monotonic()
        for row in rows:
            message = from_hex(row["hex"])
            is_echo = any(f"{row['device']}.{name}" == target.lower() for name in row["values"])
            is_played = row["direction"] == Flow.IN and row["device"] in heard and not is_echo
            if is_played and is_from_a_control(message):
                heard[row["device"]].append(Heard(message, row["values"]))
                last_heard = now
        if last_heard == now:
            best = most_moved(heard, as_button)
            first_found = min(first_found, now) if best else inf
        if best and (now > first_found + _LONGEST_TURN or (not rows and now > last_heard + _PAUSE)):
            # If a second turn brings nothing new, the knob has no further to go.
            if not best[1].rivals or best == in_doubt:
                return best
            remark("More than one checksum fits so far. Turn the knob from end to end.")
            best, in_doubt, first_found = None, best, inf
    if best and not best[1].rivals:
        return best
    if unsettled := best or in_doubt:
        player, control = unsettled
        sources = (f'  from = "{player}.{name}"' for name in (control.name, *control.rivals))
        cause = "the knob did not turn far enough to tell these apart, so no map is added:"
        raise FailureError("\n".join([cause, *sources]))
    if any(heard.values()):
        raise FailureError(
            "messages came, but no one control clearly moved. Turn one knob slowly through its "
            "range; `fivepin monitor --hex` shows what it sends."
        )
    raise FailureError(f"no knob was turned in {seconds:g} seconds. `fivepin doctor` may say why.")


def _edited(path: Path, keys: dict[str, object]) -> bytes:
    try:
        return with_map(path, keys)
    except MistakesError as error:
        # Without line numbers, since those lines are not in the file.
        raise FailureError("\n".join(mistake.text for mistake in error.mistakes)) from None


def _has_map(rig: Rig, source: str, target: str, scene: str | None) -> bool:
    return any(
        [end.lower() for end in map_.written] == [source.lower(), target.lower()]
        and (map_.scenes is None or (scene or "").lower() in map_.scenes)
        for map_ in rig.maps
    )


def _advise_on_range(control: Control) -> None:
    """Suggest a `from_range` for an NRPN or SysEx knob, whose range is unknown and often small."""
    numbers = [value for value in control.values if isinstance(value, int)]
    if numbers and control.name.startswith(("nrpn", "sysex:")):
        remark(
            f"It sent {min(numbers)} to {max(numbers)}. If that was its whole travel, add "
            f"from_range = [{min(numbers)}, {max(numbers)}] to the map."
        )
