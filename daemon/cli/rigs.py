"""`run`, `check` and `simulate`."""

import os
import signal
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from daemon.cli.output import counted, print_table, refusing_bad_input, remark
from daemon.failure import FailureError
from daemon.rig.loader import load_rig
from daemon.rig.model import Rig
from daemon.settings import read_settings
from daemon.simulation.offline import OfflineRig
from translators.documents.mistakes import MistakesError, suggestion
from translators.documents.text import decode_text, read_bytes
from translators.midi import files
from translators.midi.capture import HEADER, Event, read_capture

RigPath = Annotated[Path, typer.Argument(metavar="RIG", help="The rig file.")]


def run(
    path: RigPath,
    log_json: Annotated[bool, typer.Option("--log-json", help="Log in JSON.")] = False,
    fall_back: Annotated[
        bool,
        typer.Option(
            "--fall-back", help="If the rig has mistakes, play the last one that had none."
        ),
    ] = False,
) -> None:
    """Serve a rig until stopped."""
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # a reload asked for too early is no reason to die

    # Imported here, which saves `check` and `simulate` 80 ms.
    import structlog

    from daemon.host import event_loop
    from daemon.host.logs import start_logging
    from daemon.service import Daemon

    async def serve() -> None:
        try:
            daemon = await Daemon.from_file(path, fall_back=fall_back)
        except (MistakesError, FailureError) as error:
            if not (log_json or os.environ.get("FIVEPIN_LOG_FORMAT", "").lower() == "json"):
                raise
            with closing(start_logging("json", "error")):
                structlog.get_logger().error(str(error), file=str(path))
            raise typer.Exit(1) from None
        settings = daemon.settings
        logs = start_logging("json" if log_json else settings.log_format, settings.log_level)
        try:
            await daemon.serve()
        finally:
            logs.close()

    event_loop.run(serve())


def check(path: RigPath) -> None:
    """Find a rig's mistakes, touching no port."""
    rig = load_rig(path)
    by_role = [(m.label, m.role, *m.written) for m in rig.maps if m.role]
    if by_role:
        print_table(("rule", "role", "from", "to"), by_role)
        print()
    _print_set_lists(rig)
    for warning in rig.warnings:
        remark(warning._replace(text=f"warning: {warning.text}"))
    if rig.web and (web := read_settings(rig).web) and web.refusal:
        remark(f"{path}: warning: {web.refusal}")
    maps = {(m.label, m.written) for m in rig.maps if not m.label.startswith("scene ")}
    counts = zip((rig.devices, rig.routes, maps, rig.scenes), _NOUNS, strict=True)
    print(f"{path} is fine: {', '.join(counted(len(each), noun) for each, noun in counts)}.")


_NOUNS = ("device", "route", "map", "scene")
_MOST_NAMED = 30


def _print_set_lists(rig: Rig) -> None:
    """Name the scenes that each list lacks. That is no warning, since a song may be left out."""
    for set_list in rig.set_lists.values():
        lacking = [s.title for name, s in rig.scenes.items() if not set_list.positions_of(name)]
        if len(lacking) > _MOST_NAMED:
            lacking[_MOST_NAMED:] = [f"and {len(lacking) - _MOST_NAMED:,} more"]
        lacks = f", and lacks {', '.join(lacking)}" if lacking else ""
        print(f"The set list {set_list.title} has {counted(len(set_list.songs), 'song')}{lacks}.")


def simulate(
    path: RigPath,
    played: Annotated[Path, typer.Argument(metavar="INPUT", help="A capture, .mid or .syx file.")],
    device: Annotated[
        str | None, typer.Option("--from", metavar="DEVICE", help="The device that plays it.")
    ] = None,
) -> None:
    """Run a file through a rig in virtual time, and print what comes out as a capture."""
    rig = load_rig(path)
    with refusing_bad_input(played):
        events = _read_input(played, rig, device and device.strip().lower())
    if not events:
        remark(f"warning: there is nothing to play in {played}")
    offline = OfflineRig(rig)
    offline.play(events)
    offline.finish()
    came_out = offline.take_sent()
    print(HEADER, *came_out, sep="\n")
    players = dict.fromkeys(event.device for event in events)
    if players and not any(_has_rules(rig, name) for name in players):
        remark(f"warning: the rig has no route or map from {' or '.join(players)}")
    elif players and not came_out:
        remark(
            f"warning: nothing came out, since no rule from {' or '.join(players)} sent any of it "
            "to a device; compare their channels, keys, controls and scenes with what is played"
        )

    engine, outputs = offline.engine, offline.engine.output_views()
    for level, text in dict.fromkeys(engine.journal.notices):
        if level != "info":
            remark(f"{level}: {text}")
    for blind in (
        view.name for view in engine.views() if view.setup.shaped and not view.voices_taken
    ):
        remark(
            f"warning: macros and relative maps do nothing to {blind}, since no voice of it is "
            "known and no instrument answers here; give it voices, or a scene that loads one"
        )
    for port in engine.input_ports:
        engine.input_lost(port)  # so that a message that was left unfinished is counted too
    for heard in engine.input_views():
        for why, count in heard.discarded_bytes.items():
            remark(f"{heard.devices}: {counted(count, 'byte')} discarded ({why.replace('_', ' ')})")
    for sent in outputs:
        for what, count in sent.counts.items():
            remark(f"{sent.devices}: {count:,} {what.replace('_', ' ')}")


def _has_rules(rig: Rig, device: str) -> bool:
    return bool(rig.routes_from[device] or rig.maps_from[device])


def _read_input(path: Path, rig: Rig, device: str | None) -> list[Event]:
    players = [name for name, setup in rig.devices.items() if setup.input]
    if device and device not in players:
        hint = suggestion(device, players)
        raise FailureError(f'the rig has no device "{device}" with an input.{hint}')
    data = read_bytes(path, files.MAX_FILE_BYTES)
    if data.startswith(files.MIDI_FILE_MARK) or path.suffix.lower() in (".mid", ".midi"):
        timed = files.read_midi_file(data)
    elif data.startswith(b"\xf0") or path.suffix.lower() == ".syx":
        timed = list(files.read_sysex_file(data))
    else:
        events = read_capture(decode_text(data), str(path), players)
        return [event for event in events if device in (None, event.device)]

    heard = [name for name in players if _has_rules(rig, name)] or players
    if not device and len(heard) != 1:
        raise typer.BadParameter(f"say who plays it: {' or '.join(heard)}", param_hint="--from")
    return [Event(seconds, device or heard[0], message) for seconds, message in timed]
