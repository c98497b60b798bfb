"""`fivepin monitor`: prints the running rig's MIDI traffic, and can save it as a capture."""

import json
import signal
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from itertools import chain
from math import inf
from pathlib import Path
from typing import Annotated, TextIO

import typer

from daemon.cli import completion
from daemon.cli.output import AsJson, counted, printable, remark
from daemon.commands.answers import Flow, TrafficRow
from daemon.commands.status_report import StatusReport
from daemon.failure import FailureError
from daemon.fronts.socket.client import RunningCommand, ask
from translators.documents.mistakes import suggestion
from translators.midi import messages as midi
from translators.midi.capture import HEADER, Event

_QUIET = 0.1
_MAX_HEX = 3 * 16


def monitor(
    devices: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[DEVICE]...", help="Only these devices.", autocompletion=completion.devices
        ),
    ] = None,
    incoming: Annotated[bool, typer.Option("--in", help="Only what comes in.")] = False,
    outgoing: Annotated[bool, typer.Option("--out", help="Only what goes out.")] = False,
    match: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="Only names or rules with this in.")
    ] = None,
    hide: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="No names or rules with this in.")
    ] = None,
    clock: Annotated[bool, typer.Option("--clock", help="Show clock and sensing too.")] = False,
    with_hex: Annotated[bool, typer.Option("--hex", help="Show the bytes too.")] = False,
    capture: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also save what is shown, for simulate.")
    ] = None,
    seconds: Annotated[float | None, typer.Option(min=0, help="Stop after this long.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show traffic by name, and which rule took it."""
    status: StatusReport = ask("status")
    known = [*status["devices"], *status.get("own", ())]
    directions = [Flow.IN] * incoming + [Flow.OUT] * outgoing or list(Flow)
    wanted = _Filter(pick_devices(devices, known), directions, match or [], hide or [])
    width = max(map(len, status["devices"]), default=0)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a capture is closed whole
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        batches = traffic(inf if seconds is None else seconds, clock=clock)
        next(batches)  # so that a file is replaced only if there is something to listen to
        file = stack.enter_context(_start_capture(capture)) if capture else None
        remark("Listening. Ctrl-C stops.")
        for row in chain.from_iterable(batches):
            if row["missed"]:
                missed = f"{counted(row['missed'], 'message')} missed: the monitor fell behind"
                remark(missed)
                _record(file, f"# {missed}")
            if wanted.passes(row):
                _record(file, _capture_line(row))
                print(json.dumps(row) if as_json else _line(row, width, with_hex), flush=True)


def traffic(seconds: float, *, clock: bool = False) -> Iterator[list[TrafficRow]]:
    """Yield the daemon's traffic as it comes, and an empty list at the start and when quiet."""
    with RunningCommand("monitor", clock=clock) as command:
        command.hear(None)  # the first event is empty, and says that it has begun
        yield []
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            message = command.hear(_QUIET)
            yield message["event"] if message else []


def pick_devices(given: list[str] | None, known: list[str]) -> list[str]:
    names = [name.strip().lower() for name in given or known]
    for name in names:
        if name not in known:
            raise FailureError(f'there is no device "{name}".{suggestion(name, known)}')
    return names


@dataclass(frozen=True)
class _Filter:
    devices: list[str]
    directions: list[Flow]
    match: list[str]
    hide: list[str]

    def passes(self, row: TrafficRow) -> bool:
        # The text has an effect parameter's real name, but its numbered name finds it too.
        names = row["values"] if row["hex"].startswith("F0") else ()
        text = "\n".join([row["text"], *row["rules"], *names]).casefold()
        return (
            row["device"] in self.devices
            and row["direction"] in self.directions
            and any(each.casefold() in text for each in self.match or [""])
            and not any(each.casefold() in text for each in self.hide)
        )


def _line(row: TrafficRow, width: int, with_hex: bool) -> str:
    text = row["text"]
    is_nameless = row["hex"].startswith("F0") and not row["values"]
    if with_hex or is_nameless:
        is_cut = not with_hex and len(row["hex"]) > _MAX_HEX
        text += f"  ({row['hex'][:_MAX_HEX]}...)" if is_cut else f"  ({row['hex']})"
    rules = ", ".join(row["rules"]) or ("no rule" if row["direction"] == Flow.IN else "")
    start = f"{row['ms'] / 1000:9.3f}  {row['direction']:3}  {row['device']:{width}}"
    return printable(f"{start}  {text:44}  {rules}".rstrip())


def _capture_line(row: TrafficRow) -> str:
    """Format a row for a capture. Outgoing ones are comments, so a replay has only the input."""
    event = Event(max(row["ms"], 0) / 1000, row["device"], midi.from_hex(row["hex"]))
    start = "" if row["direction"] == Flow.IN else "# out: "
    return f"{start}{event}  # {printable(row['text'])}"


def _start_capture(path: Path) -> TextIO:
    try:
        file = path.open("w", encoding="utf-8", buffering=1)
    except OSError as error:
        raise FailureError(f"{path} cannot be written: {error.strerror}") from None
    _record(file, HEADER)
    return file


def _record(file: TextIO | None, line: str) -> None:
    if file:
        try:
            print(line, file=file)
        except OSError as error:
            with suppress(OSError):
                file.close()
            raise FailureError(f"{file.name} cannot be written: {error.strerror}") from None
