"""The `fivepin` command. It imports only the subcommand that is run, which saves `set` 150 ms."""

import gc
import os
import signal
import sys
from importlib import import_module
from typing import Annotated

import typer

from daemon import __version__
from daemon.cli.help import Commands
from daemon.failure import FailureError
from translators.documents.mistakes import MistakesError

# By panel of `--help`, each subcommand's name and its function in this package.
_PANELS = {
    "Rigs": {
        "demo": "demo.demo",
        "init": "init.init",
        "run": "rigs.run",
        "check": "rigs.check",
        "simulate": "rigs.simulate",
        "ports": "ports.list_ports",
        "doctor": "doctor.doctor",
        "schema": "schema.schema",
    },
    "The running daemon": {
        "status": "remote.status",
        "monitor": "monitor.monitor",
        "learn": "learn.learn",
        "get": "remote.get_value",
        "set": "remote.set_value",
        "scene": "remote.scene",
        "set-list": "remote.set_list",
        "panic": "remote.panic",
        "reload": "remote.reload",
        "backup": "dumps.backup",
        "restore": "dumps.restore",
        "load": "dumps.load",
    },
    "Instruments": {
        "params": "instruments.params",
        "encode": "instruments.encode",
        "decode": "instruments.decode",
        "inspect": "inspect.inspect",
        "convert": "convert.convert",
        "verify": "verify.verify",
        "import": "midi_guide.import_profile",
    },
}
# Without this, the value in `set tg77.element2.detune -2` would be taken for an option.
_SETTINGS = {"set": {"ignore_unknown_options": True}}


def build_app(wanted: str = "") -> typer.Typer:
    """Build the Typer app with only the subcommand `wanted`, or with all if that names none."""
    app = typer.Typer(
        help="Route and translate MIDI between instruments, by name.",
        cls=Commands,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    every = [(panel, *each) for panel, commands in _PANELS.items() for each in commands.items()]
    for panel, name, place in [each for each in every if each[1] == wanted] or every:
        module, _, function = place.partition(".")
        command = getattr(import_module(f"daemon.cli.{module}"), function)
        app.command(name, rich_help_panel=panel, context_settings=_SETTINGS.get(name))(command)
    return app


def __getattr__(name: str) -> typer.Typer:
    """Build `app` with every subcommand, for programs that import it."""
    if name != "app":
        raise AttributeError(name)
    return build_app()


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fivepin {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    # Imports and profiles make many objects and no garbage; collecting adds 25% to the start.
    gc.set_threshold(100_000)
    # A script's background job starts with SIGINT ignored, yet must be able to cancel a restore.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        build_app(*sys.argv[1:2])(prog_name="fivepin")
    except (FailureError, MistakesError) as error:
        sys.exit(str(error))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exit flushes again
        sys.exit(1)
