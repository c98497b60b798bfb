"""The `verify` command, which asks a running daemon or else opens the device's ports itself.

The rig loader and the engine take 200 ms and more to import, so `--help` is spared them.
"""

from __future__ import annotations

import asyncio
import os
import signal
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daemon.cli import completion
from daemon.cli.dumps import new_safety_file, user_agrees
from daemon.cli.output import printable, remark
from daemon.cli.progress import progress_bar
from daemon.cli.saving import save_whole
from daemon.cli.verify_report import report, rig_lines
from daemon.commands.status_report import StatusReport
from daemon.failure import FailureError
from daemon.fronts.socket.client import NotRunningError, ask
from daemon.transfers.verify.findings import Findings, ProgressReport, SavedSound
from translators.documents.mistakes import suggestion

if TYPE_CHECKING:
    from daemon.diagnosis.bench import Ask
    from daemon.rig.model import Rig

_GLANCE = 0.1
_STOPPERS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def verify(
    device: Annotated[
        str, typer.Argument(help="A device of the rig.", autocompletion=completion.devices)
    ],
    yes: Annotated[
        bool, typer.Option("--yes", "-y", help="Do not ask first, or for knobs to be turned.")
    ] = False,
    path: Annotated[
        Path | None, typer.Option("--rig", help="If no daemon is running; else the usual rig.")
    ] = None,
) -> None:
    """Try a profile on the instrument itself, and measure its pause. Nothing stored is touched."""
    device = device.strip().lower()
    rig = _rig_for_the_bench(device, path)
    remark(
        f"This changes every parameter of the sound that {device} is playing, for a few minutes, "
        "and then puts it back.\nStored sounds are not touched. Turn the volume down, and leave "
        "its panel alone until you are asked."
    )
    if not yes and not user_agrees("Go ahead?"):
        raise FailureError("Nothing is sent.")
    copy = new_safety_file(device)
    title, found = asyncio.run(_reach_and_try(rig, device, copy, knobs=not yes))
    text = "".join(f"{printable(line)}\n" for line in report(title, found))
    print(text, *rig_lines(device, found), sep="\n", end="")
    with suppress(FailureError):  # it has been printed, and what follows matters more
        save_whole(copy.with_suffix(".txt"), text.encode(), force=False)
        plea = "" if found["stopped_because"] else " Please send it to us."
        remark(f"The report is also in {copy.with_suffix('.txt')}.{plea}")
    if found["not_back_because"]:
        raise FailureError(_not_back(device, copy, found["not_back_because"]))
    remark(f"The sound is back in {device}, and reads back as it should.")
    raise typer.Exit(1 if found["disagreements"] or found["stopped_because"] else 0)


def _rig_for_the_bench(device: str, path: Path | None) -> Rig | None:
    """Return a rig that has only this device, or None if a running daemon can be asked."""
    from daemon.diagnosis.checkup import USUAL_RIGS
    from daemon.rig.loader import load_rig
    from daemon.rig.model import Rig

    rig = None
    try:
        status: StatusReport = ask("status")
    except NotRunningError:
        if not (path := path or next(filter(os.path.exists, USUAL_RIGS), None)):
            raise FailureError("fivepin is not running, and no rig is here; give --rig") from None
        rig = load_rig(path)
    if rig is None and path and path.resolve() != Path(status["rig"]).resolve():
        raise FailureError(f"fivepin is running {status['rig']}; stop it, or leave --rig out")
    devices = rig.devices if rig else status["devices"]
    if device not in devices:
        raise FailureError(f'there is no device "{device[:80]}".{suggestion(device, devices)}')
    return rig and Rig(rig.path, {device: rig.devices[device]})


async def _reach_and_try(
    rig: Rig | None, device: str, copy: Path, *, knobs: bool
) -> tuple[str, Findings]:
    from daemon.diagnosis.bench import on_the_bench

    async with on_the_bench(rig) if rig else nullcontext(_ask_patiently) as ask_:
        saved: SavedSound = await ask_("verify", device=device, step="save")
        save_whole(copy, bytes.fromhex(saved["data"]), force=False)
        remark(f"The sound is saved in {copy}.")
        try:
            return saved["title"], await _try(ask_, device, copy.read_bytes(), knobs)
        except FailureError as error:
            raise FailureError(f"{error}\n{_way_back(device, copy)}") from None


async def _try(ask_: Ask, device: str, copy: bytes, knobs: bool) -> Findings:
    """Run the trial and show its progress. Ctrl-C cancels it, and waits for the sound to return."""
    is_stopping = asyncio.Event()
    for stopper in _STOPPERS:
        asyncio.get_running_loop().add_signal_handler(stopper, is_stopping.set)
    work = asyncio.ensure_future(
        ask_("verify", device=device, step="try", data=copy.hex(), knobs=knobs)
    )
    request = ""
    state: ProgressReport | None
    try:
        with progress_bar("") as show:
            while not (await asyncio.wait([work], timeout=_GLANCE))[0]:
                with suppress(FailureError):  # the trial itself reports the same failure
                    if is_stopping.is_set():
                        await ask_("cancel", device=device)
                    if state := await ask_("verify", device=device, step="progress"):
                        show(state["doing"], state["done"], state["total"])
                        if state["request"] not in (request, ""):
                            remark(request := state["request"])
    except OSError:  # the terminal has gone
        with suppress(FailureError):
            await ask_("cancel", device=device)
    found: Findings = await work
    return found


async def _ask_patiently(op: str, /, **arguments: object) -> Any:
    return await asyncio.to_thread(ask, op, lambda _: None, **arguments)


def _not_back(device: str, copy: Path, why: str) -> str:
    return f"The sound is not back in {device}: {why}\n{_way_back(device, copy)}"


def _way_back(device: str, copy: Path) -> str:
    return f"Should you need the saved sound, start fivepin and `fivepin restore {device} {copy}`."
