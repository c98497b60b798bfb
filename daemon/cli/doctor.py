"""`fivepin doctor`: prints the findings of `daemon.diagnosis`."""

import asyncio
from pathlib import Path
from typing import Annotated

import typer

from daemon.cli import completion
from daemon.cli.output import counted, printable
from daemon.diagnosis.finding import Verdict

_COLOURS = {Verdict.OK: "green", Verdict.NOTE: "yellow", Verdict.FAIL: "red"}


def doctor(
    path: Annotated[
        Path | None, typer.Argument(metavar="[RIG]", help="Else the running rig, or the usual one.")
    ] = None,
    loopback: Annotated[
        str | None,
        typer.Option(
            metavar="DEVICE-OR-PORT",
            help="Send a long SysEx through a cable from its OUT to its own IN.",
            autocompletion=completion.devices,
        ),
    ] = None,
) -> None:
    """Check the machine, the rig and each instrument, and say how to mend what is wrong."""
    # Imported here, which saves `--help` and shell completion 80 ms.
    from daemon.diagnosis.checkup import Checkup

    async def count_faults() -> int:
        faults = 0
        async for verdict, subject, text, remedies in Checkup(path).findings(loopback):
            mark = typer.style(f"{verdict:4}", fg=_COLOURS[verdict], bold=True)
            typer.echo(f"{mark}  {subject:10}  {printable(text)}")
            for remedy in remedies:
                typer.echo(f"{'':18}-> {printable(remedy)}")
            faults += verdict is Verdict.FAIL
        return faults

    faults = asyncio.run(count_faults())
    print(f"\n{counted(faults, 'thing')} to mend." if faults else "\nNothing to mend.")
    raise typer.Exit(1 if faults else 0)
