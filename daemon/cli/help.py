"""How `--help` shows the options."""

from typing import Any

from typer.core import TyperGroup


class Commands(TyperGroup):
    """The command group. It hides the <bool> that Typer prints as if a flag took a value."""

    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if command := super().get_command(ctx, cmd_name):
            _with_bare_flags(command.get_params(ctx))
        return command


def _with_bare_flags(options: list[Any]) -> list[Any]:
    for option in options:
        if getattr(option, "is_flag", False):
            option.metavar = ""
    return options
