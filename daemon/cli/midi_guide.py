"""`fivepin import`: a profile from a MIDI Guide file."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from translators.midi_guide.conversion import convert_file
from translators.midi_guide.places import SmallNrpn


def import_profile(
    file: Annotated[Path, typer.Argument(help="An instrument's CSV file from the MIDI Guide.")],
    small_nrpn: Annotated[
        Literal["cc6", "cc38"] | None,
        typer.Option(
            case_sensitive=False,
            help="The controller in which the instrument takes NRPN values of up to 127.",
            show_default="guessed from the file",
        ),
    ] = None,
) -> None:
    """Print a profile made from a MIDI Guide file, and list the rows left out."""
    conversion = convert_file(file, SmallNrpn(small_nrpn) if small_nrpn else None)
    # As bytes, because TOML is UTF-8 whatever the terminal's encoding.
    typer.echo(conversion.text.encode(), nl=False)
    for remark in conversion.remarks:
        typer.echo(str(remark), err=True)
