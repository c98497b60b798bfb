"""The `fivepin` command. Each subcommand imports what it needs when it runs, to start quickly."""

import atexit
import gc
import os
import signal
import sys
from typing import Annotated

import typer

from daemon import __version__
from daemon.cli import (
    convert,
    demo,
    doctor,
    dumps,
    init,
    inspect,
    instruments,
    learn,
    midi_guide,
    monitor,
    ports,
    remote,
    rigs,
    schema,
    verify,
)
from daemon.cli.help import Commands
from daemon.failure import FailureError
from translators.documents.mistakes import MistakesError

app = typer.Typer(
    help="Route and translate MIDI between instruments, by name.",
    cls=Commands,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_RIGS, _DAEMON, _INSTRUMENTS = "Rigs", "The running daemon", "Instruments"
# Without this, the value in `set tg77.element2.detune -2` would be taken for an option.
_NEGATIVE_VALUES = {"ignore_unknown_options": True}

app.command("demo", rich_help_panel=_RIGS)(demo.demo)
app.command("init", rich_help_panel=_RIGS)(init.init)
app.command("run", rich_help_panel=_RIGS)(rigs.run)
app.command("check", rich_help_panel=_RIGS)(rigs.check)
app.command("simulate", rich_help_panel=_RIGS)(rigs.simulate)
app.command("ports", rich_help_panel=_RIGS)(ports.list_ports)
app.command("doctor", rich_help_panel=_RIGS)(doctor.doctor)
app.command("schema", rich_help_panel=_RIGS)(schema.schema)

app.command("status", rich_help_panel=_DAEMON)(remote.status)
app.command("monitor", rich_help_panel=_DAEMON)(monitor.monitor)
app.command("learn", rich_help_panel=_DAEMON)(learn.learn)
app.command("get", rich_help_panel=_DAEMON)(remote.get_value)
app.command("set", rich_help_panel=_DAEMON, context_settings=_NEGATIVE_VALUES)(remote.set_value)
app.command("scene", rich_help_panel=_DAEMON)(remote.scene)
app.command("panic", rich_help_panel=_DAEMON)(remote.panic)
app.command("reload", rich_help_panel=_DAEMON)(remote.reload)
app.command("backup", rich_help_panel=_DAEMON)(dumps.backup)
app.command("restore", rich_help_panel=_DAEMON)(dumps.restore)
app.command("load", rich_help_panel=_DAEMON)(dumps.load)

app.command("params", rich_help_panel=_INSTRUMENTS)(instruments.params)
app.command("encode", rich_help_panel=_INSTRUMENTS)(instruments.encode)
app.command("decode", rich_help_panel=_INSTRUMENTS)(instruments.decode)
app.command("inspect", rich_help_panel=_INSTRUMENTS)(inspect.inspect)
app.command("convert", rich_help_panel=_INSTRUMENTS)(convert.convert)
app.command("verify", rich_help_panel=_INSTRUMENTS)(verify.verify)
app.command("import", rich_help_panel=_INSTRUMENTS)(midi_guide.import_profile)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fivepin {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    # Imports and profiles make many objects and no garbage; collecting would slow every start.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # A script's background job starts with SIGINT ignored, yet must be able to cancel a restore.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        app(prog_name="fivepin")
    except (FailureError, MistakesError) as error:
        sys.exit(str(error))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exit flushes again
        sys.exit(1)
