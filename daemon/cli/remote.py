"""The commands that act on the running daemon."""

from typing import Annotated

import typer

from daemon.cli import completion
from daemon.cli.console_address import show_console_address
from daemon.cli.output import AsJson, counted, print_json, print_table, printable, remark
from daemon.commands.answers import KnownValue, RigReloaded, SceneEntered, SetListEntered, ValueSet
from daemon.commands.status_report import DeviceReport, StatusReport, ports_of
from daemon.diagnosis.port_problem import port_problem
from daemon.fronts.socket.client import ask

Name = Annotated[
    str,
    typer.Argument(
        help="DEVICE.PARAMETER, as in tg77.element1.level.", autocompletion=completion.parameters
    ),
]


def status(
    as_json: AsJson = False,
    console: Annotated[
        bool, typer.Option("--console", help="Show the console's address and its QR code instead.")
    ] = False,
) -> None:
    """Show the scene, the devices, and every message merged or dropped."""
    if console:
        show_console_address()
    elif as_json:
        print_json(ask("status"))
    else:
        _print_status(ask("status"))


def _print_status(report: StatusReport) -> None:
    hours, seconds = divmod(report["uptime_s"], 3600)
    print(f"fivepin {report['version']}: {report['rig']}, up {hours} h {seconds // 60} min")
    if report["scene"]:
        print(f"scene: {report['scene']}")
        _print_place(report)
    for own, values in report.get("own", {}).items():
        print(f"{own}: {', '.join(f'{name} {value}' for name, value in values.items())}")
    for front, shown in (("mqtt", report.get("mqtt", {})), ("web", report.get("web", {}))):
        if details := [f"{k} {v}" for k, v in shown.items() if k != "problem"]:
            print(f"{front}: {', '.join(details)}")
    print()
    headings = "device state program in out merged thinned dropped waiting held port"
    rows = (_row(name, device, report["problems"]) for name, device in report["devices"].items())
    print_table(headings.split(), rows)
    for name, device in report["devices"].items():
        _print_losses(name, device)
        for parameter, why in device.get("unheard", {}).items():
            print(f"{name}.{parameter} cannot be heard in this voice: {why}")
    for problem in report["problems"]:
        print(f"problem: {printable(problem)}")


def _print_place(report: StatusReport) -> None:
    place, set_list = report.get("place"), report.get("set_list")
    if not (place and set_list):
        return
    if about := place["song"]["about"]:
        print(f"about: {printable(about)}")
    if len(report["set_lists"]) > 1:
        where = f"song {place['position']} of {len(set_list['songs'])}"
        if not place["is_at_position"]:
            where = f"waiting after {where}" if place["position"] else "not begun"
        then = f"next {place['next']['title']}" if place["next"] else "at its end"
        print(f"set list: {set_list['title']}, {where}, {then}")


def _print_losses(name: str, device: DeviceReport) -> None:
    if heard := device["input"]:
        for why, count in heard["discarded_bytes"].items():
            print(f"{name}: {counted(count, 'byte')} discarded ({why.replace('_', ' ')})")
        if heard["overflows"]:
            print(f"{name}: {counted(heard['overflows'], 'input overflow')}")
    if sent := device["output"]:
        for why, count in sent["dropped"].items():
            print(f"{name}: {count:,} dropped ({why.replace('_', ' ')})")


def _row(name: str, device: DeviceReport, problems: list[str]) -> list[object]:
    heard, sent = device["input"], device["output"]
    state = "offline" if not device["online"] else "playing" if device["playing"] else "online"
    if device["sensing"] == "lost":
        state += ", sensing lost"
    if device["tempo"]:
        state += f", {device['tempo']:g} bpm"
    ports = (end["connected_to"] or _unconnected(end["port"], problems) for end in ports_of(device))
    return [
        name,
        state,
        device["program"],
        heard["messages"] if heard else None,
        *(sent[key] if sent else None for key in ("messages", "merged", "thinned")),
        sum(sent["dropped"].values()) if sent else None,
        *(sent[key] if sent else None for key in ("waiting", "held_notes")),
        ", ".join(dict.fromkeys(ports)),
    ]


def _unconnected(port: str, problems: list[str]) -> str:
    return f"{port} ({'cannot be opened' if port_problem(port, problems) else 'absent'})"


def get_value(name: Name, as_json: AsJson = False) -> None:
    """Show a parameter's last known value."""
    known: KnownValue = ask("get", name=name)
    if as_json:
        print_json(known)
    else:
        print("unknown" if known["value"] is None else known["value"])


def set_value(
    name: Name, value: Annotated[str, typer.Argument(help="A number, choice or text.")]
) -> None:
    """Set a parameter."""
    result: ValueSet = ask("set", name=name, value=value)
    if guessed := result["guessed"]:
        remark(f"warning: its byte also holds {', '.join(guessed)}, which went as the default")


def scene(
    name: Annotated[
        str | None,
        typer.Argument(help="A scene, next or previous.", autocompletion=completion.scenes),
    ] = None,
    position: Annotated[
        int | None, typer.Option(metavar="N", help="Go to this song of the set list, from 1.")
    ] = None,
) -> None:
    """Switch to a scene."""
    if name is None and position is None:
        raise typer.BadParameter("give a scene, next, previous or --position", param_hint="NAME")
    where = {} if position is None else {"position": position}  # an older daemon has no such key
    entered: SceneEntered = ask("scene", name=name, **where)
    print(entered["scene"])


def set_list(
    name: Annotated[
        str, typer.Argument(help="A set list, or all.", autocompletion=completion.set_lists)
    ],
) -> None:
    """Choose a set list, and enter its first song."""
    entered: SetListEntered = ask("set_list", name=name)
    print(entered["scene"])


def panic() -> None:
    """End every note, pedal and bend."""
    ask("panic")


def reload() -> None:
    """Read the rig file again. If it has mistakes, the old rig plays on."""
    reload_and_warn()


def reload_and_warn(but_not_of: tuple[str, ...] = ()) -> None:
    result: RigReloaded = ask("reload")
    for warning in result["warnings"]:
        if not warning.endswith(but_not_of):
            remark(f"warning: {warning}")
    print(f"{result['rig']} is reloaded.")
