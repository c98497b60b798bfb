"""`params`, `encode` and `decode`."""

from typing import Annotated

import typer

from daemon.cli import completion
from daemon.cli.output import AsJson, print_json, print_table, refusing_bad_input, remark
from daemon.failure import FailureError
from translators.documents.mistakes import suggestion
from translators.instrument import codec
from translators.instrument.catalogue import Entry, catalogue, search
from translators.instrument.loader import find_profile
from translators.instrument.parameter import Parameter
from translators.instrument.profile import Profile
from translators.midi.messages import from_hex, to_hex
from translators.midi.templates import Unit

ProfileName = Annotated[
    str,
    typer.Argument(
        metavar="PROFILE",
        help="A built-in profile, such as yamaha-tg77, or a file.",
        autocompletion=completion.profiles,
    ),
]


def params(
    name: ProfileName,
    words: Annotated[
        list[str] | None, typer.Argument(metavar="[WORD]...", help="Show only what has all these.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List an instrument's parameters. The manual's abbreviations can be searched too."""
    profile = _profile(name)
    found = search(catalogue(profile), words or [])
    if as_json:
        print_json([entry.as_data() for entry in found])
    elif found:
        rows = ((e.parameter.name, _takes(e.parameter), *_notes(e)) for e in found)
        print_table(("name", "takes", "manual", "direction", "notes"), rows)
    elif words:
        hint = suggestion(".".join(words), profile.parameters)
        remark(f'{profile.name} has nothing like "{" ".join(words)}".{hint}')
    if not as_json and not words:
        remark("Every device also has program, bend, pressure, cc.N, nrpn.MSB.LSB and note.NAME.")


def _takes(parameter: Parameter) -> str:
    allowed = f"{parameter.values.allowed()} {parameter.values.unit}".strip()
    return allowed if len(allowed) <= 48 else f"{allowed[:45]}..."


def _notes(entry: Entry) -> tuple[str, str, str]:
    definition = entry.parameter.definition
    notes = [f"role: {role}" for role in entry.roles]
    notes += filter(None, [definition.about, "inferred" if definition.inferred else ""])
    return definition.abbr, definition.direction, "; ".join(notes)


def encode(
    name: ProfileName,
    settings: Annotated[
        list[str], typer.Argument(metavar="NAME=VALUE...", autocompletion=completion.settings)
    ],
    channel: Annotated[int, typer.Option(min=1, max=16, help="The MIDI channel.")] = 1,
    device_number: Annotated[int, typer.Option(min=1, max=128, help="For SysEx.")] = 1,
) -> None:
    """Print the messages that set some parameters."""
    pairs = []
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals:
            raise typer.BadParameter(f'"{setting}" should be NAME=VALUE')
        is_quoted = len(value) > 1 and value[0] == value[-1] == '"'
        pairs.append((key, value[1:-1] if is_quoted else value))
    with refusing_bad_input():
        encoded = codec.encode(_profile(name), pairs, Unit(device_number - 1, channel - 1))
    if encoded.guessed:
        remark(f"warning: {', '.join(encoded.guessed)} went as the default, sharing a byte")
    for message in encoded.messages:
        print(to_hex(message))


def decode(
    name: ProfileName,
    data: Annotated[list[str], typer.Argument(metavar="HEX...", help="Whole messages.")],
    as_json: AsJson = False,
) -> None:
    """Say what some messages mean to an instrument."""
    profile = _profile(name)
    with refusing_bad_input():
        readings = codec.decode(profile, from_hex(" ".join(data)))
    if as_json:
        print_json([{"name": each.parameter.name, "value": each.shown} for each in readings])
    elif readings:
        print_table(("name", "value"), ((p.name, p.values.describe(v)) for p, v in readings))
    if not readings:
        raise FailureError(
            f"these bytes set no parameter of {profile.name}; for a dump use inspect"
        )


def _profile(name: str) -> Profile:
    with refusing_bad_input():
        return find_profile(name)
