"""`backup`, `restore` and `load`. The files are read and written here, as the user.

The dump formats take 200 ms to import, so only the functions that read a dump import them.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from daemon.cli.inspect import DumpFile, Voice
from daemon.cli.output import printable, refusing_bad_input, remark
from daemon.cli.progress import progress_bar
from daemon.cli.saving import Force, check_free, save_whole
from daemon.commands.answers import BackupMade, RestoreReport, TransferProgress, VoiceLoaded
from daemon.failure import FailureError
from daemon.fronts.socket.client import ask
from daemon.host.folders import user_state_folder
from daemon.transfers.safety_names import new_safety_path
from translators.documents.text import read_bytes
from translators.dumps.wrappings import unwrap
from translators.midi.files import MAX_FILE_BYTES
from translators.midi.templates import Unit

DeviceName = Annotated[str, typer.Argument(help="A device of the running rig.")]
_LONGEST_RESTORE = 1_000_000


def backup(
    device: DeviceName,
    file: Annotated[Path, typer.Argument(help="The .syx file to write.")],
    force: Force = False,
) -> None:
    """Save an instrument's sounds and settings."""
    check_free(file, force)
    with _progress_bar("No file is written.") as show:
        result: BackupMade = ask("backup", show, device=device)
    save_whole(file, bytes.fromhex(result["data"]), force)
    _pass_on(result)
    print(f"{file} holds {result['holds']}.")


def restore(
    device: DeviceName,
    file: DumpFile,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")] = False,
    save_to: Annotated[
        Path | None, typer.Option(help="Where to save what is overwritten; else a new file.")
    ] = None,
) -> None:
    """Send a dump file to an instrument, after saving what it overwrites, and check the result."""
    data = _checked(file).hex()
    plan: RestoreReport = ask("restore", device=device, data=data, dry_run=True)
    device = plan["device"]
    _pass_on(plan)
    remark(f"On {device}, {file} overwrites {plan['overwrites']}.")
    if not yes and not user_agrees("Go ahead?"):
        raise FailureError("Nothing is sent.")
    copy = _save_what_is_there(device, data, save_to)
    if not copy:
        remark(f"warning: what {device} holds now is not saved")
        if not yes and not user_agrees("Overwrite it all the same?"):
            raise FailureError("Nothing is sent.")
    with _progress_bar(f"{device} may hold part of the file and part of what it had.") as show:
        result: RestoreReport = ask("restore", show, device=device, data=data, saved_in=copy)
    if result["verified"]:
        print(f"{device} is restored, and reads back the same.")
    else:
        print(f"It is all sent, but {device} could not be asked to confirm {result['unchecked']}.")


def load(device: DeviceName, file: DumpFile, voice: Voice = None) -> None:
    """Play one voice from a file, converted if need be. Nothing stored is touched."""
    from translators.conversion.loading import conversion_notice
    from translators.conversion.voices import TX81Z_LOSS, has_tx81z_additions
    from translators.dumps.contents import read_dump_file
    from translators.dumps.sounds import Sound, choose_undamaged, sounds_in

    contents = read_dump_file(file)
    with refusing_bad_input(file):
        item = choose_undamaged(sounds_in(contents.items()), contents, voice)
    data = b"".join(Sound.of(item).messages(Unit())).hex()
    result: VoiceLoaded = ask("load", device=device, data=data)
    sent = f"{result['device']} is sent {printable(item.name) or 'the voice'}"
    if source := result.get("converted_from"):
        # The daemon was sent the voice alone, and so cannot know of its TX81Z additions.
        additions = [TX81Z_LOSS] if has_tx81z_additions(item) else []
        sent += f", {conversion_notice(source, [*additions, *result['losses']])}"
    print(f"{sent}.")


def _checked(file: Path) -> bytes:
    from translators.dumps.contents import read_dump

    data = read_bytes(file, MAX_FILE_BYTES)
    if problems := read_dump(data).problems:
        raise FailureError("\n".join([*(f"{file}: {p}" for p in problems), "Nothing is sent."]))
    data = unwrap(data).data
    if len(data) > _LONGEST_RESTORE:
        raise FailureError(f"{file} holds more than any instrument; `fivepin load` sends one voice")
    return data


def _save_what_is_there(device: str, data: str, path: Path | None) -> str | None:
    """Save what the data would overwrite. Return the file's name, or None if there is no answer."""
    path = path or new_safety_file(device)
    check_free(path, force=False)
    with _progress_bar("Nothing is sent.") as show:
        try:
            result: BackupMade = ask("backup", show, device=device, before=data)
        except FailureError as error:
            raise FailureError(
                f"{error}\nNothing is sent, since what is there is not saved."
            ) from None
    _pass_on(result)
    if not result["data"]:
        return None
    save_whole(path, bytes.fromhex(result["data"]), force=False)
    remark(f"What {device} held is saved in {path}.")
    return printable(path.absolute())


def new_safety_file(device: str) -> Path:
    folder = Path(os.environ.get("FIVEPIN_STATE_DIR") or user_state_folder(), "overwritten")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return new_safety_path(folder, device)
    except OSError as error:
        raise FailureError(f"{folder} cannot be made: {error.strerror}; use --save-to") from None


def user_agrees(question: str) -> bool:
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline()
    if not answer:
        remark("\nThere is nobody to ask; add --yes to go ahead.")
    return answer.strip().lower() in ("y", "yes")


def _pass_on(result: BackupMade | RestoreReport) -> None:
    for text in result["remarks"]:
        remark(f"note: {text}")


@contextmanager
def _progress_bar(if_cancelled: str) -> Iterator[Callable[[TransferProgress], None]]:
    """Show a transfer's progress events as a bar. Ctrl-C cancels the transfer."""
    with progress_bar(if_cancelled) as show:
        yield lambda event: show(event["doing"], event["done"], event["total"])
