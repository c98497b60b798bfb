"""`fivepin convert`: the voices of a file, for another instrument."""

from pathlib import Path
from typing import Annotated

import typer

from daemon.cli import completion
from daemon.cli.inspect import DumpFile, Voice
from daemon.cli.output import counted, printable, refusing_bad_input
from daemon.cli.saving import Force, check_free, save_whole
from daemon.failure import FailureError
from translators.conversion.files import ConvertedFile, convert_file
from translators.conversion.voices import OFFERED
from translators.dumps.contents import read_dump_file
from translators.dumps.format import DumpFormat
from translators.dumps.formats import format_of
from translators.instrument.loader import find_profile

_VOICES_NAMED = 12


def convert(
    file: DumpFile,
    out: Annotated[Path, typer.Argument(help="The .syx file to write.")],
    to: Annotated[
        str,
        typer.Option(
            metavar="PROFILE",
            help="yamaha-dx7ii or yamaha-tg77.",
            autocompletion=completion.profiles,
        ),
    ],
    voice: Voice = None,
    force: Force = False,
) -> None:
    """Write a file's DX21 voices for the DX7II, or its DX21 or DX7 voices for the TG77."""
    format_ = _target(to)
    contents = read_dump_file(file)
    if out.exists() and out.samefile(file):
        raise FailureError(
            f"{out} is the file to convert; choose another name, to keep the original"
        )
    check_free(out, force)
    with refusing_bad_input(file):
        result = convert_file(contents, format_.name, voice)
    save_whole(out, result.data, force)
    print(f"{out} holds {_holds(result)} for the {format_.profile.title}.")
    for loss, numbers in result.losses.items():
        print(f"lost{_in_voices(result, numbers)}: {loss}")
    for note in result.notes:
        print(f"note: {printable(note)}")


def _target(name: str) -> DumpFormat:
    with refusing_bad_input():
        profile = find_profile(name)
    if format_ := format_of(profile):
        return format_
    raise FailureError(f"{name} has no voices that fivepin can write. {OFFERED}")


def _holds(result: ConvertedFile) -> str:
    first, *others = result.names.values()
    return counted(len(result.names), "voice") if others else printable(first) or "the voice"


def _in_voices(result: ConvertedFile, numbers: list[int]) -> str:
    if len(result.names) == 1:
        return ""
    if len(numbers) == len(result.names):
        return " in every voice"
    if len(numbers) > _VOICES_NAMED:
        return f" in {', '.join(map(str, numbers))}"
    return " in " + ", ".join(f'{n} "{printable(result.names[n])}"' for n in numbers)
